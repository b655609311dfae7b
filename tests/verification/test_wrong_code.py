"""Wrong code must fail, or else every report must say what was not compared."""

import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, dataset, normal, quietly
from typer.testing import CliRunner

import crossval
import pymvn
from crossval.cli import app
from crossval.r.recorded import SHIPPED

MEANS = """
trimmed <- function(x, trim) tapply(x$score, x$arm, mean, trim = trim, na.rm = TRUE)
pairwise <- function(x) cor(x, use = "pairwise")
welch <- function(x, formula, var.equal = FALSE) t.test(as.formula(formula), x, var.equal = var.equal)
spread <- function(x) c(total = sum(apply(x, 2, var)))
"""


@pytest.fixture(autouse=True)
def quiet():
    with quietly():
        yield


@pytest.fixture
def config(here):
    """Writes a references file beside a survey with missing cells."""
    survey = pd.DataFrame(normal(40, 2).round(3), columns=["score", "age"]).assign(
        arm=["placebo", "drug"] * 20
    )
    survey.iloc[[3, 8], 0] = np.nan
    survey.to_csv("survey.csv", index=False)
    (here / "refs.R").write_text(MEANS)

    def write(name, more=""):
        (here / "refs.toml").write_text(f'[[reference]]\nname = "{name}"\nr_file = "refs.R"\n{more}')
        return "refs.toml"

    return write


def cli(*words):
    return CliRunner().invoke(app, list(words), catch_exceptions=False)


def assert_said(report, words):
    assert report.ok and words in report.to_text().splitlines()[-1].partition("not compared: ")[2]
    skipped = ElementTree.fromstring(report.to_junit()).iter("skipped")
    assert any(words in each.get("message") for each in skipped)
    assert any(words in each for each in json.loads(report.to_json())["not_compared"])


def trimmed(x, trim):
    return x.dropna().groupby("arm", observed=True).score.apply(stats.trim_mean, trim)


def welch(x, formula, var_equal=False):
    response, group = formula.split(" ~ ")
    first, second = (x[response][x[group] == level].dropna() for level in x[group].cat.categories)
    return stats.ttest_ind(first, second, equal_var=var_equal)


def corrcoef(x):
    return np.corrcoef(np.asarray(x, dtype=float), rowvar=False)


FRAME = 'data = ["survey.csv"]\ninput = "frame"\n'
WELCH = f"""{FRAME}factors = {{ arm = ["placebo", "drug"] }}
options = [{{ formula = "score ~ arm" }}, {{ formula = "age ~ arm", "var.equal" = true }}]
ignore = ["conf.int", "estimate", "stderr"]
"""


def test_each_set_of_options_is_compared_live_and_then_recorded(r, config, monkeypatch):
    path = config(
        "trimmed", f'{FRAME}columns = ["score", "arm"]\noptions = [{{ trim = 0.1 }}, {{ trim = 0.2 }}]'
    )
    assert crossval.record(config=path)[1] == []
    for recorded in (False, True):
        assert (
            len(crossval.assert_matches_r(trimmed, "trimmed", config=path, recorded=recorded).comparisons)
            == 4
        )
        report = crossval.verify(config=path, impl=lambda x, trim: trimmed(x, 0.1), recorded=recorded)
        assert {c.test for c in report.having("disagree")} == {"trimmed(trim=0.2)"}
    for changed in (
        'columns = ["score", "arm"]\noptions = [{ trim = 0.1 }, { trim = 0.3 }]',
        "options = { trim = 0.1 }",
    ):
        assert (
            crossval.verify(config=config("trimmed", FRAME + changed), impl=trimmed, recorded=True).exit_code
            == 2
        )


def test_rows_that_were_dropped(r, config):
    path = config("pairwise", 'data = ["survey.csv"]')
    assert_said(crossval.verify(config=path, impl=corrcoef), "2 rows of survey.csv with missing cells")
    with pytest.warns(crossval.NotComparedWarning, match="2 rows of survey.csv") as caught:
        crossval.assert_matches_r(corrcoef, "pairwise", config=path)
    assert caught[0].filename == __file__
    path = config("pairwise", f'{FRAME}columns = ["score", "age"]')
    assert crossval.verify(config=path, impl=corrcoef).exit_code == 1
    assert (
        crossval.verify(config=path, impl=lambda x: x.corr()).summary()
        == "AGREE: 4 agree (4 live, 0 recorded)"
    )


def test_a_pvalue_under_another_key():
    def under(key):
        def halved(x):
            result = pymvn.henze_zirkler(x)
            return {"statistic": result.statistic, key: result.pvalue / 2}

        return crossval.verify("trees", tests="hz", impl=halved, recorded=True)

    assert [under(key).exit_code for key in ("p_val", "p-val", "P.Value")] == [1, 1, 1]
    assert_said(under("prob"), "Python's prob")
    assert_said(under("prob"), "the p-value")


@pytest.mark.parametrize(
    ("test", "rows"), [("mardia_kurtosis", 300), ("royston", 1024), ("doornik_hansen", 2048)]
)
def test_a_function_that_reads_only_the_first_rows(test, rows):
    report = crossval.verify(tests=test, impl=lambda x: getattr(pymvn, test)(x[:rows]), recorded=True)
    assert report.exit_code == 1 and all(len(c.data.x) > rows for c in report.having("disagree"))
    assert "large_n1100" in crossval.datasets(test)


def test_where_r_has_no_large_table_the_report_says_so():
    def impl(x):
        return pymvn.henze_jimenez_gamero_meintanis(x, n_resamples=99)

    assert_said(crossval.verify(tests="HJM", impl=impl, recorded=True), "tables of more than 32 rows")


def test_the_large_sets_are_stored_by_seed_and_digest(tmp_path):
    stored = json.loads(SHIPPED.read_text())
    large = [entry for entry in stored["inputs"] if entry["name"].startswith("large")]
    assert len(large) == 4 and all(set(entry) == {"name", "digest", "shape", "seed"} for entry in large)
    large[0]["seed"] += 1
    (tmp_path / "other.json").write_text(json.dumps(stored))
    with pytest.raises(crossval.CrossvalError, match="does not match its digest"):
        crossval.verify(tests="royston", answers=tmp_path / "other.json")


def test_the_large_sets_reach_an_own_reference(r, config):
    def spread(x, rows=None):
        return {"total": x[:rows].var(axis=0, ddof=1).sum()}

    path = config("spread")
    report = crossval.verify(config=path, impl=lambda x: spread(x, 300))
    assert {c.dataset[:5] for c in report.having("disagree")} == {"large"}
    # As an older release recorded it.
    small = [name for name in crossval.datasets("spread", config=path) if not name.startswith("large")]
    crossval.record(small, config=path)
    assert crossval.datasets("spread", config=path) == small
    assert_said(crossval.verify(config=path, impl=spread, recorded=True), "large_n450")


def kurtosis(x):
    z = pymvn.mardia_kurtosis(x).statistic
    return z, 2 * (1 - stats.norm.cdf(abs(z)))


def test_a_pvalue_that_has_lost_its_tail():
    assert_said(crossval.verify(tests="mardia_kurtosis", impl=kurtosis, recorded=True), "below 1e-16")
    report = crossval.verify(tests="mardia_kurtosis", impl=kurtosis, recorded=True, stress=True)
    wrong = report.having("disagree")
    assert wrong and all(c.python == 0 < c.r and "1 - cdf" in c.likely_cause for c in wrong)
    assert "To agree" not in repr(report)


def test_a_choice_of_columns_applies_to_a_references_file(r, config, here):
    (here / "mine.py").write_text("def first_two(x):\n    return {'total': x[:, 0].var(ddof=1)}\n")
    words = ["--config", config("spread", 'data = ["survey.csv"]\nimpl = "mine:first_two"')]
    assert cli("verify", *words).exit_code == 1
    assert cli("record", *words, "--exclude", "score").exit_code == 0
    assert cli("verify", *words, "--columns", "age", "--recorded").exit_code == 0
    assert cli("verify", *words, "--columns", "height").exit_code == 2
    config("spread", 'data = ["trees"]\nimpl = "mine:first_two"')
    assert [cli("verify", *words, "--columns", name).exit_code for name in ("V2", "V1:V2", "age")] == [
        0,
        1,
        2,
    ]


@pytest.mark.parametrize("name", ["shapiro_wilk", "SW", "stats::shapiro.test"])
def test_the_obvious_first_command(name):
    done = cli("verify", "--test", name, "--impl", "scipy.stats:shapiro", "--recorded")
    assert done.exit_code == 0 and "not compared" not in done.stdout, done.stdout


def test_a_univariate_test_is_held_to_r():
    def verified(impl, test="shapiro_wilk", **more):
        return crossval.verify(tests=test, impl=impl, recorded=True, **more)

    def off(x):
        return stats.shapiro(x).statistic, 1.001 * stats.shapiro(x).pvalue

    assert verified(off).exit_code == 1 and verified(off, tolerance={"pvalue": 0.002}).ok
    assert verified(stats.shapiro, "sf.test").exit_code == verified(lambda x: {"w": 1.0}).exit_code == 1
    stressed = verified(
        lambda x: stats.kstest(stats.zscore(x, ddof=1), "norm").statistic, "lillie", stress=True
    )
    assert_said(stressed, "the p-value")
    assert any(c.origin == "no R needed" for c in stressed.comparisons)


def test_the_names_of_r_serve_wherever_a_test_is_named(setosa):
    assert {c.test[:13] for c in crossval.verify("trees", tests="hz", recorded=True).comparisons} == {
        "henze_zirkler"
    }
    assert pymvn.assess(setosa, tests=["dh", "Henze-Zirkler"]).tests.test.tolist() == [
        "doornik_hansen",
        "henze_zirkler",
    ]
    study = {"n": 20, "p": 2, "replications": 20, "alternatives": ["normal"]}
    rates = [
        crossval.run_study(study | {"tests": [name]}, workers=1).power.power[0]
        for name in ("hz", "henze_zirkler")
    ]
    assert rates[0] == rates[1]


def by_sorted_labels(x, formula, var_equal=False):
    return welch(x.assign(arm=pd.Categorical(x.arm, ["placebo", "drug"])), formula, var_equal)


def without_a_tail(x, formula, var_equal=False):
    found = welch(x, formula, var_equal)
    return {
        "statistic": found.statistic,
        "df": found.df,
        "pvalue": 2 * (1 - stats.t.cdf(abs(found.statistic), found.df)),
    }


def by_labels_of_rows(x, formula, var_equal=False):
    return welch(x.reindex(range(len(x))), formula, var_equal)


def in_place(x, formula, var_equal=False):
    x["score"] += 1
    return welch(x, formula, var_equal)


def test_stress_for_an_own_reference(r, config):
    path = config("welch", WELCH)
    assert_said(
        (crossval.record(config=path), crossval.verify(config=path, impl=welch, stress=True, recorded=True))[
            1
        ],
        "--stress",
    )
    assert crossval.record(config=path, stress=True)[1] == []
    assert len(json.loads(Path("refs.recorded.json").read_text())["inputs"]) == 1
    right = crossval.verify(config=path, impl=welch, stress=True, recorded=True)
    assert right.ok and not right.not_compared and len(right.comparisons) > 80
    for impl, where in [
        (by_sorted_labels, "levels reversed"),
        (without_a_tail, "means apart"),
        (by_labels_of_rows, "another index"),
        (in_place, "another index"),
    ]:
        assert crossval.verify(config=path, impl=impl, recorded=True).ok
        wrong = crossval.verify(config=path, impl=impl, stress=True, recorded=True).having("disagree")
        assert wrong and all(where in c.dataset for c in wrong), impl


def test_stress_for_a_matrix(r, config):
    def wrong(impl):
        report = crossval.verify(config=config("spread", 'data = ["trees"]'), impl=impl, stress=True)
        return {c.dataset.removeprefix("trees, ") for c in report.having("disagree")}

    assert not wrong(lambda x: x.var(axis=0, ddof=1).sum())
    assert wrong(lambda x: ((x * x).sum() - (x.sum(axis=0) ** 2).sum() / len(x)) / (len(x) - 1)) == {
        "shifted by a million spreads"
    }
    assert wrong(lambda x: x.var(axis=0, ddof=1).sum().astype(x.dtype)) == {"dtype int64"}


def test_a_search_of_an_own_reference_shrinks_a_frame(r, rscript, config, here):
    def above_nine_rows(x, formula, var_equal=False):
        found = welch(x, formula, var_equal)
        return {"statistic": found.statistic * (1 + (len(x) > 9)), "df": found.df, "pvalue": found.pvalue}

    path = config("welch", WELCH)
    right = crossval.search(config=path, impl=welch, count=25)
    assert right.exit_code == 0 and right.counts["agree"] > 100, right
    report = crossval.search(config=path, impl=above_nine_rows, count=3)
    assert report.exit_code == 1 and len(report.cases) == 2
    folder, found = next(iter(report.cases.items()))
    assert len(found.data.value) == len(pd.read_csv(folder / "data.csv")) == 10
    assert list(found.data.value.arm.cat.categories) == ["placebo", "drug"]
    shown = subprocess.check_output(["Rscript", "show.R"], cwd=folder, text=True)
    assert float(shown.partition("t = ")[2].split(",")[0]) == pytest.approx(found.r)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("options = 3", "options must be a table"),
        ("options = []", "options must be a table"),
        ("tolerance = { statistic = -1 }", "tolerance of statistic must be a number >= 0"),
        ('input = "table"', "input must be 'matrix' or 'frame'"),
        ('factors = ["arm"]', 'factors need input = "frame"'),
        (FRAME + 'factors = { arm = ["drug"] }', "lack 'placebo'"),
        (FRAME + 'factors = ["arms"]', "Did you mean 'arm'"),
        (FRAME + 'columns = ["scor"]', "Did you mean 'score'"),
        ("simulated = { p.value = 0.5 }", "simulated of p.value must be a whole number"),
        ("up_to_sign = 1", "up_to_sign must be a list"),
    ],
)
def test_a_slip_in_a_references_file_is_named(config, keys, said):
    with pytest.raises(crossval.CrossvalError, match=said):
        crossval.verify(config=config("spread", keys), impl=len, recorded=True)


def test_released_answers_serve_beside_live_r(r, tmp_path):
    folder = shutil.copytree(ROOT / "tests/release/v0_1/own_reference", tmp_path / "own")
    report = crossval.verify(config=folder / "references.toml")
    assert report.ok and not report.not_compared and all(c.recorded is None for c in report.comparisons)
    assert dataset("trees").tobytes() in {c.data.x.tobytes() for c in report.comparisons}


def test_a_search_reaches_a_table_with_a_constant_column_or_says_that_it_did_not(r, config, here):
    pd.read_csv("survey.csv").assign(site=1).to_csv("survey.csv", index=False)
    report = crossval.search(config=config("spread", 'data = ["survey.csv"]'), impl=lambda x: 1.0, count=3)
    assert report.exit_code == 1
    (here / "refs.R").write_text("spread <- function(x) stop('never')")
    report = crossval.search(config="refs.toml", impl=len, count=3)
    assert report.exit_code == 2 and "not compared: spread" in repr(report).splitlines()[-1]


def test_the_options_of_one_script_do_not_reach_another(r, config, here):
    (here / "sum.R").write_text(
        "options(contrasts = c('contr.sum', 'contr.poly'))\nsource('plain.R')\ng <- f"
    )
    (here / "plain.R").write_text("f <- function(x) getOption('contrasts')[[1]]\ng <- f")
    for script, contrast in (("sum.R", "contr.sum"), ("plain.R", "contr.treatment"), ("sum.R", "contr.sum")):
        (here / "own.toml").write_text(f'[[reference]]\nname = "g"\nr_file = "{script}"\ndata = "cars"')
        assert crossval.verify(config="own.toml", impl=lambda x, found=contrast: found).ok
