"""Tables in Markdown, in which users' text stays text."""

import re
from collections.abc import Sequence

from pymvn._for_crossval import printable

Rows = Sequence[Sequence[str]]


def markdown_text(text: str) -> str:
    # An underscore inside a word starts no emphasis, and names are full of them.
    return re.sub(r"([\\`*\[\]<>|$&~]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))


def markdown_table(header: Sequence[str], rows: Rows) -> str:
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])
