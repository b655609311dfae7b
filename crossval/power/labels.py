"""A study's `[labels]`: the user's own printed names for tests and laws."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from crossval.power.words import Words, with_math, words
from pymvn._for_crossval import parse_spec, unknown_name

# Matplotlib draws these, but LaTeX would not print them.
_LIVE_IN_LATEX = re.compile(r"(?<!\\)[%#&]|[^ -~]")


class Label(NamedTuple):
    key: str
    options: dict[str, Any]
    """Those that the key fixes."""
    printed: Words


def _printed(given: Any) -> Words:
    if isinstance(given, str) and given.strip():
        return words(given)
    if not (isinstance(given, Mapping) and list(given) == ["math"] and isinstance(given["math"], str)):
        raise ValueError("a label is text, or { math = 'text with $T_1$ in it' }")
    if not (printed := with_math(given["math"].strip())):
        raise ValueError("the label is empty")
    return printed


def _check_formula(formula: str) -> None:
    """Matplotlib knows only commands that set mathematics, so one that reads or writes files is refused."""
    from matplotlib.mathtext import MathTextParser

    if found := _LIVE_IN_LATEX.search(formula):
        raise ValueError(f"put {found[0]!r} outside the dollar signs, or write it as a command")
    try:
        MathTextParser("path").parse(f"${formula}$")
    except ValueError:
        raise ValueError(f"${formula}$ is not mathematics that matplotlib's mathtext can draw") from None


class Labels:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self._by_name: dict[str, list[Label]] = {}
        for key, value in given.items():
            try:
                name, options = parse_spec(key, grids=True)
                self._by_name.setdefault(name, []).append(Label(key, options, _printed(value)))
            except ValueError as error:
                raise ValueError(f"labels: {key!r}: {error}") from error

    def find(self, spec: str) -> tuple[Label, dict[str, Any]] | None:
        """The label that fixes most of the options, and the options that it leaves open."""
        name, options = parse_spec(spec)
        fitting = []
        for label in self._by_name.get(name, ()):
            fixed = [key for key, value in label.options.items() if key in options and options[key] == value]
            of_grid = [
                key
                for key, values in label.options.items()
                if key in options and isinstance(values, list | tuple) and options[key] in values
            ]
            if len(fixed) + len(of_grid) == len(label.options):
                fitting.append((len(fixed), len(of_grid), label, fixed))
        if not fitting:
            return None
        *_, label, fixed = max(fitting, key=lambda each: each[:2])
        return label, {key: value for key, value in options.items() if key not in fixed}

    def check(self, *kinds: Iterable[str]) -> None:
        """Against the study's tests, and its laws."""
        used, known = set(), []
        for specs in map(list, kinds):
            known += specs
            taken: dict[tuple[Words, str], str] = {}
            for spec in specs:
                if found := self.find(spec):
                    used.add(found[0].key)
                    if (other := taken.setdefault((found[0].printed, repr(found[1])), spec)) != spec:
                        raise ValueError(f"labels: {other!r} and {spec!r} would have the same name")
        for label in (label for same_name in self._by_name.values() for label in same_name):
            if label.key not in used:
                raise ValueError(f"labels: {unknown_name('test or law of this study', label.key, known)}")
            try:
                for span in label.printed:
                    if span.kind == "math":
                        _check_formula(span.text)
            except ValueError as error:
                raise ValueError(f"labels: {label.key!r}: {error}") from error
