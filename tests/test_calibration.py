"""The Monte Carlo engine, the level warning, options and results."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import HOSTILE_NAMES, normal, quietly

import pymvn
from pymvn import calibration, levels, progress
from pymvn.calibration import NullDistribution
from pymvn.evaluation import Scores, Side
from pymvn.numerics.threads import one_thread
from pymvn.registry import METHODS
from pymvn.sample import Sample
from pymvn.specs import format_spec, parse_spec


def law(scores, weights=(1,)):
    scores = np.reshape(scores, (-1, len(weights))).astype(float)
    return NullDistribution(Scores(tuple(Side(str(i), 1, w) for i, w in enumerate(weights)), scores, scores))


def test_near_ties_count_as_extreme():
    observed = np.array([[3 * (1 + 1e-14)], [3.001], [0], [9], [np.inf]])
    assert law([1, 2, 3, 4]).pvalues(observed).tolist() == [3 / 5, 2 / 5, 1, 1 / 5, 1 / 5]


@given(seed=st.integers(0, 10_000), ties=st.booleans())
def test_joint_pvalue_is_the_rank_among_pooled_samples(seed, ties):
    weights = np.array([1, 0.7, 0.31])
    pooled = normal(60, 3, seed=seed) + normal(60, 1, seed=seed + 1)
    pooled = np.round(2 * pooled) if ties else pooled
    smallest = ((pooled[None] >= pooled[:, None]).sum(axis=1) / weights).min(axis=1)
    naive = (smallest <= smallest[0] * (1 + 1e-12)).mean()
    found = law(pooled[1:], weights).pvalues(pooled[:1])[0]
    assert found >= naive - 1e-12 if ties else found == pytest.approx(naive)


def test_critical_values_agree_with_pvalues():
    samples = normal(300, 20, 2)
    for test in ("energy", "generalized_shapiro_wilk", "mardia_kurtosis"):
        found = pymvn.batch(test, samples, pvalue="monte_carlo", n_resamples=199)
        (row,) = pymvn.critical_values(test, 20, 2, alpha=0.1, n_resamples=199).itertuples()
        beyond = (found.statistic < row.lower) | (found.statistic > row.upper)
        assert beyond.any() and np.array_equal(beyond, found.pvalue <= 0.1)


def test_a_conditional_null_has_the_observed_covariance():
    for n, p in ((12, 3), (6, 9)):
        x = normal(n, p) @ normal(p, p, seed=2)
        null = Sample.null(np.random.default_rng(1), 4, n, p, Sample(x[None]))
        for columns in null.marginals.values * null.scale[..., None]:
            assert np.cov(columns) == pytest.approx(np.cov(x.T))


def test_critical_values_of_a_conditional_test_need_the_covariance(setosa):
    with pytest.raises(ValueError, match="covariance"):
        pymvn.critical_values("royston", 50, 4)
    table = pymvn.critical_values("royston", 50, 4, covariance=np.cov(setosa.T), n_resamples=999)
    own = pymvn.royston(setosa, pvalue="monte_carlo", n_resamples=999).details["critical_values"]
    assert table.upper.tolist() == pytest.approx([row["upper"] for row in own])


def test_the_shortcut_null_of_t_points_is_the_law_of_the_real_statistic():
    real = pymvn.batch("t_representative_points", normal(3_000, 30, 4) @ normal(4, 4), pvalue="none", cells=5)
    drawn = METHODS["t_representative_points"].null(
        np.random.default_rng(1), 3_000, 30, 4, cells=5, partition="representative"
    )
    assert stats.ks_2samp(real.statistic.round(8), drawn.statistic.round(8)).pvalue > 0.001


def test_seeds_and_threads():
    x = normal(200, 5)

    def pvalue(rng):
        calibration.forget()
        return pymvn.radii_cramer_von_mises(x, rng=rng, n_resamples=1_999).pvalue

    with one_thread():
        alone = pvalue(0)
    assert pvalue(0) == alone == pvalue(np.random.default_rng(0)) != pvalue(1)


def test_default_resamples_follow_the_rule():
    assert [calibration.default_resamples(size) for size in (10, 2_000, 2_001, 10_000, 1e9)] == [
        9_999,
        9_999,
        8_999,
        1_999,
        999,
    ]
    assert pymvn.mori_rohatgi_szekely(normal(50, 2)).details["n_resamples"] == 9_999
    assert pymvn.mori_rohatgi_szekely(normal(5_000, 3)).details["n_resamples"] == 999


@pytest.mark.parametrize(
    ("test", "n"), [("royston", 2_001), ("generalized_shapiro_wilk", 5_001), ("generalized_shapiro_wilk", 11)]
)
def test_beyond_a_formulas_range(test, n):
    with pytest.warns(pymvn.LevelWarning, match="monte_carlo instead"):
        result = getattr(pymvn, test)(normal(n, 2), n_resamples=99)
    assert result.pvalue_method == "monte_carlo" and "monte_carlo" in result.details["notes"][0]


def test_level_warning():
    with pytest.warns(pymvn.LevelWarning, match="monte_carlo") as caught:
        pymvn.mardia_kurtosis(normal(50, 20))
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pymvn.henze_zirkler(normal(100, 5))
        pymvn.mardia_kurtosis(normal(50, 20), pvalue="asymptotic")


@pytest.mark.parametrize(
    ("test", "n", "p", "in_r"),
    [
        ("mardia_kurtosis", 50, 20, 0.618),
        ("mardia_skewness", 20, 2, 0.022),
        ("henze_zirkler", 100, 40, 0.003),
        ("royston", 50, 20, 0.116),
    ],
)
def test_the_grid_agrees_with_rates_measured_in_r(test, n, p, in_r):
    size = levels.measured_size(test, tuple(METHODS[test].options.defaults.items()), n, p)
    assert size == pytest.approx(in_r, abs=3.5 * np.sqrt(in_r * (1 - in_r) * (1 / 1_000 + 1 / 4_000)))


def test_the_grid_covers_every_formula():
    for method in METHODS.values():
        if method.formula_n:
            assert (
                levels.measured_size(method.name, tuple(method.options.defaults.items()), 50, 5) is not None
            )


def test_the_univariate_smooth_tests_hold_their_level_with_ties():
    rng = np.random.default_rng(1)
    ranks = [
        pymvn.rank_independence(*rng.integers(0, 3, (2, 30)), n_resamples=39, rng=rng).pvalue
        for _ in range(400)
    ]
    smooth = [pymvn.neyman_smooth(rng.random(30), n_resamples=1_999).pvalue for _ in range(400)]
    for pvalues in (ranks, smooth):
        assert stats.binomtest(int((np.array(pvalues) <= 0.2).sum()), 400, 0.2).pvalue > 0.001


def test_likelihood_projection_names_the_evidence():
    x = pd.DataFrame(normal(300, 3), columns=["a", "b", "c"])
    # Both columns stay normal, and only their joint law does not.
    details = pymvn.likelihood_projection(x.assign(c=np.copysign(x.c, x.a)), pvalue="none").details
    assert details["strongest"] == "columns 'a' and 'c'" and details["pairs"][0]["order"] > 1
    on_a_shell = x.div(np.linalg.norm(x, axis=1), axis=0)
    assert pymvn.likelihood_projection(on_a_shell, pvalue="none").details["strongest"] == "radii"


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda x: pymvn.pc_mgf(x, beta=1), ValueError, "beta must be a number >= 1.1"),
        (lambda x: pymvn.pc_mgf(x, betta=3), TypeError, "Did you mean 'beta'"),
        (lambda x: pymvn.mardia(x, combine="both"), ValueError, "'bonferroni' or 'either'"),
        (lambda x: pymvn.mardia(x, pvalue="exact"), ValueError, "monte_carlo"),
        (lambda x: pymvn.energy(x, pvalue="asymptotic"), ValueError, "no formula"),
        (lambda x: pymvn.energy(x, n_resamples=0), ValueError, "n_resamples"),
        (lambda x: pymvn.energy(x, nan_policy="drop"), ValueError, "nan_policy"),
        (lambda x: pymvn.energy([[1, 2], [3]]), pymvn.DataError, "row 1"),
        (lambda x: pymvn.energy(x[None]), pymvn.DataError, "pymvn.batch"),
        (lambda x: pymvn.energy(x + 1j), pymvn.DataError, "not real numbers"),
        (lambda x: pymvn.energy(np.ma.masked_greater(x, 1)), pymvn.DataError, "missing"),
        (lambda x: pymvn.energy([]), pymvn.DataError, "empty"),
        (lambda x: pymvn.batch("energy", [x, 0 * x]), pymvn.DataError, "data set 1"),
        (lambda x: pymvn.t_representative_points(x), pymvn.DataError, "equiprobable"),
        (lambda x: pymvn.neyman_smooth(x[:, 0]), pymvn.DataError, r"outside \[0, 1\]"),
        (lambda x: pymvn.rank_independence(x[:, 0], x[1:, 1]), pymvn.DataError, "one length"),
    ],
)
def test_bad_calls_name_the_cause(call, error, words):
    with pytest.raises(error, match=words):
        call(normal(20, 2))


def test_sorted_rows_are_flagged_where_order_matters():
    x = normal(60, 4)
    with pytest.warns(pymvn.DataWarning, match="sorted by '2'"):
        pymvn.t_representative_points(x[np.argsort(x[:, 2])], cells=5)


def test_names_stay_text_in_a_notebook():
    with quietly():
        page = pymvn.likelihood_projection(
            pd.DataFrame(normal(30, 4), columns=HOSTILE_NAMES), pvalue="none"
        )._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;" in page


def test_long_runs_show_progress(monkeypatch, capsys):
    monkeypatch.delenv("PYMVN_PROGRESS")
    clock = iter([0, 1, 10])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    with progress.Progress("work", 10) as shown:
        shown.advance()
        shown.advance()
    assert capsys.readouterr().err == "work: 20%, 0:00:40 left\n"


@given(
    st.dictionaries(
        st.sampled_from("abc"), st.none() | st.booleans() | st.integers() | st.floats(-1e9, 1e9) | st.text()
    )
)
def test_specs_round_trip(options):
    assert parse_spec(format_spec("name", options)) == ("name", options)


@pytest.mark.parametrize(
    "text",
    ["f(1)", "f(a=__import__('os').getcwd())", "f(a=1, a=2)", "f(**x)", "f(a=1)(b=2)", "f(a=1", "", "a b"],
)
def test_specs_are_never_evaluated(text):
    with pytest.raises(ValueError, match="cannot read"):
        parse_spec(text)


def test_import_is_light():
    heavy = {"matplotlib", "pandas", "typer", "crossval", "rpy2", "scipy.stats"}
    code = f"import sys, pymvn; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
