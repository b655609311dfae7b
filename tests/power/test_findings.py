"""The ranking, the flags on the size, and the opening of the report."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crossval
from crossval.power.alternatives.kinds import is_normal
from crossval.power.analysis.findings import level_pvalue, ranking, with_verdicts
from crossval.power.report import plots
from crossval.power.report.names import Names

STUDY = {"n": 20, "p": 2, "replications": 400, "null_replications": 399}
LAWS = ["uniform", "laplace", "cauchy", "gumbel"]


def run(**changes):
    return crossval.run_study({**STUDY, **changes}, workers=1)


def ranked(laws=LAWS, failures=0, **powers):
    cell = {"n": 20, "p": 2, "alpha": 0.05, "adjusted_se": 0.05}
    rows = [
        {"test": test, "alternative": law, "adjusted_power": value, "replications": 100, **cell}
        for law, values in zip(laws, zip(*powers.values(), strict=True), strict=True)
        for test, value in zip(powers, values, strict=True)
    ]
    pairs = [{**row, "versus": other} for row in rows for other in powers if row["test"] < other]
    return ranking(pd.DataFrame(rows).assign(failures=failures), pd.DataFrame(pairs)).set_index("test")


def test_the_order_and_the_worst_gaps():
    table = ranked(a=[0.5, 0.5, 0.5, 0.5], b=[0.2, 0.9, 0.9, 0.4], c=[0.5, 0.5, 0.5, 0.5])
    assert table["rank"].to_dict() == {"b": 1, "a": 2, "c": 2}
    assert table.mean_adjusted_power.tolist() == pytest.approx([0.6, 0.5, 0.5])
    assert table.worst_gap.tolist() == pytest.approx([0.3, 0.4, 0.4])
    assert (table.worst_alternative["b"], table.best_there["b"]) == ("uniform", "a")
    assert table.se["a"] == pytest.approx(0.05 / 2)


def test_a_test_gains_nothing_by_missing_a_hard_cell():
    table = ranked(a=[0.1, 0.8, 0.8, 0.8], b=[np.nan, 0.7, 0.7, 0.7])
    assert table.mean_adjusted_power.to_dict() == pytest.approx({"a": 0.8, "b": 0.7})
    assert table.ranked_cells.tolist() == [3, 3] and table.cells_run.tolist() == [4, 3]
    mostly_failed = ranked(failures=[0, 50] + [0] * 6, a=[0.1, 0.8, 0.8, 0.8], b=[1, 0.7, 0.7, 0.7])
    pd.testing.assert_frame_equal(mostly_failed, table)


def test_a_test_that_seldom_ran_does_not_narrow_the_others_mean():
    table = ranked(a=[0.1, 0.1, 0.1, 0.9], b=[0.5] * 4, c=[np.nan] * 3 + [1.0], d=[np.nan] * 4)
    assert table["rank"].dropna().to_dict() == {"b": 1, "a": 2} and table.ranked_cells.tolist() == [
        4,
        4,
        0,
        0,
    ]
    assert table.best_there["b"] == "c" and np.isnan(table.worst_gap["d"])


def test_normal_laws_and_repeated_ones_do_not_count():
    laws = ["normal", "song_ii", "vexler_a4", "vexler_a5", "mine:law"]
    table = ranked(laws, a=[1, 1, 0.2, 0.2, 0.6], b=[0, 0, 0.5, 0.5, 0.5])
    assert table.mean_adjusted_power.to_dict() == pytest.approx({"b": 0.5, "a": 0.4})


def test_which_laws_are_normal():
    normal = "song_i normal(mixing=2,round_sd=0.5,missing=0.1) factor_model normal_mixture(shift=0)"
    normal += " skew_normal(alpha=0) gumbel_copula(theta=1) frank_copula(tau=0) generalized_normal(beta=2)"
    others = "normal(ceiling=0.1) normal(ratings=5) outliers clayton_copula(theta=1) t_copula skew_t(alpha=0)"
    assert all(map(is_normal, normal.split())) and not any(map(is_normal, others.split()))


def test_the_errors_match_the_spread_over_seeds():
    """The alternatives share one small null, so its error does not average out."""
    study = {
        "tests": ["mori_rohatgi_szekely", "mardia_kurtosis"],
        "null_replications": 199,
        "replications": 200,
    }
    laws = ["chi_square(df=[2, 3, 4, 5])"]
    table = pd.concat(run(seed=seed, alternatives=laws, **study).ranking for seed in range(25))
    for _, rows in table.groupby("test"):
        assert 0.65 < rows.se.mean() / rows.mean_adjusted_power.std() < 1.5
    second = table[table["rank"] == 2]
    assert 0.65 < second.behind_first_se.mean() / second.behind_first.std() < 1.7


def test_the_pvalue_of_a_size():
    assert level_pvalue(70, 1000, 0.05, None) == pytest.approx(2 * stats.binom.sf(69, 1000, 0.05))
    assert level_pvalue(30, 1000, 0.05, 999) == pytest.approx(2 * stats.betabinom.cdf(30, 1000, 50, 950))
    assert level_pvalue(30, 1000, 0.05, None) == pytest.approx(2 * stats.binom.cdf(30, 1000, 0.05))
    # An exact test with a small null: the 10th largest of 199 is its critical value.
    rng = np.random.default_rng(0)
    counts = rng.binomial(2000, np.sort(rng.random((100_000, 199)))[:, 9])
    assert level_pvalue(160, 2000, 0.05, 199) == pytest.approx(2 * (counts >= 160).mean(), abs=0.005)


def test_a_flag_needs_proof_and_a_gap_that_matters():
    sizes = pd.DataFrame(
        {"alpha": 0.05, "size": [0.08, 0.02, 0.08, 0.052], "pvalue": [0.002, 0.002, 0.004, 0]}
    )
    assert with_verdicts(sizes).verdict.tolist() == ["too high", "too low", "", ""]


def test_the_report_opens_with_the_findings_and_has_the_size_once(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    tests = ["mardia_kurtosis", "energy", "royston"]
    results = run(n=40, tests=tests, alternatives=["normal", "exponential", "normal(round_sd=1)"])
    off = results.sizes.set_index(["test", "law"]).verdict
    assert off["royston", "normal(round_sd=1)"] == "too high" and off["energy", "normal"] == ""
    said = " ".join(repr(results).split())
    assert (
        said.index("has the highest mean") < said.index("size is too high for") < said.index("normal (size)")
    )
    rows = [line.split()[0] for line in repr(results).split("\np = 2")[1].splitlines()[3:]]
    assert rows == ["normal", "exponential", "normal(round_sd=1)"] and len(results.power) == 9
    titles = [
        axes.get_title() for axes in next(plots.raw_curves(results.power, Names(results)))().figure.axes
    ]
    assert titles == ["normal (size)", "exponential", "normal (round sd = 1) (size)"]


def test_a_study_with_nothing_to_rank():
    assert "No test is ranked" in repr(run(tests=["energy"], alternatives=["normal"], replications=20))
    assert "could be measured" in repr(run(tests=["t_representative_points"], alternatives=["uniform"]))
