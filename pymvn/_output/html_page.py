"""Self-contained HTML pages. The template escapes all text."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple


class Block(NamedTuple):
    kind: str
    content: Any

    @classmethod
    def text(cls, text: str, style: str = "") -> "Block":
        return cls("text", (text, style))

    @classmethod
    def finding(cls, lead: str, rest: str) -> "Block":
        return cls("finding", (lead, rest))

    @classmethod
    def step(cls, text: str, action: str, command: str, images: Sequence["Block"]) -> "Block":
        return cls("step", (text, action, command, [image.content for image in images]))

    @classmethod
    def code(cls, text: str) -> "Block":
        return cls("code", text)

    @classmethod
    def table(
        cls,
        caption: str,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        folded: bool = False,
        numeric: Sequence[int] = (),
    ) -> "Block":
        return cls("table", (caption, header, rows, folded, numeric))

    @classmethod
    def markup(cls, html: str) -> "Block":
        """Of a caller that has escaped all text itself."""
        return cls("markup", html)

    @classmethod
    def image(cls, png: bytes, description: str) -> "Block":
        return cls("image", (base64.b64encode(png).decode(), description))


@cache
def _template() -> Any:
    from jinja2 import Environment, PackageLoader

    environment = Environment(
        loader=PackageLoader("pymvn", "_output"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("page.html")


def page(title: str, sections: Mapping[str, Sequence[Block]], *, whole: bool = True) -> str:
    """A whole document, or a fragment for a notebook. Empty sections are left out."""
    return str(_template().render(title=title, sections=sections, whole=whole))
