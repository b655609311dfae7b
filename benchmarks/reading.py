"""Reading CSV files of ten columns, against pandas."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pymvn
from benchmarks.measure import duration, normal, peak_megabytes

HEADER = ["file", "rows", "size", "pandas.read_csv", "read_table over pandas", "in CPU time", "peak memory"]
_WRITTEN = 50_000
_ROUNDS = 9


def _files() -> Iterator[tuple[str, int, pd.DataFrame, dict[str, Any]]]:
    table = pd.DataFrame(normal(_WRITTEN, 10)).add_prefix("x")
    yield "5 decimals", 200_000, table.round(5), {}
    yield "17 digits", 1_000_000, table, {}
    yield "4 decimals", 1_000_000, table.round(4), {}
    gaps = table.round(4).mask(normal(10, _WRITTEN).T > 1.645)
    gaps["x9"] = np.resize(["control", "low dose", "high dose"], _WRITTEN)
    yield (
        "Semicolons, decimal commas, 5% missing, a column of text",
        1_000_000,
        gaps,
        {"sep": ";", "decimal": ","},
    )


def _seconds(work: Callable[[], Any]) -> tuple[float, float]:
    """On the clock, and of CPU time. Both readers use several cores."""
    start, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - start, time.process_time() - cpu


def rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for label, count, table, options in _files():
            names, _, body = table.to_csv(index=False, **options).partition("\n")
            with path.open("w") as file:
                file.writelines([names, "\n", *[body] * (count // _WRITTEN)])
            sides = partial(pd.read_csv, path, **options), partial(pymvn.read_table, path)
            times = np.array([[_seconds(side) for side in sides] for _ in range(_ROUNDS)])
            found = pymvn.read_table(path)
            assert len(found) == count and np.array_equal(found.x0[-_WRITTEN:], table.x0, equal_nan=True)
            peak = peak_megabytes(f"import pymvn; pymvn.read_table({str(path)!r})")
            yield [
                label,
                f"{count:,}",
                f"{path.stat().st_size / 1e6:.0f} MB",
                duration(float(np.median(times[:, 0, 0]))),
                *(f"{ratio:.1f}x" for ratio in np.median(times[:, 1] / times[:, 0], axis=0)),
                f"{peak:.0f} MB",
            ]
