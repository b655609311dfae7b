"""What several of the packages compute alike."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pymvn
from pymvn._input import arrays
from pymvn._input.columns import as_frame
from pymvn._input.formulas import read_cells
from pymvn._input.grouping import Grouped, as_grouped
from pymvn._input.models import Regression, from_fitted
from pymvn.assessment.columns.univariate import univariate_test
from pymvn.engine import screening
from pymvn.errors import refusal
from pymvn.methods.covariances import box_test
from pymvn.numerics import Array
from pymvn.rcompat.arguments import RList, choose, numbers, r_frame, warn_of_dropped_rows
from pymvn.rcompat.packages._printing import PrintedList, htest
from pymvn.result import Result

BOX = "Box's M-test for Homogeneity of Covariance Matrices"
Centre = str | Callable[..., Any]


def mardia_skewness(x: pd.DataFrame, ddof: Any = 1, small_sample: bool | None = False) -> Result:
    return pymvn.mardia_skewness(x, ddof=ddof, small_sample=small_sample, pvalue="asymptotic")


def mardia_kurtosis(x: pd.DataFrame, ddof: Any = 1) -> Result:
    return pymvn.mardia_kurtosis(x, ddof=ddof, pvalue="asymptotic")


def one_column(x: Any) -> Array:
    if (values := numbers(x).values).shape[1] != 1:
        raise refusal("shape", f"this takes one column, and there are {values.shape[1]}")
    return values[:, 0]


def one_column_test(x: Any, test: str, title: str, letter: str) -> PrintedList:
    one_column(x)
    values = arrays.as_data(numbers(x), "omit").values[:, 0]
    return htest(f"{title} normality test", "x", letter, *univariate_test(test, values))


def squared_distances(x: pd.DataFrame) -> pd.Series:
    """From the mean, with the covariance of divisor n - 1."""
    n, p = x.shape
    if n <= p:
        raise refusal("shape", f"Mahalanobis distances of {p} columns need more than {p} rows; there are {n}")
    return pd.Series(screening.full_rank_sample(arrays.as_data(x)).radii[0] * (1 - 1 / n), x.index)


def by_own_index(values: pd.Series, data: Any) -> pd.Series:
    """A value for each complete row, under the user's index, so that it can be assigned to their table."""
    complete = ~np.isnan(numbers(data).values).any(axis=1)
    return values.set_axis(as_frame(data).index[complete])


def _cells_of_fit(fit: Regression) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As it was fitted: the table that it came from may have changed since."""
    cells, codes = np.unique(fit.covariates, axis=0, return_inverse=True)
    if len(cells) > cells.shape[1] or np.linalg.matrix_rank(cells) < len(cells):
        raise refusal(
            "unsupported model",
            "this test compares groups, so the model must have only factors, fully crossed",
        )
    return pd.DataFrame(fit.data.values, columns=list(fit.data.names)), pd.DataFrame(codes.ravel() + 1)


def model_and_data(model: Any, data: Any) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The responses and groups of a formula, or of a model that statsmodels fitted; else None."""
    if (fit := from_fitted(model)) is not None:
        return _cells_of_fit(fit)
    if not isinstance(model, str):
        return None
    if data is None:
        raise TypeError("a formula needs the argument data")
    frame = r_frame(data)
    # As in R, d$y is the column y.
    formula = model if any("$" in name for name in frame.columns) else re.sub(r"[\w.]+\$", "", model)
    return read_cells(re.sub(r"\binteraction\(([^()]*)\)", lambda m: m[1].replace(",", "*"), formula), frame)


def in_groups(x: Any, groups: Any, in_r: str = "") -> Grouped:
    """`in_r` says what R gives with missing values, if it does not drop their rows."""
    if groups is None:
        raise TypeError("give the groups, or a formula and its data")
    grouped = as_grouped(x, groups, "omit")
    names = numbers(x).names if hasattr(x, "columns") else r_frame(numbers(x).values).columns
    warn_of_dropped_rows(grouped.data.rows_dropped, in_r)
    return grouped._replace(data=replace(grouped.data, names=list(names)))


class Box(NamedTuple):
    """The entries that heplots and biotools have in common, and each group's rows. R sorts the groups."""

    result: PrintedList
    groups: dict[str, pd.DataFrame]


def box_m(grouped: Grouped, data_name: str) -> Box:
    found, table = (
        box_test(grouped, "asymptotic"),
        pd.DataFrame(grouped.data.values, columns=grouped.data.names),
    )
    order = sorted(range(len(grouped.names)), key=lambda k: (grouped.names[k].casefold(), grouped.names[k]))
    groups = {grouped.names[k]: table[grouped.codes == k] for k in order}
    covariances = RList({name: rows.cov() for name, rows in groups.items()})
    pooled = sum((len(rows) - 1) * covariances[name] for name, rows in groups.items()) / (
        found.n - len(groups)
    )
    result = htest(
        BOX,
        data_name,
        "Chi-Sq (approx.)",
        found.statistic,
        found.pvalue,
        parameter=found.details["df"],
        cov=covariances,
        pooled=pooled,
        logDet=pd.Series(found.details["log_determinants"])[list(groups)],
    )
    return Box(result, groups)


class Levene(NamedTuple):
    df1: int
    df2: int
    statistic: float
    pvalue: float


def levene(grouped: Grouped, center: Centre, **options: Any) -> Levene:
    """The analysis of variance of the absolute deviations from each group's centre."""
    from scipy import stats

    def mean(values: Any, trim: float = 0.0) -> float:
        return float(np.median(values) if trim >= 0.5 else stats.trim_mean(values, trim))

    (n, p), k = grouped.data.values.shape, len(grouped.names)
    if p != 1 or n <= k:
        raise refusal(
            "shape", f"Levene's test takes one response and more rows than groups, not {p} and {n} for {k}"
        )
    centre: Any = (
        center if callable(center) else choose("center", center, {"median": np.median, "mean": mean})
    )
    centre = mean if center is np.mean else centre
    for name in options.keys() - {"trim"} if centre in (mean, np.median) else ():
        raise TypeError(
            f"Levene's test does not take {name}; select the rows beforehand, or give center a function"
        )
    options = {} if centre is np.median else options
    samples = [grouped.data.values[grouped.codes == code, 0] for code in range(k)]
    deviations = [np.abs(values - centre(values, **options)) for values in samples]
    if max(map(np.ptp, deviations)) <= 1e-12 * max(map(np.max, deviations)):
        raise refusal(
            "undefined", "the deviations from the centre do not vary within any group, so there is no F"
        )
    found = stats.f_oneway(*deviations)
    return Levene(k - 1, n - k, float(found.statistic), float(found.pvalue))
