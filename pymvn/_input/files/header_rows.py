"""Headers of several rows: names with their units or descriptions, and headings over several columns."""

import re
from itertools import takewhile, zip_longest

from pymvn._input.files.rows import Reading, Row, filled, used_width

_UNIT = re.compile(
    r"[(\[]\D.*[)\]]|[kcdmnpu\u00b5\u03bc]?(m|g|l|s|mol|pa|hz|v|w|j|cal)[\u00b2\u00b3]?|(?-i:[kc]?m[23])"
    r"|%|\u2030|\u00b0.?|[CFK]"
    r"|[\w%\u00b5^*.]{1,6}(/[\w^.]{1,6})+|pp[mbt]|mmhg|bpm|h|min|sec|lbs?|in|ft|usd|eur|[$\u00a3\u20ac]"
    r"|(year|yr|month|week|day|hour|point|unit)s?",
    re.IGNORECASE,
)
_TYPE = re.compile(r"<?(numeric|number|float\d*|double|dbl|int(eger)?\d*|string|text|chr|continuous)>?", re.I)
_NAME = re.compile(r"[^\W\d][\w.]*")


def _words(row: Row) -> list[str]:
    return [" ".join(str(cell).split()) for cell in row.cells]


def _numbers_the_columns(words: list[str]) -> bool:
    return len(words) > 1 and words == [f"({number})" for number in range(1, len(words) + 1)]


def _describes(row: Row) -> bool:
    """Units, types, or the JSON that survey tools add. The first cell may say which."""
    words = [word for word in _words(row)[1:] or _words(row) if word.strip("-")]
    found = sum(bool(_UNIT.fullmatch(word) or _TYPE.fullmatch(word) or word[:2] == '{"') for word in words)
    return found > len(words) / 2


def _repeats(row: Row) -> bool:
    return len(set(_words(row)) - {""}) < filled(row)


def _belong_together(upper: Row, lower: Row) -> bool:
    """Whether the lower row needs the upper one to name every column, and to name each differently."""
    if used_width(upper) < 2 or not (_repeats(upper) or filled(upper) < used_width(lower)):
        return False
    pairs = list(zip(_words(upper), _words(lower), strict=False))
    # Prose that a comma has cut has cells of its own number, or stands apart.
    a_title = len(upper.cells) < len(lower.cells) or lower.line - upper.line > 1 + _line_breaks(upper)
    a_title |= any(above.endswith(":") or above[:1].isdigit() or above.count(" ") > 3 for above, _ in pairs)
    return _repeats(lower) or (not a_title and any(above and below in ("", above) for above, below in pairs))


def _joined(upper: Row, lower: Row) -> Row:
    names, heading = [], ""
    for above, below in zip_longest(_words(upper), _words(lower), fillvalue=""):
        alone = below in ("", above)
        heading = "" if alone else above or heading
        names.append(above if alone else f"{heading} {below}".strip())
    return Row(upper.line, names)


def _fitness(row: Row) -> int:
    """Names differ from each other, and are more often single words than descriptions are."""
    words = set(_words(row)) - {""}
    return 2 * len(words) + sum(bool(_NAME.fullmatch(word)) for word in words)


def names_among(titles: list[Row], headers: list[Row], reading: Reading) -> Row:
    """The names, from one of the rows that could be the header, or from several."""
    rows = [*titles, *headers]
    # An empty line ends a preamble.
    while headers[-1].line - headers[0].line >= len(headers) + sum(map(_line_breaks, headers)):
        headers = headers[1:]
    candidates = headers[:1] + [row for row in headers[1:] if not _describes(row)]
    if len(headers) > 1 and _fitness(headers[0]) < filled(headers[-1]) and not _repeats(headers[-1]):
        candidates = headers  # Below a heading, g and m are names.
    place = first = rows.index(candidates[-1])
    names = rows[place]
    while first and _belong_together(rows[first - 1], names):
        first -= 1
        names = _joined(rows[first], names)
    if first == place:
        names = max(candidates, key=_fitness)
        place = first = rows.index(names)
    else:
        names = names._replace(line=rows[place].line)
        reading.note("header", f"The names were joined from lines {rows[first].line} to {names.line}")
    reading.skipped([row.line for row in rows[:first]], "text above the header")
    reading.skipped([row.line for row in rows[place + 1 :]], "units or descriptions below the names")
    return names


def _line_breaks(row: Row) -> int:
    return sum(str(cell).count("\n") for cell in row.cells)


def without_subheadings(body: list[Row], reading: Reading) -> list[Row]:
    """Rows below the names that hold only units, dashes or the numbers of the columns."""

    def subheading(row: Row) -> bool:
        words = [word for word in _words(row) if word]
        # A label such as M or F beside missing values is a case.
        units = _describes(row) and not any(word[0].isdigit() or word[-1].isdigit() for word in words[:1])
        units = units and all(map(reading.is_text, words)) and any(len(word) > 1 for word in _words(row)[1:])
        return units or _numbers_the_columns(words) or all(re.fullmatch("[-=:]+", word) for word in words)

    found = list(takewhile(subheading, body[: min(3, len(body) - 1)]))
    reading.skipped([row.line for row in found], "units or dashes below the names")
    return body[len(found) :]
