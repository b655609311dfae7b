"""An assessment's tables as they are printed: with names, degrees of freedom and sensible digits."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymvn._notes import joined
from pymvn.assessment.report.for_paper import OUR_OWN
from pymvn.assessment.report.tables import Tables, pvalue_bounds
from pymvn.engine.call import Tested
from pymvn.engine.entries import METHODS

_OUTLIERS_SHOWN = 10
_HEADINGS = {
    "pvalue": "p-value",
    "pvalue_method": "from",
    "rejected": "normality",
    "if_normal": "if normal",
    "classical_distance": "classical",
    "columns": "mostly from",
    "p": "columns",
    "n": "rows",
    "q25": "25%",
    "q75": "75%",
}
_WORDS = {"asymptotic": "formula", "monte_carlo": "simulation"}
_TEXT = ("group", "test", "variable", "measure", "row", "columns", "pvalue_method", "rejected")


class PrintedTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    stubs: int
    """The first columns, which say what a row is about."""
    numeric: list[int]


def _number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return "no bound"
    exponent = math.floor(math.log10(abs(value))) if value else 0
    return (
        f"{value:.{max(0, digits - 1 - max(exponent, -1))}f}"
        if -3 < exponent < 7
        else f"{value:.{digits - 2}e}"
    )


def _pvalue(pvalue: float, bound: bool = False) -> str | None:
    if math.isnan(pvalue):
        return None
    if pvalue < 1e-4:
        return "< 0.0001"
    return f"<= {math.ceil(pvalue * 1e4 - 1e-9) / 1e4:.4f}" if bound else f"{pvalue:.4f}"


def _cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        return _WORDS.get(value, value) if name == "pvalue_method" else value
    if math.isnan(value) if isinstance(value, float) else pd.isna(value):
        return "not computed" if name == "rejected" else "-"
    if name == "rejected":
        return "rejected" if value else "not rejected"
    if not isinstance(value, float) or name in _TEXT:
        return str(value)
    if name in ("skew", "skewness", "kurtosis", "estimate", "low", "high", "if_normal") and math.isfinite(
        value
    ):
        return f"{round(value, 2) + 0:.2f}"
    return f"{value:.3g}" if name == "df" else _number(value)


def _title(label: str) -> str:
    name, bracket, options = label.partition("(")
    title = (
        METHODS[name].title if name in METHODS else name.replace("_", "-").title().replace("-Von-", "-von ")
    )
    return title + f" {bracket}{options}" * bool(bracket)


def _tests(assessment: Tables, name: str) -> pd.DataFrame:
    table, bounds = getattr(assessment, name), pvalue_bounds(assessment._groups)[name]
    pvalues = pd.Series(list(map(_pvalue, table.pvalue, bounds)), dtype=object)
    return table.assign(test=list(map(_title, table.test)), pvalue=pvalues)


def _multivariate(assessment: Tables) -> pd.DataFrame:
    table = _tests(assessment, "tests")
    results = [
        x.result if isinstance(x, Tested) else None for g in assessment._groups for x in g.results.values()
    ]
    df = [x.details.get("df") if x else None for x in results]
    # The statistic of our own tests is made of p-values, and would pass for one.
    own = np.array([x is not None and x.test in OUR_OWN for x in results], dtype=bool)
    table["statistic"] = table.statistic.mask(own)
    table.insert(3, "df", pd.Series([int(x) if x and x % 1 == 0 else x for x in df], dtype=object))
    return table


def _outliers(assessment: Tables) -> tuple[str, pd.DataFrame]:
    flagged = assessment.outliers[assessment.outliers.outlier].drop(columns="outlier")
    by_group = flagged.groupby("group", dropna=False, sort=False)
    shown = pd.concat([flagged[:0], *(rows.nlargest(_OUTLIERS_SHOWN, "distance") for _, rows in by_group)])
    some = f", the farthest {len(shown)} of {len(flagged)}" if len(shown) < len(flagged) else ""
    columns = [", ".join(names) or None for names in shown["columns"]]
    return f"Outliers by squared distance{some}", shown.assign(
        columns=columns, pvalue=list(map(_pvalue, shown.pvalue))
    )


def printed_tables(assessment: Tables) -> Iterator[PrintedTable]:
    of = " of the residuals" if any(group.residuals for group in assessment._groups) else ""
    for caption, table in (
        (f"Multivariate tests{of}", _multivariate(assessment)),
        ("How far from normal: Mardia's measures, with 95% intervals", assessment.effect_sizes),
        (f"Univariate tests{of}", _tests(assessment, "univariate")),
        ("Powers", assessment.powers),
        (f"Descriptives{of}; the kurtosis is not the excess, and is 3 if normal", assessment.descriptives),
        _outliers(assessment),
    ):
        names = [x for x in table.columns if x != "reason" and (x == "rejected" or table[x].notna().any())]
        # What all rows share is said once.
        shared = [x for x in ("n", "p") if x in names and table[x].nunique(dropna=False) == 1]
        caption += f" ({', '.join(f'{table[x].iloc[0]:,} {_HEADINGS[x]}' for x in shared)})" * bool(shared)
        names = [name for name in names if name not in shared]
        if len(table):
            rows = [list(map(_cell, names, row)) for row in table[names].itertuples(index=False)]
            numeric = [k for k, name in enumerate(names) if name not in _TEXT]
            stubs = 1 + ("group" in names) + ("variable" in names and "test" in names)
            yield PrintedTable(caption, [_HEADINGS.get(x, x) for x in names], rows, stubs, numeric)


def all_notes(assessment: Tables) -> list[str]:
    """With the reason for each test that was not computed."""
    failed: dict[tuple[Any, str], dict[str, None]] = {}
    for table in (assessment.tests, assessment.univariate):
        for row in table[table.reason.notna()].itertuples():
            failed.setdefault((row.group, row.reason), {})[row.test] = None
    reasons = [
        ("" if pd.isna(group) else f"{group}: ") + f"Not computed ({', '.join(tests)}): {reason}."
        for (group, reason), tests in failed.items()
    ]
    return assessment.notes + reasons


def bounds_note(assessment: Tables) -> list[str]:
    """For CSV, whose p-values stay numbers."""
    labels = assessment.tests.test[np.array(pvalue_bounds(assessment._groups)["tests"], dtype=bool)].unique()
    text = f"A p-value of {joined(list(labels))} is only an upper bound: no resample was as extreme."
    return [text] if len(labels) else []
