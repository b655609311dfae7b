"""Numerical pieces that several families of statistics share."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
