"""`pymvn FILE` as a whole command on all cores: against R, and against pandas."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import duration, normal, seconds
from benchmarks.race import shown
from crossval.r.locate import find_r

HEADER = ["Table", "Our time", "R's time", "Ours over R's", "Range"]
MILLION_HEADER = ["Data", "Output", "Time", "Over pandas.read_csv", "Peak memory", "Output's size"]
_ROOT = Path(__file__).parents[1]
# The data set, its R package, and a pattern for its columns.
_QUESTIONNAIRES = [
    ("HolzingerSwineford1939", "lavaan", "^x[1-9]"),
    ("bfi", "psychTools", "^[ACENO][1-5]"),
    ("spi", "psychTools", "^q_"),
]
_EXPORT = (
    "a <- commandArgs(TRUE); data(list = a[1], package = a[2]); x <- get(a[1]); "
    "write.csv(x[grep(a[3], names(x))], a[4], row.names = FALSE)"
)
_IN_R = "summary(MVN::mvn(read.csv(commandArgs(TRUE))))"


def _write(path: Path, n: int, p: int, *, is_normal: bool, decimals: int = 6) -> str:
    """Columns correlated at 0.5. A table that is not normal needs every resample, and gets advice too."""
    draws = normal(n, p + 2)
    x, label = (draws[:, :p] + draws[:, p, None]) / 2**0.5, "normal"
    if not is_normal:
        x[:, 0], label = np.exp(x[:, 0] / 2), "one lognormal column"
    pd.DataFrame(x).add_prefix("x").to_csv(path, index=False, float_format=f"%.{decimals}f")
    return label if decimals == 6 else f"{label}, {decimals} decimal"


def _run(path: Path, *words: str) -> tuple[float, float, int]:
    """Seconds, peak megabytes (on Linux), and the bytes printed."""
    command, start = [sys.executable, "-m", "pymvn", str(path), *words], time.perf_counter()
    with subprocess.Popen(command, cwd=_ROOT, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status or b"multivariate normal" not in printed:
        raise SystemExit(f"{' '.join(command)} gave no verdict")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, len(printed)


def _rscript(code: str, *words: Any) -> None:
    subprocess.run([str(find_r().rscript), "-e", code, *map(str, words)], check=True, capture_output=True)


def _beside_r(label: str, path: Path) -> list[str]:
    times = np.array([(_run(path)[0], seconds(lambda: _rscript(_IN_R, path), 1)) for _ in range(7)])
    low, ratio, high = (f"{x:.2f}" for x in np.quantile(times[:, 0] / times[:, 1], [0, 0.5, 1]))
    return [label, *map(duration, np.median(times, axis=0)), ratio, f"{low} to {high}"]


def rows() -> Iterator[list[str]]:
    """R's side is the whole process of MVN's default call, which does less."""
    # As pip does when it installs, and R for its packages.
    compileall.compile_dir(_ROOT / "pymvn", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "table.csv")
        for name, package, columns in _QUESTIONNAIRES:
            _rscript(_EXPORT, name, package, columns, path)
            yield _beside_r("{}, {:,} x {}".format(name, *pd.read_csv(path).shape), path)
        for is_normal in (True, False):
            yield _beside_r(f"5,000 x 10, {_write(path, 5_000, 10, is_normal=is_normal)}", path)


def million_rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as scratch:
        path, page = Path(scratch, "table.csv"), Path(scratch, "report.html")
        for is_normal, decimals, words in ((True, 6, []), (False, 6, ["--html", str(page)]), (False, 1, [])):
            label = _write(path, 1_000_000, 10, is_normal=is_normal, decimals=decimals)
            before = seconds(lambda: pd.read_csv(path), 1)
            taken, peak, printed = _run(path, *words)
            reading = median([before, *(seconds(lambda: pd.read_csv(path), 1) for _ in range(2))])
            size = f"{(page.stat().st_size if words else printed) / 1e3:.0f} kB"
            figures = [duration(taken), shown(taken / reading), f"{peak:.0f} MB", size]
            yield [label, "text and HTML" if words else "text", *figures]
