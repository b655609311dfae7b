"""Rows of means, totals and limits among the cases. They are skipped on good evidence, with a note."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pymvn._input.files import summary_words as words
from pymvn._input.files.cells import Column
from pymvn._input.files.rows import Reading, line_list
from pymvn._input.files.summary_values import FEWEST_CASES, TELLING, Match, OtherRows, promising_ends
from pymvn._notes import joined
from pymvn.errors import unreadable
from pymvn.numerics import Array

_BY_CHANCE = 1e-4
"""How rare a match must be for true cases, over the whole table."""
_A_SIGN = 1e-2
"""What a label or an empty line adds to the evidence."""
_UNUSUAL = 1e-3
_STATISTICS = 20
_LONGEST_FOOTER = 25
_GROUP_SIZES = (200, 20_000)
_KEEP = "--all-rows keeps such rows"


@dataclass
class _Table:
    numbers: list[Array]
    texts: list[Any]
    """For each column with text, a list of its cells or a dict of its stray words."""
    lines: Array

    def labels(self, row: int) -> list[str]:
        cells = (text.get(row, "") if isinstance(text, dict) else text[row] for text in self.texts)
        return [str(cell) for cell in cells]

    def is_called(self, pattern: Any, row: int) -> bool:
        return any(map(pattern.fullmatch, self.labels(row)))

    def has_numbers(self, row: int) -> bool:
        return any(not np.isnan(column[row]) for column in self.numbers)

    def _look(self, row: int) -> tuple[bool, bool]:
        label = self.labels(row)[0] if self.texts else ""
        return bool(label), any(map(str.isdigit, label))

    def oddly_labelled(self, row: int, cases: range) -> bool:
        """Such as a word, or no label, among s1, s2, ..."""
        looks = set(map(self._look, cases[-50:]))
        return len(looks) == 1 and self._look(row) not in looks

    def after_a_gap(self, row: int) -> bool:
        return bool(
            abs(self.lines[row] - self.lines[row - 1]) > 1 == abs(self.lines[row - 1] - self.lines[row - 2])
        )

    @cached_property
    def upside_down(self) -> "_Table":
        last = len(self.lines) - 1
        texts = [
            {last - row: cell for row, cell in text.items()} if isinstance(text, dict) else text[::-1]
            for text in self.texts
        ]
        return _Table([column[::-1] for column in self.numbers], texts, self.lines[::-1])


def _run_of_matches(table: _Table, above: range, keep: Array) -> Iterator[tuple[int, Match | None]]:
    """The rows after `above` that equal a statistic of those rows or of all cases, or are called so."""
    size = len(table.lines)
    pools = [OtherRows(table.numbers, slice(above.start, above.stop))]
    if above.start and size - above.stop <= _LONGEST_FOOTER:
        pools.append(OtherRows(table.numbers, np.flatnonzero(keep[: above.stop])))
    for row in range(above.stop, min(size, above.stop + _LONGEST_FOOTER)):
        match = next(filter(None, (pool.match(row) for pool in pools)), None)
        if not match and row == above.stop:
            return
        if not match and table.has_numbers(row) and not table.is_called(words.STATISTIC, row):
            outside = pools[0].beyond(row) > 0
            if size - row > _LONGEST_FOOTER or not (table.oddly_labelled(row, above) or outside.all()):
                return
        yield row, match


def _joint_chance(matches: list[Match]) -> float:
    """One match must be telling. The others count for less, as each had many statistics to match."""
    best = min(
        (match for match in matches if match.statistic in TELLING), key=lambda m: m.chance, default=None
    )
    if best is None:
        return math.inf
    others = {match.statistic: match.chance for match in matches if match.statistic != best.statistic}
    return best.chance * math.prod(min(1, _STATISTICS * chance) for chance in others.values())


def _summary_after(table: _Table, above: range, keep: Array) -> dict[int, Match | None]:
    """The rows that sum up those `above`, if the evidence is good."""
    size, run = len(table.lines), dict(_run_of_matches(table, above, keep))

    def marked(row: int) -> bool:
        return table.is_called(words.STATISTIC, row) or table.oddly_labelled(row, above)

    def may_be_a_case(row: int) -> bool:
        if (match := run[row]) is None:
            return size - row > _LONGEST_FOOTER and not table.oddly_labelled(row, above)
        return match.chance > _UNUSUAL and not marked(row)

    while run and may_be_a_case(max(run)):
        del run[max(run)]
    # The far end of a sorted table is outside the range of the rest, too.
    if not run or sum(not marked(row) for row in run) > len(above) / 2:
        return {}
    first, *others = matches = [match for match in run.values() if match]
    if may_be_a_case(above.stop) and (first.statistic not in TELLING or first.statistic in dict(others)):
        return {}  # A middling case just above the row of means.
    chance = _joint_chance(matches) * (_A_SIGN if marked(above.stop) or table.after_a_gap(above.stop) else 1)
    tries = 1 if max(run) == size - 1 else size
    return run if chance * tries <= _BY_CHANCE else {}


def _next_summary(table: _Table, start: int, keep: Array, sizes: Iterable[int]) -> dict[int, Match | None]:
    size, tried = len(table.lines), start + FEWEST_CASES
    footer = max(tried, size - _LONGEST_FOOTER)
    edges = [tried, *(min(start + most, footer) for most in sizes)]
    for span, rarity in [*((span, 1 / size) for span in pairwise(edges)), ((footer, size), 0.1)]:
        ends = np.arange(*span)
        for end in promising_ends(table.numbers, start, ends, rarity) if len(ends) else ():
            if found := _summary_after(table, range(start, end), keep):
                return found
    return {}


def _by_value(table: _Table, keep: Array) -> dict[int, Match | None]:
    """Subtotals and footers, or else a summary above the cases."""
    found: dict[int, Match | None] = {}
    start, last = 0, len(keep) - 1
    while table.numbers and (summary := _next_summary(table, start, keep, _GROUP_SIZES)):
        heading = min(summary) - 1
        if not table.has_numbers(heading) and table.oddly_labelled(heading, range(start, heading)):
            summary[heading] = None
        found |= summary
        keep[list(summary)], start = False, max(summary) + 1
    if table.numbers and not found and last in (top := _next_summary(table.upside_down, 0, keep, ())):
        found = {last - row: match for row, match in top.items()}
        keep[list(found)] = False
    return found


def _by_label(table: _Table, keep: Array, reading: Reading) -> list[int]:
    """Rows that are called a total or a limit, or a statistic beside one, if their values bear that out."""
    called = {row for text in table.texts for row in words.rows_so_called(text, len(keep)) if keep[row]}
    cases = np.flatnonzero(keep & ~np.isin(np.arange(len(keep)), list(called))) if called else keep[:0]
    found, doubted, start = list[int](), [], 0
    for row in sorted(called) if len(cases) else ():
        total, limit = table.is_called(words.TOTAL, row), table.is_called(words.LIMIT, row)
        pools = [OtherRows(table.numbers, x) for x in (cases, cases[(start <= cases) & (cases < row)])]
        fits = (pools[0].beyond(row) >= 0).all() if limit else any(x.sums_up(row, total) for x in pools)
        if fits and (total or limit or called & {row - 1, row + 1}):
            found.append(row)
        elif total or limit:
            doubted.append(int(table.lines[row]))
        start = start if row + 1 in called else row + 1
    if 0 < len(doubted) <= FEWEST_CASES:
        reading.doubt("odd row", f"Only its label makes {line_list(doubted)} a total or a limit", doubted)
    return found


def _question_the_ends(table: _Table, keep: Array, below_units: bool, reading: Reading) -> None:
    """A first or last row that is labelled unlike the cases, and lies outside all their ranges."""
    rows = np.flatnonzero(keep)
    if len(rows) < 12 or len(table.numbers) < 2:
        return
    for row, others in ((rows[0], rows[2:52]), (rows[-1], rows[-52:-2])):
        beyond = OtherRows(table.numbers, others).beyond(row)
        odd = table.oddly_labelled(row, range(others[0], others[-1] + 1))
        if len(beyond) > 1 and (beyond > 0).all():
            line = table.lines[row]
            remedy = f"if it is no case, give --skip-lines {line}"
            signs = odd + (beyond > 0.5).all() * 1 + (below_units and row == 0 and any(table.labels(row)))
            if signs > 1:
                raise unreadable(
                    f"line {line} is unlike the other rows in its label and in every value, as a row of "
                    f"limits or totals is: {remedy}, and if it is one, give --all-rows"
                )
            if odd:
                reading.doubt("odd row", f"Line {line} is unlike the others in its label and values", [line])


def _question_what_follows(table: _Table, keep: Array, reading: Reading) -> None:
    """Too few rows for a group, below a summary."""
    after = np.arange(np.flatnonzero(~keep)[-1] + 1, len(keep))
    if 0 < len(after) <= min(FEWEST_CASES, keep.sum() / 5):
        lines = table.lines[after].tolist()
        reading.doubt("odd row", f"The test took in {line_list(lines)}, below a summary", lines)


def _counts_rows(values: Array) -> bool:
    return bool((np.diff(values[:50]) == 1).all() and values[-1] - values[0] == len(values) - 1)


def find_cases(columns: Iterable[Column], lines: Array, below_units: bool, reading: Reading) -> Array:
    """For each row, whether it is a case."""
    columns, keep = list(columns), np.ones(len(lines), dtype=bool)
    with np.errstate(all="ignore"):
        numbers = [c.values for c in columns if c.values is not None and not _counts_rows(c.values)]
        table = _Table(numbers, [column.words for column in columns if column.words], lines)
        found = _by_value(table, keep)
        names = list(dict.fromkeys(match.statistic for match in found.values() if match))
        reading.skipped(
            lines[sorted(found)].tolist(), f"a summary of the cases, with their {joined(names)}; {_KEEP}"
        )
        keep[rows := _by_label(table, keep, reading)] = False
        reading.skipped(lines[rows].tolist(), f"a summary or limits, by label and values; {_KEEP}")
        _question_the_ends(table, keep, below_units, reading)
    if not keep.all():
        _question_what_follows(table, keep, reading)
    return keep
