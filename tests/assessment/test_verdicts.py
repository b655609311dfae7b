"""Missing cells, rounding, the size of a departure, its remedy, and rows that are not independent."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from support import normal

import pymvn
from pymvn.assessment.cases import Cases
from pymvn.assessment.checks.effect_sizes import effect_sizes
from pymvn.assessment.checks.missing_at_random import little_test
from pymvn.assessment.checks.serial import _moments
from pymvn.assessment.columns.failing import failing_columns


def correlated(n, seed=1):
    return pd.DataFrame(0.6 * normal(n, 3, seed=seed) + normal(n, 1, seed=seed + 1), columns=list("abc"))


def quick(data, **options):
    return pymvn.assess(data, **{"n_resamples": 199, "tests": ["omnibus", "royston"], **options})


def pvalue_of(found, check):
    return found.checks.set_index("check").pvalue[check]


def test_littles_test_is_naniars(setosa):
    """R 4.2.2, naniar 1.1.0 with norm 1.0.11.1, whose EM stops at a relative change of 1e-4:

    x <- iris[1:50, 1:4]; x[x[, 1] > 5.2, 2] <- NA; x[seq(3, 50, 7), 3] <- NA; x[seq(5, 50, 9), 4] <- NA
    mcar_test(x)
    """
    x = setosa.copy()
    x[x[:, 0] > 5.2, 1] = x[2::7, 2] = x[4::9, 3] = np.nan
    for units in (1, [1e-150, 1, 1e150, 1]):
        assert little_test(x * units) == pytest.approx((41.34713499, 13, 8.368333305e-05), rel=1e-4)


def test_selection_fools_only_the_complete_rows_and_is_said():
    table = correlated(400)
    table.loc[table.a > 0.4, "b"] = np.nan
    found = quick(table)
    assert found.tests.n.tolist() == [400, table.b.count()] and found.tests.rejected.tolist() == [False, True]
    assert found.summary.startswith("There is no evidence") and "selected group" in " ".join(found.notes)
    assert "selected group" in quick(table, nan_policy="omit").summary
    assert quick(table, nan_policy="model").tests.n.tolist() == [400, 400]
    assert "Imputing the mean" in quick(table, impute="mean").summary
    with pytest.raises(ValueError, match="give one"):
        quick(table, impute="mean", nan_policy="model")


def test_columns_fail_for_their_shape_and_not_for_selection_or_rounding():
    table = correlated(2000).assign(b=lambda t: t.a + 0.2 * t.b, d=normal(2000, seed=7).round())
    table = table.assign(b=table.b.mask(table.a > 0.4), c=np.exp(table.c))
    assert stats.shapiro(table.b.dropna()).pvalue < 1e-6 and stats.shapiro(table.d).pvalue < 1e-6
    assert failing_columns(Cases(table), "anderson_darling", "auto", 0.05, None, 0) == ["c"]
    assert set(failing_columns(Cases(table), "anderson_darling", None, 0.05, None, 0)) == {"c", "d"}


def test_patterns_that_leave_no_model_or_no_complete_row():
    table = correlated(90)
    few = quick(table.assign(c=table.c.mask(table.index > 4)))
    assert few.tests.n[0] == 5 and "incomplete rows: column 'c' has 5 values" in " ".join(few.notes)
    planned = quick(table.mask(np.arange(90)[:, None] % 3 == np.arange(3)))
    assert planned.tests.n[0] == 90 and planned.tests.reason[1] == "no row is complete"
    assert "Multivariate tests" in repr(planned) and planned.to_html() and planned.data.empty


def test_rounding():
    table = (2 * correlated(300)).round() / 2
    found = quick(table)
    assert found.tests.rejected.tolist() == [False, True]
    assert sum("make royston reject" in note for note in found.notes) == 1
    assert "make 'a', 'b' and 'c' fail" in found.notes[-1]
    for steps in ("auto", 0.5, {"a": 0.5, "b": 0.5, "c": 0.5}):
        assert not quick(table, resolution=steps).tests.rejected.any()
    assert quick(table, resolution=None).tests.rejected.all()
    assert not quick(np.round(7 * np.exp(correlated(300) * 0.4)), transform="log").tests.rejected[0]
    assert "passing does not make them continuous" in quick(table.round(), ratings=None).summary
    for options, words in (
        ({"resolution": 0.7}, "not rounded"),
        ({"resolution": 0.5, "transform": "log"}, "hold"),
    ):
        with pytest.raises(ValueError, match=words):
            quick(table, **options)


def test_a_pvalue_at_its_floor_is_a_bound_and_the_log_mends_it():
    found = quick(np.exp(correlated(150)), tests=["energy"], outliers=None)
    assert "(energy, p <= 0.005)" in found.summary and repr(found).count("<= 0.005") == 3
    assert json.loads(json.dumps(found.to_dict()))["tests"][0]["pvalue_is_bound"] is True
    assert "Taking the log of 'a', 'b' and 'c' would mend it" in found.summary
    again = pymvn.energy(correlated(150), n_resamples=199).pvalue
    assert pvalue_of(found, "normal if transformed") == again


def test_the_verdict_without_the_flagged_rows():
    table = correlated(100)
    table.loc[5, "b"] = 12
    found = quick(table)
    assert (
        "Row '5' is flagged as an outlier, mostly for 'b'. Without it there is no evidence" in found.summary
    )
    assert pvalue_of(found, "normal without outliers") == pymvn.omnibus(table.drop(5), n_resamples=199).pvalue
    assert "Without it the verdict stands" in quick(table.assign(a=table.a.rank() ** 0.5 % 1)).summary


def test_effect_sizes_find_the_laws_own():
    x = np.random.default_rng(1).gamma(4, size=(20_000, 2)) @ [[1, 1], [0, 1]]
    found = pymvn.assess(x, tests="mardia", outliers=None)
    truths, sizes = [2, 1 + 1.5 / 4], found.effect_sizes
    assert sizes.estimate.tolist() == pytest.approx(truths, rel=0.15)
    assert sizes.estimate[1] == pytest.approx(pymvn.mardia_kurtosis(x).details["b2"] / 8 * 20_001 / 19_999)
    assert f"Relative kurtosis is {sizes.estimate[1]:.2f}" in found.summary
    estimates, low, high = np.transpose(
        [effect_sizes(Cases(pd.DataFrame(part)))[:2] for part in np.split(x, 20)], (2, 0, 1)
    )
    assert (((low < truths) & (truths < high)).sum(axis=0) >= 15).all()
    # The lower arm is two standard errors, less the shift for skewness.
    arms = (estimates - low).mean(axis=0) / estimates.std(axis=0)
    assert ((arms > 0.7) & (arms < 3)).all()


def test_serial_dependence():
    def summary(x):
        return pymvn.assess(x, tests="mardia", outliers=None).summary

    table = correlated(300)
    assert "in 'b', p <" in summary(table.assign(b=lfilter([1], [1, -0.6], table.b)))
    assert "distances from the centre" in summary(table.mul(np.repeat([1, 4, 1], 100), axis=0))
    assert "Neighbouring" not in summary(table) + summary(table.sort_values("a"))


def test_the_moments_of_a_residual_autocorrelation():
    model = np.linalg.qr(np.c_[np.ones(20), np.arange(20), normal(20)], mode="complete")[0]
    lag = (np.eye(20, k=1) + np.eye(20, k=-1)) / 2
    values = np.linalg.eigvalsh(model[:, 3:].T @ lag @ model[:, 3:])
    assert _moments(model[:, :3]) == pytest.approx((values.mean(), values.var()))


def test_a_warning_is_given_once(iris):
    found = pymvn.assess(iris, by="Species", tests=["mardia_kurtosis", "mardia_skewness"], outliers=None)
    (note,) = [note for note in found.notes if "formula" in note]
    assert note.startswith("At this n and p") and "mardia_kurtosis (about" in note


THREE = {"tests": ["mardia", "henze_zirkler", "royston"], "pvalue": "monte_carlo", "alpha": 0.01}


def test_too_few_resamples_for_a_shared_level_never_pass_for_normality():
    skewed = np.exp(normal(200, 3))
    found = pymvn.assess(skewed, n_resamples=199, **THREE)
    assert (
        found.tests.rejected.all() and "no evidence" not in found.summary and "not decided" in found.summary
    )
    advised = int(re.search(r"Ask for ([\d,]+) resamples", found.summary)[1].replace(",", ""))
    assert "not multivariate normal" in pymvn.assess(skewed, n_resamples=advised, **THREE).summary
    assert "no evidence against" in pymvn.assess(normal(200, 3), n_resamples=199, **THREE).summary


def test_the_default_resamples_can_reach_a_shared_level():
    """At this size the default is 999, and eleven tests share the level."""
    tests = ["mardia_skewness(pvalue=monte_carlo)", *(f"mcculloch(cells={k})" for k in range(3, 13))]
    found = pymvn.assess(np.exp(normal(1_300, 4)), tests=tests, alpha=0.01, outliers=None, transform="sqrt")
    assert found.tests.pvalue[0] * len(tests) <= 0.01


def test_a_simulated_test_of_single_columns_can_reach_their_shared_level():
    x = normal(20_000, 1)
    cases = Cases(pd.DataFrame(np.c_[np.exp(x), x]))
    assert failing_columns(cases, "smooth_normality", None, 0.0015, None, 0) == [0]


def test_a_rejection_at_any_level_names_a_departure():
    x = normal(60, 3)
    tables = (np.column_stack([x[:, :2], x[:, 2] + bend * x[:, 2] ** 2]) for bend in np.arange(0, 0.5, 0.01))
    table = next(each for each in tables if 0.05 < pymvn.omnibus(each, n_resamples=199).pvalue <= 0.1)
    assert pymvn.omnibus(table, n_resamples=199).details["departure"] is None
    found = pymvn.assess(table, tests="omnibus", alpha=0.1, n_resamples=199)
    assert found.tests.rejected[0] and found.to_dict()["tests"][0]["details"]["departure"] is not None


@pytest.mark.parametrize("uneven", [False, True])
def test_the_same_residuals_get_the_same_verdict_and_notes(uneven):
    x, group = normal(400, 2), np.arange(400) % 2
    rounded = 10 + np.round(2 * x[:, 0]) / 2
    table = pd.DataFrame({"rounded": np.exp(rounded / 9) if uneven else rounded, "skewed": np.exp(x[:, 1])})
    near, far = (
        pymvn.assess(
            table.assign(rounded=table.rounded + shift * group, g=group),
            formula="~ C(g)",
            tests="omnibus",
            outliers=None,
            n_resamples=199,
        )
        for shift in (100 if uneven else 0, 1000)
    )
    assert near.summary == far.summary and near.notes == far.notes
    assert "Taking the log of 'skewed'" in far.summary


def test_a_search_for_the_cause_that_fails_leaves_a_note(monkeypatch):
    def refuse(*_):
        raise pymvn.DataError("the cells cannot be drawn")

    monkeypatch.setattr("pymvn.assessment.group.find_transformation", refuse)
    notes = pymvn.assess(np.exp(normal(100, 2)), tests="mardia").notes
    assert "Single columns were not searched for the cause: the cells cannot be drawn." in notes
