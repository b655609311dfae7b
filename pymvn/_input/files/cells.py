"""From a column's cells to its numbers, or to its text."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pymvn._input.censoring import censored_message, is_censored
from pymvn._input.files import numbers
from pymvn._input.files.numbers import looks_numeric
from pymvn._input.files.rows import Reading
from pymvn._input.missing_codes import spelt
from pymvn.numerics import Array

_PLAIN = {
    mark: re.compile(rf"[+-]?({digits})([eE][+-]?\d+)?|(?i:[+-]?inf(inity)?)", re.ASCII)
    for mark, digits in ((".", r"\d+\.?\d*|\.\d+"), (",", r"\d+,?\d*|,\d+"), (None, r"\d+"))
}
# Fewer than among numbers: "none" may be a treatment, "-" a test's result, and "Na" sodium.
_MISSING_AMONG_WORDS = frozenset(["", ".", "NA", "na", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>"])


@dataclass
class Numbers:
    """A column's plain numbers, and by their places the cells that are neither those nor missing."""

    values: Array
    odd: dict[int, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


ColumnCells = Numbers | Sequence[Any]


@dataclass
class Column:
    """`values` is None for text. `words` has the text, or by their places the cells that are no numbers."""

    values: Array | None
    words: Any
    remarks: list[str] = field(default_factory=list)


def plain_numbers(cells: Sequence[Any], reading: Reading) -> Numbers:
    with suppress(ValueError, TypeError):
        if reading.decimal == "." and re.fullmatch(r"[0-9eE.+-]*", "".join(cells)):
            return Numbers(np.array(cells, dtype=float))
    plain = _PLAIN[reading.decimal].fullmatch

    @lru_cache(None, typed=True)
    def value(cell: Any) -> float | None:
        if plain(cell) if isinstance(cell, str) else looks_numeric(cell):
            return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
        return np.nan if reading.is_missing(cell) else None

    values = list(map(value, cells))
    return Numbers(np.array(values, dtype=float), {k: cells[k] for k, x in enumerate(values) if x is None})


def kept(cells: ColumnCells, keep: Array) -> ColumnCells:
    if not isinstance(cells, Numbers):
        return [cell for cell, wanted in zip(cells, keep.tolist(), strict=True) if wanted]
    places = np.cumsum(keep) - 1
    return Numbers(cells.values[keep], {int(places[k]): cell for k, cell in cells.odd.items() if keep[k]})


def _is_text(cells: Sequence[Any], reading: Reading) -> bool:
    if numbers.all_simple(cells):
        return False
    distinct = set(cells)
    with suppress(TypeError):
        if not any(map(numbers.COULD_BE_NUMBER.fullmatch, distinct)):
            return not all(map(reading.is_missing, distinct))
    present = {cell for cell in distinct if not reading.is_missing(cell)}
    if all(map(looks_numeric, present)):
        return any(isinstance(cell, bool) for cell in cells)
    numeric = set(filter(looks_numeric, present))
    return 2 * sum(map(numeric.__contains__, cells)) < sum(map(present.__contains__, cells))


def _parsed(cells: Numbers, reading: Reading, remarks: list[str]) -> dict[str, float | None]:
    """The odd cells that are numbers after all: with thousands marks, a unit, or brackets for a minus."""
    mark = reading.decimal or "."
    written = Counter(cell for cell in cells.odd.values() if isinstance(cell, str))
    texts = {cell: numbers.bare(cell) for cell in written}
    parsed = {cell: numbers.value(text, mark) for cell, (text, _) in texts.items()}
    good = {cell: value for cell, value in parsed.items() if value is not None}
    grouped = [cell for cell in good if ("," if mark == "." else ".") in texts[cell][0]]
    grouped *= all(numbers.reads_both_ways(texts[cell][0]) for cell in grouped)
    # Among decimals, a lone 1,234 is more likely a slip. Beside minus signs, brackets mean something else.
    decimals = (np.floor(cells.values) < cells.values).any() or any(mark in texts[cell][0] for cell in good)
    owed = list(filter(numbers.OWED.fullmatch, good))
    for odd, refused in ((grouped, decimals), (owed, (cells.values < 0).any())):
        parsed |= dict.fromkeys(odd if refused else ())
        remarks += [f"{cell} was read as {spelt(good[cell])}" for cell in odd[: not refused]]
    units = Counter({"": cells.count})
    for cell in good:
        units[texts[cell][1]] += written[cell]
    if unit := units.most_common(1)[0][0]:
        remarks.append(f"the sign {unit} was dropped")
    return parsed | {cell: None for cell in good if texts[cell][1] != unit}


def _as_ratings(cells: ColumnCells, reading: Reading) -> Column | None:
    """A scale with labels on its ends and perhaps its middle, or with all its points in brackets."""
    if isinstance(cells, Numbers):
        if not cells.odd:
            return None
        cells = [cells.odd.get(place, spelt(value)) for place, value in enumerate(cells.values.tolist())]
    if len(distinct := set(cells)) > 16:
        return None
    points = {x: numbers.anchored_rating(str(x)) for x in distinct if not reading.is_missing(x)}
    scale = sorted(point for point in points.values() if point is not None)
    labelled = {points[x] for x in points if not looks_numeric(x)}
    if (
        not len(points) == len(set(scale)) > max(1, len(labelled))
        or len(labelled - {scale[0], scale[-1]}) > 1
    ):
        return None
    if not (labelled & {scale[0], scale[-1]} or all(str(x).startswith("(") for x in points)):
        return None
    remark = f"{max(sorted(map(str, points)), key=len)!r} and the like were read as the points of a scale"
    return Column(np.array([points.get(x) for x in cells], float), {}, [remark])


def typed(cells: ColumnCells, reading: Reading) -> Column:
    if ratings := _as_ratings(cells, reading):
        return ratings
    if not isinstance(cells, Numbers):
        if _is_text(cells, reading):
            return Column(None, cells)
        cells = plain_numbers(cells, reading)
    column = Column(cells.values, {})
    if cells.odd or reading.codes:
        column.values = values = cells.values.copy()
        parsed = _parsed(cells, reading, column.remarks)
        if any(value is not None and numbers.bare(cell)[1] for cell, value in parsed.items()):
            # Among percentages, a bare 0.12 may be either 12% or 0.12%.
            bare = np.flatnonzero(~np.isnan(values) & (values != 0) & ~np.isin(values, list(reading.codes)))
            column.words = {int(place): spelt(values[place]) for place in bare}
            values[bare] = np.nan
        for place, cell in cells.odd.items():
            if (value := parsed.get(cell)) is None:
                column.words[place] = str(cell)
            else:
                values[place] = value
        values[np.isin(values, list(reading.codes))] = np.nan
    return column


def complaint(name: str, column: Column, lines: Array) -> str:
    """About the first cell that is no number, in a column of numbers."""
    first = min(column.words)
    where, cell = f"line {lines[first]}, column {name!r}", column.words[first]
    if is_censored(cell):
        return f"{where}: {censored_message([each for each in column.words.values() if is_censored(each)])}"
    return (
        f"{where}: {cell!r} is not a number like the rest of the column. Mend it, "
        "name it as missing with --na, or leave the column out with --exclude"
    )


def _blanked(words: Sequence[Any], reading: Reading) -> Any:
    missing = _MISSING_AMONG_WORDS | reading.na
    return words if missing.isdisjoint(words) else [None if cell in missing else cell for cell in words]


def contents(column: Column, reading: Reading) -> Any:
    """For the frame. A column of numbers keeps its bad cells."""
    if column.values is None:
        return _blanked(column.words, reading)
    # No negative zero, which parsers of whole numbers would lose and others keep.
    column.values += 0.0
    if not column.words:
        return column.values
    mixed = column.values.astype(object)
    mixed[list(column.words)] = list(column.words.values())
    return mixed


def as_labels(cells: Sequence[Any], typed: Any, reading: Reading) -> Any:
    """The cells as written, if numbers would merge or lose groups: 1.1 and 1.10, or "none"."""
    written = _blanked(cells, reading)
    return typed if pd.Series(typed).nunique() == len(set(written) - {None}) else written
