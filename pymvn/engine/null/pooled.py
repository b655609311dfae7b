"""For a study: a few null samples for each table, which all the tables of a cell then share.

Rounding shifts a table's null by an amount that depends on its spreads, means and correlations. Those go
with the scores as the table's *traits*, so that the study can take the shift out before it pools.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymvn.engine.entries import Method
from pymvn.engine.null.rounded import RoundedNormal
from pymvn.engine.recorded.rounding import Grid
from pymvn.engine.statistic import Stack
from pymvn.engine.statistic.sample import normal_sampler
from pymvn.numerics import Array

# In standard deviations. A coarser column has so few values that its null is unlike the others'.
_COARSEST_POOLED = 1.4


def can_be_pooled(stack: Stack, grid: Grid) -> Array:
    return np.asarray((grid.steps <= _COARSEST_POOLED * stack.sample.scale).all(axis=1))


def null_scores(
    method: Method, options: Mapping[str, Any], stack: Stack, grid: Grid | None, draws: int, rng: Any
) -> list[Array]:
    """So many times, the scores of a normal sample for each table, with its covariance and its grid."""
    like = stack.sample
    if grid is None:
        sampler = normal_sampler(stack.design, like.p, like)
    else:
        sampler = RoundedNormal.like(stack.values, like, grid, stack.design).draw
    return [method.on(sampler(rng, like.count), options).scores().scores for _ in range(draws)]


def traits(stack: Stack, grid: Grid) -> Array:
    """A row for each table, which is 0 where it has no grid."""
    sample, n = stack.sample, stack.sample.n
    squares = np.square(grid.steps / sample.scale)
    usual, worst = np.log1p(n * squares.mean(axis=1) / 12), np.log1p(n * squares.max(axis=1) / 12)
    places = (stack.values.mean(axis=1) - grid.origins) / np.where(grid.steps > 0, grid.steps, np.inf)
    # A column that the others hardly explain still shows its steps in residuals and in whitened rows.
    unexplained = np.log(np.maximum(sample.inflation.min(axis=1) - 1, 0) + 1 / n)
    volume = np.log(sample.root.diagonal(0, 1, 2)).sum(axis=1)
    off_centre = (squares * np.cos(2 * np.pi * places)).mean(axis=1)
    return np.column_stack([usual, worst, off_centre, worst * unexplained, worst * volume])
