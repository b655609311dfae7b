"""What a reference is: an R function, and how its numbers are matched on the Python side."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crossval.r.session import RFunction
from crossval.r.values import encoded
from crossval.references.r_code import code_digest, digest, whole_script_digests
from crossval.references.tolerances import BY_QUANTITY, TOLERANCES, Tolerance
from pymvn._for_crossval import Array, format_spec

GIVEN = "given."
"""Starts the name of a number that R hands to the Python side, such as a random direction."""
OWN = "our own R code"
USUAL, LARGE, YOURS = "the usual built-in sets", "the large built-in sets", "the user's data"

# How many parts of the version number tell apart the releases that behave differently.
_SERIES_DIGITS = {"MVN": 1, "ddst": 2}
# Release 0.1 made its fingerprints from whole scripts. They stay, as the names of those first revisions.
_FINGERPRINTS_0_1 = json.loads(Path(__file__).with_name("fingerprints_0_1.json").read_text(encoding="utf-8"))

Numbers = Mapping[str, float]


def _in_short(options: Mapping[str, Any]) -> dict[str, Any]:
    """An array or a table among the options goes by its digest, since its repr leaves out values."""

    def is_plain(value: Any) -> bool:
        if type(value) in (list, tuple, dict):
            return all(map(is_plain, value.values() if isinstance(value, dict) else value))
        return type(value) in (bool, int, float, str, type(None))

    return {
        name: value if is_plain(value) else f"#{digest(encoded(value))}" for name, value in options.items()
    }


@dataclass(frozen=True)
class Difference:
    """A known fault of R's. It is shown with its evidence, and counts as neither agreement nor failure."""

    explanation: str
    applies: Callable[[Array, Mapping[str, str]], bool]
    """Given the data and the packages' versions."""


@dataclass(frozen=True)
class Port:
    """A call of `pymvn.rcompat.packages`, whose whole result must be R's."""

    table: Callable[[Array], Any]
    """Makes the frame that both sides get."""
    run: Callable[[Any], Any]
    resamples: int | None = None
    """Behind each side's p-value, if that is simulated."""
    variant: str = ""
    """Tells apart the ports of one R function."""


@dataclass(frozen=True)
class Reference:
    test: str
    packages: tuple[str, ...]
    """Empty for R code of our own, or the user's."""
    function: RFunction
    options: Mapping[str, Any] = field(default_factory=dict)
    ours: Callable[[Array, Numbers], Numbers] | None = None
    """The Python side, given the data and R's `given.` numbers, where it is not just the test itself."""
    takes: Callable[[Array], bool] = lambda x: True
    """Whether the test is defined for such data, and R can do them in reasonable time."""
    tolerances: Mapping[str, str | Tolerance | Callable[[Array, Numbers], Tolerance]] = field(
        default_factory=dict
    )
    """By quantity, less any trailing number; "*" is for all the others."""
    impl_tolerances: Mapping[str, str] = field(default_factory=dict)
    """Those that are different for a user's function."""
    differences: tuple[Difference, ...] = ()
    since: str = "0"
    """The first version of the first package to have the function."""
    until: str | None = None
    """The last, if the current version lacks it."""
    on_request: bool = False
    """Its packages are installed, and insisted on, only if the test is named."""
    port: Port | None = None
    needs_eigenvectors: bool = False
    """R's route depends on the columns' units for its accuracy."""
    author: str = OWN
    remark: str = ""
    """What the adapter does to the data first, where that changes R's answer."""
    revision: int | None = 1
    """Raise it when a number that the adapter gave before changes; users' recorded answers then go stale.

    `crossval record` insists on that. None for a user's reference, whose code stands for its meaning.
    """

    data: tuple[str, ...] = (USUAL, YOURS)
    """What it runs on, if it `takes` their shape: these two kinds, and built-in sets by name."""
    by_default: tuple[str, ...] | None = None
    """For a slow one: the only sets that it runs on when no data are named."""
    asks: Callable[[Array], Mapping[str, Any]] | None = None
    """Further arguments for R, which pymvn finds in the data."""
    from_impl: Mapping[str, str] = field(default_factory=dict)
    """Where there is `ours`: which of a user's numbers stands for which quantity."""
    by_column: bool = False
    """It tests each column alone, and so does a user's function, which is given them one by one."""

    @property
    def is_plain(self) -> bool:
        """R's answer is that of a test of the data alone, which any implementation of it must give."""
        return (self.ours is None and self.port is None) or self.by_column

    @property
    def label(self) -> str:
        if self.port is not None:
            return f"{self.test}({', '.join(filter(None, [self.function.name, self.port.variant]))})"
        return format_spec(self.test, _in_short(self.options))

    @property
    def key(self) -> str:
        call = format_spec(self.function.name, _in_short(self.function.arguments))
        if self.port is not None:
            return f"porting/{self.function.script.stem}/{call} {self.port.variant}".rstrip()
        return call if self.function.code is not None else f"{self.function.script.stem}/{call}"

    @property
    def fingerprint(self) -> str:
        """Names what the reference means, and is stored with its answers."""
        if self.revision is None:
            return digest([self.code, self.key])
        first = _FINGERPRINTS_0_1.get(self.key) if self.revision == 1 else None
        return first or digest([self.revision, self.key])

    @property
    def code(self) -> str:
        return code_digest(self.function)

    def means_the_same(self, fingerprint: str) -> bool:
        """Whether answers that were recorded under this fingerprint still hold."""
        in_script = self.revision is None and self.function.code is None
        return fingerprint == self.fingerprint or (
            in_script and fingerprint in whole_script_digests(self.function, self.key)
        )

    def tolerance(self, quantity: str, x: Array, values: Numbers) -> Tolerance:
        stem = quantity.rstrip("0123456789")
        named = (self.tolerances.get(name) for name in (quantity, stem))
        found = (
            next(filter(None, named), None) or self.tolerances.get("*") or BY_QUANTITY.get(stem, "statistic")
        )
        rule = TOLERANCES[found] if isinstance(found, str) else found
        return rule if isinstance(rule, Tolerance) else rule(x, values)

    def series(self, versions: Mapping[str, str]) -> str:
        return " ".join(
            ".".join(versions[package].split(".")[: _SERIES_DIGITS[package]])
            for package in self.packages
            if package in _SERIES_DIGITS
        )

    def describe(self, versions: Mapping[str, str]) -> str:
        if not self.packages:
            return f"{self.author} (R {versions['R']})"
        return " + ".join(f"{package} {versions[package]}" for package in self.packages) + self.remark


def version_number(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version))


def given(numbers: Numbers, name: str) -> list[float]:
    """The vector that R handed over under this name."""
    return [value for key, value in numbers.items() if key.rstrip("0123456789") == GIVEN + name]
