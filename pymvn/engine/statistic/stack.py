"""The tables that one pass along the route tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pymvn._input.arrays import EPSILON
from pymvn.engine.statistic.design import Design
from pymvn.engine.statistic.sample import Sample
from pymvn.numerics import Array
from pymvn.numerics.lazy import lazy


@dataclass(eq=False)
class Stack:
    """Complete tables of one shape (count, n, p), or a single table with missing cells."""

    values: Array
    design: Design
    names: Sequence[str]
    precision: float = EPSILON
    places: Array | None = None
    """As in `Data`."""
    missing_cells: int = 0

    @classmethod
    def of(cls, values: Array, design: Design | None = None) -> "Stack":
        """Complete tables that came from no user."""
        return cls(
            values, design or Design.intercept(values.shape[1]), list(map(str, range(values.shape[2])))
        )

    @lazy
    def sample(self) -> Sample:
        """What a statistic sees of complete tables: their residuals."""
        return Sample(self.design.residuals(self.values))

    def with_values(self, complete: Array) -> "Stack":
        return replace(self, values=complete, missing_cells=0)

    def one(self, index: int) -> "Stack":
        return self if len(self.values) == 1 else self.with_values(self.values[index, None])

    def rows(self, order: Array) -> "Stack":
        """For a null model, which names no row."""
        return replace(self, values=self.values[:, order], design=self.design.rows(order), places=None)

    def place(self, row: int) -> int:
        """In the user's table, counting from 0."""
        return int(row if self.places is None else self.places[row])
