"""Parts that are combined by the weighted sum of 1 / p, in which moderate signs add up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import logsumexp

from pymvn.engine.statistic import Scores
from pymvn.numerics import Array

# Scores this close, relative to their size, differ by rounding only.
NEAR_TIE = 1e-11
_LARGEST_LOG, _SORTED_FROM = 600.0, 5_000


def reaching(ascending: Array, scores: Array) -> Array:
    """How many of `ascending` are at least each score, near-ties included."""
    bars = scores * (1 - NEAR_TIE * np.sign(scores))
    if bars.ndim != 1 or len(bars) < _SORTED_FROM:
        return len(ascending) - np.searchsorted(ascending, bars)
    # Many are found several times as fast in their order.
    order, counts = np.argsort(bars), np.empty(len(bars), dtype=np.intp)
    counts[order] = len(ascending) - np.searchsorted(ascending, bars[order])
    return counts


def _surprise(pool: Array, scores: Array, *, outside: int = 0, left_out: int = 0) -> Array:
    """-log p of each score (count, sides) in a sorted pool (sides, size).

    `outside` is 1 if the scores are no members of the pool, and `left_out` is 1 if each is a member that is
    to be held against the others alone, as one from outside would be.

    Beyond the pool's 99% point the tail goes on exponentially. Ranks would stop at 1 / size, where
    overwhelming evidence in one part could not be told from the luckiest resample.
    """
    size = pool.shape[1]
    counts = np.stack([reaching(*pair) for pair in zip(pool, scores.T, strict=True)], axis=-1)
    by_rank = np.log((size + outside) / (counts + outside))
    far, near = max(2, size // 100), max(5, size // 10)
    if size < 2 * near:
        return by_rank
    knot = pool[:, -far - left_out]
    scale = (knot - pool[:, -near - left_out]) / np.log(near / far)
    beyond = (scores > knot + NEAR_TIE * np.abs(knot)) & (scale > NEAR_TIE * np.abs(knot))
    extrapolated = np.log(size / far) + (scores - knot) / np.where(scale > 0, scale, np.inf)
    return np.minimum(np.where(beyond, extrapolated, by_rank), _LARGEST_LOG)


class SummedNull:
    """Simulated scores, against which the sum of weight / p over the sides is ranked.

    A single observation is pooled with the resamples before any side's p is taken, so it is one of them in
    every respect and the level is exact. Many at once are each held against the resamples, and each resample
    against the other resamples, which differs from that by terms of order 1 / resamples.
    """

    def __init__(self, simulated: Scores) -> None:
        self.sides, self.resamples, self._simulated = simulated.sides, len(simulated.scores), simulated
        self.scores, weights = simulated.scores, np.array([side.weight for side in self.sides])
        self._weights = weights / weights.sum()
        self._last: tuple[bytes, Array, Array] | None = None

    def _logs(self, observed: Array) -> tuple[Array, Array]:
        """log(weight / p) of the observations and of the resamples."""
        if self._last is None or self._last[0] != observed.tobytes():
            null, alone = self.scores, len(observed) == 1
            pool = np.sort((np.vstack([null, observed]) if alone else null).T, axis=1)
            logs = (
                _surprise(pool, observed, outside=int(not alone)),
                _surprise(pool, null, left_out=int(not alone)),
            )
            self._last = observed.tobytes(), logs[0] + np.log(self._weights), logs[1] + np.log(self._weights)
        return self._last[1:]

    def adjusted_pvalues(self, scores: Array) -> Array:
        """The test's p-value for the strongest side; for another, that of a sum smaller in proportion."""
        observed, null = self._logs(scores)
        shifted = observed + (logsumexp(observed, axis=1) - observed.max(axis=1))[:, None]
        counts = reaching(np.sort(logsumexp(null, axis=1)), shifted - NEAR_TIE)
        return np.where(np.isnan(scores), np.nan, (1 + counts) / (1 + self.resamples))

    def pvalues(self, scores: Array) -> Array:
        return self.adjusted_pvalues(scores).min(axis=-1)

    def sorted_values(self) -> Array:
        """The simulated values of the first part, ascending."""
        return np.sort(self._simulated.values[:, 0])

    def combined(self, scores: Array) -> Array:
        """The weighted harmonic mean of the sides' p-values."""
        return np.exp(-logsumexp(self._logs(scores)[0], axis=1))

    def critical_values(self, alphas: Sequence[float]) -> list[dict[str, Any]]:
        """Per level, the bound of the combined statistic, and those beyond which one part alone rejects."""
        terms = np.exp(self._logs(self.scores[:0])[1])
        sums, rows = np.sort(terms.sum(axis=1)), dict[tuple[float, str], dict[str, Any]]()
        for alpha in alphas:
            rejecting = int(alpha * (self.resamples + 1) + 1e-9)
            bound = sums[-rejecting] if rejecting else np.inf
            for part in (*(side.part for side in self.sides), "statistic"):
                rows[alpha, part] = {"alpha": alpha, "part": part, "lower": None, "upper": None}
            rows[alpha, "statistic"]["lower"] = float(1 / bound) or None
            for index, side in enumerate(self.sides):
                enough = terms[:, index] + 1 - self._weights[index] > bound
                if enough.any():
                    least = side.sign * (side.sign * self._simulated.values[enough, index]).min()
                    rows[alpha, side.part]["upper" if side.sign > 0 else "lower"] = float(least)
        return list(rows.values())
