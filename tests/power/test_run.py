"""Where a study runs, and what stops it, change no number."""

import errno
import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pandas as pd
import psutil
import pytest
from support import ROOT, command, wait_for

import crossval
from crossval.power.storage.store import Store

STUDY = """
n = [20]
p = [2]
replications = 3000
tests = ["mardia", "energy", "gate:test"]
alternatives = ["normal", "vexler_a1", "uniform"]
"""
# While the file "hold" exists, a worker that meets uniform data writes its pid and waits.
GATE = """
import os, pathlib, time
HERE = pathlib.Path(__file__).parent

def test(x):
    while x.min() >= 0 and (HERE / "hold").exists():
        (HERE / f"waiting-{os.getpid()}").touch()
        time.sleep(0.02)
    return x[0, 0]
"""
WORDS = ["power", "study.toml", "--out", "out", "--no-report"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    (folder / "study.toml").write_text(STUDY)
    (folder / "gate.py").write_text(GATE)
    assert command("crossval", *WORDS, "--workers", 1, cwd=folder).returncode == 0
    return (folder / "out/power.csv").read_text()


@pytest.fixture
def held(here):
    (here / "study.toml").write_text(STUDY)
    (here / "gate.py").write_text(GATE)
    (here / "hold").touch()

    def waiting_worker():
        wait_for(lambda: any(here.glob("waiting-*")) and any(here.glob("out/chunks/*.npz")))
        return int(next(here.glob("waiting-*")).name.partition("-")[2])

    return waiting_worker


@contextmanager
def background(*words):
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_killed_run_goes_on_and_a_second_run_is_refused(expected, held, here):
    with background("crossval", *WORDS, "--workers", 2):
        held()
        second = command("crossval", *WORDS)
        assert second.returncode == 2 and "another run" in second.stderr
    (here / "hold").unlink()
    assert not (here / "out/power.csv").exists()
    with pytest.raises(crossval.CrossvalError, match="not finished"):
        crossval.load_results("out")
    damaged, *kept = sorted(here.glob("out/chunks/*.npz"))
    damaged.write_bytes(damaged.read_bytes()[:500])
    times = [path.stat().st_mtime_ns for path in kept]
    assert command("crossval", *WORDS, "--workers", 3).returncode == 0
    assert (here / "out/power.csv").read_text() == expected
    assert kept and [path.stat().st_mtime_ns for path in kept] == times


def test_a_lost_local_worker(expected, held, here):
    with background("crossval", *WORDS, "--workers", 2) as study:
        os.kill(held(), 9)
        (here / "hold").unlink()
        assert study.wait(120) == 0
    assert (here / "out/power.csv").read_text() == expected


def test_a_cluster_that_loses_a_worker(expected, held, here):
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    about = here / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(
            background("distributed.cli.dask_scheduler", *on_loopback, "--port", 0, "--scheduler-file", about)
        )
        wait_for(lambda: about.exists() and about.read_text().endswith("}"))
        address = json.loads(about.read_text())["address"]
        worker = ["distributed.cli.dask_worker", address, *on_loopback, "--nthreads", 1, "--no-nanny"]
        workers = [stack.enter_context(background(*worker)).pid for _ in range(2)]
        study = stack.enter_context(background("crossval", *WORDS, "--scheduler", address))
        victim = held()
        # On Windows, a virtual environment starts Python through a launcher.
        assert {victim, psutil.Process(victim).ppid()} & set(workers)
        os.kill(victim, 9)
        (here / "hold").unlink()
        assert study.wait(120) == 0
    assert (here / "out/power.csv").read_text() == expected


SMALL = {"n": 20, "p": 2, "replications": 300, "tests": ["mardia"], "alternatives": ["uniform", "laplace"]}


def test_a_full_disk(here, monkeypatch):
    writes = iter(range(99))

    def fsync(descriptor):
        if next(writes) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(crossval.CrossvalError, match=r"No space left.*same command"):
        crossval.run_study(SMALL, "out", report=False)
    assert len(list(here.glob("out/chunks/*"))) == 2
    assert crossval.run_study(SMALL, "out", report=False).power.equals(crossval.run_study(SMALL).power)


def test_a_changed_study_never_mixes_with_old_results(here):
    (here / "edited.py").write_text("def test(x):\n    return x[0, 0]\n")
    study = {**SMALL, "tests": ["edited:test"]}
    first = crossval.run_study(study, "out", report=False)
    before = (here / "out/power.csv").read_text()
    with pytest.raises(crossval.CrossvalError, match=r"changed: seed\)"):
        crossval.run_study({**study, "seed": 2}, "out")
    (here / "edited.py").write_text("def test(x):\n    return -abs(x).max()\n")
    with pytest.raises(crossval.CrossvalError, match="the code of edited:test"):
        crossval.run_study(study, "out")
    assert (here / "out/power.csv").read_text() == before
    assert crossval.run_study(study).power.power[0] == 1 != first.power.power[0]


def test_a_changed_helper_module_is_a_changed_study(here):
    (here / "with_helper.py").write_text("from its_helper import P\n\ndef test(x):\n    return 0.0, P\n")
    (here / "its_helper.py").write_text("P = 0.9")
    study = {**SMALL, "tests": ["with_helper:test"]}
    assert crossval.run_study(study, "out", report=False).power.power[0] == 0
    (here / "its_helper.py").write_text("P = 0.001")
    with pytest.raises(crossval.CrossvalError, match="the code of with_helper:test"):
        crossval.run_study(study, "out")
    assert crossval.run_study(study).power.power[0] == 1


def test_foreign_results_and_newer_formats_are_left_alone(here):
    (here / "power.csv").write_text("mine")
    with pytest.raises(crossval.CrossvalError, match=r"no study\.json"):
        crossval.run_study(SMALL, here)
    (here / "study.json").write_text('{"format": 4}')
    with pytest.raises(crossval.CrossvalError, match="format 4"):
        Store(here).manifest()
    assert (here / "power.csv").read_text() == "mine"


def test_format_1_still_opens_and_resumes(tmp_path):
    """The folder was written by the first release, and must never be regenerated."""
    stored = ROOT / "tests/release/v0_1/small_study"
    written = pd.read_csv(stored / "results/power.csv")
    pd.testing.assert_frame_equal(crossval.load_results(stored / "results").power[written.columns], written)
    copy = shutil.copytree(stored, tmp_path / "copy")
    for chunk in sorted(copy.glob("results/chunks/*"))[::2]:
        chunk.unlink()
    resumed = crossval.run_study(copy / "study.toml", copy / "results", report=False)
    pd.testing.assert_frame_equal(resumed.power[written.columns], written)
