"""A row of cells as the file has it, and the choices and notes of one reading."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from pymvn._input.censoring import is_limit
from pymvn._input.files import numbers
from pymvn._input.files.numbers import looks_numeric
from pymvn._notes import Kind, Note

SAMPLED_ROWS = 300


class Row(NamedTuple):
    line: int
    cells: list[Any]
    text: str = ""
    """The line itself, where blanks separate the cells and their places may matter."""


@dataclass
class Reading:
    """The user's choices, and what the reader has to tell them."""

    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    skip_lines: frozenset[int] = frozenset()
    all_rows: bool = False
    na: frozenset[str] = frozenset()
    labels: frozenset[str] = frozenset()
    whole: bool = False
    """Keep what a test of normality has no use for: types, ordered factors, NaN and empty rows."""
    empty_lines: list[int] = field(default_factory=list)
    sep: str | None = None
    notes: list[Note] = field(default_factory=list)
    doubts: list[Note] = field(default_factory=list)
    """For the findings of an assessment."""

    @cached_property
    def codes(self) -> set[float]:
        """The spellings of missing that are numbers: -999 also stands for -999.00."""
        return {code for text in self.na if (code := numbers.value(text.replace(",", "."), ".")) is not None}

    def is_missing(self, cell: Any) -> bool:
        if not isinstance(cell, str):
            return looks_numeric(cell) and cell in self.codes
        if cell.lower() in numbers.MISSING or cell in self.na:
            return True
        return bool(self.codes) and numbers.value(numbers.bare(cell)[0], self.decimal or ".") in self.codes

    def is_text(self, cell: Any) -> bool:
        return not (looks_numeric(cell) or self.is_missing(cell) or is_limit(cell))

    def note(self, kind: Kind, text: str, *columns: str) -> None:
        self.notes.append(Note.worded(kind, text, *columns))

    def doubt(self, kind: Kind, text: str, lines: Sequence[int]) -> None:
        """About lines that may be no cases."""
        self.doubts.append(Note(kind, "{text}", text=text, lines=spans([*lines, *self.skip_lines])))

    def skipped(self, lines: Sequence[int], what: str) -> None:
        if len(lines):
            self.note("skipped lines", f"Skipped {line_list(lines)}: {what}")


def line_list(lines: Sequence[int]) -> str:
    shown = ", ".join(map(str, lines[:8])) + (f" and {len(lines) - 8:,} more" if len(lines) > 8 else "")
    return f"line{'s' * (len(lines) > 1)} {shown}"


def spans(lines: Iterable[int]) -> str:
    """As --skip-lines takes them."""
    runs = (
        [line for _, line in run] for _, run in groupby(enumerate(sorted(set(lines))), lambda x: x[1] - x[0])
    )
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def used_width(row: Row) -> int:
    width = len(row.cells)
    while width and row.cells[width - 1] == "":
        width -= 1
    return width


def distinct_names(names: Sequence[str]) -> list[str]:
    """A second x becomes x.1, as in R and pandas."""
    taken, copies, result = set(names), Counter[str](), []
    for name in names:
        unique = name
        while copies[name] and unique in taken:
            unique = f"{name}.{copies[name]}"
            copies[name] += unique in taken
        copies[name] += 1
        taken.add(unique)
        result.append(unique)
    return result
