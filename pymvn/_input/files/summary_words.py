"""What rows that are no cases are called. Their values give most of them away in any language."""

import re
from typing import Any

_TOTAL = (
    r"(grand |sub-?|overall )?(totals?|sum|means?|averages?|avg)|mittel(wert)?|durchschnitt|gesamt|"
    r"(zwischen)?summe|moyenne|somme|m[e\u00e9]dia|promedio|suma|soma|totale|totaal|gemiddelde|"
    r"\u0441\u0440\u0435\u0434\u043d\u0435\u0435|\u0438\u0442\u043e\u0433\u043e|\u5e73\u5747.?|\u5408[\u8a08\u8ba1]|"
    r"st(an)?d(ard)?\W*(dev|err)\w*|stdev\w*|standardabweichung|[e\u00e9]cart.type"
)
_STATISTIC = (
    r"n|count|min(imum)?|max(imum)?|median[ae]?|mode|var(iance)?|s\.?[de]\.?m?|std|r?sd|cv|range|iqr|"
    r"\d\d?%|skew(ness)?|kurtosis"
)
_END = r"\.?( ?\(.*\))? ?[:=]?"

TOTAL = re.compile(f"({_TOTAL}){_END}", re.IGNORECASE)
STATISTIC = re.compile(f"({_TOTAL}|{_STATISTIC}){_END}", re.IGNORECASE)
"""Beside a total these are summaries too. By themselves they may be Max, or South Dakota."""
LIMIT = re.compile(
    r".*(\bl[i\u00ed]mi(t|te|et)s?\b|grenze|grenzwert).*|[lu]?lo[dq]|[mi]?dl|nwg|threshold", re.IGNORECASE
)


def rows_so_called(text: Any, size: int) -> list[int]:
    """Of a column's cells, or its stray words by their rows. What many rows are called is a category."""
    short = (x for x in set(text.values() if isinstance(text, dict) else text) if len(str(x)) < 60)
    names = {x for x in short if STATISTIC.fullmatch(str(x)) or LIMIT.fullmatch(str(x))}
    cells = text.items() if isinstance(text, dict) else enumerate(text if names else ())
    rows = [row for row, cell in cells if cell in names]
    return rows if len(rows) <= max(8, size / 3) else []
