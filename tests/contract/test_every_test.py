"""What every test of multivariate normality in the registry must do."""

import dataclasses
import inspect
import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom
from support import normal, quietly

import pymvn
from pymvn.engine.entries.keywords import KEYWORDS
from pymvn.engine.entries.registry import METHODS

TESTS = sorted(name for name, method in METHODS.items() if method.hypothesis == "normality")
NOT_TESTS = [
    "Assessment",
    "BatchResult",
    "DataError",
    "DataWarning",
    "Finding",
    "LevelWarning",
    "PymvnWarning",
    "Result",
    "__version__",
    "assess",
    "batch",
    "bootstrap_intervals",
    "catalog",
    "critical_values",
    "equal_covariances",
    "inversion_density_estimate",
    "read_table",
]
NAMES = ["a", "b", "c", "d"]

# Where a statistic keeps fewer than nine digits, and why.
DIGITS = dict.fromkeys(
    ["malkovich_afifi_skewness", "malkovich_afifi_kurtosis", "cox_small", "pudelko"], 1e-6
)  # an iterative search
# Options that keep a slow statistic affordable; they do not bear on its level.
CHEAP = {"inversion_density": {"directions": 4, "iterations": 3}}

every_test = pytest.mark.parametrize("name", TESTS)


def call(name, x, **options):
    return getattr(pymvn, name)(x, **{"n_resamples": 19, **CHEAP.get(name, {}), **options})


def value(name, x):
    with quietly():
        result = call(name, x)
    return [part["statistic"] for part in result.details["parts"]] if name == "omnibus" else result.statistic


def same(name, expected, rel=1e-9):
    return pytest.approx(expected, rel=max(rel, DIGITS.get(name, 0)), abs=1e-11)


def skewed(seed=1, n=40):
    return np.random.default_rng(seed).gamma(4, size=(n, 4)) @ np.triu(np.ones((4, 4)))


def test_the_registry_is_the_public_interface():
    assert set(METHODS) <= set(pymvn.__all__)
    assert sorted(METHODS) == pymvn.catalog().test.tolist()
    assert all(inspect.unwrap(getattr(pymvn, name)) is method.function for name, method in METHODS.items())
    assert sorted(set(pymvn.__all__) - set(METHODS)) == sorted(NOT_TESTS)


@every_test
def test_result(name):
    x = skewed()
    before = x.copy()
    x.flags.writeable = False
    with quietly():
        result = call(name, x)
        assert call(name, x) == result
    assert np.array_equal(x, before)
    assert (result.test, result.n, result.p) == (name, 40, 4)
    assert type(result.statistic) is float and type(result.pvalue) is float and 0 <= result.pvalue <= 1
    assert result.pvalue_method == ("asymptotic" if METHODS[name].formula_n else "monte_carlo")
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["statistic"] == result.statistic
    assert pickle.loads(pickle.dumps(result)) == result and name in repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 1
    function = getattr(pymvn, name)
    assert pickle.loads(pickle.dumps(function)) is function
    assert list(inspect.signature(function).parameters) == ["x", *METHODS[name].options.defaults, *KEYWORDS]


@every_test
def test_containers_and_types_give_the_float64_value(name):
    x = np.round(100 * skewed())
    frame = pd.DataFrame(x, columns=NAMES)
    forms = [x.tolist(), np.asfortranarray(x), np.repeat(x, 2, axis=1)[:, ::2], frame, pl.DataFrame(x)]
    forms += [x.astype(kind) for kind in (np.int16, np.uint64, np.float32, object)]
    forms += [frame.astype("Int64"), frame.astype(object)]
    expected = value(name, x)
    for form in forms:
        assert value(name, form) == expected


@every_test
def test_a_batch_equals_one_at_a_time(name):
    samples = np.stack([skewed(seed, 30) for seed in range(3)] * 12)
    with quietly():
        together = pymvn.batch(name, samples, n_resamples=19, **CHEAP.get(name, {}))
        apart = [call(name, x) for x in samples[:3]] * 12
    assert together.statistic == same(name, [result.statistic for result in apart])
    assert together.pvalue == pytest.approx([result.pvalue for result in apart], rel=1e-8)


CHANGES = {
    "shift": lambda x, rng: x + rng.uniform(-50, 50, 4),
    "scale": lambda x, rng: x * 10 ** rng.uniform(-150, 150),
    "units": lambda x, rng: x * 10 ** rng.uniform(-6, 6, 4),
    "row_order": lambda x, rng: rng.permutation(x),
    "column_order": lambda x, rng: x[:, [2, 0, 3, 1]],
    "rotation": lambda x, rng: x @ np.linalg.qr(rng.standard_normal((4, 4))).Q,
    "affine": lambda x, rng: x @ (2 * np.eye(4) + rng.uniform(-0.5, 0.5, (4, 4))),
}


@every_test
@settings(max_examples=4)
@given(seed=st.integers(0, 10_000))
def test_declared_invariances_hold(name, seed):
    x, rng = skewed(seed), np.random.default_rng(seed)
    expected = value(name, x)
    for change in sorted(METHODS[name].invariances):
        assert value(name, CHANGES[change](x, rng)) == same(name, expected), change


@every_test
def test_undeclared_invariances_fail(name):
    rng = np.random.default_rng(1)
    for change in sorted(CHANGES.keys() - METHODS[name].invariances):
        assert any(
            value(name, CHANGES[change](x, rng)) != same(name, value(name, x)) for x in map(skewed, (1, 2))
        ), change


@every_test
def test_monte_carlo_holds_its_level(name):
    """Few rows and strong correlation, where a null with the wrong covariance would fail."""
    method, count = METHODS[name], 300 if name == "omnibus" else 600
    samples = (0.05**0.5 * normal(count, 12, 4) + 0.95**0.5 * normal(count, 12, 1, seed=2)) * [1, 2, 5, 20]
    conditional = method.conditional(12, 4, method.options.defaults)
    options = {"n_resamples": 19, "rng": np.random.default_rng(3)} if conditional else {"n_resamples": 2_999}
    pvalues = pymvn.batch(name, samples, pvalue="monte_carlo", **options, **CHEAP.get(name, {})).pvalue
    # Counts in cells take few values, so those tests may stay well under their level.
    discrete = "cells" in method.options.defaults
    for alpha in (0.05, 0.2, 0.5):
        low, high = binom.ppf([1e-5, 1 - 1e-5], count, alpha)
        assert (0 if discrete else low) <= (pvalues <= alpha).sum() <= high


@every_test
def test_a_large_offset(name):
    x = np.round(skewed() * 2**20) / 2**20
    assert value(name, x + 1e8) == same(name, value(name, x))


@every_test
def test_very_different_units_are_not_singular(name):
    assert np.isfinite(value(name, normal(40, 4) * [3e5, 0.1, 1e-7, 1e9])).all()


@every_test
def test_constant_and_dependent_columns_are_named(name):
    frame = pd.DataFrame(normal(40, 4), columns=NAMES)
    with pytest.raises(pymvn.DataError, match="column 'c' is constant"):
        call(name, frame.assign(c=0.1))
    for table in (frame, frame + 1e6, frame.astype(np.float32)):
        with pytest.raises(pymvn.DataError, match="columns 'a', 'b' and 'd' are linearly dependent"):
            call(name, table.assign(d=table.a + table.b))


@every_test
@pytest.mark.parametrize(
    ("n", "p", "hint"), [(6, 5, "radii are equal"), (6, 6, "singular"), (6, 40, "transposed")]
)
def test_too_few_rows(name, n, p, hint):
    if METHODS[name].wide:
        with quietly():
            assert 0 < call(name, normal(n, p), pvalue="monte_carlo").pvalue <= 1
    else:
        with pytest.raises(pymvn.DataError, match=f"{hint}.*pc_jarque_bera"):
            call(name, normal(n, p))


@every_test
def test_bad_cells_are_named(name):
    frame = pd.DataFrame(normal(30, 4), columns=NAMES).astype(object)
    for cell, words in ((np.inf, "is infinite"), ("n/a", "holds 'n/a'"), (np.nan, "is missing")):
        frame.loc[7, "b"] = cell
        with pytest.raises(pymvn.DataError, match=rf"row 7 \(counting from 0\), column 'b' {words}"):
            call(name, frame)
    with quietly():
        result = call(name, frame, nan_policy="omit")
        assert result.statistic == call(name, frame.drop(7)).statistic
    assert (result.n, result.details["rows_dropped"]) == (29, 1)


@every_test
def test_ratings_warn_of_ties(name):
    with pytest.warns(pymvn.PymvnWarning) as caught:
        result = call(name, np.random.default_rng(1).integers(1, 6, (60, 4)))
    assert any("heavy ties" in str(warning.message) for warning in caught)
    assert np.isfinite([result.statistic, result.pvalue]).all()


# One far value leaves these tests little or nothing to see.
MISSES_AN_OUTLIER = {
    "t_representative_points": "it sees directions only, and only from that row on",
    "cox_small": "an outlier along one axis bends no regression",
    "dzhaparidze_nikulin": "the shrunken radii lie along the scale direction that it projects out",
    "mcculloch": "the shrunken radii shift between cells, which is little for five cells",
    "inversion_density": "the smoothing hides it",
}


@every_test
def test_one_value_a_million_sds_out(name):
    x = normal(40 if METHODS[name].growth == "quartic" else 200, 4)
    x[17, 1] = 1e6
    with quietly(), np.errstate(over="raise", invalid="raise", divide="raise"):
        result = call(name, x, n_resamples=199)
    assert np.isfinite([result.statistic, result.pvalue]).all()
    assert result.pvalue < 0.05 or name in MISSES_AN_OUTLIER


@every_test
def test_no_n_by_n_array(name):
    method = METHODS[name]
    if method.growth == "quartic":
        with pytest.raises(pymvn.DataError, match="300 rows"):
            call(name, normal(50_000, 4))
        return
    n = 50_000 if method.growth == "linear" else 3_000
    x = normal(n, 4)
    options = {"n_resamples": 1} if name == "omnibus" else {"pvalue": "none"}
    options |= {"kurtosis_bounds": (0, 99)} if name == "zhou_shao" else {}
    tracemalloc.start()
    try:
        with quietly():
            assert np.isfinite(call(name, x, **options).statistic)
        assert tracemalloc.get_traced_memory()[1] < min(n * n * 8 / 4, 100e6)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", [name for name in TESTS if METHODS[name].growth == "quadratic"])
def test_quadratic_tests_refuse_huge_data(name):
    with pytest.raises(pymvn.DataError, match=r"250,000 rows.*max_rows.*mardia"):
        call(name, np.broadcast_to(normal(1, 2), (250_001, 2)))


@pytest.mark.parametrize("name", [name for name in TESTS if METHODS[name].min_p == 1])
def test_one_column_and_the_fewest_rows(name):
    for n, p in ((30, 1), (max(METHODS[name].min_n, 4), 2)):
        with quietly():
            result = call(name, normal(n, p), pvalue="monte_carlo")
        assert np.isfinite(result.statistic) and 0 < result.pvalue <= 1


@every_test
def test_a_symmetric_design_with_a_row_at_the_mean(name):
    half = normal(15, 4)
    with quietly():
        result = call(name, np.vstack([half, np.zeros((1, 4)), -half]))
    assert np.isfinite([result.statistic, result.pvalue]).all()
