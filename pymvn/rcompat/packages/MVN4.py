"""MVN 4, in which each test is a function, and its result an S4 object whose slots are entries here."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

import pymvn
from pymvn import plots
from pymvn._input.options import checked
from pymvn.rcompat import mvn_functions
from pymvn.rcompat.arguments import RList, complete_rows, match_arg, r_frame, refuse
from pymvn.rcompat.mvn_tables import as_psych_describes, by_names_as_text, r_round
from pymvn.rcompat.mvn_workflow import OLD_PLOTS
from pymvn.rcompat.packages import _shared
from pymvn.rcompat.packages._mvn_5 import Share
from pymvn.rcompat.packages._printing import PrintedList

__all__ = ["hzTest", "mardiaTest", "mvOutlier", "mvnPlot", "roystonTest", "uniNorm", "uniPlot"]


def _result(
    title: str, data: Any, x: pd.DataFrame, qqplot: bool, normal: bool, slots: dict[str, float]
) -> RList:
    if qqplot:
        plots.chi_square_qq(x)
    rule, verdict = "-" * 45, f"Data are {'' if normal else 'not '}multivariate normal."
    lines = [
        f"  {name:<14} : {value}"
        for name, value in ({n: f"{v:.7g}" for n, v in slots.items()} | {"Result": verdict}).items()
    ]
    text = "\n".join([f"  {title} Multivariate Normality Test", rule, *lines, rule])
    return PrintedList({**slots, "dname": "data", "dataframe": r_frame(data)}, text)


def mardiaTest(data: Any, cov: bool = True, qqplot: bool = False) -> RList:
    """`MVN::mardiaTest`. With `cov`, the covariance has divisor n."""
    x, ddof = complete_rows(data), int(not cov)
    plain, small = (_shared.mardia_skewness(x, ddof, each) for each in (False, True))
    kurtosis = _shared.mardia_kurtosis(x, ddof)
    slots = {
        "g1p": plain.details["b1"],
        "chi.skew": plain.statistic,
        "p.value.skew": plain.pvalue,
        "g2p": kurtosis.details["b2"],
        "z.kurtosis": kurtosis.statistic,
        "p.value.kurt": kurtosis.pvalue,
        "chi.small.skew": small.statistic,
        "p.value.small": small.pvalue,
    }
    normal = min((small if len(x) < 20 else plain).pvalue, kurtosis.pvalue) > 0.05
    return _result("Mardia's", data, x, qqplot, normal, slots)


def hzTest(data: Any, cov: bool = True, qqplot: bool = False) -> RList:
    """`MVN::hzTest`."""
    found = pymvn.henze_zirkler(x := complete_rows(data), ddof=0 if cov else 1)
    slots = {"HZ": found.statistic, "p.value": found.pvalue}
    return _result("Henze-Zirkler's", data, x, qqplot, found.pvalue > 0.05, slots)


def roystonTest(data: Any, qqplot: bool = False) -> RList:
    """`MVN::roystonTest`."""
    found = pymvn.royston(x := complete_rows(data))
    mvn_functions.warn_of_old_royston(len(x))
    return _result(
        "Royston's", data, x, qqplot, found.pvalue > 0.05, {"H": found.statistic, "p.value": found.pvalue}
    )


def mvOutlier(
    data: Any,
    qqplot: bool = True,
    alpha: float = 0.5,
    tol: float = 1e-25,
    method: str | Sequence[str] = "quan",
    label: Literal[True] = True,
    position: None = None,
    offset: float = 0.5,
) -> RList:
    """`MVN::mvOutlier`: `outlier` and `newData`. `alpha` is the share of the rows in the robust subset.

    The distances are those of robustbase before its version 0.99. `Outlier` is a column of booleans.
    R names the wrong rows if a frame has no row names of its own; these are the right ones.
    """
    refuse("mvOutlier", tol=tol, label=label, position=position, offset=offset)
    x, rule = complete_rows(data, "stops"), match_arg("method", method, ("quan", "adj.quan"))
    found = mvn_functions.robust_outliers(
        x, rule.removesuffix(".quan"), 0.025, None, checked("alpha", alpha, Share)
    )
    if qqplot:
        mvn_functions.outlier_plot(x, found)
    table = mvn_functions.outlier_table(x, found).rename(
        columns={"Mahalanobis.Distance": "Mahalanobis Distance"}
    )
    return RList(
        outlier=table.set_axis(table.Observation.to_list()), newData=by_names_as_text(x[~found.flagged])
    )


def uniNorm(data: Any, type: str | Sequence[str] = "SW", desc: bool = True) -> RList:
    """`MVN::uniNorm`, of a table: its descriptive statistics, and a test of each column."""
    tests = mvn_functions.test_univariate_normality(
        data, match_arg("type", type, list(mvn_functions.UNIVARIATE))
    )
    table = tests.drop(columns="Test").rename(columns={"p.value": "p-value"}).round(4)
    described = r_round(as_psych_describes(mvn_functions.descriptives(data)), 3) if desc else None
    title = tests.Test[0].replace("(KS)", "(Kolmogorov-Smirnov)")
    table["Normality"] = np.where(table["p-value"] > 0.05, "YES", "NO")
    return RList({"Descriptive Statistics": described, f"{title}'s Normality Test": table})


def uniPlot(data: Any, type: str | Sequence[str] = "qqplot", mfrow: None = None) -> Any:
    """`MVN::uniPlot`, on new pyplot axes."""
    refuse("uniPlot", mfrow=mfrow)
    return mvn_functions.univariate_diagnostic_plot(data, OLD_PLOTS[match_arg("type", type, list(OLD_PLOTS))])


def mvnPlot(object: RList, type: str | Sequence[str] = "persp", default: Literal[True] = True) -> Any:
    """`MVN::mvnPlot`, of a test's result for two columns, on new pyplot axes."""
    refuse("mvnPlot", default=default)
    return mvn_functions.multivariate_diagnostic_plot(
        object["dataframe"], match_arg("type", type, ("persp", "contour"))
    )
