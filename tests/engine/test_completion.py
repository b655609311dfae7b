import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import normal, quietly

import crossval
import pymvn
from pymvn.engine.entries.registry import METHODS
from pymvn.engine.recorded.missing_cells import filled
from pymvn.engine.statistic.design import Design

TESTS = sorted(name for name, method in METHODS.items() if method.hypothesis == "normality")
CHEAP = {"inversion_density": {"directions": 4, "iterations": 3}}


def selected(x):
    """The first column is missing wherever the second is high."""
    x = x.copy()
    x[..., 0][x[..., 1] > np.quantile(x[..., 1], 0.7)] = np.nan
    return x


def test_a_drawn_cell_has_the_regressions_predictive_law():
    x = crossval.draw("normal(rho=0.7)", 12, 3) * [1, 50, 0.01] + 7
    x[0, 0] = np.nan
    drawn = np.concatenate(list(filled(x[None], 4_000, Design.intercept(len(x)))))
    assert np.array_equal(drawn[:, 1:], np.broadcast_to(x[1:], (4_000, 11, 3)))
    design = np.column_stack([np.ones(12), x[:, 1:]])
    slopes, (squares,), *_ = np.linalg.lstsq(design[1:], x[1:, 0])
    variance = squares / 8 * (1 + design[0] @ np.linalg.solve(design[1:].T @ design[1:], design[0]))
    assert stats.kstest(drawn[:, 0, 0], stats.t(8, design[0] @ slopes, variance**0.5).cdf).pvalue > 0.001


def test_several_incomplete_columns_keep_their_covariance():
    whole = crossval.draw("normal(rho=0.9)", 3_000, 4)
    x = whole.copy()
    x[:, 1:][(normal(3_000, 3, seed=2) + whole[:, :1] > 0.7)] = np.nan
    for completed in next(filled(x[None], 3, Design.intercept(len(x)))):
        assert np.cov(completed.T) == pytest.approx(np.cov(whole.T), abs=0.06)


def test_selection_fools_complete_cases_but_not_the_model():
    samples = selected(crossval.draw("normal(rho=0.6)", 300, 3, count=100))
    with quietly():
        omitted, modelled = (
            pymvn.batch("mardia", samples, nan_policy=policy, pvalue="monte_carlo", n_resamples=499).pvalue
            for policy in ("omit", "model")
        )
    low, high = stats.binom.ppf([1e-4, 1 - 1e-4], 100, 0.2)
    assert low <= (modelled <= 0.2).sum() <= high < (omitted <= 0.2).sum()


def test_a_departure_in_the_incomplete_column_is_still_found():
    x = selected(crossval.draw("lognormal(sigma=0.5, normal_columns=2, rho=0.5)", 400, 3)[:, ::-1])
    result = pymvn.omnibus(x, nan_policy="model", n_resamples=199)
    details = result.details
    assert result.pvalue == 1 / 200 == min(details["adjusted_pvalues"].values()) and details["column"] == "0"
    assert (result.n, details["missing_cells"], details["exact"]) == (400, 120, False)


@pytest.mark.parametrize("name", TESTS)
def test_every_test_takes_missing_cells(name):
    whole, options = normal(20, 4), {"n_resamples": 9, **CHEAP.get(name, {})}
    x = np.vstack([whole, np.full(4, np.nan)])
    x[3, 1] = np.nan
    with quietly():
        result = getattr(pymvn, name)(x, nan_policy="model", **options)
        assert getattr(pymvn, name)(whole, nan_policy="model", **options) == getattr(pymvn, name)(
            whole, **options
        )
    assert (result.n, result.details["rows_dropped"], result.pvalue_method) == (20, 1, "monte_carlo")
    assert 0.1 <= result.pvalue <= 1 and np.isfinite(result.statistic)


def test_it_combines_with_a_design_and_with_rounding():
    group = np.arange(200) % 2
    x = selected(np.round(2 * crossval.draw("normal(rho=0.5)", 200, 3)) + 9 * group[:, None])
    with quietly():
        result = pymvn.omnibus(x, nan_policy="model", covariates=group, n_resamples=99)
    assert (
        result.details["null_model"] == "given the design and the covariance"
        and result.details["rounding_undone"]
    )
    assert result.details["resolution"] == [1, 1, 1] and result.pvalue > 0.01


def test_patterns_that_cannot_be_modelled_are_refused_by_name():
    x, rows = normal(60, 3), np.arange(60)[:, None]
    summed = np.column_stack([x, x[:, 0] + x[:, 1]])
    for data, options, words in [
        (np.where((rows > 3) & [1, 0, 0], np.nan, x), {}, "column '0' has 4 values"),
        (np.where(rows % 2 == [0, 1, 2], np.nan, x), {}, "'0' and '1' are hardly ever seen together"),
        (
            np.where((rows < 20) & [0, 0, 1], np.nan, x),
            {"covariates": rows < 20},
            "'2' is missing in a whole group",
        ),
        (np.where((rows < 5) & [0, 0, 1, 0], np.nan, summed), {}, "'0', '1' and '3' are linearly dependent"),
        (np.where((rows < 50) & [0, 0, 1, 0], np.nan, summed), {}, "linearly dependent"),
        (selected(x), {"pvalue": "asymptotic"}, "cannot allow for missing cells"),
    ]:
        with pytest.raises(ValueError, match=words):
            pymvn.mardia(data, nan_policy="model", **options)
    with pytest.raises(ValueError, match="for tests of normality"):
        pymvn.rank_independence(x[:, :2], nan_policy="model")


def test_a_study_passes_missing_cells_to_the_tests_that_take_them():
    tests = ["mardia", "mardia(nan_policy=omit)", "energy(nan_policy=omit)", "mardia(nan_policy=model)"]
    study = {"n": 40, "p": 2, "replications": 20, "null_replications": 99, "tests": tests}
    results = crossval.run_study({**study, "alternatives": "lognormal(missing=0.15)"})
    assert results.power.failures.tolist() == [20, 0, 0, 0] and (results.power.power[1:] > 0.8).all()
    assert "nan_policy" in results.failures.reason[0]


@pytest.mark.parametrize("name", ["dose", "independent"])
def test_a_column_may_be_constant_in_the_complete_rows(name):
    x = pd.DataFrame(normal(80, 3), columns=["a", "b", name])
    x.loc[:39, name], x.loc[40:59, "a"], x.loc[60:, "b"] = 0.0, np.nan, np.nan
    with quietly():
        assert pymvn.mardia(x, nan_policy="model", n_resamples=19).details["missing_cells"] == 40
