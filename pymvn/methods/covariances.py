"""Equality of the covariances of several groups."""

from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy.special import chdtrc

from pymvn._input.options import Count, checked, checked_rng
from pymvn._notes import Note
from pymvn.engine import screening
from pymvn.engine.entries import PValue
from pymvn.engine.statistic import Sample
from pymvn.errors import DataError, refusal, warn
from pymvn.numerics import Array
from pymvn.numerics.group_scatter import box_m, covariances, differences, recentred
from pymvn.numerics.resamples import default_resamples
from pymvn.numerics.threads import one_thread
from pymvn.result import Result, plain

if TYPE_CHECKING:
    from pymvn._input.grouping import Grouped

_CELLS = 400_000
_LEAST_MEASURED_ROWS = 15
_LEVEL = 0.05
_REPEATED = 999
# For each column. The bias falls as 1 / n, and beyond this it is below the noise of its correction.
_ROWS_WITHOUT_BIAS = 250


def _screen(grouped: "Grouped") -> None:
    p = len(grouped.data.names)
    for code, name in enumerate(grouped.names):
        rows = grouped.data.rows(grouped.codes == code)
        if (n := len(rows.values)) <= p:
            text = f"group {name!r} has {n} rows, and the covariance of {p} columns needs at least {p + 1}"
            raise refusal("shape", f"{text}; leave the group out, or join it to another")
        try:
            screening.full_rank_sample(rows)
        except DataError as error:
            raise error.within(f"group {name!r}") from error


def _measures(tables: Array, sizes: Array) -> Array:
    """Box's M, and the largest single difference, as (2, count)."""
    each = covariances(tables, sizes)
    return np.stack([box_m(each, sizes), np.abs(differences(each, sizes)).max(axis=(1, 2, 3))])


def _permuted(x: Array, sizes: Array, resamples: int, rng: np.random.Generator) -> Array:
    """The `_measures` of random regroupings of the recentred rows.

    Estimating the centres biases them. Some regroupings are therefore treated as the data were, and the
    factor by which that moves their mean is taken out, much as in a double bootstrap.
    """

    def orders(count: int) -> Array:
        return rng.permuted(np.tile(np.arange(len(x)), (count, 1)), axis=1)

    rows, step, once, twice = recentred(x[None], sizes)[0], max(1, _CELLS // x.size), [], []
    repeated = _REPEATED if sizes.min() < _ROWS_WITHOUT_BIAS * x.shape[1] else 0
    for start in range(0, resamples, step):
        tables = rows[orders(min(step, resamples - start))]
        once.append(_measures(tables, sizes))
        if len(tables := tables[: max(0, repeated - start)]):
            again = np.take_along_axis(recentred(tables, sizes), orders(len(tables))[..., None], axis=1)
            twice.append(_measures(again, sizes))
    first = np.hstack(once)
    if not twice:
        return first
    means = [np.ma.masked_invalid(each).mean(axis=1, keepdims=True) for each in (first, np.hstack(twice))]
    return first * np.ma.filled(means[0] / means[1], 1.0)


def _share_reaching(simulated: Array, observed: Array | float) -> Array:
    """A regrouping with a singular covariance counts as extreme."""
    ordered = np.sort(np.nan_to_num(simulated, nan=np.inf, posinf=np.inf))
    return (1 + len(ordered) - np.searchsorted(ordered, observed - 1e-10 * np.abs(observed))) / (
        1 + len(ordered)
    )


def _in_words(group: str, entry: dict[str, Any]) -> str:
    first, *second = entry["columns"]
    if second:
        what = f"the correlation of {first!r} and {second[0]!r} is {entry['in_group']:.2f}"
        return f"in group {group!r}, {what}, against {entry['in_others']:.2f} in the other rows"
    ratio = entry["in_group"] / entry["in_others"]
    return f"in group {group!r}, the variance of {first!r} is {ratio:.3g} times that in the other rows"


def _where(
    grouped: "Grouped", each: Array, scale: Array, sizes: Array, largest: Array | None
) -> dict[str, Any]:
    """The group that is least like the rest, and the entries of its covariance that differ."""
    df = sizes - 1
    others = (np.tensordot(df, each, 1) - df[:, None, None] * each) / (df.sum() - df)[:, None, None]
    against_rest = [
        box_m(np.stack([a, b])[None], np.array([m + 1, df.sum() - m + 1]))[0]
        for a, b, m in zip(each, others, df, strict=True)
    ]
    # Two groups differ from each other alike, and the one with more spread is named.
    code = int(np.argmax(against_rest if len(sizes) > 2 else np.linalg.slogdet(each)[1]))
    scores = np.abs(differences(each[None], sizes)[0, code])
    entries: list[dict[str, Any]] = []
    for i, j in sorted(combinations_with_replacement(range(len(scale)), 2), key=lambda pair: -scores[pair]):
        pvalue = None if largest is None else float(_share_reaching(largest, scores[i, j]))
        if entries and (pvalue is None or pvalue > _LEVEL):
            break
        own, rest = (
            s[i, i] * scale[i] ** 2 if i == j else s[i, j] / np.sqrt(s[i, i] * s[j, j])
            for s in (each[code], others[code])
        )
        columns = [grouped.data.names[k] for k in dict.fromkeys((i, j))]
        entries.append({"columns": columns, "in_group": own, "in_others": rest, "pvalue": pvalue})
    return {
        "group": grouped.names[code],
        "columns": list(dict.fromkeys(name for entry in entries for name in entry["columns"])),
        "largest_difference": _in_words(grouped.names[code], entries[0]),
        "differences": entries,
    }


def box_test(grouped: "Grouped", route: PValue, resamples: int | None = None, rng: Any = 0) -> Result:
    _screen(grouped)
    (n, p), sizes = grouped.data.values.shape, np.bincount(grouped.codes)
    # By group, and within a group by value, so that the order of the user's rows does not matter.
    order = np.lexsort((*grouped.data.values.T[::-1], grouped.codes))
    values = grouped.data.values[order]
    centred = values - np.repeat(values[np.cumsum(sizes) - sizes], sizes, axis=0)
    sample = Sample(centred[None])
    x, scale = sample.marginals.values[0].T, sample.scale[0]
    each, df, k = covariances(x[None], sizes)[0], sizes - 1, len(sizes)
    m = max(float(box_m(covariances(sample.whitened.mT, sizes), sizes)[0]), 0.0)
    correction = (2 * p * p + 3 * p - 1) / (6 * (p + 1) * (k - 1)) * ((1 / df).sum() - 1 / df.sum())
    statistic, freedom = m * (1 - correction), p * (p + 1) * (k - 1) // 2
    details: dict[str, Any] = {"m": m, "df": freedom, "sizes": dict(zip(grouped.names, sizes, strict=True))}
    logs = np.linalg.slogdet(each)[1] + 2 * np.log(scale).sum()
    details["log_determinants"] = dict(zip(grouped.names, logs, strict=True))
    pvalue, largest = float(chdtrc(freedom, statistic)) if route == "asymptotic" else np.nan, None
    if route == "monte_carlo":
        details["n_resamples"] = resamples = resamples or default_resamples(2 * n * p)
        with one_thread():
            simulated, largest = _permuted(x, sizes, resamples, np.random.default_rng(rng))
        pvalue = float(_share_reaching(simulated, m))
    details |= _where(grouped, each, scale, sizes, largest)
    details |= {"exact": False, "rows_dropped": grouped.data.rows_dropped, "notes": []}
    return Result("equal_covariances", float(statistic), pvalue, route, n, p, plain(details))


def equal_covariances(
    x: Any,
    groups: Any,
    *,
    pvalue: PValue | None = None,
    n_resamples: int | None = None,
    rng: Any = 0,
    nan_policy: Literal["raise", "omit"] = "raise",
) -> Result:
    """Whether several groups have the same covariance: Box's M, with a p-value that needs no normality.

    With S_g the covariance of group g, on d_g degrees of freedom, and S the pooled one, on d::

        M = d log det(S) - sum_g d_g log det(S_g)

    The statistic is M with Box's correction, which is what R's `boxM` and `box_m` report. By default its
    p-value comes from permutations: each group is moved to its robust centre, and the rows are dealt out
    afresh. That assumes that the groups differ only in their centres if the hypothesis holds. Its level is
    approximate, and was measured for groups of 15 rows or more.

    `details` has:
    - `group`: the group that is least like the other rows, whether or not the test rejects.
    - `differences`: its variances and correlations that differ, the largest first. Each has `columns`,
      `in_group`, `in_others` and a `pvalue` that allows for all the groups and columns. The largest is
      always listed, and the others if that p-value is at most 0.05.
    - `columns`, `largest_difference`: the columns in those entries, and the first entry in words.
    - `m`, `df`, `sizes`, `log_determinants`: Box's M, its degrees of freedom, and each group's figures.

    Parameters
    ----------
    x : table of n rows and p columns
    groups : a label for each row, or the name of a column of `x`
        Several columns, or their names, make a group of each combination.
    pvalue : {"monte_carlo", "asymptotic", "none"}, optional
        "asymptotic" is Box's chi-square, as in R. It rejects far too often unless the data are normal.
    n_resamples : int, optional
        By default 9,999, and down to 999 on large data.
    rng : int, Generator, or anything else that `numpy.random.default_rng` takes
    nan_policy : {"raise", "omit"}
        "omit" drops the rows that lack a value or a group.

    Examples
    --------
    >>> import pymvn
    >>> found = pymvn.equal_covariances(pymvn.datasets.load("iris"), "Species")
    >>> round(found.statistic, 3), found.pvalue, found.details["group"]
    (140.943, 0.0001, 'setosa')
    """
    from pymvn._input.grouping import as_grouped

    route: PValue = checked("pvalue", pvalue, PValue | None) or "monte_carlo"
    resamples = checked("n_resamples", n_resamples, Count | None)
    grouped = as_grouped(x, groups, checked("nan_policy", nan_policy, Literal["raise", "omit"]))
    result = box_test(grouped, route, resamples, checked_rng(rng))
    name, least = min(result.details["sizes"].items(), key=lambda pair: pair[1])
    if route == "monte_carlo" and least < _LEAST_MEASURED_ROWS:
        text = "group {name!r} has {least} rows, and the level of this p-value was measured only from 15 on"
        warn(note := Note("small groups", text, name=name, least=least))
        result.details["notes"].append(str(note))
    return result
