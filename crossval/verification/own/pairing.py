"""Finds Python's value for each of R's: by name where both have names, and otherwise by place."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from crossval.r.session import Answer
from crossval.user_code import flattened, named_numbers
from crossval.verification.own.names import loose, partners
from crossval.verification.own.rules import Rules, rule_for
from crossval.verification.own.trees import (
    Branch,
    Cell,
    Node,
    Opaque,
    cells_of,
    python_node,
    r_tree,
    refilled,
    unlisted_names,
)
from pymvn._for_crossval import listed

_TEST = ("statistic", "pvalue")


class Place(NamedTuple):
    """It is written as R would index it, and so counts from 1: `rotation[Murder, PC1]`."""

    names: tuple[str, ...] = ()
    stem: str = ""
    subscripts: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.stem + (f"[{', '.join(self.subscripts)}]" if self.subscripts else "")

    def inside(self, group: Branch, k: int) -> "Place":
        name = group.names[k].strip() if group.names else ""
        names = (*self.names, name) if name else self.names
        if group.kind == "columns" or (group.kind == "rows" and (str(self) or not name)):
            return Place(names, self.stem, (name or str(k + 1), *self.subscripts))
        return Place(names, f"{self}${name}".removeprefix("$") if name else f"{self}[[{k + 1}]]")


class Pair(NamedTuple):
    place: Place
    r: Cell
    python: Cell
    column: str
    """Names the vector that it is in."""


class Fault(NamedTuple):
    place: Place
    message: str
    absent: bool = False


def _is_required(node: Node) -> bool:
    return any(isinstance(cell, float) or cell is None for cell in cells_of(node))


def _flat(value: Any) -> Iterator[Any]:
    if isinstance(node := python_node(value), Branch):
        for item in node.items:
            yield from _flat(item)
    else:
        yield node


def _shape(value: Any) -> tuple[int, ...]:
    """Rows first."""
    node = python_node(value)
    if not isinstance(node, Branch):
        return ()
    is_table = node.kind == "columns" and node.items
    return (*_shape(node.items[0]), len(node.items)) if is_table else (len(node.items),)


def _in_words(node: Node) -> str:
    if not isinstance(node, Branch):
        return node.what if isinstance(node, Opaque) else "1 value"
    shape = _shape(node)
    return " by ".join(map(str, shape)) + (" value" if shape == (1,) else " values")


def _as_test(r: Branch, python: Branch) -> Branch:
    """Against a test's result, a tuple starts with the statistic and the p-value."""
    names = {loose(name) for name, item in zip(r.names or (), r.items, strict=False) if _is_required(item)}
    is_test = r.kind == "htest" or (names and names <= set(_TEST))
    if not is_test or python.kind == "columns" or (len(python.items) == 1 and "statistic" not in names):
        return python
    if python.names is None or python.numbered:
        places = (f"value {k + 1}" for k in range(2, len(python.items)))
        return Branch(python.items, [*_TEST, *places][: len(python.items)])
    return python


def _like(r: Branch, python: Branch) -> Branch:
    """A list of rows may stand for a matrix, and a vector in R's order may stand for one on either side."""
    is_rows = python.kind == "entries" and python.names is None and python.items
    if (
        r.kind == "columns"
        and is_rows
        and all(isinstance(row, list | tuple | np.ndarray) for row in python.items)
    ):
        rows = python_node(np.array(python.items, dtype=object))
        python = rows if isinstance(rows, Branch) else python
    if r.kind == "columns" and is_rows and all(isinstance(row, Mapping) for row in python.items):
        keys = list(dict.fromkeys(key for row in python.items for key in row))
        columns = [[row.get(key) for row in python.items] for key in keys]
        return Branch(columns, list(map(str, keys)), "columns")
    ours, theirs = _shape(python), _shape(r)
    unnamed = python.names is None or (python.numbered and len(ours) > 1)
    arrays = r.kind in ("rows", "columns") and (len(ours) == 1) != (len(theirs) == 1)
    arrays |= r.kind == "entries" and r.names is None and len(python.items) != len(r.items)
    if unnamed and arrays and len(cells := list(_flat(python))) == sum(1 for _ in cells_of(r)):
        return refilled(r, iter(cells))
    return python


@dataclass
class Pairing:
    rules: Rules
    pairs: list[Pair] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    omitted: dict[str, None] = field(default_factory=dict)
    """What one side has and the other lacks, in order and each once."""

    def _ignored(self, place: Place) -> bool:
        return bool(rule_for(self.rules.ignored, [*place.names, str(place)]))

    def _omit(self, side: str, place: Place, what: str = "") -> None:
        if not self._ignored(place):
            self.omitted[f"{side}'s {place or 'result'}{f' ({what})' if what else ''}"] = None

    def _cell(self, r: Cell, value: Any, place: Place, column: str) -> None:
        python = python_node(value)
        while isinstance(python, Branch) and len(python.items) == 1:
            python = python_node(python.items[0])
        if isinstance(python, Branch | Opaque):
            self.faults.append(Fault(place, f"Python gives {_in_words(python)}, where R has 1 value"))
        else:
            self.pairs.append(Pair(place, r, python, column))

    def _by_name(self, r: Branch, python: Branch, place: Place) -> list[int | None] | None:
        if r.names is None or python.names is None:
            return None
        found = partners(r.names, python.names)
        if python.numbered and (None in found or len(found) != len(python.items)):
            # Python counts rows from 0, and R from 1.
            if list(python.names) == list(map(str, range(len(python.items)))):
                return None
            if sorted(counted := [str(int(name) + 1) for name in python.names]) == sorted(r.names):
                return partners(r.names, counted)
        # The two sides may spell their rows differently.
        if (python.kind == "rows" or python.numbered) and None in found and len(found) == len(python.items):
            unplaced = [k for k, partner in enumerate(found) if partner is None]
            if not set(unplaced) & set(found):
                self.omitted[f"the row names of {place.stem or 'the result'}, which differ"] = None
                return [k if partner is None else partner for k, partner in enumerate(found)]
        return found

    def _by_place(self, r: Branch, python: Branch, place: Place) -> list[int | None] | None:
        """Python may leave out what is ignored, and then also what is no number."""
        every = list(range(len(r.items)))
        kept = [k for k in every if not self._ignored(place.inside(r, k))]
        for places in (every, kept, [k for k in kept if _is_required(r.items[k])]):
            if len(places) == len(python.items):
                order = {k: partner for partner, k in enumerate(places)}
                return [order.get(k) for k in every]
        return None

    def _lacking(self, r: Node, python: Branch, place: Place, *, optional: bool) -> None:
        if self._ignored(place):
            return
        if optional or not _is_required(r):
            self._omit("R", place, r.what if isinstance(r, Opaque) else "")
        else:
            only = f", only {listed(python.names)}" if python.names else ""
            name = place.names[-1] if place.names else str(place)
            self.faults.append(Fault(place, f"the Python function gives no {name!r}{only}", absent=True))

    def _group(self, r: Branch, python: Branch, place: Place, found: list[int | None]) -> None:
        used = set(found)
        for k, (item, partner) in enumerate(zip(r.items, found, strict=True)):
            inner = place.inside(r, k)
            optional = r.kind == "htest" and inner.names[-1] not in _TEST
            if partner is not None and not (
                optional and _is_required(item) and isinstance(python.items[partner], str)
            ):
                self.add(item, python.items[partner], inner, str(place))
                continue
            # R keeps `df` within an htest's `parameter`, and Python's results have it at the top.
            if optional and isinstance(item, Branch) and item.names and python.names:
                parts = partners(item.names, python.names)
                if None not in parts:
                    used |= set(parts)
                    self.add(item, Branch([python.items[part or 0] for part in parts]), inner)
                    continue
            self._lacking(item, python, inner, optional=optional)
        for k in range(len(python.items) if python.kind != "object" else 0):
            if k not in used:
                self._omit("Python", place.inside(python, k))

    def add(self, r: Node, value: Any, place: Place, column: str = "") -> None:
        if self._ignored(place):
            return
        if isinstance(r, Opaque):
            return self._omit("R", place, r.what)
        if not isinstance(r, Branch):
            return self._cell(r, value, place, column)
        node = python_node(value, _wanted(r))
        if isinstance(node, Opaque):
            wanted = f" with {listed(r.names)}" if r.names else ""
            message = f"Python gives {node.what}, where R has {_in_words(r)}{wanted}"
            return self.faults.append(Fault(place, message, absent=True))
        python = _like(r, _as_test(r, node if isinstance(node, Branch) else Branch([node])))
        found = self._by_name(r, python, place)
        if found is None or all(partner is None for partner in found):
            # One side may wrap its result in a list of one, or a table of one column.
            if _wraps(r, python):
                return self.add(r.items[0], value, place.inside(r, 0) if r.names else place)
            if _wraps(python, r):
                return self.add(r, python.items[0], place)
        if found is None and (found := self._by_place(r, python, place)) is None:
            return self.faults.append(Fault(place, f"Python gives {_in_words(python)}, and R {_in_words(r)}"))
        self._group(r, python, place, found)


def _wanted(r: Branch) -> list[str]:
    inner = (item.names or () for item in r.items if r.kind == "htest" and isinstance(item, Branch))
    return [*(r.names or ()), *(name for names in inner for name in names)]


def _wraps(outer: Branch, other: Branch) -> bool:
    if len(outer.items) != 1 or not isinstance(python_node(outer.items[0]), Branch):
        return False
    if outer.names and other.names and outer.kind != "columns" and other.kind in ("entries", "object"):
        return False
    return len(other.items) != 1 or (outer.names is None and other.kind in ("columns", "object"))


def r_result(answer: Answer) -> tuple[Node, Sequence[str]]:
    """R's result, and the flat names of its cells. Format 1 of the recorded answers has only those."""
    if answer.whole is None:
        names, numbers = list(answer.values), list(answer.values.values())
        numbered = names == [str(k + 1) for k in range(len(names))]
        return Branch(numbers, None if numbered else names, "rows"), names
    tree = r_tree(answer.whole)
    if isinstance(tree, Branch | Opaque):
        return tree, unlisted_names(answer.whole)
    return Branch([tree], ["statistic"]), ["statistic"]


def _by_flat_names(r: Branch, names: Sequence[str], returned: Any, rules: Rules) -> Pairing | None:
    """As in {"a1": 1, "a2": 2} against R's list(a = 1:2), and as in a named tuple read by its order."""
    try:
        numbers = named_numbers(returned)
    except (TypeError, ValueError):
        return None
    if r.kind == "htest":
        given = [name for name in _TEST if name in numbers]
        python, names = Branch([numbers[name] for name in given], given), _TEST
    elif set(names) <= set(numbers) and len(set(names)) == len(names):
        python = refilled(r, map(numbers.get, names))
    else:
        return None
    pairing = Pairing(rules)
    pairing.add(r, python, Place())
    for name in flattened(returned) if isinstance(returned, dict) else ():
        if loose(name) not in map(loose, names):
            pairing._omit("Python", Place((name, name.rstrip("0123456789")), name))
    return pairing


def paired(answer: Answer, returned: Any, rules: Rules) -> Pairing:
    r, names = r_result(answer)
    if answer.whole is not None and not isinstance(r_tree(answer.whole), Branch):
        # R's one number has no name, so Python's one number may have any.
        node = python_node(returned)
        returned = (
            replace(node, names=None) if isinstance(node, Branch) and len(node.items) == 1 else returned
        )
    pairing = Pairing(rules)
    pairing.add(r, returned, Place())
    if isinstance(r, Branch) and any(fault.absent for fault in pairing.faults):
        flat = _by_flat_names(r, names, returned, rules)
        return flat if flat and not flat.faults else pairing
    return pairing
