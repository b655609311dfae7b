"""The user's data -> one checked float64 matrix."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any, Literal

import numpy as np

from pymvn._notes import Kind, Note, named
from pymvn.errors import DataError, refusal
from pymvn.numerics import Array

NanPolicy = Literal["raise", "omit", "model"]

EPSILON = float(np.finfo(float).eps)
_not_numbers, _not_a_table = partial(refusal, "not numbers"), partial(refusal, "not a table")


@dataclass(frozen=True)
class Data:
    """An (n, p) matrix that may share memory with the user's, and is never written to."""

    values: Array
    names: Sequence[str]
    labels: Sequence[Any] | None = None
    """The rows' labels, where the table has its own."""
    rows_dropped: int = 0
    precision: float = EPSILON
    """Relative spacing of the coarsest floating-point type that the data came in."""
    places: Array | None = None
    """Where each row stands in the user's table, if some have been left out."""

    def rows(self, kept: Any) -> "Data":
        """By a mask, or in a new order."""
        places = (np.arange(len(self.values)) if self.places is None else self.places)[kept]
        dropped = self.rows_dropped + len(self.values) - len(places)
        return Data(self.values[kept], self.names, None, dropped, self.precision, places)

    def fault(self, kind: Kind, row: int, column: int, what: str) -> Note:
        return Note.worded(kind, f"{self.cell(row, column)} {what}", self.names[column])

    def cell(self, row: int, column: int) -> str:
        return f"{self.row(row)}, column {self.names[column]!r}"

    def row(self, row: int) -> str:
        return _row(self.labels, row)


def _row(labels: Sequence[Any] | None, row: int) -> str:
    return f"row {row} (counting from 0)" if labels is None else f"row {str(labels[row])!r}"


def _precision(dtype: np.dtype[Any]) -> float:
    return float(np.finfo(dtype).eps) if dtype.kind == "f" and dtype.itemsize < 8 else EPSILON


def number(cell: Any) -> float | None:
    """NaN for a missing cell, None for one that is no number."""
    pandas = sys.modules.get("pandas")
    if cell is None or cell is np.ma.masked or (pandas is not None and cell is pandas.NA):
        return math.nan
    if isinstance(cell, Real | Decimal | np.bool_) or (isinstance(cell, str) and "_" not in cell):
        try:
            return float(cell)
        except (ValueError, TypeError, OverflowError):
            return None
    return None


def _numbers(cells: Array, name: str, labels: Sequence[Any] | None) -> Array:
    if cells.dtype.kind in "fiub":
        return cells.astype(float, copy=False)
    if cells.dtype.kind not in "OUT":
        raise _not_numbers(
            f"column {name!r} holds {cells.dtype} values, not real numbers; leave it out", name
        )
    items = cells.tolist()
    numbers = [number(cell) for cell in items]
    if None not in numbers:
        return np.array(numbers, dtype=float)
    row = numbers.index(None)
    message = f"{_row(labels, row)}, column {name!r} holds {items[row]!r}, which is not a number"
    if all(number is None or math.isnan(number) for number in numbers):
        message += "; nor is any other cell of that column, so leave the column out"
    raise _not_numbers(message, name)


def _frame_columns(x: Any) -> tuple[Array | list[Array], list[str], Sequence[Any] | None] | None:
    """The columns, names and row labels of a pandas or polars table; None for anything else."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas is not None and isinstance(x, pandas.DataFrame | pandas.Series):
        frame = x.to_frame() if isinstance(x, pandas.Series) else x
        dtypes = frame.dtypes.tolist()
        for name, dtype in zip(frame.columns, dtypes, strict=True):
            if isinstance(dtype, pandas.CategoricalDtype):
                raise _not_numbers(
                    f"column {str(name)!r} is categorical; leave it out, or convert it to numbers", str(name)
                )
        floats = all(dtype == np.float64 for dtype in dtypes)
        columns = frame.to_numpy().T if floats else [column.to_numpy() for _, column in frame.items()]
        counted = isinstance(frame.index, pandas.RangeIndex) and frame.index.equals(pandas.RangeIndex(len(x)))
        return columns, [str(name) for name in frame.columns], None if counted else frame.index
    if polars is not None and isinstance(x, polars.DataFrame | polars.Series):
        frame = x.to_frame() if isinstance(x, polars.Series) else x
        return [column.to_numpy() for column in frame.iter_columns()], frame.columns, None
    return None


def as_array(x: Any) -> Array:
    if np.ma.isMaskedArray(x):
        return np.where(np.ma.getmaskarray(x), np.nan, x.data)
    try:
        array = np.asarray(x)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in x]
        odd = next((row for row, length in enumerate(lengths) if length != lengths[0]), None)
        if odd is None:
            raise _not_a_table("every cell must be a single number") from None
        raise _not_a_table(
            f"row {odd} (counting from 0) has {lengths[odd]} values, but the first has {lengths[0]}"
        ) from None
    # numpy turns every cell into text if one is.
    return np.asarray(x, dtype=object) if array.dtype.kind == "U" else array


def as_table(x: Any) -> Data:
    """Numbers in rows and columns; cells may still be missing or infinite."""
    if isinstance(x, Data):
        return x
    parts = None if isinstance(x, np.ndarray) else _frame_columns(x)
    if parts is None:
        array = as_array(x)
        if array.dtype.names and array.ndim == 1:
            parts = [array[name] for name in array.dtype.names], list(array.dtype.names), None
        elif array.ndim in (1, 2):
            array = array[:, None] if array.ndim == 1 else array
            names = list(map(str, range(array.shape[1])))
            if array.dtype.kind in "fiub" and array.size:
                return Data(array.astype(float, copy=False), names, precision=_precision(array.dtype))
            parts = list(array.T), names, None
        else:
            found = f"an array of shape {array.shape}" if array.ndim else f"a {type(x).__name__}"
            hint = "; pymvn.batch takes a stack of data sets" if array.ndim == 3 else ""
            raise _not_a_table(f"the data must be a table of n rows by p columns, not {found}{hint}")
    columns, names, labels = parts
    if not len(columns) or not len(columns[0]):
        raise _not_a_table("the data are empty")
    if isinstance(columns, np.ndarray):
        return Data(columns.T, names, labels)
    values = np.array([_numbers(*pair, labels) for pair in zip(columns, names, strict=True)]).T
    return Data(values, names, labels, precision=max(_precision(column.dtype) for column in columns))


def refuse_infinite(data: Data) -> None:
    for row, column in np.argwhere(np.isinf(data.values))[:1]:
        raise DataError(data.fault("infinite cells", row, column, "is infinite"))


def refuse_unusable(data: Data) -> None:
    """Infinite cells, and columns with no value at all."""
    refuse_infinite(data)
    for name in named(data.names, np.isnan(data.values).all(axis=0)):
        raise DataError(
            Note("missing cells", "every value of {columns} is missing (NaN); leave it out", [name])
        )


def as_data(x: Any, nan_policy: NanPolicy = "raise") -> Data:
    """A table of finite numbers. Any policy but "raise" drops the incomplete rows."""
    data = as_table(x)
    if np.count_nonzero(np.isfinite(data.values)) == data.values.size:
        return data
    refuse_unusable(data)
    missing = np.isnan(data.values)
    incomplete = missing.any(axis=1)
    if nan_policy == "raise":
        lost = f"{incomplete.sum()} of {len(missing)} rows"
        advice = f'nan_policy="omit" would drop {lost}, and "model" would use them'
        row, column = np.argwhere(missing)[0]
        raise DataError(data.fault("missing cells", row, column, f"is missing (NaN); {advice}"))
    if incomplete.all():
        raise refusal("missing cells", "every row has a missing value (NaN)")
    return data.rows(~incomplete)


def as_stack(x: Any) -> tuple[Array, float]:
    """Data sets of one shape as a (count, n, p) array, and its precision."""
    stack = as_array(x)
    if stack.ndim != 3 or not stack.size or stack.dtype.kind not in "fiub":
        raise _not_a_table(
            f"a batch is a (count, n, p) array of numbers, not {stack.dtype} of shape {stack.shape}"
        )
    return stack.astype(float, copy=False), _precision(stack.dtype)


def data_with_covariance(covariance: Any, n: int, p: int) -> Array:
    """Some n by p matrix with this sample covariance."""
    matrix = as_data(covariance).values
    if matrix.shape != (p, p) or not np.allclose(matrix, matrix.T, atol=0) or (matrix.diagonal() <= 0).any():
        raise refusal("shape", f"covariance must be a symmetric {p} by {p} matrix with a positive diagonal")
    scale = np.sqrt(matrix.diagonal())
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    rank = min(p, n - 1)
    if values[-rank] < 1e-12 or (np.abs(values[:-rank]) > 1e-8).any():
        raise refusal(
            "dependent columns", f"the covariance of {n} rows must be positive semidefinite, of rank {rank}"
        )
    cosines = np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(n) + 0.5, np.arange(1, rank + 1)) / n)
    return cosines @ (vectors[:, -rank:] * np.sqrt(values[-rank:])).T * scale


def as_pair(x1: Any, x2: Any) -> Any:
    """Two single columns side by side. Without `x2`, `x1` is to have both."""
    if x2 is None:
        return x1
    first, second = as_table(x1), as_table(x2)
    if first.values.shape != second.values.shape or first.values.shape[1] != 1:
        raise refusal(
            "shape",
            f"x1 and x2 must be single columns of one length; their shapes are {first.values.shape} "
            f"and {second.values.shape}",
        )
    names = ["x1", "x2"] if first.names == second.names else [*first.names, *second.names]
    return Data(np.hstack([first.values, second.values]), names, first.labels)
