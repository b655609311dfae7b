"""Columns with the types that R's readers give them, for a frame that goes to both R and Python."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymvn.numerics import Array

_LOGICAL = {"TRUE": True, "True": True, "true": True, "FALSE": False, "False": False, "false": False}
_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?Z?)?")
_WHOLE = re.compile(r"[+-]?\d{1,15}")


def with_nan(values: Any, missing: Any) -> Any:
    """Numbers in which pandas keeps NaN apart from a missing cell, if they have any."""
    values, missing = np.array(values, dtype=float), np.array(missing, dtype=bool)
    return pd.arrays.FloatingArray(values, missing) if np.isnan(values[~missing]).any() else values


def _typed(column: pd.Series, written: pd.Series) -> Any:
    texts, complete = written[column.notna()].astype(str), column.notna().all()
    if column.dtype.kind == "f":
        nan = written.astype(str).str.lower().str.lstrip("+-") == "nan"
        if len(texts) and not nan.any() and all(map(_WHOLE.fullmatch, texts)):
            return column.astype("int64" if complete else "Int64")
        return with_nan(column, column.isna() & ~nan)
    if len(texts) and texts.isin(_LOGICAL).all():
        return texts.map(_LOGICAL).astype("bool" if complete else "boolean")
    if len(texts) and all(map(_DATE.fullmatch, texts)):
        times = pd.to_datetime(texts.str.removesuffix("Z"), format="ISO8601", errors="coerce")
        return times if times.notna().all() else column
    return column


def restored(frame: pd.DataFrame, written: Mapping[str, Any], lines: Array, empty: list[int]) -> pd.DataFrame:
    """`empty` has the lines whose cells are all blank. Between two cases, such a line is a case too."""
    rows = pd.Index(sorted({*lines.tolist(), *(line for line in empty if lines[0] < line < lines[-1])}))
    cells = pd.DataFrame({name: written[name] for name in frame}, index=lines, dtype=object).reindex(rows)
    read = frame.set_axis(lines).reindex(rows)
    typed = pd.DataFrame({name: _typed(read[name], cells[name].fillna("")) for name in frame}, index=rows)
    return typed.set_axis(pd.RangeIndex(1, len(rows) + 1))


def from_arrow(table: Any) -> pd.DataFrame:
    frame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = str(column.type)
        if name in frame and kind in ("double", "float"):
            frame[name] = with_nan(column.to_numpy(), column.is_null().to_numpy())
        elif name in frame and "int" in kind[:4] and column.null_count:
            frame[name] = pd.array(column.to_pylist(), dtype="Int64")
    return frame


def from_r(column: pd.Series) -> Any:
    """R's NA is a NaN whose lower half is 1954."""
    if column.dtype == float:
        return with_nan(column, column.isna() & (column.to_numpy().view(np.uint64) % 2**32 == 1954))
    plain = {"Int32": "int64", "boolean": "bool"}.get(str(column.dtype))
    return column.astype(plain) if plain and column.notna().all() else column
