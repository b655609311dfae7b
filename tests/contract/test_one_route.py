"""A call, a batch and a study reach the same p-value, refusal or warning, on hard inputs too."""

import re
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from support import normal, quietly

import crossval
import pymvn
from crossval.power.procedures.ours import parse_ours
from pymvn import errors
from pymvn.engine.entries.registry import METHODS
from pymvn.engine.statistic.stack import Stack

CHEAP = {"inversion_density": {"directions": 4, "iterations": 3}}
REFUSED = {"neyman_smooth": "far", "t_representative_points": "nearly dependent"}


def hard_tables(name):
    """Of one shape, so that they make a batch. Each takes its own way along the route."""
    x = normal(24, 4) @ np.triu(np.ones((4, 4)))
    x = np.exp(x) / (1 + np.exp(x))
    holed, far = x.copy(), x.copy()
    holed[::6, 0], far[3] = np.nan, 1e6 * x[3]
    tables = {
        "plain": x,
        "ratings": np.round(4 * x) / 4,
        "holed": holed,
        "sorted": x[np.argsort(x[:, 0])],
        "rounded": np.round(8 * x) / 8,
        "nearly dependent": np.column_stack([x[:, :3], x[:, 0] + 1e-9 * x[:, 3]]),
        "rounded and holed": np.round(8 * holed) / 8,
        "reversed": x[::-1] ** 2,
        "far": far,
    }
    tables.pop(REFUSED.get(name), None)
    return np.stack(list(tables.values()))[..., : METHODS[name].max_p]


def option_sets(name):
    yield {"nan_policy": "omit"}
    yield {"nan_policy": "omit", "pvalue": "monte_carlo"}
    if METHODS[name].hypothesis == "normality":
        covariates = np.where(np.arange(24) == 7, np.nan, np.arange(24) % 3 == 0)
        yield {"nan_policy": "omit", "resolution": "auto", "covariates": covariates}
        if METHODS[name].effort < 20 and METHODS[name].growth != "quartic":
            yield {"nan_policy": "model", "resolution": "auto", "covariates": covariates}


def with_warnings(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return work(), [each.message for each in caught]


def assert_so_many_calls(name, tables, **options):
    """Gives the classes of the warnings."""
    calls = [with_warnings(partial(getattr(pymvn, name), x, **options)) for x in tables]
    batch, warned = with_warnings(partial(pymvn.batch, name, tables, **options))
    assert batch.statistic == pytest.approx([result.statistic for result, _ in calls], rel=1e-6)
    assert batch.pvalue == pytest.approx([result.pvalue for result, _ in calls], rel=1e-6)
    assert (batch.pvalue_method == "monte_carlo") == all(r.pvalue_method == "monte_carlo" for r, _ in calls)
    for index, (_, expected) in enumerate(calls):
        found = [each for each in warned if index in each.data_sets]
        assert len(found) == len(expected), (index, found, expected)
        for each in expected:
            assert any(
                (type(w), w.columns) == (type(each), each.columns) and str(w).endswith(str(each))
                for w in found
            )
    return set(map(type, warned))


@pytest.mark.parametrize("name", sorted(METHODS))
def test_a_batch_is_so_many_calls(name, monkeypatch):
    monkeypatch.setattr("pymvn.engine.batch.batch_size", lambda n, p: 4)
    for options in option_sets(name):
        assert_so_many_calls(name, hard_tables(name), n_resamples=9, **CHEAP.get(name, {}), **options)


def test_a_batch_drops_no_warning():
    many = np.stack(
        [np.round(normal(60, 3, seed=k) / step) for k, step in enumerate(np.linspace(0.3, 1.5, 12))]
    )
    assert len(with_warnings(partial(pymvn.batch, "royston", many))[1]) > 12
    assert assert_so_many_calls("royston", many) >= {errors.RoundingWarning, errors.HeavyTiesWarning}


def test_a_batch_has_the_warnings_of_the_statistic():
    plain, far = normal(2, 2_000, 2)
    far[0] = 1e6
    assert errors.LogStatisticWarning in assert_so_many_calls("pc_mgf", [plain, far], beta=1.1, n_resamples=9)
    square = np.tile([[1.0, 0], [0, 1], [-1, 0], [0, -1]], (5, 1))
    assert errors.EqualEigenvaluesWarning in assert_so_many_calls("pc_jarque_bera", [plain[:20], square])
    repeated = np.r_[np.ones((6, 4)), normal(24, 4)]
    assert errors.UndefinedTermsWarning in assert_so_many_calls(
        "t_representative_points", [normal(30, 4), repeated]
    )


@pytest.mark.parametrize("name", sorted(METHODS))
def test_a_batch_refuses_what_the_first_call_refuses(name):
    x = hard_tables(name)[0]
    constant, infinite, holed, dependent = x.copy(), x.copy(), x.copy(), x.astype(np.float32)
    constant[:, 0], infinite[2, 0], holed[3, 0] = 0.1, np.inf, np.nan
    dependent[:, -1] = dependent[:, 0] / 2 + dependent[:, 1 % x.shape[1]] / 2
    stacks = [[x, holed, constant], [x, infinite, holed], [x[:2], x[:2]]]
    stacks += [[x, x + 1, holed]] if name == "neyman_smooth" else [[x, constant, holed]]
    stacks += [[x.astype(np.float32), dependent]] if METHODS[name].hypothesis == "normality" else []
    options = {"n_resamples": 9, "nan_policy": "raise", **CHEAP.get(name, {})}
    for tables in stacks:
        first = int(len(tables[0]) > 2)
        with quietly(), pytest.raises(pymvn.DataError) as called:
            getattr(pymvn, name)(tables[first], **options)
        with quietly(), pytest.raises(pymvn.DataError) as batched:
            pymvn.batch(name, tables, **options)
        assert str(batched.value) == f"data set {first}: {called.value}"
        assert (batched.value.kind, batched.value.columns) == (called.value.kind, called.value.columns)
    for wrong, error in (
        ({"n_resamples": -3}, ValueError),
        ({"n_resample": 9}, TypeError),
        ({"rng": "a"}, ValueError),
    ):
        with pytest.raises(error) as called:
            getattr(pymvn, name)(x, **wrong)
        with pytest.raises(error, match=re.escape(str(called.value))):
            pymvn.batch(name, [x, x], **wrong)


@pytest.mark.parametrize("name", sorted(name for name, method in METHODS.items() if method.formula_n))
def test_a_study_decides_as_calls_do(name, here):
    """Through `run_study` itself, with levels that lie a hair to either side of some samples' p-values."""
    samples = np.exp(normal(40, 60, 4) / 8)
    np.save("samples.npy", samples)
    (here / "stored.py").write_text(
        "import itertools, numpy as np\nturns = itertools.cycle(np.load('samples.npy'))\n"
        "def draw(n, p):\n    return next(turns)\n"
    )
    with quietly():
        called = np.array([getattr(pymvn, name)(x).pvalue for x in samples])
    levels = [
        level * (1 + hair)
        for level in np.unique(called[(called > 0.02) & (called < 0.98)])[:3]
        for hair in (-1e-8, 1e-8)
    ]
    study = {"n": 60, "p": 4, "replications": 40, "null_replications": 199, "alpha": levels}
    power = crossval.run_study({**study, "tests": name, "alternatives": "stored:draw"}, workers=1).power
    expected = [(called <= level).mean() for level in power.alpha]
    assert len(levels) > 2 and power.power.tolist() == pytest.approx(expected) and not power.failures.any()


def test_a_studys_levels_switch_float32_on():
    """Otherwise the test above would not pass through it."""
    x, test = Stack.of(np.exp(normal(40, 60, 4) / 8)), parse_ours("henze_zirkler", {}, 100)
    exact, rough = (
        replace(test, alphas=levels).run(x, np.random.default_rng(1)).pvalues for levels in ((), (0.05,))
    )
    assert not np.array_equal(exact, rough) and rough == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("royston", {"pvalue": "monte_carlo"}),
        ("mardia", {"resolution": "auto"}),
        ("omnibus", {}),
    ],
)
def test_a_study_simulates_as_a_call_does(name, options):
    x = np.round(2 * normal(1, 40, 3) + normal(1, 40, 1, seed=2))
    options = {**options, "n_resamples": 39}
    in_study = parse_ours(name, options, 100).run(Stack.of(x), np.random.default_rng(1)).pvalues
    with quietly():
        assert in_study[0] == getattr(pymvn, name)(x[0], rng=1, **options).pvalue


def test_where_the_formula_fails_all_three_simulate():
    x = crossval.draw("normal(rho=0.6)", 2_000, 80, count=1)
    with pytest.warns(pymvn.LevelWarning, match="fails on these data"):
        called = pymvn.royston(x[0], n_resamples=9, rng=1)
    with pytest.warns(pymvn.LevelWarning, match="data set 0: .* fails on these data"):
        batched = pymvn.batch("royston", x, n_resamples=9, rng=1)
    in_study = parse_ours("royston", {"n_resamples": 9}, 100).run(Stack.of(x), np.random.default_rng(1))
    assert called.pvalue == batched.pvalue[0] == in_study.pvalues[0] and not in_study.failures
    assert called.pvalue_method == batched.pvalue_method == "monte_carlo"


def test_a_study_refuses_what_a_call_refuses(here):
    # Adding 1e9 rounds the values by 1e-7, which hides the dependence from a plain test of rank.
    (here / "dependent.py").write_text(
        "def draw(n, p, rng):\n    x = rng.normal(size=(n, p))\n"
        "    x[:, 0] = x[:, 1] + x[:, 2]\n    return x + 1e9\n"
    )
    with pytest.raises(pymvn.DataError, match="dependent"):
        pymvn.mardia(crossval.draw("dependent:draw", 30, 3))
    study = {"n": 30, "p": 3, "replications": 20, "tests": "mardia", "alternatives": "dependent:draw"}
    assert crossval.run_study(study).power.failures[0] == 20
