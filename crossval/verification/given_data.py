"""From what a user names or hands over, to the data sets that both sides get."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

import pymvn
from crossval.errors import CrossvalError
from crossval.r.inputs import Dataset
from crossval.r.values import from_polars, is_from, label
from crossval.verification.datasets import built_in, kinds
from pymvn import DataError
from pymvn._for_crossval import as_data, listed, selected, unknown_name

_CHOICES = ("columns", "exclude")


@dataclass(frozen=True)
class HowRead:
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those of `pymvn.read_table`, with `columns` and `exclude`."""
    form: Literal["matrix", "frame", "as given"] = "matrix"
    factors: Mapping[str, Sequence[Any] | None] = field(default_factory=dict)
    """By column, the levels in their order; None to sort them."""

    @classmethod
    def of(cls, form: Any, columns: Any, factors: Any) -> "HowRead":
        if isinstance(factors, str | list | tuple):
            factors = dict.fromkeys([factors] if isinstance(factors, str) else map(str, factors))
        levels = factors.values() if isinstance(factors, Mapping) else [factors]
        if not all(each is None or isinstance(each, list | tuple) for each in levels):
            raise CrossvalError("factors must be a list of columns, or a table with each column's levels")
        return cls({}, form, factors or {}).but({"columns": columns})

    def but(self, options: Mapping[str, Any] | None) -> "HowRead":
        given = {name: value for name, value in (options or {}).items() if not _is_unset(value)}
        return replace(self, options={**self.options, **given})

    @property
    def chooses(self) -> bool:
        return any(name in self.options for name in _CHOICES)

    def chosen(self, names: Sequence[str]) -> list[str]:
        wanted, unwanted = (self.options.get(name) for name in _CHOICES)
        wanted, unwanted = ([each] if isinstance(each, str) else each for each in (wanted, unwanted))
        left_out = selected(unwanted or (), names)
        if not (found := [name for name in selected(wanted or ["*"], names) if name not in left_out]):
            raise CrossvalError("no column is left to compare on")
        return found


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, list | tuple) and not value)


def _is_name(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)


def _is_frame(item: Any) -> bool:
    return is_from(item, "pandas", "DataFrame") or is_from(item, "polars", "DataFrame")


def _with_columns(frame: Any, reading: HowRead) -> Any:
    if not reading.chooses:
        return frame
    names = list(map(label, frame.columns))
    return frame[[frame.columns[names.index(name)] for name in reading.chosen(names)]]


def _with_factors(frame: Any, factors: Mapping[str, Sequence[Any] | None]) -> Any:
    import pandas as pd

    frame = frame.copy()
    for name, levels in factors.items():
        present = frame[name].dropna().drop_duplicates().sort_values().tolist()
        by_label = {label(value): value for value in present}
        if lacking := [each for each in by_label if levels and each not in map(label, levels)]:
            raise CrossvalError(f"the levels of {name!r} in `factors` lack {listed(lacking)}")
        ordered = [by_label.get(label(level), level) for level in levels or present]
        frame[name] = pd.Categorical(frame[name].astype(object), list(dict.fromkeys(ordered)))
    return frame


def _frame(name: str, frame: Any, reading: HowRead) -> Dataset:
    for column in reading.factors.keys() - set(frame.columns):
        raise CrossvalError(f"{name}, `factors`: {unknown_name('column', column, map(str, frame.columns))}")
    if reading.factors:
        frame = _with_factors(
            frame if is_from(frame, "pandas", "DataFrame") else from_polars(frame), reading.factors
        )
    return Dataset.of(name, _with_columns(frame, reading))


def _frame_from_file(item: Any, name: str, notes: list[str], reading: HowRead) -> Dataset:
    from pymvn._for_crossval import read_whole

    table = read_whole(item, **{key: value for key, value in reading.options.items() if key not in _CHOICES})
    noted, table.attrs = table.attrs, {}
    notes += [f"{name}: {note}" for note in noted["notes"]]
    is_numbered = table.index.tolist() == list(range(1, len(table) + 1))
    dataset = _frame(name, table.reset_index(drop=True) if is_numbered else table, reading)
    for column in noted.get("bad_cells", {}).keys() & set(dataset.value.columns) - set(reading.factors):
        raise CrossvalError(f"{item}: {noted['bad_cells'][column]}")
    # pandas skips a NaN only where it is the mark of a missing cell.
    plain = [
        each for each, column in dataset.value.items() if column.dtype == "Float64" and column.notna().all()
    ]
    return replace(dataset, stored=dataset.wire, value=dataset.value.astype(dict.fromkeys(plain, float)))


def _matrix_from_file(item: Any, name: str, notes: list[str], reading: HowRead) -> Dataset:
    from pymvn._for_crossval import read_variables

    # Both sides get the same matrix whatever it means, and recorded answers are for the columns as they were.
    table, left_out = read_variables(item, keep_codes=True, **reading.options)
    data = as_data(table, "omit")
    notes += [f"{name}: {note}" for note in table.attrs["notes"]]
    notes += [f"{name}: left out column {column!r} ({why})" for column, why in left_out.items()]
    if not data.rows_dropped:
        return Dataset(name, np.array(data.values))
    notes.append(
        f"{name}: left out {data.rows_dropped} rows with missing values, on both sides. A reference of your "
        'own gets them with input = "frame".'
    )
    rows = f"{data.rows_dropped} row{'s' * (data.rows_dropped > 1)} of {name} with missing cells"
    return Dataset(name, np.array(data.values), omitted=(rows,))


def _from_matrix(dataset: Dataset, reading: HowRead) -> Dataset:
    """Its columns have the names that R gives them: V1, V2 and so on."""
    names = [f"V{j + 1}" for j in range(dataset.x.shape[1])]
    if reading.form == "frame":
        import pandas as pd

        return replace(
            _frame(dataset.name, pd.DataFrame(dataset.x, columns=names), reading), seed=dataset.seed
        )
    if not reading.chooses:
        return dataset
    return Dataset.of(dataset.name, dataset.content[:, [names.index(name) for name in reading.chosen(names)]])


def _is_file(item: Any) -> bool:
    return _is_name(item) and (Path(item).exists() or item == "-" or bool(Path(item).suffix))


def _one(item: Any, name: str, notes: list[str], reading: HowRead) -> Dataset:
    whole = reading.form != "matrix"
    if _is_file(item):
        return (_frame_from_file if whole else _matrix_from_file)(item, name, notes, reading)
    if _is_name(item):
        examples = pymvn.datasets.NAMES if whole and item not in built_in() else ()
        if item in examples:
            return _frame(name, pymvn.datasets.load(str(item)).reset_index(drop=True), reading)
        if item not in built_in():
            known = [*built_in(), *examples]
            raise CrossvalError(f"no such file, and {unknown_name('built-in data set', item, known)}")
        item = built_in()[str(item)]
    if isinstance(item, Dataset):
        return _from_matrix(item, reading) if item.is_matrix else item
    if _is_frame(item):
        if whole:
            return _frame(name, item, reading)
        return Dataset(name, np.array(as_data(_with_columns(item, reading)).values))
    if reading.form == "matrix":
        return _from_matrix(Dataset(name, np.array(as_data(item).values)), reading)
    dataset = Dataset.of(name, _as_array(item) if isinstance(item, list | tuple) else item)
    if getattr(dataset.content, "ndim", 0) == 2:
        return _from_matrix(dataset, reading)
    if reading.chooses or reading.form == "frame":
        raise CrossvalError(f"{name} is no table, and so has no columns")
    return dataset


def _as_array(items: Sequence[Any]) -> Any:
    """A list of numbers, or of rows of them, as an array. Any other list stays as it is."""
    try:
        array = np.array(items)
    except ValueError:
        return items
    return array if array.dtype.kind in "fiub" else items


def names_of(items: list[Any]) -> list[str]:
    """A file goes by its name, or by its path as given where the name is not its alone."""
    files = {str(item) for item in items if _is_name(item)}
    uses = Counter([*(Path(file).name for file in files), *kinds()])

    def name(number: int, item: Any) -> str:
        if not _is_name(item):
            return item.name if isinstance(item, Dataset) else f"data {number}"
        short = Path(item).name
        return short if uses[short] == 1 else f"./{item}" if str(item) in kinds() else str(item)

    return [name(number, item) for number, item in enumerate(items, start=1)]


def _is_data_set(item: Any) -> bool:
    try:
        return _is_name(item) or isinstance(item, Dataset) or _is_frame(item) or np.ndim(item) == 2
    except ValueError:
        return False


def resolve(data: Any, notes: list[str], reading: HowRead) -> list[Dataset]:
    """A file, a built-in name or a table; or a list of those. None is all the built-in sets."""
    data = list(built_in().values()) if data is None else data
    items = list(data) if isinstance(data, list | tuple) and all(map(_is_data_set, data)) else [data]
    for option in sorted(reading.options.keys() - set(_CHOICES)) if not any(map(_is_file, items)) else ():
        notes.append(f"The option {option!r} is for reading a file, and had no effect on the other data.")
    # Beside tables that have names for their columns, a choice of columns is meant for those.
    with_names = [_is_file(item) or _is_frame(item) for item in items]
    for_others = replace(reading, options={}, factors={}) if any(with_names) else reading
    datasets = []
    for name, item, has_names in zip(names_of(items), items, with_names, strict=True):
        try:
            is_example = _is_name(item) and item not in built_in()
            datasets.append(_one(item, name, notes, reading if has_names or is_example else for_others))
        except DataError as error:
            raise CrossvalError(f"{item if _is_name(item) else 'data'}: {error}") from error
    return datasets
