"""Where the data begin: titles, the header, or none."""

import math
import re
from collections import Counter
from itertools import pairwise

import numpy as np

from pymvn._input.files import numbers
from pymvn._input.files.header_rows import names_among, without_subheadings
from pymvn._input.files.numbers import looks_numeric
from pymvn._input.files.rows import SAMPLED_ROWS, Reading, Row, filled
from pymvn.errors import DataError, refusal, unreadable

_NAME_OF_LABELS = re.compile(
    r"id|name|label|sample|subject|patient|case|country|region|site|gene|year|time", re.I
)


def _names_or_data(row: Row) -> DataError:
    return refusal("unreadable file", f"line {row.line} may be names or data: give --header or --no-header")


def _number_columns(rows: list[Row], reading: Reading) -> list[int]:
    balance: Counter[int] = Counter()
    for row in [row for row in rows[:SAMPLED_ROWS] if any(map(looks_numeric, row.cells))]:
        # The first cell is often a label.
        simple = numbers.all_simple(row.cells[1:])
        balance.update(range(1, len(row.cells)) if simple else ())
        for index, cell in enumerate(row.cells[: 1 if simple else None]):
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
        str(cell) for row in body[:SAMPLED_ROWS] for cell in row.cells[-len(names) :] if looks_numeric(cell)
    ]
    fractional = sum(not cell.lstrip("+-").isdigit() for cell in below) / max(1, len(below))
    if counting and (first.cells[0] == "" or (names[0] == "0" and fractional > 0.5) or fractional > 0.95):
        return True
    if (counting and int(names[0]) in (0, *range(1900, 2100))) or (fractional > 0.98 and len(below) > 20):
        raise _names_or_data(first)
    return False


def _unlike_the_rest(first: Row, body: list[Row], columns: list[int]) -> bool:
    """Doses or years as names: they follow a word such as "sample", or rise and lie apart from the data."""
    word = first.cells[0]
    if isinstance(word, str) and _NAME_OF_LABELS.fullmatch(word) and all(r.cells[0] != word for r in body):
        return True

    def number(row: Row, index: int) -> float:
        cell = row.cells[index] if index < len(row.cells) else ""
        found = numbers.value(str(cell).replace(",", "."), ".")
        return math.nan if found is None else found

    head = np.array([number(first, index) for index in columns])
    if len(columns) < 2 or len(body) < 10 or not (np.diff(head) > 0).all():
        return False
    below = np.array([[number(row, index) for index in columns] for row in body[:SAMPLED_ROWS]])
    low, high = np.fmin.reduce(below), np.fmax.reduce(below)
    return bool((np.maximum(low - head, head - high) > (high - low) / 2).all())


def split_header(rows: list[Row], reading: Reading) -> tuple[Row | None, list[Row]]:
    if reading.header is None:
        header, body = _find_header(rows, reading)
    else:
        header, body = (rows[0], rows[1:]) if reading.header else (None, rows)
    return header, without_subheadings(body, reading) if header else body


def _find_header(rows: list[Row], reading: Reading) -> tuple[Row | None, list[Row]]:
    columns = _number_columns(rows, reading)
    if not columns:
        return rows[0], rows[1:]

    def numeric(row: Row) -> int:
        return sum(index < len(row.cells) and looks_numeric(row.cells[index]) for index in columns)

    def clean(row: Row) -> bool:
        spoilt = any(index < len(row.cells) and reading.is_text(row.cells[index]) for index in columns)
        return numeric(row) > len(columns) / 2 and not spoilt

    top = rows[: next((place for place, row in enumerate(rows) if clean(row)), len(rows))]
    width = Counter(map(filled, rows[len(top) :][:SAMPLED_ROWS] or rows)).most_common(1)[0][0]

    def rated(row: Row) -> bool:
        """The labelled ends of a scale come again among the cases, which names do not."""
        if any(numbers.anchored_rating(str(cell)) is None for cell in row.cells[-2:]):
            return False
        below = {cell for case in rows[len(top) :][:SAMPLED_ROWS] if numeric(case) for cell in case.cells}
        return below.issuperset(row.cells[-2:])

    def heads(row: Row) -> bool:
        """A header has text over most columns, or most columns of numbers; a title has a cell or two."""
        texts = sum(map(reading.is_text, row.cells))
        above = [cell for cell in map(dict(enumerate(row.cells)).get, columns) if cell is not None]
        wide = texts > width / 2 or (row.cells[0] == "" and texts >= width - 1)
        wide |= sum(map(reading.is_text, above)) > max(1, len(columns) / 2)
        named = not all(map(reading.is_missing, row.cells[columns[0] : columns[-1] + 1] or [0]))
        return wide and texts > numeric(row) and named and not rated(row)

    if headers := [place for place, row in enumerate(top) if heads(row)]:
        first = last = ([place for place in headers if not numeric(top[place])] or headers[:1])[-1]
        while first - 1 in headers:
            first -= 1
        header = names_among(top[:first], top[first : last + 1], reading)
        if numeric(header) and len(set(map(str, header.cells))) < filled(header):
            raise _names_or_data(header)
        return header, rows[last + 1 :]
    start = next((place for place, row in enumerate(top) if numeric(row) and filled(row) > 1), len(top))
    if start < len(top) and any(reading.is_text(c) for i, c in enumerate(top[start].cells) if i in columns):
        raise unreadable(
            f"line {top[start].line} has both text and numbers where the rest has "
            "numbers. If it holds the names, "
            "give --header (and --skip for any lines above); if it is data, give --no-header"
        )
    reading.skipped([row.line for row in top[:start]], "text above the table")
    if _numbers_are_names(rows[start], rows[start + 1 :], columns):
        reading.note(
            "header", f"Line {rows[start].line} was read as the names; if it is data, give --no-header"
        )
        return rows[start], rows[start + 1 :]
    if _unlike_the_rest(rows[start], rows[start + 1 :], columns):
        raise _names_or_data(rows[start])
    reading.note(
        "header",
        f"Line {rows[start].line} was read as data, and the columns are named V1, V2, ...; "
        "if it has the names, give --header",
    )
    return None, rows[start:]
