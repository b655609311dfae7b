"""When a name in Python is the same as one in R."""

import re
from collections.abc import Sequence

_SYNONYMS = {"stat": "statistic", "pval": "pvalue"}


def unpunctuated(name: str) -> str:
    """`p.value`, `p_value` and `pvalue` are one name, but `1.5` and `15` are not."""
    return re.sub(r"(?<=[^\W\d_])[-._ ]+(?=[^\W\d_])", "", name.strip()).removesuffix("_")


def loose(name: str) -> str:
    plain = unpunctuated(name).casefold()
    return _SYNONYMS.get(plain, plain)


def _as_term(name: str) -> str:
    """statsmodels' `Intercept`, `C(g)[T.b]` and `np.log(x)` are R's `(Intercept)`, `gb` and `log(x)`."""
    term = re.sub(r"\[(?:T\.)?(.*?)(?:\.0)?\]", r"\1", name).replace("np.", "").replace(" ** ", "^")
    term = re.sub(r"\b(?:C|factor|as\.factor)\((\w+)\)", r"\1", term)
    return "(intercept)" if term in ("Intercept", "const") else term.strip().casefold()


def is_pvalue(names: Sequence[str]) -> bool:
    """By any of the names that lead to a number."""
    return any(
        re.search(r"pval|^p(adj|unc)?\d*$|^pr ?\(|^p(skew|small|kurt)$", loose(name)) for name in names
    )


def partners(in_r: Sequence[str], in_python: Sequence[str]) -> list[int | None]:
    """For each of R's names, the place of Python's. Exact matches come first, and no name is used twice."""
    found: list[int | None] = [None] * len(in_r)
    for spelling in (str, loose, _as_term):
        free: dict[str, list[int]] = {}
        for place in sorted(set(range(len(in_python))) - set(found), reverse=True):
            free.setdefault(spelling(in_python[place]), []).append(place)
        for place, name in enumerate(in_r):
            if found[place] is None and (same := free.get(spelling(name))):
                found[place] = same.pop()
    return found
