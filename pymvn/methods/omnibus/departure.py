"""Which kind of departure describes a table best, once `omnibus` has rejected it.

Each kind is scored by about the chi-square that its simplest model would gain over the normal one, less
a penalty for what that model chooses. The choice is a description, and has no level of its own.
"""

import math
from collections import Counter
from functools import partial

import numpy as np
from scipy.special import chdtri

from pymvn.engine.statistic import Columns, Evidence, Sample
from pymvn.methods.omnibus import parts
from pymvn.methods.omnibus.parts import bimodality
from pymvn.numerics import Array
from pymvn.numerics.blocks import by_column

KINDS = (
    "ceiling or floor",
    "a few outliers",
    "clusters",
    "common factor",
    "one column",
    "skew",
    "heavy tails",
    "light tails",
    "dependence",
    "overall shape",
)
_MOST_OUTLIERS, _MANY_ROWS = 5, 10_000
_FACTOR_CORRELATION = 0.2
_CLEAR = 4.0


def departure(sample: Sample, evidence: Evidence) -> tuple[str, int | None]:
    """The kind, and the column if it concerns one."""
    if (piled := _piled_column(sample, evidence.steps, evidence.recorded)) is not None:
        return "ceiling or floor", piled
    versions = evidence.unrounded() if evidence.unrounded else [sample]
    kind, column = Counter(map(likeliest_kind, versions)).most_common(1)[0][0]
    # Where rounding was undone, the ties that are left are at ends beyond which values are lacking.
    if evidence.recorded is not None and kind in ("one column", "overall shape"):
        cut_off = _piled_column(sample, np.zeros(sample.p), None)
        if cut_off not in (None, column):
            return "ceiling or floor", cut_off
    return kind, column


def likeliest_kind(sample: Sample) -> tuple[str, int | None]:
    gains, column = _gains(sample)
    if _gain_without_outliers(sample) <= max(_CLEAR, 0.1 * max(gains.values())):
        return "a few outliers", None
    kind = max(gains, key=lambda name: gains[name])
    if kind == "one column" and sample.p > 2:
        others = _gains(Sample(np.delete(sample.x, column, axis=2)))[0]
        shared = max(("skew", "heavy tails", "light tails"), key=lambda name: others[name])
        if min(others[shared], gains[shared]) > max(_CLEAR, 0.1 * gains[kind]):
            kind = shared
    if kind == "heavy tails" and _leans(sample.marginals):
        kind = "skew"
    if kind != "one column" and _has_clusters(sample):
        return "clusters", None
    return kind, column if kind == "one column" else None


def _piled_column(sample: Sample, steps: Array, recorded: Array | None) -> int | None:
    """The column with the clearest pile of values at one end, beyond the count of the value next to it."""
    best, found = 0.0, None
    for j, column in enumerate(sample.marginals.values[0] if recorded is None else recorded.T):
        apart = np.diff(np.sort(column[~np.isnan(column)])) > 1e-9 * (
            1 if recorded is None else sample.scale[0, j]
        )
        if apart.all():
            continue
        counts = np.diff(np.flatnonzero(np.r_[True, apart, True]))
        if len(counts) < 3:
            continue
        for pile, beside in ((counts[0], counts[1]), (counts[-1], counts[-2])):
            excess = (pile - beside) / math.sqrt(pile + beside) - (2.0 if steps[j] else 0.99)
            if excess > best and pile > sample.n / 100:
                best, found = excess, j
    return found


def _shape_scores(columns: Columns) -> tuple[Array, Array]:
    """Skewness and kurtosis in standard errors."""
    n = columns.n
    kurtosis = columns.kurtosis[0] - 3 * (n - 1) / (n + 1)
    return columns.skewness[0] * math.sqrt(n / 6), kurtosis * math.sqrt(n / 24)


def _column_scores(sample: Sample) -> tuple[Array, Array]:
    """The scores for bending one column, which correlated columns sharpen and make nearly independent."""
    if sample.n <= 3 * sample.p:
        return _shape_scores(sample.marginals)
    n, x, inverse = sample.n, sample.marginals.values[0], np.linalg.inv(sample.root[0])
    pull, inflation = inverse.T @ sample.whitened[0], np.square(inverse).sum(axis=0)
    pull *= x
    skewness = np.vecdot(x, pull) / np.sqrt(n * (4 + 2 * inflation))
    pull *= x
    return skewness, (np.vecdot(x, pull) - 3 * n * (n - 1) / (n + 1)) / np.sqrt(n * (18 + 6 * inflation))


def _tails(kurtosis: Array, n: int) -> Array:
    """The kurtosis score on a log scale: it is bounded below, and long-tailed above."""
    unit = math.sqrt(n / 24) * 3
    return unit * np.log(np.maximum(1 + kurtosis / unit, 0.1)) * 1.2


def _radial_score(sample: Sample) -> float:
    n, p = sample.n, sample.p
    if n <= 3 * p:
        lengths = np.square(sample.marginals.values[0] - sample.marginals.values[0].mean(axis=0)).sum(axis=0)
        return float(np.log(lengths.var() / lengths.mean() ** 2 * p / 2) * math.sqrt(n / 2)) if p > 1 else 0.0
    limit = p * (p + 2)
    variance = 8 * limit * (n - 3) * (n - p - 1) * (n - p + 1) / ((n + 3) * (n + 5))
    return float(limit * (n - 1) * np.log((n + 1) * sample.b2[0] / (limit * (n - 1))) / math.sqrt(variance))


def _gains(sample: Sample) -> tuple[dict[str, float], int]:
    """By kind; and the column that gains most by itself."""
    n, p = sample.n, sample.p
    skewness, kurtosis = _column_scores(sample)
    tails = _tails(kurtosis, n)
    own = np.square(skewness) + np.square(tails)
    pooled, radial = float(tails.sum() / math.sqrt(p)), _radial_score(sample)
    bends = None
    if p > 1 and n > 3 * p:
        # Before the decorrelated copy is made, so that a large table's residuals are not held beside it.
        bends = parts.curvature(sample, parts.given_the_rest(sample))[0]
    whitened = _shape_scores(sample.marginals if n <= 3 * p else sample.decorrelated)[0]
    leaning = max(np.abs(each).sum() ** 2 / p for each in (skewness, whitened))
    gains = {
        "skew": float(leaning) - 1.0 * p,
        "heavy tails": max(pooled, radial, 0.0) ** 2,
        "light tails": min(pooled, radial, 0.0) ** 2,
        "overall shape": _CLEAR,
    }
    if p > 1:
        gains["one column"] = float(own.max()) - 2 * math.log(p) - 2
        first = sample.correlation_components(1)
        if sample.correlation_variances[0, 0] > (1 + math.sqrt(p / n)) ** 2 + _FACTOR_CORRELATION * (p - 1):
            lean, peak = _shape_scores(first)
            gains["common factor"] = float((np.square(lean) + np.square(_tails(peak, n)))[0])
    if bends is not None:
        gains["dependence"] = float(n * np.square(bends).max() / 2) - 2 * math.log(p * (p - 1))
    sample.release()
    return gains, int(own.argmax())


def _has_clusters(sample: Sample) -> bool:
    """Any flat law scores as bimodal, so clusters must be clearly beyond the uniform law."""
    n, p = sample.n, sample.p
    views = [(sample.correlation_components(1), 2.0), (sample.marginals, 3.3)]
    if n > 10 * p and 1 < p <= parts.SEARCH_COLUMNS:
        views.append((parts.flattest(sample), 3.3))
    return any(bimodality(view).min() < 1.8 - margin / math.sqrt(n) for view, margin in views)


def _leans(columns: Columns) -> bool:
    """Heavy tails give sample skewness too; true skew also parts the mean from the median."""
    gaps = -by_column(partial(np.median, axis=-1), columns.values)[0] * np.sign(columns.skewness[0])
    scores = gaps * math.sqrt(columns.n / (math.pi / 2 - 1))
    return bool(scores.mean() > 0.5 + 2 / math.sqrt(len(scores)))


def _reach(sample: Sample, n: int) -> Array:
    """Each row's distance, by its farthest cell or as a whole. Of n normal rows, hardly any is beyond 1."""
    m, p, x = sample.n, sample.p, sample.marginals.values[0]
    by_cell = np.square(np.maximum(x.max(axis=0), -x.min(axis=0)))
    reach = [-m * np.log1p(-np.minimum(by_cell / (m - 1), 1 - 1e-12)) / chdtri(1, 0.02 / (n * p))]
    if n > 3 * p:
        by_row = -(m - p / 2 - 2) * np.log1p(-np.minimum(sample.radii[0] / (m - 1), 1 - 1e-12))
        reach.append(by_row / chdtri(p, 0.02 / n))
    return np.max(reach, axis=0)


def _gain_without_outliers(sample: Sample) -> float:
    """The largest, less a few rows that are far beyond all the others; infinite if there are no such rows."""
    n, rest = sample.n, sample
    rows, kept, room = np.arange(n), None, min(max(_MOST_OUTLIERS, n // 100), n // 10, 50)
    while room:
        far = _reach(rest, n)
        # Among many rows, one hardly moves the fit, so all that are far go at once.
        count = min(room, int((far > 1).sum())) if n > _MANY_ROWS else 1
        if not count:
            break
        rows, room = np.delete(rows, np.argsort(-far, kind="stable")[:count]), room - count
        rest.release()
        if (rest := Sample(sample.x[:, rows])).degenerate[0]:
            break
        kept = rows if far.max() > 1 else kept
    rest.release()
    return math.inf if kept is None else max(_gains(Sample(sample.x[:, kept]))[0].values())


def least_normal_column(sample: Sample, steps: Array, recorded: Array | None) -> int:
    """By Shapiro-Wilk's shortfall, less the share of it that rounding makes."""
    rounding = np.square(steps / sample.scale[0]) / 12 * (recorded is None)
    return int((sample.marginals.wilk_shortfall[0] - rounding).argmax())
