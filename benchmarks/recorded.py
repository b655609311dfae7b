"""A study of `omnibus` on rounded and on incomplete samples, against one on exact samples."""

from collections.abc import Iterator
from functools import partial

import crossval
from benchmarks.race import Timer, in_python, race

_CASES = [
    ("round_sd=0.25", "omnibus", 1_000),
    ("round_sd=1", "omnibus", 100),
    ("missing=0.05", "omnibus(nan_policy=model)", 100),
]


def _study(law: str, test: str, count: int) -> Timer:
    study = {"n": 100, "p": 5, "tests": [test], "alternatives": law, "replications": count}
    run = partial(crossval.run_study, {**study, "null_replications": 99}, workers=1)
    return in_python(run, samples=count)


def rows() -> Iterator[list[str]]:
    exact = _study("normal(rho=0.5)", "omnibus", 1_000)
    for modifier, test, count in _CASES:
        other = _study(f"normal(rho=0.5, {modifier})", test, count)
        yield race("Study of omnibus, n=100, p=5, per exact sample", modifier, exact, other, rounds=3)
