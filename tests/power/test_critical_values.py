"""A study's critical values, against known laws and against its own rejections."""

import shutil
import sys

import numpy as np
import pytest
from scipy import stats
from support import ROOT

import crossval

MINE = """
from scipy.special import ndtr

def first(x):
    return x[0, 0]

def low_with_pvalue(x):
    return x[0, 0], ndtr(x[0, 0] - 0.5)

def undecided(x):
    return x[0, 0], ndtr(x[1, 0])
"""


@pytest.fixture
def run(here):
    (here / "known.py").write_text(MINE)
    study = {"n": 10, "p": 2, "replications": 400, "alternatives": ["normal"], "null_replications": 19_999}
    yield lambda **more: crossval.run_study(study | more, workers=1, report=False)
    sys.modules.pop("known", None)


def test_statistics_whose_law_is_known(run):
    tests = ["known:first", "known:first(tail=both)", "known:low_with_pvalue", "known:undecided"]
    table = run(tests=tests).critical_values
    one, two, nan = stats.norm.isf(0.05), stats.norm.isf(0.025), np.nan
    expected = [[nan, one], [-two, two], [-one, nan], [nan, nan]]
    # Three standard errors of these quantiles.
    np.testing.assert_allclose(table[["lower", "upper"]], expected, atol=0.057)
    np.testing.assert_allclose(table.pvalue, [nan, nan, stats.norm.cdf(-one - 0.5), 0.05], rtol=0.12)


@pytest.mark.parametrize("test", ["henze_zirkler", "energy", "mardia_kurtosis", "generalized_shapiro_wilk"])
def test_a_call_that_is_held_against_the_value_has_the_level(test, run):
    import pymvn

    row = run(tests=[test], n=40, null_replications=9_999).critical_values.iloc[0]
    x = np.random.default_rng(1).standard_normal((10_000, 40, 2))
    statistics = pymvn.batch(test, x, pvalue="none").statistic
    assert np.mean((statistics < row.lower) | (statistics > row.upper)) == pytest.approx(0.05, abs=0.0093)


def test_a_folder_that_stored_no_statistics(tmp_path):
    table = crossval.load_results(
        shutil.copytree(ROOT / "tests/release/v0_1/finished", tmp_path / "a")
    ).critical_values
    assert table[table.test == "mardia"].pvalue.notna().all()
    assert table[~table.test.str.contains(":")][["lower", "upper"]].isna().all(axis=None)
