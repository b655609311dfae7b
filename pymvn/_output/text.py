"""Plain-text tables and CSV, in which users' text stays text."""

import shutil
import textwrap
from collections.abc import Container, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from pymvn.numerics.resamples import is_bound

if TYPE_CHECKING:
    import pandas as pd


_GAP, _WRAPPED = 2, 30


def printable(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    whole = str(text)
    return whole if whole.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in whole)


def pvalue_text(pvalue: float, resamples: int | None = None, digits: int = 4) -> str:
    """A simulated p-value that no resample reached is only an upper bound, and is shown as "<= 0.0001"."""
    return f"{'<= ' if is_bound(pvalue, resamples) else ''}{pvalue:.{digits}g}"


def pvalue_clause(pvalue: float, *, bound: bool = False) -> str:
    return "p < 1e-300" if pvalue < 1e-300 else f"p {'<=' if bound else '='} {pvalue:.3g}"


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Container[int] = ()) -> str:
    """Aligned columns that are never cut or wrapped, so that they read the same in a log."""
    from rich import cells as rich_cells

    def cell_len(cell: str) -> int:
        return len(cell) if cell.isascii() else rich_cells.cell_len(cell)

    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            (cell.rjust if k in right else cell.ljust)(widths[k] + len(cell) - cell_len(cell))
            for k, cell in enumerate(row)
        ).rstrip()
        for row in cells
    )


def terminal_width() -> int:
    return max(40, shutil.get_terminal_size().columns)


def fitted_table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    stubs: int,
    *,
    width: int | None = None,
    right: Container[int] = (),
) -> str:
    """No wider than the terminal. Long cells wrap, and columns go on below, after the first `stubs`."""
    from rich.cells import cell_len, chop_cells

    def lines(cell: str, width: int) -> list[str]:
        if cell_len(cell) <= width:
            return [cell]
        return [part for line in textwrap.wrap(cell, width) for part in chop_cells(line, width)]

    cells, room = [list(map(printable, row)) for row in (header, *rows)], (width or terminal_width()) + _GAP
    widths = [max(map(cell_len, column)) + _GAP for column in zip(*cells, strict=True)]
    if sum(widths) <= room:
        return text_table(header, rows, right)
    for column in sorted(range(len(widths)), key=lambda k: -widths[k]):
        widths[column] = min(widths[column], max(_WRAPPED, room - sum(widths) + widths[column]))
    while sum(widths[:stubs]) + max(widths[stubs:]) > room:
        widths[widths.index(max(widths))] -= 1
    parts = [list(range(stubs))]
    for column in range(stubs, len(widths)):
        if sum(widths[k] for k in (*parts[-1], column)) > room:
            parts.append(list(range(stubs)))
        parts[-1].append(column)

    def shown(part: list[int]) -> str:
        top, *body = (
            list(zip_longest(*(lines(row[k], widths[k] - _GAP) for k in part), fillvalue="")) for row in cells
        )
        first, rule, *rest = text_table(
            top[0],
            [*top[1:], *(line for row in body for line in row)],
            [part.index(k) for k in part if k in right],
        ).split("\n")
        return "\n".join([first, *rest[: len(top) - 1], rule, *rest[len(top) - 1 :]])

    return "\n\n".join(map(shown, parts))


def _inert(cell: Any) -> Any:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        try:
            float(cell)
        except ValueError:
            return "'" + cell
    return cell


def spreadsheet_csv(frame: "pd.DataFrame") -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    safe = frame.rename(columns=_inert)
    for name in safe.select_dtypes(exclude="number").columns:
        safe[name] = safe[name].map(_inert)
    return str(safe.to_csv(index=False, lineterminator="\n"))
