"""Normal values pass however they were recorded, and true departures do not."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom
from support import normal

import crossval
import pymvn
from crossval.power.procedures.ours import Ours
from pymvn.engine.recorded.recording import find_recording
from pymvn.engine.statistic import Design, Stack

pytestmark = pytest.mark.filterwarnings("ignore::pymvn.PymvnWarning")
HEAPED = "round_sd=0.1, heap_sd=1"
PATTERNS = {
    "digits=2": "uneven steps",
    HEAPED: "heaps",
    "heap_sd=0.7": "heaps",
    "round_sd=0.333, convert=2.54": "converted units",
    "round_log=0.143, cv=0.4": "uneven steps",
    "round_sd=0.3, rho=0.999": "equal steps",
    "round_sd=0.7, centred_groups=2": "heaps",
}


def drawn(modifiers, n=200, p=3, **more):
    return crossval.draw(f"normal({'rho=0.5, ' * ('rho' not in modifiers)}{modifiers})", n, p, **more)


def recording(x):
    return find_recording(x, "auto", list("abcdefgh")[: x.shape[1]], Design.intercept(len(x)))


@pytest.mark.parametrize("modifiers", PATTERNS)
def test_the_level(modifiers):
    tables, options = drawn(modifiers, count=40), {"n_resamples": 19, "rng": np.random.default_rng(1)}
    allowing, ignoring = (
        pymvn.batch("omnibus", tables, resolution=r, **options).pvalue for r in ("auto", None)
    )
    low, high = binom.ppf([1e-4, 1 - 1e-4], 40, 0.3)
    assert low <= (allowing <= 0.3).sum() <= high < (ignoring <= 0.3).sum()


@pytest.mark.parametrize(("modifiers", "pattern"), PATTERNS.items())
def test_the_result_says_what_was_allowed_for(modifiers, pattern):
    details = pymvn.mardia(drawn(modifiers, 500), resolution="auto", n_resamples=19).details
    assert pattern in details["recording"].values() and details["rounding_undone"] and not details["exact"]


@pytest.mark.parametrize(
    "modifiers", [HEAPED, "digits=2, missing=0.1", "round_sd=0.5", "round_sd=0.5, missing=0.1"]
)
@pytest.mark.parametrize("grouped", [False, True])
def test_the_order_of_the_rows_does_not_matter(modifiers, grouped):
    x, groups = drawn(modifiers, 120), np.arange(120) % 3 * grouped
    first, again = (
        pymvn.omnibus(x[rows], covariates=np.eye(3)[groups[rows]], nan_policy="model", n_resamples=99)
        for rows in (slice(None), np.argsort(x[:, 0]))
    )
    assert (again.statistic, again.pvalue) == pytest.approx((first.statistic, first.pvalue), rel=1e-6)


@pytest.mark.parametrize("modifiers", [HEAPED, "digits=2"])
def test_nor_do_units_signs_or_the_order_of_the_columns(modifiers):
    x = drawn(modifiers)
    first, again = (
        pymvn.mardia_skewness(table, resolution="auto", pvalue="none").statistic
        for table in (x, 7 + x[:, ::-1] * [1e-3, -4, 1e4])
    )
    assert again == pytest.approx(first, rel=1e-6)


def test_the_bounds_are_those_of_the_recording():
    heights = np.round(2.54 * np.round(67 + 3 * normal(3_000, 1)))
    found = recording(heights).columns[0]
    np.testing.assert_allclose(found.low, 2.54 * (np.round(found.values / 2.54) - 0.5), atol=0.1)
    found = recording(drawn("digits=2", 3_000, 1)).columns[0]
    assert [bounds.tolist() for bounds in found.bounds(np.array([99.0, 100, 110]))] == [
        [98.5, 99.5, 105],
        [99.5, 105, 115],
    ]
    found = recording(np.log(np.round(7 * np.exp(0.4 * normal(3_000, 1))))).columns[0]
    counts = np.arange(3.0, 12)
    halves = np.array([counts - 0.5, counts + 0.5])
    # The remainder of a cubic through four points, for the logarithm.
    assert (np.abs(found.bounds(np.log(counts)) - np.log(halves)) < 3 / 128 * 6 / (halves - 1) ** 4).all()


def test_heaps_too_far_apart_to_be_allowed_for_get_a_warning():
    def warned(modifiers):
        results = (
            pymvn.mardia(x, resolution="auto", pvalue="none") for x in drawn(modifiers, 1_000, 4, count=20)
        )
        return np.mean([bool(result.details["notes"]) for result in results])

    assert warned("round_sd=0.333, convert=2.54, heap_sd=1.998, heap_share=0.1") >= 0.9
    assert max(map(warned, (HEAPED, "digits=2", "round_sd=0.333, convert=2.54"))) <= 0.1


@pytest.mark.parametrize("law", ["exponential", "two_groups(distance=8)", "lognormal", "cauchy"])
def test_a_shape_on_an_even_grid_is_no_heap(law):
    tables = np.round(crossval.draw(law, 1_000, 1, count=30), 1)
    found = [recording(x) for x in tables]
    assert sum(each is not None and each.columns[0].pattern != "equal steps" for each in found) <= 2


@pytest.mark.parametrize("modifiers", ["mixing=0", HEAPED, "digits=2", "round_sd=0.5, missing=0.05"])
@pytest.mark.parametrize("fault", ["ceiling", "floor", "spike"])
def test_a_ceiling_a_floor_or_a_spike_is_still_a_departure(fault, modifiers):
    x = drawn(modifiers, 400)
    low, middle, high = np.nanquantile(x[:, 0], [0.15, 0.5, 0.85], method="nearest")
    spiked = np.where(np.arange(400) < 160, middle, x[:, 0])
    x[:, 0] = {"ceiling": np.minimum(x[:, 0], high), "floor": np.maximum(x[:, 0], low), "spike": spiked}[
        fault
    ]
    result = pymvn.omnibus(x, nan_policy="model", n_resamples=199)
    assert result.pvalue <= 0.02 and (fault == "spike" or result.details["column"] == "0")
    # On coarse steps, the pile is hardly higher than the value next to it.
    if fault != "spike" and modifiers in ("mixing=0", HEAPED):
        assert result.details["departure"] == "ceiling or floor"


def test_a_flat_law_is_rejected_even_where_its_edges_pass_for_heaps():
    tables = np.round(crossval.draw("uniform", 1_000, 1, count=30), 2)
    assert (pymvn.batch("omnibus", tables, n_resamples=19).pvalue == 0.05).all()


def test_heaps_among_few_rows_get_a_warning():
    with pytest.warns(pymvn.errors.UnevenTiesWarning, match="30 rows show too little"):
        pymvn.omnibus(drawn(HEAPED, 30, 6), n_resamples=19)


def test_the_advice_is_tried_on_what_the_user_would_test():
    table = pd.DataFrame(np.round(7 * np.exp(0.4 * drawn("mixing=0", 300))))
    summary = pymvn.assess(table, tests="omnibus", outliers=None, n_resamples=1_999).summary
    logs = pymvn.omnibus(np.log(table), n_resamples=199)
    assert f"p = {logs.pvalue:.3g}" in summary.partition("the log of '0', '1' and '2'")[2]


def test_a_heaped_column_is_not_blamed_for_another():
    table = pd.DataFrame(drawn(HEAPED, 400), columns=list("abc")).assign(d=np.exp(normal(400, seed=2)))
    assert (
        "Column 'd' is not normal by itself" in pymvn.assess(table, tests="omnibus", n_resamples=199).summary
    )


def test_the_modifiers():
    exact = drawn("mixing=0", 4_000)
    assert drawn("digits=2", 4_000).ravel().tolist() == [float(f"{100 + 15 * z:.2g}") for z in exact.ravel()]
    assert (drawn("round_to=0.5, convert=2.54", 4_000) == np.round(np.round(2 * exact) * 2.54)).all()
    np.testing.assert_allclose(np.exp(drawn("round_log=0.1, cv=0.3", 4_000)), np.exp(0.3 * exact).round(1))
    for by, rows in (("cell", 0.4**3), ("row", 0.4)):
        heaped = drawn(f"heap_sd=1, heap_share=0.4, heap_by={by}", 4_000) == exact.round()
        assert (heaped.mean(), heaped.all(axis=1).mean()) == pytest.approx((0.4, rows), abs=0.025)
    centred = drawn("round_to=1, centred_groups=2", 4_000)
    np.testing.assert_allclose(
        centred[1::2], exact.round()[1::2] - exact.round()[1::2].mean(axis=0), atol=1e-12
    )


@pytest.mark.parametrize(("step", "pooled"), [(0.25, True), (0.5, False)])
def test_a_study_pools_the_nulls_of_finely_rounded_tables(step, pooled):
    tables = Stack.of(drawn(f"round_sd={step}", 100, count=40 if pooled else 5))
    outcome = Ours("omnibus", {}).run(tables, np.random.default_rng(1))
    assert (np.isnan(outcome.pvalues).mean() > 0.8) == pooled
    if pooled:
        # The ties lift the columns' scores well above those of exact tables, in the null too.
        scores = outcome.scores[np.isnan(outcome.pvalues)].reshape(-1, 4, len(outcome.sides))[..., 1]
        exact = Ours("omnibus", {}).run(Stack.of(drawn("mixing=0", 100, count=40)), np.random.default_rng(1))
        assert abs(scores[:, 0].mean() - scores[:, 1:].mean()) < 0.6 * scores.std()
        assert scores[:, 1:].mean() - np.nanmean(exact.scores[:, 1]) > 0.7 * scores.std()
