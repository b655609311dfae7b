"""Makes a mismatch small."""

from collections.abc import Callable, Iterator
from itertools import count, takewhile
from typing import Any

import numpy as np

from crossval.r.inputs import Dataset
from crossval.verification.own.variations import Framed, without_unused_levels

_MOST_CALLS = 200


def _smaller(frame: Any) -> Iterator[Any]:
    n, p = frame.shape
    yield from (frame.iloc[:, np.delete(range(p), column)] for column in range(p if p > 1 else 0))
    for size in dict.fromkeys(max(1, n // parts) for parts in (2, 4, 8, n)):
        for start in range(0, n if n > size else 0, size):
            yield without_unused_levels(frame.iloc[np.delete(range(n), slice(start, start + size))], frame)
    for digits in (0, 1, 2, 4):
        rounded = frame.copy()
        for j in (j for j, dtype in enumerate(frame.dtypes) if dtype.name == "float64"):
            rounded.isetitem(j, frame.iloc[:, j].round(digits))
        if not rounded.equals(frame):
            yield rounded


def shrunk(dataset: Dataset, still_fails: Callable[[Dataset], bool]) -> Dataset:
    """Fewer columns, fewer rows and fewer digits, for as long as the mismatch stays."""
    table, calls = Framed(dataset), count()
    frame = table.frame
    while True:
        candidates = takewhile(lambda _: next(calls) < _MOST_CALLS, _smaller(frame))
        smaller = next((each for each in candidates if still_fails(table.dataset("", each))), None)
        if smaller is None:
            return table.dataset(f"{len(frame)} by {frame.shape[1]} from {dataset.name}", frame)
        frame = smaller
