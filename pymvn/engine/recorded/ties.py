"""How much a table's ties matter, and what is to be said of them."""

import math
from typing import Any

import numpy as np

from pymvn._notes import Kind, Note, named
from pymvn.engine.recorded import rounding
from pymvn.engine.recorded.heaps import heap_counts
from pymvn.engine.recorded.recording import RecordedColumn, RecordedTable
from pymvn.engine.request import Request
from pymvn.engine.statistic import Design, Stack
from pymvn.numerics import Array

# Up to these, rounding adds no more than about three points to a 5% test (tools/measure_sizes.py).
_EFFECT_THAT_MATTERS, _STEP_THAT_MATTERS = 0.2, 0.7
# Once a test has rejected, a smaller effect is worth naming as a possible cause.
_EFFECT_TO_SUSPECT = 0.1
_MOST_RATED = 11

_HEAVY = (
    "heavy ties in {columns}: with so few distinct values the data cannot be normal, and a rejection may "
    "show only that"
)
_HEAVY_AND_ALLOWED_FOR = (
    "heavy ties in {columns}: such data cannot be normal themselves, so the test asks whether they are "
    "normal values rounded to equal steps. A rejection may show only uneven steps or the ends of a scale, "
    "and passing does not make them continuous"
)
_IGNORED = (
    "the rounding of {columns} (steps of up to {step:.2g} standard deviations) can by itself make {test} "
    'reject at n = {n}; resolution="auto" allows for it'
)
_IN_ONE_COLUMN = (
    "the rounding of {columns} (steps of {step:.2g} standard deviations) can by itself make this test "
    "reject at n = {n}"
)
_UNEVEN = (
    "many values are tied in {columns}, at uneven steps or in heaps, which can by itself make {test} reject; "
    'resolution="auto" allows for it'
)
_ROWS_FOR_HEAPS = 40
_FEW_ROWS = (
    "the values of {columns} are heaped. {n} rows show too little of how, so {test} may still reject more "
    "often than it should"
)
_SPIKE = (
    "one value is far commoner than the others in {columns}. That counts as a departure, though it may be a "
    "preference for round numbers that lie too far apart to be allowed for"
)


def _has_spike(column: Array, recorded: RecordedColumn) -> bool:
    """Within the range, and by three standard errors more than the normal curve lets it top the next."""
    values, counts = np.unique(column, return_counts=True)
    second, first = np.argsort(counts, kind="stable")[-2:]
    apart = min(abs(values[first] - values[second]) / rounding.spreads([column])[0], 3)
    widths = (recorded.high - recorded.low)[[first, second]]
    ratio = np.exp(apart**2 / 2) * (max(1, widths[0] / widths[1]) if widths[1] else 1)
    error = np.sqrt(counts[first] + ratio**2 * counts[second])
    return bool(0 < first < len(values) - 1 and counts[first] - ratio * counts[second] > 3 * error)


def few_values(column: Array) -> bool:
    """At most 5 distinct values, or 11 whole numbers, each taken twice on average."""
    if len(np.unique(column[:24])) > _MOST_RATED:
        return False
    distinct = np.unique(column)
    most = _MOST_RATED if (distinct == np.round(distinct)).all() else 5
    return bool(len(distinct) <= min(len(column) / 2, most))


def tie_width(column: Array) -> float | None:
    """The usual gap between values where most are tied, else 0. None for a column that is no measurement.

    Unlike a grid, this is still found after a transformation, and beside a gross error.
    """
    distinct, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    mode = int(counts.argmax())
    if len(distinct) < 3:
        return None
    if 2 * counts[mode] >= counts.sum() and counts[max(mode - 1, 0) : mode + 2].sum() <= counts[mode] + 2:
        return None
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    nearest = np.repeat(np.minimum(gaps[:-1], gaps[1:]), counts)
    return float(np.median(nearest)) if 2 * counts[counts > 1].sum() > counts.sum() else 0.0


def may_have_decided(steps: Array, table: Array, design: Design) -> Array:
    """Whether each column's steps, in its own units, could be why a test has rejected."""
    if not steps.any():
        return steps > 0
    spreads = rounding.residual_spreads(table, design)
    return rounding.effect(steps / np.where(spreads > 0, spreads, np.inf), len(table)) > _EFFECT_TO_SUSPECT


def _coarsest_possible(table: Array) -> Array:
    """A bound on each column's step in standard deviations, by its grid or its ties; infinite if few values.

    Values at k points of a grid of step h have a sum of squares of at least h^2 (k^3 - k) / 12.
    """
    n, apart = len(table), rounding.are_apart(np.sort(table.T))
    places = np.arange(1, n)
    earlier_ties = places - np.maximum.accumulate(places * apart, axis=1)
    bounds = []
    counted = (np.add.reduce(x, axis=1).tolist() for x in (apart, earlier_ties == 1, earlier_ties))
    for gaps, tied, pairs in zip(*counted, strict=True):
        points = gaps + 1 if tied <= (1 - rounding.MOSTLY_SINGLE) * (gaps + 1) else tied
        by_grid = 1.2 * math.sqrt(12 * n / (points**3 - points)) if gaps >= _MOST_RATED else math.inf
        bounds.append(max(by_grid, 4 * math.sqrt(math.pi) * pairs / n**2))
    return np.array(bounds)


def tie_notes(request: Request, table: Array, stack: Stack, recording: RecordedTable | None) -> list[Note]:
    """Of one of the stack's tables. `recording` is what the test allows for."""
    method, n = request.method, len(table)

    def about(chosen: Array, kind: Kind, text: str, **facts: Any) -> list[Note]:
        return [Note(kind, text, named(stack.names, chosen), **facts)] if chosen.any() else []

    def disturb(steps: Array) -> Array:
        coarse = steps > _STEP_THAT_MATTERS
        return coarse if method.smooth else coarse | (rounding.effect(steps, n) > _EFFECT_THAT_MATTERS)

    # Nearly all real tables have ties, and most are cleared at a glance.
    plain = not (recording or stack.missing_cells or stack.design.has_covariates)
    if plain and method.hypothesis == "normality" and not disturb(_coarsest_possible(table)).any():
        return []
    columns = rounding.observed(table)
    few = np.array([few_values(column) for column in columns])
    allowed = np.isin(range(len(columns)), list(recording.columns if recording else ()))

    def matter(steps: Array) -> Array:
        return disturb(steps) & ~allowed

    notes = about(few & ~allowed, "heavy ties", _HEAVY) + about(
        few & allowed, "heavy ties", _HEAVY_AND_ALLOWED_FOR
    )
    if method.hypothesis != "normality":
        gaps = np.diff(np.unique(columns[0]))
        step = np.median(gaps) / rounding.spreads(columns)[0] if 5 <= len(gaps) < 0.9 * n - 1 else 0.0
        coarse = np.array([step * n**0.5 > method.coarsest_step])
        return notes + about(coarse, "rounding", _IN_ONE_COLUMN, step=_shown(step), n=n)
    if recording and n < _ROWS_FOR_HEAPS:
        heaped = [
            j in recording.columns and recording.columns[j].pattern == "heaps" for j in range(len(columns))
        ]
        notes += about(np.array(heaped), "uneven ties", _FEW_ROWS, test=method.name, n=n)
    if request.keywords["resolution"] == "auto":
        known = recording.columns if recording else {}
        spiked = [j in known and not few[j] and _has_spike(x, known[j]) for j, x in enumerate(columns)]
        return notes + about(np.array(spiked), "uneven ties", _SPIKE)
    grid, spreads = (
        rounding.find_grid(table, "auto", stack.names, stack.design),
        rounding.residual_spreads(table, stack.design),
    )
    steps = np.zeros(len(columns)) if grid is None else grid.steps / spreads
    largest = _shown(steps[matter(steps)].max(initial=0))
    notes += about(matter(steps), "rounding", _IGNORED, step=largest, test=method.name, n=n)
    tied = [heap_counts(c) if len(c := np.unique(x, return_counts=True)[1]) > 2 else c[:0] for x in columns]
    uneven = matter(np.array([rounding.step_of_ties(counts, n) for counts in tied]))
    return notes + about(uneven & ~matter(steps) & ~few, "uneven ties", _UNEVEN, test=method.name)


def _shown(step: float) -> float:
    """To two digits, so that the tables of a batch can share a warning."""
    return float(f"{step:.2g}")
