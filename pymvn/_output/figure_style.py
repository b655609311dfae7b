"""What all plots share."""

import io
import math
import warnings
from typing import TYPE_CHECKING

from pymvn._output.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F7F7F")


def literal(text: object) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return "\n".join(map(printable, str(text).split("\n"))).replace("$", r"\$")


def panel_grid(count: int) -> tuple[int, int]:
    """Rows and columns for so many panels."""
    columns = count if count <= 4 else 3 if count in (5, 6, 9) else 4
    return math.ceil(count / columns), columns


def rendered(figure: "Figure", kind: str, dpi: int = 110) -> bytes:
    from matplotlib import rc_context

    content = io.BytesIO()
    # Journals refuse matplotlib's Type 3 fonts; 42 is TrueType.
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42}):
        # The tables carry the same names in full.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(content, format=kind, dpi=dpi)
    return content.getvalue()
