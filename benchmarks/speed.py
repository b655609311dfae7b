"""pymvn beside R and pingouin, on the same data in one run, on one thread."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pingouin

import crossval
import pymvn
from benchmarks.measure import normal
from benchmarks.race import Timer, check, in_python, in_r, need_openblas, race
from pymvn.engine.null import simulation
from pymvn.numerics import Array
from pymvn.numerics.threads import one_thread

_CLASSICAL = ["mardia", "henze_zirkler", "royston"]
_RESAMPLES = 2_000


def _statistic(test: str, x: Array) -> float:
    return float(getattr(pymvn, "mardia_skewness" if test == "mardia" else test)(x, pvalue="none").statistic)


def study(n: int, p: int, samples: int) -> dict[str, Any]:
    """The null's samples are drawn and tested like the others, so they are half of the count."""
    counts = dict.fromkeys(("replications", "null_replications"), samples // 2)
    return {"n": n, "p": p, **counts, "tests": _CLASSICAL, "alternatives": "normal"}


def _studies() -> Iterator[list[str]]:
    for n, p, samples in ((50, 2, 60_000), (100, 5, 20_000), (500, 10, 2_000)):
        x = normal(n, p)
        ours = in_python(partial(crossval.run_study, study(n, p, samples), workers=1), samples=samples)
        theirs = in_r("study", x, sum(_statistic(test, x) for test in _CLASSICAL), repeats=20_000 // n)
        yield race(f"Study of Mardia, HZ and Royston, n={n}, p={p}, per sample", "MVN", ours, theirs)


def _monte_carlo() -> Iterator[list[str]]:
    x = normal(100, 5)

    def afresh(test: str) -> None:
        simulation.forget()
        getattr(pymvn, test)(x, pvalue="monte_carlo", n_resamples=_RESAMPLES)

    for test in (*_CLASSICAL, "energy"):
        theirs = in_r("bootstrap", x, _statistic(test, x), test=test, resamples=_RESAMPLES)
        work = f"Monte Carlo p-value of {test}, n=100, p=5, B={_RESAMPLES:,}"
        yield race(
            work, "energy" if test == "energy" else "MVN", in_python(partial(afresh, test), 10), theirs
        )


def _one_small_call() -> Iterator[list[str]]:
    for x, kind in ((normal(100, 5), ""), (normal(100, 5).round(2), ", two decimals")):
        check("pingouin", _statistic("henze_zirkler", x), pingouin.multivariate_normality(x).hz)
        ours, theirs = (
            in_python(partial(f, x), 300) for f in (pymvn.henze_zirkler, pingouin.multivariate_normality)
        )
        yield race(f"One call of HZ, n=100, p=5{kind}", "pingouin", ours, theirs, rounds=21)


def _exponentials_and_products(n: int, p: int) -> None:
    """The least that numpy must do for HZ: n^2 / 2 inner products and exponentials, in cache."""
    left, right, out = -np.abs(normal(100, p + 2)), np.abs(normal(p + 2, 400)), np.empty((100, 400))
    for _ in range(n * n // 2 // out.size):
        np.exp(np.matmul(left, right, out=out), out=out)


def _large_samples() -> Iterator[list[str]]:
    x, work = normal(5_000, 10), "HZ, n=5,000, p=10"

    def once(test: str) -> Timer:
        return in_r("once", x, _statistic(test, x), test=test)

    ours = in_python(lambda: pymvn.henze_zirkler(x), 5)
    check("pingouin", _statistic("henze_zirkler", x), pingouin.multivariate_normality(x).hz)
    yield race(work, "pingouin", ours, in_python(lambda: pingouin.multivariate_normality(x)), 3)
    yield race(work, "MVN", ours, once("henze_zirkler"), 3)
    floor = in_python(partial(_exponentials_and_products, *x.shape), 5)
    yield race(work, "its exponentials and products alone", ours, floor)
    yield race("Mardia, n=5,000, p=10", "MVN", in_python(lambda: pymvn.mardia(x), 300), once("mardia"), 3)
    ours = in_python(lambda: pymvn.energy(x, pvalue="none"), 5)
    yield race("Energy statistic, n=5,000, p=10", "energy", ours, once("energy"))


def rows() -> Iterator[list[str]]:
    need_openblas()
    with one_thread():
        for part in (_studies, _monte_carlo, _one_small_call, _large_samples):
            yield from part()
