"""What several of the packages compute alike."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pymvn
from pymvn._input import arrays
from pymvn._input.formulas import read_cells
from pymvn._input.grouping import Grouped, as_grouped
from pymvn.engine import screening
from pymvn.errors import refusal
from pymvn.methods.covariances import box_test
from pymvn.rcompat.arguments import RList, choose, numbers, r_frame, warn_of_dropped_rows
from pymvn.rcompat.packages._printing import Printed, htest
from pymvn.result import Result

BOX = "Box's M-test for Homogeneity of Covariance Matrices"
Centre = str | Callable[..., Any]


def mardia_skewness(x: pd.DataFrame, ddof: Any = 1, small_sample: bool | None = False) -> Result:
    return pymvn.mardia_skewness(x, ddof=ddof, small_sample=small_sample, pvalue="asymptotic")


def mardia_kurtosis(x: pd.DataFrame, ddof: Any = 1) -> Result:
    return pymvn.mardia_kurtosis(x, ddof=ddof, pvalue="asymptotic")


def squared_distances(x: pd.DataFrame) -> pd.Series:
    """From the mean, with the covariance of divisor n - 1."""
    n, p = x.shape
    if n <= p:
        raise refusal("shape", f"Mahalanobis distances of {p} columns need more than {p} rows; there are {n}")
    return pd.Series(screening.full_rank_sample(arrays.as_data(x)).radii[0] * (1 - 1 / n), x.index)


def model_and_data(model: Any, data: Any) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The responses and groups of a formula, or of a model that statsmodels made from one; else None."""
    fitted = getattr(model, "model", model) if type(model).__module__.startswith("statsmodels") else None
    if fitted is not None:
        if not isinstance(getattr(fitted, "formula", None), str):
            raise refusal("unsupported model", "the model has no formula, so its groups are unknown")
        model, data = fitted.formula, fitted.data.frame
    if not isinstance(model, str):
        return None
    if data is None:
        raise TypeError("a formula needs the argument data")
    return read_cells(model, r_frame(data))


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

    result: Printed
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
    samples = [grouped.data.values[grouped.codes == code, 0] for code in range(k)]
    deviations = [np.abs(values - centre(values, **options)) for values in samples]
    if max(map(np.ptp, deviations)) <= 1e-12 * max(map(np.max, deviations)):
        raise refusal(
            "undefined", "the deviations from the centre do not vary within any group, so there is no F"
        )
    found = stats.f_oneway(*deviations)
    return Levene(k - 1, n - k, float(found.statistic), float(found.pvalue))
