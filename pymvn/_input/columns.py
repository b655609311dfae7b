"""Which columns of a table are variables to test, and why the others are not."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from pymvn._input import arrays
from pymvn._input.censoring import censored_message, is_censored
from pymvn._input.group_codes import find_codes, plainly_measured
from pymvn._input.matrices import refuse_symmetric
from pymvn._input.non_measurements import why_not_measured
from pymvn._input.ordered import scores
from pymvn._input.selection import selected
from pymvn._notes import Note, listed
from pymvn.errors import DataError, refusal, unknown_name

_ROW_NAMES = re.compile(r"|Unnamed: 0|row\.?names|\.\.\.1|__index_level_0__")


def as_frame(data: Any) -> pd.DataFrame:
    """Any table as a pandas frame with distinct names that are text. The user's own is not changed."""
    if isinstance(data, pd.Series | dict):
        data = pd.DataFrame(data)
    elif type(data).__module__.startswith("polars"):
        data = pd.DataFrame(
            {column.name: column.to_numpy() for column in getattr(data, "iter_columns", lambda: [data])()}
        )
    elif not isinstance(data, pd.DataFrame):
        table = arrays.as_table(data)
        data = pd.DataFrame(table.values, columns=list(table.names))
    frame = data.set_axis([str(name) for name in data.columns], axis=1)
    for name in frame.columns[frame.columns.duplicated()]:
        raise DataError(Note("not a table", "two columns are named {names}; rename one", [name]))
    return frame


def why_not_numbers(column: pd.Series) -> Note | None:
    name = [str(column.name)]
    if column.isna().all():
        return Note("not numbers", "empty", name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return Note("not numbers", "a factor", name)
    if column.dtype.kind in "fiu":
        return None
    cells = column.dropna()
    kind = pd.api.types.infer_dtype(cells)
    if kind == "boolean" or kind.startswith(("date", "time", "period")):
        return Note("not numbers", "true or false" if kind == "boolean" else "dates or times", name)
    if not (numeric := sum(arrays.number(cell) is not None for cell in cells)):
        return Note("text", "text", name)
    text = "text, though {numeric} of {count} cells are numbers"
    return (
        Note("partly text", text, name, numeric=numeric, count=len(cells))
        if 2 * numeric < len(cells)
        else None
    )


def _censored(column: pd.Series) -> list[str]:
    if column.dtype.kind not in "OUT" or isinstance(column.dtype, pd.CategoricalDtype):
        return []
    return list(filter(is_censored, column.tolist()))


def _why_no_variable(column: pd.Series) -> Note | None:
    reason = why_not_numbers(column)
    if reason and reason.kind == "partly text" and 2 * len(censored := _censored(column)) > column.count():
        return Note(
            "not numbers", "mostly censored values, such as {cell!r}", reason.columns, cell=censored[0]
        )
    return reason


def require_columns(frame: pd.DataFrame, names: Sequence[str]) -> None:
    for name in names:
        if name not in frame.columns:
            raise refusal("unknown column", unknown_name("column", name, frame.columns), name)
    if len(set(names)) < len(names):
        raise refusal("unknown column", f"a column is named twice in {listed(names)}", *names)


def _with_row_names(frame: pd.DataFrame, named: Sequence[str]) -> tuple[pd.DataFrame, dict[str, Note]]:
    first = frame.columns[0] if len(frame.columns) else None
    if first is not None and _ROW_NAMES.fullmatch(first) and first not in named:
        labels = frame[first]
        whole = labels.dtype.kind in "fiu" and bool((labels % 1 == 0).all())
        whole = whole and (labels.is_unique or bool(why_not_measured(first, labels)))
        if whole or labels.dtype.kind not in "fiu":
            labelled = frame.set_axis(labels.astype("int64" if whole else object).to_numpy())
            return labelled, {first: Note("row names", "row names", [first])}
    return frame, {}


def choose_variables(
    frame: pd.DataFrame,
    columns: Sequence[str] | None = None,
    besides: Sequence[str] = (),
    exclude: Sequence[str] = (),
    *,
    keep_codes: bool = True,
) -> tuple[pd.DataFrame, dict[str, Note]]:
    """The variables as floats, labelled by the table's row names, and the reason for each other column.

    Columns asked for by name are always taken, and those in a range or pattern if they hold numbers.
    A bad cell in a column of numbers is an error. Callers that show the reasons pass `keep_codes=False`,
    which also leaves out constants and codes for groups.
    """
    frame = as_frame(frame)
    # pandas would copy what the reader noted for each column that is looked at.
    noted, frame.attrs = frame.attrs, {}
    names, bad_cells = list(frame.columns), noted.get("bad_cells", {})
    named = [item for item in columns or () if item in names]
    require_columns(frame, [*named, *besides])
    wanted = [
        name for name in (names if columns is None else selected(columns, names)) if name not in besides
    ]
    frame, left_out = _with_row_names(frame, [*named, *besides])
    left_out |= {
        name: Note("excluded", "excluded as asked", [name])
        for name in selected(exclude, names)
        if name in wanted
    }
    plain = set(frame.columns[plainly_measured(frame)]) - set(noted.get("dates", ()))
    for name in wanted:
        if name in plain:
            continue
        if columns is not None and isinstance(frame[name].dtype, pd.CategoricalDtype):
            frame[name] = scores(frame[name], noted.get("value_labels", {}).get(name))[0]
        if name not in left_out and name not in named and name not in bad_cells:
            dates = Note("not numbers", "dates or times", [name])
            reason = dates if name in noted.get("dates", ()) else _why_no_variable(frame[name])
            if reason := reason or (why_not_measured(name, frame[name]) if columns is None else None):
                left_out[name] = reason
    if columns is None and not keep_codes:
        left_out |= find_codes(frame[[name for name in wanted if name not in left_out]])
    chosen = [name for name in wanted if name not in left_out]
    if not chosen:
        reasons = ", ".join(f"{name!r} ({why})" for name, why in list(left_out.items())[:8])
        all_text = all(why.kind in ("text", "partly text") for why in left_out.values())
        misread = all_text and columns is None and "bad_cells" in noted
        hint = ". Was the separator misjudged? Give --sep" if misread else ""
        raise refusal("not numbers", f"no column holds a variable to test: {reasons}{hint}", *left_out)
    for name in chosen:
        if name in bad_cells:
            raise refusal("not numbers", bad_cells[name], name)
        if name not in plain and (censored := _censored(frame[name])):
            raise refusal("not numbers", f"column {name!r}: {censored_message(censored)}", name)
    table = arrays.as_table(frame[chosen])
    if not keep_codes:
        refuse_symmetric(table.values)
    variables = pd.DataFrame(table.values, index=frame.index, columns=chosen, copy=True)
    variables.attrs["precision"] = table.precision
    return variables, left_out
