from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom
from support import normal, quietly

import crossval
import pymvn
from pymvn.engine.null.ranking import law_of
from pymvn.engine.statistic import Evidence
from pymvn.engine.statistic.evaluation import Scores, Side
from pymvn.engine.statistic.sample import Sample
from pymvn.methods.omnibus.departure import departure


@pytest.mark.parametrize(
    ("alternative", "kind"),
    [
        ("normal_mixture(shift=4, mixing=2)", "clusters"),
        ("uniform(rho=0.5)", "light tails"),
        ("exponential(rho=0.5)", "skew"),
        ("multivariate_t(df=4)", "heavy tails"),
        ("lognormal(normal_columns=all_but_one)", "one column"),
        ("curved(share=0.6, rho=0.3)", "dependence"),
        ("outliers(rows=2, shift=8, rho=0.5)", "a few outliers"),
        ("factor_model(factor=exponential, rho=0.6)", "common factor"),
        ("normal(rho=0.5, ceiling=0.15, censored_columns=1)", "ceiling or floor"),
    ],
)
def test_it_mostly_names_the_departure(alternative, kind):
    samples = crossval.draw(alternative, 150, 5, count=30, rng=7)
    assert (
        Counter(
            departure(Sample(x[None]), Evidence([], np.zeros(x.shape[1]), None, None, {}, 0.05))[0]
            for x in samples
        )[kind]
        > 20
    )


def test_rounding_is_not_named_as_the_departure():
    x = crossval.draw("gamma(shape=2, normal_columns=all_but_one)", 1_000, 4)
    x[:, :3] = np.round(x[:, :3])
    with quietly():
        details = pymvn.omnibus(x, n_resamples=99).details
    assert (details["departure"], details["column"], details["resolution"]) == (
        "one column",
        "3",
        [1, 1, 1, None],
    )


@pytest.mark.parametrize(
    "alternative",
    ["factor_model(factor='gamma(shape=4)', rho=0.5)", "normal(rho=0.5, ceiling=0.12, censored_columns=1)"],
)
def test_it_sees_what_whitening_hides(alternative):
    samples = crossval.draw(alternative, 200, 20, count=6)
    assert (pymvn.batch("omnibus", samples, n_resamples=59).pvalue <= 0.05).sum() >= 5


def test_adjusted_pvalues_add_up_to_the_test():
    x = normal(80, 3)
    x[:, 2] = np.exp(x[:, 2])
    result = pymvn.omnibus(x, n_resamples=999)
    details = result.details
    assert min(details["adjusted_pvalues"].values()) == result.pvalue < 0.05
    assert next(iter(details["adjusted_pvalues"])) == details["departure"] and details["column"] == "2"
    (bound,) = (
        c["lower"] for c in details["critical_values"] if (c["alpha"], c["part"]) == (0.05, "statistic")
    )
    assert result.statistic < bound < 0.05


@pytest.mark.parametrize("resamples", [199, 1_999])
def test_overwhelming_evidence_reaches_the_floor_and_prints_as_a_bound(resamples):
    binary, far = normal(100, 13), normal(100, 13)
    binary[:, :2] = binary[:, :2] > 0
    far[0, 0] = 30
    for x in (binary, far):
        with quietly():
            result = pymvn.omnibus(x, n_resamples=resamples)
        assert result.pvalue == 1 / (resamples + 1) and f"<= {result.pvalue:g}" in repr(result)


@given(seed=st.integers(0, 10_000), ties=st.booleans())
def test_the_sum_ranks_an_observation_as_one_of_the_resamples(seed, ties):
    """Each of 40 rows in turn is the observation. If all are treated alike, at most k get a p of k / 40."""
    pooled = np.exp(normal(40, 3, seed=seed) + normal(40, 1, seed=seed + 1))
    pooled = np.round(2 * pooled) if ties else pooled
    sides = tuple(Side(str(i), 1, weight) for i, weight in enumerate([1, 0.7071, 0.3141]))
    others = (np.delete(pooled, i, axis=0) for i in range(40))
    laws = (law_of(Scores(sides, rest, rest, summed=True)) for rest in others)
    ranks = np.sort([round(40 * law.pvalues(row[None])[0]) for law, row in zip(laws, pooled, strict=True)])
    assert (ranks >= np.arange(1, 41)).all() and (ties or (ranks == np.arange(1, 41)).all())


def test_the_shared_kernel_gives_the_two_statistics_that_r_checks(setosa):
    with quietly():
        parts = {
            part["part"]: part["statistic"] for part in pymvn.omnibus(setosa, n_resamples=9).details["parts"]
        }
        bhep = pymvn.henze_wagner(setosa, beta=0.5**0.5, pvalue="none").statistic
        stein = pymvn.ebner_henze_strieder(setosa, pvalue="none").statistic
    assert (1 + parts["BHEP"], parts["Stein"]) == pytest.approx((bhep, stein))


def test_the_new_parts_are_what_their_names_say():
    from scipy import stats

    x = np.exp(normal(60, 3) @ np.triu(np.ones((3, 3))) / 3)
    parts = {part["part"]: part["statistic"] for part in pymvn.omnibus(x, n_resamples=9).details["parts"]}
    z = stats.zscore(x)
    rest = [np.delete(z, j, axis=1) for j in range(3)]
    left = [stats.zscore(z[:, j] - rest[j] @ np.linalg.lstsq(rest[j], z[:, j])[0]) for j in range(3)]
    expected = {
        "worst column": max(1 - stats.shapiro(column).statistic for column in z.T),
        "first component": 1 - stats.shapiro(z @ np.linalg.eigh(z.T @ z)[1][:, -1]).statistic,
        "worst residuals": max(1 - stats.shapiro(column).statistic for column in left),
        "curvature": max(abs(np.mean(z[:, j] ** 2 * left[k])) for j in range(3) for k in range(3) if j != k),
    }
    assert {name: parts[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_units_and_signs_change_no_statistic(setosa):
    with quietly():
        plain, scaled, flipped = (
            pymvn.omnibus(setosa * factors, n_resamples=199)
            for factors in (1, [1e-5, 2.54, 3, 1e7], [1, -1, 1, -1])
        )
    assert scaled.pvalue == plain.pvalue == 1 / 200
    for other in (scaled, flipped):
        values = [[part["statistic"] for part in each.details["parts"]] for each in (plain, other)]
        assert values[0] == pytest.approx(values[1], rel=1e-6)


def test_the_wide_form_holds_its_level_ignores_units_and_has_power():
    samples = crossval.draw("song_ii(rho=0.8)", 12, 30, count=150)
    pvalues = pymvn.batch("omnibus", samples, n_resamples=19, rng=np.random.default_rng(1)).pvalue
    low, high = binom.ppf([1e-4, 1 - 1e-4], 150, 0.2)
    assert low <= (pvalues <= 0.2).sum() <= high
    pvalue = [
        pymvn.omnibus(samples[0] * each, n_resamples=199).pvalue for each in (1, np.logspace(-5, 5, 30))
    ]
    assert pvalue[0] == pvalue[1]
    for alternative in ("multivariate_t(df=15, rho=0.8)", "exponential", "normal_mixture(shift=2)"):
        assert pymvn.omnibus(crossval.draw(alternative, 30, 100), n_resamples=199).pvalue < 0.05


def test_a_study_pools_its_null_within_each_cell():
    study = {"n": 20, "p": 4, "replications": 1_500, "tests": "omnibus", "alternatives": "normal(rho=0.9)"}
    (row,) = crossval.run_study(study).power.itertuples()
    assert row.pvalue_method == "the cell's null" and row.power == row.adjusted_power and row.null_se > 0
    assert abs(row.power - 0.05) < 3.5 * row.se and abs(row.size - 0.05) < 3.5 * row.size_se


def test_many_observations_against_few_resamples_keep_the_level():
    """As a study's samples and a table's completions are judged. Most of the sum is then extrapolated."""
    rng, sides = np.random.default_rng(1), tuple(Side(str(i), 1, 1.0) for i in range(20))
    laws = (law_of(Scores(sides, *[rng.normal(size=(99, 20))] * 2, summed=True)) for _ in range(200))
    rates = [(law.pvalues(rng.normal(size=(200, 20))) <= 0.05).mean() for law in laws]
    assert abs(np.mean(rates) - 0.05) < 3.5 * np.std(rates) / np.sqrt(200)
