"""Sums over all pairs of rows, in cache-sized tiles over one triangle.

Arrays are (batch, coordinate, n). No n by n array is ever held.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pymvn.numerics import Array
from pymvn.numerics.threads import thread_map

TILE_CELLS = 40_000
THREADED_FROM_N = 1_500
# Threads wait for one another between numpy's passes, which costs more than leaving the fastest cache.
_LARGE_TILES_FROM_N = 10_000

Form = tuple[Array, Array]
"""Factors (batch, n, k) and (batch, k, n) of an n by n matrix."""


class Tile(NamedTuple):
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


def distance_form(z: Array, radii: Array, factor: float, *, sign: int = -1, plus: float = 0.0) -> Form:
    """factor * |z_j + sign * z_k|^2 + plus, with the squared norms folded into the matrix product."""
    count, p, n = z.shape
    both = np.empty((2, count, p + 2, n), dtype=z.dtype)
    left, right = both[0], both[1]
    np.multiply(z, 2 * sign * factor, out=left[:, :p])
    right[:, :p] = z
    left[:, p] = right[:, p + 1] = factor * radii + plus / 2 if plus else factor * radii
    left[:, p + 1] = right[:, p] = 1.0
    return product_form(left, right)


@lru_cache(maxsize=64)
def _strip_height(count: int, n: int) -> int:
    """Half of each square on the diagonal is computed twice, which favours low strips.

    Against that, a strip costs about 4,000 cells of Python, and 60 per data set in the matrix product.
    """
    height = max((2 * (4_000 / count + 60)) ** 0.5, min(n / 24, 96))
    # Matrix products work on four rows at a time.
    return 4 * math.ceil(n / max(1, round(n / height)) / 4)


def pair_sums(kernel: Callable[[Tile], Iterable[Array]], z: Array) -> Array:
    """Sum symmetric kernels over the pairs j != k of z's rows; the shape is (kernels, batch).

    `kernel` yields one tile of values per kernel, in z's precision, and may reuse the array for the next.
    """
    (count, _, n), room = z.shape, TILE_CELLS * 8 // z.itemsize
    if n >= _LARGE_TILES_FROM_N:
        room *= 3
    height = _strip_height(count, n)
    width = max(height, room // height)

    def strip(top: int) -> Array:
        rows = slice(top, min(top + height, n))
        totals = []
        for first in range(top, n, width):
            columns = slice(first, min(first + width, n))
            shape = (rows.stop - top, columns.stop - first)
            weights = _weights(*shape, first == top, z.dtype)
            step = max(1, room // weights.size)
            pieces = []
            for start in range(0, count, step):
                tile = Tile(slice(start, start + step), rows, columns)
                sums = []
                for values in kernel(tile):
                    tile.fill_diagonal(values, 0.0)
                    sums.append(values.reshape(-1, weights.size) @ weights)
                pieces.append(sums)
            totals.append(np.concatenate(pieces, axis=1, dtype=float))
        return sum(totals[1:], totals[0])

    tops = range(0, n, height)
    strips = thread_map(strip, tops) if n >= THREADED_FROM_N else [strip(top) for top in tops]
    # Strips go along the last axis, where numpy sums pairwise.
    return strips[0] if len(strips) == 1 else np.stack(strips, axis=-1).sum(axis=-1)


def pair_sum(kernel: Callable[[Tile], Array], z: Array) -> Array:
    return pair_sums(lambda tile: (kernel(tile),), z)[0]


@lru_cache(maxsize=64)
def _weights(height: int, width: int, on_diagonal: bool, dtype: np.dtype) -> Array:
    """A cell stands for its mirror image too, unless that is in the same tile."""
    weights = np.full((height, width), 2.0, dtype=dtype)
    if on_diagonal:
        weights[:, :height] = 1.0
    return weights.ravel()


def gram_power_sum(z: Array, power: int) -> Array:
    """The sum of (z_j . z_k)^power over all j and k, for powers 1 to 4.

    It is the squared norm of the moment tensor, which is linear in n; the Gram matrix is cheaper at large p.
    """
    _, p, n = z.shape
    if power == 1:
        return np.square(z.sum(axis=-1)).sum(axis=-1)
    if power == 2:
        return np.square(z @ z.transpose(0, 2, 1)).sum(axis=(1, 2))
    if n * (p + 16) > (p**3 / 2 + 4 * p**2 if power == 3 else p**4 / 2 + 8 * p**2):
        return _tensor_norm(z, power)
    form = product_form(z, z)

    def powered(tile: Tile) -> Array:
        gram = tile.of(form)
        square = gram * gram
        return np.multiply(square, gram if power == 3 else square, out=square)

    return pair_sum(powered, z) + (np.einsum("bpn,bpn->bn", z, z) ** power).sum(axis=-1)


@lru_cache(maxsize=32)
def _products(p: int, power: int) -> tuple[list[int], Array]:
    """For each i, where the products z_i z_j with j >= i stop; and each moment's count in the tensor.

    Any three indices have two in the same half of the columns, so third moments need no other products.
    """
    first, second = np.triu_indices(p)
    twice = np.where(first == second, 1.0, 2.0)
    if power == 4:
        return [p] * p, np.outer(twice, twice).ravel()
    low = np.arange(p) < p // 2
    counts = twice[:, None] * np.where(low[first, None] == low, 1, 3)
    return np.where(low, p // 2, p).tolist(), counts[low[first] == low[second]].ravel()


def _tensor_norm(z: Array, power: int) -> Array:
    count, p, n = z.shape
    stops, occurrences = _products(p, power)
    number = sum(stop - i for i, stop in enumerate(stops))
    rows = min(n, max(256, 4 * TILE_CELLS // number))
    step = max(1, 4 * TILE_CELLS // (number * rows))
    norms, buffer = np.empty(count), np.empty((min(step, count), number, rows))
    for start in range(0, count, step):
        tensor: Array | float = 0.0
        for top in range(0, n, rows):
            block = z[start : start + step, :, top : top + rows]
            products, filled = buffer[: len(block), :, : block.shape[-1]], 0
            for i, stop in enumerate(stops):
                np.multiply(
                    block[:, i:stop], block[:, i : i + 1], out=products[:, filled : filled + stop - i]
                )
                filled += stop - i
            tensor = tensor + products @ (block if power == 3 else products).mT
        norms[start : start + step] = np.square(tensor).reshape(-1, len(occurrences)) @ occurrences
    return norms
