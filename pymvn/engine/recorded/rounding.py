"""The grid that a column was recorded on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pymvn._notes import Note
from pymvn.engine.entries import Resolution
from pymvn.engine.statistic import Design, Sample
from pymvn.errors import DataError, refusal, unknown_name
from pymvn.numerics import Array

# Of a step. Thirds that were printed to two decimals are still on their grid.
_OFF_GRID = 0.05
# The share of rows, such as imputed ones, that may lie between the grid's points.
_STRAYS = 0.05
# A step of more standard deviations than this makes categories, not rounded measurements.
COARSEST = 1.8
_NEGLIGIBLE = 0.01
# From this share of values without a tie, the tied ones are too few to show a coarser grid.
MOSTLY_SINGLE = 0.75
# Most tables that have ties show one among so many rows, which spares sorting them all.
_FIRST_ROWS = 500


class Grid(NamedTuple):
    """For each column, the step (0 where there is none) and one point of the grid."""

    steps: Array
    origins: Array

    def listed(self) -> list[float | None]:
        return [float(f"{step:.6g}") or None for step in self.steps]


def effect(relative_steps: Array, n: int) -> Array:
    """About how many of its standard errors rounding adds to the columns' mean Shapiro-Wilk shortfall."""
    return n * np.square(relative_steps) / 12 * relative_steps.shape[-1] ** 0.5


def is_allowed_for(steps: Array, sds: Array, residual_sds: Array, n: int) -> Array:
    """Not where rounding is too fine to matter, nor in columns so coarse that they are categories."""
    return ~((effect(steps / residual_sds, n) < _NEGLIGIBLE) | (steps > COARSEST * sds))


def _spread(column: Array) -> float:
    """`Sample` gives the same, but takes ten times as long over a short column."""
    size = float(np.abs(column).max())
    if 1e-100 < size < 1e100:
        centred = column - column.sum() / len(column)
        if (sd := math.sqrt(centred @ centred / len(column))) > size / 100:
            return sd
    return float(Sample(column[None, :, None]).scale[0, 0])


def spreads(columns: Sequence[Array]) -> Array:
    """Standard deviations, in any units."""
    return np.array([_spread(column) for column in columns])


def observed(table: Array) -> list[Array]:
    """Each column without its missing cells. A complete one is not copied."""
    return [column[~missing] if (missing := np.isnan(column)).any() else column for column in table.T]


def with_fits(table: Array, design: Design) -> Iterator[tuple[Array, Array]]:
    """Each column's observed cells, and their least-squares fit."""
    for column, y in zip(table.T, observed(table), strict=True):
        if design.has_covariates:
            model = design.model[~np.isnan(column)]
            yield y, y[0] + model @ np.linalg.lstsq(model, y - y[0])[0]
        else:
            yield y, np.broadcast_to(y[0] + (y - y[0]).mean(), y.shape)


def residual_spreads(table: Array, design: Design) -> Array:
    """Of each column's observed cells, around the model if there is one. Rounding is coarse beside these."""
    if not design.has_covariates:
        return spreads(observed(table))
    return spreads([y - fitted for y, fitted in with_fits(table, design)])


def step_of_ties(counts: Array, n: int) -> float:
    """In standard deviations: a normal column with that step has as many tied pairs."""
    return float(2 * np.sqrt(np.pi) * (counts @ (counts - 1.0)) / n**2)


def have_ties(tables: Array) -> Array:
    """Which of (count, n, p) tables repeat a value in some column: no others are rounded enough to matter."""

    def tied(part: Array) -> Array:
        (ordered := part.mT.copy()).sort()
        return np.logical_or.reduce(ordered[..., 1:] == ordered[..., :-1], axis=(1, 2))

    found = tied(tables[:, :_FIRST_ROWS])
    if tables.shape[1] > _FIRST_ROWS:
        for index in np.flatnonzero(~found):
            found[index] = any(tied(column[None, :, None])[0] for column in tables[index].T)
    return found


def _common_step(distinct: Array) -> float:
    gaps, reach = distinct[1:] - distinct[:-1], distinct[1:] - distinct[:1]
    if len(gaps) < 2:
        return 0.0
    smallest = gaps.min()
    for parts in (1, 2, 3):
        places = np.rint(gaps / (smallest / parts)).cumsum()
        step = reach[-1] / places[-1]
        if np.abs(reach / step - places).max() < _OFF_GRID / parts**2:
            return float(step)
    return 0.0


def before_conversion(values: Array, counts: Array) -> tuple[Array, Array] | None:
    """The bounds of distinct values that were rounded twice, as whole inches are in whole centimetres."""
    central = np.flatnonzero(counts >= max(2, counts.max() / 4))
    if len(values) < 8 or len(central) < 3 or not (fine := _common_step(values)):
        return None
    steps = (values - values[0]) / fine
    places = np.r_[
        0, np.cumsum(np.rint(np.diff(steps) / np.diff(steps[central[0] : central[-1] + 1]).mean()))
    ]
    if np.diff(places).min() < 1:
        return None
    slope, start = np.polyfit(places, steps, 1)
    if slope < 1.3 or np.ptp(steps - slope * places) > 1.15:
        return None
    low = values[0] + fine * (start + slope * (places - 0.5))
    return low, low + fine * slope


def are_apart(ordered: Array) -> Array:
    """Neighbours. Arithmetic on the values, such as a difference of two readings, can part equal ones."""
    least = 1e-6 * (ordered[..., -1:] - ordered[..., :1]) / ordered.shape[-1] ** 0.5
    return ordered[..., 1:] - ordered[..., :-1] > least


def step_of(column: Array) -> tuple[float, float]:
    """The step of the column's grid, or 0, and its commonest value."""
    ordered = np.sort(column)
    if (apart := are_apart(ordered)).all():
        return 0.0, 0.0
    edges = np.concatenate(([True], apart, [True])).nonzero()[0]
    distinct, counts = ordered[edges[:-1]], edges[1:] - edges[:-1]
    origin = float(distinct[counts.argmax()])
    step = _common_step(distinct)
    tied = distinct[counts > 1]
    coarser = _common_step(tied) if (1 - MOSTLY_SINGLE) * len(counts) < len(tied) < len(counts) else 0.0
    if coarser > 1.5 * step and _strays(column, coarser, origin).mean() <= _STRAYS:
        step = coarser
    return step, origin


def _strays(column: Array, step: float, origin: float) -> Array:
    places = (column - origin) / step
    return np.abs(places - np.rint(places)) > _OFF_GRID


def _origin(column: Array, step: float) -> float:
    """The commonest of the values that lie on the same grid of this step as most of the others."""
    distinct, counts = np.unique(column, return_counts=True)
    places = (distinct - distinct[counts.argmax()]) / (step or np.inf)
    usual = np.angle(counts @ np.exp(2j * np.pi * places)) / (2 * np.pi)
    return float(distinct[(counts * ~_strays(places, 1.0, usual)).argmax()])


def _given_steps(resolution: Any, names: Sequence[str]) -> list[float | None]:
    if isinstance(resolution, Mapping):
        for name in resolution.keys() - set(names):
            raise refusal("unknown column", f"resolution: {unknown_name('column', name, names)}", name)
        return [resolution.get(name) for name in names]
    steps = list(resolution) if isinstance(resolution, tuple) else [resolution] * len(names)
    if len(steps) != len(names):
        raise refusal("resolution", f"resolution has {len(steps)} steps for {len(names)} columns")
    return steps


def resolution_for(resolution: Resolution, names: Sequence[str], some: Sequence[str]) -> Resolution:
    """For some of the columns by themselves."""
    if resolution in ("auto", None):
        return resolution
    steps = dict(zip(names, _given_steps(resolution, names), strict=True))
    return tuple(steps[name] for name in some)


def find_grid(table: Array, resolution: Resolution, names: Sequence[str], design: Design) -> Grid | None:
    """The grid of an (n, p) table, whose cells may be missing; None if no rounding is to be allowed for."""
    if resolution is None:
        return None
    columns = observed(table)
    if resolution == "auto":
        steps, origins = np.transpose([step_of(column) for column in columns])
        if steps.any():
            steps *= is_allowed_for(steps, spreads(columns), residual_spreads(table, design), len(table))
    else:
        steps = np.array([step or 0.0 for step in _given_steps(resolution, names)])
        origins = np.array([_origin(*pair) for pair in zip(columns, steps, strict=True)])
        for name, column, step, origin in zip(names, columns, steps, origins, strict=True):
            if step and _strays(column, step, origin).mean() > _STRAYS:
                text = '{columns} is not rounded to steps of {step:g}; resolution="auto" finds the steps'
                raise DataError(Note("resolution", text, [name], step=step))
    return Grid(steps, origins) if steps.any() else None
