"""One call in a test, with R's answer stored beside it."""

import os
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import ROOT

import crossval
import crossval.testing

EXAMPLES = ROOT / "examples/against_r"
SOURCE = """
import crossval
def check(function, code, data, **more):
    return crossval.assert_matches_r_code(function, code, data, **more)
"""


@pytest.fixture
def check(tmp_path, monkeypatch):
    """A call from a file in an empty folder."""
    (tmp_path / "mine.py").write_text(SOURCE)
    call = runpy.run_path(str(tmp_path / "mine.py"))["check"]

    def run(function=np.median, code="median", data=(1.0, 2.5, 7.0), *, live=True, **more):
        with monkeypatch.context() as patch:
            patch.delenv("PYTEST_CURRENT_TEST")
            patch.setenv("CROSSVAL_NO_R", "" if live else "1")
            return call(function, code, data, **more)

    run.file = tmp_path / "r_answers/mine/check.json"
    return run


def test_a_missing_answer_fails(check):
    with pytest.raises(
        AssertionError, match=r"stored answer is missing: .*check\.json. Run this test where R is"
    ):
        check(live=False)


def test_live_then_stored_and_a_stale_answer_fails(r, check):
    assert [c.origin for c in check().comparisons] == ["live"]
    assert [c.origin for c in check(live=False, code="median # the middle").comparisons] == ["recorded"]
    assert check(live=False, data=np.array([1.0, np.nextafter(2.5, 3), 7.0])).ok
    with pytest.raises(AssertionError, match=r"Python 3\.5, R 2\.5"):
        check(np.mean, live=False)
    for change in (
        {"code": "mean"},
        {"data": [1.0, 2.5, 7.000001]},
        {"options": {"axis": 0}},
        {"stress": True},
    ):
        with pytest.raises(AssertionError, match="is for other R code, options or data"):
            check(live=False, **change)
    with pytest.raises(AssertionError, match="live R was required"):
        check(live=False, require_live=True)
    assert check(np.mean, "mean").ok and check(np.mean, "mean", live=False).ok


def test_the_file_changes_only_when_it_must(r, check, tmp_path):
    def with_r_at(value, python):
        (tmp_path / "value.txt").write_text(repr(value))
        return check(lambda x: python, "scan('value.txt', quiet = TRUE)")

    with_r_at(2.0, 2.0)
    stored = check.file.read_bytes()
    with_r_at(2.0 + 1e-14, 2.0)
    with pytest.raises(AssertionError, match="drifted"):
        with_r_at(3.0, 2.0)
    with pytest.raises(AssertionError, match="no good"):
        check(code="stop('no good')")
    assert check.file.read_bytes() == stored
    assert with_r_at(3.0, 3.0).ok and check.file.read_bytes() != stored


def test_a_file_of_r_code_and_what_it_sources(r, check, tmp_path):
    (tmp_path / "middle.R").write_text(
        'source("half.R")\nmiddle <- function(x) quantile(x, half, names = FALSE)'
    )
    (tmp_path / "half.R").write_text("half <- 0.5")
    assert check(code="middle.R", stress=True).ok and check(code="middle.R", stress=True, live=False).ok
    (tmp_path / "half.R").write_text("half <- 0.6")
    with pytest.raises(AssertionError, match="is for other R code"):
        check(code="middle.R", live=False)


def test_an_array_among_the_options_counts_in_full(r, check):
    x, weights = np.arange(2_000.0), np.ones(2_000)
    arguments = np.average, "weighted.mean(x, weights)", x
    assert check(*arguments, options={"weights": weights}).ok
    weights[1_000] = 2
    with pytest.raises(AssertionError, match="is for other R code"):
        check(*arguments, options={"weights": weights}, live=False)


def test_where_r_lacks_a_package_the_stored_answer_serves(r, check, monkeypatch):
    check(code="stats::median")
    monkeypatch.setitem(r._facts, ("crossval_version", "stats"), "")
    monkeypatch.setattr("crossval.references.sources.all_sessions", lambda: [r])
    assert [c.origin for c in check(code="stats::median").comparisons] == ["recorded"]


TESTS = """
import numpy as np, pytest, crossval

def same(data):
    return crossval.assert_matches_r_code(np.sum, "sum", data)

@pytest.mark.parametrize("case", ["a/b", "A/b", "a b"])
class TestSums:
    def test_twice(self, case):
        same([float(ord(c)) for c in case])
        same([1.0, 2.0])
"""


def pytest_in(folder, **variables):
    words = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "-W",
        "error::crossval.NotComparedWarning",
    ]
    done = subprocess.run(words, cwd=folder, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_each_call_of_each_case_has_a_file_of_its_own(r, tmp_path):
    (tmp_path / "test_sums.py").write_text(TESTS)
    pytest_in(tmp_path)
    assert len({file.name.lower() for file in (tmp_path / "r_answers/test_sums").iterdir()}) == 6
    pytest_in(tmp_path, CROSSVAL_NO_R="1")


@pytest.fixture(params=sorted(file.stem for file in EXAMPLES.glob("test_*.py")))
def example(request, tmp_path, monkeypatch):
    """Its variables, and a way to run it."""
    name, folder = request.param, shutil.copytree(EXAMPLES, tmp_path / "examples")
    test = runpy.run_path(str(folder / f"{name}.py"))[name]
    reports, asserted = [], crossval.testing._asserted
    monkeypatch.setattr("crossval.testing._asserted", lambda report: reports.append(asserted(report)))

    def run():
        monkeypatch.setenv("PYTEST_CURRENT_TEST", f"{name}.py::{name} (call)")
        test()
        assert not reports[0].not_compared and len(reports[0].comparisons) >= 3
        return {c.origin for c in reports[0].comparisons}

    return name, run


def test_the_examples_from_their_stored_answers(without_r, example):
    assert example[1]() == {"recorded"}


def test_the_examples_live(r_package, example):
    name, run = example
    r_package(*["rstatix"] * (name == "test_box_m"))
    assert run() == {"live"}


def test_one_name_cannot_serve_two_questions(r, check):
    assert check(name="middle").ok and check(name="middle").ok
    with pytest.raises(crossval.CrossvalError, match="both named 'middle'"):
        check(np.mean, "mean", name="middle")


def test_stress_reaches_counts_and_small_variances(r, check):
    frame = pd.DataFrame({"y": np.arange(30) ** 0.5, "days": np.arange(30) ** 2})
    with pytest.raises(AssertionError, match="shifted by a million"):
        check(
            lambda x: ((x.days * 1.0).pow(2).mean() - x.days.mean() ** 2) * 30 / 29,
            "var(x$days)",
            frame,
            stress=True,
        )
    with pytest.raises(AssertionError, match="scaled by 2"):
        check(lambda x: (30, x.y.var() * (x.y.var() > 1e-10)), "c(nrow(x), var(x$y))", frame, stress=True)
    for table in (frame, pl.DataFrame(frame.to_dict("list"))):
        assert not check(
            lambda x: (x["y"].var(), x["days"].var()), "unname(sapply(x, var))", table, stress=True
        ).not_compared


def test_files_keep_what_r_has_and_serve_ordinary_pandas(r, check, tmp_path):
    (tmp_path / "a.csv").write_text("y,k\n1.5,1\nNaN,2\n3.5,3\n")
    assert check(lambda x: (x.y.mean(), 1), "c(mean(x$y, na.rm = TRUE), sum(is.nan(x$y)))", "a.csv").ok
    table = "data.frame(t = as.POSIXct('2020-01-01 22:00', 'America/New_York') + 0:1, row.names = c(5L, 3L))"
    check(lambda x: 1, f"saveRDS({table}, 'a.rds'); 1")
    code = "c(as.POSIXlt(x$t)$hour, as.numeric(row.names(x)))"
    assert (
        check(lambda x: [*x.t.dt.hour, *x.index], code, "a.rds").ok
        and check(lambda x: [22, 22, 5, 3], code, "a.rds").ok
    )
