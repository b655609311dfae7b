"""The sheets of a workbook. calamine reads Excel's cells; what it does not tell is looked up beside it."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import reduce
from typing import IO, Any
from xml.etree import ElementTree

from pymvn._input.files import limits
from pymvn._input.files.libraries import library

Place = tuple[int, int]
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")
_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_HIDDEN = rb'<(?:\w+:)?%s (?=[^>]*hidden="(?:1|true)")(?=[^>]*?\b%s="(\d+)")(?=[^>]*?\b%s="(\d+)")'
_FORMULA_ALONE = rb'(?![^>]*t="str")[^>]*><(?:\w+:)?f\b(?:[^>]*/>|[^<]*</[\w:]+>)(?!<(?:\w+:)?v>[^<])'


@dataclass
class Sheet:
    """Rows and columns count from 1."""

    rows: dict[int, list[Any]] = field(default_factory=dict)
    """Those that are not empty."""
    merged_down: dict[Place, int] = field(default_factory=dict)
    """The last row of each merged cell."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    uncomputed: list[Place] = field(default_factory=list)
    errors: list[Place] = field(default_factory=list)

    def add(self, line: int, cells: list[Any]) -> None:
        cells = [
            x.strip() if type(x) is str else int(x) if type(x) is float and x % 1 == 0 else x for x in cells
        ]
        if cells.count("") < len(cells):
            self.rows[line] = cells


def _places(pattern: bytes, part: bytes) -> list[Place]:
    found = re.findall(pattern, part)
    return [(int(row), reduce(lambda sum, letter: 26 * sum + letter - 64, name, 0)) for name, row in found]


def _about(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _xlsx_extras(file: IO[bytes]) -> Iterator[tuple[str, Sheet]]:
    with zipfile.ZipFile(file) as archive:
        parts = {name.replace("\\", "/").rpartition("/")[2].lower(): name for name in archive.namelist()}
        if "workbook.xml" not in parts:  # An .xlsb.
            return
        book, links = (ElementTree.XML(archive.read(parts[f"workbook.xml{x}"])) for x in ("", ".rels"))
        targets = {link.get("Id"): link.get("Target", "").rpartition("/")[2].lower() for link in links}
        for page in map(_about, book.iterfind(".//{*}sheet")):
            part = archive.read(parts[targets[page["id"]]])
            # calamine would fill the whole rectangle up to the farthest cell.
            far = _places(_CELL.replace(b"]+", b"]{2,}") + rb"[^>]*(?<!/)>", part)
            last = _places(_CELL, part[max(0, (end := part.rfind(b"v>")) - 2_000) : end + 1])
            limits.check_shape(max(last, default=(0,))[0], max((x for _, x in far), default=1), sheet=True)
            rows, columns = (
                [range(int(a), int(b) + 1) for a, b in re.findall(_HIDDEN % names, part)]
                for names in ((b"row", b"r", b"r"), (b"col", b"min", b"max"))
            )
            alone, errors = _places(_CELL + _FORMULA_ALONE, part), _places(_CELL + rb'[^>]* t="e"', part)
            yield page["name"], Sheet({}, {}, rows, columns, alone, errors)


def _xls_extras(file: IO[bytes]) -> Iterator[tuple[str, Sheet]]:
    xlrd = library("xlrd", "old Excel")
    with suppress(Exception):  # It refuses the files of some writers, which calamine reads.
        for page in xlrd.open_workbook(
            file_contents=file.read(), logfile=io.StringIO(), formatting_info=True
        ):
            looks = page.rowinfo_map, page.colinfo_map
            rows, columns = ([range(k + 1, k + 2) for k in each if each[k].hidden] for each in looks)
            kinds = ((i, j, x) for i in range(page.nrows) for j, x in enumerate(page.row_types(i)))
            errors = [(i + 1, j + 1) for i, j, kind in kinds if kind == xlrd.XL_CELL_ERROR]
            yield page.name, Sheet({}, {}, rows, columns, [], errors)


def excel(kind: str, file: IO[bytes]) -> dict[str, Sheet]:
    calamine = library("python_calamine", "Excel", "python-calamine")
    extras, sheets = dict((_xlsx_extras if kind == "xlsx" else _xls_extras)(file)), {}
    file.seek(0)
    book = calamine.CalamineWorkbook.from_filelike(file)
    for name in (x.name for x in book.sheets_metadata if x.typ == calamine.SheetTypeEnum.WorkSheet):
        page, sheet = book.get_sheet_by_name(name), extras.get(name, Sheet())
        sheets[name], (top, left) = sheet, page.start or (0, 0)
        for line, cells in enumerate(page.to_python(), start=top + 1):
            sheet.add(line, [""] * left + cells)
        sheet.merged_down = {(a + 1, b + 1): end + 1 for (a, b), (end, _) in page.merged_cell_ranges or ()}
    return sheets


def _repeated(elements: Any, what: str) -> Iterator[tuple[range, Any, dict[str, str]]]:
    start = 1
    for element in elements:
        about = _about(element)
        yield range(start, start := start + int(about.get(f"number-{what}-repeated", 1))), element, about


def _ods_value(cell: ElementTree.Element, about: dict[str, str]) -> Any:
    """None for an error, which may be stored as 0."""
    # Only its paragraphs: a cell's comment is a child too.
    text = "\n".join("".join(line.itertext()) for line in cell.iterfind("{*}p"))
    if about.get("value-type") == "error" or _ERROR.fullmatch(text):
        return None
    if "date-value" in about:
        return datetime.fromisoformat(about["date-value"])
    if "boolean-value" in about:
        return about["boolean-value"].lower() == "true"
    return float(about["value"]) if "value" in about else text


def _ods_sheet(page: ElementTree.Element) -> Sheet:
    sheet = Sheet()
    for columns, _, about in _repeated(page.iterfind(".//{*}table-column"), "columns"):
        sheet.hidden_columns += [columns] * (about.get("visibility", "visible") != "visible")
    for rows, line, about in _repeated(page.iterfind(".//{*}table-row"), "rows"):
        sheet.hidden_rows += [rows] * (about.get("visibility", "visible") != "visible")
        cells: list[Any] = []
        for columns, cell, own in _repeated(line, "columns"):
            if (value := _ods_value(cell, own)) is None:
                sheet.errors.append((rows[0], columns[0]))
            elif value != "":
                limits.check_shape(len(sheet.rows) + len(rows), columns[-1], sheet=True)
                cells += [""] * (columns[0] - 1 - len(cells)) + [value] * len(columns)
                sheet.merged_down[rows[0], columns[0]] = rows[0] + int(own.get("number-rows-spanned", 1)) - 1
            elif "formula" in own and "value-type" not in own and not len(cell):
                sheet.uncomputed.append((rows[0], columns[0]))
        for row in rows if cells else ():
            sheet.add(row, cells)
    return sheet


def open_document(file: IO[bytes]) -> dict[str, Sheet]:
    """calamine would read its errors as 0, and knows neither its merged nor its hidden cells."""
    with zipfile.ZipFile(file) as archive:
        pages = ElementTree.XML(archive.read("content.xml")).iterfind(".//{*}spreadsheet/{*}table")
    return {_about(page)["name"]: _ods_sheet(page) for page in pages}
