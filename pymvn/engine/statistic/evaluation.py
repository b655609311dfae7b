"""What a statistic returns for a batch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pymvn._notes import Note
from pymvn.engine.statistic.sample import Sample
from pymvn.engine.statistic.stack import Stack
from pymvn.numerics import Array

Tail = Literal["upper", "lower", "both"]
# For the user's `Result.details`, whose documented keys and values are part of the interface.
Details = dict[str, object]


class Part(NamedTuple):
    """One statistic among those that are calibrated together."""

    name: str
    values: Array
    tail: Tail = "upper"
    weight: float = 1.0
    score: Array | None = None
    """Rises with `values`, and keeps the digits or the range that they lose."""


class Side(NamedTuple):
    """One tail of a part."""

    part: str
    sign: int
    weight: float


class Scores(NamedTuple):
    """A column per side. Large scores speak against the null; `values` are the same in the parts' units."""

    sides: tuple[Side, ...]
    scores: Array
    values: Array
    summed: bool = False


class Evidence(NamedTuple):
    """What a departure is named from."""

    names: Sequence[str]
    steps: Array
    """Of each column's rounding, or 0."""
    recorded: Array | None
    """The (n, p) values as they were recorded, if those that were tested have their rounding undone."""
    unrounded: Callable[[], list[Sample]] | None
    """Versions of the sample with its rounding undone, if it was tested with it."""
    pvalues: dict[str, float]
    """Each part's, allowing for all the parts."""
    level: float
    """A departure is named if the test rejects at this level."""


@dataclass(frozen=True)
class Evaluation:
    """A statistic's values for a batch. What the null simulation has no use for is computed on demand."""

    statistic: Array | None
    """None where the statistic combines the parts' Monte Carlo p-values."""
    formula: Callable[[], Array] | None = None
    tail: Tail = "upper"
    score: Array | None = None
    parts: Sequence[Part] = ()
    summed: bool = False
    """The parts are combined by the weighted sum of 1 / p, not by the smallest weighted p."""
    details: Callable[[Stack], Details] | None = None
    """Describes the first data set. The stack has the names of its columns, and the places of its rows."""
    explain: Callable[[Evidence], Details] | None = None
    """Adds to the details, once the p-value is known."""
    notes: Callable[[int], list[Note]] | None = None
    """The warnings that go with the statistic of a data set, given its index."""

    def scores(self) -> Scores:
        parts = self.parts
        if not parts:
            assert self.statistic is not None
            parts = [Part("statistic", self.statistic, self.tail, score=self.score)]
        sides, scores, values = [], [], []
        for part in parts:
            signs = {"upper": (1,), "lower": (-1,), "both": (-1, 1)}[part.tail]
            for sign in signs:
                sides.append(Side(part.name, sign, part.weight / len(signs)))
                scores.append(sign * (part.values if part.score is None else part.score))
                values.append(part.values)
        return Scores(tuple(sides), np.array(scores).T, np.array(values).T, self.summed)
