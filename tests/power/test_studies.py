"""What a study computes, and what it refuses."""

import random
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import HOSTILE_NAMES, command, in_browser

import crossval
from crossval.power.analysis.summary import paired, wilson
from crossval.power.study import load_study

STUDY = {
    "n": [20],
    "p": [2],
    "replications": 600,
    "tests": ["mardia", "likelihood_projection"],
    "alternatives": ["normal", "vexler_a1"],
}
KEY = ["test", "alternative", "n", "p", "alpha"]

MINE = """
import numpy as np
from scipy import stats

def t_test(x, mean=0):
    return stats.ttest_1samp(x[:, 0], mean)

def first(x):
    return x[0, 0]

def fussy(x):
    if x[0, 0] > 0:
        raise ValueError("=positive start")
    return 0.0, 0.01

def shifted(n, p, rng, by=0.0, note=""):
    return rng.standard_normal((n, p)) + by

def flaky(n, p):
    x = np.random.standard_normal((n, p))
    return x if x[0, 0] < 0 else np.zeros((n, p))
"""


def run(out=None, **changes):
    return crossval.run_study({**STUDY, **changes}, out, workers=1, report=False)


@pytest.fixture
def mine(here):
    """The name is fixed because the random streams are keyed on it."""
    (here / "mine.py").write_text(MINE)
    yield "mine"
    sys.modules.pop("mine", None)


def test_wilson_and_paired_intervals():
    for count in (0, 7, 50):
        assert wilson(count / 50, 50)[1:] == pytest.approx(
            stats.binomtest(count, 50).proportion_ci(method="wilson")
        )
    differences = np.repeat([1, -1, 0], [30, 10, 160])
    assert paired(30, 10, 200, 0)[:2] == pytest.approx([differences.mean(), differences.std() / np.sqrt(200)])


def test_power_is_right_where_it_is_known(mine):
    results = run(
        tests=[f"{mine}:t_test", f"{mine}:first", f"{mine}:first(tail=lower)"],
        alternatives=[f"{mine}:shifted(by=0.5)"],
        replications=1_000,
    )
    critical = stats.t.ppf(0.975, 19)
    exact = [
        stats.ncf.sf(critical**2, 1, 19, 20 * 0.25),
        *stats.norm.sf(stats.norm.isf(0.05) + np.array([-0.5, 0.5])),
    ]
    table = results.power
    assert (abs(table.power - exact) < 3.5 * table.se).all()
    assert (abs(table.adjusted_power - exact) < 3.5 * table.adjusted_se).all()
    assert (abs(table["size"] - 0.05) < 3.5 * table.size_se).all()
    assert table.null_se[0] == 0 < table.null_se[1]
    assert results.differences.difference[0] == pytest.approx(table.power[0] - table.power[1])


def test_intervals_include_the_error_of_the_null():
    """With a small null, the spread over seeds is far above the binomial one, and `se` must match it."""
    changes = {
        "tests": ["mori_rohatgi_szekely"],
        "alternatives": ["chi_square"],
        "replications": 1_500,
        "null_replications": 399,
    }
    table = pd.concat([run(seed=seed, **changes).power for seed in range(40)])
    assert table.power.std() > 2 * np.sqrt(0.25 / 1_500)
    assert 0.7 < table.se.mean() / table.power.std() < 1.4


def test_clear_cut_samples_add_no_error_at_a_small_alpha():
    table = run(
        n=[100], alpha=[0.001], replications=1_000, tests=["energy"], alternatives=["lognormal"]
    ).power
    assert table.power[0] == 1 and table.se[0] < 0.01


def test_too_few_resamples_for_the_level_are_refused():
    with pytest.raises(crossval.CrossvalError, match="199 resamples are too few"):
        run(alpha=[0.001], tests=["royston(pvalue=monte_carlo)"])


def test_the_output_says_when_a_value_is_taken_as_a_statistic(mine):
    said = repr(run(tests=[f"{mine}:first", f"{mine}:t_test"], replications=20, null_replications=99))
    assert said.count("it gave no p-value") == said.count("its p-value") == 1


def test_r_takes_options_through_whichever_package_has_them(r_package):
    r_package("MVN", "mnt")
    results = run(tests=["r:henze_wagner(beta=2)"], replications=60, null_replications=99)
    assert "mnt" in results.sources["r:henze_wagner(beta=2)"]
    assert not results.r_agreement.different_decisions.any()


def test_all_tests_see_the_same_samples():
    results = run(tests=["mardia_skewness(small_sample=True)", "mardia_skewness_corrected"])
    assert (results.differences[["difference", "se"]] == 0).all(axis=None)


def test_adding_a_test_or_a_cell_changes_no_other():
    small = run().power.set_index(KEY)
    large = run(
        n=[30, 20],
        alpha=[0.1, 0.05],
        tests=["royston", *STUDY["tests"][::-1]],
        alternatives=["uniform", "vexler_a1", "normal"],
    )
    pd.testing.assert_frame_equal(large.power.set_index(KEY).loc[small.index], small)
    assert not run(seed=2).power.power.equals(run().power.power)


def test_the_null_is_apart_from_the_normal_cell():
    sizes = {run(seed=seed, null_replications=600).power.adjusted_power[0] for seed in range(4)}
    assert len(sizes) > 2


def test_failures_are_counted_with_their_reasons(mine, here):
    tests, alternatives = [f"{mine}:fussy", "t_representative_points"], ["vexler_a1", f"{mine}:flaky"]
    results = run("out", p=[2, 4], tests=tests, alternatives=alternatives)
    table = results.power.set_index(["test", "alternative", "p"])
    fussy = table.loc[tests[0], "vexler_a1", 2]
    assert 230 < fussy.failures < 370 and fussy.power == 1 and fussy.replications == 600
    assert table.loc[tests[1], "vexler_a1", 2].failures == table.loc[tests[0], "vexler_a1", 4].failures == 600
    assert np.isnan(table.loc[tests[1], "vexler_a1", 2].power)
    reasons = " ".join(results.failures.reason)
    assert all(
        words in reasons for words in ("positive start", "at least 4 columns", "needs p = 2", "constant")
    )
    assert results.failures["count"].sum() == table.failures.sum()
    pd.testing.assert_frame_equal(run(p=[2, 4], tests=tests, alternatives=alternatives).power, results.power)


def test_a_conditional_test_gets_a_null_per_sample():
    table = run(
        n=[10],
        p=[3],
        tests=["royston(pvalue=monte_carlo, n_resamples=19)"],
        alternatives=["normal(rho=0.95)"],
        null_replications=99,
    ).power
    assert abs(table.power[0] - 0.05) < 3.5 * np.sqrt(0.0475 / 600)


def test_r_decides_as_python_does(r_package):
    r_package("energy")
    results = run(tests=["r:energy", "r:pc_jarque_bera(explained=1)"], replications=100, null_replications=99)
    assert (
        results.r_agreement.pairs.tolist() == [100] * 4 and not results.r_agreement.different_decisions.any()
    )
    assert (
        "energy " in results.sources["r:energy"]
        and "our own" in results.sources["r:pc_jarque_bera(explained=1)"]
    )


def test_different_decisions_are_counted(r, monkeypatch):
    monkeypatch.setattr("pymvn.methods.components.chdtrc", lambda df, x: 0 * x)
    results = run(tests=["r:pc_jarque_bera"], replications=100, null_replications=99)
    assert (results.r_agreement.different_decisions == 100 - results.power.rejections).all()


def test_own_r_functions(r, here):
    (here / "own.R").write_text(
        "location <- function(x) t.test(x[, 1])\nshifted <- function(n, p, by) matrix(rnorm(n * p, by), n)"
    )
    study = {"tests": ["own.R:location"], "alternatives": ["own.R:shifted(by=0.5)"], "null_replications": 99}
    table = run(**study).power
    assert abs(table.power[0] - stats.ncf.sf(stats.t.ppf(0.975, 19) ** 2, 1, 19, 5)) < 3.5 * table.se[0]
    assert run(**study).power.equals(table)
    with pytest.raises(crossval.CrossvalError, match="defines no function 'other'"):
        run(tests=["own.R:other"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"replicatons": 5}, "'replicatons'. Did you mean 'replications'"),
        ({"tests": ["henze_zirker"]}, "tests: .*Did you mean 'henze_zirkler'"),
        ({"tests": ["pc_mgf(bta=3)"]}, "tests: .*Did you mean 'beta'"),
        ({"tests": ["pc_mgf(beta=__import__('os'))"]}, "tests: .*cannot read"),
        ({"tests": ["neyman_smooth"]}, "uniformity"),
        ({"tests": ["absent:test"]}, "tests: .*absent"),
        ({"tests": ["r:royston"]}, "needs live R"),
        ({"tests": []}, "tests must be"),
        ({"alternatives": ["multivariat_t"]}, "alternatives: .*Did you mean 'multivariate_t'"),
        ({"alternatives": ["multivariate_t(df=-1)"]}, "df must be"),
        ({"p": [3]}, "vexler_a1 needs p = 2"),
        ({"alpha": [5]}, "alpha must be"),
        ({"n": [20, 20]}, "n: 20 is listed twice"),
        ({"replications": 0.5}, "replications must be"),
        ({"format": 2}, "format"),
    ],
)
def test_a_faulty_study_is_refused_before_any_work(changes, words, here, without_r):
    with pytest.raises(crossval.CrossvalError, match=words):
        run("out", **changes)
    assert not (here / "out").exists()


def test_the_command_and_its_report(mine, here):
    hostile = f"{mine}:shifted(by=1, note={' '.join(HOSTILE_NAMES)!r})"
    (here / "study.toml").write_text(
        f'n = [20, 40]\np = 2\nreplications = 200\ntests = ["mardia", "{mine}:first"]\n'
        f"alternatives = ['''{hostile}''', 'song']\n"
    )
    done = command("crossval", "power", "study.toml", "--out", "out")
    assert done.returncode == 0 and "size" in done.stdout, done.stderr
    table = pd.read_csv("out/power.csv")
    assert list(table.columns[:10]) == [*KEY, "replications", "failures", "power", "se", "adjusted_power"]
    assert len(table) == 2 * 2 * 6 and table.alternative[0] == hostile
    assert r"\$x\textasciicircum{}\$" in (here / "out/power.tex").read_text()
    assert r"\<script\>" in (here / "out/power.md").read_text()
    assert len(list(here.glob("out/plots/*.pdf"))) == 4
    seen = in_browser((here / "out/report.html").read_text(), here)
    assert (seen["title"], seen["scripts"], seen["fetched"], seen["overflow"]) == ("Power study", 0, 0, False)
    assert len(seen["images"]) == 4 and min(seen["images"]) > 300 and "<script>" in seen["text"]


def test_the_callers_global_generators_are_left_alone(mine):
    def next_numbers(action):
        np.random.seed(7)  # noqa: NPY002
        random.seed(7)
        np.random.standard_normal()  # noqa: NPY002
        action()
        return np.random.standard_normal(3).tolist(), random.random()  # noqa: NPY002

    expected = next_numbers(lambda: None)
    small = {"tests": [f"{mine}:first"], "alternatives": [f"{mine}:flaky"], "null_replications": 99}
    assert next_numbers(lambda: run(replications=5, **small)) == expected
    assert next_numbers(lambda: crossval.draw(f"{mine}:flaky", 5, 2)) == expected


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_study_file_in_any_usual_encoding(encoding, here):
    text = 'title = "Größe €"\r\n' + "".join(f"{key} = {value}\r\n" for key, value in STUDY.items())
    (here / "study.toml").write_bytes(text.encode(encoding))
    assert load_study("study.toml").settings["title"] == "Größe €"


@pytest.mark.parametrize("content", [b"\x81\x8d\x90", b"PK\x03\x04\x00\x00", b"\xff\xfen"])
def test_a_study_file_that_is_not_text(content, here):
    (here / "study.toml").write_bytes(content)
    with pytest.raises(crossval.CrossvalError, match=r"study\.toml: this is not text"):
        load_study("study.toml")
