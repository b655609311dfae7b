"""How far pymvn agrees with MVN 6 where R's answer is random or inexact, beside R's agreement with itself."""

from pathlib import Path
from typing import Any

import numpy as np

from crossval.r.session import RFunction, session
from crossval.verification.datasets import REAL, built_in
from pymvn import rcompat
from pymvn.numerics import Array

# MVN's robust fit fails on iris setosa and on mtcars, where half of a column is one value.
DATA = [built_in()[name].x for name in REAL if name not in ("iris_setosa", "mtcars")]


def in_r(name: str, x: Array, **arguments: Any) -> Array:
    answer = session().call(RFunction(Path(__file__).with_suffix(".R").resolve(), name, arguments), x)
    if answer.error:
        raise SystemExit(f"R failed in {name}: {answer.error}")
    return np.array(list(answer.values.values()))


def flagged(x: Array) -> Array:
    return ~np.isin(np.arange(1, len(x) + 1), rcompat.mv_outlier(x, qqplot=False).newData.index)


def imputed(x: Array) -> list[Array]:
    """With every seventh cell removed: ours, R's and R's again, in standard deviations of the column."""
    holes = (np.arange(x.size) % 7 == 0).reshape(x.shape)
    holed, scale = np.where(holes, np.nan, x), np.broadcast_to(x.std(axis=0), x.shape).T[holes.T]
    ours = rcompat.impute_missing(holed, "mice").to_numpy().T[holes.T]
    return [values / scale for values in (ours, *(in_r("imputed", holed, seed=seed) for seed in (1, 2)))]


def main() -> None:
    ours, first, second = np.hstack(
        [[flagged(x), *(in_r("outliers", x, seed=s) for s in (1, 2))] for x in DATA]
    )
    print(f"Outliers: same verdict on {np.mean(ours == first):.1%} of {len(ours)} rows;", end=" ")
    print(f"R with two seeds, {np.mean(first == second):.1%}")
    ours, first, second = np.hstack([imputed(x) for x in DATA if x.shape[1] < 7])
    print(f"Imputation: mean gap {np.abs(ours - first).mean():.2f} SD over {len(ours)} cells;", end=" ")
    print(f"R with two seeds, {np.abs(first - second).mean():.2f} SD")
    for family in ("bcPower", "yjPower", "bcnPower"):
        gaps = [
            np.abs(rcompat.power_transform(x, family)["lambda"] - in_r("powers", x, family=family)).max()
            for x in DATA
            if x.shape[1] < 7
        ]
        print(f"{family}: largest gap per data set: median {np.median(gaps):.1g}, most {max(gaps):.2g}")


if __name__ == "__main__":
    main()
