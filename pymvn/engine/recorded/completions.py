"""The tables that the recorded values could have come from. Exact, complete data are their own only one."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from pymvn.engine.recorded import missing_cells
from pymvn.engine.recorded.recording import RecordedTable
from pymvn.engine.recorded.unrounding import Arrangement, undone
from pymvn.engine.request import Request
from pymvn.engine.statistic import Stack
from pymvn.numerics import Array

FEWEST_COMPLETIONS = 10
# With rounding to undo: the most completions, and the cells that all of them may have.
_UNDONE, _UNDONE_CELLS = 40, 400_000
_LARGEST_PVALUE = 0.99
_MOST_UNKNOWN = 0.7


def is_undone(request: Request, recording: RecordedTable) -> bool:
    """Otherwise the null is rounded as the table was. A small sample that stands in for it cannot be."""
    n, p = recording.table.shape
    return bool(request.stand_in(n, p, recording.design)) or not recording.can_be_simulated


def completions(
    request: Request, stack: Stack, recording: RecordedTable | None
) -> tuple[int, Iterator[Stack]]:
    """Their number and their stacks, for one table whose cells are missing or whose rounding is undone."""
    (_, n, p), table, design = stack.values.shape, stack.values[0], stack.design
    large = request.stand_in(n, p, design)
    if complete := request.method.complete:
        count = int(np.clip(_UNDONE_CELLS // (n * p), FEWEST_COMPLETIONS, _UNDONE))
        return count, map(stack.with_values, complete(table, count))
    if recording:
        count = min(_UNDONE, max(1, _UNDONE_CELLS // (n * p))) if large else _UNDONE
        count = max(count, FEWEST_COMPLETIONS if large else 100) if stack.missing_cells else count
        return count, map(stack.with_values, undone(recording, count))
    count = int(np.clip((request.resamples(n, p, pooled=True) + 1) // 5, 100, 1_000))
    if not large:
        return count, map(stack.with_values, missing_cells.filled(table[None], count, design))
    # Each completion costs as much as many resamples, and they are too few to hide the order of the rows.
    count, rows = (
        min(count, max(FEWEST_COMPLETIONS, 2_000_000 // (n * p))),
        Arrangement.of(table, design).rows,
    )
    drawn, back = missing_cells.filled(table[None, rows], count, design.rows(rows)), np.argsort(rows)
    return count, (stack.with_values(tables[:, back]) for tables in drawn)


def one_completion(stack: Stack) -> Stack:
    if not stack.missing_cells:
        return stack
    return stack.with_values(next(missing_cells.filled(stack.values, 1, stack.design)))


def pooled_pvalue(pvalues: Array, resamples: int) -> Array:
    """One p-value for each table from those of its completions, which lie along the first axis.

    Under normality each completion's normal score is standard normal. Part of that variance is the drawn
    cells' own, and shows between the completions; their mean score has only the rest.
    """
    if len(pvalues) == 1:
        return pvalues[0]
    scores = -ndtri(np.minimum(pvalues - 0.5 / (resamples + 1), _LARGEST_PVALUE))
    unknown = np.minimum(scores.var(axis=0), _MOST_UNKNOWN)
    return np.maximum(ndtr(-scores.mean(axis=0) / np.sqrt(1 - unknown)), 1 / (resamples + 1))
