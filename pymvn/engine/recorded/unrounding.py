"""Undoing the recording: normal tables that a recorded normal one could have come from.

Each value is drawn within its bounds, given the rest of its row, as with Dunn and Smyth's (1996) residuals.
The draws and the fit take turns, which is the stochastic EM algorithm. Heaps are then blurred.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pymvn.engine.recorded import missing_cells
from pymvn.engine.recorded.recording import RecordedTable, latent_sd
from pymvn.engine.recorded.rounding import observed, spreads
from pymvn.engine.statistic import Design, Sample, batch_size
from pymvn.numerics import Array
from pymvn.numerics.resamples import fast_generator
from pymvn.numerics.truncated import truncated_normal

# The draws only stand in for what was not recorded, so they are part of the statistic. The table seeds them.
_STREAM = 1985
# In standard errors: what may be left of the starting values' error.
_SETTLED = 0.3
# With fewer, a row has too much say in the regressions that it would be drawn from.
_ROWS_PER_TERM = 10


class Arrangement(NamedTuple):
    """An order and signs that are the same, whatever those of the table's rows and columns, or its units."""

    rows: Array
    columns: Array
    signs: Array
    rng: np.random.Generator

    @classmethod
    def of(cls, table: Array, design: Design) -> "Arrangement":
        if np.isnan(table).any():
            scales = spreads(observed(table))
            scaled = (table - np.nanmedian(table, axis=0)) / np.where(scales > 0, scales, 1.0)
            # Empty cells go off the grid, so that they pass for no value.
            table = np.nan_to_num(scaled, copy=False, nan=1 / math.pi)
        columns = Sample(design.residuals(table[None])).marginals
        kurtosis, signs = np.nan_to_num(columns.kurtosis[0]), np.where(columns.skewness[0] < 0, -1.0, 1.0)
        order = np.argsort(kurtosis.round(9), kind="stable")
        # No two rows of a grid have the same sum with such weights.
        weights = signs * np.exp(np.argsort(order) / len(order))
        # With one stream for all tables, the extreme rows of each would get the same draws.
        seed = [_STREAM, *(int(value * columns.n) for value in kurtosis[order])]
        rng = fast_generator(np.random.SeedSequence(seed))
        # A drawn row can equal a recorded one. BLAS and the default sort order the two by the processor.
        sums = sum(weight * column for weight, column in zip(weights, columns.values[0], strict=True))
        shares = np.empty(len(table))
        shares[np.argsort(sums, kind="stable")] = rng.random(len(table))
        return cls(np.argsort(shares), order, signs[order], rng)


def _sweeps(recording: RecordedTable) -> int:
    """From the share of the information on a variance that rounding hides, which is EM's rate."""
    n, p = recording.table.shape
    if p == 1 or n < _ROWS_PER_TERM * (p + recording.design.terms) or recording.tight.any():
        return 0
    hidden = min(recording.coarseness.max() ** 2 / 6, 0.75)
    # One sweep does not reach the conditional law, which slows EM down further.
    rate = max(1 - (1 - hidden / 2) ** 2 * (1 - hidden) ** 0.5, 1e-9) ** 0.5
    return math.ceil(math.log(_SETTLED / n**0.5) / math.log(rate)) if hidden else 0


def sweep(
    latent: Array,
    bounds: dict[int, tuple[Array, Array]],
    model: Array,
    rng: np.random.Generator,
    precision: Array | None = None,
) -> None:
    """In place, on (count, p, n) values. A missing cell's bounds are NaN. `precision` may be given."""
    effects = latent @ model
    if precision is None:
        precision = np.linalg.inv((latent @ latent.mT - effects @ effects.mT) / (len(model) - model.shape[1]))
    for j, (low, high) in bounds.items():
        row, sd = precision[:, j, None] / precision[:, j, j, None, None], precision[:, j, j, None] ** -0.5
        expected = latent[:, j] - (row @ latent - row @ effects @ model.T)[:, 0]
        if (free := np.isnan(low)).any():
            # Not alike, or rounding error would decide from which bound the shares count.
            low, high = np.where(free, expected - 9 * sd, low), np.where(free, expected + 10 * sd, high)
        latent[:, j] = truncated_normal(expected, sd, low, high, rng.random(expected.shape))


def undone(recording: RecordedTable, count: int) -> Iterator[Array]:
    """`count` complete tables, as batches (count, n, p)."""
    table, (n, p) = recording.table, recording.table.shape
    rows, order, signs, rng = Arrangement.of(table, recording.design)
    design, centres = recording.design.rows(rows), np.nanmean(table, axis=0)[order]
    units = signs * spreads(observed(table))[order]
    recorded = (table[np.ix_(rows, order)] - centres) / units
    missing, bounds, noise = np.isnan(recorded), {}, {}
    for j, k in enumerate(order.tolist()):
        if found := recording.columns.get(k):
            column = table[rows, k]
            low, high = ((each - centres[j]) / units[j] for each in found.bounds(column))
            bounds[j] = np.minimum(low, high), np.maximum(low, high)
            if blur := recording.blurs[k]:
                noise[j] = blur / abs(units[j]) * ~np.isin(column, found.piles)
        elif missing[:, j].any():
            bounds[j] = recorded[:, j], recorded[:, j]
    start = (next(missing_cells.filled(recorded[None], 1, design))[0] if missing.any() else recorded).T
    step = batch_size(n, p + design.terms)
    for size in (min(step, count - done) for done in range(0, count, step)):
        latent = np.repeat(start[None], size, axis=0)
        for j, (low, high) in bounds.items():
            fitted = design.model @ (start[j] @ design.model)
            sd = latent_sd((start[j] - fitted).std(), recording.widths[order[j]] / abs(units[j]))
            drawn = truncated_normal(fitted, sd, low, high, rng.random((size, n)))
            latent[:, j] = np.where(missing[:, j], start[j], drawn)
        for _ in range(_sweeps(recording)):
            sweep(latent, bounds, design.model, rng)
        for j, scale in noise.items():
            latent[:, j] += scale * rng.standard_normal((size, n))
        if missing.any():
            latent = next(missing_cells.filled(np.where(missing, np.nan, latent.mT), size, design, rng)).mT
        tables = np.empty_like(latent)
        for j, k in enumerate(order):
            tables[:, k, rows] = centres[j] + units[j] * latent[:, j]
        yield tables.mT
