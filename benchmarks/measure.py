"""Timing and memory helpers."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from pymvn.numerics import Array


def normal(*shape: int) -> Array:
    return np.random.default_rng(1).standard_normal(shape)


def seconds(work: Callable[[], Any], rounds: int = 3, repeats: int = 1) -> float:
    """The best of several rounds, per repeat."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        for _ in range(repeats):
            work()
        times.append((time.perf_counter() - start) / repeats)
    return min(times)


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh Python that runs the code (Linux)."""
    report = "print([line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line][0])"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}\n{report}"], check=True, stdout=subprocess.PIPE, text=True
    )
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def duration(time_taken: float) -> str:
    unit, factor = ("s", 1) if time_taken >= 1 else ("ms", 1e3) if time_taken >= 1e-3 else ("us", 1e6)
    return f"{time_taken * factor:.3g} {unit}"
