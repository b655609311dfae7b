"""biotools: Box's M."""

from typing import Any

from pymvn.rcompat.arguments import RList
from pymvn.rcompat.packages import _shared

__all__ = ["boxM"]


def boxM(data: Any, grouping: Any) -> RList:
    """`biotools::boxM`. The p-value holds only for normal data; `pymvn.equal_covariances` has one for any."""
    return _shared.box_m(_shared.in_groups(data, grouping, "gives NA"), "data").result
