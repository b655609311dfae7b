"""A long simulation stops once the p-value is plainly large."""

from dataclasses import replace

import numpy as np
import pytest
from support import normal

import pymvn
from pymvn.engine.entries import METHODS
from pymvn.engine.null import NullModel
from pymvn.engine.null.simulation import Simulation
from pymvn.engine.statistic.evaluation import Evaluation

TEST = "mori_rohatgi_szekely"


def tables():
    samples = normal(8, 4_000, 3)
    samples[::2, :, 0] += 0.015 * samples[::2, :, 0] ** 2
    return samples


def test_only_large_pvalues_stop_early_and_the_others_are_those_of_the_whole_run():
    stopped = []
    for x in tables():
        found, whole = pymvn.mori_rohatgi_szekely(x), pymvn.mori_rohatgi_szekely(x, n_resamples=999)
        stopped.append(found.details.get("stopped_early", False))
        assert found.details["exact"] and whole.details["n_resamples"] == 999
        assert found.details["n_resamples"] == (199 if stopped[-1] else 999)
        if stopped[-1]:
            assert found.pvalue > 0.2 and found.pvalue == pytest.approx(whole.pvalue, abs=0.11)
        else:
            assert found.to_dict() == whole.to_dict()
    assert 0 < sum(stopped) < len(stopped)


def test_a_batch_gives_the_numbers_of_its_calls():
    for test, samples in ((TEST, tables()), ("omnibus", tables()[:2, :900])):
        calls = [getattr(pymvn, test)(x) for x in samples]
        found = pymvn.batch(test, samples)
        assert found.pvalue.tolist() == [call.pvalue for call in calls]
        assert found.statistic.tolist() == pytest.approx([call.statistic for call in calls])


def test_a_short_simulation_runs_to_its_end():
    result = pymvn.mori_rohatgi_szekely(normal(60, 2, seed=3))
    assert result.pvalue > 0.2 and result.details["n_resamples"] == 9_999


def test_the_pvalue_is_valid_at_every_level():
    """Each simulation judges a grid of uniform observations, which leaves little simulation error."""
    observed, pvalues = (np.arange(2_000)[:, None] + 0.5) / 2_000, []
    uniform = replace(METHODS["mardia_skewness"], null=lambda rng, count, n, p: Evaluation(rng.random(count)))
    for seed in range(150):
        simulation = Simulation(NullModel(uniform, {}, 400, 2, "uniform", None), 999, seed)
        for _, found, final in simulation.judged(lambda law: law.pvalues(observed), may_stop=True):
            pvalues.append(found[final])
    pvalues = np.concatenate(pvalues)
    assert len(pvalues) == 150 * 2_000
    for level in (0.01, 0.05, 0.15, 0.2, 0.25, 0.5):
        error = (level * (1 - level) / (999 if level < 0.2 else 199) / 150) ** 0.5
        assert (pvalues <= level).mean() <= level + 3 * error
        assert level > 0.05 or (pvalues <= level).mean() >= level - 3 * error


def test_a_small_alpha_raises_the_resamples_but_keeps_the_shortcuts():
    found = pymvn.assess(normal(7_000, 3, seed=2), tests="omnibus", alpha=0.001, outliers=None)
    (test,) = found.to_dict()["tests"]
    assert test["details"]["null_model"].startswith("scaled") and test["details"]["n_resamples"] == 199


def skewed(seed=1):
    x = normal(4_000, 3, seed=seed)
    x[:, 0] = np.exp(x[:, 0] / 2)
    return x


def verdict(x, **given):
    found = pymvn.assess(x, **{"tests": "omnibus", "outliers": None, "univariate": None, **given})
    return found, found.to_dict()["tests"][0]


@pytest.mark.parametrize(
    ("given", "resamples"), [({}, 99), ({"alpha": 0.002}, 999), ({"n_resamples": 399}, 399)]
)
def test_a_verdict_stops_on_overwhelming_evidence_and_prints_the_bound(given, resamples):
    found, test = verdict(skewed(), **given)
    assert test["details"]["n_resamples"] == resamples and test["pvalue"] == 1 / (resamples + 1)
    assert test["rejected"] and test["pvalue_is_bound"] and f"p <= {test['pvalue']:g}" in found.summary
    assert any("once the answer was plain" in note for note in found.notes) == ("n_resamples" not in given)


def test_a_call_knows_no_level_and_so_goes_on():
    assert pymvn.mori_rohatgi_szekely(skewed()).pvalue == 0.001


def test_only_what_the_whole_run_rejects_is_stopped_at_a_bound():
    found = []
    for bend in (0.02, 0.03, 0.04, 0.06, 0.1):
        x = normal(4_000, 3)
        x[:, 0] += bend * x[:, 0] ** 2
        test, whole = verdict(x, tests=TEST)[1], pymvn.mori_rohatgi_szekely(x)
        found.append(test["details"]["n_resamples"])
        assert whole.pvalue == (0.001 if found[-1] == 99 else test["pvalue"])
    assert {99, 999} <= set(found)
