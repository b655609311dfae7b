"""What a study needs of a test, and what the test gives for a batch."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from numpy.random import Generator

from crossval.power.alternatives.kinds import Failures
from pymvn._for_crossval import Array, Side, Stack


class Outcome(NamedTuple):
    """A test on a batch: its own p-values (NaN if it has none), or scores for the study's null to rank."""

    pvalues: Array
    scores: Array
    sides: tuple[Side, ...]
    failures: Failures
    null_draws: int = 0
    """`scores` then goes on with so many null samples' scores, which the cell pools as its null."""
    summed: bool = False
    statistics: Array | None = None
    """In the test's own units, for the table of critical values."""
    traits: Array | None = None
    """Of rounded samples: what the shift of their pooled null is fitted on."""


class Procedure(Protocol):
    @property
    def identity(self) -> str: ...

    @property
    def version(self) -> int:
        """Of its numbers. A user's code has 1: a change to it makes a different study."""

    @property
    def source(self) -> str:
        """Whose code runs, for the report."""

    def workload(self, n: int, p: int) -> float:
        """The work of one replication, in the units of `Method.workload`."""

    def conditions(self, n: int, p: int, alphas: Sequence[float]) -> dict[str, Any]:
        """What its stored outcomes depend on, besides its identity and version."""

    def why_not(self, n: int, p: int) -> str | None: ...

    def run(self, tables: Stack, rng: Generator) -> Outcome: ...
