"""The rows of one group, with their covariates: what every part of an assessment starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pymvn._input.arrays import EPSILON, Data
from pymvn._notes import Note
from pymvn.engine.entries import Resolution
from pymvn.engine.recorded import missing_cells
from pymvn.engine.recorded.recording import find_recording
from pymvn.engine.recorded.unrounding import undone
from pymvn.engine.statistic import Design
from pymvn.errors import DataError
from pymvn.numerics import Array

NO_ROWS = Note("missing cells", "no row is complete")


@dataclass(frozen=True, eq=False)
class Cases:
    frame: pd.DataFrame
    """The variables, whose cells may be missing."""
    covariates: Array | None = None
    lagged: bool = False
    precision: float = EPSILON
    places: Array | None = None
    """Where each row stands in the user's table, if some have been left out."""

    @cached_property
    def values(self) -> Array:
        return self.frame.to_numpy(dtype=float)

    @cached_property
    def names(self) -> list[str]:
        return self.frame.columns.tolist()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.frame), len(self.frame.columns)

    @property
    def data(self) -> Data:
        return Data(self.values, self.names, precision=self.precision, places=self.places)

    @cached_property
    def design(self) -> Design:
        return (
            Design.intercept(len(self.frame))
            if self.covariates is None
            else Design(self.covariates, self.lagged)
        )

    @cached_property
    def whole(self) -> Array:
        """Which rows have no missing cell."""
        return np.count_nonzero(np.isnan(self.values), axis=1) == 0

    @property
    def lacking_covariates(self) -> Array:
        return np.count_nonzero(np.isnan(self.design.covariates), axis=1) > 0

    @cached_property
    def complete(self) -> "Cases":
        return self.rows(self.whole)

    def rows(self, kept: Array) -> "Cases":
        """By a mask, or by their places."""
        if len(kept) == len(self.frame) and (kept if kept.dtype == bool else np.diff(kept) > 0).all():
            return self
        places = (np.arange(len(self.frame)) if self.places is None else self.places)[kept]
        return replace(
            self, frame=self.frame.iloc[kept], covariates=self.design.covariates[kept], places=places
        )

    def without(self, names: Sequence[str]) -> "Cases":
        return replace(self, frame=self.frame.drop(columns=list(names))) if names else self

    def column(self, j: int) -> "Cases":
        """Its observed cells."""
        return replace(self, frame=self.frame.iloc[:, j : j + 1]).rows(~np.isnan(self.values[:, j]))

    def with_values(self, values: Array) -> "Cases":
        return replace(self, frame=pd.DataFrame(values, self.frame.index, self.frame.columns, copy=False))

    def errors(self, tables: Array) -> Array:
        """The residuals of complete (count, n, p) tables of these rows; without covariates, the tables."""
        if not self.design.has_covariates:
            return tables
        residuals = self.design.residuals(tables)
        # What is left of a column that the covariates explain wholly is only rounding error.
        noise = np.abs(tables).max(axis=1, keepdims=True) * max(100 * EPSILON, self.precision)
        return np.where(np.abs(residuals).max(axis=1, keepdims=True) > noise, residuals, 0.0)

    @cached_property
    def filled(self) -> Array:
        """As a batch of one: the table, or one completion of it."""
        return self.completed(1)

    def completed(self, count: int, *, often: bool = False) -> Array:
        """The table alone if it is complete, or else `count` completions under the normal model."""
        if self.whole.all():
            return self.values[None]
        missing_cells.check_pattern(self.values, self.names, self.design)
        batches = missing_cells.filled(self.values[None], count, self.design, often=often)
        return np.concatenate(list(batches))[:count]

    def undone(self, resolution: Resolution, count: int = 1) -> Array:
        """Versions of the table with its rounding undone, or else its completions."""
        if found := find_recording(self.values, resolution, self.names, self.design):
            return np.concatenate(list(undone(found, count)))
        return self.completed(count)

    def why_not_modelled(self) -> Note | None:
        """Why the missing cells cannot be completed, if they cannot."""
        try:
            _ = self.filled
        except DataError as error:
            return error.note
        return None
