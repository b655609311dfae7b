import io
import sys
import time

import pytest
from support import normal

import pymvn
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
