"""Normal values pass however they were recorded, and true departures do not."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import binom
from support import normal

import crossval
import pymvn
from pymvn.engine.entries import METHODS
from pymvn.engine.recorded import ties
from pymvn.engine.recorded.plain_grids import plain_grids
from pymvn.engine.recorded.recording import find_recording
from pymvn.engine.request import Request
from pymvn.engine.screening import check_ranks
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


@pytest.mark.parametrize(("n", "p", "step"), [(100, 5, 0.05), (300, 5, 0.03), (1_000, 3, 0.01)])
def test_a_fine_grid_is_seldom_taken_for_heaps(n, p, step):
    found = [recording(x) for x in drawn(f"round_sd={step}", n, p, count=100)]
    assert sum(x is not None and not x.can_be_simulated for x in found) <= binom.ppf(1 - 1e-4, 100, 0.015)


@st.composite
def stacks(draw):
    """Tables on every kind of grid and on none, with the flaws that a quick look could miss."""
    law = draw(
        st.sampled_from(["normal(rho=0.5, {})", "normal(rho=0.97, {})", "lognormal({})", "uniform({})"])
    )
    steps = [f"round_sd={step}" for step in (0.001, 0.02, 0.1, 0.3, 0.7, 1.2, 1.9)]
    others = ["round_sd=0.3, rounded_columns=1", "round_sd=0.1, heap_sd=0.5, heap_share=0.3", "ceiling=0.1"]
    how = draw(
        st.sampled_from([*steps, *others, "round_sd=0.2, heap_sd=0.4", "digits=2", "ratings=5", HEAPED])
    )
    n, p, seed = draw(st.sampled_from([8, 30, 100, 250])), draw(st.integers(1, 4)), draw(st.integers(0, 999))
    x = crossval.draw(law.format(how), n, p, count=8, rng=seed) + draw(st.sampled_from([0, 1e6]))
    x[::2, 0] += draw(st.sampled_from([0, 1e-13, 0.05, 30]))
    return Stack.of(np.delete(x, list(check_ranks(Stack.of(x)).refusals), axis=0))


@settings(max_examples=150)
@given(stacks())
def test_the_quick_look_at_many_tables_finds_what_the_rules_find(stack):
    assume(len(stack.values))
    plain, grid = plain_grids(stack)
    for x, steps, origins in zip(stack.values[plain], grid.steps[plain], grid.origins[plain], strict=True):
        if (found := recording(x)) is None:
            assert not steps.any()
        else:
            assert found.can_be_simulated and steps == pytest.approx(found.grid.steps, rel=1e-12)
            assert np.array_equal(origins[steps > 0], found.grid.origins[steps > 0])


@pytest.mark.parametrize("step", [0.01, 0.05, 0.25, 1])
def test_the_quick_look_settles_nearly_all_plainly_rounded_tables(step):
    assert plain_grids(Stack.of(drawn(f"round_sd={step}", 100, 5, count=100)))[0].mean() > 0.9


@settings(max_examples=60)
@given(stacks(), st.sampled_from(["mardia", "royston"]))
def test_clearing_ties_at_a_glance_drops_no_warning(stack, test):
    request = Request.of(METHODS[test], {})
    quick = [list(map(str, ties.tie_notes(request, x, stack, None))) for x in stack.values]
    with mock.patch.object(ties, "_coarsest_possible", return_value=np.array([np.inf])):
        assert quick == [list(map(str, ties.tie_notes(request, x, stack, None))) for x in stack.values]
