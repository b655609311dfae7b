"""What all plots share."""

import io
import warnings
from typing import TYPE_CHECKING

from pymvn.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F7F7F")


def literal(text: object) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return "\n".join(map(printable, str(text).split("\n"))).replace("$", r"\$")


def rendered(figure: "Figure", kind: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # The tables carry the same names in full.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(content, format=kind, dpi=110)
    return content.getvalue()
