"""Numbers such as -999 that may stand for a missing value. They are doubted, never dropped."""

import re

import numpy as np

from pymvn.numerics import Array

# 99, -999.9, 9998, -888, 777, the ends of the integer types, and the fill values of scientific formats.
_STRONG = re.compile(
    r"-?(9{2,}(\.9+)?|9{2,}[0-8]|9\.9{2,}|(?P<digit>[1-8])(?P=digit){2,}|3276[78]|65535|214748364[78])"
    r"|-(9[0-8]|11|22|33|44|55|66|77|88|9\.9|10{2,})"
    r"|-?(1|3\.40\d*|9\.9\d*)e\+(20|3\d)"
)
_WEAK = re.compile(r"-\d|[0789]|9[5-8]|66|77|88|255|9\.9")
_LABEL = re.compile(
    r"missing|refus|no (answer|response|opinion|data)|not (appl|answ|ask|avail|stated)|do(n.?t| not) know|"
    r"unknown|^(n/?a|dk|k\.? ?a\.?|nsp|ns/nc)$|skipped|prefer not|keine angabe|wei(\u00df|ss) nicht|"
    r"verweigert|fehlend|ne sai[st] pas|sans r.ponse|manquant|no sabe|no contesta|n.o sabe|"
    r"non (so|risponde)|weet niet|geen antwoord",
    re.IGNORECASE,
)
_MOST_AT_AN_END = 5


def means_missing(label: str) -> bool:
    return bool(_LABEL.search(label))


def spelt(value: float) -> str:
    """As the user would type it, and so that it reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _is_strong(value: float) -> bool:
    # Seven digits, since a code stored in single precision is 999.9000244.
    return any(_STRONG.fullmatch(text) for text in (spelt(value), f"{value:.7g}"))


def _is_code(value: float) -> bool:
    return _is_strong(value) or bool(_WEAK.fullmatch(spelt(value)))


def _stands_apart(value: float, count: int, rest: Array) -> bool:
    """The less a value looks like a code, the farther out or the more often it must be."""
    gap, spread = np.abs(rest - value).min(), rest.std()
    only_negative = value < 0 <= rest.min()
    # In the thin tail of small counts, a point or two are empty by chance.
    by_chance = 3 if count < 4 and not only_negative else 1
    next_on_the_scale = gap <= by_chance and bool((rest % 1 == 0).all()) and spread < 10
    if next_on_the_scale or not spread:
        return False
    if _is_strong(value):
        return bool(only_negative or gap > spread or (count > 2 and gap > spread / 3))
    # 8 above 4 and 6 is a level of a design, and 9 below 40 to 80 is a low value.
    if _is_code(value) and (
        value <= 0 or (value > rest.max() and np.diff(np.unique(rest)).min() < gap / 1.5)
    ):
        if count == 1:
            return bool(value in (0, 9, -1, -9) and gap > 3 * spread)
        return bool(only_negative or gap > 1.5 * spread)
    return bool(count > 2 and gap > (1.5 if only_negative else 5) * spread)


def _at_one_end(values: Array, outermost_first: Array) -> list[float]:
    for taken in range(min(_MOST_AT_AN_END, len(outermost_first) - 2), 0, -1):
        outer = outermost_first[:taken]
        if taken == 1 or all(map(_is_code, outer)):
            far_end = [value for value in outermost_first[taken:][-_MOST_AT_AN_END:] if _is_strong(value)]
            among = np.isin(values, outer)
            rest = values[~among & ~np.isin(values, far_end)]
            if len(rest) >= max(5, len(values) / 4) and _stands_apart(outer[-1], among.sum(), rest):
                return list(outer)
    return []


def suspected_codes(column: Array) -> dict[float, int]:
    """The values that look like codes for missing, and how often each occurs."""
    values = column[np.isfinite(column)]
    distinct, counts = np.unique(values, return_counts=True)
    # Whatever is found below is a code at an end, or a value that occurs three times.
    if len(distinct) < 3 or (counts.max() < 3 and not _is_code(distinct[0]) and not _is_code(distinct[-1])):
        return {}
    with np.errstate(over="ignore", invalid="ignore"):
        found = {*_at_one_end(values, distinct), *_at_one_end(values, distinct[::-1])}
    second, first = np.argsort(counts)[-2:]
    # Among values that seldom repeat, a code shows itself even inside their range.
    usual = counts[second] if len(distinct) > 0.8 * len(values) else 2 * counts[second]
    piled_up = counts[first] > max(2, usual) and len(distinct) > min(50, 0.8 * len(values))
    if piled_up and _is_strong(distinct[first]):
        found.add(distinct[first])
    return {float(value): int(counts[np.searchsorted(distinct, value)]) for value in sorted(found)}
