"""The built-in data sets, and the user's own.

`crossval record` makes the built-in ones and stores them; `verify` reads those very bytes, so no change
in a random generator can part the data from their answers.
"""

import os
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from crossval.errors import CrossvalError
from crossval.r import SCRIPTS
from crossval.r.recorded import Dataset, shipped
from crossval.r.session import RFunction, Session
from crossval.references.definition import USUAL
from crossval.verification.special_data import special_datasets
from pymvn import DataError
from pymvn._for_crossval import as_data, unknown_name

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


@cache
def kinds() -> dict[str, str]:
    """For each built-in name, what a reference lists in its `data` to run on it, besides that name."""
    usual = [*REAL, *(dataset.name for dataset in seeded_datasets())]
    return dict.fromkeys(usual, USUAL) | {dataset.name: dataset.name for dataset in special_datasets()}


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
    return [dataset for name, dataset in built_in().items() if kinds()[name] == USUAL]


def _one(item: Any, name: str, notes: list[str], reading: dict[str, Any]) -> Dataset:
    if isinstance(item, Dataset):
        return item
    if not isinstance(item, str | os.PathLike):
        return Dataset(name, np.array(as_data(item).values))
    if not Path(item).exists() and item != "-":
        if item in built_in():
            return built_in()[str(item)]
        if not Path(item).suffix:
            raise CrossvalError(f"no such file, and {unknown_name('built-in data set', item, built_in())}")
    from pymvn._for_crossval import read_variables

    # Both sides get the same matrix whatever it means, and recorded answers are for the columns as they were.
    table, left_out = read_variables(item, keep_codes=True, **reading)
    data = as_data(table, "omit")
    notes += [f"{name}: {note}" for note in table.attrs["notes"]]
    notes += [f"{name}: left out column {column!r} ({why})" for column, why in left_out.items()]
    if data.rows_dropped:
        notes.append(f"{name}: left out {data.rows_dropped} rows with missing values, on both sides")
    return Dataset(name, np.array(data.values))


def _names(items: list[Any]) -> list[str]:
    """A file goes by its name, or by its path as given where the name is not its alone."""
    files = {str(item) for item in items if isinstance(item, str | os.PathLike)}
    uses = Counter([*(Path(file).name for file in files), *kinds()])

    def name(number: int, item: Any) -> str:
        if not isinstance(item, str | os.PathLike):
            return f"data {number}"
        short = Path(item).name
        return short if uses[short] == 1 else f"./{item}" if str(item) in kinds() else str(item)

    return [name(number, item) for number, item in enumerate(items, start=1)]


def resolve(data: Any, notes: list[str], reading: dict[str, Any] | None = None) -> list[Dataset]:
    """A file, a built-in name or a table; or a list of those. None is all the built-in sets."""
    if data is None:
        return list(built_in().values())
    several = isinstance(data, list | tuple) and all(
        isinstance(item, str | os.PathLike | Dataset) or np.ndim(item) == 2 for item in data
    )
    items = list(data) if several else [data]
    datasets = []
    for name, item in zip(_names(items), items, strict=True):
        try:
            datasets.append(_one(item, name, notes, reading or {}))
        except DataError as error:
            raise CrossvalError(
                f"{item if isinstance(item, str | os.PathLike) else 'data'}: {error}"
            ) from error
    return datasets
