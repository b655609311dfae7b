"""Shards work at once in one folder, and give the numbers of a single run."""

import errno
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import crossval
from crossval.cli import app
from crossval.power import plan, resume
from crossval.power.shards import Shard
from crossval.power.storage.store import Store
from crossval.power.study import load_study

STUDY = {
    "n": [10, 40],
    "p": 2,
    "replications": 1_200,
    "null_replications": 999,
    "tests": ["mardia", "koziol_kurtosis"],
    "alternatives": ["uniform", "laplace"],
}
CHUNKS = 2 * (3 * 3 + 2)


@pytest.fixture(autouse=True)
def small_chunks(here, monkeypatch):
    monkeypatch.setattr(plan, "_LARGEST_CHUNK", 500)


def shard(part, extend=False, **changes):
    return crossval.run_shard(STUDY | changes, "out", part, workers=1, extend=extend)


def check_as_single(**changes):
    for folder in ("out", "single"):
        crossval.run_study(STUDY | changes, folder, workers=1, report=False)
    found, single = ({f.name: f.read_text() for f in Path(x).glob("*.csv")} for x in ("out", "single"))
    assert found == single and "power.csv" in found and not list(Path("out").glob("**/.*partial"))


def at_once(monkeypatch, *calls):
    """All have read the folder before any writes to it. It gives each one's result or error."""
    barrier, begin = Barrier(len(calls)), resume.Work.begin
    with monkeypatch.context() as patch, ThreadPoolExecutor(len(calls)) as pool:
        patch.setattr(resume.Work, "begin", lambda work: (barrier.wait(60), begin(work)))
        futures = list(map(pool.submit, calls))
        return [future.exception() or future.result() for future in futures]


@given(st.integers(1, 40))
def test_every_chunk_has_one_shard_and_the_work_is_even(count):
    study = plan.Plan(load_study(STUDY | {"n": [10, 50, 300], "replications": 5_000}))
    tasks = list(study.tasks(study.manifest()["cells"]))
    parts = [Shard(k, count).part(tasks[:: (-1) ** k]) for k in range(1, count + 1)]
    assert sorted(task.name for part in parts for task in part) == sorted(task.name for task in tasks)
    loads = [sum(task.work for task in part) for part in parts]
    assert max(loads) - min(loads) <= max(task.work for task in tasks)


def test_shards_that_start_at_once(monkeypatch):
    counts = at_once(monkeypatch, *(lambda k=k: shard(f"{k}/4") for k in (1, 2, 3, 4)))
    assert sum(counts) == CHUNKS and not Path("out/.lock").exists() and not Path("out/power.csv").exists()
    assert crossval.load_results("out").power.equals(crossval.run_study(STUDY).power)
    check_as_single()
    assert shard("2/4") == 0
    check_as_single()


def test_shards_that_extend_at_once(monkeypatch):
    old, more = crossval.run_study(STUDY, "out", report=False), {"replications": 1_700, "alpha": [0.1]}
    more["tests"] = ["mardia", "energy"]
    with pytest.raises(crossval.CrossvalError, match="add --extend"):
        shard("1/3", **more)
    # The last is a task that was requeued while it still ran.
    counts = at_once(monkeypatch, *(lambda k=k: shard(f"{k}/3", True, **more) for k in (1, 2, 3, 3)))
    assert min(counts) > 0 and [each.name for each in Path("out/earlier").iterdir()] == ["1"]
    assert crossval.load_results("out/earlier/1").power.equals(old.power)
    check_as_single(**more)


def test_a_killed_shard_goes_on_and_the_closing_step_does_the_rest(monkeypatch):
    write, left = Store.write, iter(range(2))

    def dying(*arguments):
        if next(left, None) is None:
            Path("out/chunks/.x.npz.1.partial").touch()
            raise KeyboardInterrupt
        write(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Store, "write", dying)
        shard("1/2")
    assert shard("1/2") == CHUNKS / 2 - 2
    check_as_single()


def test_another_study_is_refused_however_close_the_race(monkeypatch):
    outcomes = at_once(monkeypatch, lambda: shard("1/2"), lambda: shard("2/2", seed=2))
    (loser,) = [k for k, each in enumerate(outcomes) if isinstance(each, crossval.CrossvalError)]
    assert "different study" in str(outcomes[loser])
    with pytest.raises(crossval.CrossvalError, match=r"different study \(changed: seed"):
        shard("2/2", seed=1 + loser)
    check_as_single(seed=2 - loser)


def test_another_version_is_refused(monkeypatch):
    shard("1/2")
    before = sorted(Path("out").rglob("*"))
    monkeypatch.setattr(resume, "__version__", "9.9")
    with pytest.raises(crossval.CrossvalError, match=r"run version .* this is 9\.9"):
        shard("2/2")
    assert sorted(Path("out").rglob("*")) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps locks on shared folders")
def test_a_file_system_without_locks_or_links(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr("os.link", refuse)
    shard("1/2")
    check_as_single()


def power(*words):
    Path("study.toml").write_text("".join(f"{key} = {value}\n" for key, value in STUDY.items()))
    return CliRunner().invoke(app, ["power", "study.toml", *words])


@pytest.mark.parametrize(
    ("words", "said"),
    [
        *((f"--out out --shard {part}", "counted from 1") for part in ("0/3", "4/3", "2", "a/b", "1/0")),
        ("--out out --shard 1/2 --scheduler x", "does not go with"),
        ("--out out --shard 1/2 --sbatch 2", "does not go with"),
        ("--shard 1/2", "--out DIR"),
    ],
)
def test_what_the_command_refuses(words, said):
    done = power(*words.split())
    assert done.exit_code == 2 and said in done.stderr and not Path("out").exists()


def test_a_dry_run_writes_nothing_and_counts_what_is_left():
    done = power("--out", "out", "--dry-run", "--no-report")
    assert f"{CHUNKS} chunks" in done.stdout and "Memory" in done.stdout and not Path("out").exists()
    expected = crossval.estimate_study(STUDY, report=False).disk
    assert "computed 11 chunks" in power("--out", "out", "--shard", "1/2").stdout
    assert "11 chunks" in power("--out", "out", "--dry-run", "--no-report").stdout
    assert " 0 chunks" in power("--out", "out", "--dry-run", "--shard", "1/2").stdout
    assert power("--out", "out", "--no-report").exit_code == 0
    assert 0.5 < expected / sum(file.stat().st_size for file in Path("out").rglob("*.*")) < 2
