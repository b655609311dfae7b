import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom
from support import normal, quietly

import crossval
import pymvn
from pymvn.engine.null.rounded import RoundedNormal
from pymvn.engine.recorded.rounding import find_grid, have_ties
from pymvn.engine.statistic.design import Design
from pymvn.engine.statistic.sample import Sample


def steps(column):
    grid = find_grid(np.reshape(column, (-1, 1)).astype(float), "auto", ["a"], Design.intercept(len(column)))
    return None if grid is None else grid.steps[0]


@given(
    seed=st.integers(0, 10_000),
    step=st.floats(0.1, 1),
    unit=st.floats(-9, 9),
    offset=st.floats(-1e3, 1e3),
    single=st.booleans(),
)
def test_the_grid_is_found_in_any_units(seed, step, unit, offset, single):
    column = (np.round(normal(200, seed=seed) / step) * step + offset) * 10**unit
    assert steps(column.astype(np.float32) if single else column) == pytest.approx(step * 10**unit, rel=1e-3)


def test_untidy_grids():
    whole = np.round(3 * normal(300))
    assert steps(np.round(whole / 3, 2)) == pytest.approx(1 / 3, rel=0.01)
    assert steps((whole + 1_000.1) / 10 - np.round(normal(300, seed=2)) / 10) == pytest.approx(0.1)
    assert steps(np.r_[whole, 0.37, 1.5, -2.2]) == pytest.approx(1)


@given(seed=st.integers(0, 10_000), n=st.integers(5, 300))
def test_continuous_data_have_no_grid_even_with_repeated_rows(seed, n):
    column = normal(n, seed=seed)
    assert steps(column) is None and steps(np.round(column, 4)) is None
    assert n < 12 or steps(np.tile(column, 2)) is None


def test_two_values_are_categories():
    assert steps(normal(100) > 0) is None


@pytest.mark.parametrize(("n", "p"), [(300, 3), (12, 20)])
def test_the_null_is_on_the_grid_with_the_observed_spread(n, p):
    x = crossval.draw("normal(rho=0.5, round_sd=0.5)", n, p) + 0.2
    grid = find_grid(x, (0.5,) * p, list(map(str, range(p))), Design.intercept(n))
    normal = RoundedNormal.like(x[None], Sample(x[None]), grid, Design.intercept(n))
    drawn = normal.draw(np.random.default_rng(1), 200).x
    assert np.allclose(np.diff(drawn, axis=1) / 0.5, np.round(np.diff(drawn, axis=1) / 0.5))
    assert np.mean([np.cov(each.T) for each in drawn], axis=0) == pytest.approx(np.cov(x.T), abs=2.5 / n)


@pytest.mark.parametrize(("test", "step"), [("royston", 0.25), ("royston", 1), ("omnibus", 1)])
def test_rounded_normal_data_pass(test, step):
    samples = crossval.draw(f"normal(rho=0.3, round_sd={step})", 300 if step < 1 else 60, 3, count=60)
    with quietly():
        given = {"n_resamples": 9, "rng": np.random.default_rng(1), "pvalue": "monte_carlo"}
        allowing, ignoring = (
            pymvn.batch(test, samples, resolution=r, **given).pvalue for r in ("auto", None)
        )
    low, high = binom.ppf([1e-4, 1 - 1e-4], 60, 0.3)
    assert low <= (allowing <= 0.3).sum() <= high < (ignoring <= 0.3).sum()


def test_the_published_tests_keep_rs_number_and_warn():
    x = crossval.draw("normal(round_sd=0.25)", 300, 5)
    with pytest.warns(pymvn.DataWarning, match='rounding of columns.*resolution="auto"'):
        result = pymvn.royston(x)
    assert result.pvalue_method == "asymptotic" and result.pvalue < 0.05
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pymvn.mardia(x)
        pymvn.royston(crossval.draw("normal(round_sd=0.01)", 300, 2))
        allowing = pymvn.royston(x, resolution="auto", n_resamples=199)
    assert (allowing.statistic, allowing.pvalue_method) == (result.statistic, "monte_carlo")
    assert allowing.details["resolution"] == [0.25] * 5 and allowing.details["exact"] is False


def test_steps_can_be_given():
    frame = pd.DataFrame(normal(80, 3), columns=["a", "b", "c"]).round({"a": 1, "b": 1})
    forms = ["auto", [0.1, 0.1, None], np.array([0.1, 0.1, 0]), {"a": 0.1, "b": 0.1}]
    results = [pymvn.omnibus(frame, resolution=each, n_resamples=99) for each in forms]
    assert all(each.details["resolution"] == [0.1, 0.1, None] for each in results)
    assert len({each.pvalue for each in results}) == 1
    assert pymvn.omnibus(frame[["c"]], n_resamples=9).details["exact"]
    for wrong, words in [
        (0.1, "'c' is not rounded"),
        ([0.1, 0.1], "2 steps for 3"),
        ({"d": 1}, "unknown column 'd'"),
        (-1, "resolution must be"),
        ("yes", "resolution must be"),
    ]:
        with pytest.raises(ValueError, match=words):
            pymvn.omnibus(frame, resolution=wrong)
    with pytest.raises(ValueError, match="cannot allow for rounding"):
        pymvn.royston(frame, resolution="auto", pvalue="asymptotic")


def test_a_verdict_on_ratings_says_what_it_means():
    with pytest.warns(pymvn.DataWarning, match="normal values rounded to equal steps"):
        pymvn.omnibus(crossval.draw("normal(rho=0.5, ratings=5)", 100, 3), n_resamples=19)


def test_a_step_is_judged_beside_the_errors_not_the_groups():
    group = np.arange(200) % 2
    x = np.round(2 * normal(200, 2)) + 10_000 * group[:, None]
    assert pymvn.omnibus(x, covariates=group, n_resamples=9).details["resolution"] == [1, 1]
    with pytest.warns(pymvn.DataWarning, match="rounding of columns"):
        pymvn.royston(x, covariates=group)


def test_uneven_steps_are_named_and_a_ceiling_is_not_mistaken_for_them():
    with pytest.warns(pymvn.DataWarning, match="tied in column '0', at uneven steps"):
        pymvn.omnibus(np.log(np.round(np.exp(2 + normal(300, 1) / 2))), n_resamples=9, resolution=None)
    assert pymvn.omnibus(np.minimum(normal(300, 2), 0.5), n_resamples=9).details["notes"] == []


@pytest.mark.parametrize("shift", [0, 7])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", ["a mode of 0", "no ties", "strays that are the mode"])
def test_a_given_step_is_found_wherever_the_strays_stand(kind, order, shift):
    column = {
        "a mode of 0": np.r_[0.37, np.zeros(20), np.round(2 * normal(79))],
        "no ties": np.r_[0.37, np.arange(1.0, 100)],
        "strays that are the mode": np.r_[np.full(4, 50.37), np.arange(96.0)],
    }[kind]
    table = column[::order, None] + shift
    assert find_grid(table, 1.0, ["a"], Design.intercept(100)).origins[0] % 1 == 0
    with pytest.raises(pymvn.DataError, match="not rounded to steps of 3"):
        find_grid(table, 3.0, ["a"], Design.intercept(100))


def test_sorting_a_long_table_does_not_hide_its_step():
    column = np.round(normal(1_000_000), 3)
    for table in (column, np.sort(column)):
        assert pymvn.mardia(table, resolution="auto", pvalue="none").details["resolution"] == [0.001]


def test_ties_are_found_in_any_rows():
    tables = normal(3, 2_000, 2)
    tables[1, -1, 1], tables[2, 1, 0] = tables[1, 777, 1], tables[2, 0, 0]
    assert have_ties(tables).tolist() == [False, True, True]


@pytest.mark.parametrize("resolution", ["auto", 0.5])
@pytest.mark.parametrize("holes", [0, 3])
def test_the_statistic_alone_has_the_grid_and_the_notes_of_a_p_value(resolution, holes):
    x = np.round(2 * normal(300, 3)) / 2
    x[:holes, 0] = np.nan
    options = {"resolution": resolution, "nan_policy": "model", "n_resamples": 19}
    alone, whole = pymvn.royston(x, pvalue="none", **options), pymvn.royston(x, **options)
    assert alone.details["resolution"] == [0.5] * 3 and alone.details["notes"] == whole.details["notes"] == []
    assert (alone.statistic, alone.pvalue_method) == (whole.statistic, "none")
