"""A study of `omnibus` on rounded and on incomplete samples, against one on exact samples."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import crossval
from benchmarks.measure import duration
from benchmarks.race import Timer, in_python, shown

HEADER = [
    "Samples",
    "An exact one",
    "The study over that of exact ones",
    "Range",
    "A sample over an exact one",
]
_CASES = [
    *((f"round_sd={step}", "omnibus", 2_000) for step in (0.05, 0.25, 0.5, 1)),
    ("digits=2", "omnibus", 340),
    ("missing=0.05", "omnibus(nan_policy=model)", 340),
]


def _study(law: str, test: str, count: int) -> Timer:
    study = {"n": 100, "p": 5, "tests": [test], "alternatives": law, "replications": count}
    run = partial(crossval.run_study, {**study, "null_replications": 99}, workers=1)
    return in_python(run, samples=2 * count)


def rows() -> Iterator[list[str]]:
    """A study also measures the size, so half of its samples are exact. The last column leaves them out."""
    exact = _study("normal(rho=0.5)", "omnibus", 2_000)
    exact()
    for modifier, test, count in _CASES:
        other = _study(f"normal(rho=0.5, {modifier})", test, count)
        times = np.array([(exact(), other()) for _ in range(5 if count > 1_000 else 2)])
        low, ratio, high = np.quantile(times[:, 1] / times[:, 0], [0, 0.5, 1])
        each = duration(float(np.median(times[:, 0])))
        yield [modifier, each, shown(ratio), f"{shown(low)} to {shown(high)}", shown(2 * ratio - 1)]
