"""R's .rds and .RData files. rdata parses them; only the tables are converted, a column at a time."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from pymvn._input.files import limits
from pymvn._input.files.labelled import Metadata
from pymvn._input.files.libraries import choose, library
from pymvn._input.files.rows import Reading, distinct_names
from pymvn._notes import listed

_DATE_CLASSES = {"yearmon", "yearqtr", "yearmonth", "yearquarter", "hms", "ITime", "times", "nanotime"}
_NUMBERS = ("LGL", "INT", "REAL")


class _Objects:
    def __init__(self, parsed: Any) -> None:
        conversion = library("rdata", "R").conversion
        self.convert = conversion.SimpleConverter({}, default_encoding=parsed.extra.encoding).convert

    def pairs(self, pairlist: Any) -> Iterator[tuple[str, Any]]:
        while pairlist is not None and pairlist.info.type.name == "LIST":
            yield str(self.convert(pairlist.tag)), pairlist.value[0]
            pairlist = pairlist.value[1]

    def attribute(self, node: Any, name: str) -> Any:
        found = dict(self.pairs(node.attributes)).get(name)
        return () if found is None else self.convert(found)

    def named(self, node: Any) -> list[tuple[str, Any]]:
        """The objects of an .RData file, or the elements of a list."""
        if node.info.type.name != "VEC":
            return list(self.pairs(node))
        names = [*self.attribute(node, "names")] or [f"V{k + 1}" for k in range(len(node.value))]
        return list(zip(map(str, names), node.value, strict=True))

    def is_table(self, node: Any) -> bool:
        if node.info.type.name == "VEC":
            return "data.frame" in self.attribute(node, "class")
        return node.info.type.name in _NUMBERS and len(self.attribute(node, "dim")) == 2


def _values(r: _Objects, node: Any) -> Any:
    """A vector, with NA where R's is.na has it."""
    classes = set(r.attribute(node, "class"))
    if node.info.type.name == "STR":
        return pd.array([r.convert(cell) for cell in node.value], dtype="string")
    if "integer64" in classes:
        whole = np.asarray(node.value, dtype=np.float64).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    # Adding zero turns R's NA, a signalling NaN, into a quiet one.
    values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan) + 0.0
    if "factor" in classes:
        levels = distinct_names([str(level) for level in r.attribute(node, "levels")])
        codes = np.nan_to_num(values).astype(int) - 1
        return pd.Categorical.from_codes(codes, levels, ordered="ordered" in classes)
    if classes & {"Date", "POSIXct"}:
        return pd.to_datetime(values, unit="D" if "Date" in classes else "s", errors="coerce")
    values[np.isin(values, np.asarray(r.attribute(node, "na_values"), dtype=float))] = np.nan
    if len(span := np.asarray(r.attribute(node, "na_range"), dtype=float)):
        values[(span[0] <= values) & (values <= span[1])] = np.nan
    kind = {"LGL": "boolean", "INT": "Int32"}.get(node.info.type.name)
    return pd.array(values, dtype=kind) if kind else values


def _columns(r: _Objects, name: str, node: Any, rows: int) -> Iterator[tuple[str, Any, Any]]:
    """A column can itself be a matrix, as scale() returns, or a data frame."""
    if r.is_table(node) and node.info.type.name == "VEC":
        for inner, column in r.named(node):
            yield from _columns(r, f"{name}.{inner}" if name else inner, column, rows)
    elif node.info.type.name not in (*_NUMBERS, "STR"):
        yield name, np.full(rows, "(no number)", dtype=object), node
    elif r.is_table(node):
        values, count = _values(r, node), int(r.attribute(node, "dim")[1])
        limits.check_shape(rows, count)
        own = _dimnames(r, node, 1)
        for k in range(count):
            alone = f"V{k + 1}" if own is None else str(own[k])
            inner = f"{name}.{k + 1}" if count > 1 else name
            yield inner if name else alone, values[k * rows : (k + 1) * rows], node
    else:
        yield name, _values(r, node), node


def _dimnames(r: _Objects, node: Any, axis: int) -> Any:
    names = dict(r.pairs(node.attributes)).get("dimnames")
    return None if names is None else r.convert(names.value[axis])


def _index(r: _Objects, node: Any) -> pd.Index:
    if node.info.type.name != "VEC":
        names = _dimnames(r, node, 0)
        return pd.RangeIndex(int(r.attribute(node, "dim")[0])) if names is None else pd.Index(names)
    names = r.attribute(node, "row.names")
    # R stores automatic row names as NA and their number.
    automatic = len(names) == 2 and np.ma.is_masked(names)
    return pd.RangeIndex(abs(int(names[1]))) if automatic else pd.Index(np.asarray(names))


def _labels(r: _Objects, node: Any) -> dict[Any, str]:
    found = dict(r.pairs(node.attributes)).get("labels")
    if found is None or found.info.type.name not in _NUMBERS:
        return {}
    pairs = zip(np.asarray(found.value, dtype=float).tolist(), r.attribute(found, "names"), strict=False)
    return {code: str(label) for code, label in pairs if not np.isnan(code)}


def _format(r: _Objects, node: Any) -> str:
    if _DATE_CLASSES.intersection(r.attribute(node, "class")):
        return "date"
    given = (text for package in ("stata", "spss", "sas") for text in r.attribute(node, f"format.{package}"))
    return str(next(given, ""))


def read(file: IO[bytes], name: str | None, reading: Reading) -> tuple[pd.DataFrame, Metadata]:
    parser = library("rdata", "R").parser
    known = dict(parser.DEFAULT_ALTREP_MAP)

    def sequence(state: Any) -> tuple[Any, Any]:
        """rdata loses the last two values of a sequence that descends."""
        count, start, step = map(int, state.value)
        return known[b"compact_intseq"](state)[0], (start + step * np.arange(count)).astype(np.int32)

    mended = {b"compact_intseq": sequence, b"wrap_list": known[b"wrap_real"]}
    parsed = parser.parse_data(file.read(), altrep_constructor_dict=known | mended)
    r, top = _Objects(parsed), parsed.object
    objects = [("", top)] if r.is_table(top) else r.named(top)
    table = choose({key: node for key, node in objects if r.is_table(node)}, name, "object")
    index = _index(r, table)
    limits.check_shape(len(index), len(table.value) if table.info.type.name == "VEC" else 1)
    with np.errstate(invalid="ignore"):
        found = list(_columns(r, "", table, len(index)))
    names = distinct_names([given for given, _, _ in found])
    if renamed := [new for new, (given, _, _) in zip(names, found, strict=True) if new != given]:
        reading.note("header", f"Columns that repeat a name were renamed: {listed(renamed)}", *renamed)
    columns, about = {}, Metadata()
    for unique, (_, values, node) in zip(names, found, strict=True):
        if reading.whole and "POSIXct" in r.attribute(node, "class"):
            values = values.tz_localize("UTC").tz_convert(next(iter(r.attribute(node, "tzone")), "") or "UTC")
        columns[unique], about.labels[unique], about.formats[unique] = (
            values,
            _labels(r, node),
            _format(r, node),
        )
    return pd.DataFrame(columns, index=index), about
