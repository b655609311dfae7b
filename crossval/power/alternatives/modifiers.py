"""What measuring does to any law: ceilings and floors, rounding or a rating scale, and missing cells."""

from dataclasses import dataclass
from typing import Annotated, Literal, Protocol

import numpy as np
from numpy.random import Generator

from crossval.power.alternatives.correlation import UnfitError
from pymvn._for_crossval import Array, Count, Positive, Probability, Within, joined

WhichColumns = Count | Literal["all", "half", "all_but_one"]
Share = Annotated[float, Within(least=0, below=1)]

_RATED_SDS = 2.5
_WAYS = ("round_sd", "round_to", "ratings", "digits", "round_log")
_NEEDS = {
    "censored_columns": ("ceiling", "floor"),
    "rounded_columns": (*_WAYS, "heap_sd"),
    "convert": ("round_sd", "round_to"),
    "centred_groups": ("round_sd", "round_to"),
    "heap_share": ("heap_sd",),
    "heap_by": ("heap_sd",),
    "cv": ("digits", "round_log"),
    "missing_columns": ("missing",),
    "missing_given": ("missing",),
    "missing_above": ("missing_given",),
}


def last_columns(option: str, wanted: int | str, p: int) -> slice:
    count = (
        wanted if isinstance(wanted, int) else {"all": p, "half": p - p // 2, "all_but_one": p - 1}[wanted]
    )
    if not 1 <= count <= p:
        raise UnfitError(f"{option}={wanted} does not fit p = {p}")
    return slice(p - count, p)


class Population(Protocol):
    """The law before any modifier. Each array has a row for each column."""

    def quantile(self, below: float) -> Array: ...

    def mean_and_sd(self, columns: slice) -> tuple[Array, Array]: ...


@dataclass(frozen=True, kw_only=True)
class Modifiers:
    """Its fields are options of every built-in law."""

    ceiling: Share = 0.0
    floor: Share = 0.0
    censored_columns: WhichColumns = "all"
    round_sd: Annotated[float, Within(least=0)] = 0.0
    round_to: Annotated[float, Within(least=0)] = 0.0
    ratings: Annotated[int, Within(2, 1000)] | tuple[Positive, ...] | None = None
    digits: Annotated[int, Within(1, 15)] | None = None
    round_log: Annotated[float, Within(least=0)] = 0.0
    convert: Annotated[float, Within(least=0)] = 0.0
    heap_sd: Annotated[float, Within(least=0)] = 0.0
    heap_share: Annotated[float, Within(above=0, most=1)] = 0.5
    heap_by: Literal["cell", "row"] = "cell"
    centred_groups: Count | None = None
    cv: Positive = 0.15
    rounded_columns: WhichColumns = "all"
    missing: Share = 0.0
    missing_columns: WhichColumns = "all"
    missing_given: Count | None = None
    missing_above: Probability = 0.5

    def __post_init__(self) -> None:
        for option, others in _NEEDS.items():
            given = getattr(self, option) != getattr(Modifiers, option)
            if given and not any(getattr(self, other) for other in others):
                raise ValueError(f"{option} has no effect without {' or '.join(others)}")
        if self.ceiling + self.floor >= 1:
            raise ValueError("ceiling and floor are shares of the population, and must add to less than 1")
        if sum(bool(getattr(self, way)) for way in _WAYS) > 1:
            raise ValueError(f"give only one of {joined(_WAYS)}")
        if self.heap_sd and self.ratings:
            raise ValueError("ratings have no heaps; give their shares as a list")
        if isinstance(self.ratings, tuple) and (len(self.ratings) < 2 or abs(sum(self.ratings) - 1) > 1e-6):
            raise ValueError("ratings is a number of points, or a list of their shares that adds to 1")
        if self.missing_given and self.missing + self.missing_above > 1 + 1e-12:
            raise ValueError(
                "missing can be at most 1 - missing_above, the share of rows that can lose cells"
            )

    def apply(self, rng: Generator, x: Array, population: Population) -> None:
        """In place, on (count, p, n) samples."""
        p, n = x.shape[1:]
        shape = (len(x), 1 if self.heap_by == "row" else p, n)
        self._measure(x, population, rng.random(shape) < self.heap_share if self.heap_sd else None)
        if self.centred_groups:
            for first in range(min(self.centred_groups, n)):
                rows = x[..., first :: self.centred_groups]
                rows -= rows.mean(axis=-1, keepdims=True)
        if not self.missing:
            return
        columns = np.arange(p)[last_columns("missing_columns", self.missing_columns, p)]
        chance: Array | float = self.missing
        if self.missing_given:
            given = self.missing_given - 1
            columns = columns[columns != given]
            if given >= p or not columns.size:
                raise UnfitError("missing_given must be one of the columns, and leave another to lose cells")
            # Missing at random means that only recorded values decide, so the cut is recorded as they are.
            cut = population.quantile(self.missing_above)[None].copy()
            self._measure(cut, population)
            chance = (x[:, [given]] >= cut[0, given]) * self.missing / (1 - self.missing_above)
        part = x[:, columns]
        x[:, columns] = np.where(rng.random(part.shape) < chance, np.nan, part)

    def _measure(self, x: Array, population: Population, heaped: Array | None = None) -> None:
        columns = last_columns("censored_columns", self.censored_columns, x.shape[1])
        if self.ceiling:
            x[:, columns] = np.minimum(x[:, columns], population.quantile(1 - self.ceiling)[columns])
        if self.floor:
            x[:, columns] = np.maximum(x[:, columns], population.quantile(self.floor)[columns])
        columns = last_columns("rounded_columns", self.rounded_columns, x.shape[1])
        if heaped is not None:
            heaps = _to_step(x[:, columns], self.heap_sd * population.mean_and_sd(columns)[1])
            x[:, columns] = np.where(np.broadcast_to(heaped, x.shape)[:, columns], heaps, x[:, columns])
        if any(getattr(self, way) for way in _WAYS):
            x[:, columns] = self._rounded(x[:, columns], population, columns)

    def _rounded(self, x: Array, population: Population, columns: slice) -> Array:
        if self.ratings:
            return np.asarray(1 + sum(x > cut for cut in _cuts(self.ratings, population, columns)))
        if self.round_log or self.digits:
            mean, sd = population.mean_and_sd(columns)
            x = self.cv * (x - mean) / sd
        if self.round_log:
            # A value that would be recorded as 0 has no logarithm, and is recorded as the first step.
            return np.log(np.maximum(_to_step(np.exp(x), self.round_log), self.round_log))
        if self.digits:
            x = 100 * (1 + x)
            return _to_step(x, 10 ** (np.floor(np.log10(np.maximum(np.abs(x), 1e-9))) + 1 - self.digits))
        step = self.round_to or self.round_sd * population.mean_and_sd(columns)[1]
        return np.round(np.round(x / step) * self.convert) if self.convert else _to_step(x, step)


def _to_step(x: Array, step: Array | float) -> Array:
    return np.round(x / step) * step


def _cuts(ratings: int | tuple[float, ...], population: Population, columns: slice) -> list[Array]:
    if isinstance(ratings, tuple):
        return [population.quantile(below)[columns] for below in np.cumsum(ratings)[:-1]]
    mean, sd = population.mean_and_sd(columns)
    return [mean + sd * z for z in np.linspace(-_RATED_SDS, _RATED_SDS, ratings + 1)[1:-1]]
