"""Text files: the separator, and the way from lines to a table."""

import re
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from functools import partial
from itertools import islice
from typing import IO

import pandas as pd

from pymvn._input.files import bulk, limits
from pymvn._input.files.grid import ReadAgain, to_frame
from pymvn._input.files.numbers import looks_numeric
from pymvn._input.files.quoting import split_rows
from pymvn._input.files.rows import Reading, Row
from pymvn._input.files.text import Lines, find_encoding, lines_of
from pymvn.errors import DataError, unreadable

_SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_PEEKED = 1 << 17


def _fit(lines: list[str], sep: str) -> float:
    """The share of cells that are numbers in rows of the usual width, if that is more than one."""
    if not any(sep in line or (sep == " " and "\t" in line) for line in lines):
        return 0.0
    try:
        rows = [row.cells for row in split_rows(lines, sep) if any(row.cells)]
    except DataError:
        rows = [line.strip().split(sep) for line in lines]
    with_numbers = [cells for cells in rows if len(cells) > 1 and any(map(looks_numeric, cells))]
    if not with_numbers:
        return 0.0
    width = Counter(map(len, with_numbers)).most_common(1)[0][0]
    usual = [[cell for cell in cells if cell] for cells in with_numbers if len(cells) == width]
    share = sum(sum(map(looks_numeric, cells)) / len(cells) for cells in usual) / len(rows)
    # Commas and blanks also occur inside numbers and names; the other separators do not.
    return share if sep in ", " else 1.0 * (len(usual) > len(rows) / 2) + share


def _blanks_part_numbers_too(lines: list[str]) -> bool:
    cells = (
        cell for line in lines if " " in line for cell in line.strip().split("\t") if " " in cell.strip()
    )
    several = any(not looks_numeric(cell) and all(map(looks_numeric, cell.split())) for cell in cells)
    return several and len({len(x) for x in map(str.split, lines[1:-1]) if x and looks_numeric(x[-1])}) == 1


def _separator(lines: list[str], reading: Reading) -> str:
    sample = list(islice((line for line in lines if line.strip()), 200))
    longest = max(sample, key=len, default="")
    limits.check_shape(1, 1 + max(map(longest.count, _SEPARATORS[:-1])))
    fits = {candidate: _fit(sample, candidate) for candidate in _SEPARATORS}
    if not fits[sep := max(fits, key=fits.__getitem__)]:
        return max(_SEPARATORS[:-1], key=lambda candidate: sum(candidate in line for line in sample))
    if sep == "\t" and _blanks_part_numbers_too(lines):
        return " "
    if sep == "," and all(re.fullmatch(r"[+-]?\d+(,\d+)?", line.strip()) for line in sample[1:]):
        if reading.decimal == ",":
            return ";"
        if "," not in sample[0] and reading.decimal is None:
            raise unreadable(
                "this may be one column with decimal commas, or two: give --decimal , or --sep ,"
            )
    return sep


def _rows(lines: Lines, sep: str | None, reading: Reading) -> Iterator[Row]:
    for _ in islice(lines, reading.skip):
        pass
    first = lines.peek(0)
    if first and (declared := re.fullmatch(r'"?sep=(.)"?\n', first[0], re.IGNORECASE)):
        sep = sep or declared[1]
        next(lines)
    sep = _NAMED.get(sep, sep) if sep else _separator(lines.peek(_PEEKED), reading)
    if len(sep) != 1 or sep in '"\r\n':
        raise unreadable(f'--sep is one character, "tab" or "space", not {sep!r}')
    reading.sep = sep
    return split_rows(lines, sep, lambda: lines.count)


def read(file: IO[bytes], sep: str | None, encoding: str | None, reading: Reading) -> pd.DataFrame:
    encoding = encoding or find_encoding(file, reading.notes)
    fresh = deepcopy(reading)
    try:
        with lines_of(file, encoding) as lines:
            rows = _rows(lines, sep, reading)
            return to_frame(rows, reading, partial(bulk.read_rest, lines, rows))
    except ReadAgain:
        with lines_of(file, encoding) as lines:
            return to_frame(_rows(lines, sep, fresh), fresh)
