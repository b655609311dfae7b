"""The functions of R's own stats that stand beside the others in a block of checks."""

from typing import Any

import numpy as np
import pandas as pd

from pymvn.errors import refusal
from pymvn.rcompat.arguments import RList, numbers
from pymvn.rcompat.packages import _shared
from pymvn.rcompat.packages._printing import htest

__all__ = ["bartlett_test", "mahalanobis", "shapiro_test"]


def shapiro_test(x: Any) -> RList:
    """`stats::shapiro.test`. Missing values are left out."""
    return _shared.one_column_test(x, "shapiro_wilk", "Shapiro-Wilk", "W")


def bartlett_test(x: Any, g: Any = None, *, data: Any = None) -> RList:
    """`stats::bartlett.test` of equal variances, of values and groups, a formula, or several samples."""
    from scipy.stats import bartlett

    if g is None and data is None and isinstance(x, list | tuple | pd.DataFrame):
        samples = [
            _shared.one_column(each) for each in (x if isinstance(x, list | tuple) else x.T.to_numpy())
        ]
        x, g = np.concatenate(samples), np.repeat(range(len(samples)), list(map(len, samples)))
    grouped = _shared.in_groups(*(_shared.model_and_data(x, g if data is None else data) or (x, g)))
    if (p := grouped.data.values.shape[1]) != 1:
        raise refusal("shape", f"bartlett_test takes one response, and there are {p}")
    if (sizes := np.bincount(grouped.codes)).min() < 2:
        raise refusal("shape", f"each group needs two values, and {grouped.names[sizes.argmin()]!r} has one")
    found = bartlett(*(grouped.data.values[grouped.codes == code, 0] for code in range(len(grouped.names))))
    title, df = "Bartlett test of homogeneity of variances", len(grouped.names) - 1
    return htest(
        title, "x and g", "Bartlett's K-squared", float(found.statistic), float(found.pvalue), parameter=df
    )


def mahalanobis(x: Any, center: Any, cov: Any, inverted: bool = False) -> pd.Series:
    """`stats::mahalanobis`: the squared distances, with the index of `x`; NaN for an incomplete row."""
    center = np.zeros(len(cov)) if center is False else center
    values, centre, scatter = (numbers(each).values for each in (x, center, cov))
    values = values.T if np.ndim(x) == 1 and centre.size > 1 else values
    if centre.size != (p := values.shape[1]) or scatter.shape != (p, p):
        raise refusal("shape", f"x has {p} columns, so center must have {p} numbers, and cov be {p} by {p}")
    scale, deviations = np.sqrt(np.abs(np.diag(scatter))), values - centre.ravel()
    if (
        not (np.isfinite(scatter).all() and scale.all())
        or np.linalg.cond(scatter / np.outer(scale, scale)) > 1e14
    ):
        raise refusal("dependent columns", "cov is singular, or has missing values")
    weighted = scatter @ deviations.T if inverted else np.linalg.solve(scatter, deviations.T)
    return pd.Series((deviations * weighted.T).sum(axis=1), x.index if isinstance(x, pd.DataFrame) else None)
