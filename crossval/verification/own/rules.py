"""How closely each quantity must agree."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from crossval.errors import CrossvalError
from crossval.references.tolerances import STATISTIC, Tolerance
from crossval.verification.own.names import unpunctuated
from pymvn._for_crossval import Count, Within, checked

EVERY = "*"
Allowance = Annotated[float, Within(least=0)]
Allowances = float | Mapping[str, float]
_Value = TypeVar("_Value")


def _table(key: str, given: Any, hint: Any, prefix: str = "") -> dict[str, Any]:
    """TOML reads an unquoted p.value as a table within the table."""
    if not isinstance(given, Mapping):
        return {prefix or EVERY: checked(f"{key} of {prefix}" if prefix else key, given, hint)}
    inner = (
        _table(key, value, hint, f"{prefix}.{name}" if prefix else str(name)) for name, value in given.items()
    )
    return {name: value for each in inner for name, value in each.items()}


def _names(key: str, given: Any) -> dict[str, bool]:
    if isinstance(given, bool) and key == "up_to_sign":
        return {EVERY: True} if given else {}
    if given is None or (isinstance(given, list | tuple) and not given):
        return {}
    return dict.fromkeys(checked(key, given, tuple[str, ...]), True)


def rule_for(table: Mapping[str, _Value], names: Sequence[str]) -> _Value | None:
    """The entry for the last of the names that has one, or else for all. Case counts, as in `F` and `f`."""
    for name in reversed(names if table.keys() - {EVERY} else ()):
        if name in table:
            return table[name]
        for key, value in table.items():
            if unpunctuated(key) == unpunctuated(name):
                return value
    return table.get(EVERY)


@dataclass(frozen=True)
class Rules:
    """Each table is by the name of an entry, a column or a row of R's result."""

    relative: Mapping[str, float] = field(default_factory=dict)
    absolute: Mapping[str, float] = field(default_factory=dict)
    resamples: Mapping[str, int | tuple[int, int]] = field(default_factory=dict)
    up_to_sign: Mapping[str, bool] = field(default_factory=dict)
    ignored: Mapping[str, bool] = field(default_factory=dict)
    source: str = "the call"
    usual: Callable[[Sequence[str]], Tolerance] = lambda names: STATISTIC
    """For a quantity that has no entry."""

    @classmethod
    def of(
        cls,
        source: str,
        tolerance: Any = None,
        absolute_tolerance: Any = None,
        simulated: Any = None,
        up_to_sign: Any = None,
        ignore: Any = None,
    ) -> "Rules":
        try:
            return cls(
                {} if tolerance is None else _table("tolerance", tolerance, Allowance),
                {}
                if absolute_tolerance is None
                else _table("absolute_tolerance", absolute_tolerance, Allowance),
                {} if simulated is None else _table("simulated", simulated, Count | tuple[Count, Count]),
                _names("up_to_sign", up_to_sign),
                _names("ignore", ignore),
                source,
            )
        except ValueError as error:
            raise CrossvalError(f"{source}: {error}") from error

    def tolerance(self, names: Sequence[str], usual: Tolerance | None = None) -> Tolerance:
        usual = usual or self.usual(names)
        relative, absolute = rule_for(self.relative, names), rule_for(self.absolute, names)
        if relative is None and absolute is None:
            return usual
        return Tolerance(
            usual.relative if relative is None else relative,
            usual.absolute if absolute is None else absolute,
            f"declared in {self.source}",
            usual.side,
        )

    def unused(self, names: Iterable[str]) -> list[str]:
        """The rules' names that are none of these."""
        known = set(map(unpunctuated, names))
        named = [*self.relative, *self.absolute, *self.resamples, *self.up_to_sign]
        return [name for name in dict.fromkeys(named) if name != EVERY and unpunctuated(name) not in known]
