"""Work on a very large table a piece at a time, so that no temporary array is as large as the table."""

from collections.abc import Callable, Iterator

import numpy as np

from pymvn.numerics import Array
from pymvn.numerics.threads import thread_map

LARGE_CELLS = 2_000_000
_PIECE = 50_000


def is_large(cells: int) -> bool:
    return cells > LARGE_CELLS


def by_column(function: Callable[[Array], Array], values: Array) -> Array:
    """`function` of (batch, k, n) values, whose result has the k columns on its second axis."""
    if not is_large(values.size):
        return function(values)
    return np.concatenate([function(values[:, j, None]) for j in range(values.shape[1])], axis=1)


def row_blocks(n: int, width: int) -> Iterator[slice]:
    """For arrays with `width` numbers in each of n rows."""
    step = max(1, LARGE_CELLS // width)
    return (slice(start, start + step) for start in range(0, n, step))


def elementwise(function: Callable[..., Array], *arrays: Array | float) -> Array:
    """A costly function of large arrays that broadcast, in pieces that stay in cache, on all cores."""
    if (together := np.broadcast(*arrays)).size <= _PIECE:
        return function(*arrays)
    vectors = [np.broadcast_to(each, together.shape).reshape(-1) for each in arrays]
    pieces = [[vector[at : at + _PIECE] for vector in vectors] for at in range(0, together.size, _PIECE)]
    return np.concatenate(thread_map(lambda piece: function(*piece), pieces)).reshape(together.shape)
