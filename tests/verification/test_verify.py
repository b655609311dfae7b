"""crossval verify, record and search, for pymvn and for other people's code."""

import json
import shutil
import subprocess
from collections import namedtuple
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pingouin
import pytest
from support import HOSTILE_NAMES, ROOT, command, dataset, normal, quietly

import crossval
import pymvn
from crossval.r.recorded import SHIPPED, Recording, shipped
from crossval.r.session import Answer
from crossval.references.table import REFERENCES
from crossval.verification.selection import Subject
from pymvn.engine.entries.registry import METHODS


@pytest.fixture(autouse=True)
def quiet():
    with quietly():
        yield


def hz(x):
    return pymvn.henze_zirkler(x)


def recorded(impl, test="henze_zirkler", data=None, **more):
    return crossval.verify(data, tests=test, impl=impl, recorded=True, **more)


@pytest.fixture(scope="module")
def everything():
    return crossval.verify(recorded=True)


def test_pymvn_agrees_with_every_recorded_answer(everything):
    report = everything
    assert report.exit_code == 0, report
    assert not report.having("skipped")
    assert {c.origin for c in report.comparisons} == {"recorded"}
    agreeing = report.having("agree")
    assert {c.test.partition("(")[0] for c in agreeing} >= set(METHODS) - {"omnibus", "underlying_normality"}
    for version in (
        "MVN 6.",
        "MVN 5.9",
        "ddst 1.6",
        "ddst 1.4",
        "testforDEP",
        "mvShapiroTest",
        "energy",
        "psych",
    ):
        assert any(c.reference.startswith(version) for c in agreeing)


def test_each_statistic_and_pvalue_is_covered_as_the_docs_say(everything):
    rows = {row.test: row for row in everything.coverage}
    for ours in ("omnibus", "underlying_normality"):
        assert rows.pop(ours)[1:] == ("not in R", "no formula", "not in R")
    assert len(rows) == len(METHODS) - 2
    assert not {"not compared", "not in R"} & {cell for row in rows.values() for cell in row}
    assert rows["royston"][1:] == ("MVN, mvnTest", "MVN, mvnTest", "MVN")
    own = [test for test, row in rows.items() if row.statistic == "our R code"]
    page = " ".join((ROOT / "docs/verify.md").read_text().split())
    assert f"{len(rows) - len(own)} are compared with an R package, and {len(own)} only with our own" in page


def test_the_text_fits_one_screen_with_the_failures_first(everything):
    wrong = [replace(c, status="disagree", message="long " * 200) for c in everything.comparisons[::50]]
    failing = replace(everything, comparisons=[*everything.comparisons, *wrong], notes=["a note"] * 50)
    for report, most in ((everything, 24), (failing, 40)):
        lines = report.to_text().splitlines()
        assert len(lines) <= most and max(map(len, lines)) <= 100
    assert lines[0] == "Disagreements:" and lines[-1].startswith("DISAGREE")
    assert len(everything.to_text(every=True).splitlines()) > len(everything.comparisons)


def test_the_recording_is_current():
    assert set(shipped().runs) == {reference.key for reference in REFERENCES}
    for reference in REFERENCES:
        takes = {digest for digest, data in shipped().datasets.items() if Subject(reference).suits(data)}
        for run in shipped().runs[reference.key].values():
            now = (reference.fingerprint, reference.code)
            assert (run.fingerprint, run.code) == now, f"run crossval record --test {reference.test}"
            assert takes and takes <= set(run.answers)


def test_the_built_in_data_reach_every_branch():
    smooth = [
        pymvn.neyman_smooth(dataset(name), pvalue="none").details
        for name in crossval.datasets("neyman_smooth")
    ]
    assert {(d["penalty"] == 2, d["order"] > 1) for d in smooth} >= {(False, False), (True, True)}
    pairs = [dataset(name) for name in crossval.datasets("rank_independence")]
    assert max(pymvn.rank_independence(x, pvalue="none").details["order"] for x in pairs) > 1
    assert {len(pymvn.rank_independence(x, variant="v", pvalue="none").details["orders"]) for x in pairs} == {
        1,
        2,
    }
    shapes = {dataset(name).shape for name in crossval.datasets("royston")}
    assert {11, 12, 19, 20} <= {n for n, _ in shapes} and max(p for _, p in shapes) == 20


def test_a_broken_statistic_is_caught(monkeypatch):
    import pymvn.methods.characteristic as bhep

    right = bhep.henze_zirkler_beta
    monkeypatch.setattr(bhep, "henze_zirkler_beta", lambda n, p: right(n, p) * (1 + 1e-7))
    assert recorded(None).exit_code == 1


def test_mvns_doornik_hansen_is_a_declared_difference_and_still_checked():
    report = recorded(None, "doornik_hansen", "iris_setosa")
    statistics = [c for c in report.comparisons if c.quantity == "statistic"]
    assert [c.r for c in statistics if c.status == "known_difference"] == pytest.approx(
        [126.558] * 2, abs=1e-3
    )
    assert {c.reference.split()[0] for c in statistics if c.status == "agree"} == {"MVN", "mvnTest"}
    assert recorded(lambda x: 126.558, "doornik_hansen", "iris_setosa").exit_code == 1


def test_without_r(without_r, here):
    done = command("crossval", "verify", "--test", "royston")
    assert done.returncode == 0 and "R did not run" in done.stdout and "(0 live" in done.stdout
    assert command("crossval", "verify", "--test", "royston", "--require-live").returncode == 2
    np.savetxt("mine.csv", normal(20, 2), delimiter=",")
    done = command("crossval", "verify", "mine.csv", "iris_setosa", "--test", "royston")
    assert done.returncode == 2 and "nothing was compared on mine.csv" in done.stdout
    with pytest.raises(crossval.CrossvalError, match="only a real run of R"):
        crossval.record(out="answers.json")


def test_without_one_package(r, monkeypatch):
    monkeypatch.setitem(r._facts, ("crossval_version", "psych"), "")
    monkeypatch.setattr("crossval.references.sources.all_sessions", lambda: [r])
    test = "mardia_kurtosis(ddof=1)"
    report = crossval.verify("trees", tests=test)
    assert report.ok and {c.origin for c in report.comparisons} == {"recorded"}
    assert "psych did not run: not installed." in report.notes
    assert crossval.verify("trees", tests=test, require_live=True).exit_code == 2


def test_a_users_file_live_and_then_recorded(r_package, here):
    r_package("energy")
    rows = "".join(f"{a!r};{b!r}\n".replace(".", ",") for a, b in normal(25, 2).tolist())
    (here / "mine.csv").write_text("a;b\n" + rows)
    live = crossval.verify("mine.csv", tests="energy")
    assert live.ok and {c.origin for c in live.having("agree")} == {"live"}
    crossval.record("mine.csv", tests="energy", out="answers.json")
    assert recorded(None, "energy", "mine.csv", answers="answers.json").ok


def test_drift_is_reported_apart_from_a_fault(r, tmp_path):
    test, recording = "lobato_velasco", Recording.load(SHIPPED)
    (run,) = recording.runs["own_papers/lobato_velasco"].values()
    run.answers = {key: Answer({"statistic": 2 * a.values["statistic"]}) for key, a in run.answers.items()}
    recording.save(tmp_path / "old.json")

    def times(factor):
        return crossval.verify(
            "trees",
            tests=test,
            answers=tmp_path / "old.json",
            impl=lambda x: factor * pymvn.lobato_velasco(x, pvalue="none").statistic,
        )

    assert times(1).ok and "has moved" in times(1).to_text()
    assert [c.status for c in times(2).comparisons] == ["drifted"] and times(2).exit_code == 1
    assert [c.status for c in times(3).comparisons] == ["disagree"]


@pytest.mark.parametrize(
    "shape",
    [
        lambda r: r.statistic,
        lambda r: np.array(r.statistic),
        lambda r: (r.statistic, r.pvalue, "normal"),
        lambda r: {"statistic": r.statistic, "p_value": r.pvalue},
        lambda r: namedtuple("Reversed", "pvalue statistic")(r.pvalue, r.statistic),
        lambda r: SimpleNamespace(statistic=r.statistic, pval=r.pvalue),
    ],
)
def test_what_an_implementation_may_return(shape):
    assert recorded(lambda x: shape(hz(x)), data="trees").ok


@pytest.mark.parametrize(
    "impl", [lambda x: np.nan, lambda x: 1 / 0, lambda x: "text", lambda x: (hz(x).statistic, 0.5)]
)
def test_a_faulty_implementation_fails(impl):
    assert recorded(impl, data="trees").exit_code == 1


def test_a_right_pvalue_does_not_excuse_a_missing_statistic():
    report = recorded(lambda x: {"hz": 123.0, "pval": hz(x).pvalue}, data="trees")
    assert report.exit_code == 1 and "gives no 'statistic'" in repr(report)
    assert "No p-value was compared" in repr(recorded(lambda x: hz(x).statistic, data="trees"))


def test_a_maximum_is_bounded_on_both_sides():
    found = pymvn.cox_small(dataset("trees"), pvalue="none").statistic
    assert [recorded(lambda x, k=k: k * found, "cox_small", "trees").exit_code for k in (0.5, 1, 2)] == [
        1,
        0,
        1,
    ]


def test_an_own_reference_may_return_a_matrix(r, here):
    (here / "own.R").write_text("lagged <- function(x) cor(x[-1, ], x[-nrow(x), ])")
    (here / "own.toml").write_text('[[reference]]\nname = "lagged"\nr_file = "own.R"\ndata = "iris_setosa"')
    report = crossval.verify(config="own.toml", impl=lambda x: np.corrcoef(x[1:].T, x[:-1].T)[:4, 4:])
    assert report.ok and len(report.comparisons) == 16


def test_comparing_nothing_is_not_success():
    assert recorded(lambda x: {"other": 1.0}, "mardia").exit_code == 2
    assert recorded(None, "neyman_smooth", "trees").exit_code == 2
    assert crossval.Report().exit_code == 2


@pytest.mark.parametrize(
    ("test", "impl", "cause"),
    [
        ("henze_zirkler", lambda x: pymvn.henze_zirkler(x, ddof=1), "divisor n - 1"),
        ("mardia_skewness", lambda x: pymvn.mardia_skewness(x, small_sample=True), "small-sample factor"),
        ("henze_zirkler", lambda x: 1.7 * hz(x).statistic, "a constant factor of 1.7"),
        ("henze_zirkler", lambda x: (hz(x).statistic, min(1, 2 * hz(x).pvalue)), "two-sided"),
        ("henze_zirkler", lambda x: hz(x).statistic + 0.01, ""),
    ],
)
def test_likely_causes(test, impl, cause):
    wrong = recorded(impl, test, ["trees", "iris_versicolor"]).having("disagree")
    assert wrong and all(cause in c.likely_cause and bool(cause) == bool(c.likely_cause) for c in wrong)


def test_pingouin_agrees_on_plain_data_and_fails_under_stress():
    assert recorded(pingouin.multivariate_normality).ok
    with np.errstate(all="ignore"):
        failed = {
            c.dataset for c in recorded(pingouin.multivariate_normality, stress=True).having("disagree")
        }
    assert {"whole numbers, dtype int64", "fractions, shift by 1e8"} <= failed
    assert not any("order" in name for name in failed)


@pytest.mark.parametrize(
    "test", ["henze_zirkler", "likelihood_projection", "pc_mgf", "neyman_smooth", "rank_independence"]
)
def test_pymvn_passes_the_stress_checks(test):
    report = recorded(None, test, stress=True)
    assert report.ok and any(c.origin == "no R needed" for c in report.comparisons), report


def test_an_implementation_in_the_current_folder_and_each_format(here, without_r):
    (here / "mine.py").write_text(
        "import pymvn\ndef test(x):\n    print('debugging')\n    return pymvn.henze_zirkler(x, ddof=1)\n"
    )
    words = ["crossval", "verify", "trees", "--test", "henze_zirkler", "--impl", "mine:test", "--format"]
    done = command(*words, "json")
    first = json.loads(done.stdout)["comparisons"][0]
    assert (
        done.returncode == 1
        and first["difference"] == first["python"] - first["r"]
        and first["origin"] == "recorded"
    )
    assert command(*words, "junit", "--out", "report.xml").returncode == 1
    suite = ElementTree.parse("report.xml").find("testsuite")
    assert int(suite.get("failures")) == len(suite.findall("testcase/failure")) == int(suite.get("tests")) > 0
    assert "| henze_zirkler | trees |" in command(*words, "markdown").stdout
    done = command("crossval", "verify", "--test", "henze_zirkler", "--impl", "absent:test")
    assert done.returncode == 2 and "absent" in done.stderr and "Traceback" not in done.stderr


def test_names_stay_text_in_reports():
    (found, *_) = recorded(lambda x: 0.0, data="trees").comparisons
    report = crossval.Report([replace(found, dataset=" | ".join([*HOSTILE_NAMES, "\x1b[2J"]))])
    assert "\x1b" not in report.to_text() and "<script>" not in report.to_markdown()
    assert "<script>" in ElementTree.fromstring(report.to_junit()).find("testsuite/testcase").get("name")


@pytest.mark.parametrize("data", crossval.datasets("generalized_shapiro_wilk")[:3])
def test_one_case_per_data_set(data):
    assert crossval.assert_matches_r(
        pymvn.generalized_shapiro_wilk, "generalized_shapiro_wilk", data, recorded=True
    ).ok


def test_a_failed_assertion_shows_both_values_and_the_input():
    with pytest.raises(AssertionError, match=r"(?s)Python 0\.5, R 0\.94884531.*iris_setosa.*5\.1, 3\.5"):
        crossval.assert_matches_r(lambda x: 0.5, "henze_zirkler", "iris_setosa", recorded=True)


@pytest.fixture
def own(tmp_path):
    return shutil.copytree(ROOT / "examples/own_reference", tmp_path / "own") / "references.toml"


def test_an_own_reference_from_its_recording(own):
    assert crossval.datasets("spread", config=own) == ["iris_setosa", "trees"]
    assert len(crossval.assert_matches_r(None, "spread", "trees", config=own, recorded=True).comparisons) == 2
    assert (
        crossval.verify(
            config=own, recorded=True, impl=lambda x: {"total": np.var(x, axis=0, ddof=1).sum()}
        ).exit_code
        == 1
    )
    (own.parent / "spread.R").write_text("spread <- function(x) 1")
    stale = crossval.verify(config=own, recorded=True)
    assert stale.exit_code == 2 and "changed since it was recorded" in stale.gaps[0]
    own.write_text(own.read_text().replace("tolerance", "tolerence"))
    with pytest.raises(crossval.CrossvalError, match="Did you mean 'tolerance'"):
        crossval.verify(config=own)


def test_a_hang_in_an_own_reference_costs_that_comparison(r, own):
    (own.parent / "spread.R").write_text(
        'spread <- function(x) { while (nrow(x) == 50) {}; warning("hm"); c(total = sum(diag(cov(x)))) }'
    )
    report = crossval.verify(config=own, timeout=1)
    assert [(c.status, c.r_warnings) for c in report.comparisons] == [("r_error", ()), ("agree", ("hm",))]
    assert report.exit_code == 2


def test_a_search_finds_nothing_in_pymvn(r):
    report = crossval.search(tests=["lobato_velasco", "pc_jarque_bera", "pc_mgf"], count=40, per_dataset=2)
    assert report.exit_code == 0 and report.datasets > 25, report


def test_a_search_shrinks_a_mismatch_and_r_shows_it(r, tmp_path):
    def wrong_above_20_rows(x):
        return pymvn.lobato_velasco(x, pvalue="none").statistic + (len(x) > 20)

    report = crossval.search(tests="lobato_velasco", impl=wrong_above_20_rows, count=8, out=tmp_path)
    ((folder, found),) = report.cases.items()
    assert report.exit_code == 1 and found.data.x.shape == (21, 2)
    assert np.array_equal(np.loadtxt(folder / "data.csv", delimiter=",", skiprows=1), found.data.x)
    shown = subprocess.check_output(["Rscript", "show.R"], cwd=folder, text=True)
    assert float(shown.split()[-1]) == pytest.approx(found.r)
