"""Single columns: the table of their tests, and which of them fail once the data's form is allowed for."""

import math
from typing import Any, NamedTuple

import numpy as np

from pymvn._notes import Note
from pymvn.assessment.cases import Cases
from pymvn.assessment.columns.univariate import ColumnTester, why_not_tested
from pymvn.engine.entries import Resolution
from pymvn.engine.recorded.rounding import resolution_for
from pymvn.numerics import Array
from pymvn.numerics.resamples import MOST_RESAMPLES, enough_for

_DRAWS, _RESAMPLES = 7, 999
_DRAWS_IF_LONG, _LONG = 3, 100_000


def resamples_for(cases: Cases, alpha: float, wanted: int | None) -> int | None:
    """None where the formulas hold. Otherwise enough for the columns to share the level."""
    if cases.design.distortion is None:
        return None
    least = min(enough_for(alpha, 2 * len(cases.names)), MOST_RESAMPLES) + 1
    return max(least, wanted or max(enough_for(alpha), _RESAMPLES))


class ColumnTest(NamedTuple):
    variable: str
    test: str
    statistic: float
    pvalue: float
    n: int
    reason: Note | None


def univariate_rows(
    test: str, cases: Cases, resamples: int | None, rng: Any, failure: Note | None = None
) -> list[ColumnTest]:
    """Of complete rows, as R gives them; with `resamples`, the p-values are simulated through the design."""
    columns = (cases.values if failure else cases.errors(cases.values[None])[0]).T
    reasons = [failure or why_not_tested(test, column) for column in columns]
    found, tested = np.full((2, len(columns)), np.nan), np.array([reason is None for reason in reasons])
    if tested.any():
        tester = ColumnTester(test, cases.design, resamples, rng)
        found[:, tested] = tester.on(columns if tested.all() else columns[tested])
    rows = zip(cases.names, found.T.tolist(), reasons, strict=True)
    return [
        ColumnTest(name, test, statistic, pvalue, len(cases.frame), reason)
        for name, (statistic, pvalue), reason in rows
    ]


def _typical_pvalue(tester: ColumnTester, cases: Cases, versions: Array) -> float:
    """The median over versions (count, n, 1) of a column."""
    errors = cases.errors(versions)[..., 0]
    if any(why_not_tested(tester.name, column) for column in errors):
        return math.nan  # The table of univariate tests has the reason.
    return float(np.median(tester.on(errors)[1]))


def failing_columns(
    cases: Cases, test: str, resolution: Resolution, alpha: float, resamples: int | None, rng: Any
) -> list[str] | None:
    """Those that fail the test, allowing for their number, the worst first; None if it runs on none.

    A column that is observed only where another is low is not normal among its observed values, and drawn
    cells bring in the other columns' faults. So an incomplete column must fail both as seen and as completed.
    """
    draws, pvalues = _DRAWS if len(cases.frame) < _LONG else _DRAWS_IF_LONG, {}
    level = alpha / len(cases.names)
    tester = ColumnTester(test, cases.design, resamples_for(cases, alpha, resamples), rng, level)
    completed = None if cases.whole.all() else cases.undone(resolution, draws)
    for j in range(len(cases.names)):
        seen = cases.column(j)
        versions = seen.undone(resolution_for(resolution, cases.names, seen.names), draws)
        if completed is None or len(seen.frame) == len(cases.frame):
            pvalue = _typical_pvalue(tester, seen, versions)
        else:
            as_seen = _typical_pvalue(ColumnTester(test, seen.design, level=level), seen, versions)
            pvalue = np.maximum(as_seen, _typical_pvalue(tester, cases, completed[..., j, None]))
        if not math.isnan(pvalue):
            pvalues[cases.names[j]] = pvalue
    failing = [name for name, pvalue in pvalues.items() if pvalue * len(pvalues) <= alpha]
    return sorted(failing, key=pvalues.__getitem__) if pvalues else None
