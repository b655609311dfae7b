import io
import sys
import time
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from support import normal, wait_for
from typer.testing import CliRunner

import crossval
import pymvn
from pymvn import cli
from pymvn._output import progress
from pymvn._output.progress import Progress, step


@pytest.fixture
def shares(monkeypatch):
    """Of each line that is opened, the shares that it reaches."""
    monkeypatch.delenv("PYMVN_PROGRESS")
    lines = []

    class Line(list):
        def __init__(self, label):
            super().__init__([0.0])
            lines.append(self)

        share = property(lambda self: self[-1], list.append)

        wiped = nullcontext

        def end(self):
            pass

    monkeypatch.setattr(progress, "_Line", Line)
    return lines


@pytest.mark.parametrize(
    ("terminal", "expected"),
    [(False, "work: 20%, 0:00:40 left\n"), (True, "\rwork: [####----------------] 20%, 0:00:40 left")],
)
def test_a_long_run_shows_the_time_left_even_while_it_is_stuck(terminal, expected, monkeypatch):
    monkeypatch.delenv("PYMVN_PROGRESS")
    monkeypatch.setattr(
        sys, "stderr", said := type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    )
    monkeypatch.setattr(progress, "_SILENCE", 0.001)
    clock = iter([0])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock, 10)}))
    with Progress("work", 10) as shown:
        shown.advance(2)
        for _ in range(6_000):
            if "left" in said.getvalue():
                break
            time.sleep(0.01)
    assert expected in said.getvalue() and said.getvalue().endswith(" \r") == terminal


def test_work_within_work_moves_one_line(shares):
    with Progress("whole", 4) as whole:
        with whole.part(2), step(0.5), Progress("simulation", 10) as inner:
            inner.advance(4)
        with Progress("unplanned", 3) as inner:
            inner.advance(3)
    (line,) = shares
    assert sorted(set(line)) == pytest.approx([0, 0.1, 0.25, 0.5])


def test_an_assessment_has_one_line_for_all_its_groups_and_steps(shares):
    pymvn.assess(normal(80, 2) ** 2, by=[0, 1] * 40, n_resamples=99)
    (line,) = shares
    assert line == sorted(line) and line[-1] == 1 and len(set(line)) > 12


def moves_steadily(line, steps):
    return line == sorted(line) and line[-1] == pytest.approx(1) and np.diff(line).max() < 1 / steps


def test_the_line_moves_while_a_table_is_completed(shares):
    x = normal(600, 8)
    x[::7, 0] = np.nan
    pymvn.mardia(x, nan_policy="model", n_resamples=199)
    (line,) = shares
    assert moves_steadily(line, 5)


def test_a_batch_has_one_line(shares):
    pymvn.batch("omnibus", normal(10, 30, 2), n_resamples=19)
    (line,) = shares
    assert moves_steadily(line, 9)


def test_the_line_goes_on_while_the_page_is_drawn(shares, here):
    pd.DataFrame(normal(40, 2)).add_prefix("x").to_csv("x.csv", index=False)
    assert CliRunner().invoke(cli.app, ["x.csv", "--html", "x.html", "--resamples", "19"]).exit_code == 0
    (line,) = shares
    assert moves_steadily(line, 3) and len({share for share in line if share > 0.6}) > 4


def test_the_line_of_a_study_covers_its_figures(shares, here):
    study = {"n": [10, 20], "p": 2, "replications": 20, "tests": ["mardia"], "alternatives": ["uniform"]}
    crossval.run_study(study, "out")
    (line,) = shares
    assert moves_steadily(line, 3)


def test_a_search_for_one_sample_size_moves_its_line(shares):
    crossval.sample_size("lognormal", 2, tests="mardia", replications=200, max_n=60)
    (line,) = shares
    assert line == sorted(line) and len(set(line)) > 5


def test_output_in_the_middle_of_a_run_gets_a_clean_line(monkeypatch):
    monkeypatch.delenv("PYMVN_PROGRESS")
    monkeypatch.setattr(sys, "stderr", said := type("Stream", (io.StringIO,), {"isatty": lambda _: True})())
    monkeypatch.setattr(progress, "_SILENCE", 0.001)
    with Progress("work", 10):
        wait_for(lambda: "work" in said.getvalue())
        with progress.aside():
            assert said.getvalue().endswith(" \r")


def test_a_long_title_does_not_wrap(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setattr(sys, "stderr", said := type("Stream", (io.StringIO,), {"isatty": lambda _: True})())
    line = progress._Line("title " * 20)
    line._show(0.5)
    line.end()
    assert "title" in said.getvalue() and max(map(len, said.getvalue().split("\r"))) < 60


def test_standard_error_may_be_a_bare_logger(monkeypatch):
    monkeypatch.delenv("PYMVN_PROGRESS")
    monkeypatch.setattr(sys, "stderr", type("Logger", (), {"write": print, "flush": print})())
    assert len(pymvn.batch("mardia", normal(3, 50, 2), pvalue="monte_carlo", n_resamples=19).pvalue) == 3
