"""The content of an assessment, which reports are written from, and its tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pymvn._notes import Note
from pymvn.assessment.columns.failing import ColumnTest
from pymvn.assessment.columns.univariate import own_resamples
from pymvn.assessment.findings import Finding
from pymvn.assessment.group import Group
from pymvn.engine.call import Tested
from pymvn.numerics.resamples import is_bound

_TESTS = ["test", "statistic", "pvalue", "pvalue_method", "n", "p", "reason"]
_OUTLIERS = ["row", "distance", "cutoff", "outlier", "classical_distance", "pvalue", "columns"]
_SIZES = ["measure", "estimate", "low", "high", "if_normal"]
_CHECKS = ["check", "statistic", "pvalue", "pvalue_is_bound"]


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    tests: pd.DataFrame
    univariate: pd.DataFrame
    descriptives: pd.DataFrame
    outliers: pd.DataFrame
    powers: pd.DataFrame
    data: pd.DataFrame
    left_out: dict[str, str]
    notes: list[str]
    summary: str
    _groups: list[Group] = field(default_factory=list)
    effect_sizes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["group", *_SIZES]))
    checks: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["group", *_CHECKS]))
    findings: list[Finding] = field(default_factory=list)
    for_paper: str = ""
    _verdicts: list[str] = field(default_factory=list)
    _rest: list[str] = field(default_factory=list)
    """What the summary says besides the verdicts and the findings."""
    _origin: str = ""
    """The file, the version and the seed."""


def _stacked(groups: list[Group], part: Callable[[Group], Any], columns: Sequence[str] = ()) -> pd.DataFrame:
    """`part` gives a group's frame, its rows, or None."""
    parts = [(group, pd.DataFrame(part(group), columns=columns or None)) for group in groups]
    frames = [frame.assign(group=group.name) for group, frame in parts if len(frame)]
    table = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["group", *columns])
    return table[["group", *table.columns.drop("group")]]


def _with_decisions(table: pd.DataFrame, alpha: float) -> pd.DataFrame:
    rejected = (table.pvalue <= alpha).astype("boolean").mask(table.pvalue.isna())
    table.insert(table.columns.get_loc("pvalue") + 1, "rejected", rejected)
    return table


def _test_rows(group: Group) -> Iterator[list[Any]]:
    for label, tested in group.results.items():
        if isinstance(tested, Note):
            yield [group.name, label, math.nan, math.nan, None, *group.variables.shape, str(tested)]
        else:
            yield [group.name, label, *(getattr(tested.result, name) for name in _TESTS[1:-1]), None]


def _column_rows(group: Group) -> list[list[Any]]:
    return [[*row[:-1], row.reason and str(row.reason)] for row in group.univariate]


def _outlier_columns(group: Group) -> dict[str, Any] | None:
    if (found := group.outliers) is None:
        return None
    columns = found.distances, found.cutoffs, found.flagged, found.classical, found.pvalues, found.columns
    return dict(zip(_OUTLIERS, [found.labels.to_flat_index(), *columns], strict=True))


def _size_rows(group: Group) -> list[list[Any]]:
    if (sizes := group.sizes) is None:
        return []
    return [["skewness", *sizes.skewness, 0.0], ["relative kurtosis", *sizes.relative_kurtosis, 1.0]]


def _check_rows(group: Group) -> Iterator[list[Any]]:
    if group.little is not None:
        yield ["missing completely at random", group.little.statistic, group.little.pvalue, False]
    if group.serial is not None:
        yield ["independent rows", group.serial.correlation, group.serial.pvalue, False]
    again = {
        "normal without outliers": group.without_outliers,
        "normal if transformed": group.after_transformation,
    }
    for check, found in again.items():
        if found is not None:
            yield [check, found.result.statistic, found.pvalue, found.is_bound]


def tables_of(groups: list[Group], alpha: float) -> dict[str, pd.DataFrame]:
    tests = pd.DataFrame([row for group in groups for row in _test_rows(group)], columns=["group", *_TESTS])
    return {
        "tests": _with_decisions(tests, alpha),
        "univariate": _with_decisions(_stacked(groups, _column_rows, ColumnTest._fields), alpha),
        "descriptives": _stacked(groups, lambda group: group.descriptives),
        "outliers": _stacked(groups, _outlier_columns, _OUTLIERS).astype({"outlier": bool}),
        "powers": _stacked(groups, lambda group: group.powers),
        "effect_sizes": _stacked(groups, _size_rows, _SIZES),
        "checks": _stacked(groups, _check_rows, _CHECKS),
    }


def pvalue_bounds(groups: list[Group]) -> dict[str, list[bool]]:
    """For each row of `tests` and of `univariate`, whether its simulated p-value is only an upper bound."""
    return {
        "tests": [
            isinstance(found, Tested) and is_bound(found.result.pvalue, found.resamples)
            for g in groups
            for found in g.results.values()
        ],
        "univariate": [
            is_bound(row.pvalue, g.univariate_resamples or own_resamples(row.test, row.n))
            for g in groups
            for row in g.univariate
        ],
    }
