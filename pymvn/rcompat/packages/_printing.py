"""Results that print much as R prints them."""

import math
from collections.abc import Mapping
from typing import Any

from pymvn._output.text import printable
from pymvn.rcompat.arguments import RList

_SMALLEST_PRINTED = 2.2e-16


class PrintedList(RList):
    """A list, or the slots of an S4 object, with its own printed form."""

    def __init__(self, entries: Mapping[str, Any] | Any = (), text: str = "") -> None:
        super().__init__(entries)
        self.text = text

    def __repr__(self) -> str:
        return "\n".join(map(printable, self.text.split("\n")))


def htest(method: str, data: str, name: str, statistic: float, pvalue: float, **more: Any) -> PrintedList:
    """`name` is that of the statistic. `parameter`, if it is among the other entries, is the df."""
    df = f", df = {more['parameter']:g}" if "parameter" in more else ""
    shown = "= NA" if math.isnan(pvalue) else "< 2.2e-16" if pvalue < _SMALLEST_PRINTED else f"= {pvalue:.4g}"
    entries = {"statistic": statistic, "p.value": pvalue, **more, "method": method, "data.name": data}
    return PrintedList(
        entries, f"\n    {method}\n\ndata:  {data}\n{name} = {statistic:.5g}{df}, p-value {shown}\n"
    )
