"""A result of either side as nested groups. A table is a group of columns, and a column one of cells."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass, replace
from decimal import Decimal
from numbers import Real
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np

from crossval.r.values import EPOCH, Wire, from_polars, is_from, is_missing, label
from crossval.verification.own.names import loose


@dataclass(frozen=True)
class Opaque:
    """What cannot be compared, in words."""

    what: str


@dataclass(frozen=True)
class Branch:
    items: Sequence[Any]
    """R's are cells or groups. Python's are as the function returned them."""
    names: Sequence[str] | None = None
    kind: Literal["entries", "htest", "columns", "rows", "object"] = "entries"
    numbered: bool = False
    """The names are numbers, which may be no more than places."""


# None is NA. A date is text.
Cell = float | str | Opaque | None
Node = Branch | Cell


def _moment(time: dt.datetime) -> str:
    """In UTC, to a hundredth of a millisecond, which R's seconds can hold."""
    seconds = (time if time.tzinfo else time.replace(tzinfo=dt.UTC)) - EPOCH
    return label((EPOCH + dt.timedelta(seconds=round(seconds.total_seconds(), 5))).replace(tzinfo=None))


def _r_cells(wire: Wire) -> list[Cell]:
    def cell(value: Any) -> Cell:
        if kind in ("character", "factor"):
            return str(value if kind == "character" else wire["levels"][value - 1])
        seconds = float(value) * (86_400 if kind == "date" else 1)
        # Python's dates end with the years 1 and 9999.
        if kind in ("date", "time") and -6e10 < seconds < 2.5e11:
            return _moment(EPOCH + dt.timedelta(seconds=seconds))
        return float(value)

    kind = wire["kind"]
    return [None if value is None else cell(value) for value in wire["values"]]


def _shaped(cells: Sequence[Cell], shape: Sequence[int], axes: Mapping[str, Any]) -> Branch:
    names = axes.get(str(len(shape)))
    if len(shape) == 1:
        return Branch(cells, names, "rows")
    size = math.prod(shape[:-1])
    slices = (cells[k * size : (k + 1) * size] for k in range(shape[-1]))
    return Branch([_shaped(each, shape[:-1], axes) for each in slices], names, "columns")


def r_tree(wire: Wire) -> Node:
    kind, axes = wire["kind"], wire.get("axes", {})
    if kind in ("null", "other"):
        return Opaque(wire.get("what", "NULL"))
    if kind == "frame":
        plain = ("values" in item and "dim" not in item for item in wire["items"])
        columns = [
            Branch(_r_cells(item), axes.get("1"), "rows") if is_plain else r_tree(item)
            for item, is_plain in zip(wire["items"], plain, strict=True)
        ]
        return Branch(columns, axes.get("names"), "columns")
    if "items" in wire:
        items = list(map(r_tree, wire["items"]))
        return Branch(items, axes.get("names"), "htest" if kind == "htest" else "entries")
    cells = _r_cells(wire)
    if len(cells) == 1 and not axes and "dim" not in wire:
        return cells[0]
    return _shaped(cells, wire.get("dim", [len(cells)]), axes)


def unlisted_names(wire: Wire) -> list[str]:
    """Those that R's unlist gives the cells: `a1` and `a2` for a vector `a`, and `a.b` for its entry `b`."""

    def unnamed(node: Wire) -> int:
        if "items" not in node:
            return len(node.get("values", [None]))
        names = node.get("axes", {}).get("names") or [""] * len(node["items"])
        return sum(unnamed(item) for name, item in zip(names, node["items"], strict=True) if not name)

    def tags(node: Wire) -> list[str]:
        axes = node.get("axes", {})
        if "items" not in node:
            named = len(node.get("dim", [0])) == 1 and "1" in axes
            return list(axes["1"]) if named else [""] * len(node.get("values", [None]))
        found: list[str] = []
        for name, item in zip(axes.get("names") or [""] * len(node["items"]), node["items"], strict=True):
            alone = unnamed(item) == 1
            for k, tag in enumerate(tags(item), start=1):
                found.append(tag if not name else f"{name}.{tag}" if tag else name if alone else f"{name}{k}")
        return found

    return [tag or str(place) for place, tag in enumerate(tags(wire), start=1)]


def cells_of(node: Node) -> Iterator[Cell]:
    if isinstance(node, Branch):
        for item in node.items:
            yield from cells_of(item)
    else:
        yield node


def refilled(node: Node, cells: Iterator[Any]) -> Any:
    """The same groups, with other cells."""
    if isinstance(node, Branch):
        return replace(node, items=[refilled(item, cells) for item in node.items])
    return next(cells)


def _labelled(items: Sequence[Any], index: Any, kind: Literal["columns", "rows"]) -> Branch:
    return Branch(items, list(map(label, index)), kind, numbered=index.dtype.kind in "iu")


def _from_array(array: Any) -> Node:
    if array.dtype.names:
        return Branch([array[name] for name in array.dtype.names], array.dtype.names, "columns")
    if array.ndim == 0:
        return python_node(array[()])
    return Branch(list(np.moveaxis(array, -1, 0)), None, "rows" if array.ndim == 1 else "columns")


def _from_attributes(value: Any, wanted: Sequence[str]) -> dict[str, Any]:
    """Only those that R has too: a property may be slow, or fail."""
    asked, details = set(map(loose, wanted)), getattr(value, "details", None)
    names = (name for name in dir(value) if name[0] != "_" and loose(name) in asked)
    found = {**(details if isinstance(details, Mapping) else {}), **{n: getattr(value, n) for n in names}}
    return {name: item for name, item in found.items() if not callable(item)}


def _python_cell(value: Any) -> Cell:
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _python_cell(value.astype(f"{value.dtype.kind}8[us]").item())
    if is_missing(value) or value is np.ma.masked:
        return None
    if isinstance(value, Real | Decimal | np.bool_):
        return float(value)
    if isinstance(value, dt.date):
        return _moment(value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time()))
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    return str(value) if isinstance(value, str) else Opaque(f"a {type(value).__name__}")


def python_node(value: Any, wanted: Sequence[str] = ()) -> Node:
    """One level of a result. `wanted` has the names that R has there."""
    if isinstance(value, Branch | Opaque):
        return value
    if is_from(value, "polars", "DataFrame", "Series"):
        value = from_polars(value)
    if is_from(value, "pandas", "Series") and {value.name, *value.index.names} <= set(wanted):
        value = value.to_frame()
    if is_from(value, "pandas", "DataFrame"):
        # As after a groupby, where R has its keys as columns.
        keys = [name for name in value.index.names if name in wanted and name not in value.columns]
        value = value.reset_index(keys) if keys else value
        return _labelled([value.iloc[:, j] for j in range(value.shape[1])], value.columns, "columns")
    if is_from(value, "pandas", "Series"):
        return _labelled(value.tolist(), value.index, "rows")
    if isinstance(value, Mapping):
        return Branch(list(value.values()), list(map(label, value)))
    if hasattr(value, "_asdict") or isinstance(value, SimpleNamespace) or is_dataclass(value):
        own = value._asdict() if hasattr(value, "_asdict") else getattr(value, "__dict__", {})
        fields = {name: item for name, item in own.items() if name[0] != "_"} | _from_attributes(
            value, wanted
        )
        return Branch(list(fields.values()), list(fields))
    if isinstance(value, list | tuple | range):
        return Branch(value)
    if not isinstance(cell := _python_cell(value), Opaque):
        return cell
    if hasattr(value, "toarray"):
        return _from_array(value.toarray())
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        return _from_array(value if np.ma.isMaskedArray(value) else np.asarray(value))
    fields = _from_attributes(value, wanted)
    return Branch(list(fields.values()), list(fields), "object") if fields else cell
