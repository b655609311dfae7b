"""Numbers as people type them: decimal commas, thousands marks, units, and spellings of missing."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from pymvn._input.missing_codes import means_missing
from pymvn.errors import unreadable

_WORDS = "na n/a n.a. #n/a #na <na> nan -nan +nan null none missing"
_ERRORS = "#div/0! #value! #ref! #num! #name? #null!"
MISSING = frozenset(["", ".", "-", "--", "\u2013", "\u2014", "?", *f"{_WORDS} {_ERRORS}".split()])
_ANCHORED = re.compile(r"(?P<a>[^\W\d][^\d]*?[ =(\[:])?\(?(?P<point>-?\d\d?)[)\]]?(?P<b>[ =:.)-][^\d]+)?")
_BLANKS = " '\u2019\u00a0\u2009\u202f"
_UNIT = re.compile(r"([+-]?)\s*([$\u00a3\u00a5\u20ac]?)\s*(.*?)\s*([%$\u00a3\u00a5\u20ac]?)")
OWED = re.compile(r"([$\u00a3\u00a5\u20ac]?)\s*\(([^()]+)\)\s*([%$\u00a3\u00a5\u20ac]?)|(\d+[.,]\d+)-")
# Quick to rule out: most text, and dates.
COULD_BE_NUMBER = re.compile(r"[\W_]*(\d[^a-zA-Z/:-]*([eE][+-]?\d+)?\W*|(?i:inf(inity)?))")
_SIMPLE = re.compile(r"-?[0-9]+([.,][0-9]+)?")
_ALL_SIMPLE = re.compile(r"(?:-?[0-9]++(?:[.,][0-9]++)?(?:e-[0-9]++)?\0)++")
_SETTLING = re.compile(r"-?[0-9]+([.,])(?:[0-9]{4,}|[0-9][0-9]?)")
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_ENOUGH_VOTES = 2_000


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?P<mark>[{thousands}{_BLANKS}])\d{{3}}(?:(?P=mark)\d{{3}})*|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def bare(cell: str) -> tuple[str, str]:
    """A cell without its currency or percent sign, and that sign. An accountant's (3.20) becomes -3.20."""
    if not cell.isascii():
        cell = re.sub(r"\d", lambda digit: str(int(digit[0])), cell).replace("\uff0e", ".")
    owed = OWED.fullmatch(cell)
    match = _UNIT.fullmatch("-" + "".join(owed.groups("")) if owed else cell.replace("\u2212", "-"))
    return (match[1] + match[3], match[2] + match[4]) if match else (cell, "")


def value(text: str, decimal: str) -> float | None:
    match = _NUMBER[decimal].fullmatch(text)
    if match is None:
        return float(text) if _INFINITE.fullmatch(text) else None
    return float(text.replace(match["mark"] or "_", "").replace(",", "."))


def looks_numeric(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    if _SIMPLE.fullmatch(cell):
        return True
    if not COULD_BE_NUMBER.fullmatch(cell):
        return False
    text = bare(cell)[0]
    return any(value(text, decimal) is not None for decimal in _NUMBER)


def anchored_rating(cell: str) -> int | None:
    """The point in "(3)", "7 = always" or "Never (1)". A label for no answer or an open end gives none."""
    match = _ANCHORED.fullmatch(cell)
    if not match or means_missing(cell) or re.search(r"or (more|less|over|fewer)|[<>+]", cell):
        return None
    return int(match["point"]) if -5 <= int(match["point"]) <= 11 else None


def all_simple(cells: Sequence[Any]) -> bool:
    """A quick look at many cells. If it holds, each of them `looks_numeric`."""
    try:
        text = "\0".join([*cells, ""])
    except TypeError:
        return False
    return bool(_ALL_SIMPLE.fullmatch(text)) and text.count("\0") == len(cells)


def reads_both_ways(text: str) -> bool:
    """Such as 1.234, whose mark may be for decimals or for thousands."""
    dot, comma = value(text, "."), value(text, ",")
    return dot is not None and comma is not None and dot != comma


def decimal_mark(
    columns: Iterable[Sequence[object]], lines: Sequence[int], *, dot_is_usual: bool
) -> str | None:
    """The mark that the unambiguous numbers use; None if no number has a mark."""
    votes: list[str] = []
    doubtful, marked = None, False
    for cells in columns:
        if len(votes) >= _ENOUGH_VOTES:
            break
        # 974 beside 1.025 hints at a dot for thousands, even where dots are usually for decimals.
        hundreds = any(isinstance(cell, str) and len(cell) == 3 and cell.isdigit() for cell in cells[:2_000])
        for line, cell in zip(lines, cells, strict=True):
            if isinstance(cell, str) and ("," in cell or "." in cell):
                if settling := _SETTLING.fullmatch(cell):
                    marks = [settling[1]]
                else:
                    text = bare(cell)[0]
                    marks = [mark for mark in _NUMBER if value(text, mark) is not None]
                marked |= bool(marks)
                if len(marks) == 1:
                    votes += marks
                elif marks and doubtful is None and ("," in text or hundreds or not dot_is_usual):
                    doubtful = line, cell
                if len(votes) >= _ENOUGH_VOTES:
                    break
    if votes:
        return Counter(votes).most_common(1)[0][0]
    if doubtful:
        raise unreadable(
            f"line {doubtful[0]}: in {doubtful[1]!r} the mark may be for decimals or for thousands, and no "
            "other number settles it. Give --decimal . or --decimal ,"
        )
    return "." if marked else None
