"""Gradient ascent from many starts at once, for statistics that are a maximum over directions."""

from collections.abc import Callable

import numpy as np

from pymvn.numerics import Array

Objective = Callable[[Array], tuple[Array, Array]]
"""Points (batch, starts, p) -> values (batch, starts) and gradients along the feasible set."""


def unit_length(vectors: Array) -> Array:
    lengths = np.sqrt(np.einsum("...p,...p->...", vectors, vectors))[..., None]
    return vectors / np.maximum(lengths, 1e-300)


def best_of(points: Array, values: Array, number: int) -> Array:
    return np.take_along_axis(points, np.argsort(-values, axis=-1)[:, :number, None], axis=1)


def ascend(
    objective: Objective, project: Callable[[Array], Array], points: Array, steps: int
) -> tuple[Array, Array]:
    """Barzilai-Borwein steps that never go downhill. Returns the points reached and their values."""
    values, gradients = objective(points)
    rate = 0.2 / np.maximum(np.linalg.norm(gradients, axis=-1), 1e-12)
    for _ in range(steps):
        trial = project(points + rate[..., None] * gradients)
        trial_values, trial_gradients = objective(trial)
        moved = trial - points
        length = np.einsum("bsp,bsp->bs", moved, moved)
        curvature = np.einsum("bsp,bsp->bs", moved, gradients - trial_gradients)
        better = trial_values > values
        concave = curvature > 1e-300
        secant = np.minimum(length / np.where(concave, curvature, 1.0), 20 * rate)
        rate = np.where(better, np.where(concave, secant, 2 * rate), rate / 4)
        points = np.where(better[..., None], trial, points)
        gradients = np.where(better[..., None], trial_gradients, gradients)
        values = np.where(better, trial_values, values)
    return points, values
