"""Other ways to hold the same array."""

from collections.abc import Callable

import numpy as np

from pymvn._for_crossval import Array


def _strided(x: Array) -> Array:
    wide = np.zeros([2 * size for size in x.shape], x.dtype)[(slice(None, None, 2),) * x.ndim]
    wide[...] = x
    return wide


def _read_only(x: Array) -> Array:
    frozen = x.copy()
    frozen.flags.writeable = False
    return frozen


LAYOUTS: dict[str, Callable[[Array], Array]] = {
    "Fortran order": np.asfortranarray,
    "strided view": _strided,
    "read-only array": _read_only,
}
