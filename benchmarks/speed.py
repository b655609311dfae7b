"""pymvn beside R and pingouin, on the same data in one run, on one thread unless said."""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pingouin

import crossval
import pymvn
from benchmarks.measure import duration, normal, seconds
from crossval.r.session import RFunction, session
from pymvn import calibration
from pymvn.numerics import Array
from pymvn.numerics.threads import one_thread

HEADER = ["work", "against", "ours", "theirs", "ratio", "target", "met"]
_CLASSICAL = ["mardia", "henze_zirkler", "royston"]
_RESAMPLES = 2_000


def _in_r(name: str, x: Array, expected: float, rounds: int = 3, **arguments: Any) -> float:
    """R's best time, after checking its answer against ours."""
    function = RFunction(Path(__file__).with_name("baselines.R"), name, arguments)
    answers = [session().call(function, x, timeout=600) for _ in range(rounds)]
    if answers[0].error:
        raise SystemExit(f"R failed in {name}: {answers[0].error}")
    _check(name, expected, answers[0].values["answer"])
    return min(answer.values["seconds"] for answer in answers)


def _check(name: str, ours: float, theirs: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=1e-9):
        raise SystemExit(f"{name}: the answers differ, {ours!r} and {theirs!r}")


def _row(work: str, against: str, ours: float, theirs: float, target: float) -> list[str]:
    ratio = theirs / ours
    shown = f"{ratio:,.0f}x" if ratio >= 10 else f"{ratio:.2f}x"
    return [
        work,
        against,
        duration(ours),
        duration(theirs),
        shown,
        f"{target:,g}x",
        "yes" if ratio >= target else "NO",
    ]


def _statistic(test: str, x: Array) -> float:
    return float(getattr(pymvn, "mardia_skewness" if test == "mardia" else test)(x, pvalue="none").statistic)


def _study(n: int, p: int, replications: int) -> dict[str, Any]:
    return {
        "n": n,
        "p": p,
        "replications": replications,
        "null_replications": replications,
        "tests": _CLASSICAL,
        "alternatives": "normal",
    }


def _studies() -> Iterator[list[str]]:
    for n, p, replications, target in ((100, 5, 20_000, 50), (50, 2, 50_000, 100), (500, 10, 1_000, 50)):
        x = normal(n, p)
        # The null's samples are drawn and tested like the others, so they count as replications.
        ours = seconds(partial(crossval.run_study, _study(n, p, replications), workers=1), 2) / (
            2 * replications
        )
        theirs = _in_r("study", x, sum(_statistic(test, x) for test in _CLASSICAL), repeats=20_000 // n)
        yield _row(f"Study of Mardia, HZ and Royston, n={n}, p={p}, per sample", "MVN", ours, theirs, target)


def _monte_carlo() -> Iterator[list[str]]:
    x = normal(100, 5)

    def afresh(test: str) -> None:
        calibration.forget()
        getattr(pymvn, test)(x, pvalue="monte_carlo", n_resamples=_RESAMPLES)

    for test, target in (("mardia", 40), ("royston", 40), ("henze_zirkler", 20)):
        theirs = _in_r("bootstrap", x, _statistic(test, x), 2, test=test, resamples=_RESAMPLES)
        yield _row(
            f"Monte Carlo p-value of {test}, n=100, p=5, B={_RESAMPLES:,}",
            "MVN",
            seconds(partial(afresh, test), 5),
            theirs,
            target,
        )


def _single_calls() -> Iterator[list[str]]:
    samples = normal(10_000, 50, 2)
    ours = seconds(lambda: pymvn.batch("likelihood_projection", samples, pvalue="none")) / len(samples)
    theirs = _in_r("vexler", samples[0], _statistic("likelihood_projection", samples[0]), repeats=30)
    yield _row(
        "likelihood_projection, n=50, p=2, per sample of a batch", "Vexler's recipe", ours, theirs, 500
    )

    x = normal(5_000, 10)
    ours, value = seconds(lambda: pymvn.henze_zirkler(x), 5), _statistic("henze_zirkler", x)
    _check("pingouin", value, pingouin.multivariate_normality(x).hz)
    yield _row("HZ, n=5,000, p=10", "pingouin", ours, seconds(lambda: pingouin.multivariate_normality(x)), 15)
    yield _row("HZ, n=5,000, p=10", "MVN", ours, _in_r("once", x, value, 1, test="henze_zirkler"), 100)
    exponents, out = -np.abs(normal(25_000)), np.empty(25_000)
    floor = seconds(lambda: np.exp(exponents, out=out), 5, 500) * 500
    yield _row("HZ, n=5,000, p=10", "n^2/2 calls of exp", ours, floor, 0.5)
    theirs = _in_r("once", x, _statistic("mardia", x), 1, test="mardia")
    yield _row("Mardia, n=5,000, p=10", "MVN", seconds(lambda: pymvn.mardia(x), 5, 20), theirs, 1_000)
    theirs = _in_r("once", x, _statistic("energy", x), test="energy")
    yield _row(
        "Energy statistic, n=5,000, p=10",
        "energy",
        seconds(lambda: pymvn.energy(x, pvalue="none"), 5),
        theirs,
        5,
    )

    x = normal(100, 5)
    _check("pingouin", _statistic("henze_zirkler", x), pingouin.multivariate_normality(x).hz)
    ours, theirs = (
        seconds(partial(test, x), 5, 300) for test in (pymvn.henze_zirkler, pingouin.multivariate_normality)
    )
    yield _row("One call of HZ, n=100, p=5", "pingouin", ours, theirs, 2)


def _two_cores() -> Iterator[list[str]]:
    """Whole commands, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text("".join(f"{key} = {value!r}\n" for key, value in _study(100, 5, 300_000).items()))

        def run(workers: int) -> None:
            command = [
                "power",
                str(study),
                "--out",
                f"{folder}/{workers}",
                "--workers",
                str(workers),
                "--no-report",
            ]
            subprocess.run([sys.executable, "-m", "crossval", *command], check=True, capture_output=True)

        one, two = (seconds(partial(run, workers), 1) for workers in (1, 2))
        if len({Path(folder, name, "power.csv").read_bytes() for name in "12"}) != 1:
            raise SystemExit("one and two workers gave different results")
        yield _row("A study of 600,000 samples on two cores", "one core", two, one, 1.8)


def rows() -> Iterator[list[str]]:
    blas = session().call(RFunction(Path(__file__).with_name("baselines.R"), "on_openblas"), np.zeros((1, 1)))
    if not blas.values.get("statistic"):
        raise SystemExit(blas.error or "R does not use OpenBLAS, so the comparison would flatter pymvn")
    with one_thread():
        yield from _studies()
        yield from _monte_carlo()
        yield from _single_calls()
    if (os.cpu_count() or 1) > 1 and os.environ.get("OMP_NUM_THREADS") != "1":
        yield from _two_cores()
