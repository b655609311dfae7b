"""A pymvn test in a study. It takes the route of a call, but where it can, many samples share a null."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from crossval.power.identity import TESTS_OF_0_1, identifying
from crossval.power.procedures.outcome import Outcome
from pymvn import DataError, __version__
from pymvn._for_crossval import (
    METHODS,
    Array,
    Request,
    Stack,
    format_spec,
    judge,
    normality_method,
    pooled,
    run_one,
)

# Per replication, for a test that needs a null of its own in each.
OWN_RESAMPLES = 199
_FEWEST_DRAWS, _SMALLEST_POOL = 3, 1_000
# Release 0.1 stored their formulas' p-values from float64. A size-adjusted rate can tell the two apart.
_NOW_IN_FLOAT32 = ("henze_zirkler", "henze_wagner")
# Up to release 0.2, a simulated p-value that was as extreme in two parts was too high by one resample.
_NOW_RANKED_JOINTLY = ("mardia",)
# Stored outcomes of their rounded samples now come with traits.
_NOW_POOLED_IF_ROUNDED = ("omnibus",)


@dataclass(frozen=True)
class Ours:
    name: str
    options: Mapping[str, Any]
    shared: Mapping[str, Any] = field(default_factory=dict)
    """The keywords of all tests, where they are not at their defaults."""
    replications: int = _SMALLEST_POOL
    alphas: tuple[float, ...] = ()
    """The levels of the study's decisions. Far from them, a p-value may be computed in float32."""

    @property
    def identity(self) -> str:
        extra = {key: self.shared[key] for key in METHODS[self.name].shared if key in self.shared}
        # A limit on the rows changes no number, so it has no say in the random streams.
        extra.pop("max_rows", None)
        own = identifying(self.options, METHODS[self.name].options.defaults, TESTS_OF_0_1.get(self.name, ""))
        return format_spec(self.name, {**own, **extra})

    @property
    def version(self) -> int:
        revised = _NOW_RANKED_JOINTLY if self.shared.get("pvalue") == "monte_carlo" else _NOW_IN_FLOAT32
        # Up to release 0.2, only rounding to equal steps was allowed for.
        version = METHODS[self.name].version + (self.name in revised) + bool(self.shared.get("resolution"))
        return version + (self.name in _NOW_POOLED_IF_ROUNDED and "n_resamples" not in self.shared)

    @property
    def source(self) -> str:
        return f"pymvn {__version__}"

    @property
    def takes_missing_cells(self) -> bool:
        return "nan_policy" in self.shared

    @cached_property
    def _checked(self) -> Request:
        return Request.of(METHODS[self.name], {"n_resamples": OWN_RESAMPLES, **self.options, **self.shared})

    def _request(self, rng: Generator) -> Request:
        return self._checked.but(rng=rng)

    def _conditional(self, n: int, p: int) -> bool:
        simulated = self._checked.pvalue_method(n) == "monte_carlo"
        return simulated and METHODS[self.name].conditional(n, p, self.options)

    def null_draws(self, n: int, p: int) -> int:
        """Per replication, for a null that the cell's samples pool; 0 where there is none."""
        shares_a_null = (
            self._conditional(n, p)
            and METHODS[self.name].steady_null(n, p)
            and "n_resamples" not in self.shared
        )
        return max(_FEWEST_DRAWS, -(-_SMALLEST_POOL // self.replications)) if shares_a_null else 0

    def resamples(self, n: int, p: int) -> int | None:
        """Behind each p-value; None where a formula or the study's null gives it."""
        if draws := self.null_draws(n, p):
            return draws * self.replications
        return self.shared.get("n_resamples", OWN_RESAMPLES) if self._conditional(n, p) else None

    def workload(self, n: int, p: int) -> float:
        draws = self.null_draws(n, p)
        return METHODS[self.name].workload(n, p) * (1 + draws if draws else self.resamples(n, p) or 1)

    def conditions(self, n: int, p: int, alphas: Sequence[float]) -> dict[str, Any]:
        rough = METHODS[self.name].single_precision(n, p) and self._checked.pvalue_method(n) == "asymptotic"
        return {"max_rows": self.shared.get("max_rows")} | ({"alpha": sorted(alphas)} if rough else {})

    def why_not(self, n: int, p: int) -> str | None:
        return METHODS[self.name].unfit_shape(n, p, self.options, self.shared.get("max_rows"))

    def run(self, tables: Stack, rng: Generator) -> Outcome:
        request, sample = self._request(rng), tables.sample
        draws = self.null_draws(sample.n, sample.p)
        try:
            defer = bool(draws) or not self._conditional(sample.n, sample.p)
            found = judge(
                request, tables, defer=defer, defer_rounded=bool(draws), decided_at=self.alphas, quiet=True
            )
            waiting = np.isnan(found.pvalues) & found.simulated
            grid, null = found.deferred_grid, []
            if draws and waiting.any():
                null = pooled.null_scores(request.method, request.options, tables, grid, draws, rng)
        except DataError:
            # Some table's rounding is refused, which must not cost the others.
            return self.run_apart(tables.values, rng)
        if not waiting.any():
            failures = dict.fromkeys(
                np.flatnonzero(np.isnan(found.pvalues)).tolist(), "the p-value is undefined"
            )
            return Outcome(
                found.pvalues, np.empty((sample.count, 0)), (), failures, statistics=found.statistics
            )
        observed = found.evaluation.scores()
        scores = np.where(waiting[:, None], np.hstack([observed.scores, *null]), np.nan)
        undefined = np.flatnonzero(waiting & np.isnan(scores).any(axis=1)).tolist()
        failures = dict.fromkeys(undefined, "the statistic is undefined")
        traits = None if grid is None else pooled.traits(tables, grid)
        return Outcome(
            found.pvalues, scores, observed.sides, failures, draws, observed.summed, found.statistics, traits
        )

    def run_apart(self, samples: Array, rng: Generator) -> Outcome:
        """A call for each sample, which may have missing cells."""
        request, pvalues, failures = self._request(rng), np.full(len(samples), np.nan), {}
        for index, x in enumerate(samples):
            try:
                pvalues[index] = run_one(request, x, named_from=None).result.pvalue
            except DataError as error:
                failures[index] = str(error)
        return Outcome(pvalues, np.empty((len(samples), 0)), (), failures)


def parse_ours(name: str, given: Mapping[str, Any], replications: int) -> Ours:
    method = normality_method(name)
    if "rng" in given:
        raise ValueError("a study's random streams come from its seed; leave rng out")
    if "covariates" in given:
        raise ValueError("a study's samples have no covariates")
    request = Request.of(method, given)
    keywords = request.keywords
    if keywords["pvalue"] == "none":
        raise ValueError('a study needs p-values; pvalue="none" has none')
    shared = {key: value for key, value in keywords.items() if value != method.shared.get(key)}
    simulates = keywords["nan_policy"] == "model" or keywords["resolution"] is not None
    if simulates and method.formula_n:
        if keywords["pvalue"] == "asymptotic":
            raise ValueError("a formula cannot allow for rounding or missing cells")
        # Its complete, unrounded samples must be judged as the others are.
        shared["pvalue"] = "monte_carlo"
    if keywords["n_resamples"] and not simulates and not method.conditional(5, 5, request.options):
        raise ValueError("the study's null is simulated once: set null_replications, not n_resamples")
    return Ours(method.name, request.options, shared, replications)
