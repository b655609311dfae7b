"""Sums over all pairs of rows, in cache-sized tiles over one triangle.

Arrays are (batch, coordinate, n). No n by n array is ever held.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pymvn.numerics import Array
from pymvn.numerics.threads import thread_map

TILE_CELLS = 40_000
THREADED_FROM_N = 1_500

Form = tuple[Array, Array]
"""Factors (batch, n, k) and (batch, k, n) of an n by n matrix."""


@dataclass(frozen=True, slots=True)
class Tile:
    batch: slice
    rows: slice
    columns: slice

    def of(self, form: Form) -> Array:
        return form[0][self.batch, self.rows] @ form[1][self.batch, :, self.columns]

    def fill_diagonal(self, values: Array, fill: float) -> None:
        """Overwrite the cells that pair a row with itself."""
        if self.rows.start == self.columns.start:
            count, _, width = values.shape
            values.reshape(count, -1)[:, :: width + 1] = fill


def product_form(left: Array, right: Array) -> Form:
    """The inner products of left's column j with right's column k."""
    return left.transpose(0, 2, 1), right


def distance_form(z: Array, radii: Array, factor: float, *, sign: int = -1) -> Form:
    """factor * |z_j + sign * z_k|^2, with the squared norms folded into the matrix product."""
    count, p, n = z.shape
    left, right = np.empty((count, p + 2, n)), np.empty((count, p + 2, n))
    np.multiply(z, 2 * sign * factor, out=left[:, :p])
    right[:, :p] = z
    left[:, p] = right[:, p + 1] = factor * radii
    left[:, p + 1] = right[:, p] = 1.0
    return product_form(left, right)


def pair_sums(kernel: Callable[[Tile], Iterable[Array]], count: int, n: int) -> Array:
    """Sum symmetric kernels over j != k; the shape is (kernels, count).

    `kernel` yields one tile of values per kernel, and may reuse the array for the next.
    """
    # Low strips waste little of the square that straddles the diagonal; high ones suit the matrix product.
    height = n if count * n * n <= 4_096 else min(n, 64, max(10, round(1.3 * n**0.5)))
    width = max(height, TILE_CELLS // height)

    def strip(top: int) -> Array:
        rows = slice(top, min(top + height, n))
        total = 0.0
        for first in range(top, n, width):
            columns = slice(first, min(first + width, n))
            shape = (rows.stop - top, columns.stop - first)
            weights = _weights(*shape, first == top)
            step = max(1, TILE_CELLS // weights.size)
            pieces = []
            for start in range(0, count, step):
                tile = Tile(slice(start, start + step), rows, columns)
                sums = []
                for values in kernel(tile):
                    tile.fill_diagonal(values, 0.0)
                    sums.append(values.reshape(-1, weights.size) @ weights)
                pieces.append(sums)
            total = total + np.concatenate(pieces, axis=1)
        return np.asarray(total)

    tops = range(0, n, height)
    strips = thread_map(strip, tops) if n >= THREADED_FROM_N else [strip(top) for top in tops]
    # Strips along the last axis, where numpy sums pairwise.
    return np.stack(strips, axis=-1).sum(axis=-1)


def pair_sum(kernel: Callable[[Tile], Array], count: int, n: int) -> Array:
    return pair_sums(lambda tile: (kernel(tile),), count, n)[0]


@lru_cache(maxsize=64)
def _weights(height: int, width: int, on_diagonal: bool) -> Array:
    """A cell stands for its mirror image too, unless that is in the same tile."""
    weights = np.full((height, width), 2.0)
    if on_diagonal:
        weights[:, :height] = 1.0
    return weights.ravel()


def gram_power_sum(z: Array, power: int) -> Array:
    """The sum of (z_j . z_k)^power over all j and k, for powers 1 to 4.

    It is the squared norm of the moment tensor, which is linear in n; the Gram matrix is cheaper at large p.
    """
    count, p, n = z.shape
    if power == 1:
        return np.square(z.sum(axis=-1)).sum(axis=-1)
    if power == 2:
        return np.square(z @ z.transpose(0, 2, 1)).sum(axis=(1, 2))
    if n * (p + 16) > (p**3 + 8 * p**2 if power == 3 else p**4 / 2 + 8 * p**2):
        return _tensor_norm(z, power)
    form = product_form(z, z)

    def powered(tile: Tile) -> Array:
        gram = tile.of(form)
        square = gram * gram
        return np.multiply(square, gram if power == 3 else square, out=square)

    return pair_sum(powered, count, n) + (np.einsum("bpn,bpn->bn", z, z) ** power).sum(axis=-1)


def _tensor_norm(z: Array, power: int) -> Array:
    count, p, n = z.shape
    first, second = np.triu_indices(p)
    multiplicity = np.where(first == second, 1.0, 2.0)
    rows = min(n, max(256, TILE_CELLS // first.size))
    step = max(1, TILE_CELLS // (first.size * rows))
    norms = np.empty(count)
    for start in range(0, count, step):
        tensor = 0.0
        for top in range(0, n, rows):
            block = z[start : start + step, :, top : top + rows]
            products = block[:, first]
            products *= block[:, second]
            tensor = tensor + products @ (block if power == 3 else products).transpose(0, 2, 1)
        squares = multiplicity @ np.square(tensor)
        norms[start : start + step] = squares.sum(axis=-1) if power == 3 else squares @ multiplicity
    return norms
