"""How a table was recorded: the interval that each value stands for, and the heaps beyond that."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr

from pymvn.engine.entries import Resolution
from pymvn.engine.recorded import missing_cells, rounding
from pymvn.engine.recorded.heaps import Heaps, counts_on_a_grid, find_heaps, heap_counts
from pymvn.engine.recorded.rounding import Grid
from pymvn.engine.statistic import Design, Sample
from pymvn.numerics import Array
from pymvn.numerics.truncated import truncated_normal

Pattern = Literal["equal steps", "converted units", "uneven steps", "heaps"]
_EFFECT_OF_UNEVEN_STEPS = 0.05
# In squared steps. A column that varies less than this, given the others, shares their rounding errors.
_TIGHT = 0.25
# Rounding errors that cannot be undone need a variance around them of this times step^2 (n p^2)^(1/4).
_COVER = 0.06
# Over the number of columns: the chance that an end of a normal column is taken for a ceiling or a floor.
_FALSE_PILE = 0.02
# About how many independent frequencies matter, and the chance of finding heaps in a table that has none.
_FREQUENCIES, _FALSE_HEAPS = 26, 0.01
# The bar for a second look. With few rows, it is what a quarter of them in heaps would reach.
_ONCE_SUSPECTED = 4.5
# Up to so many rows, the number of ties shows heaps better than their period does; by so many errors.
_FEW_ROWS, _CLEAR = 100, 3.0
_GOLDEN = (5**0.5 - 1) / 2


class RecordedColumn(NamedTuple):
    """In the column's own units."""

    pattern: Pattern
    values: Array
    low: Array
    high: Array
    """The distinct values in order, and the bounds of each."""
    width: float
    """Between the bounds of a typical row."""
    heaps: Heaps = Heaps()
    piles: tuple[float, ...] = ()
    """The values at a ceiling or a floor, which stay as they are."""

    @classmethod
    def stepped(cls, column: Array, step: float) -> "RecordedColumn":
        values = np.unique(column[~np.isnan(column)])
        return cls("equal steps", values, values - step / 2, values + step / 2, step)

    def bounds(self, column: Array) -> tuple[Array, Array]:
        """Of each row."""
        places = np.minimum(np.searchsorted(self.values, column), len(self.values) - 1)
        stays = np.isin(column, self.piles) | np.isnan(column)
        return np.where(stays, column, self.low[places]), np.where(stays, column, self.high[places])


def latent_sd(sd: float, width: float) -> float:
    """Before rounding, by Sheppard's rule."""
    return sd * math.sqrt(max(1 - (width / sd) ** 2 / 12, 0.1))


def _midpoints(values: Array, counts: Array) -> tuple[Array, Array]:
    """A tied value reaches half way to its neighbours, but not across a gap unlike those around it."""
    gaps = values[1:] - values[:-1]
    around = np.take(np.concatenate([gaps, gaps[::-1]]), np.arange(-3, len(gaps) + 3), mode="wrap")
    usual = np.sort([around[:-2], around[1:-1], around[2:]], axis=0)[1]
    # Steps that widen towards an end, as a logarithm's do, go on widening.
    first, last = (gaps[end] * min(max(gaps[end] / gaps[beside], 1), 2) for end, beside in ((0, 1), (-1, -2)))
    # In a tail, a value is rounded like its neighbour though it has no tie.
    tied = np.convolve(counts > 1, np.ones(3), "same") > 0
    sides = np.concatenate([[first], gaps, [last]])
    reach = tied * 3 * np.maximum(usual[: len(values)], usual[3:])
    # Steps that change smoothly were even on another scale, whose midpoints a cubic finds.
    ratios = sides[1:] / sides[:-1]
    gentle = np.abs(np.log(ratios)) < 0.6
    smooth = gentle[1:] & gentle[:-1] & ((ratios[1:] - 1) * (ratios[:-1] - 1) > 1e-9)
    bend = np.concatenate([[0], smooth * (sides[2:] - sides[:-2]) / 8, [0]])
    below, above = np.minimum((sides + bend)[:-1], reach), np.minimum((sides - bend)[1:], reach)
    return values - below / 2, values + above / 2


def bars_for_heaps(n: int, p: int) -> tuple[float, float]:
    """The columns of a table tend to be recorded alike, so any sign of heaps earns all a second look."""
    return math.log(_FREQUENCIES * p / _FALSE_HEAPS), min(_ONCE_SUSPECTED, n / 16)


def excess_ties(values: Array, counts: Array, step: Array, sd: Array) -> Array:
    """Of columns' distinct values: the tied pairs beyond those expected, and the expected ones.

    On an even grid, two values are about as often equal as one is a step above the other.
    """
    tied, beside = heap_counts(counts), np.diff(values) < 1.5 * step[..., None]
    pairs = np.vecdot(counts[..., 1:] * counts[..., :-1], beside) / 2
    pairs = pairs * np.exp(np.minimum(step / sd, 2) ** 2 / 4)
    return np.array([np.vecdot(tied, tied - 1) / 2 - pairs, pairs + 1]) * (step > 0)


def has_excess_ties(n: int, by_column: Array) -> Array:
    excess, expected = by_column.sum(axis=-1)
    return (excess > _CLEAR * np.sqrt(1.5 * expected)) & (n <= _FEW_ROWS)


def _ties_suggest_heaps(table: Array, steps: Array) -> bool:
    by_column = np.zeros((2, len(steps)))
    for j, column in enumerate(rounding.observed(table) if len(table) <= _FEW_ROWS else ()):
        if steps[j] and len((distinct := np.unique(column, return_counts=True))[0]) > 2:
            by_column[:, j] = excess_ties(*distinct, steps[j], rounding.spreads([column])[0])
    return bool(has_excess_ties(len(table), by_column))


def given_the_rest(sample: Sample, terms: int) -> tuple[Array, int]:
    """Each column's standard deviation, with its degrees of freedom; in a wide table, given one other."""
    n, p = sample.n, sample.p
    if (df := n - terms - p + 1) > max(p, 5) and not sample.degenerate.any():
        left = 1 / sample.inflation
    else:
        df = max(n - terms - 1, 1)
        left = 1 - np.square(sample.correlation - np.eye(p)).max(axis=1)
    return sample.scale * np.sqrt(np.maximum(left, 1e-12) * n / df), df


def is_tight(coarseness: Array, df: int) -> Array:
    """Which columns are clearly too coarse, given the others, for their rounding to be modelled."""
    return np.square(coarseness) * chdtri(df, 0.9) / df > 1 / _TIGHT


def _column(column: Array, fitted: Array, step: float, p: int, bar: float) -> RecordedColumn | None:
    """Of the observed cells. `step` is that of its grid, or 0."""
    values, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    even = RecordedColumn("equal steps", values, values - step / 2, values + step / 2, step) if step else None
    if len(values) < 3 or not (tied := heap_counts(counts)).any():
        return even
    n, (sd, total_sd) = len(column), rounding.spreads([column - fitted, column])
    # A grid that is too fine to allow for, or too coarse, still explains its ties.
    step, heaps = step or rounding.step_of(column)[0], Heaps()
    for weights in counts_on_a_grid(counts) if step else ():
        if not (heaps := find_heaps((column - fitted) / sd, (weights / counts)[places], bar, step / sd)).blur:
            return even
    uneven = rounding.effect(np.full(p, rounding.step_of_ties(tied, n) * total_sd / sd), n)[0]
    pattern: Pattern = "uneven steps"
    low = high = values
    if converted := rounding.before_conversion(values, counts):
        pattern, (low, high) = "converted units", converted
    elif step or uneven > _EFFECT_OF_UNEVEN_STEPS:
        low, high = _midpoints(values, counts)
    width = total_sd * math.sqrt(np.square((high - low) / total_sd) @ counts / n)
    if not step and np.median(np.diff(values)) > rounding.COARSEST * total_sd:
        return None
    # Evenly spread within the bounds, in a way that the order of the rows and their sign do not change.
    order = np.lexsort((np.abs(column - fitted), places))
    shares = np.empty(n)
    shares[order] = (0.5 + _GOLDEN * (np.arange(n) - (np.cumsum(counts) - counts)[places[order]])) % 1
    spread = truncated_normal(fitted, latent_sd(sd, width), low[places], high[places], shares)
    period, blur = find_heaps((spread - fitted) / sd, (tied / counts)[places], bar, known=heaps.period)
    if not (blur or width):
        return None
    heaps = Heaps(period * sd, float(f"{blur:.2g}") * sd)
    return RecordedColumn("heaps" if blur else pattern, values, low, high, width, heaps)


def _with_piles(found: RecordedColumn, column: Array, fitted: Array, p: int) -> RecordedColumn:
    """An end is a pile if a normal column with so many values there would have some beyond it."""
    sd, piles = rounding.spreads([column - fitted])[0], []
    for end, sign in ((0, -1), (-1, 1)):
        value, half = found.values[end], max(found.high[end] - found.low[end], found.heaps.period) / 2
        near = np.abs(column - value) <= half
        z = sign * (value - fitted[near]) / sd
        beyond = ndtr(-z - half / sd) / np.maximum(ndtr(half / sd - z), 1e-300)
        if half and np.log1p(-np.minimum(beyond, 0.9)).sum() < math.log(_FALSE_PILE / p):
            piles += np.unique(column[near]).tolist()
    return found._replace(piles=tuple(piles))


class RecordedTable:
    """An (n, p) table, whose cells may be missing, with a `RecordedColumn` for each that is not exact."""

    def __init__(
        self, table: Array, design: Design, columns: dict[int, RecordedColumn], grid: Grid | None
    ) -> None:
        self.table, self.design, self.columns, self.grid = table, design, columns, grid
        self.widths, self._periods, self._blurs = np.zeros((3, table.shape[1]))
        for j, column in columns.items():
            self.widths[j], (self._periods[j], self._blurs[j]) = column.width, column.heaps

    @classmethod
    def stepped(cls, table: Array, design: Design, steps: Array) -> "RecordedTable":
        """Each value stands for an interval of its column's step, on a grid or not."""
        columns = {j: RecordedColumn.stepped(table[:, j], step) for j, step in enumerate(steps) if step}
        return cls(table, design, columns, None)

    @cached_property
    def _given_the_rest(self) -> tuple[Array, int]:
        table, design = self.table, self.design
        whole = next(missing_cells.filled(table[None], 1, design)) if np.isnan(table).any() else table[None]
        sds, df = given_the_rest(Sample(design.residuals(whole)), design.terms)
        return sds[0], df

    @cached_property
    def coarseness(self) -> Array:
        """Each column's width, over its standard deviation given the others."""
        return self.widths / self._given_the_rest[0]

    @cached_property
    def tight(self) -> Array:
        return is_tight(self.coarseness, self._given_the_rest[1])

    @cached_property
    def blurs(self) -> Array:
        """The standard deviation of the noise that each column needs."""
        (n, p), sd = self.table.shape, self._given_the_rest[0]
        steps = np.maximum(self._periods, self.widths * self.tight) / sd
        lacking = _COVER * np.square(steps) * (n * p * p) ** 0.25 - 1
        return np.maximum(self._blurs, sd * np.sqrt(np.maximum(lacking, 0)))

    @property
    def can_be_simulated(self) -> bool:
        """Normal samples can be rounded just as this table was."""
        even = all(column.pattern == "equal steps" for column in self.columns.values())
        return even and not np.isnan(self.table).any() and not self.tight.any()


def find_recording(
    table: Array, resolution: Resolution, names: Sequence[str], design: Design
) -> RecordedTable | None:
    """None if there is nothing to allow for. With steps that are given, the other columns are exact."""
    if resolution is None:
        return None
    grid, p = rounding.find_grid(table, resolution, names, design), table.shape[1]
    steps, columns = np.zeros(p) if grid is None else grid.steps, dict[int, RecordedColumn]()
    for bar in bars_for_heaps(len(table), p):
        for j, (column, fitted) in enumerate(rounding.with_fits(table, design)):
            settled = (
                j in columns and columns[j].pattern != "equal steps" and (steps[j] or columns[j].heaps.blur)
            )
            if (
                not settled
                and (steps[j] or resolution == "auto")
                and (found := _column(column, fitted, steps[j], p, bar))
            ):
                columns[j] = _with_piles(found, column, fitted, p)
        even = all(column.pattern == "equal steps" for column in columns.values())
        if even and not _ties_suggest_heaps(table, steps):
            break
    return RecordedTable(table, design, columns, grid) if columns else None
