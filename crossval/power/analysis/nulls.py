"""The null that a study holds a test's stored outcomes against."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from crossval.power.analysis.shifts import Shifts
from crossval.power.storage.chunk import Chunk
from pymvn._for_crossval import Array, Law, Scores, Side, law_of

_LARGEST_POOL = 100_000


@dataclass(frozen=True)
class StudyNull:
    """A test's simulated null at one n and p. A test with p-values of its own is ranked by them."""

    law: Law | None
    own_pvalues: bool
    pooled: bool = False
    """Each cell has a null of its own, so the test needs no adjustment for its size."""
    shifts: Shifts | None = None
    """Of a pooled null whose samples are rounded."""

    @classmethod
    def of(cls, key: str, chunks: list[Chunk]) -> "StudyNull":
        """From the study's separate normal samples."""
        pvalues, scores, about = [], [], {}
        for chunk in chunks:
            if (valid := chunk.arrays[f"{key}.valid"]).any():
                pvalues.append(chunk.arrays[f"{key}.pvalues"][valid])
                if chunk.about["tests"][key]["sides"]:
                    scores.append(chunk.arrays[f"{key}.scores"][valid])
                    about = chunk.about["tests"][key]
        if not pvalues:
            passed_over = not any(chunk.about["tests"][key]["failures"] for chunk in chunks)
            return cls(None, True, pooled=passed_over)
        if np.isnan(np.concatenate(pvalues)).any():
            return cls(_law(about, np.concatenate(scores)), False)
        return cls(_law({"sides": [("pvalue", 1, 1.0)]}, -np.concatenate(pvalues)[:, None]), True)

    def within(self, key: str, chunks: Iterable[Chunk]) -> "StudyNull":
        """For a test that the study's null passed over, the null that one cell's samples drew and pool."""
        if not self.pooled:
            return self
        drawn, about, count = [], {}, 0
        for chunk in chunks:
            if (column := chunk.about["tests"][key]).get("null_draws"):
                about, scores = column, chunk.arrays[f"{key}.scores"]
                draws = scores.reshape(len(scores), -1, len(column["sides"]))[:, 1:]
                drawn.append((draws, chunk.arrays.get(f"{key}.traits")))
                count += draws[..., 0].size
            if count >= _LARGEST_POOL:
                break
        if not drawn:
            return self
        draws, shifts = _without_shifts(drawn)
        return StudyNull(_law(about, draws.reshape(-1, draws.shape[-1])[:_LARGEST_POOL]), False, True, shifts)

    def pvalues(self, key: str, chunk: Chunk) -> tuple[Array, Array]:
        """Raw and size-adjusted; NaN where the replication failed."""
        valid = chunk.arrays[f"{key}.valid"]
        raw = np.where(valid, chunk.arrays[f"{key}.pvalues"], np.nan)
        if self.law is None:
            return raw, raw if self.pooled else np.full(len(valid), np.nan)
        adjusted, scores = raw.copy(), chunk.arrays[f"{key}.scores"][:, : len(self.law.sides)]
        if self.own_pvalues:
            adjusted[valid] = self.law.pvalues(-raw[valid, None])
            return raw, adjusted
        if self.shifts is not None and scores.size:
            traits = chunk.traits(key, len(self.shifts.usual_traits))
            scores = self.shifts.taken_out(scores[:, None], traits)[:, 0]
        # A sample that was incomplete or unevenly rounded has no scores, but a p-value from its own null.
        if scores.size and (scored := valid & ~np.isnan(scores).any(axis=1)).any():
            adjusted[scored] = self.law.pvalues(scores[scored])
            if len(self.law.sides) > 2 and chunk.about["tests"][key].get("version", 1) == 1:
                # A stored study keeps its numbers. Version 1 of a test with several parts judged each apart.
                adjusted[scored] = self.law.adjusted_pvalues(scores[scored]).min(axis=-1)
        return adjusted, adjusted


def _without_shifts(drawn: list[tuple[Array, Array | None]]) -> tuple[Array, Shifts | None]:
    """Of chunks' (samples, draws, sides) scores, each with its traits if it has any."""
    # Cut by samples and not by chunks, whose size may differ between two runs of one study.
    most = -(-_LARGEST_POOL // drawn[0][0].shape[1])
    draws = np.concatenate([scores for scores, _ in drawn])[:most]
    width = max(0 if x is None else x.shape[1] for _, x in drawn)
    scored = ~np.isnan(draws).any(axis=(1, 2))
    traits = np.concatenate([np.zeros((len(scores), width)) if x is None else x for scores, x in drawn])
    if not traits[:most][scored].any():
        return draws, None
    shifts = Shifts.fitted(draws[scored], traits[:most][scored])
    return shifts.taken_out(draws, traits[:most]), shifts


def _law(about: dict[str, Any], scores: Array) -> Law | None:
    scores = scores[~np.isnan(scores).any(axis=1)]
    sides = tuple(Side(*side) for side in about["sides"])
    return law_of(Scores(sides, scores, scores, about.get("summed", False))) if len(scores) else None
