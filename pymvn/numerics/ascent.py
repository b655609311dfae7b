"""Ascent on the unit sphere from many starts at once, for statistics that are a maximum over directions.

Points are held as (coordinate, batch, start), so that numpy's inner loops are long even with two columns.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pymvn.numerics import Array

Objective = Callable[[Array, Array], tuple[Array, Array]]
"""Data (batch, p, n) and points -> values (batch, start) and gradients.

No value is negative, and opposite points are equally high.
"""

_CELLS = 30_000
_FIRST_STEP, _LONGEST_STEP = 0.2, 0.6
# A point has arrived when its next step promises less than this share of its value.
_ARRIVED = 1e-20
# At the top, values no longer tell points apart, but gradients still do. So a step may lose this share.
_ROUNDING = 1e-14
# Points whose cosine is above this are taken to be on one slope.
_SAME_SLOPE = 0.97


class _Round(NamedTuple):
    points: int
    """How many go on from the round before."""
    steps: int
    memory: int
    """How many past steps shape the next. They cost time, but follow a narrow ridge."""


def unit_length(vectors: Array) -> Array:
    lengths = np.sqrt(np.einsum("...p,...p->...", vectors, vectors))[..., None]
    return vectors / np.maximum(lengths, 1e-300)


def dot(a: Array, b: Array) -> Array:
    return np.einsum("pbs,pbs->bs", a, b)


def evaluate(objective: Objective, z: Array, points: Array) -> tuple[Array, Array]:
    """Values, and gradients along the sphere, in pieces that stay in cache."""
    values, gradients = np.empty(points.shape[1:]), np.empty(points.shape)
    count, starts, n = len(z), points.shape[-1], z.shape[-1]
    width = min(starts, max(8, _CELLS // n))
    height = max(1, _CELLS // (width * n))
    for top in range(0, count, height):
        for left in range(0, starts, width):
            rows, columns = slice(top, top + height), slice(left, left + width)
            values[rows, columns], gradients[:, rows, columns] = objective(z[rows], points[:, rows, columns])
    gradients -= dot(gradients, points) * points
    return values, gradients


def _direction(gradients: Array, rate: Array, past: Sequence[tuple[Array, Array, Array]]) -> Array:
    """The two loops of limited-memory BFGS over the past steps, their changes of slope and their weights."""
    direction, shares = gradients.copy(), []
    for moved, turned, weight in reversed(past):
        shares.append(weight * dot(moved, direction))
        direction -= shares[-1] * turned
    direction *= rate
    for moved, turned, weight in past:
        direction += (shares.pop() - weight * dot(turned, direction)) * moved
    return direction


def _ascend(objective: Objective, z: Array, points: Array, steps: int, memory: int) -> tuple[Array, Array]:
    """Quasi-Newton steps that never go downhill. Returns the points reached and their values."""
    values, gradients = evaluate(objective, z, points)
    rate = _FIRST_STEP / np.maximum(np.sqrt(dot(gradients, gradients)), 1e-100)
    reach = np.full(values.shape, _LONGEST_STEP)
    past: list[tuple[Array, Array, Array]] = []
    reached, heights, left = points.copy(), values.copy(), np.arange(len(z))
    going = np.ones(values.shape, dtype=bool)
    for _ in range(steps):
        step = _direction(gradients, rate, past)
        length = np.maximum(np.sqrt(dot(step, step)), 1e-100)
        step *= np.minimum(1, reach / length)
        going &= dot(step, gradients) > _ARRIVED * values
        trial = points + step
        trial /= np.maximum(np.sqrt(dot(trial, trial)), 1e-100)
        trial_values, trial_gradients = evaluate(objective, z, trial)
        moved, turned = trial - points, gradients - trial_gradients
        curvature = dot(moved, turned)
        better, concave = going & (trial_values > values * (1 - _ROUNDING)), curvature > 1e-100
        weight = concave / np.maximum(curvature, 1e-100)
        rate = np.where(concave, curvature / np.maximum(dot(turned, turned), 1e-200), 3 * rate)
        reach = np.where(better, np.minimum(3 * reach, _LONGEST_STEP), np.minimum(reach, length) / 2)
        past = [*past, (moved, turned, weight)][-memory:] if memory else []
        points, gradients = np.where(better, trial, points), np.where(better, trial_gradients, gradients)
        values = np.where(better, trial_values, values)
        # The few data sets that need many steps go on alone.
        if (busy := going.any(axis=-1)).mean() < 0.7:
            reached[:, left], heights[left] = points, values
            z, left = z[busy], left[busy]
            points, values, gradients, rate, reach, going = (
                each.compress(busy, axis=-2) for each in (points, values, gradients, rate, reach, going)
            )
            past = [(a[:, busy], b[:, busy], c[busy]) for a, b, c in past]
            if not left.size:
                break
    reached[:, left], heights[left] = points, values
    return reached, heights


def _best_apart(points: Array, values: Array, number: int) -> Array:
    """The highest points, passing over those next to a higher one: they would climb the same peak."""
    rows = points.transpose(1, 2, 0).copy()
    higher = values[:, None, :] > values[:, :, None]
    behind = (higher & (np.abs(rows @ points.transpose(1, 0, 2)) > _SAME_SLOPE)).any(axis=-1)
    return np.take_along_axis(points, np.lexsort((-values, behind))[None, :, :number], axis=-1)


def _go_on(
    objective: Objective, z: Array, points: Array, values: Array | None, plan: _Round
) -> tuple[Array, Array]:
    step, pieces = max(1, _CELLS // (plan.points * len(points))), []
    for top in range(0, len(z), step):
        batch = slice(top, top + step)
        kept = points[:, batch]
        if values is not None:
            kept = _best_apart(kept, values[batch], plan.points)
        pieces.append(_ascend(objective, z[batch], np.ascontiguousarray(kept), plan.steps, plan.memory))
    reached, heights = zip(*pieces, strict=True)
    return np.concatenate(reached, axis=1), np.concatenate(heights)


def highest(points: Array, values: Array) -> tuple[Array, Array]:
    """Each data set's largest value, and its point (batch, coordinate)."""
    return values.max(axis=-1), points[:, np.arange(len(values)), values.argmax(axis=-1)].T


def maximise(
    objective: Objective, z: Array, starts: Array, rough: Objective | None = None
) -> tuple[Array, Array]:
    """The `highest` peak found. `rough` is a cheaper objective, good enough to tell which peak that is."""
    # The height of a start says little about that of its peak, so none is dropped before it has climbed.
    number = starts.shape[-1]
    points, values = _go_on(rough or objective, z, starts, None, _Round(number, steps=8, memory=0))
    points, values = _go_on(rough or objective, z, points, values, _Round(number // 4, steps=10, memory=3))
    return highest(*_go_on(objective, z, points, values, _Round(3, steps=400, memory=8)))
