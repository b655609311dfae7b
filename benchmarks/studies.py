"""How planning and summarising grow with a study's cells, and how near `--dry-run` comes."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import crossval
from benchmarks.measure import duration, peak_megabytes, seconds
from crossval.power.resume import Work
from crossval.power.storage.store import Store
from crossval.power.study import load_study

CELLS_HEADER = ["Cells", "Planning", "Summarising", "Report", "Peak memory", "Each over that of 1,000 cells"]
ESTIMATE_HEADER = ["Study", "Took", "Time", "Memory", "Disk"]
_CLASSICAL = ["mardia", "henze_zirkler", "royston"]
_BASE = {"n": [50], "p": [3], "replications": 1_000, "tests": _CLASSICAL, "alternatives": ["uniform"]}
_STUDIES: dict[str, dict[str, Any]] = {
    "Classical tests": {"n": [25, 100], "p": [2, 5], "replications": 10_000, "alternatives": ["applied"]},
    "Large tables": {"n": [500, 1_500], "p": [20], "replications": 500},
    "Default test, rounded": {"tests": ["omnibus"], "alternatives": ["laplace", "normal(round_sd=0.5)"]},
    "A search": {"n": [30, 100], "tests": ["cox_small", "energy"]},
    "Own function": {"tests": ["scipy.stats:shapiro"], "n": [20, 200], "replications": 10_000},
    "Many cells": {"n": list(range(10, 60)), "replications": 100, "alternatives": ["applied"]},
    "R's version": {"tests": ["r:mardia_skewness"]},
}


def _measured(cells: int) -> list[float]:
    laws = [f"multivariate_t(df={list(range(3, 3 + cells // 10))})"]
    study = _BASE | {
        "n": list(range(10, 20)),
        "replications": 20,
        "null_replications": 99,
        "alternatives": laws,
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "out")
        planning = seconds(lambda: Work(load_study(study), Store(folder)))
        results = crossval.run_study(study, folder, report=False)
        summarising = seconds(lambda: crossval.load_results(folder), rounds=1)
        report = seconds(lambda: results.save(folder), rounds=1)
        memory = peak_megabytes(
            f"import crossval; crossval.run_study({study}, {str(folder)!r}, report=False)"
        )
    return [planning, summarising, report, memory]


def cells_rows() -> Iterator[list[str]]:
    found = {cells: _measured(cells) for cells in (1_000, 10_000)}
    for cells, (*times, memory) in found.items():
        ratios = ", ".join(f"{a / b:.1f}" for a, b in zip(found[cells], found[1_000], strict=True))
        yield [f"{cells:,}", *map(duration, times), f"{memory:.0f} MB", ratios]


def _peak_with_r(code: str) -> float:
    process, peak = psutil.Popen([sys.executable, "-c", code]), 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(x.memory_info().rss for x in (process, *process.children(recursive=True))))
        time.sleep(0.05)
    return peak / 1e6


def estimate_rows() -> Iterator[list[str]]:
    """Each estimate over what a fresh process then took, on one core."""
    for name, changes in _STUDIES.items():
        study = _BASE | changes
        code = f"print(json.dumps(vars(crossval.estimate_study({study}, workers=1))))"
        done = subprocess.run([sys.executable, "-c", f"import crossval, json; {code}"], capture_output=True)
        if done.returncode:
            yield [name, "cannot run here", "", "", ""]
            continue
        expected = json.loads(done.stdout)
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            memory = 1e6 * _peak_with_r(
                f"import crossval; crossval.run_study({study}, {folder!r}, workers=1)"
            )
            taken = time.perf_counter() - start
            disk = sum(file.stat().st_size for file in Path(folder).rglob("*.*"))
        ratios = expected["seconds"] / taken, expected["memory"] / memory, expected["disk"] / disk
        yield [name, duration(taken), *(f"{ratio:.2f}" for ratio in ratios)]
