"""What both sides are given, and the digest by which R's answer for it is stored."""

import copy
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from crossval.r.values import Wire, encoded, from_polars, is_from
from pymvn._for_crossval import Array


def short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Dataset:
    """A matrix `x`; or any other `value`, such as a frame, of which `x` has the columns of numbers."""

    name: str
    x: Array
    value: Any = None
    stored: Wire | None = None
    """What R gets, where `value` does not tell: it is from a recording, or has no NaN that is not missing."""
    seed: int | None = None
    """That of `large_matrix`, which is stored in place of the numbers."""
    known_as: str = ""
    """Takes the place of the digest, for data that are made from others."""
    layout: Callable[[Any], Any] | None = None
    """Changes how Python's copy is held, but none of its values."""
    omitted: tuple[str, ...] = ()
    """What its source had, and it lacks."""
    made_up: bool = False
    """By a stress check or a search."""
    noise: float = 1e-12
    """On data that were made up, the rounding to allow in a result that should be zero."""

    @classmethod
    def of(cls, name: str, value: Any) -> "Dataset":
        if type(value) is np.ndarray and value.ndim == 2 and value.dtype == float:
            return cls(name, value)
        return cls(name, _numbers_in(value), value)

    @property
    def is_matrix(self) -> bool:
        return self.value is None and self.stored is None

    @property
    def content(self) -> Any:
        return self.x if self.value is None else self.value

    @property
    def is_optional(self) -> bool:
        """The user's R code was not written with these data in mind, and may refuse them."""
        return self.made_up or self.seed is not None

    @cached_property
    def raw(self) -> bytes:
        return np.ascontiguousarray(self.x, dtype="<f8").tobytes()

    @cached_property
    def wire(self) -> Wire:
        return self.stored or encoded(self.content, self.name)

    @cached_property
    def digest(self) -> str:
        if self.known_as:
            return self.known_as
        if self.is_matrix:
            return short_digest(repr(self.x.shape).encode() + self.raw)
        return short_digest(json.dumps(self.wire, sort_keys=True).encode())

    def for_python(self) -> Any:
        """A copy, which the function under test may do with as it likes."""
        fresh = np.array(self.x, order="C") if self.value is None else copy.deepcopy(self.value)
        return self.layout(fresh) if self.layout else fresh


def _numbers_in(value: Any) -> Array:
    value = from_polars(value) if is_from(value, "polars", "DataFrame", "Series") else value
    if is_from(value, "pandas", "DataFrame", "Series"):
        frame = value.to_frame() if value.ndim == 1 else value
        numeric = [dtype.kind in "fiu" for dtype in frame.dtypes]
        return frame.loc[:, numeric].to_numpy(dtype=float, na_value=np.nan)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim in (1, 2):
        return np.asarray(value[:, None] if value.ndim == 1 else value, dtype=float)
    return np.empty((0, 0))


def large_matrix(seed: int, n: int, p: int) -> Array:
    """Correlated and a little skewed; or if it is one column, uniform.

    It has the same bits everywhere: numpy keeps its raw streams fixed, the sums are of whole numbers, and the
    rest are single operations, which IEEE 754 rounds alike. Stored answers rest on that, so never change it.
    """
    whole = (np.random.PCG64(seed).random_raw((12, n, p)) >> np.uint64(24)).astype(np.int64)
    if p == 1:
        return (whole[0] + 0.5) / 2**40
    z = (whole.sum(axis=0) - 6 * 2**40) / 2**40
    x = z + z * z / 16
    for column in range(1, p):
        x[:, column] += x[:, column - 1] / 2
    return x + np.arange(p)
