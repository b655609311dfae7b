"""What was compared for each test, and with what."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from crossval.references.table import REFERENCES
from crossval.verification.outcome import Comparison
from pymvn._for_crossval import METHODS

OWN_CODE, NOT_COMPARED, NO_FORMULA, NOT_IN_R = "our R code", "not compared", "no formula", "not in R"

_MANY_ROWS = 1_000
_STATISTIC = ("statistic", "maximum", "attained", "peak")
_COLUMNS = (_STATISTIC, ("pvalue",), ("simulated_pvalue",))


class Coverage(NamedTuple):
    """Each cell has the R packages that were compared with, or says why there are none."""

    test: str
    statistic: str
    formula_pvalue: str
    simulated_pvalue: str


def test_of(comparison: Comparison) -> str:
    return comparison.test.partition("(")[0]


def compared(comparisons: Iterable[Comparison]) -> list[Comparison]:
    return [c for c in comparisons if c.status in ("agree", "disagree", "drifted")]


def _cell(comparisons: list[Comparison], quantities: tuple[str, ...]) -> str:
    found = [c for c in comparisons if c.quantity in quantities and c.origin != "no R needed"]
    packages = dict.fromkeys(package for c in found for package in c.packages)
    return ", ".join(packages) or (OWN_CODE if found else NOT_COMPARED)


def table(names: Iterable[str], comparisons: list[Comparison]) -> list[Coverage]:
    """A row for each of the names that is a test of the catalog."""
    in_r, rows = {reference.test for reference in REFERENCES}, []
    by_test: dict[str, list[Comparison]] = {}
    for c in compared(comparisons):
        by_test.setdefault(test_of(c), []).append(c)
    for name in sorted(METHODS.keys() & set(names)):
        its = by_test.get(name, [])
        cells = [_cell(its, each) if name in in_r else NOT_IN_R for each in _COLUMNS]
        rows.append(Coverage(name, cells[0], cells[1] if METHODS[name].formula_n else NO_FORMULA, cells[2]))
    return rows


def caveats(rows: list[Coverage], comparisons: list[Comparison], chosen: bool) -> Iterator[tuple[str, str]]:
    """What a user could wrongly take an agreement of their own function to cover: in short, and in full.

    `chosen` says whether they chose the data.
    """
    if not (found := [c for c in compared(comparisons) if c.origin != "no R needed"]):
        return
    for row in rows:
        if row.statistic == NOT_COMPARED:
            yield (
                "the statistic",
                f"No statistic was compared: R has none for {row.test}, so yours is unchecked.",
            )
    if all("pvalue" not in c.quantity for c in found):
        yield "the p-value", "No p-value was compared: R or the Python function gives none."
    loose, tight = ({c.dataset for c in found if c.quantity == name} for name in ("maximum", "peak"))
    if loose - tight:
        yield (
            "a tight bound on the maximum",
            f"The maximum has no tight bound on {', '.join(sorted(loose - tight))}. That needs at most six "
            "columns, and live R or its recorded peak.",
        )
    if not chosen and (most := max(len(c.data.x) for c in found if c.data)) < _MANY_ROWS:
        yield f"tables of more than {most} rows", f"R's answers for this test stop at {most} rows."
