"""A linear model's design: what is taken out of the columns before their errors are tested."""

import math
from dataclasses import dataclass

import numpy as np

from pymvn.numerics import Array
from pymvn.numerics.lazy import lazy

_DEPENDENT = 1e-9
# Up to these, a formula's level on residuals is near that on plain samples (tools/measure_sizes.py).
_SMALL_SHARE, _SMALL_LEVERAGE = 0.03, 0.15


@dataclass(frozen=True, eq=False)
class Design:
    """A plain table has the design with only an intercept."""

    covariates: Array
    """(n, k), as they were given. Redundant ones, such as a full set of dummies, do no harm."""
    lagged: bool = False
    """The covariates are earlier rows of the table, so holding them fixed is an approximation."""

    @classmethod
    def intercept(cls, n: int) -> "Design":
        return cls(np.empty((n, 0)))

    def rows(self, kept: Array) -> "Design":
        return Design(self.covariates[kept], self.lagged)

    @lazy
    def basis(self) -> Array:
        """Orthonormal columns that span the centred covariates."""
        if not self.covariates.size:
            return self.covariates[:, :0]
        centred = self.covariates - self.covariates[0]
        centred = centred[:, np.abs(centred).max(axis=0) > 1e-14 * np.abs(self.covariates[0])]
        centred = centred / np.abs(centred).max(axis=0)
        left, values, _ = np.linalg.svd(centred - centred.mean(axis=0), full_matrices=False)
        return left[:, values > _DEPENDENT * values.max(initial=0)]

    @property
    def terms(self) -> int:
        """The model's coefficients for each column, with the intercept."""
        return self.basis.shape[1] + 1

    @property
    def has_covariates(self) -> bool:
        return self.covariates.size > 0 and self.terms > 1

    @lazy
    def model(self) -> Array:
        """Orthonormal columns that span the intercept and the covariates."""
        n = len(self.basis)
        return np.column_stack([np.full(n, 1 / math.sqrt(n)), self.basis])

    def residuals(self, tables: Array) -> Array:
        """Of (count, n, p) tables. Without covariates they stay as they are: every test centres them."""
        if not self.has_covariates:
            return tables
        columns = tables.mT - tables.mT[..., :1]
        columns -= columns.mean(axis=-1, keepdims=True)
        return (columns - columns @ self.basis @ self.basis.T).mT

    @lazy
    def distortion(self) -> str | None:
        """Why these residuals are too unlike independent rows for a formula p-value, if they are."""
        if not self.has_covariates:
            return None
        n, leverage = len(self.basis), float(np.square(self.basis).sum(axis=1).max())
        if self.terms - 1 > _SMALL_SHARE * n:
            return f"the model has {self.terms} coefficients for {n} rows"
        return f"a row has leverage {leverage + 1 / n:.2f}" if leverage > _SMALL_LEVERAGE else None
