"""The smaller samples that stand in for a large table's null, and the undoing of its rounding."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import normal

import pymvn
from pymvn.engine.entries.registry import METHODS
from pymvn.engine.null.envelope import radii_envelope
from pymvn.engine.null.stand_in import StandIn
from pymvn.engine.recorded.recording import RecordedTable
from pymvn.engine.recorded.unrounding import undone
from pymvn.engine.request import stand_in_rows
from pymvn.engine.statistic.design import Design
from pymvn.engine.statistic.sample import Sample
from pymvn.numerics import blocks, scaling

pytestmark = pytest.mark.filterwarnings("ignore::pymvn.PymvnWarning")


def correlated(*shape, rho=0.5, seed=1):
    p = shape[-1]
    return normal(*shape, seed=seed) @ np.linalg.cholesky(rho + (1 - rho) * np.eye(p)).T


def unrounded(table, steps):
    return next(undone(RecordedTable.stepped(table, Design.intercept(len(table)), np.array(steps)), 1))[0]


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.scalable])
def test_every_score_of_a_stand_in_has_its_law_at_the_real_n(name):
    method, real = METHODS[name], correlated(300, 4_000, 2)
    expected = method.on(Sample(real), method.options.defaults).scores()
    stand_in = StandIn(np.random.default_rng(1), 1_000, 500, Sample(real[:1]))
    found = method.on(stand_in, method.options.defaults).scores()
    assert found.sides == expected.sides
    for side, ours, theirs in zip(found.sides, found.scores.T, expected.scores.T, strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > 0.01 / len(found.sides), side.part


def test_the_tabulated_law_of_the_shortfall_is_that_of_scipys_statistic():
    logs = np.log(1 - stats.shapiro(normal(1_500, 4_000), axis=1).statistic)
    mean, sd = scaling.shortfall_moments(4_000, "wilk")
    assert stats.kstest(logs, "norm", (mean, sd)).pvalue > 0.001


def test_the_kurtosis_keeps_the_score_that_scipy_gives_it():
    small = normal(200, 500)
    carried = scaling.kurtosis(stats.kurtosis(small, axis=1, fisher=False), 500, 10**9)
    scores = (carried - 3) / (24 / 10**9) ** 0.5
    assert scores == pytest.approx(stats.kurtosistest(small, axis=1).statistic, abs=0.05)


def test_only_the_default_call_takes_the_shortcut():
    x = correlated(7_000, 3)
    details = pymvn.omnibus(x).details
    assert (details["null_model"], details["exact"]) == ("scaled from 500 rows, given the covariance", False)
    for details in (pymvn.omnibus(x, n_resamples=19).details, pymvn.royston(x, pvalue="monte_carlo").details):
        assert (details["null_model"], details["exact"]) == ("given the covariance", True)


def test_roystons_statistic_stays_the_tables_own():
    x = correlated(7_000, 3)
    with pytest.warns(pymvn.LevelWarning):
        assert pymvn.royston(x).statistic == pymvn.royston(x, pvalue="monte_carlo", n_resamples=19).statistic


def test_residuals_that_are_unlike_rows_have_no_stand_in():
    rows = np.arange(20_000)

    def design(levels):
        return Design(np.eye(levels.max() + 1)[levels])

    assert stand_in_rows(20_000, 4, design(rows % 20)) == 500
    assert stand_in_rows(20_000, 4, design(rows % 250)) is None
    assert stand_in_rows(20_000, 4, design(np.minimum(rows // 2, 100))) is None
    assert (
        stand_in_rows(2_000, 20, Design.intercept(2_000))
        is stand_in_rows(5_000, 3, Design.intercept(5_000))
        is None
    )


@pytest.mark.parametrize(("step", "rho"), [(0.3, 0.5), (1.0, 0.8)])
def test_undone_rounding_restores_the_latent_law(step, rho):
    n, latent = 40_000, correlated(40_000, 3, rho=rho)
    table = np.round(latent / step) * step
    table[:, 2] = latent[:, 2]
    found = unrounded(table, [step, step, 0])
    assert np.abs(found - table).max() <= step / 2 + 1e-12 and np.allclose(found[:, 2], table[:, 2], 0, 1e-14)
    # The difference of two columns is where rounding shows most.
    for values, variance in ((found[:, 0], 1), (found[:, 0] - found[:, 1], 2 - 2 * rho)):
        assert values.var() == pytest.approx(variance, rel=4 * (2 / n) ** 0.5)
        assert (
            stats.normaltest(values).pvalue > 0.001 and stats.kstest(stats.zscore(values), "norm")[1] > 0.01
        )


def test_a_large_rounded_table_passes_and_its_ceiling_is_named():
    x = np.round(correlated(7_000, 3) * 2) / 2
    result = pymvn.omnibus(x)
    assert result.pvalue > 0.01 and result.details["resolution"] == [0.5] * 3
    assert result.details["null_model"].startswith("scaled")
    assert pymvn.omnibus(x, resolution=None).pvalue < 0.002
    x[:, 1] = np.minimum(x[:, 1], 1)
    details = pymvn.omnibus(x).details
    assert (details["departure"], details["column"]) == ("ceiling or floor", "1")


def test_roystons_choice_of_statistic_is_as_telling_in_a_stand_in_as_at_the_real_n():
    def link(columns):
        ratios = np.log(columns.francia_shortfall / columns.wilk_shortfall)
        terms = (ratios - ratios.mean()) * (columns.leptokurtic - columns.leptokurtic.mean())
        return terms.mean(), terms.std() / terms.size**0.5

    real = Sample(normal(200, 8_000, 10))
    stand_in = StandIn(np.random.default_rng(1), 600, 500, Sample(real.x[:1]))
    (expected, error), (found, own_error) = link(real.marginals), link(stand_in.marginals)
    assert found == pytest.approx(expected, abs=3.3 * np.hypot(error, own_error))
    assert link(Sample(normal(600, 500, 10)).marginals)[0] > expected + 10 * error


def test_rounding_that_columns_share_is_blurred():
    result = pymvn.omnibus(np.round(correlated(10_000, 2, rho=0.99)))
    assert len(result.details["blur"]) == 2 and result.pvalue > 0.01


def test_a_large_table_may_be_rounded_incomplete_and_grouped_at_once():
    groups = np.arange(7_000) % 3
    x = np.round((correlated(7_000, 3) + groups[:, None]) * 4) / 4
    x[x[:, 0] > 2, 2] = np.nan
    result = pymvn.royston(x, covariates=np.eye(3)[groups], nan_policy="model", resolution="auto")
    assert result.pvalue > 0.01 and result.details["null_model"].startswith("scaled")
    assert result.details["resolution"] == [0.25] * 3


def test_working_in_pieces_changes_no_number(monkeypatch):
    x = pd.DataFrame(correlated(400, 4)).add_prefix("x")
    x["x0"] = np.exp(x.x0 / 2)
    x.loc[:5] += 20

    def assessed():
        return pymvn.assess(x, tests=["omnibus", "likelihood_projection", "royston"], n_resamples=39)

    whole = assessed()
    monkeypatch.setattr(blocks, "LARGE_CELLS", 1_500)
    monkeypatch.setattr(blocks, "_PIECE", 70)
    pieces = assessed()
    assert pieces.summary == whole.summary and whole.outliers.outlier.sum() >= 6
    for table in ("tests", "outliers", "checks"):
        pd.testing.assert_frame_equal(getattr(pieces, table), getattr(whole, table), rtol=1e-9)


def test_a_masked_group_is_found_among_many_rows():
    x = normal(30_000, 3)
    x[:4_000] = 0.1 * x[:4_000] + [7, 0, 0]
    flagged = pymvn.assess(x, tests="mardia", univariate=None).outliers.outlier
    assert flagged[:4_000].all() and flagged[4_000:].mean() < 0.01


@pytest.mark.parametrize("p", [1, 6])
def test_the_large_sample_envelope_holds_its_share_of_simulated_radii(p):
    n, places = 2_100, np.array([0, 30, 600, 1_050, 1_700, 2_050, 2_099])
    radii = np.vstack([np.sort(Sample(normal(50, n, p, seed=k)).radii)[:, places] for k in range(40)])
    low, high = radii_envelope(n, p, places, 0.8, 0)
    for outside in (radii < low, radii > high):
        assert outside.mean(axis=0) == pytest.approx(0.1, abs=3.5 * (0.09 / 2_000) ** 0.5)


@pytest.mark.parametrize("grouped", [False, True])
def test_undone_rounding_ignores_the_arrangement_of_the_table(grouped):
    groups, rows = np.arange(7_000) % 3 * grouped, np.random.default_rng(1).permutation(7_000)
    x, dummies = np.round(correlated(7_000, 3) + 0.4 * groups[:, None]), np.eye(3)[groups]
    first = pymvn.royston(x, resolution="auto", covariates=dummies)
    assert first.details["rounding_undone"]
    for table, covariates in ((x[rows], dummies[rows]), (5 + x[:, ::-1] * [0.1, 3, 1], dummies)):
        again = pymvn.royston(table, resolution="auto", covariates=covariates)
        assert again.statistic == pytest.approx(first.statistic, rel=1e-6)
    negated = pymvn.royston(x * [1, -1, 1], resolution="auto", covariates=dummies)
    assert negated.details["w"] == pytest.approx(first.details["w"], abs=1e-10)

    x[::7, 0] = x[::11, 2] = np.nan
    first, again = (
        pymvn.royston(x[order], resolution="auto", covariates=dummies[order], nan_policy="model")
        for order in (slice(None), rows)
    )
    assert first.details["rounding_undone"] and again.statistic == pytest.approx(first.statistic, rel=1e-6)


def test_tables_of_one_shape_do_not_share_their_draws():
    def share_of_the_largest(x):
        found = unrounded(x, [0.01])
        return (found - x)[x.argmax(), 0] / 0.01 + 0.5

    shares = [share_of_the_largest(x) for x in np.round(normal(200, 1_000, 1), 2)]
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_a_report_names_the_shortcuts_that_were_taken():
    x = np.round(correlated(7_000, 3), 1)

    def notes(**given):
        found = pymvn.assess(x, tests=["omnibus", "royston"], univariate=None, outliers=None, **given)
        return [note for note in found.notes if note.startswith("To save time")]

    (note,) = notes()
    assert "omnibus and royston simulated smaller tables" in note and "; omnibus tested values drawn" in note
    assert ("stopped simulating" in note) == any(
        test(x).details.get("stopped_early") for test in (pymvn.omnibus, pymvn.royston)
    )
    assert not notes(n_resamples=39)
