"""The built-in data sets.

`crossval record` makes the built-in ones and stores them; `verify` reads those very bytes, so no change
in a random generator can part the data from their answers. The large ones are stored by seed and digest.
"""

from functools import cache
from typing import Any

import numpy as np

from crossval.errors import CrossvalError
from crossval.r import SCRIPTS
from crossval.r.inputs import Dataset, large_matrix
from crossval.r.recorded import shipped
from crossval.r.session import RFunction, Session
from crossval.references.definition import LARGE, USUAL
from crossval.verification.special_data import special_datasets

REAL = (
    "iris_setosa",
    "iris_versicolor",
    "iris_virginica",
    "faithful",
    "trees",
    "cars",
    "USArrests",
    "attitude",
    "mtcars",
    "stackloss",
    "LifeCycleSavings",
)


def seeded_datasets() -> list[Dataset]:
    """Between them they reach every branch of the statistics."""
    rng = np.random.default_rng(2026)

    def normal(n: int, p: int) -> Any:
        return rng.standard_normal((n, p)) @ (
            np.eye(p) + rng.uniform(-0.5, 0.5, (p, p)) / p**0.5
        ) + np.arange(p)

    x = rng.standard_normal(80)
    grid = (np.arange(60) + 0.5) / 60
    made = {
        "normal_n5": normal(5, 2),
        "normal_n8": normal(8, 2),
        "skewed_n11": rng.lognormal(size=(11, 3)),
        "normal_n12": normal(12, 3),
        "normal_n19": normal(19, 4),
        "normal_n20": normal(20, 2),
        "normal_n100": normal(100, 5),
        "normal_p10": normal(60, 10),
        "normal_p20": normal(50, 20),
        "wide_p30": normal(15, 30),
        "ties": np.round(normal(60, 2) * 2) / 2,
        "ratings": rng.integers(1, 6, (40, 3)).astype(float),
        "skewed": rng.exponential(size=(70, 3)),
        "heavy_tails": normal(120, 4) / np.sqrt(rng.chisquare(4, (120, 1)) / 4),
        "light_tails": rng.uniform(size=(90, 2)),
        "clusters": normal(64, 3) + 4 * rng.integers(0, 2, (64, 1)),
        "same_sign": np.column_stack([x, np.abs(rng.standard_normal(80)) * np.sign(x)]),
        "parabola": np.column_stack([x, x**2 + 0.5 * rng.standard_normal(80)]),
        "unit_n6": rng.uniform(size=(6, 1)),
        "unit_uniform": rng.uniform(size=(100, 1)),
        "unit_mild_hump": rng.beta(1.5, 1.5, (100, 1)),
        "unit_u_shape": rng.beta(0.4, 0.4, (100, 1)),
        "unit_waves": (grid + 0.9 * np.sin(6 * np.pi * grid) / (6 * np.pi))[:, None],
        "unit_ties": np.round(rng.uniform(size=(50, 1)), 1),
    }
    return [Dataset(name, values) for name, values in made.items()]


# They pass the sizes at which code tends to change its ways, within what the R packages take.
_LARGE = {
    "large_n450": (450, 3),
    "large_n1100": (1_100, 4),
    "large_n2100": (2_100, 2),
    "large_unit": (4_500, 1),
}


def large_datasets() -> list[Dataset]:
    return [Dataset(name, large_matrix(n, n, p), seed=n) for name, (n, p) in _LARGE.items()]


@cache
def kinds() -> dict[str, str]:
    """For each built-in name, what a reference lists in its `data` to run on it, besides that name."""
    usual = [*REAL, *(dataset.name for dataset in seeded_datasets())]
    special = {dataset.name: dataset.name for dataset in special_datasets()}
    return dict.fromkeys(usual, USUAL) | dict.fromkeys(_LARGE, LARGE) | special


def real_datasets(session: Session) -> list[Dataset]:
    datasets = []
    for name in REAL:
        answer = session.call(
            RFunction(SCRIPTS / "datasets.R", "real_data", {"name": name}), np.zeros((1, 1))
        )
        if answer.error:
            raise CrossvalError(f"R cannot give its data set {name}: {answer.error}")
        n, p, *values = answer.values.values()
        datasets.append(Dataset(name, np.reshape(values, (int(p), int(n))).T))
    return datasets


def built_in() -> dict[str, Dataset]:
    return {dataset.name: dataset for dataset in shipped().datasets.values()}


def usual() -> list[Dataset]:
    return [dataset for name, dataset in built_in().items() if kinds()[name] in (USUAL, LARGE)]
