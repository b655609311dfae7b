"""What R really returns, against what Python functions really return."""

import datetime as dt
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from support import dataset

import crossval

Y = dataset("trees")[:, 0]
TABLE = "data.frame(a = c(1, 2), b = c(3, 4), row.names = c('r', 's'))"
MATRIX = "matrix(1:6, 2, dimnames = list(c('r', 's'), c('a', 'b', 'c')))"
NUMBERS = np.arange(1.0, 7).reshape(3, 2).T
S4 = "setClass('Fit', representation(ts = 'numeric', note = 'character'))(ts = 1, note = 'ok')"


@pytest.fixture
def check(r, tmp_path, monkeypatch):
    """The report, whether the assertion would hold or not."""
    monkeypatch.setattr("crossval.testing._asserted", lambda report: report)
    paths = (tmp_path / f"{k}.json" for k in range(99))
    monkeypatch.setattr(
        "crossval.verification.beside_tests.locate", lambda *_: (tmp_path / "t.py", next(paths))
    )
    return lambda code, result, **more: crossval.assert_matches_r_code(lambda x: result, code, Y, **more)


@pytest.mark.parametrize(
    ("code", "result", "count"),
    [
        ("2", 2, 1),
        ("2", {"any name": np.float32(2)}, 1),
        ("2", SimpleNamespace(statistic=2.0), 1),
        ("c(total = 2)", np.array([[2.0]]), 1),
        ("c(a = 1, b.c = 2)", {"b_c": 2, "A": 1}, 2),
        ("c(a = 1, b = 2)", (1, 2), 2),
        ("c(a = 1, b = 2)", pd.Series({"b": 2, "a": 1}), 2),
        ("c(a = 1, b = 2)", pd.DataFrame({"b": [2], "a": [1]}, index=["only"]), 2),
        ("c(p.value = 0.5, statistic = 2)", (2, 0.5), 2),
        ("c(statistic = 2, df = 3, p.value = 0.5)", (2, 3, 0.5), 3),
        ("c(statistic = 2, pvalue = 0.5)", namedtuple("Test", "hz pval normal")(2, 0.5, True), 2),
        ("list(a = 1:2, b = c(u = 3))", {"a1": 1, "a2": 2, "b.u": 3}, 3),
        ("c(a = c(1, 2))", {"a": [1, 2]}, 2),
        ("list(a = list(b = 1, c = list(2, 3:4)))", {"a": SimpleNamespace(b=1, c=[2, np.array([3, 4])])}, 4),
        (TABLE, pd.DataFrame({"b": [4, 3], "a": [2, 1]}, index=["s", "r"]), 4),
        (TABLE, {"a": [1, 2], "b": {"s": 4, "r": 3}}, 4),
        (TABLE, pl.DataFrame({"b": [3, 4], "a": [1, 2]}), 4),
        (TABLE, np.array([[1, 3], [2, 4]]), 4),
        (f"list({TABLE})", pd.DataFrame({"a": [1, 2], "b": [3, 4]}), 4),
        (
            "data.frame(g = c('u', 'v'), m = 1:2)",
            pd.DataFrame({"m": [1, 2]}, pd.Index(["u", "v"], name="g")),
            4,
        ),
        ("data.frame(a = 1, b = 2)", {"a": 1, "b": 2}, 2),
        (MATRIX, NUMBERS, 6),
        (MATRIX, NUMBERS.tolist(), 6),
        (MATRIX, NUMBERS.ravel(order="F"), 6),
        (f"as.vector({MATRIX})", NUMBERS, 6),
        (f"list(only = {MATRIX})", NUMBERS, 6),
        ("matrix(1:3)", [1, 2, 3], 3),
        ("array(1:12, c(2, 3, 2))", np.arange(1, 13).reshape((2, 3, 2), order="F"), 12),
        ("table(c(8, 4, 4))", pd.Series([8, 4, 4]).value_counts(ascending=True), 2),
        ("Matrix::Diagonal(2)", np.eye(2), 4),
        (S4, {"ts": 1, "note": "ok"}, 2),
        ("list(a = c(1, NA, NaN, Inf), b = TRUE)", {"a": [1, None, np.nan, np.inf], "b": np.True_}, 5),
        ("list(n = 1, day = as.Date('2024-02-29'))", {"n": 1, "day": dt.date(2024, 2, 29)}, 2),
        ("as.POSIXct('2024-01-01 12:00', 'Asia/Tokyo')", np.datetime64("2024-01-01T03:00"), 1),
        ("factor(c(10, 2))", [10, "2"], 2),
        ("which(x > 99)", [], 1),
        (TABLE, [{"a": 1, "b": 3}, {"b": 4, "a": 2}], 4),
        ("list(1:2, 3)", np.array([1, 2, 3]), 3),
        ("c(`1` = 5, `3` = 6)", pd.Series({2: 6, 0: 5}), 2),
        ("c(`(Intercept)` = 1, x = 2, gb = 3)", pd.Series({"Intercept": 1, "C(g)[T.b]": 3, "x": 2}), 3),
        (
            "data.frame(g = c('u', 'v'), m = 1:2)",
            pd.Series([1, 2], pd.Index(["u", "v"], name="g"), name="m"),
            4,
        ),
        ("r <- list(my.r = 1); r$my.r", 1, 1),
    ],
)
def test_results_that_agree(check, code, result, count):
    report = check(code, result)
    assert (report.exit_code, len(report.comparisons), report.not_compared) == (0, count, []), report


@pytest.mark.parametrize(
    ("code", "result", "said"),
    [
        (MATRIX, NUMBERS + np.array([[0, 0, 0], [0, 1, 0]]), "[s, b]: Python 5.0, R 4.0"),
        (f"list(fit = list(m = unname({MATRIX})))", {"fit": {"m": NUMBERS**2}}, "fit$m[2, 1]: Python 4.0"),
        (MATRIX, NUMBERS.T, "Python gives 3 by 2 values, and R 2 by 3 values"),
        (MATRIX, NUMBERS[:1], "Python gives 1 value, and R 2 values"),
        (MATRIX, NUMBERS.ravel(), "[s, a]: Python 3.0, R 2.0"),
        (TABLE, pd.DataFrame({"a": [1, 2], "b": [3, 4]}, index=["s", "r"]), "[r, a]: Python 2.0"),
        (TABLE, pd.DataFrame({"a": [1, 2], "c": [3, 4]}), "gives no 'b', only 'a' and 'c'"),
        (TABLE, [{"a": 1, "b": 2}, {"a": 3, "b": 4}], "[s, a]: Python 3.0"),
        ("c(`4` = 1, `6` = 2)", pd.Series({6: 1, 8: 2}), "gives no '4'"),
        ("data.frame(g = c('u', 'v'), m = 1:2)", {"g": ["v", "u"], "m": [2, 1]}, "in another order"),
        ("list(v = 1:3)", {"v": [1, 2, 3, 4]}, "v: Python gives 4 values, and R 3 values"),
        ("list(v = 1)", {"v": [1, 1]}, "Python gives 2 values, where R has 1"),
        ("list(v = 1:2)", {"w": [1, 2]}, "gives no 'v'"),
        ("c(statistic = 2, p.value = 0.5)", {"statistic": 2, "p_val": 0.25}, "p.value: Python 0.25"),
        ("c(statistic = 2, p.value = 0.5)", {"statistic": 2, "prob": 0.5}, "gives no 'p.value'"),
        ("c(statistic = 2, p.value = 0.5)", 2, "gives no 'p.value'"),
        ("c(`1.5` = 1, `15` = 2)", {"15": 1, "1.5": 2}, "1.5: Python 2.0"),
        ("c(1, NA)", [1, 2], "Python gives 2.0, and R NA"),
        ("c(1, 2)", [1, np.nan], "Python gives NaN, and R 2.0"),
        ("c(1, NaN)", [1, None], "Python gives NA, and R NaN"),
        ("list(n = 1, normal = 'YES')", {"n": 1, "normal": "NO"}, "Python gives 'NO', and R 'YES'"),
        ("which(x > 99)", [3], "Python gives 1 value, and R 0 values"),
        ("c(a = 1)", None, "Python gives NA"),
        ("c(a = 1, b = 2)", object(), "Python gives a object, where R has 2 values"),
    ],
)
def test_results_that_disagree(check, code, result, said):
    report = check(code, result)
    assert report.exit_code == 1 and said in report.to_text(every=True), report.to_text(every=True)


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("NULL", "R returned NULL"),
        ("function(x) mean", "R returned a function"),
        ("list(y ~ x, globalenv())", "R returned an object of class formula and an environment"),
        ("1i", "R returned complex numbers"),
        ("c(a = NA_real_)", "undefined on both sides"),
        ("list(method = 'text')", "no value has a counterpart"),
        ("mean(x", "unexpected end of input"),
    ],
)
def test_nothing_to_compare_is_no_success(check, code, said):
    report = check(code, {"a": np.nan})
    assert report.exit_code == 2 and said in report.to_text(every=True), report


@pytest.mark.parametrize(
    ("code", "result", "left"),
    [
        ("list(a = 1, call = quote(f(x)), how = 'so')", {"a": 1}, ["R's call (a call)", "R's how"]),
        ("c(a = 1)", {"a": 1, "p_val": 0.5}, ["Python's p_val"]),
        ("c(a = c(1, 2), b = 4)", {"a": [1, 2, 3], "b": 4}, ["Python's a3"]),
        ("c(a = 1)", namedtuple("Both", "a sd")(1, -1), ["Python's sd"]),
        ("c(`4` = 1, `6` = 2)", pd.Series({10: 1, 11: 2}), ["the row names of the result, which differ"]),
        ("2", (2, 0.5), ["Python's pvalue"]),
        (
            TABLE,
            pd.DataFrame({"a": [1, 2], "b": [3, 4]}, ["x", "y"]),
            ["the row names of the result, which differ"],
        ),
        (
            "t.test(x)",
            tuple(stats.ttest_1samp(Y, 0)),
            [f"R's {n}" for n in ("parameter", "conf.int", "estimate", "stderr")],
        ),
        ("t.test(x)", stats.ttest_1samp(Y, 0), ["R's conf.int", "R's estimate", "R's stderr"]),
    ],
)
def test_what_is_not_compared_is_named(check, code, result, left):
    report = check(code, result)
    assert report.ok and report.not_compared == left
    assert report.summary().endswith("; not compared: " + "; ".join(left))


def test_the_other_parts_of_an_htest_are_compared_where_python_has_them(check):
    found = stats.ttest_1samp(Y, 0)
    result = {"statistic": found.statistic, "p.value": found.pvalue, "conf_int": found.confidence_interval()}
    assert not check("t.test(x)", result | {"df": 30}, ignore=["estimate", "stderr"]).not_compared
    assert [c.quantity for c in check("t.test(x)", result | {"df": 31}).having("disagree")] == [
        "parameter[df]"
    ]


def test_what_is_ignored_need_not_be_there(check):
    assert check(TABLE, {"a": [1], "b": [3]}, ignore=["s"]).ok and not check(TABLE, {"a": [1], "b": [3]}).ok
    assert check(TABLE, {}, ignore=["a", "b"]).exit_code == 2


def test_each_quantity_has_its_tolerance_and_the_one_that_is_printed_suffices(check):
    code = "list(statistic = 2, p.value = 0.5, zero = 0, v = c(1, 10))"
    result = {"statistic": 2 + 1e-6, "p_value": 0.5001, "zero": 1e-17, "v": [1.001, 10.001]}
    relative, absolute = {"statistic": 5.1e-07, "p.value": 0.0002, "v": 0.001}, {"zero": 1.1e-17}
    said = " ".join(repr(check(code, result)).split())
    assert 'tolerance = { "statistic" = 5.1e-07, "p.value" = 0.00021, "v" = 0.0011 } and absolute_' in said
    assert check(code, result, tolerance=relative, absolute_tolerance=absolute).ok
    wrong = check(code, result, tolerance={"*": 0.01, "pvalue": 1e-5}, absolute_tolerance=1e-16)
    assert [c.quantity for c in wrong.having("disagree")] == ["p.value"]
    slip = check(code, result, tolerance={"*": 0.01, "statistc": 1}, absolute_tolerance=1e-16)
    assert slip.exit_code == 2 and "Did you mean 'statistic'" in slip.gaps[0]


def test_a_column_may_have_the_other_sign_but_only_as_a_whole(check):
    code, flipped = f"list(rotation = {MATRIX}, center = 1:2, t = 3)", NUMBERS * [1, -1, 1]

    def wrong(rotation, center=(1, 2), t=3, **more):
        report = check(code, {"rotation": rotation, "center": center, "t": t}, **more)
        return [c.quantity for c in report.having("disagree")]

    assert wrong(flipped) == ["rotation[r, b]", "rotation[s, b]"]
    assert wrong(flipped, (-1, -2), -3, up_to_sign=["rotation"]) == ["center[1]", "center[2]", "t"]
    assert wrong(flipped, (-1, -2), -3, up_to_sign=["rotation", "center", "t"]) == []
    assert wrong(NUMBERS * [[-1], [1]], up_to_sign=["rotation"]) == [f"rotation[r, {c}]" for c in "abc"]
    assert check(MATRIX, flipped, up_to_sign=True).ok


def test_a_simulated_pvalue_is_held_to_its_error(check):
    counts = np.array([[12, 5], [7, 9]])
    code = "chisq.test(matrix(c(12, 7, 5, 9), 2), simulate.p.value = TRUE, B = 20000)"
    method = stats.MonteCarloMethod(n_resamples=4999, rng=np.random.default_rng(1))
    statistic, pvalue = stats.chi2_contingency(counts, correction=False, method=method)[:2]
    rule = {
        "simulated": {"p.value": (20000, 4999)},
        "ignore": ["parameter", "observed", "expected", "residuals", "stdres"],
    }
    assert check(code, (statistic, pvalue), **rule).ok and not check(code, (statistic, pvalue)).ok
    assert [check(code, (statistic, k * pvalue), **rule).exit_code for k in (0.5, 0.8, 1.2)] == [1, 1, 1]


def test_a_rule_is_for_its_own_name_alone(check):
    assert check("list(r = 0.7, r2 = 0.49)", {"r": 0.7, "r2": 0.53}, tolerance={"r": 0.1}).exit_code == 1
    assert check("list(F = 1, f = 2)", {"F": 99, "f": 2}, ignore=["f"]).exit_code == 1


def test_a_call_leaves_nothing_behind_in_r(check):
    setting = "options(contrasts = c('contr.sum', 'contr.poly'), mine = 1); library(splines); kept <<- 1; 1"
    looking = (
        "c(getOption('contrasts')[1] == 'contr.sum', length(getOption('mine')), exists('bs'), exists('kept'))"
    )
    assert check("loadNamespace('splines'); 1", 1).ok and check(setting, 1).ok and check(looking, [0] * 4).ok
