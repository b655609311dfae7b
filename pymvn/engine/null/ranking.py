"""Simulated null distributions, with their exact p-values and critical values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymvn.engine.null.combining import NEAR_TIE, SummedNull, reaching
from pymvn.engine.statistic import Scores
from pymvn.errors import refusal
from pymvn.numerics import Array


def law_of(simulated: Scores) -> "Law":
    if np.isnan(simulated.scores).any():
        raise refusal("undefined", "the statistic is undefined on some of the simulated samples")
    return SummedNull(simulated) if simulated.summed else NullDistribution(simulated)


class NullDistribution:
    """Simulated scores of one or more sides, calibrated together by their smallest weighted p-value.

    An observation is ranked among the resamples as one of them, so the p-value holds its level.
    With one side it is (1 + b) / (1 + B).
    """

    def __init__(self, simulated: Scores) -> None:
        self.sides, self.scores = simulated.sides, simulated.scores
        self.resamples = len(simulated.scores)
        order = np.argsort(simulated.scores, axis=0).T
        self._ascending = np.take_along_axis(simulated.scores.T, order, axis=1)
        self._values = np.take_along_axis(simulated.values.T, order, axis=1)
        weights = np.array([side.weight for side in self.sides])
        self._weights = weights / weights.sum()
        # Only a test of several sides needs the ranks.
        self._ranks = np.empty(order.shape, dtype=np.int32)
        for side, ascending in enumerate(self._ascending if len(self.sides) > 1 else ()):
            self._ranks[side, order[side]] = reaching(ascending, ascending)
        self._adjusted = self._adjusted_by_count(order)

    def _adjusted_by_count(self, order: Array) -> Array:
        """Entry [side, b]: the adjusted p-value of a score that b resamples reach."""
        places = np.arange(1, self.resamples + 2)
        if len(self.sides) == 1:
            return places[None] / places[-1]
        ranks = self._ranks / self._weights[:, None]
        best, runner_up = np.partition(ranks, 1, axis=0)[:2]
        ascending_best = np.sort(best)
        table = np.empty((len(self.sides), len(places)))
        for side, weight in enumerate(self._weights):
            threshold = places / weight
            as_extreme = np.searchsorted(ascending_best, threshold * (1 + NEAR_TIE))
            # The observation pushes the resample just beneath it down by one place.
            beneath = order[side, ::-1]
            displaced = (ranks[side, beneath] == threshold[:-1]) & (
                runner_up[beneath] > threshold[:-1] * (1 + NEAR_TIE)
            )
            as_extreme[:-1] -= displaced
            table[side] = (1 + as_extreme) / places[-1]
        return table

    def sorted_values(self) -> Array:
        """The simulated values of the first part, ascending."""
        return np.sort(self._values[0])

    def _counts(self, scores: Array) -> Array:
        return np.stack([reaching(*pair) for pair in zip(self._ascending, scores.T, strict=True)], axis=-1)

    def adjusted_pvalues(self, scores: Array) -> Array:
        """One p-value per observation and side, adjusted for looking at all sides; NaN stays NaN."""
        table = self._adjusted[np.arange(len(self.sides)), self._counts(scores)]
        return np.where(np.isnan(scores), np.nan, table)

    def pvalues(self, scores: Array) -> Array:
        found = self.adjusted_pvalues(scores).min(axis=-1)
        if len(self.sides) == 1:
            return found
        counts = self._counts(scores)
        ranks = (1 + counts) / self._weights
        least = ranks.min(axis=-1) * (1 + NEAR_TIE)
        # An observation that is as extreme on two sides pushes a resample down on each.
        for i in np.flatnonzero(((ranks <= least[:, None]).sum(axis=-1) > 1) & ~np.isnan(found)).tolist():
            pushed = (self._ranks + (self._ranks > counts[i, :, None])) / self._weights[:, None]
            found[i] = (1 + (pushed.min(axis=0) <= least[i]).sum()) / (1 + self.resamples)
        return found

    def combined(self, scores: Array) -> Array:
        """The smallest weighted p-value of the sides."""
        return ((1 + self._counts(scores)) / (1 + self.resamples) / self._weights).min(axis=-1)

    def critical_values(self, alphas: Sequence[float]) -> list[dict[str, Any]]:
        """Per level and part, the bounds beyond which the test rejects; None where it never does."""
        rows: dict[tuple[float, str], dict[str, Any]] = {}
        for alpha in alphas:
            for index, side in enumerate(self.sides):
                row = rows.setdefault(
                    (alpha, side.part), {"alpha": alpha, "part": side.part, "lower": None, "upper": None}
                )
                rejecting = np.flatnonzero(self._adjusted[index, :-1] <= alpha)
                if rejecting.size:
                    row["upper" if side.sign > 0 else "lower"] = float(self._values[index, ~rejecting[-1]])
        return list(rows.values())


Law = NullDistribution | SummedNull


def how_far(law: Law, scores: Array) -> Array:
    """From the median of each side, in units of its farthest resample. Ranks cannot tell beyond 1."""
    middle, top = np.quantile(law.scores, [0.5, 1], axis=0)
    return np.asarray((scores - middle) / np.where(top > middle, top - middle, np.inf))
