"""Printed text, in which mathematics is kept apart from what must stay text."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import Literal, NamedTuple

from pymvn._for_crossval import printable


class Span(NamedTuple):
    text: str
    kind: Literal["text", "bold", "math", "citation"] = "text"
    """A citation's text is its BibTeX keys, with commas."""


Words = tuple[Span, ...]


def words(*parts: str | Span | Words) -> Words:
    spans: list[Span] = []
    for part in parts:
        if isinstance(part, str):
            spans += [Span(printable(part))] if part else []
        else:
            spans += [part] if isinstance(part, Span) else part
    runs = groupby(spans, lambda span: span.kind == "text")
    return tuple(
        span for is_text, run in runs for span in ([Span("".join(s.text for s in run))] if is_text else run)
    )


def with_math(text: str) -> Words:
    """What stands between dollar signs is mathematics. Never for text that the user has not marked so."""
    pieces = re.split(r"(?<!\\)\$", text)
    if len(pieces) % 2 == 0:
        raise ValueError("a $ is not closed")
    return words(
        *(
            Span(piece, "math") if place % 2 else piece.replace(r"\$", "$")
            for place, piece in enumerate(pieces)
        )
    )


def in_a_row(items: Iterable[str | Words], between: str = ", ", last: str | None = " and ") -> Words:
    parts = [part for item in items for part in (between, item)][1:]
    if len(parts) > 1 and last is not None:
        parts[-2] = last
    return words(*parts)
