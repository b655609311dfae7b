"""Keyword options that are checked against their annotations."""

import inspect
import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np

from pymvn.errors import unknown_name
from pymvn.numerics import Array


@dataclass(frozen=True)
class Within:
    """Bounds for `Annotated[float, Within(...)]`; `above` and `below` exclude the bound."""

    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf
    below: float = math.inf

    def holds(self, value: float) -> bool:
        return self.least <= value <= self.most and self.above < value < self.below

    def __repr__(self) -> str:
        bounds = {">=": self.least, ">": self.above, "<=": self.most, "<": self.below}
        return " and ".join(f"{sign} {bound:g}" for sign, bound in bounds.items() if math.isfinite(bound))


Positive = Annotated[float, Within(above=0)]
Count = Annotated[int, Within(least=1)]
Probability = Annotated[float, Within(above=0, below=1)]
_ROWS = tuple[tuple[float, ...], ...]
# Given as any array of numbers, and held as the tuples named second, so that options can key a cache.
Matrix = Annotated[Sequence[Sequence[float]] | Array, _ROWS]
Pair = Annotated[Sequence[float] | Array, tuple[float, float]]


def _coerce(value: Any, hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    boolean = isinstance(value, bool | np.bool_)
    if origin in (Union, UnionType):
        for choice in arguments:
            try:
                return _coerce(value, choice)
            except (TypeError, ValueError):
                continue
    elif origin is Annotated:
        if not isinstance(arguments[1], Within):
            return _coerce(value, arguments[1])
        if arguments[1].holds(number := _coerce(value, arguments[0])):
            return number
    elif origin is Literal:
        if isinstance(value, str | Integral) and not boolean and value in arguments:
            return arguments[arguments.index(value)]
    elif origin is tuple:
        items = tuple(_coerce(item, arguments[0]) for item in ([value] if isinstance(value, str) else value))
        if items and (arguments[-1] is Ellipsis or len(items) == len(arguments)):
            return items
    elif hint is bool:
        if boolean:
            return bool(value)
    elif hint is int:
        if isinstance(value, Integral) and not boolean:
            return int(value)
    elif hint is float:
        if isinstance(value, Real) and not boolean and math.isfinite(value):
            return float(value)
    elif isinstance(value, hint):
        return value
    raise ValueError


def _describe(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(map(_describe, arguments))
    if origin is Annotated:
        bounded = isinstance(arguments[1], Within)
        return f"{_describe(arguments[0])} {arguments[1]}" if bounded else _describe(arguments[1])
    if origin is Literal:
        return " or ".join(map(repr, arguments))
    if origin is tuple:
        return "a matrix" if hint == _ROWS else f"a list, each {_describe(arguments[0])}"
    words = {bool: "True or False", int: "a whole number", float: "a number", str: "text", NoneType: "None"}
    return words[hint]


def checked(name: str, value: Any, hint: Any) -> Any:
    """The value as the plain type that `hint` names, or a ValueError that says what is wanted."""
    try:
        return _coerce(value, hint)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be {_describe(hint)}, not {value!r}") from None


def checked_rng(rng: Any, name: str = "rng") -> Any:
    """Whatever `numpy.random.default_rng` takes. Nothing is drawn from it."""
    try:
        if type(rng) is not int or rng < 0:
            np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a whole number >= 0, a numpy Generator or None, not {rng!r}"
        ) from None
    return rng


class Options:
    """The keyword-only parameters of a function, besides those named."""

    def __init__(
        self,
        function: Callable[..., Any],
        owner: str = "",
        noun: str = "option",
        besides: Container[str] = (),
    ) -> None:
        self._opening, self._noun = f"{owner}: " if owner else "", noun
        parameters = inspect.signature(function).parameters.values()
        keywords = (each for each in parameters if each.kind is each.KEYWORD_ONLY)
        self.parameters = {each.name: each for each in keywords if each.name not in besides}
        self.defaults = {name: each.default for name, each in self.parameters.items()}

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """All options, with defaults filled in."""
        resolved = dict(self.defaults)
        for name, value in given.items():
            if name not in self.parameters:
                raise TypeError(self._opening + unknown_name(self._noun, name, self.parameters))
            if value is not self.defaults[name] or not isinstance(value, int | str):
                resolved[name] = checked(self._opening + name, value, self.parameters[name].annotation)
        for name, value in resolved.items():
            if value is inspect.Parameter.empty:
                raise TypeError(f"{self._opening}the {self._noun} {name!r} is required")
        return resolved


def several(given: Any, each: Callable[[Any], Any] = str) -> list[Any]:
    """None, one value or many, as a list."""
    return [] if given is None else list(map(each, [given] if np.isscalar(given) else given))
