"""psych: Mardia's tests, and the two checks that precede a factor analysis."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pymvn import plots
from pymvn._input import arrays
from pymvn._input.options import Positive, checked
from pymvn._notes import Note
from pymvn.errors import DataError, refusal, warn
from pymvn.rcompat.arguments import RList, complete_rows, numbers, r_frame
from pymvn.rcompat.packages import _shared
from pymvn.rcompat.packages._printing import PrintedList

__all__ = ["KMO", "cortest_bartlett", "mardia"]


def mardia(x: Any, na_rm: bool = True, plot: bool = True) -> RList:
    """`psych::mardia`, with divisor n - 1. The plot is a normal Q-Q plot of the distances `d`."""
    if not na_rm:
        arrays.as_data(numbers(x))
    given, x = x, complete_rows(x)
    plain, small = (_shared.mardia_skewness(x, small_sample=each) for each in (False, True))
    kurtosis, distances = _shared.mardia_kurtosis(x), np.sqrt(_shared.squared_distances(x))
    if plot:
        plots.qq(distances.to_frame("Mahalanobis distance"))
    b1, b2 = plain.details["b1"], kurtosis.details["b2"]
    entries = {
        "n.obs": plain.n,
        "n.var": plain.p,
        "b1p": b1,
        "b2p": b2,
        "skew": plain.statistic,
        "small.skew": small.statistic,
        "p.skew": plain.pvalue,
        "p.small": small.pvalue,
        "kurtosis": kurtosis.statistic,
        "p.kurt": kurtosis.pvalue,
        "d": _shared.by_own_index(distances, given),
    }
    lines = [
        "Mardia tests of multivariate skew and kurtosis",
        f"n.obs = {plain.n}   num.vars = {plain.p}",
        f"b1p = {b1:.2f}   skew = {plain.statistic:.2f}  with probability <= {plain.pvalue:.2g}",
        f" small sample skew = {small.statistic:.2f}  with probability <= {small.pvalue:.2g}",
        f"b2p = {b2:.2f}   kurtosis = {kurtosis.statistic:.2f}  with probability <= {kurtosis.pvalue:.2g}",
    ]
    return PrintedList(entries, "\n".join(lines))


def _table(data: Any) -> pd.DataFrame:
    arrays.refuse_unusable(table := numbers(data))
    if table.values.shape[1] < 2:
        raise refusal("shape", "correlations need at least two columns")
    return pd.DataFrame(table.values, columns=r_frame(data).columns, copy=True)


def _is_symmetric(table: pd.DataFrame) -> bool:
    values = table.to_numpy()
    return len(values) == values.shape[1] and np.allclose(values, values.T, atol=1e-12, equal_nan=True)


def _checked(r: pd.DataFrame, *, definite: bool) -> pd.DataFrame:
    """R goes on with a matrix that is singular, or a covariance, and its numbers then mean nothing."""
    if undefined := [name for name in r if r[name].isna().sum() == r.isna().sum().max() > 0]:
        text = (
            "a correlation of {columns} is undefined: it is constant, or never observed with another column"
        )
        raise DataError(Note("undefined", text, undefined))
    if np.abs(r.to_numpy()).max() > 1 + 1e-9:
        raise refusal(
            "out of range", "this is no matrix of correlations; if it has covariances, scale it first"
        )
    values = np.linalg.eigvalsh(r)
    if np.abs(values).min() < 1e-12 or (definite and values[0] < 0):
        why = (
            "pairwise correlations can be so" if values[0] < -1e-12 else "some columns are linearly dependent"
        )
        raise refusal("dependent columns", f"the correlations are not positive definite: {why}")
    return r.set_axis(r.columns)


def KMO(r: Any) -> RList:
    """`psych::KMO`: Kaiser's measure of sampling adequacy, `MSA`, and that of each item, `MSAi`.

    `r` is a matrix of correlations, or a table, whose correlations are then taken pairwise. The measure is
    the sum of the squared correlations, over that sum plus the sum of the squared partial correlations.
    """
    table = _table(r)
    if _is_symmetric(table) and not np.allclose(np.diag(table), 1):
        raise refusal(
            "out of range", "this symmetric matrix has no unit diagonal; give correlations, or the data"
        )
    r = _checked(table if _is_symmetric(table) else table.corr(), definite=False)
    inverse = pd.DataFrame(np.linalg.inv(r), r.index, r.columns)
    if (precisions := np.diag(inverse)).min() <= 0:
        raise refusal("dependent columns", "the correlations are not positive definite, so there is no KMO")
    image, others = inverse / np.sqrt(np.outer(precisions, precisions)), 1 - np.eye(len(r))
    plain, partial = (np.square(each * others).sum() for each in (r, image))
    overall, items = float(plain.sum() / (plain + partial).sum()), plain / (plain + partial)
    entries = {
        "MSA": overall,
        "MSAi": items,
        "Image": image,
        "ImCov": inverse / np.outer(precisions, precisions),
    }
    by_item = items.to_frame().T.to_string(index=False, float_format="{:.2f}".format)
    text = f"Kaiser-Meyer-Olkin factor adequacy\nOverall MSA = {overall:.2f}\nMSA for each item =\n{by_item}"
    return PrintedList(entries, text)


def cortest_bartlett(R: Any, n: float | None = None, diag: bool = True) -> RList:
    """`psych::cortest.bartlett`: Bartlett's test that the correlations are all zero.

    `R` is a matrix of correlations from `n` rows, or the table itself. With p columns, `chisq` is
    -(n - 1 - (2 p + 5) / 6) log det R. As in R, a table counts its incomplete rows in n too.
    """
    table = _table(R)
    p = table.shape[1]
    if len(table) != p:
        r, n = table.corr(), len(table)
    elif not _is_symmetric(table):
        raise refusal("shape", "a square table is taken for correlations, and this one is not symmetric")
    else:
        r = table.mask(np.eye(p, dtype=bool) & diag & (table <= 1), 1.0)
    if n is None:
        n = 100
        warn(Note("assumed size", "n not specified, 100 used, as in R. Give the number of rows as n"))
    if (factor := checked("n", n, Positive) - 1 - (2 * p + 5) / 6) <= 0:
        raise refusal("shape", f"{n} rows are too few for {p} columns")
    statistic, df = float(-factor * np.linalg.slogdet(_checked(r, definite=True))[1]), p * (p - 1) // 2
    return RList({"chisq": statistic, "p.value": float(chdtrc(df, max(statistic, 0))), "df": df})
