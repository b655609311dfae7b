"""One test's power against one law at any n, from the samples that a study with the same seed would draw."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from crossval.power import executors
from crossval.power.alternatives.kinds import Alternative, Failures, Resampled, parse_alternative
from crossval.power.analysis.nulls import StudyNull
from crossval.power.analysis.summary import ADJUSTED, RAW, Tally, wilson
from crossval.power.plan import Cell, cell_tasks, chunk_size, digest
from crossval.power.procedures.ours import Ours
from crossval.power.procedures.outcome import Procedure
from crossval.power.sample_size.search import Rate, ladder
from crossval.power.storage.chunk import Chunk
from crossval.power.study import default_null_replications
from pymvn._for_crossval import METHODS, Array, reach, step

_NULL_SAMPLES_IN_TAIL = 20


@dataclass(frozen=True)
class NormalPilot:
    """Rows drawn with replacement from a normal table. Each sample has a new table."""

    rows: int
    version: ClassVar[int] = 1

    @property
    def identity(self) -> str:
        return f"a normal pilot of {self.rows} rows"

    def why_not(self, n: int, p: int) -> str | None:
        return None

    def draw(self, rng: Generator, count: int, n: int, p: int) -> tuple[Array, Failures]:
        chosen = [
            np.unique_inverse(rows).inverse_indices for rows in rng.integers(self.rows, size=(count, n))
        ]
        return np.stack([rng.standard_normal((rows.max() + 1, p))[rows] for rows in chosen]), {}


@dataclass
class Curve:
    test: Procedure
    law: Alternative
    p: int
    alpha: float
    adjusted: bool
    seed: int
    workers: int | None
    runs: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    """By n: the replications, the failures, the power, its standard error and its interval."""
    reasons: dict[int, Counter[str]] = field(default_factory=dict)

    def why_not(self, n: int) -> str | None:
        if reason := self.law.why_not(n, self.p) or self.test.why_not(n, self.p):
            return reason
        test = self.test
        if not isinstance(test, Ours) or not (resamples := test.resamples(n, self.p)):
            return None
        if (span := METHODS[test.name].formula_n) and "pvalue" not in test.shared:
            return (
                f"the formula of {test.name} holds for n from {span[0]} to {span[1]:,}; "
                "give the test pvalue=monte_carlo to go beyond, which is slow"
            )
        if not reach(resamples, self.alpha):
            return f"its {resamples} resamples are too few for this alpha; give it a larger n_resamples"
        return None

    def limits(self, least: int, most: int) -> tuple[int, int] | None:
        """The first and last n at which the test and the law both apply; they do at all n between."""
        tried = sorted({*range(least, min(most, least + self.p + 50)), *ladder(least, most)})
        if (inside := next((n for n in tried if not self.why_not(n)), None)) is None:
            return None

        def edge(good: int, bad: int) -> int:
            while abs(good - bad) > 1:
                middle = (good + bad) // 2
                good, bad = (good, middle) if self.why_not(middle) else (middle, bad)
            return good

        return edge(inside, least - 1), edge(inside, most + 1)

    def _tally(self, law: Alternative, n: int, replications: int, adjusted: bool) -> tuple[Tally, str]:
        test = replace(self.test, replications=replications) if isinstance(self.test, Ours) else self.test
        key = digest(test.identity)

        def simulated(cell: Cell) -> list[Chunk]:
            size = chunk_size({key: test}, cell)
            tasks = list(cell_tasks(self.seed, cell, size, {key: test}, (self.alpha,)))
            done = dict(executors.on_this_machine(tasks, self.workers))
            return [done[task.name] for task in tasks]

        chunks, null = simulated(Cell("study", law, n, self.p, replications)), StudyNull(None, True)
        # The null costs twice as much as the cell, and a test with p-values of its own can do without.
        if adjusted or any(
            np.isnan(c.arrays[f"{key}.pvalues"][c.arrays[f"{key}.valid"]]).any() for c in chunks
        ):
            count = max(
                default_null_replications(replications), round(_NULL_SAMPLES_IN_TAIL / self.alpha) - 1
            )
            null = StudyNull.of(key, simulated(Cell("null", _normal(), n, self.p, count))).within(key, chunks)
        return Tally({key: null}, [self.alpha], chunks), key

    def rate(self, n: int, replications: int) -> Rate:
        """A sample on which the test fails is one in which it detects nothing."""
        if n not in self.runs or self.runs[n][0] < replications:
            # A search makes many rough runs and about six full ones.
            with step(min(0.2, replications / 5_000), of_the_rest=True):
                tally, key = self._tally(self.law, n, replications, self.adjusted)
            kind = ADJUSTED if self.adjusted else RAW
            power = float(tally.rejections[kind, 0, 0]) / replications
            failures, extra = replications - int(tally.pairs[kind, 0, 0]), tally.null_variance(kind, 0, key)
            self.runs[n] = replications, failures, power, *wilson(power, replications, extra), extra
            self.reasons[n] = tally.reasons[key]
        replications, _, power, *_, extra = self.runs[n]
        return Rate(power, replications, extra)

    @property
    def repeats_rows(self) -> bool:
        return isinstance(self.law, Resampled) and self.law.replace

    def size(self, n: int, replications: int) -> tuple[float, ...]:
        """As `Tally.size`. Repeated rows look like a departure too, so the normal samples then have them."""
        law = self.law
        null = NormalPilot(len(law.rows)) if isinstance(law, Resampled) and law.replace else _normal()
        tally, key = self._tally(null, n, replications, adjusted=False)
        return tally.size(0, self.alpha, key)


def _normal() -> Alternative:
    return parse_alternative("normal", Path())
