"""A study of `omnibus` pools the nulls of rounded samples, less the shift that each one's rounding makes."""

import numpy as np
import pytest
from scipy.stats import binom

import crossval
from crossval.power.analysis.nulls import _without_shifts
from crossval.power.analysis.shifts import Shifts
from crossval.power.procedures.ours import Ours
from pymvn.engine.entries import METHODS
from pymvn.engine.null import pooled
from pymvn.engine.recorded.plain_grids import plain_grids
from pymvn.engine.statistic import Stack

pytestmark = pytest.mark.filterwarnings("ignore::pymvn.PymvnWarning")


def tables(modifiers, count, n=100, p=3):
    return Stack.of(crossval.draw(f"normal(rho=0.5, {modifiers})", n, p, count=count))


def study(law, replications=400, test="omnibus", **more):
    counts = {"replications": replications, "null_replications": 99}
    return {"n": 60, "p": 2, "tests": [test], "alternatives": [law], **counts, **more}


@pytest.mark.parametrize("step", [0.25, 1])
def test_the_null_samples_are_rounded_as_the_observed_ones_are(step):
    outcome = Ours("omnibus", {}).run(tables(f"round_sd={step}", 40), np.random.default_rng(1))
    exact = Ours("omnibus", {}).run(tables("mixing=0", 40), np.random.default_rng(1))
    assert np.isnan(outcome.pvalues).mean() > 0.9 and exact.traits is None
    # The ties lift the columns' scores well above those of exact tables, in the null too.
    scores = outcome.scores[np.isnan(outcome.pvalues)].reshape(-1, 4, len(outcome.sides))[..., 1]
    assert abs(scores[:, 0].mean() - scores[:, 1:].mean()) < 0.6 * scores.std()
    assert scores[:, 1:].mean() - exact.scores[:, 1].mean() > 0.7 * scores.std()


@pytest.mark.parametrize("modifiers", ["digits=2", "round_sd=1.75"])
def test_uneven_and_very_coarse_samples_keep_a_null_of_their_own(modifiers):
    outcome = Ours("omnibus", {}).run(tables(modifiers, 3), np.random.default_rng(1))
    assert not np.isnan(outcome.pvalues).any()


def test_the_traits_explain_how_the_nulls_of_coarse_samples_differ():
    """Between tables, the mean score of the columns then varies little more than chance makes it."""
    stack, draws = tables("round_sd=1", 60), 10
    grid = plain_grids(stack)[1]
    null = pooled.null_scores(METHODS["omnibus"], {}, stack, grid, draws, np.random.default_rng(1))
    raw = np.stack(null, axis=1)
    left = _without_shifts([(raw, pooled.traits(stack, grid))])[0]
    before, after = (draws * x[..., 1].mean(axis=1).var() / x[..., 1].var(axis=1).mean() for x in (raw, left))
    assert before > 10 and after < 2


def test_a_known_shift_and_stretch_are_taken_out():
    rng = np.random.default_rng(1)
    traits, noise = rng.uniform(-1, 1, (20_000, 2)), rng.normal(size=(20_000, 3))
    moved = 5 * traits[:, :1] + (1 + 0.4 * traits[:, 1:]) * noise
    draws = np.stack([moved, np.full(moved.shape, 0.3)], axis=-1)
    left = Shifts.fitted(draws, traits).taken_out(draws, traits)
    assert np.std(left[..., 0] - noise) < 0.02 and np.ptp(left[..., 1]) == 0


@pytest.mark.parametrize(
    ("modifiers", "test"),
    [
        ("round_sd=1", "omnibus"),
        ("round_sd=0.5, rounded_columns=1", "omnibus"),
        ("round_sd=0.034", "omnibus"),
        ("round_to=0.5", "omnibus(resolution=0.5)"),
        ("round_sd=0.5, missing=0.0002", "omnibus(nan_policy=model)"),
    ],
)
def test_the_level(modifiers, test):
    found = crossval.run_study(study(f"normal(rho=0.5, {modifiers})", test=test, alpha=[0.2])).power.iloc[-1]
    # Half as wide again as the binomial law, for the error of the pool's own quantile.
    low, high = 80 + 1.5 * (binom.ppf([1e-3, 1 - 1e-3], 400, 0.2) - 80)
    assert not found.failures and low <= found.rejections <= high


@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_few_samples_do_not_upset_the_regression(count):
    found = crossval.run_study(study("lognormal(round_sd=0.2)", count)).power
    assert found.power.iloc[-1] == 1


def test_an_extended_study_has_the_numbers_of_a_fresh_one(tmp_path):
    first = study("student_t(df=8, round_sd=0.7)", 600, n=20)
    more = first | {"replications": 1_100, "tests": ["omnibus", "mardia"]}
    crossval.run_study(first, tmp_path, report=False)
    extended = crossval.run_study(more, tmp_path, report=False, extend=True).power
    assert extended.equals(crossval.run_study(more).power)
    assert extended.equals(crossval.load_results(tmp_path).power)
