"""The manual's figures for the power of `omnibus`, on the laws that played no part in its tuning.

    omnibus_power.py applied|papers|wide|pooling|pooling_rounded|pooling_errors FOLDER

The studies are kept in the folder, so an interrupted run goes on.
"""

import sys
import tomllib
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import crossval
from crossval.power.alternatives.kinds import members
from crossval.power.analysis.nulls import StudyNull
from crossval.power.storage.store import Store, columns
from crossval.tables import markdown_table
from pymvn.numerics import Array

PAPERS = tomllib.loads((Path(__file__).parents[1] / "examples/studies/omnibus.toml").read_text())
SHAPES = [(50, 3), (100, 5), (100, 12), (200, 20)]
HELD_OUT = [law for rho in (0, 0.5, 0.8) for law in members(f"applied(rho={rho})")[1::2]]
SEARCHES = {"cox_small", "malkovich_afifi_kurtosis", "malkovich_afifi_skewness"}
CLASSICAL = ["royston", "mardia", "henze_zirkler"]
OWN_NULL = "omnibus(n_resamples=999)"


def power(folder: str, studies: list[dict[str, Any]]) -> pd.DataFrame:
    rates = pd.concat(
        crossval.run_study(study, Path(folder, str(number)), report=False).power
        for number, study in enumerate(studies)
    )
    table = rates.pivot(index=["p", "n", "alternative"], columns="test", values="adjusted_power")
    return table.dropna(how="all")


def report(table: pd.DataFrame) -> None:
    best = table.drop(columns="omnibus").max(axis=1)
    gaps = table.rsub(best, axis=0)
    ranked = table.dropna(axis=1).mean().sort_values(ascending=False).index

    def means(values: pd.Series) -> list[str]:
        return [f"{mean:.3f}" for mean in (*values.groupby(["p", "n"]).mean(), values.mean())]

    shown = dict.fromkeys([*ranked[:4], *(test for test in CLASSICAL if test in table)])
    rows = [[test, *means(table[test]), f"{gaps[test].max():.2f}"] for test in shown]
    rows.append(["the best test for each case", *means(best), ""])
    shapes = [f"n={n}, p={p}" for p, n in best.groupby(["p", "n"]).groups]
    print(markdown_table(["Test", *shapes, "All", "Worst gap"], rows))
    print(f"\n{len(best)} cases. The largest gaps of omnibus:")
    worst = pd.DataFrame({"omnibus": table.omnibus, "best": best, "by": table.idxmax(axis=1)})
    print(worst.loc[gaps.omnibus.nlargest(6).index].to_string())


def applied(folder: str) -> None:
    def study(n: int, p: int) -> dict[str, Any]:
        tests = [test for test in (*PAPERS["tests"], "lutkepohl") if p < 20 or test not in SEARCHES]
        counts = {"replications": 400, "null_replications": 3_999}
        return {"n": n, "p": p, "tests": tests, "alternatives": HELD_OUT, **counts}

    report(power(folder, [study(*shape) for shape in SHAPES]))


def papers(folder: str) -> None:
    report(power(folder, [PAPERS]))


def wide(folder: str) -> None:
    tests = ["omnibus(n_resamples=59)", "pc_jarque_bera(pvalue=monte_carlo, n_resamples=59)"]
    study = {"n": 30, "p": 60, "tests": tests, "alternatives": members("applied(rho=0.5)")[1::2]}
    rates = crossval.run_study(
        {**study, "replications": 100, "null_replications": 99}, folder, report=False
    ).power
    print(rates.groupby("test").power.mean().round(3).to_string())


def _pvalues(folder: Path, study: dict[str, Any], count: int) -> dict[str, Array]:
    """By law, of its first samples, which are the same whatever the test and the number of replications."""
    crossval.run_study({**study, "null_replications": 99}, folder, report=False)
    manifest, found = (store := Store(folder)).manifest(), {}
    (key,), (design,) = columns(manifest), manifest["designs"]
    null = StudyNull.of(key, list(store.chunks(design["null"], manifest)))
    for law in design["alternatives"]:
        chunks = list(store.chunks(law["cell"], manifest))
        own = null.within(key, chunks)
        found[law["label"]] = np.concatenate([own.pvalues(key, chunk)[0] for chunk in chunks])[:count]
    return found


def _against_own_nulls(folder: str, laws: list[str], shapes: list[tuple[int, int]], count: int) -> None:
    """A cell's pooled null against a null for each sample. The pool is large, so that its bias shows."""
    rows = []
    for n, p in shapes:
        study = {"n": n, "p": p, "alternatives": laws}
        own, pooled = (
            _pvalues(Path(folder, f"{n}-{size}"), {**study, "tests": [test], "replications": size}, count)
            for test, size in ((OWN_NULL, count), ("omnibus", 10_000))
        )
        for alpha, law in product((0.05, 0.01), own):
            gained = 1.0 * (pooled[law] <= alpha) - (own[law] <= alpha)
            rows.append([alpha, law, n, np.mean(own[law] <= alpha), gained.mean(), gained.std() / count**0.5])
    table = pd.DataFrame(rows, columns=["alpha", "law", "n", "power", "difference", "se"])
    print(table.sort_values(["alpha", "n"]).round(3).to_string(index=False))
    print(table.groupby("alpha").difference.agg(["count", "mean", "min", "max"]).round(3))


def pooling(folder: str) -> None:
    _against_own_nulls(folder, ["normal", *members("applied(rho=0.5)")[5::8]], [(50, 3)], 300)


def pooling_rounded(folder: str) -> None:
    """None of these laws played a part in choosing the traits, apart from the normal one."""
    laws = [
        f"{law[:-1]}, round_sd={step})"
        for rho, step, first in ((0.5, 0.5, 1), (0, 1, 3), (0.5, 1, 5))
        for law in (f"normal(rho={rho})", *members(f"applied(rho={rho})")[first::6])
    ]
    _against_own_nulls(folder, laws, [(30, 3), (100, 3), (200, 2)], 400)


def pooling_errors(folder: str) -> None:
    """How often the interval of a study with a small pool holds the mean over 100 seeds."""
    cells = [
        *((100, 3, 400, f"lognormal(sigma=0.15, rho=0.5, round_sd={step})") for step in (0, 0.5)),
        *((100, 3, 400, f"factor_model(factor=laplace, rho=0, round_sd={step})") for step in (0, 1)),
        *((n, 2, 1_000, "gamma(shape=3, round_sd=1)") for n in (20, 50)),
    ]
    for number, (n, p, count, law) in enumerate(cells):
        study = {"n": n, "p": p, "tests": ["omnibus"], "alternatives": [law], "alpha": [0.01, 0.05]}
        study |= {"replications": count, "null_replications": 999}
        rates = pd.concat(
            crossval.run_study({**study, "seed": seed}, Path(folder, f"{number}-{seed}"), report=False).power
            for seed in range(100, 200)
        )
        for alpha, runs in rates.groupby("alpha"):
            covered = (runs.lower <= runs.power.mean()) & (runs.power.mean() <= runs.upper)
            print(f"{law}, n={n}, alpha={alpha}: {covered.mean():.2f}", flush=True)


if __name__ == "__main__":
    parts = applied, papers, wide, pooling, pooling_rounded, pooling_errors
    {each.__name__: each for each in parts}[sys.argv[1]](sys.argv[2])
