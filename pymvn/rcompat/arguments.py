"""R's ways with arguments, data frames and lists."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd

from pymvn._input import arrays
from pymvn._input.columns import as_frame, why_not_numbers
from pymvn._notes import Note
from pymvn.errors import refusal, unknown_name, warn

Choice = TypeVar("Choice")
Function = TypeVar("Function", bound=Callable[..., Any])

ROW_NAMES = "row.names"

# R's arguments that have no meaning here, with the values that ask for nothing, and why.
_UNSUPPORTED: dict[str, tuple[tuple[Any, ...], str]] = {
    "tol": ((1e-25,), "pymvn judges singularity itself, after scaling the columns"),
    "cores": ((1,), "simulations use all cores; set OMP_NUM_THREADS to use fewer"),
    "scale": ((False,), "MVN accepts it but does not use it"),
    "alpha": ((0.5,), "MVN 5.9 accepts it but does not use it"),
    "m": ((5,), "one completed table is made, which is all that MVN uses"),
    "label": ((True,), "the farthest outliers are always labelled"),
    "interactive": ((False,), "the plots are matplotlib's"),
    "s": ((None,), "the covariance is always that of the data"),
    "position": ((None,), "the labels are placed where there is room"),
    "offset": ((0.5,), "the labels are placed where there is room"),
    "mfrow": ((None,), "the panels are arranged to suit their number"),
    "default": ((True,), "change the matplotlib axes that are returned"),
    "base": ((None,), "only the Legendre basis is implemented, and ddst uses no other"),
}


class RList(dict[str, Any]):
    """R's named list: `result.name` for `result$name`, with an underscore for a dot."""

    def __getattr__(self, name: str) -> Any:
        for key in (name, name.replace("_", ".")):
            if key in self:
                return self[key]
        raise AttributeError(unknown_name("element", name, self))

    def __repr__(self) -> str:
        return "\n\n".join(f"${name}\n{value!r}" for name, value in self.items())


def refuse(function: str, **arguments: object) -> None:
    """Refuse by name each of these arguments of R's, unless it is at its idle value."""
    for name, value in arguments.items():
        idle, why = _UNSUPPORTED[name]
        if value not in idle:
            raise TypeError(f"{function}() does not support the argument {name}={value!r}: {why}")


def choose(argument: str, value: Any, choices: Mapping[Any, Choice]) -> Choice:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(unknown_name(argument, value, choices))
    return choices[value]


def match_arg(argument: str, value: Any, choices: Sequence[str]) -> Any:
    """As R's match.arg: the whole list of a usage line means its first, and the start of a name will do."""
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    if isinstance(value, list | tuple) and list(value) == list(choices):
        return choices[0]
    starting = [choice for choice in choices if isinstance(value, str) and choice.startswith(value)]
    return starting[0] if len(starting) == 1 else choose(argument, value, {name: name for name in choices})


def checks_names(**elsewhere: str) -> Callable[[Function], Function]:
    """Suggests the nearest name for an unknown argument, or names the function that has it."""

    def decorate(function: Any) -> Any:
        names = inspect.signature(function).parameters

        @functools.wraps(function)
        def checked(*data: Any, **given: Any) -> Any:
            for name in sorted(given.keys() - names.keys()):
                if owner := elsewhere.get(name.replace(".", "_")):
                    raise TypeError(
                        f"{function.__name__}(): {name} is an argument of {owner.replace('.', '::')}, whose "
                        f"numbers are not MVN's. Use pymvn.rcompat.packages.{owner}"
                    )
                raise TypeError(f"{function.__name__}(): {unknown_name('argument', name, names)}")
            return function(*data, **given)

        return checked

    return decorate


def r_frame(data: Any) -> pd.DataFrame:
    """Nameless columns are V1, V2, ..., and rows are numbered from 1, as in R.

    An index of integers without a name counts rows from 0, wherever it starts, so it gains 1. It also gains
    a name, so that a result can be passed on and keep its numbers. Any other index holds labels, which stay.
    """
    frame = as_frame(data)
    if list(frame.columns) == [str(index) for index in range(frame.shape[1])]:
        frame = frame.set_axis([f"V{index + 1}" for index in range(frame.shape[1])], axis=1)
    if frame.index.name is None and pd.api.types.is_integer_dtype(frame.index):
        return frame.set_axis((frame.index.astype("int64") + 1).rename(ROW_NAMES))
    return frame


def is_numeric(column: pd.Series) -> bool:
    """As R's `is.numeric`, to which digits in text are text."""
    text = column.dtype.kind not in "fiu" and any(isinstance(cell, str) for cell in column)
    return not text and not why_not_numbers(column)


def numeric(data: Any, *, complete: bool = True) -> pd.DataFrame:
    """The columns of numbers and, if `complete`, the complete rows, with MVN's warnings."""
    frame = r_frame(data)
    dropped = [name for name in frame.columns if not is_numeric(frame[name])]
    if len(dropped) == frame.shape[1]:
        raise refusal("not numbers", "there is no column of numbers")
    if dropped:
        warn(Note.worded("dropped columns", f"Dropping non-numeric columns: {', '.join(dropped)}", *dropped))
    frame = frame.drop(columns=dropped)
    table = arrays.as_table(frame)
    frame = pd.DataFrame(table.values, index=frame.index, columns=frame.columns, copy=True)
    if complete and (lost := arrays.as_data(table, "omit").rows_dropped):
        warn_of_dropped_rows(lost)
        return frame.dropna()
    return frame


def numbers(data: Any) -> arrays.Data:
    """For the functions that stop at text, where MVN's drop it."""
    table = arrays.as_table(data)
    if table is data:
        return table
    if hasattr(data, "iter_columns") or isinstance(data, pd.DataFrame):
        columns = [column for _, column in as_frame(data).items()]
    else:
        cells = arrays.as_array(data)
        columns = [] if cells.dtype.kind not in "OUT" else list(cells.reshape(len(cells), -1).T)
    for name, column in zip(table.names, columns, strict=False):
        if column.dtype.kind not in "fiub" and any(isinstance(cell, str) for cell in column):
            raise refusal(
                "not numbers", f"column {name!r} is text, which R does not test; convert it to numbers", name
            )
    return table


def warn_of_dropped_rows(lost: int, in_r: str = "") -> None:
    """`in_r` says what R gives, if it does not drop them."""
    if lost:
        text = f"{lost} rows with missing values were removed"
        warn(
            Note.worded("differs from R", f"{text}, where R {in_r}")
            if in_r
            else Note.worded("dropped rows", f"{text}.")
        )


def complete_rows(data: Any, in_r: str = "") -> pd.DataFrame:
    """For the functions that stop at text: the table under R's names, without its incomplete rows."""
    table, frame = numbers(data), r_frame(data)
    warn_of_dropped_rows(arrays.as_data(table, "omit").rows_dropped, in_r)
    return pd.DataFrame(table.values, frame.index, frame.columns, copy=True).dropna()
