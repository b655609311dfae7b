"""The multivariate tests of one group, and the verdict that rests on them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pymvn._notes import Note
from pymvn._output.progress import step
from pymvn.assessment.cases import NO_ROWS, Cases
from pymvn.assessment.settings import FOR_RATINGS, HEADLINE, Settings
from pymvn.engine.call import NAMED_FROM, Tested, run
from pymvn.engine.recorded.rounding import resolution_for
from pymvn.engine.request import Request
from pymvn.errors import DataError
from pymvn.numerics.resamples import MOST_RESAMPLES, enough_for, is_bound, reach
from pymvn.result import Result

Results = Mapping[str, Tested | Note]
"""By label: a test's result, or the reason why there is none."""

# For a formula that a design distorts: the resamples, and the work of one beyond which it is not replaced.
_FOR_FORMULAS, _MOST_WORK = 1_999, 100_000
# A simulation that stops on overwhelming evidence gives at most half of the level, and the verdict this.
_QUOTED = 0.01


class Verdict(NamedTuple):
    label: str
    tested: Tested
    deciding: list[str]
    """The tests that share the level, by Bonferroni's rule."""
    alpha: float
    blocked: list[str]
    """The tests that reject by themselves, but have too few resamples ever to reach their share of alpha."""

    @property
    def looks(self) -> int:
        return len(self.deciding)

    @property
    def result(self) -> Result:
        return self.tested.result

    @property
    def pvalue(self) -> float:
        return min(1.0, self.result.pvalue * self.looks)

    @property
    def rejected(self) -> bool:
        return self.pvalue <= self.alpha

    @property
    def undecided(self) -> bool:
        return bool(self.blocked) and not self.rejected

    @property
    def is_bound(self) -> bool:
        return is_bound(self.result.pvalue, self.tested.resamples)


def computed(results: Results) -> dict[str, Tested]:
    return {label: each for label, each in results.items() if isinstance(each, Tested)}


def _deciding(tests: Mapping[str, str], ratings: Sequence[str], cases: Cases) -> list[str]:
    """Of tests by label: the omnibus test, the test for ratings, or both; and without those, all."""
    wanted = [FOR_RATINGS] * bool(ratings) + [HEADLINE] * (len(ratings) < len(cases.names))
    first = {name: label for label, name in reversed(list(tests.items()))}
    return [first[name] for name in wanted if name in first] or list(tests)


def verdict(results: Results, cases: Cases, settings: Settings) -> Verdict | None:
    ran, alpha = computed(results), settings.alpha
    labels = _deciding({label: each.result.test for label, each in ran.items()}, settings.ratings, cases)
    if not labels:
        return None
    rejecting = [label for label in labels if ran[label].result.pvalue <= alpha]
    blocked = [label for label in rejecting if not _can_reject(ran[label], alpha / len(labels))]
    label = min(labels, key=lambda name: ran[name].result.pvalue)
    return Verdict(label, ran[label], labels, alpha, blocked)


def _can_reject(tested: Tested, level: float) -> bool:
    return tested.resamples is None or "stopped early" in tested.shortcuts or reach(tested.resamples, level)


def replaces_formula(test: Request, cases: Cases) -> bool:
    return (
        test.keywords["pvalue"] is None
        and test.method.formula_n is not None
        and cases.design.distortion is not None
        and test.method.workload(*cases.shape) <= _MOST_WORK
    )


def _run(test: Request, cases: Cases, alpha: float, looks: int, explain: bool) -> Tested:
    cases = cases if test.keywords["nan_policy"] == "model" else cases.complete
    if cases.frame.empty:
        raise DataError(NO_ROWS)
    if replaces_formula(test, cases):
        usual = max(min(_FOR_FORMULAS, test.method.resamples(*cases.shape)), enough_for(alpha))
        test = replace(test.but(pvalue="monte_carlo"), usual_resamples=test.usual_resamples or usual)
    if not reach(test.resamples(*cases.shape), alpha / looks):
        test = replace(test, usual_resamples=min(enough_for(alpha / looks), MOST_RESAMPLES))
    named_from = max(alpha, NAMED_FROM) if explain else None
    tested = run(test.but(covariates=cases.covariates), cases.data, named_from=named_from)
    if not _can_reject(tested, alpha):
        text = "with {resamples:,} resamples no p-value can be as small as alpha; ask for more resamples"
        raise DataError(Note("too few resamples", text, resamples=tested.resamples))
    if cases.lagged:
        tested.result.details["exact"] = False
    return tested


def _cost(test: Request, n: int, p: int) -> float:
    """Roughly, for the progress bar."""
    if test.method.unfit_shape(n, p, test.options, test.keywords["max_rows"]):
        return 1
    simulated = test.pvalue_method(n) == "monte_carlo"
    return n * p * (200 if simulated else 1) + test.method.workload(n, p)


def run_tests(cases: Cases, settings: Settings, *, explain: bool = True) -> Results:
    """Beside ratings, `omnibus` takes the other columns alone."""
    tests, ratings = settings.tests, settings.ratings
    looks = len(deciding := _deciding({x: test.method.name for x, test in tests.items()}, ratings, cases))
    results: dict[str, Tested | Note] = {}
    costs = {label: _cost(test, *cases.shape) for label, test in tests.items()}
    for label, test in tests.items():
        quoted = explain and label in deciding
        taken, test = cases, replace(test, bound=min(settings.alpha / 2, _QUOTED if quoted else 1) / looks)
        try:
            if test.method.name == HEADLINE and 0 < len(ratings) < len(cases.names):
                taken = cases.without(ratings)
                steps = resolution_for(test.keywords["resolution"], cases.names, taken.names)
                test = test.but(resolution=steps)
            with step(costs[label] / sum(costs.values())):
                results[label] = _run(test, taken, settings.alpha, looks, explain)
        except DataError as error:
            results[label] = error.note
    return results


def second_verdict(
    first: Verdict, cases: Cases, settings: Settings, *, transformed: bool = False
) -> Verdict | None:
    """On changed data, by the same tests, with a tenth of the resamples. None if that decides nothing."""
    tests = {}
    for label in first.deciding:
        test = settings.tests[label]
        usual = test.resamples(*cases.shape)
        fewer = min(usual, max(enough_for(settings.alpha / first.looks), (usual + 1) // 10 - 1))
        if transformed and test.keywords["resolution"] is not None:
            test = test.but(resolution="auto")
        tests[label] = replace(
            test.but(n_resamples=test.keywords["n_resamples"] and fewer), usual_resamples=fewer
        )
    found = verdict(run_tests(cases, replace(settings, tests=tests), explain=False), cases, settings)
    return None if found is None or found.undecided else found
