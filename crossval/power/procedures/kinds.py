"""A test as a study names it: pymvn's, R's version of it, or the user's own."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from crossval.advice import setup_command
from crossval.errors import CrossvalError
from crossval.power.external import External, check_call, r_seeds, seeded
from crossval.power.procedures.ours import Ours, parse_ours
from crossval.power.procedures.outcome import Outcome, Procedure
from crossval.r import SCRIPTS
from crossval.r.session import Answer, RFunction, session
from crossval.references.for_tests import TEST_REFERENCES
from crossval.references.sources import Sources
from crossval.user_code import describe, named_numbers
from pymvn._for_crossval import (
    Array,
    Evaluation,
    Sample,
    Stack,
    Tail,
    checked,
    format_spec,
    normality_method,
    parse_spec,
)

_EXTERNAL_EFFORT = 30_000.0


def _from_answers(answers: Iterable[Answer], tail: Tail) -> Outcome:
    statistics, pvalues, failures = [], [], {}
    for index, answer in enumerate(answers):
        values = answer.values
        statistics.append(values.get("statistic", values.get("maximum", math.nan)))
        pvalues.append(values.get("pvalue", math.nan))
        if answer.error:
            failures[index] = answer.error
        elif "pvalue" in values and not 0 <= pvalues[-1] <= 1:
            failures[index] = "the p-value is undefined, or not in [0, 1]"
        elif "pvalue" not in values and math.isnan(statistics[-1]):
            failures[index] = "no statistic or p-value was returned"
    sides, scores, *_ = Evaluation(np.array(statistics), tail=tail).scores()
    return Outcome(np.array(pvalues), scores, sides, failures, statistics=np.array(statistics))


def _in_r(function: RFunction, library: str | None, sample: Sample, rng: Generator) -> list[Answer]:
    answers = session(library).call_each(function, sample.x, r_seeds(rng, sample.count))
    return [replace(a, values=named_numbers(a.values)) if a.values else a for a in answers]


@dataclass(frozen=True)
class RVersion:
    twin: Ours
    function: RFunction
    library: str | None
    source: str
    tail: Tail
    version: int

    @property
    def identity(self) -> str:
        return f"r:{self.twin.identity} by {self.source}"

    def workload(self, n: int, p: int) -> float:
        return _EXTERNAL_EFFORT + 50 * self.twin.workload(n, p)

    def conditions(self, n: int, p: int, alphas: Sequence[float]) -> dict[str, Any]:
        return {}

    def why_not(self, n: int, p: int) -> str | None:
        return self.twin.why_not(n, p)

    def run(self, tables: Stack, rng: Generator) -> Outcome:
        sample = tables.sample
        # On a cluster the package lies where that worker's installation has it.
        here = replace(self.function, script=SCRIPTS / self.function.script.name)
        return _from_answers(_in_r(here, self.library, sample, rng), self.tail)


@dataclass(frozen=True)
class UserTest:
    code: External
    options: Mapping[str, Any]
    tail: Tail
    version: ClassVar[int] = 1

    @property
    def identity(self) -> str:
        return format_spec(self.code.target, {**dict(sorted(self.options.items())), "tail": self.tail})

    @property
    def source(self) -> str:
        return f"your own {'R' if self.code.in_r else 'Python'} function"

    def workload(self, n: int, p: int) -> float:
        return _EXTERNAL_EFFORT + 10 * n * p

    def conditions(self, n: int, p: int, alphas: Sequence[float]) -> dict[str, Any]:
        return {"code": self.code.digest}

    def why_not(self, n: int, p: int) -> str | None:
        return None

    def run(self, tables: Stack, rng: Generator) -> Outcome:
        sample = tables.sample
        if self.code.in_r:
            return _from_answers(_in_r(self.code.r_function(self.options), None, sample, rng), self.tail)
        function = self.code.python_function()

        def answer(x: Array) -> Answer:
            try:
                return Answer(named_numbers(function(np.array(x, order="C"), **{**stream, **self.options})))
            except Exception as error:
                return Answer({}, (), describe(error))

        with seeded(function, rng) as stream:
            return _from_answers(map(answer, sample.x), self.tail)


def _r_version(name: str, given: dict[str, Any]) -> RVersion:
    method = normality_method(name)
    name = method.name
    twin = Ours(name, method.options.resolve(given))
    usable = [reference for reference in TEST_REFERENCES if reference.test == name and reference.ours is None]
    if not usable:
        raise ValueError(f"R has no version of {name} that a study can run")
    exact = [reference for reference in usable if method.options.resolve(reference.options) == twin.options]
    sources, trial, error = Sources(), np.random.default_rng(0).standard_normal((20, 4)), None
    for reference in exact[:1] or usable:
        function = reference.function if exact else replace(reference.function, arguments=given)
        live = next(iter(sources.live(reference).values()), None)
        if live is None or live.session is None:
            continue
        answer = live.session.call(function, trial)
        if not (error := answer.error):
            # Where R gives no p-value the study's null judges it, and so must judge its twin.
            if method.formula_n and "pvalue" not in answer.values:
                twin = replace(twin, shared={"pvalue": "monte_carlo"})
            tail = method.on(Sample(trial[None]), twin.options).tail
            source = reference.describe(live.versions)
            return RVersion(twin, function, live.session.library, source, tail, reference.revision or 1)
    if error and not sources.gaps:
        raise ValueError(f"R's version fails on a trial sample: {error}")
    why = sources.why_no_r or "; ".join(f"{package} is {gap}" for package, gap in sources.gaps.items())
    raise CrossvalError(f"r:{name} needs live R, but {why}. Run: {setup_command('--test', name)}")


def parse_test(spec: str, folder: Path, replications: int = 1_000) -> Procedure:
    name, options = parse_spec(spec)
    if name.startswith("r:"):
        return _r_version(name[2:], options)
    if ":" not in name:
        return parse_ours(name, options, replications)
    tail = checked("tail", options.pop("tail", "upper"), Tail)
    code = External.find(name, folder)
    if code.in_r:
        code.check_defined(options)
    else:
        check_call(code.python_function(), None, **options)
    return UserTest(code, options, tail)
