"""A block of whole lines as columns, by pyarrow where it is installed and suits, and otherwise by pandas."""

import io
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from pymvn._input.files.body import Body
from pymvn._input.files.cells import ColumnCells, Numbers
from pymvn._input.files.numbers import MISSING
from pymvn._input.files.rows import Reading

_NO_MARK = "\x01"
# Before 3.1, the default parser of pandas can be wrong in the last digit. Since then there is no other.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_BYTES_FOR_A_THREAD = 1 << 18


def _spellings(reading: Reading) -> list[str]:
    """Codes that are numbers are left for later: a parser would compare them by rules of its own."""
    usual = {form for word in MISSING for form in (word, word.upper(), word.title())}
    return [*usual, "NaN", *(word for word in reading.na if not any(map(str.isdigit, word)))]


def _words(cells: Iterable[str]) -> list[str]:
    return list(map(str.strip, cells))


def suits_a_parser(block: str, reading: Reading) -> bool:
    # A single character is found many times as fast as two are.
    escapes = "\\" in block and '\\"' in block
    return not escapes and _NO_MARK not in block and (reading.sep or "").isascii()


def by_pyarrow(data: bytes, body: Body, width: int) -> list[ColumnCells] | None:
    """It reads quotation marks and blanks in ways of its own. It takes only rows of the full width."""
    reading, names = body.sieve.reading, list(map(str, range(width)))
    # pandas has loaded it, if it is there and works.
    if sys.modules.get("pyarrow") is None or reading.sep == " " or b'"' in data:
        return None
    try:
        arrow, csv = import_module("pyarrow"), import_module("pyarrow.csv")
        types = {name: "float64" if int(name) in body.numeric else "string" for name in names}
        table = csv.read_csv(
            arrow.BufferReader(data),
            csv.ReadOptions(column_names=names, block_size=_BYTES_FOR_A_THREAD * (1 + width // 1000)),
            csv.ParseOptions(delimiter=reading.sep, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types, null_values=_spellings(reading), decimal_point=reading.decimal or _NO_MARK
            ),
        )
    except (ValueError, ImportError):
        return None
    columns: list[ColumnCells] = []
    for index, column in enumerate(table.columns):
        # Into numpy's memory, since pyarrow would keep its own from the rest of the assessment.
        values = np.concatenate([piece.to_numpy(zero_copy_only=False) for piece in column.chunks])
        if index not in body.numeric:
            columns.append(_words(values.tolist()))
        elif np.count_nonzero(~np.isfinite(values)) == column.null_count:
            columns.append(Numbers(values))
        else:
            return None  # It knows more spellings of NaN than the rules do.
    return columns


def by_pandas(data: bytes, body: Body, width: int) -> list[ColumnCells] | None:
    """A short row ends in empty cells."""
    reading = body.sieve.reading
    try:
        table = pd.read_csv(
            io.BytesIO(data.replace(b"\t", b" ") if reading.sep == " " else data),
            sep=r"\s+" if reading.sep == " " else reading.sep,
            decimal=reading.decimal or _NO_MARK,
            header=None,
            dtype={index: object for index in range(width) if index not in body.numeric},
            na_values=dict.fromkeys(body.numeric, _spellings(reading)),
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            engine="c",
            **_EXACT,
        )
    except (ValueError, OverflowError):
        return None
    columns: list[ColumnCells] = []
    for index, (_, column) in enumerate(table.items()):
        if index not in body.numeric:
            columns.append(_words(column.to_numpy(na_value="").tolist()))
        elif column.dtype.kind in "fi":
            columns.append(Numbers(column.to_numpy(dtype=float, copy=True)))
        else:
            return None
    return columns if len(columns) == width else None
