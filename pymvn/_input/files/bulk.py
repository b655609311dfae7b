"""The fast path: a library parses each block of lines that holds nothing but plain cases.

Any other block goes row by row through the rules, so the table and the messages do not depend on the path.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pymvn._input.files import block_parsers
from pymvn._input.files.body import Body
from pymvn._input.files.cells import ColumnCells, Numbers, kept
from pymvn._input.files.quoting import split_rows
from pymvn._input.files.rows import Row, filled
from pymvn._input.files.text import Lines
from pymvn.errors import DataError
from pymvn.numerics import Array

BLOCK = 1 << 21
"""Characters, for each thousand columns."""


def _occurrences(character: str, data: bytes) -> int:
    """Several times as fast as `count`."""
    return int(np.count_nonzero(np.frombuffer(data, dtype=np.uint8) == ord(character)))


def _doubtful(data: bytes, columns: list[ColumnCells], body: Body) -> Array:
    """The rows that may be empty, short, a comment, a remark or the header again."""

    def equal(cells: ColumnCells, word: Any) -> Array:
        return np.isnan(cells.values) if isinstance(cells, Numbers) else np.array(cells, object) == word

    sep, header = body.sieve.reading.sep or "", body.sieve.header
    doubtful = np.ones(len(columns[0]), dtype=bool)
    for index in body.numeric:
        if not (doubtful := doubtful & equal(columns[index], "")).any():
            break
    if (ends_empty := equal(columns[-1], "")).any() and (
        sep == " " or b'"' in data or _occurrences(sep, data) != len(doubtful) * (len(columns) - 1)
    ):
        doubtful |= ends_empty
    if header and len(header.cells) == len(columns):
        words = [header.cells[index] for index in body.numeric]
        if not any(map(body.sieve.reading.is_text, words)):
            texts = (
                equal(*pair) for pair in zip(columns, header.cells, strict=True) if isinstance(pair[0], list)
            )
            doubtful |= np.logical_and.reduce(list(texts))
    return np.flatnonzero(doubtful)


def _cases(data: bytes, columns: list[ColumnCells], body: Body) -> Array | None:
    """Which rows are not empty; None if one of them needs the rules."""
    keep, doubtful = np.ones(len(columns[0]), dtype=bool), _doubtful(data, columns, body)
    if len(doubtful):
        lines = data.decode().split("\n")
        rows = split_rows((lines[place] + "\n" for place in doubtful), body.sieve.reading.sep or "")
        last = None
        for place, row in zip(doubtful, rows, strict=True):
            if not filled(row):
                keep[place] = False
            elif len(row.cells) != len(columns) or body.sieve.interrupts(row):
                return None
            else:
                last = place, row
        if last and not keep[last[0] + 1 :].any() and body.sieve.is_remark(last[1]):
            return None
    return keep if keep.any() else None


def add_block(block: str, first: int, width: int, body: Body) -> int:
    """The number of lines added: all, or none if the block is not plain."""
    reading, data = body.sieve.reading, block.encode()
    count = _occurrences("\n", data)
    skipped = reading.skip_lines and not reading.skip_lines.isdisjoint(range(first, first + count))
    if skipped or not block_parsers.suits_a_parser(block, reading):
        return 0
    columns = block_parsers.by_pyarrow(data, body, width) or block_parsers.by_pandas(data, body, width)
    if columns is None or len(columns[0]) != count:
        return 0
    try:
        keep = _cases(data, columns, body)
    except DataError:
        return 0
    if keep is None or any(any(cells) for cells in columns[body.width :]):  # type: ignore[arg-type]
        return 0
    columns = columns[: body.width] if keep.all() else [kept(cells, keep) for cells in columns[: body.width]]
    body.add_columns(first + np.flatnonzero(keep), columns)
    return count


def read_rest(lines: Lines, rows: Iterator[Row], body: Body, last: Row) -> Iterator[list[Row]]:
    """Add the plain blocks to the body, and yield the rows of the others. `last` is the last row so far."""
    width = max(body.width, len(last.cells))
    while block := lines.block(BLOCK * (1 + width // 1000)):
        if body.numeric and (count := add_block(block, lines.count + 1, width, body)):
            lines.count += count
            continue
        lines.put_back(block)
        careful = []
        while lines.waiting:
            careful.append(next(rows))
        yield careful
