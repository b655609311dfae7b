"""From rows of cells, of a text file or a sheet, to a table: the header, the body and each column's type."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymvn.errors import DataError
from pymvn.files import numbers
from pymvn.files.numbers import looks_numeric

_SAMPLED_ROWS = 300
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_UNITS = re.compile(r"[(\[].*[)\]]|[kcm\u00b5]?(m|g|l|s)|%|\u00b0?[CFK]|years?|units?|", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[Any]


@dataclass
class Reading:
    """The user's choices, and what the reader has to tell them."""

    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    na: frozenset[str] = frozenset()
    dot_is_usual: bool = True
    notes: list[str] = field(default_factory=list)

    def is_missing(self, cell: Any) -> bool:
        if isinstance(cell, str):
            return cell.lower() in numbers.MISSING or cell in self.na
        return f"{cell:g}" in self.na if looks_numeric(cell) else False

    def is_text(self, cell: Any) -> bool:
        return not looks_numeric(cell) and not self.is_missing(cell)

    def skipped(self, rows: Sequence[Row], what: str) -> None:
        if rows:
            lines = ", ".join(str(row.line) for row in rows[:8]) + (", ..." if len(rows) > 8 else "")
            self.notes.append(f"Skipped line{'s' * (len(rows) > 1)} {lines}: {what}.")


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _number_columns(rows: list[Row], reading: Reading) -> list[int]:
    balance: Counter[int] = Counter()
    for row in [row for row in rows[:_SAMPLED_ROWS] if any(map(looks_numeric, row.cells))]:
        for index, cell in enumerate(row.cells):
            balance[index] += looks_numeric(cell) - reading.is_text(cell)
    return sorted(index for index, surplus in balance.items() if surplus > 0)


def _numbers_are_names(first: Row, body: list[Row], columns: list[int]) -> bool:
    """A first row of numbers may be names: pandas' 0, 1, 2, or years."""
    names = [
        str(first.cells[index]) for index in columns if index < len(first.cells) and first.cells[index] != ""
    ]
    if len(names) < 2 or not all(name.isdigit() for name in names):
        return False
    counting = all(int(b) == int(a) + 1 for a, b in pairwise(names))
    below = [
        str(cell) for row in body[:_SAMPLED_ROWS] for cell in row.cells[-len(names) :] if looks_numeric(cell)
    ]
    fractional = sum(not cell.lstrip("+-").isdigit() for cell in below) / max(1, len(below))
    if counting and (first.cells[0] == "" or (names[0] == "0" and fractional > 0.5) or fractional > 0.95):
        return True
    if (counting and int(names[0]) in (0, *range(1900, 2100))) or (fractional > 0.98 and len(below) > 20):
        raise DataError(f"line {first.line} may be names or data: give --header or --no-header")
    return False


def _split_header(rows: list[Row], reading: Reading) -> tuple[Row | None, list[Row]]:
    if reading.header is not None:
        return (rows[0], rows[1:]) if reading.header else (None, rows)
    columns = _number_columns(rows, reading)
    if not columns:
        return rows[0], rows[1:]

    def numeric(row: Row) -> int:
        return sum(index < len(row.cells) and looks_numeric(row.cells[index]) for index in columns)

    def clean(row: Row) -> bool:
        spoilt = any(index < len(row.cells) and reading.is_text(row.cells[index]) for index in columns)
        return numeric(row) > len(columns) / 2 and not spoilt

    top = rows[: next((place for place, row in enumerate(rows) if clean(row)), len(rows))]
    width = Counter(map(_filled, rows[len(top) :][:_SAMPLED_ROWS] or rows)).most_common(1)[0][0]
    texts = [sum(map(reading.is_text, row.cells)) for row in top]
    # A header has text over most columns; a title has a cell or two.
    headers = [
        place
        for place, row in enumerate(top)
        if (texts[place] > width / 2 or (texts[place] and row.cells[0] == "" and texts[place] >= width - 1))
        and texts[place] > numeric(row)
    ]
    if headers:
        pure = [place for place in headers if not numeric(top[place])] or headers[:1]
        place, start = pure[-1], pure[-1] + 1
        if place - 1 in headers and all(_UNITS.fullmatch(str(cell)) for cell in top[place].cells[1:]):
            reading.skipped([top[place]], "units below the names")
            place -= 1
        if numeric(top[place]) and len(set(map(str, top[place].cells))) < _filled(top[place]):
            raise DataError(f"line {top[place].line} may be names or data: give --header or --no-header")
        reading.skipped(top[:place], "text above the header")
        return top[place], rows[start:]
    start = next((place for place, row in enumerate(top) if numeric(row) and _filled(row) > 1), len(top))
    if start < len(top) and any(reading.is_text(c) for i, c in enumerate(top[start].cells) if i in columns):
        raise DataError(
            f"line {top[start].line} has both text and numbers where the rest has "
            "numbers. If it holds the names, "
            "give --header (and --skip for any lines above); if it is data, give --no-header"
        )
    reading.skipped(top[:start], "text above the table")
    if _numbers_are_names(rows[start], rows[start + 1 :], columns):
        reading.notes.append(
            f"Line {rows[start].line} was read as the names; if it is data, give --no-header."
        )
        return rows[start], rows[start + 1 :]
    reading.notes.append("The file has no header, so the columns are named V1, V2, ...")
    return None, rows[start:]


def _without_remarks(header: Row | None, body: list[Row], reading: Reading) -> list[Row]:
    def comment(row: Row) -> bool:
        first = row.cells[0]
        marked = isinstance(first, str) and first.startswith("#") and reading.is_text(first)
        return marked and not any(map(looks_numeric, row.cells[1:]))

    repeats = [
        row
        for row in body
        if (header and row.cells == header.cells and any(map(reading.is_text, row.cells))) or comment(row)
    ]
    reading.skipped(repeats, "a comment or the header again")
    if repeats:
        lines = {row.line for row in repeats}
        body = [row for row in body if row.line not in lines]
    end = len(body)
    usual = Counter(map(_filled, body[:_SAMPLED_ROWS])).most_common(1)[0][0] if body else 0
    while end > 1:
        last = body[end - 1]
        remark = (
            _filled(last) <= usual / 2
            and reading.is_text(last.cells[0])
            and not any(map(looks_numeric, last.cells))
        )
        labels = [(i, c) for i, c in enumerate(last.cells) if isinstance(c, str) and _TOTAL.fullmatch(c)]
        total = any(all(row.cells[i : i + 1] != [label] for row in body[: end - 1]) for i, label in labels)
        if not (remark or total):
            break
        end -= 1
    reading.skipped(body[end:], "a total or a remark below the table")
    return body[:end]


def _used_width(cells: list[Any]) -> int:
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


def _names(header: Row | None, body: list[Row]) -> list[str]:
    widths = [_used_width(row.cells) for row in body]
    usual = Counter(widths).most_common(1)[0][0]
    names = [f"V{index + 1}" for index in range(usual)]
    if header:
        names = [" ".join(str(cell).split()) for cell in header.cells]
        if names[0].startswith("#") and len(names) > 1:
            # As numpy's savetxt writes it.
            names = (
                names[1:]
                if names[0] == "#" and len(names) > usual
                else [names[0].lstrip("# ") or "#", *names[1:]]
            )
        if len(names) == usual - 1:
            # As R's write.table writes it.
            labels = [str(row.cells[0]) for row in body]
            if len(set(labels)) < len(labels) or any(looks_numeric(x) and not x.isdigit() for x in labels):
                raise DataError(
                    f"line {header.line} has {len(names)} names for {usual} columns; add the missing one"
                )
            names.insert(0, "")
    elif len({len(row.cells) for row in body}) == 1:
        names = [f"V{index + 1}" for index in range(max(widths))]
    for row, width in zip(body, widths, strict=True):
        if width > len(names):
            raise DataError(
                f"line {row.line} has {width} cells, but the table has {len(names)} columns. "
                "Is a separator inside a value unquoted? If it was misjudged, give --sep"
            )
    return names


def _plain_floats(cells: Sequence[Any], reading: Reading) -> np.ndarray[Any, Any] | None:
    """The quick way for a column of ordinary numbers."""
    with suppress(ValueError, TypeError):
        if reading.decimal != "," and not reading.na and "_" not in "".join(cells):
            return np.array(cells, dtype=float)
    return None


def _column(name: str, cells: Sequence[Any], lines: list[int], reading: Reading, bad: dict[str, str]) -> Any:
    """Floats, or text. A column of numbers with a bad cell keeps it, and is entered in `bad`."""
    present = [cell for cell in cells if not reading.is_missing(cell)]
    if 2 * sum(map(looks_numeric, present)) < len(present):
        return [None if cell == "" else cell for cell in cells]
    assert reading.decimal is not None
    texts = {cell: numbers.bare(cell) for cell in present if isinstance(cell, str)}
    parsed = {cell: numbers.value(text, reading.decimal) for cell, (text, _) in texts.items()}
    thousands = "," if reading.decimal == "." else "."
    grouped = [cell for cell, (text, _) in texts.items() if thousands in text and parsed[cell] is not None]
    if grouped and all(numbers.reads_both_ways(texts[cell][0]) for cell in grouped):
        # Among decimals, a lone 1,234 is more likely a slip than a thousand.
        if any(reading.decimal in text for text, _ in texts.values()):
            parsed |= dict.fromkeys(grouped)
        else:
            reading.notes.append(f"In column {name!r}, {grouped[0]} was read as {parsed[grouped[0]]:.0f}.")
    unit = Counter(unit for _, unit in texts.values()).most_common(1)[0][0] if texts else ""
    parsed |= {cell: None for cell, (_, own) in texts.items() if own != unit}
    if unit:
        reading.notes.append(f"In column {name!r}, the sign {unit} was dropped.")
    values: list[Any] = []
    for line, cell in zip(lines, cells, strict=True):
        number = (
            math.nan
            if reading.is_missing(cell)
            else parsed[cell]
            if cell in parsed
            else cell
            if looks_numeric(cell)
            else None
        )
        if number is None and name not in bad:
            bad[name] = (
                f"line {line}, column {name!r}: {str(cell)!r} is not a number like "
                "the rest of the column. Mend it, "
                "name it as missing with --na, or leave the column out with --columns"
            )
        values.append(str(cell) if number is None else number)
    return np.array(values, dtype=object if name in bad else float)


def to_frame(rows: list[Row], reading: Reading) -> pd.DataFrame:
    rows = [row for row in rows if _used_width(row.cells)]
    if not rows:
        raise DataError("the file is empty")
    margin = min(next(index for index, cell in enumerate(row.cells) if cell != "") for row in rows)
    if margin:
        rows = [Row(row.line, row.cells[margin:]) for row in rows]
    header, body = _split_header(rows, reading)
    if header and body and all(re.fullmatch("-*", str(cell)) for cell in body[0].cells):
        reading.skipped(body[:1], "dashes below the names")
        body = body[1:]
    body = _without_remarks(header, body, reading)
    if not body:
        raise DataError("the file has a header but no rows")
    names, lines = _names(header, body), [row.line for row in body]
    width = len(names)
    padded = (cells if len(cells) == width else [*cells, *[""] * width][:width] for _, cells in body)
    columns: dict[str, Sequence[Any]] = {}
    for index, (name, cells) in enumerate(zip(names, zip(*padded, strict=True), strict=True)):
        if name or any(cell != "" for cell in cells):
            stem = unique = name or f"Unnamed: {index}"
            for copy in range(1, width + 1):
                unique = f"{stem}.{copy}" if unique in columns else unique
            columns[unique] = cells
    if reading.decimal is None:
        sampled = (cells for cells in columns.values() if any(map(looks_numeric, cells[:_SAMPLED_ROWS])))
        reading.decimal = numbers.decimal_mark(sampled, lines, dot_is_usual=reading.dot_is_usual)
    bad: dict[str, str] = {}
    typed = {}
    for name, cells in columns.items():
        plain = _plain_floats(cells, reading)
        typed[name] = _column(name, cells, lines, reading, bad) if plain is None else plain
    frame = pd.DataFrame(typed, index=pd.RangeIndex(1, len(body) + 1))
    frame.attrs["bad_cells"] = bad
    return frame
