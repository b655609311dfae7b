"""Tables in Markdown and for a terminal, in which users' text stays text."""

import re
import shutil
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from pymvn._for_crossval import printable, text_table

Rows = Sequence[Sequence[str]]
_GAP, _WRAPPED = 2, 30


def markdown_text(text: str) -> str:
    # An underscore inside a word starts no emphasis, and names are full of them.
    return re.sub(r"([\\`*\[\]<>|$&~]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))


def markdown_table(header: Sequence[str], rows: Rows) -> str:
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def terminal_width() -> int:
    return max(40, shutil.get_terminal_size().columns)


def fitted_table(header: Sequence[str], rows: Rows, stubs: int) -> str:
    """No wider than the terminal. Long cells wrap, and columns go on below, after the first `stubs`."""
    from rich.cells import cell_len, chop_cells

    def lines(cell: str, width: int) -> list[str]:
        if cell_len(cell) <= width:
            return [cell]
        return [part for line in textwrap.wrap(cell, width) for part in chop_cells(line, width)]

    cells, room = [list(map(printable, row)) for row in (header, *rows)], terminal_width() + _GAP
    widths = [max(map(cell_len, column)) + _GAP for column in zip(*cells, strict=True)]
    if sum(widths) <= room:
        return text_table(header, rows)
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
        first, rule, *rest = text_table(top[0], [*top[1:], *(line for row in body for line in row)]).split(
            "\n"
        )
        return "\n".join([first, *rest[: len(top) - 1], rule, *rest[len(top) - 1 :]])

    return "\n\n".join(map(shown, parts))
