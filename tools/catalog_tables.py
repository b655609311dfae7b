"""Write docs/tests.md from the registry.

A family is a module of pymvn/methods, and its heading is the first line of that module's docstring.
Families of a single test share a table, and so do all the tests for one or two variables.
"""

import math
import sys
from itertools import groupby
from pathlib import Path

from pymvn.engine.entries.registry import MAX_ROWS, METHODS, Method

PAGE = Path(__file__).parents[1] / "docs/tests.md"

# From the widest to the narrowest.
INVARIANCES = {
    "affine": "any invertible linear transformation of the columns",
    "units": "multiplying each column by its own positive factor",
    "rotation": "rotating the data, and multiplying all columns by one factor",
    "scale": "multiplying all columns by one factor",
}

OPENING = """\
# All the tests

<!-- Written by tools/catalog_tables.py. Edit that file or the tests' entries, and run it. -->

`help(pymvn.NAME)` gives a test's options, formula and source, and `pymvn.catalog()` lists the tests as a data
frame. [Choosing a test](choosing-a-test.md) says where to start, and [Terms](terms.md) explains *whitened*
and *radii*.

- **Formula** says whether a published formula gives the p-value, and for which $n$. Otherwise the p-value is
  [simulated](p-values.md#exact-p-values).
- **Limits** are those beyond [the usual ones](#limits).
- **Cost** says how the time for one statistic grows.
- **Invariance** names the widest change to the data, besides a shift, that leaves the statistic as it is:"""

LIMITS = f"""\
## Limits

Unless its row says otherwise, a test needs at least $p + 2$ rows, and never fewer than four or five. A test
whose cost always grows as $n^2$ refuses more than {MAX_ROWS["quadratic"]:,} rows, unless you raise `max_rows`
or `--max-rows`. No test holds an $n$ by $n$ array in memory.

The p-value of `zhou_shao` is never much below 0.02."""


def _table(header: list[str], rows: list[list[str]]) -> str:
    head, *body = ("| " + " | ".join(row) + " |" for row in (header, *rows))
    return "\n".join([head, "|" + "---|" * len(header), *body])


def _detects(method: Method) -> str:
    other = "" if method.hypothesis == "normality" else f" (a test of {method.hypothesis})"
    return method.detects + other


def _formula(method: Method) -> str:
    if method.formula_n is None:
        return "no"
    least, most = method.formula_n
    if math.isfinite(most):
        return f"n {least} to {most:,}"
    return "yes" if least <= method.min_n else f"n >= {least}"


def _limits(method: Method) -> str:
    one_width = method.min_p == method.max_p
    most_rows = MAX_ROWS[method.growth]
    limits = [
        method.wide and not one_width and "takes p >= n",
        method.min_n > 5 and f"n >= {method.min_n}",
        most_rows and method.growth != "quadratic" and f"n <= {most_rows:,}",
        one_width and f"p = {method.min_p}",
        not one_width and method.min_p > 1 and f"p >= {method.min_p}",
        not one_width and method.max_p and f"p <= {method.max_p}",
        method.limit(100, method.min_p, method.options.defaults),
    ]
    return "; ".join(limit for limit in limits if isinstance(limit, str))


def _invariance(method: Method) -> str:
    words = [next((name for name in INVARIANCES if name in method.invariances), "none")]
    if "row_order" not in method.invariances:
        words.append("reads the rows in order")
    if "column_order" not in method.invariances and method.max_p != 1:
        words.append("depends on column order")
    return "; ".join(words)


def _cost(method: Method) -> str:
    growth, *condition = method.cost.partition(" if ")
    terms = (f"${term}$".replace("log", r"\log").replace("min", r"\min") for term in growth.split(", or "))
    return ", or ".join(terms) + "".join(condition)


def _family(method: Method) -> str:
    return (sys.modules[method.function.__module__].__doc__ or "").partition("\n")[0].removesuffix(".")


def _sections() -> dict[str, list[Method]]:
    default, others = METHODS["omnibus"], []
    sections = {_family(default): [default]}
    multivariate = [method for method in METHODS.values() if method.is_multivariate and method is not default]
    for heading, family in groupby(sorted(multivariate, key=_family), _family):
        if len(methods := list(family)) > 1:
            sections[heading] = methods
        else:
            others += methods
    narrow = sorted((method for method in METHODS.values() if not method.is_multivariate), key=_family)
    return sections | {"Other tests": others, "Tests for one or two variables": narrow}


def page() -> str:
    blocks = [OPENING, _table(["Invariance", "Change"], [list(row) for row in INVARIANCES.items()])]
    for heading, methods in _sections().items():
        rows = [
            [f"`{m.name}`", _detects(m), _formula(m), _limits(m), _cost(m), _invariance(m)] for m in methods
        ]
        blocks += [
            f"## {heading}",
            _table(["Test", "Detects", "Formula", "Limits", "Cost", "Invariance"], rows),
        ]
    return "\n\n".join([*blocks, LIMITS]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
