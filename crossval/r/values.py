"""Values as both sides know them, in plain lists that JSON can hold. runtime/values.R is the other end.

A vector has a `kind` and its `values`, with None for NA, and may have a `dim`. A list or a frame has `items`.
`axes` has the labels: "1", "2" and so on for the dimensions, and "names" for the items.
"""

import datetime as dt
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from crossval.errors import CrossvalError

if TYPE_CHECKING:
    import pandas as pd

Wire = dict[str, Any]

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_LARGEST_INTEGER, _LARGEST_EXACT = 2**31 - 1, 2**53
# In this order, since a bool is a whole number and a datetime is a date.
_KINDS: tuple[tuple[str, Any], ...] = (
    ("logical", bool | np.bool_),
    ("duration", dt.timedelta),
    ("integer", Integral),
    ("double", Real),
    ("character", str),
    ("time", dt.datetime),
    ("date", dt.date),
)


def is_from(value: Any, library: str, *classes: str) -> bool:
    """Without importing the library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def is_missing(cell: Any) -> bool:
    """None, or pandas's NA or NaT, but not NaN."""
    pandas = sys.modules.get("pandas")
    return cell is None or (pandas is not None and (cell is pandas.NA or cell is pandas.NaT))


def label(value: Any) -> str:
    """As R would name a level or a row."""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, tuple):
        return ".".join(map(label, value))
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).removesuffix(".0") if isinstance(value, Real) else str(value)


def _text(texts: Iterable[str], where: str) -> list[str]:
    found = list(map(str, texts))
    for text in found:
        if "\0" in text or text.encode(errors="replace").decode() != text:
            raise CrossvalError(f"{where} has the text {text!r}, which R cannot hold")
    return found


def _number(value: float) -> float | str:
    return value if math.isfinite(value) else str(value)


def _kind(cells: Sequence[Any], where: str) -> str:
    kinds = set()
    for each in set(map(type, cells)):
        kinds.add(next((kind for kind, types in _KINDS if issubclass(each, types)), ""))
        if "" in kinds:
            raise CrossvalError(f"{where} holds a {each.__name__}, which R has no type for; convert it")
    if kinds == {"integer", "double"}:
        return "double"
    if len(kinds) > 1:
        raise CrossvalError(f"{where} mixes {' and '.join(sorted(kinds))} values; R needs one type")
    return kinds.pop() if kinds else "logical"


def _zone_name(zone: Any) -> str:
    return getattr(zone, "key", None) or getattr(zone, "zone", None) or "UTC"


def _times(cells: list[Any], present: list[Any]) -> Wire:
    """pandas has no type for dates, so times without a zone that are all at midnight are dates."""
    zone = next((cell.tzinfo for cell in present if cell.tzinfo), None)
    aware = [cell if cell is None or cell.tzinfo else cell.replace(tzinfo=dt.UTC) for cell in cells]
    seconds = [None if cell is None else (cell - EPOCH).total_seconds() for cell in aware]
    if zone is None and all(each % 86_400 == 0 for each in seconds if each is not None):
        return {"kind": "date", "values": [each and each / 86_400 for each in seconds]}
    return {"kind": "time", "values": seconds, "zone": _zone_name(zone)}


def _vector(cells: Sequence[Any], where: str, kind: str = "", *, nan_is_missing: bool = True) -> Wire:
    def absent(cell: Any) -> bool:
        return is_missing(cell) or (nan_is_missing and isinstance(cell, float | np.floating) and cell != cell)

    values = [None if absent(cell) else cell for cell in cells]
    present = [cell for cell in values if cell is not None]
    kind = kind or _kind(present or [cell for cell in cells if not is_missing(cell)], where)
    if kind == "time":
        return _times(values, present)
    largest = max((abs(int(cell)) for cell in present if isinstance(cell, int | np.integer)), default=0)
    if largest > _LARGEST_EXACT:
        raise CrossvalError(f"{where} has the whole number {largest}, which R would round; make it text")
    kind = "double" if largest > _LARGEST_INTEGER else kind
    if kind == "character":
        _text(present, where)
    convert: Any = {
        "logical": bool,
        "integer": int,
        "double": lambda cell: _number(float(cell)),
        "character": str,
        "date": lambda cell: float((cell - EPOCH.date()).days),
        "duration": lambda cell: cell.total_seconds(),
    }[kind]
    return {"kind": kind, "values": [None if cell is None else convert(cell) for cell in values]}


def _objects(cells: Sequence[Any], where: str) -> Wire:
    """Among numbers that have None for a missing cell, a NaN is a NaN."""
    apart = any(map(is_missing, cells)) and all(is_missing(cell) or isinstance(cell, Real) for cell in cells)
    return _vector(cells, where, nan_is_missing=not apart)


def _column(column: "pd.Series", where: str) -> Wire:
    import pandas as pd

    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        levels = _text(map(label, dtype.categories), where)
        if len(set(levels)) < len(levels):
            raise CrossvalError(f"{where} has two levels that are written alike; rename one")
        codes = [code + 1 or None for code in column.cat.codes.tolist()]
        return {"kind": "factor", "values": codes, "levels": levels, "ordered": bool(dtype.ordered)}
    kinds = {"f": "double", "i": "integer", "u": "integer", "b": "logical", "m": "duration"}
    kind = "character" if isinstance(dtype, pd.StringDtype) else kinds.get(dtype.kind, "")
    if dtype.kind == "M" and column.isna().all():
        # With no value to go by, the zone decides.
        zone = {"zone": _zone_name(dtype.tz)} if getattr(dtype, "tz", None) else {}
        return {"kind": "time" if zone else "date", "values": [None] * len(column), **zone}
    has_own_mark = dtype.kind == "f" and getattr(dtype, "na_value", None) is pd.NA
    cells = column.tolist()
    return _vector(cells, where, kind, nan_is_missing=not has_own_mark) if kind else _objects(cells, where)


def from_polars(value: Any) -> Any:
    """Its own `to_pandas` needs pyarrow, and takes NaN for missing."""
    import pandas as pd

    from pymvn._for_crossval import with_nan

    if is_from(value, "polars", "DataFrame"):
        return pd.DataFrame({column.name: from_polars(column) for column in value.iter_columns()})
    kind, cells = type(value.dtype).__name__, value.to_list()
    if kind in ("Enum", "Categorical"):
        levels = value.dtype.categories.to_list() if kind == "Enum" else None
        return pd.Series(pd.Categorical(cells, levels, ordered=kind == "Enum"))
    if value.dtype.is_float():
        return pd.Series(with_nan(value.to_numpy(), value.is_null().to_numpy()))
    return pd.Series(cells, dtype="Int64" if value.dtype.is_integer() else object)


def _row_names(index: "pd.Index", where: str, *, of_frame: bool) -> dict[str, list[str]]:
    """A frame's row names must be distinct, and R numbers the rows itself where pandas does."""
    if index.dtype.kind in "iu" and (not of_frame or np.array_equal(index, range(len(index)))):
        return {}
    names = _text(map(label, index), f"the index of {where}")
    return {} if of_frame and len(set(names)) < len(names) else {"1": names}


def _array(value: Any, where: str) -> Wire:
    import pandas as pd

    cells = value.ravel(order="F")
    column = pd.Series(cells, dtype=object if cells.dtype.kind == "O" else None)
    return _column(column, where) | ({"dim": list(value.shape)} if value.ndim > 1 else {})


def encoded(value: Any, where: str = "the data") -> Wire:
    """A frame, an array, a number, a text, or a list or mapping of such."""
    if is_from(value, "polars", "DataFrame", "Series"):
        value = from_polars(value)
    if value is None:
        return {"kind": "null"}
    if is_from(value, "pandas", "DataFrame"):
        names = _text(map(label, value.columns), where)
        items = [_column(value.iloc[:, j], f"column {name!r}") for j, name in enumerate(names)]
        axes = {"names": names, **_row_names(value.index, where, of_frame=True)}
        return {"kind": "frame", "items": items, "axes": axes, "rows": len(value)}
    if is_from(value, "pandas", "Series"):
        axes = _row_names(value.index, where, of_frame=False)
        return _column(value, where) | ({"axes": axes} if axes else {})
    if is_from(value, "pandas", "Categorical", "Index") or (
        "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].api.extensions.ExtensionArray)
    ):
        return _column(sys.modules["pandas"].Series(value), where)
    if isinstance(value, np.ndarray | np.datetime64 | np.timedelta64):
        return _array(value if np.ma.isMaskedArray(value) else np.asarray(value), where)
    if isinstance(value, Mapping):
        items = [encoded(item, f"{name!r} in {where}") for name, item in value.items()]
        return {"kind": "list", "items": items, "axes": {"names": _text(map(label, value), where)}}
    cells: list[Any] = list(value) if isinstance(value, list | tuple | range) else [value]
    if cells and all(isinstance(row, list | tuple) and len(row) == len(cells[0]) for row in cells):
        by_column = [cell for column in zip(*cells, strict=True) for cell in column]
        return _objects(by_column, where) | {"dim": [len(cells), len(cells[0])]}
    if (
        any(isinstance(cell, Iterable) and not isinstance(cell, str) for cell in cells)
        and cells[0] is not value
    ):
        return {"kind": "list", "items": [encoded(cell, where) for cell in cells]}
    return _objects(cells, where)


def encoded_options(options: Mapping[str, Any]) -> Wire:
    """A number is a double, as it is where R's users write it."""
    wire = encoded(options, "the options")
    for value, item in zip(options.values(), wire["items"], strict=True):
        if item["kind"] == "integer" and isinstance(value, int | list | tuple):
            item["kind"] = "double"
    return wire


def for_r(wire: Wire) -> dict[str, Any]:
    """With the places of NA apart from the values, which then have one type."""
    if "items" in wire:
        return {**wire, "items": list(map(for_r, wire["items"]))}
    if "values" not in wire:
        return wire
    cells = wire["values"]
    missing = [place for place, cell in enumerate(cells, start=1) if cell is None]
    if wire["kind"] == "character":
        return {**wire, "values": [cell or "" for cell in cells], "missing": missing}
    return {**wire, "values": [0.0 if cell is None else float(cell) for cell in cells], "missing": missing}


def from_r(reply: dict[str, Any]) -> Wire:
    """The inverse of `for_r`. In R's reply, every single value is a vector too."""
    wire: Wire = {name: reply[name][0] for name in ("kind", "what", "zone") if name in reply}
    if "items" in reply:
        wire["items"] = list(map(from_r, reply["items"]))
    if "values" in reply:
        types: dict[str, Any] = {"logical": bool, "integer": int, "factor": int, "character": str}
        convert, missing = types.get(wire["kind"], _number), set(reply["missing"])
        cells = enumerate(reply["values"], start=1)
        wire["values"] = [None if place in missing else convert(cell) for place, cell in cells]
    if "levels" in reply:
        wire |= {"levels": reply["levels"], "ordered": bool(reply["ordered"][0])}
    wire |= {"dim": list(map(int, reply["dim"]))} if "dim" in reply else {}
    wire |= {"axes": reply["axes"]} if reply.get("axes") else {}
    return wire | ({"rows": int(reply["rows"][0])} if "rows" in reply else {})
