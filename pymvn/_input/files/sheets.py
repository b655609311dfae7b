"""From a workbook's sheet to a table, with a word on what its cells alone do not show."""

from bisect import bisect_right
from typing import IO

import pandas as pd

from pymvn._input.files import limits, workbooks
from pymvn._input.files.grid import to_frame
from pymvn._input.files.libraries import choose
from pymvn._input.files.numbers import looks_numeric
from pymvn._input.files.rows import Reading, Row, line_list
from pymvn._input.files.workbooks import Place, Sheet
from pymvn._notes import listed
from pymvn.errors import unreadable

_UNCOMPUTED = (
    "The formulas in {} have no stored value, and were read as missing; open the workbook in a "
    "spreadsheet and save it"
)


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _cells(places: list[Place]) -> str:
    return listed([f"{_letters(column)}{row}" for row, column in sorted(places)], 4)


def _fill_merged(sheet: Sheet, reading: Reading) -> None:
    """A cell merged over several rows, such as the name of a group, holds for each of them."""
    lines, copied = list(sheet.rows), []
    for (top, column), bottom in sheet.merged_down.items():
        below = lines[bisect_right(lines, top) : bisect_right(lines, bottom)]
        if below and (value := sheet.rows.get(top, [])[column - 1 : column]) not in ([], [""]):
            for line in below:
                sheet.rows[line][column - 1 : column] = value
            copied.append((top, column))
    if copied:
        reading.note("cells read", f"The merged cells {_cells(copied)} were read into each of their rows")


def _tell_of_the_unseen(sheet: Sheet, width: int, reading: Reading) -> None:
    used, last = {row for row in sheet.rows if row > reading.skip} - reading.skip_lines, max(sheet.rows)
    if hidden := sorted(used.intersection(k for span in sheet.hidden_rows for k in span[:last])):
        text = f"The sheet hides {line_list(hidden)}, and hidden rows were read like the others"
        reading.doubt("hidden cells", text, hidden)
    hidden = [k for span in sheet.hidden_columns for k in span[:width] if k <= width]
    if hidden := [k for k in hidden if any(cells[k - 1] != "" for cells in sheet.rows.values())]:
        names = listed(list(map(_letters, hidden)))
        reading.note(
            "hidden cells", f"Hidden columns are read like the others: {names}. --exclude leaves columns out"
        )
    if sheet.uncomputed:
        reading.note("cells read", _UNCOMPUTED.format(_cells(sheet.uncomputed)))
    if sheet.errors:
        reading.note("cells read", f"The errors in {_cells(sheet.errors)} were read as missing")


def read(kind: str, file: IO[bytes], name: str | None, reading: Reading) -> pd.DataFrame:
    found = workbooks.open_document(file) if kind == "ods" else workbooks.excel(kind, file)
    sheets = {title: sheet for title, sheet in found.items() if sheet.rows or sheet.uncomputed}
    numeric = {
        title: x for title, x in sheets.items() if any(any(map(looks_numeric, r)) for r in x.rows.values())
    }
    if name is None and len(numeric) == 1 < len(sheets):
        reading.note("cells read", f"Read sheet {(name := next(iter(numeric)))!r}, the only one with numbers")
    sheet = choose(sheets, name, "sheet")
    if sheet.uncomputed and sheet not in numeric.values():
        raise unreadable(f"the sheet has no numbers. {_UNCOMPUTED.format(_cells(sheet.uncomputed))}")
    limits.check_shape(len(sheet.rows), width := max(map(len, sheet.rows.values())), sheet=True)
    sheet.rows = {line: cells + [""] * (width - len(cells)) for line, cells in sheet.rows.items()}
    _fill_merged(sheet, reading)
    _tell_of_the_unseen(sheet, width, reading)
    return to_frame([Row(*row) for row in sheet.rows.items() if row[0] > reading.skip], reading)
