"""A quick look at many tables, for a study: most are plainly exact, or plainly rounded to equal steps.

For those, `find_recording` would find the same grid, which can be simulated. The others are left to it.
"""

import numpy as np

from pymvn.engine.recorded import heaps, recording, rounding
from pymvn.engine.recorded.rounding import Grid
from pymvn.engine.statistic import Stack
from pymvn.numerics import Array

# Of a step: no more than the error of arithmetic.
_ON_GRID = 1e-6
_MOST_STEPS = 10_000


def _distinct(columns: Array) -> tuple[Array, Array]:
    """Each column's values in order, and their counts. Short rows go on with the last value, 0 times."""
    ordered = np.sort(columns)
    first = np.diff(ordered, prepend=-np.inf) > 0
    lengths = np.count_nonzero(first, axis=-1)
    filled = np.arange(max(lengths.max(), 2)) < lengths[..., None]
    values, counts = np.where(filled, 0.0, ordered[..., -1:]), np.zeros(filled.shape, dtype=int)
    values[filled], counts[filled] = ordered[first], np.diff(np.flatnonzero(first), append=first.size)
    return values, counts


def _evident_steps(values: Array, counts: Array) -> Array:
    """The smallest gap, if all gaps are multiples of it and no coarser grid could hold the ties; else 0."""
    gaps, lengths = np.diff(values), np.count_nonzero(counts, axis=-1)
    smallest = np.where(gaps > 0, gaps, np.inf).min(axis=-1)
    places = (values - values[..., :1]) / smallest[..., None]
    span = np.rint(places[..., -1])
    even = (np.abs(places - np.rint(places)).max(axis=-1) < _ON_GRID) & (span < _MOST_STEPS) & (lengths > 2)
    tied_neighbours = (np.minimum(counts[..., 1:], counts[..., :-1]) > 1) & (gaps < 1.5 * smallest[..., None])
    mostly_single = np.count_nonzero(counts == 1, axis=-1) >= rounding.MOSTLY_SINGLE * lengths
    evident = even & (tied_neighbours.any(axis=-1) | mostly_single)
    return np.where(evident, (values[..., -1] - values[..., 0]) / np.maximum(span, 1), 0.0)


def plain_grids(stack: Stack) -> tuple[Array, Grid]:
    """Which complete tables without covariates are plain, and (count, p) grids that are 0 for the others."""
    (_, n, p), sd = stack.values.shape, stack.sample.scale
    values, counts = _distinct(stack.values.mT)
    # Values that are a few bits apart count as tied. A column without ties is exact, even if it is on a grid.
    untied = (counts.max(axis=-1) == 1) & rounding.are_apart(values).all(axis=-1)
    found = _evident_steps(values, counts) * ~untied
    steps = np.where(rounding.is_allowed_for(found, sd, sd, n), found, 0.0)
    suspected = recording.has_excess_ties(n, recording.excess_ties(values, counts, steps, sd))
    first_bar, second_bar = recording.bars_for_heaps(n, p)
    bars = np.where(suspected, min(first_bar, second_bar), first_bar)[:, None]
    z = (values - stack.values.mean(axis=1)[..., None]) / sd[..., None]
    heaped = heaps.may_have_heaps(z, counts, n, bars, found / sd)
    left, df = recording.given_the_rest(stack.sample, 1)
    fine = (untied | (found > 0) & ~heaped) & ~recording.is_tight(steps / left, df)
    plain = fine.all(axis=1) & ~stack.sample.degenerate
    origins = np.take_along_axis(values, counts.argmax(axis=-1)[..., None], axis=-1)[..., 0]
    return plain, Grid(steps * plain[:, None], origins)
