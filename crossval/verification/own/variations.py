"""Other data of the kind that a user's reference takes. R says what the answer on each must be.

Only measurements are changed. Groups, codes, text and missing cells stay, so that the R code still applies.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from crossval.r.inputs import Dataset
from crossval.r.values import from_polars, is_from
from crossval.references.r_code import digest
from crossval.verification.layouts import LAYOUTS
from pymvn._for_crossval import Array

_FEW_VALUES = 12
_SCALED_DOWN = "scaled by 2^-20"


class Framed:
    """A data set as a pandas frame, and the way back to its own type."""

    def __init__(self, dataset: Dataset) -> None:
        import pandas as pd

        self._like = value = dataset.content
        value = from_polars(value) if is_from(value, "polars", "DataFrame", "Series") else value
        self.frame = pd.DataFrame(value)
        columns = [self.frame.iloc[:, j] for j in range(self.frame.shape[1])]
        numbers = {j: _floats(each) for j, each in enumerate(columns) if each.dtype.kind in "fiu"}
        varied = [j for j in numbers if columns[j].nunique() > _FEW_VALUES]
        fractional = [j for j, x in numbers.items() if (np.floor(x) < x).any() and columns[j].nunique() > 2]
        self.measured = {j: x for j, x in numbers.items() if j in fractional or j in varied}
        self.whole = set(self.measured) - set(fractional)
        self.groups = sum(
            (
                pd.factorize(each)[0]
                for j, each in enumerate(columns)
                if j not in self.measured and each.nunique() <= _FEW_VALUES
            ),
            np.zeros(len(self.frame)),
        )

    @staticmethod
    def takes(dataset: Dataset) -> bool:
        value = dataset.content
        is_array = type(value) is np.ndarray and value.ndim in (1, 2)
        return is_array or any(
            is_from(value, library, "DataFrame", "Series") for library in ("pandas", "polars")
        )

    def changed(self, change: Callable[[Array, int], Array]) -> Any:
        """The frame, with `change` of each measurement and its number among them."""
        import pandas as pd

        frame = self.frame.copy()
        for number, (j, x) in enumerate(self.measured.items()):
            new = np.where(np.isfinite(x), change(x, number), x)
            if j not in self.whole:
                frame.isetitem(j, new)
            elif len(np.unique(new := np.round(new))) > _FEW_VALUES:
                # Counts stay whole numbers, in a type that can hold them.
                kind = "float64" if (dtype := frame.dtypes.iloc[j]).kind == "f" else "int64"
                frame.isetitem(
                    j,
                    pd.array(new, "Int64")
                    if kind == "int64" and hasattr(dtype, "na_value")
                    else new.astype(kind),
                )
        return frame

    def dataset(self, name: str, frame: Any) -> Dataset:
        like, value = self._like, frame.reset_index(drop=True) if frame.index.dtype.kind in "iu" else frame
        if isinstance(like, np.ndarray):
            value = frame.to_numpy()[:, 0] if like.ndim == 1 else frame.to_numpy()
        elif is_from(like, "polars", "DataFrame", "Series"):
            value = _to_polars(frame, like)
        elif like.ndim == 1:
            value = value.iloc[:, 0].rename(like.name)
        return replace(Dataset.of(name, value), made_up=True)


def _floats(column: Any) -> Array:
    return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))


def _to_polars(frame: Any, like: Any) -> Any:
    import polars as pl

    types = like.schema if is_from(like, "polars", "DataFrame") else {frame.columns[0]: like.dtype}
    columns = []
    for name, column in frame.items():
        cells = column.astype(object).where(column.notna(), None).tolist()
        columns.append(
            pl.Series(str(name), cells, {"f": pl.Float64, "i": pl.Int64}.get(column.dtype.kind, types[name]))
        )
    return pl.DataFrame(columns) if is_from(like, "polars", "DataFrame") else columns[0].rename(like.name)


def spread(x: Array) -> float:
    """A power of two near the standard deviation. It has the same bits on any machine."""
    ordered = np.sort(x[np.isfinite(x)])
    width = ordered[-1 - len(ordered) // 4] - ordered[len(ordered) // 4] or ordered[-1] - ordered[0]
    return math.ldexp(0.5, math.frexp(width * 1.001)[1])


def _changes(table: Framed) -> Iterator[tuple[str, Any]]:
    """Recorded answers are stored under these names. A change of meaning needs a new one."""
    yield "rows reversed", table.frame.iloc[::-1]
    factors = [
        j for j, dtype in enumerate(table.frame.dtypes) if dtype.name == "category" and not dtype.ordered
    ]
    if factors:
        frame = table.frame.copy()
        for j in factors:
            frame.isetitem(j, (column := frame.iloc[:, j].cat).reorder_categories(column.categories[::-1]))
        yield "levels reversed", frame
    if not table.measured:
        return
    first = next(iter(table.measured.values()))
    leading = np.nan_to_num((first - first[np.isfinite(first)].min()) / spread(first), posinf=0, neginf=0)
    top = np.arange(len(first)) == 0
    yield "shifted by a million spreads", table.changed(lambda x, _: x + 2.0**20 * spread(x))
    yield _SCALED_DOWN, table.changed(lambda x, _: x * 2.0**-20)
    yield "scaled by 2^20", table.changed(lambda x, _: x * 2.0**20)
    yield "whole numbers", table.changed(lambda x, _: np.round(16 * x / spread(x)))
    # Whatever is tested, one of these should take its p-value far into the tail.
    effects: dict[str, Callable[[int], Any]] = {
        "means apart": lambda number: 1 + number + table.groups,
        "columns correlated": lambda number: leading * (number > 0),
        "one row far out": lambda number: top * 2,
    }
    for name, effect in effects.items():
        for size in (2, 8, 32) if name != "columns correlated" or len(table.measured) > 1 else ():
            yield f"{name} by {size}", table.changed(lambda x, k: x + size * spread(x) * effect(k))  # noqa: B023


def _with_other_index(frame: Any) -> Any:
    return frame.set_axis(np.arange(len(frame))[::-1] * 2 + 1)


def stressed(dataset: Dataset) -> list[Dataset]:
    """The data changed, and then the same data in other layouts, for which R's answer is the same."""
    if not Framed.takes(dataset):
        return [replace(dataset, omitted=(f"the stress checks on {dataset.name}, which is no table",))]
    table = Framed(dataset)
    small: dict[str, Any] = {"noise": 0.0}
    found = {
        name: replace(
            table.dataset(f"{dataset.name}, {name}", frame),
            known_as=digest([dataset.digest, name]),
            **(small if name == _SCALED_DOWN else {}),
        )
        for name, frame in _changes(table)
    }
    value, layouts = dataset.content, {}
    if isinstance(value, np.ndarray):
        layouts = dict(LAYOUTS)
    elif is_from(value, "pandas", "DataFrame", "Series") and value.index.dtype.kind in "iu":
        layouts = {"another index": _with_other_index}
    omitted = () if table.measured else (f"the stress checks on {dataset.name} that need a measurement",)
    same = replace(dataset, omitted=omitted, made_up=True, known_as=dataset.digest)
    others = [
        replace(same, name=f"{dataset.name}, {name}", layout=layout) for name, layout in layouts.items()
    ]
    whole = found.get("whole numbers")
    if whole and whole.is_matrix and (np.abs(whole.x) < 2**53).all() and (whole.x == whole.x.round()).all():
        others.append(
            replace(whole, name=f"{dataset.name}, dtype int64", layout=lambda x: x.astype(np.int64))
        )
    return [*found.values(), *(others or [same])]


def without_unused_levels(part: Any, whole: Any) -> Any:
    """A factor keeps its empty levels only if the whole table has some too."""
    part = part.copy()
    for j in (j for j, dtype in enumerate(whole.dtypes) if dtype.name == "category"):
        if whole.iloc[:, j].nunique() == len(whole.iloc[:, j].cat.categories):
            part.isetitem(j, part.iloc[:, j].cat.remove_unused_categories())
    return part


def resembling(
    dataset: Dataset, name: str, values: Callable[[int, int], Array] | None, rng: Generator
) -> Dataset:
    """A random number of its rows, perhaps with new measurements, which `values` draws for n and p."""
    table = Framed(dataset)
    most = len(table.frame)
    n = int(np.exp(rng.uniform(np.log(5), np.log(max(2 * most, 500)))))
    rows = rng.choice(most, n, replace=n > most)
    frame = without_unused_levels(table.frame.iloc[rows].reset_index(drop=True), table.frame)
    replaced = {j: x for j, x in table.measured.items() if j not in table.whole} or table.measured
    if values and replaced:
        drawn = values(n, len(replaced))
        for number, (j, x) in enumerate(replaced.items()):
            frame.isetitem(j, np.where(np.isfinite(x[rows]), drawn[:, number], x[rows]))
    return table.dataset(f"{name}, n={n}", frame)
