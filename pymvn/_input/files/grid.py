"""From rows of cells, of a text file or a sheet, to a table. The layout is judged from the first rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from typing import Any

import pandas as pd

from pymvn._input.files import cells, limits, numbers, short_rows, whole
from pymvn._input.files.body import Body, Sieve
from pymvn._input.files.cells import ColumnCells, Numbers
from pymvn._input.files.header import split_header
from pymvn._input.files.numbers import looks_numeric
from pymvn._input.files.rows import (
    SAMPLED_ROWS,
    Reading,
    Row,
    distinct_names,
    filled,
    line_list,
    spans,
    used_width,
)
from pymvn._input.files.summaries import find_cases
from pymvn.errors import DataError, unreadable
from pymvn.numerics import Array

HEAD_ROWS = 1_000
_HEAD_CELLS, _PAGES = 50_000, 12

ReadRest = Callable[[Body, Row], Iterator[list[Row]]]


class ReadAgain(Exception):
    """The first rows misled about a column, whose cells are needed as they were written."""


def _commonest(counts: Iterable[int]) -> int:
    return Counter(counts).most_common(1)[0][0]


def _names(header: Row | None, cases: list[Row]) -> list[str]:
    usual, lengths = _commonest(map(used_width, cases)), [len(row.cells) for row in cases]
    if header is None:
        return [f"V{index + 1}" for index in range(max(usual, _commonest(lengths)))]
    names = [" ".join(str(cell).split()) for cell in header.cells]
    if names[0].startswith("#") and len(names) > 1:
        # As numpy's savetxt writes it.
        alone = names[0] == "#" and len(names) > usual
        names = names[1:] if alone else [names[0].lstrip("# ") or "#", *names[1:]]
    if len(names) == usual - 1:
        # As R's write.table writes it.
        labels = [str(row.cells[0]) for row in cases]
        if len(set(labels)) < len(labels) or any(looks_numeric(x) and not x.isdigit() for x in labels):
            raise unreadable(
                f"line {header.line} has {len(names)} names for {usual} columns; add the missing one"
            )
        names.insert(0, "")
    names = names[: max(used_width(Row(0, names)), *lengths)]
    if len(names) > max(lengths):
        raise unreadable(
            f"line {header.line} has {len(names)} names, but the rows below have {max(lengths)} cells. Is a "
            f"separator inside a name unquoted? Mend the line, or give --skip {header.line} --no-header"
        )
    return names


def _decimal_mark(columns: Iterable[Sequence[Any]], lines: Any, reading: Reading) -> str | None:
    sampled = (column for column in columns if any(map(looks_numeric, column[:SAMPLED_ROWS])))
    return numbers.decimal_mark(sampled, lines, dot_is_usual=reading.sep != ";")


def _plain_columns(names: list[str], cases: list[Row], reading: Reading) -> frozenset[int]:
    """Those with mostly plain numbers in the first rows. Settles the decimal mark, if these rows can."""
    padded = ([*row.cells, *[""] * len(names)][: len(names)] for row in cases)
    columns = list(zip(*padded, strict=True))
    with suppress(DataError):
        reading.decimal = reading.decimal or _decimal_mark(columns, [row.line for row in cases], reading)
        found = (cells.plain_numbers(column, reading) for column in columns)
        return frozenset(
            index
            for index, (name, column) in enumerate(zip(distinct_names(names), found, strict=True))
            if column.count > 4 * len(column.odd) and name not in reading.labels
        )
    return frozenset()


def _settle_decimal_mark(columns: Sequence[ColumnCells], lines: Array, reading: Reading) -> None:
    early = [column for column in columns if isinstance(column, Numbers)]
    if any(len(column.odd) > column.count for column in early):
        raise ReadAgain
    if reading.decimal is None:
        written = [column for column in columns if not isinstance(column, Numbers)]
        odd = (str(cell) for column in early for cell in column.odd.values())
        if any(looks_numeric(cell) and ("." in cell or "," in cell) for cell in odd):
            raise ReadAgain
        reading.decimal = _decimal_mark(written, lines, reading) or "."


def _tell_of_short_rows(body: Body, lines: Array, reading: Reading) -> None:
    short = sorted(body.short.keys() & set(lines.tolist())) if body.short else []
    if short and reading.sep == " ":
        raise unreadable(
            f"line {short[0]} has {body.short[short[0]]} cells, but the table has {body.width} columns, and "
            "blanks do not show which is missing. Write NA there, or give --skip-lines"
        )
    if short:
        reading.note(
            "cells read", f"Too few cells in {line_list(short)}: the last columns were read as missing"
        )


def _tell_of_more_tables(body: Body, reading: Reading) -> None:
    if line := body.other_table:
        first = spans([*reading.skip_lines, *range(line, body.last_line + 1)])
        raise unreadable(
            f"a second table, with other names, begins at line {line}. Give --skip-lines {first} to read the "
            f"first, or --skip {line - 1} for the second"
        )
    # A header that comes back again and again is that of a page.
    if 0 < len(body.new_tables) < _PAGES:
        text = f"A second table may begin at line {body.new_tables[0]}, and was pooled with the first"
        reading.doubt("second table", text, range(body.new_tables[0], body.last_line + 1))


def _frame(names: list[str], named: bool, body: Body, below_units: bool) -> pd.DataFrame:
    reading, lines = body.sieve.reading, body.lines()
    unique = distinct_names([name or f"Unnamed: {index}" for index, name in enumerate(names)])
    written = {name: body.take_column(index) for index, name in enumerate(unique)}
    _settle_decimal_mark(list(written.values()), lines, reading)
    columns = {name: cells.typed(column, reading) for name, column in written.items()}
    if not reading.all_rows and not (keep := find_cases(columns.values(), lines, below_units, reading)).all():
        lines = lines[keep]
        for name in unique:
            written[name] = cells.kept(written[name], keep)
            columns[name] = cells.typed(written[name], reading)
    reading.skipped([row.line for row in body.remarks], "a remark below the table")
    _tell_of_short_rows(body, lines, reading)
    contents, bad = {}, {}
    for given, (name, column) in zip(names, columns.items(), strict=True):
        own = written[name]
        if isinstance(own, Numbers) or (given and named) or any(cell != "" for cell in own):
            for remark in column.remarks:
                reading.note("cells read", f"In column {name!r}, {remark}", name)
            contents[name] = cells.contents(column, reading)
            if column.values is not None and column.words:
                bad[name] = cells.complaint(name, column, lines)
            if name in reading.labels and not isinstance(own, Numbers):
                contents[name] = cells.as_labels(own, contents[name], reading)
    # A copy joins the columns in one block, which pandas handles much faster if there are many.
    frame = pd.DataFrame(contents, index=pd.RangeIndex(1, len(lines) + 1), copy=len(contents) > len(lines))
    frame = whole.restored(frame, written, lines, reading.empty_lines) if reading.whole else frame
    frame.attrs = {"bad_cells": bad}
    return frame


def _margin(rows: list[Row]) -> int:
    if rows[0].cells[0] != "":
        return 0
    return min(next(index for index, cell in enumerate(row.cells) if cell != "") for row in rows)


def _wanted(rows: Iterable[Row], reading: Reading) -> Iterator[Row]:
    for row in (row for row in rows if row.line not in reading.skip_lines):
        if filled(row):
            yield row
        elif any(cell == "" for cell in row.cells[1:]):
            reading.empty_lines.append(row.line)


def _head(rows: Iterator[Row]) -> list[Row]:
    head = list(islice(rows, 20))
    if not head:
        raise unreadable("the file is empty")
    width = max(len(row.cells) for row in head)
    limits.check_shape(1, width)
    return head + list(islice(rows, max(0, min(HEAD_ROWS, _HEAD_CELLS // width) - len(head))))


def to_frame(rows: Iterable[Row], reading: Reading, read_rest: ReadRest | None = None) -> pd.DataFrame:
    """`read_rest` is a quicker way than `rows` to what follows the first rows."""
    rows = _wanted(rows, reading)
    head = _head(rows)
    rest = list(rows if read_rest is None or _margin(head) else islice(rows, 1))
    if _margin(head):
        margin, read_rest = _margin(head + rest), None
        head, rest = ([Row(row.line, row.cells[margin:]) for row in part] for part in (head, rest))
    short_rows.refuse_triangle(head)
    placed = short_rows.fixed_width(head)
    header, first = split_header(list(map(placed, head)), reading)
    if not first:
        raise unreadable("the file has a header but no rows")
    short_rows.refuse_wrapped(head[-len(first) :], first)
    numeric = _commonest(sum(map(looks_numeric, row.cells[:20])) for row in first[:20])
    sieve = Sieve(header, _commonest(map(filled, first[:20])), numeric, reading)
    own = first[:1] + list(
        takewhile(lambda row: sieve.is_header(row) or not sieve.is_other_header(row), first[1:])
    )
    cases = [row for row in own if not sieve.interrupts(row) and not sieve.is_remark(row)]
    if not cases:
        raise unreadable("the file has a header but no rows")
    names = _names(header, cases)
    plain = _plain_columns(names, cases, reading) if rest and not reading.whole else frozenset()
    body = Body(len(names), sieve, plain if read_rest else frozenset())
    body.add_rows([*first, *map(placed, rest)])
    for block in read_rest(body, cases[-1]) if read_rest and rest else ():
        body.add_rows(map(placed, _wanted(block, reading)))
    _tell_of_more_tables(body, reading)
    reading.skipped(body.interruptions, "a comment or the header again")
    reading.skipped(sorted(reading.skip_lines), "as asked")
    below_units = header is not None and first[0].line > header.line + 1
    return _frame(names, header is not None, body, below_units)
