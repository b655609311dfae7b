"""The report names the cause first, and its step takes the cause away."""

import json
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.signal import lfilter
from support import ROOT, browse, command, in_browser, normal, program
from typer.testing import CliRunner

import pymvn
from pymvn._shell import continued
from pymvn.cli import app

FAST = ["--resamples", "199", "--test", "omnibus", "--test", "henze_zirkler"]
THIRDS = np.arange(180) % 3


def run(*words):
    done = CliRunner().invoke(app, [*words, "--format", "json"], catch_exceptions=False)
    return json.loads(done.stdout)


def followed(finding):
    return run(*(word.strip("\"'") for word in shlex.split(finding["action"], posix=False)[2:]))


def kinds(report):
    return [finding["kind"] for finding in report["findings"]]


def frame(values, **others):
    return pd.DataFrame(values, columns=list("abc")).assign(**others)


def quick(table, **options):
    return pymvn.assess(table, **{"tests": "omnibus", "n_resamples": 199, **options})


def planted():
    y, x, arm = normal(180, 3), normal(180, seed=2), np.array(list("uvw"))[THIRDS]
    people = frame(
        normal(60, 3, seed=3).repeat(3, axis=0) + 0.2 * y, who=[f"p{k // 3}" for k in range(180)], visit=arm
    )
    return {
        "pooled groups": (frame(y + 5 * THIRDS[:, None], **{"study arm": arm}), []),
        "unequal covariances": (frame(y * (1 + 2 * (THIRDS == 0))[:, None], arm=arm), ["--formula", "~ arm"]),
        "curved mean": (frame(9 + y + 2 * x[:, None] ** 2, dose=x), ["--formula", "a + b + c ~ dose"]),
        "repeated rows": (people.sample(frac=1, random_state=0), []),
        "skew": (frame(y).assign(b=np.exp(y[:, 1])), []),
        "dependent columns": (frame(10 + y, total=30 + y.sum(axis=1)).round(1), []),
        "missing code": (frame(np.where(y > 2, -77, 20 + y)), []),
    }


@pytest.mark.parametrize("kind", planted())
def test_the_first_finding_names_the_cause_and_its_command_ends_it(kind, here):
    table, options = planted()[kind]
    table.to_csv("my data.csv", index=False)
    first = run("my data.csv", *FAST, *options)["findings"][0]
    assert first["kind"] == kind and first["action"].startswith("Run: pymvn ")
    assert kind not in kinds(followed(first))


@pytest.mark.parametrize("kind", [kind for kind in planted() if kind != "missing code"])
def test_so_does_the_call_for_a_frame(kind):
    table, options = planted()[kind]
    found = quick(table, formula=options[1] if options else None)
    assert found.findings[0].kind == kind and len(found.findings) <= 3
    printed = repr(found).partition("Run: ")[2].partition("\n\n")[0]
    again = eval(printed, {"pymvn": pymvn, "data": table})
    assert kind not in [finding.kind for finding in again.findings]


@pytest.mark.parametrize(
    ("name", "kind", "shape", "statistic"),
    [
        ("second_table.csv", "second table", [120, 3], 0.702738),
        ("code_some_columns.csv", "missing code", [192, 4], 0.722496),
        ("shares_rounded.csv", "dependent columns", [80, 2], 0.342524),
        ("mean_column.csv", "dependent columns", [80, 3], 0.48185),
        ("stacked_imputations.csv", "repeated rows", [80, 3], None),
    ],
)
def test_the_advice_on_a_file_gives_the_right_table(name, kind, shape, statistic, here):
    shutil.copy(ROOT / "tests/input/cases" / name, name)
    first = run(name, *FAST)["findings"][0]
    again = followed(first)
    row = next(row for row in again["tests"] if row["test"] == "henze_zirkler")
    assert first["kind"] == kind not in kinds(again) and [row["n"], row["p"]] == shape
    assert statistic is None or row["statistic"] == pytest.approx(statistic, abs=1e-6)


def test_faults_of_a_frame_that_pandas_read():
    table = frame(normal(60, 3)).round(3)
    twice = pd.concat([table, pd.DataFrame([list("abc")], columns=list("abc")), table + 4], ignore_index=True)
    lost = (table + 5).assign(b=lambda t: t.b.mask(t.index % 5 == 0, (1000 * t.b).round()))
    assert quick(twice).findings[0].kind == "second table"
    assert (found := quick(lost).findings[0]).kind == "decimal marks" and found.columns == ["b"]
    assert quick(pd.concat([table] * 3, ignore_index=True)).findings[0].kind == "repeated rows"


def test_a_series_is_named_and_a_clean_table_has_no_finding():
    assert quick(lfilter([1], [1, -0.9], normal(300, 2), axis=0)).findings[0].kind == "serial dependence"
    assert quick(frame(normal(180, 3), arm=np.array(list("uvw"))[THIRDS], id=range(180))).findings == []


def test_a_rank_within_groups_is_no_subject():
    sizes = np.sort(normal(4, 50), axis=1).reshape(-1, 1)
    table = frame(sizes + 0.2 * normal(200, 3, seed=2), index=np.tile(np.arange(1, 51), 4))
    assert "repeated rows" not in [finding.kind for finding in quick(table).findings]


def test_bad_leverage_is_flagged_and_good_leverage_is_not():
    x, errors = normal(75, 3), normal(75, seed=2)
    x[:14] += 20
    y = x.sum(axis=1) + errors + 40 * (np.arange(75) < 10)
    found = quick(frame(x, y=y), formula="y ~ a + b + c")
    assert found.outliers.row[found.outliers.outlier].tolist() == list(range(10))
    assert found.findings[0].kind == "outliers"


@pytest.mark.parametrize(
    ("name", "formula", "bad"),
    [("hbk", "Y ~ X1 + X2 + X3", range(1, 11)), ("starsCYG", "log.light ~ log.Te", [11, 20, 30, 34])],
)
def test_the_classic_regressions(name, formula, bad, r_package, rscript, here):
    r_package("robustbase")
    rscript("-e", f"write.csv(robustbase::{name}, 't.csv')")
    found = quick("t.csv", formula=formula)
    assert found.outliers.row[found.outliers.outlier].tolist() == list(bad)
    assert found.findings[0].kind == "outliers"


def test_many_far_rows_are_a_shape():
    found = quick(normal(1000, 6) / np.sqrt(np.random.default_rng(2).chisquare(3, (1000, 1))))
    assert not found.outliers.outlier.any() and [x.kind for x in found.findings] == ["heavy tails"]
    assert "robust standard errors" in found.findings[0].action and "Without them" not in found.summary
    assert found.effect_sizes.low[0] == 0 and found.effect_sizes.high[1] == np.inf


def test_a_gross_error_stands_out_from_such_a_shape():
    x = np.exp(normal(1000, 3) / 1.5)
    assert not quick(x).outliers.outlier.any()
    x[[5, 70], 1] = 900
    assert np.flatnonzero(quick(x).outliers.outlier).tolist() == [5, 70]


def test_a_tenth_of_the_rows_in_a_cluster_are_no_shape():
    x = normal(1000, 12)
    x[:100, 0] += 6
    flagged = quick(x, tests="mardia").outliers.outlier
    assert flagged[:100].mean() > 0.85 and flagged[100:].mean() < 0.02


def test_swapped_cells_call_for_no_transformation():
    table = frame(normal(100, 3) * [7, 6, 1] + [57, 165, 9])
    table.loc[11, ["a", "b"]] = table.loc[11, ["b", "a"]].to_numpy()
    found = quick(table)
    assert "'a' and 'b' seem to be swapped" in found.findings[0].text and "Taking" not in found.summary


def test_the_range_of_the_standard_errors():
    x = np.random.default_rng(1).random((400, 3)) @ [[1, 1, 0], [0, 1, 1], [0, 0, 1]]
    c, s = x - x.mean(axis=0), np.cov(x.T, bias=True)
    ratios = [
        np.sqrt((np.mean(c[:, i] ** 2 * c[:, j] ** 2) - s[i, j] ** 2) / (s[i, i] * s[j, j] + s[i, j] ** 2))
        for i in range(3)
        for j in range(3)
    ]
    assert max(ratios) < 1.05 and f"are {min(ratios):.2f} to {max(ratios):.2f} times" in quick(x).summary


def test_the_terminal_report_fits_and_is_fit_for_a_paper(here):
    pymvn.datasets.save("penguins.csv")
    for options in ([], ["--by", "species"], ["--formula", "~ species * sex + island + year"]):
        text = CliRunner().invoke(app, ["penguins.csv", "--resamples", "199", *options]).stdout
        assert "\x1b" not in text
        assert all(
            len(line) <= 80 or (sys.platform == "win32" and "Run:" in line) for line in text.split("\n")
        )
    found = pymvn.assess("penguins.csv", n_resamples=199)
    assert found.findings[0].columns[0] == "species" and "outliers" not in [x.kind for x in found.findings]
    skewness = pymvn.mardia_skewness(found.data)
    assert f"chi-square(20) = {skewness.statistic:.2f}, p < 0.001" in found.for_paper
    rows = {line.split("  ")[0]: line.split()[1:] for line in repr(found).split("\n")}
    assert rows["Omnibus"][:2] == ["-", "-"] and "20" in rows["Mardia's skewness"]


@pytest.mark.skipif(sys.platform == "win32", reason="a command is not broken there")
@pytest.mark.parametrize("term", ["log(`a b + c{}`)", "sqrt(item_{})"])
def test_a_long_command_still_runs_when_pasted(term):
    formula = " + ".join(map(term.format, range(12))) + " ~ g"
    words = ["my data.csv", "--formula", formula, *["--na", "it's -9"] * 6]
    text = continued(pymvn._shell.command_line("printf", "%s|", *words), 80, "   ")
    pasted = subprocess.run(["sh", "-c", text], capture_output=True, text=True, check=True).stdout
    assert [" ".join(word.split()) for word in pasted.split("|")[:-1]] == words
    assert max(map(len, text.split("\n"))) <= 80 and "\n" in text


def test_a_formula_may_span_lines():
    table = frame(normal(40, 3))
    assert quick(table, formula="a\n + b\n ~ c").summary == quick(table, formula="a + b ~ c").summary


def test_the_page_loses_nothing_in_print_or_on_a_phone(here):
    pymvn.datasets.save("penguins.csv")
    found = pymvn.assess("penguins.csv", n_resamples=199, rng=7)
    page = found.to_html(here / "page.html")
    seen = in_browser(page, here, width=360)
    assert not seen["overflow"] and f"penguins.csv, pymvn {pymvn.__version__}, seed 7" in seen["text"]
    assert page.index('alt="Two columns, by group"') < page.index("<table")
    browse(here / "page.html", f"--print-to-pdf={here / 'page.pdf'}")
    words = [program("pdftotext"), "-layout", "page.pdf", "-"]
    printed = subprocess.run(words, capture_output=True, check=True).stdout.decode()
    assert all(f"{value:.2f}" in printed for value in found.descriptives["kurtosis"])


def test_groups_may_be_given_in_any_usual_way(iris):
    def statistics(data, **options):
        return pymvn.assess(data, tests="royston", outliers=None, **options).tests.statistic.tolist()

    expected, measured = statistics(iris, by="Species"), iris.iloc[:, :4]
    assert len(expected) == 3
    assert statistics(iris.groupby("Species")) == expected
    assert statistics(pl.DataFrame(iris.to_dict("list")).group_by("Species")) == expected
    for by in (iris.Species, iris.Species[::-1], iris.Species.to_numpy(), list(iris.Species)):
        assert statistics(measured, by=by) == statistics(iris, by=by) == expected
    with pytest.raises(pymvn.DataError, match="149 labels for 150 rows"):
        statistics(measured, by=iris.Species[1:])


def test_the_usual_slips_get_their_hints(setosa):
    for flag in ("--group", "--subset"):
        done = command("pymvn", "t.csv", flag, "Species")
        assert done.returncode == 2 and "--by Species" in done.stderr
    with pytest.raises(AttributeError, match="pvalue"):
        _ = pymvn.royston(setosa).p_value
    with pytest.raises(AttributeError, match=r"pymvn\.rcompat\.mvn"):
        _ = pymvn.mvn


def test_wrong_steps_beside_ratings_cost_only_their_own_test():
    table = frame(normal(80, 3), rating=np.arange(80) % 5 + 1.0).sample(frac=1, random_state=1)
    tests = ["omnibus(resolution=[0.1])", "mardia"]
    found = quick(table, tests=tests, columns=list(table), ratings=["rating"]).tests.set_index("test")
    assert "1 steps for 4 columns" in found.reason[tests[0]] and found.pvalue.notna()["mardia"]
