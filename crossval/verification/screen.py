"""The pieces of the short text report, which fits 100 columns and one screen."""

import textwrap

from crossval.verification import coverage
from crossval.verification.coverage import Coverage
from crossval.verification.outcome import Comparison
from crossval.verification.wording import figure
from pymvn._for_crossval import printable, text_table

WIDTH = 100
COVERAGE_HEADER = ["test", "statistic", "formula p-value", "simulated p-value"]

_FEW_TESTS, _FEW_NUMBERS = 8, 8
_NO_PACKAGE = (coverage.OWN_CODE, coverage.NOT_COMPARED, coverage.NO_FORMULA, coverage.NOT_IN_R)


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_on_hyphens=False,
        max_lines=4,
        placeholder=" ...",
    )


def section(title: str, lines: list[str], shown: int) -> str:
    rest = [f"and {len(lines) - shown} more"] if len(lines) > shown else []
    return "\n".join([wrapped(f"{title}:"), *(wrapped(line, "  ") for line in [*lines[:shown], *rest])])


def _fitting(header: list[str], rows: list[list[str]]) -> str | None:
    table = text_table(header, rows)
    return table if rows and max(map(len, table.splitlines())) <= WIDTH else None


def _kind(cell: str) -> str:
    return cell if cell in _NO_PACKAGE else "a package"


def coverage_table(rows: list[Coverage]) -> str | None:
    """By test where they are few; otherwise the tests that are covered alike share a row."""
    if len(rows) <= _FEW_TESTS and (table := _fitting(COVERAGE_HEADER, [list(row) for row in rows])):
        return table
    alike: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        alike.setdefault(tuple(map(_kind, row[1:])), []).append(row.test)
    return _fitting(
        COVERAGE_HEADER,
        [
            [tests[0] if len(tests) == 1 else f"{len(tests)} tests", *cells]
            for cells, tests in sorted(alike.items(), key=lambda pair: -len(pair[1]))
        ],
    )


def numbers_table(comparisons: list[Comparison]) -> str | None:
    """Both sides' values, if they are few."""
    if len(comparisons) > _FEW_NUMBERS:
        return None
    rows = [
        [c.dataset, c.quantity, figure(c.python, 12), figure(c.r, 12), c.reference, c.status]
        for c in comparisons
    ]
    return _fitting(["data", "quantity", "Python", "R", "reference", "status"], rows)


def others(rows: list[Coverage], comparisons: list[Comparison]) -> str | None:
    """The references that are no test of the catalog."""
    listed = {row.test for row in rows}
    names = dict.fromkeys(name for name in map(coverage.test_of, comparisons) if name not in listed)
    return wrapped(f"{'Also compared' if rows else 'Compared'}: {', '.join(names)}.") if names else None
