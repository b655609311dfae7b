"""Normal samples, rounded as the observed table was."""

from dataclasses import dataclass

import numpy as np

from pymvn.engine.recorded.rounding import Grid
from pymvn.engine.statistic import Design, Sample
from pymvn.engine.statistic.sample import uniform_whitened
from pymvn.errors import refusal
from pymvn.numerics import Array

_REDRAWS = 20


def _latent_root(like: Sample, noise: Array) -> Array:
    """A root of the correlation less the variance that rounding added to each column (Sheppard's rule)."""
    if like.p < like.n:
        values, vectors = np.linalg.eigh(like.root @ like.root.mT - noise[..., None] * np.eye(like.p))
        latent = (vectors * np.sqrt(np.maximum(values, 1e-6))[:, None]) @ vectors.mT
    else:
        # With more columns than rows, the noise lifts all the eigenvalues alike.
        left, values, _ = np.linalg.svd(like.root, full_matrices=False)
        lifted = noise.sum(axis=1, keepdims=True) / like.rank
        latent = left * np.sqrt(np.maximum(values**2 - lifted, 1e-6))[:, None]
    return latent / np.linalg.norm(latent, axis=-1, keepdims=True)


@dataclass(frozen=True, eq=False)
class RoundedNormal:
    """Normal tables that, once rounded to the grid, have about the observed means and covariance.

    All is held in steps from the origin, as (tables, p, n) or (tables, p, 1). One observed table gives any
    number of draws, and several give one each.
    """

    fitted: Array
    variances: Array
    root: Array
    units: Array
    rounded: Array
    design: Design

    @classmethod
    def like(cls, tables: Array, sample: Sample, grid: Grid, design: Design) -> "RoundedNormal":
        """`sample` is the (count, n, p) tables themselves, or their residuals."""
        scale, (steps, origins) = sample.scale, (np.atleast_2d(each)[:, None] for each in grid)
        units = np.where(rounded := steps > 0, steps, scale[:, None])
        places = np.where(rounded, (tables - origins) / units, 0.0)
        # Without covariates one row serves, which spares the draws some work.
        fitted = places - design.residuals(places) if design.has_covariates else places.mean(axis=1)[:, None]
        root = _latent_root(sample, np.minimum(np.square(grid.steps / scale) / 12, 0.9))
        return cls(fitted.mT, np.square(scale[..., None] / units.mT), root, units.mT, rounded.mT, design)

    def _for(self, tables: Array) -> "RoundedNormal":
        if len(self.root) == 1:
            return self
        arrays = self.fitted, self.variances, self.root, self.units, self.rounded
        fitted, variances, root, units, rounded = (each[tables] for each in arrays)
        return RoundedNormal(fitted, variances, root, units, rounded, self.design)

    def _tables(self, rng: np.random.Generator, count: int) -> Array:
        n, p = len(self.design.basis), self.root.shape[1]
        errors = self.root @ uniform_whitened(rng, count, self.design, p)
        latent = self.variances - self.rounded / 12
        # How ragged a rounded column looks depends on its spread in steps, so that is steered to the
        # observed one. Left to chance, it would widen the null and make the test conservative.
        for _ in range(3):
            latent = np.maximum(latent, self.variances / 10)
            columns = self.fitted + errors * np.sqrt(latent)
            np.rint(columns, out=columns, where=self.rounded)
            columns = self.design.residuals(columns.mT).mT
            spread = np.vecdot(columns, columns)[..., None] / n - columns.mean(axis=-1, keepdims=True) ** 2
            latent = latent + self.variances - spread
        return (columns * self.units).mT

    def draw(self, rng: np.random.Generator, count: int) -> Sample:
        """Like the observed table, none has a constant or dependent column."""
        tables = self._tables(rng, count)
        for _ in range(_REDRAWS):
            sample = Sample(tables)
            if not (lost := sample.degenerate).any():
                return sample
            tables[lost] = self._for(lost)._tables(rng, int(lost.sum()))
        raise refusal(
            "resolution", "the rounding is too coarse to be simulated with so few rows; pass resolution=None"
        )
