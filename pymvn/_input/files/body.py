"""The rows below the header, gathered into columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from pymvn._input.censoring import is_censored
from pymvn._input.files import limits
from pymvn._input.files.cells import ColumnCells, Numbers, plain_numbers
from pymvn._input.files.numbers import anchored_rating, looks_numeric
from pymvn._input.files.rows import Reading, Row, filled, used_width
from pymvn.errors import unreadable
from pymvn.numerics import Array


@dataclass
class Sieve:
    """Tells cases from the lines between and below them."""

    header: Row | None
    usually_filled: int
    usually_numbers: int
    reading: Reading

    def interrupts(self, row: Row) -> bool:
        """A comment, or the header again."""
        first, is_text = row.cells[0], self.reading.is_text
        if isinstance(first, str) and first.startswith("#") and is_text(first):
            return not any(map(looks_numeric, row.cells[1:])) or self.is_header(row)
        return self.is_header(row)

    def is_header(self, row: Row) -> bool:
        same = self.header is not None and row.cells == self.header.cells
        return same and any(map(self.reading.is_text, row.cells))

    def is_other_header(self, row: Row) -> bool:
        """Only names, where the cases have numbers."""
        if self.usually_numbers < 2 or any(map(looks_numeric, row.cells)):
            return False
        names = {cell for cell in row.cells if self.reading.is_text(cell) and not is_censored(cell)}
        return len({x for x in names if anchored_rating(str(x)) is None}) >= max(2, self.usually_filled - 1)

    def is_remark(self, row: Row) -> bool:
        """If no case follows it."""
        few = filled(row) <= self.usually_filled / 2
        return few and self.reading.is_text(row.cells[0]) and not any(map(looks_numeric, row.cells))


@dataclass
class Body:
    width: int
    sieve: Sieve
    numeric: frozenset[int] = frozenset()
    """The columns that are turned into numbers as they come, to save memory."""
    interruptions: list[int] = field(default_factory=list)
    remarks: list[Row] = field(default_factory=list)
    short: dict[int, int] = field(default_factory=dict)
    """By line, the number of cells in each row that has too few."""
    rows: int = 0
    last_line: int = 0
    new_tables: list[int] = field(default_factory=list)
    """The lines at which the header comes again, or its title does."""
    other_table: int | None = None
    """Likewise for another header. No row is kept from there on."""
    _lines: list[Array] = field(default_factory=list)
    _parts: dict[int, list[Any]] = field(default_factory=dict)

    def add_rows(self, rows: Iterable[Row]) -> None:
        cases = []
        for row in rows:
            self.last_line = row.line
            if self.sieve.is_header(row):
                self.new_tables.append([*self.remarks, row][0].line)
                self.interruptions += [each.line for each in (*self.remarks, row)]
                self.remarks = []
            elif self.sieve.interrupts(row):
                self.interruptions.append(row.line)
            elif self.sieve.is_remark(row) or self.sieve.is_other_header(row):
                self.remarks.append(row)
            elif self.other_table or any(map(self.sieve.is_other_header, self.remarks)):
                self.other_table = self.other_table or self.remarks[0].line
            else:
                cases += [*self.remarks, row]
                self.remarks = []
        self._add_cases(cases)

    def add_columns(self, lines: Array, columns: Sequence[ColumnCells]) -> None:
        self.last_line = int(lines[-1])
        if self.other_table or any(map(self.sieve.is_other_header, self.remarks)):
            self.other_table = self.other_table or self.remarks[0].line
        earlier, self.remarks = [] if self.other_table else self.remarks, []
        self._add_cases(earlier)
        self._store(lines, columns)

    def _fitted(self, row: Row) -> list[Any]:
        if len(row.cells) < self.width:
            self.short[row.line] = len(row.cells)
        elif used_width(row) > self.width:
            raise unreadable(
                f"line {row.line} has {used_width(row)} cells, but the table has {self.width} columns. "
                "Is a separator inside a value unquoted? If it was misjudged, give --sep"
            )
        return [*row.cells, *[""] * (self.width - len(row.cells))][: self.width]

    def _add_cases(self, rows: list[Row]) -> None:
        if rows:
            limits.check_shape(self.rows + len(rows), self.width)
            cells = (row.cells if len(row.cells) == self.width else self._fitted(row) for row in rows)
            columns = [
                plain_numbers(column, self.sieve.reading) if index in self.numeric else column
                for index, column in enumerate(zip(*cells, strict=True))
            ]
            self._store(np.array([row.line for row in rows]), columns)

    def _store(self, lines: Array, columns: Sequence[ColumnCells]) -> None:
        for index, cells in enumerate(columns):
            self._parts.setdefault(index, []).append((self.rows, cells))
        self._lines.append(lines)
        self.rows += len(lines)
        limits.check_shape(self.rows, self.width)

    def lines(self) -> Array:
        return np.concatenate(self._lines)

    def take_column(self, index: int) -> ColumnCells:
        parts = self._parts.pop(index)
        if index not in self.numeric:
            return list(chain.from_iterable(cells for _, cells in parts))
        odd = {start + place: cell for start, part in parts for place, cell in part.odd.items()}
        return Numbers(np.concatenate([part.values for _, part in parts]), odd)
