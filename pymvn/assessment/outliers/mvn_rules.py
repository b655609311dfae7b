"""Robust distances, and MVN's two rules for calling a row an outlier."""

import math
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import chdtrc

from pymvn._input import arrays
from pymvn._input.options import checked_rng
from pymvn._notes import Note
from pymvn.assessment.outliers import mcd_factors
from pymvn.engine import screening
from pymvn.engine.statistic import Sample
from pymvn.errors import refusal
from pymvn.numerics import Array, chi_square
from pymvn.numerics.blocks import row_blocks
from pymvn.numerics.mcd import STARTS, tightest_subset

Rule = Literal["quantile", "adjusted"]


class Outliers(NamedTuple):
    distances: Array
    """Squared robust Mahalanobis distances."""
    cutoff: float
    notes: list[Note]

    @property
    def flagged(self) -> Array:
        return self.distances > self.cutoff


def distances_from(x: Array, members: Array) -> Array | None:
    """Squared Mahalanobis distances from the mean and covariance of some rows; None if that is singular."""
    core = x[members]
    sample = Sample(core[None])
    if len(core) <= x.shape[1] or sample.degenerate[0]:
        return None
    centre, distances = core.mean(axis=0), np.empty(len(x))
    for rows in row_blocks(*x.shape):
        whitened = np.linalg.solve(sample.root[0], ((x[rows] - centre) / sample.scale).T)
        distances[rows] = np.square(whitened).sum(axis=0)
    return distances * (1 - 1 / len(core))


def reweighted_distances(x: Array, subset: Array, size: int) -> Array | None:
    """Refit on the rows within the 97.5% ellipsoid of a robust subset, as R's MASS::cov.mcd does."""
    raw = distances_from(x, subset)
    if raw is None:
        return None
    p, share = x.shape[1], size / len(x)
    consistency = np.quantile(raw, share) / chi_square.quantile(p, share)
    return distances_from(x, raw < consistency * chi_square.quantile(p, 0.975))


def corrected_distances(x: Array, subset: Array, size: int, share: float) -> Array | None:
    """As `reweighted_distances`, but with both covariances scaled as in robustbase's covMcd."""
    (n, p), raw = x.shape, distances_from(x, subset)
    factors = [mcd_factors.small_sample(stage, n, p, share) for stage in ("raw", "reweighted")]
    if min(factors) <= 0:
        raise refusal("shape", f"{n} rows of {p} columns are too few for the robust fit of MVN 4 and 5.8")
    if raw is None:
        return None
    kept = raw < mcd_factors.consistency(p, size / n) * factors[0] * chi_square.quantile(p, 0.975)
    distances = distances_from(x, kept)
    if distances is None or kept.all():
        return distances
    return distances / (mcd_factors.consistency(p, kept.mean()) * factors[1])


def subset_size(n: int, p: int, share: float = 0.5) -> int:
    """From (n + p + 1) / 2 at a share of a half, to all the rows."""
    half = (n + p + 1) // 2
    return math.floor(2 * half - n + 2 * (n - half) * share)


def cutoff(distances: Array, p: int, rule: Rule, alpha: float, by_chance: float | None = None) -> float:
    """The 97.5% point of chi-square(p), or the adaptive one of Filzmoser, Garrett and Reimann (2005).

    Their method asks how many rows the tail holds beyond those that the chi-square law puts there. If that
    surplus is more than a normal sample shows `by_chance`, as a share of n, so many of the farthest rows are
    outliers. The tail starts at the 1 - alpha point, and no row before that is flagged.
    """
    if rule == "quantile":
        return float(chi_square.quantile(p, 0.975))
    n, tail_start = len(distances), float(chi_square.quantile(p, 1 - alpha))
    farthest_first = -np.sort(-distances[distances >= tail_start])
    # The row at which the tail is cut counts half.
    seen, expected = np.arange(len(farthest_first)) + 0.5, n * chdtrc(p, farthest_first)
    surplus = float((seen - expected).max(initial=0.0))
    if not surplus or surplus < n * (_surplus_by_chance(n, p) if by_chance is None else by_chance):
        return math.inf
    others = farthest_first[math.ceil(surplus) :]
    return float(others[0]) if len(others) else tail_start


def _surplus_by_chance(n: int, p: int) -> float:
    """Their fit to simulated normal samples."""
    intercept, slope = (0.24, 0.003) if p <= 10 else (0.252, 0.0018)
    return (intercept - slope * p) / math.sqrt(n)


def robust_distances(
    values: Array, rng: Any, starts: int = STARTS, share: float | None = None
) -> tuple[Array, list[Note]]:
    """From the minimum covariance determinant subset: (n + p + 1) / 2 rows, or more with a note.

    The reweighting is that of MASS; or given the `share` of rows for the subset, that of robustbase.
    """
    n, p = values.shape
    # Columns of like size, whatever their outliers.
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    x = (values - median) / np.where(high > low, high - low, Sample(values[None]).scale[0])
    stream, least = np.random.default_rng(checked_rng(rng)), min(subset_size(n, p, share or 0.5), n - 1)
    reweighted = reweighted_distances if share is None else partial(corrected_distances, share=share)
    for size in np.unique(np.linspace(least, n - 1, 8).round().astype(int)).tolist():
        subset = tightest_subset(x, size, stream, starts)
        if (distances := reweighted(x, subset, size)) is not None:
            tied = "over half of the rows lie on a plane (ties?), so the robust fit uses {size} of {n} rows"
            return distances, [Note("outliers", tied, size=size, n=n)] if size > least else []
    raise refusal(
        "dependent columns", "nearly all rows lie on a plane (ties?), so there is no robust covariance"
    )


def find_outliers(
    data: arrays.Data, rule: Rule, alpha: float, rng: Any, share: float | None = None
) -> Outliers:
    n, p = data.values.shape
    if n < p + 3:
        raise refusal("shape", f"robust distances need at least p + 3 = {p + 3} rows; there are {n}")
    screening.full_rank_sample(data)
    distances, notes = robust_distances(data.values, rng, share=share)
    return Outliers(distances, cutoff(distances, p, rule, alpha), notes)
