"""From lines to rows of cells. A quoted cell may hold line breaks, but not the table's own rows."""

import csv
from collections.abc import Callable, Iterable, Iterator

from pymvn._input.files.numbers import MISSING, looks_numeric
from pymvn._input.files.rows import Row
from pymvn.errors import unreadable


def _is_valid(lines: list[str], sep: str) -> bool:
    """By RFC 4180."""
    try:
        list(csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _with_doubled_quotes(line: str, sep: str) -> str:
    """R's write.table puts a backslash before a quotation mark. A path may end in a backslash, too."""

    def whole(text: str) -> bool:
        return text.count('"') % 2 == 0 and _is_valid([text], sep)

    doubled = line.replace('\\"', '""')
    return doubled if not whole(line) and whole(doubled) else line


def _swallows_rows(cells: list[str], lines: list[str], sep: str) -> bool:
    """Whether two lines of a record are each a row by themselves, so that its quotation marks are stray."""
    places = [place for place, cell in enumerate(cells) if looks_numeric(cell.strip())]

    def is_row(line: str) -> bool:
        own = [cell.strip(' "\n') for cell in (line.split() if sep == " " else line.split(sep))]
        if len(own) != len(cells):
            return False
        present = [own[place] for place in places if own[place].lower() not in MISSING]
        return bool(present) and all(map(looks_numeric, present))

    return sum(map(is_row, lines)) > 1


def split_rows(lines: Iterable[str], sep: str, count: Callable[[], int] | None = None) -> Iterator[Row]:
    """`count` tells how many lines have been taken, if others take some too."""
    record: list[str] = []

    def prepared() -> Iterator[str]:
        for line in lines:
            line = _with_doubled_quotes(line, sep) if '\\"' in line and not record else line
            record.append(line.replace("\t", " ") if sep == " " else line)
            yield record[-1].strip() + "\n" if sep == " " else line

    def first_line() -> int:
        return (count() if count else reader.line_num) - len(record) + 1

    reader = csv.reader(prepared(), delimiter=sep, skipinitialspace=True)
    try:
        for cells in reader:
            if len(record) > 1:
                trimmed = [line.strip(" \n") + "\n" for line in record]
                if not _is_valid(trimmed, sep) or _swallows_rows(cells, record, sep):
                    raise csv.Error
            yield Row(first_line(), [cell.strip() for cell in cells], record[0] if sep == " " else "")
            record.clear()
    except csv.Error as error:
        reason = "a quotation mark is not closed" if len(record) > 1 else "a cell is too long"
        raise unreadable(f"line {first_line()}: {reason}") from error
