"""An extended study has the numbers of a fresh run, and computes only what is new."""

import json
import shutil
import sys
from collections import Counter
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from typer.testing import CliRunner

import crossval
from crossval.cli import app
from crossval.power import executors, plan, resume, simulate
from crossval.power.procedures.ours import Ours
from crossval.power.storage.chunk import Chunk
from crossval.power.storage.store import Store
from pymvn.engine.entries.registry import METHODS
from pymvn.engine.null import float32

# A stream has 20 replications here, and a chunk has three. The second test spends random numbers.
STUDY = {
    "n": [12],
    "p": [2],
    "replications": 90,
    "null_replications": 99,
    "tests": ["koziol_kurtosis", "extended:moody"],
    "alternatives": ["uniform"],
}
MINE = """
def moody(x, rng, reasons=1):
    if (u := rng.random()) < 0.2:
        raise ValueError(f"reason {int(u * 5 * reasons)}")
    return x.max() + u
"""
MORE = {
    "a few replications": {"replications": 95},
    "a whole chunk": {"replications": 120},
    "many replications": {"replications": 205},
    "null": {"null_replications": 150},
    "test": {"tests": ["mardia", *STUDY["tests"]]},
    "n": {"n": [15, 12]},
    "p": {"p": [2, 3]},
    "alternative": {"alternatives": ["normal", "uniform(mixing=[0, 1])"]},
}
EVERYTHING = {key: value for change in MORE.values() for key, value in change.items()}


@pytest.fixture
def small(here, monkeypatch):
    # All are imported beforehand; one that was imported between the patches would keep the patch for good.
    for module in (plan, simulate, resume):
        monkeypatch.setattr(module, "stream_size", lambda n, p: 20)
    monkeypatch.setattr(plan, "_LARGEST_CHUNK", 60)
    (here / "extended.py").write_text(MINE)
    yield
    sys.modules.pop("extended", None)


@pytest.fixture
def computed(monkeypatch):
    """The replications that are simulated, by the cell's role, summed over the tests."""
    counts, original = Counter(), executors.simulate_chunk

    def counting(task):
        counts[task.cell.role] += (task.stop - task.start) * len(task.tests)
        return original(task)

    monkeypatch.setattr(executors, "simulate_chunk", counting)
    return counts


def run(out="out", extend=False, study=STUDY, **changes):
    return crossval.run_study({**study, **changes}, out, workers=1, report=False, extend=extend)


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("[!.]*.*")}


def check_as_fresh(study=STUDY, **changes):
    run("fresh", study=study, **changes)
    found, fresh = ({file.name: file.read_text() for file in Path(f).glob("*.csv")} for f in ("out", "fresh"))
    assert found == fresh and "power.csv" in found


@pytest.mark.parametrize(
    ("name", "study", "null"),
    [
        # There are two tests, and two cells besides the null. 80 replications are whole streams.
        ("a few replications", 15 * 4, 0),
        ("a whole chunk", 40 * 4, 0),
        ("many replications", 125 * 4, 0),
        ("null", 0, 70 * 2),
        ("test", 90 * 2, 99),
        ("n", 90 * 4, 99 * 2),
        ("p", 90 * 4, 99 * 2),
        ("alternative", 90 * 2, 0),
    ],
)
def test_each_kind_of_addition(name, study, null, small, computed):
    run()
    computed.clear()
    run(extend=True, **MORE[name])
    assert (computed["study"], computed["null"]) == (study, null)
    check_as_fresh(**MORE[name])


def test_all_at_once_and_the_earlier_study_is_kept(small, capsys):
    old, before = run(), files("out")
    run(extend=True, **MORE["a few replications"])
    assert "518 of its 578 test results are stored" in capsys.readouterr().err
    run(extend=True, **EVERYTHING)
    check_as_fresh(**EVERYTHING)
    assert files("out/earlier/1") == before
    assert crossval.load_results("out/earlier/1").power.equals(old.power)
    assert crossval.load_results("out/earlier/2").study["replications"] == 95


def test_without_hard_links(small, monkeypatch):
    def refuse(*_):
        raise OSError("not supported")

    old = run()
    monkeypatch.setattr(Path, "hardlink_to", refuse)
    run(extend=True, **MORE["test"])
    assert crossval.load_results("out/earlier/1").power.equals(old.power)


def test_failures_of_several_kinds(small):
    tests = ["extended:moody(reasons=3)"]
    run(tests=tests)
    run(extend=True, tests=tests, replications=130)
    check_as_fresh(tests=tests, replications=130)


@pytest.mark.parametrize(("before", "after", "reused"), [(130, 170, False), (340, 370, True)])
def test_a_pooled_null(before, after, reused, small, computed):
    """Below 334 replications, each draws more null samples."""
    study = {**STUDY, "tests": ["omnibus"], "alternatives": ["normal"]}
    run(study=study, replications=before)
    computed.clear()
    run(extend=True, study=study, replications=after)
    assert computed["study"] == (after - before if reused else after)
    check_as_fresh(study, replications=after)


def test_real_streams_with_a_null_that_follows_the_replications(here, computed):

    study = {"n": 10, "p": 2, "tests": ["mori_rohatgi_szekely"], "alternatives": ["uniform"]}
    run(study=study, replications=1_100)
    computed.clear()
    assert run(extend=True, study=study, replications=1_300).study["null_replications"] == 2_599
    assert computed == {"study": 2 * 300, "null": 599}
    check_as_fresh(study, replications=1_300)


def test_tests_with_a_null_for_each_sample(small):
    tests = ["royston(pvalue=monte_carlo, n_resamples=19)", "mardia(nan_policy=omit)"]
    study = {**STUDY, "tests": tests, "alternatives": ["normal(missing=0.02)"], "null_replications": 39}
    run(study=study, replications=25)
    run(extend=True, study=study, replications=45)
    check_as_fresh(study, replications=45)


@pytest.mark.parametrize("step", [0, 2, 9])
def test_a_kill_half_way(step, small, monkeypatch, computed):
    """Step 0 is before the new manifest is written, and the others are before a chunk is."""
    changes = MORE["test"] | MORE["many replications"]
    old, steps = run(), count()

    def dying(original):
        def method(*arguments):
            if next(steps) == step:
                raise KeyboardInterrupt
            original(*arguments)

        return method

    computed.clear()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Store, "begin", dying(Store.begin))
        patch.setattr(Store, "write", dying(Store.write))
        run(extend=True, **changes)
    assert not Path("out/power.csv").exists()
    if step:
        with pytest.raises(crossval.CrossvalError, match="not finished"):
            crossval.load_results("out")
    run(extend=not step, **changes)
    # What is new, and at most the one task that was lost.
    assert 0 <= computed.total() - (125 * 4 + 205 * 2 + 99) <= 60 * 3
    check_as_fresh(**changes)
    assert [each.name for each in Path("out/earlier").iterdir()] == ["1"]
    assert crossval.load_results("out/earlier/1").power.equals(old.power)


def test_a_revised_test_is_recomputed_and_its_old_numbers_are_kept(small, monkeypatch, capsys):
    old = run(tests=["mardia_skewness"])
    kurtosis = METHODS["mardia_kurtosis"]
    other = replace(
        METHODS["mardia_skewness"],
        version=99,
        evaluate=lambda x, **_: kurtosis.on(x, kurtosis.options.defaults),
    )
    monkeypatch.setitem(METHODS, "mardia_skewness", other)
    run(extend=True, tests=["mardia_skewness"], replications=130)
    assert "numbers of mardia_skewness have changed" in capsys.readouterr().err
    check_as_fresh(tests=["mardia_skewness"], replications=130)
    assert crossval.load_results("out/earlier/1").power.equals(old.power)


def test_a_folder_of_release_0_1(here, monkeypatch):
    shutil.copytree(ROOT / "tests/release/v0_1/finished", "out")
    shutil.copy(ROOT / "tests/release/v0_1/own_test.py", here)
    study = json.loads(Path("out/study.json").read_text())["study"]
    study["tests"].append("koziol_kurtosis")
    names, original = [], Ours.run
    monkeypatch.setattr(Ours, "run", lambda self, *rest: names.append(self.name) or original(self, *rest))
    run(extend=True, study=study)
    assert "mardia" not in names and names.count("koziol_kurtosis") == 10
    check_as_fresh(study)
    sys.modules.pop("own_test")


@pytest.mark.parametrize(
    "name", [name for name, method in METHODS.items() if method.formula_n and method.single_precision(40, 2)]
)
def test_pvalues_that_release_0_1_stored_from_float64_are_not_mixed_in(name, here, monkeypatch):
    study = {**STUDY, "n": [40], "tests": [name]}
    with monkeypatch.context() as as_0_1:
        as_0_1.setattr(Ours, "version", 1)
        as_0_1.setattr(float32, "_formula_alike", lambda *_: False)
        run(study=study)
    run(extend=True, study=study, n=[40, 12])
    check_as_fresh(study, n=[40, 12])
    # The tables differ too rarely to show here, so the p-values behind them are compared.
    for file in Path("fresh/chunks").iterdir():
        fresh, found = (
            Chunk.from_bytes(f.read_bytes()).arrays for f in (file, Path("out/chunks", file.name))
        )
        np.testing.assert_equal(found, fresh)


def test_extending_nothing_is_said(here, capsys):
    run("misspelt", extend=True, tests=["mardia"])
    assert "misspelt has no study to extend" in capsys.readouterr().err


def test_more_replications_in_an_unfinished_folder_of_format_1(here, computed):
    shutil.copytree(ROOT / "tests/release/v0_1/small_study/results", "out")
    manifest = json.loads(Path("out/study.json").read_text())
    Path(f"out/chunks/{manifest['designs'][0]['size']}-0.npz").unlink()
    run(extend=True, study=manifest["study"], replications=100)
    assert not computed["null"]
    check_as_fresh(manifest["study"], replications=100)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seed": 2}, "the seed was 1"),
        ({"replications": 80}, "replications was 90"),
        ({"null_replications": 79}, "null_replications was 99"),
        ({"n": [15]}, "n = 12 would be dropped"),
        ({"p": [3]}, "p = 2 would be dropped"),
        ({"alternatives": ["uniform(rho=0.5)"]}, "alternative uniform would be dropped"),
    ],
)
def test_other_changes_are_refused(changes, words, small):
    run()
    before = files("out")
    for extend in (True, False):
        with pytest.raises(crossval.CrossvalError, match=f"--extend can only add.*{words}"):
            run(extend=extend, **changes)
    assert files("out") == before


def test_changed_code_or_data_is_refused(small, here):
    rows = "a,b\n" + "".join(f"{i * 7 % 11}.5,{i * i % 13}.25\n" for i in range(30))
    (here / "data.csv").write_text(rows)
    study = {**STUDY, "alternatives": ["resample(file='data.csv')"]}
    run(study=study)
    (here / "data.csv").write_text(rows + "1.5,2.5\n")
    (here / "extended.py").write_text(MINE + "\nLIMIT = 2\n")
    with pytest.raises(crossval.CrossvalError, match=r"code of extended:moody has changed.*data of resample"):
        run(extend=True, study=study, replications=100)


def test_another_alpha_and_a_dropped_test_compute_nothing(small, computed):
    old, changes = run(), {"alpha": [0.1, 0.2], "tests": ["extended:moody"]}
    with pytest.raises(crossval.CrossvalError, match="add --extend"):
        run(**changes)
    computed.clear()
    run(extend=True, **changes)
    assert not computed
    check_as_fresh(**changes)
    assert crossval.load_results("out/earlier/1").power.equals(old.power)


@pytest.mark.parametrize("marked", [True, False])
def test_another_alpha_redoes_what_single_precision_decided(marked, here, computed):
    study = {**STUDY, "n": [40], "replications": 1_000, "tests": ["henze_zirkler", "mardia"]}
    run(study=study)
    if not marked:  # As release 0.2 wrote it.
        manifest = json.loads(Path("out/study.json").read_text())
        del manifest["conditions"]
        Path("out/study.json").write_text(json.dumps(manifest))
    computed.clear()
    run(extend=True, study=study, alpha=[0.2])
    assert computed == {"study": 2_000, "null": 99}
    check_as_fresh(study, alpha=[0.2])


def test_a_dropped_test_that_comes_back_changed_is_computed_again(small, here):
    run()
    run(extend=True, tests=["koziol_kurtosis(max_rows=9)"])
    check_as_fresh(tests=["koziol_kurtosis(max_rows=9)"])
    run(tests=["koziol_kurtosis(max_rows=9)"])
    shutil.rmtree("fresh")
    (here / "extended.py").write_text(MINE.replace("x.max()", "-x.max()"))
    run(extend=True)
    check_as_fresh()


def test_comments_and_labels_change_no_study(small, here, computed):
    old = run()
    edited = MINE.replace("1):\n", '1):  # Why.\n\n    """Now with words."""\n').replace(" + u", "+u")
    (here / "extended.py").write_text(f"# A note.\n{edited}")
    computed.clear()
    found = run(labels={"uniform": "flat"})
    assert found.power.equals(old.power) and not computed and not Path("out/earlier").exists()
    assert crossval.load_results("out").study["labels"] == {"uniform": "flat"}
    assert "labels" not in run().study


def test_the_command(here):
    study = {**STUDY, "tests": ["mardia"]}
    run(study=study)
    before = files("out")
    with pytest.raises(crossval.CrossvalError, match="add --extend"):
        run(study=study, replications=100)
    assert files("out") == before
    (here / "study.toml").write_text("".join(f"{k} = {v}\n" for k, v in (study | {"n": [12, 15]}).items()))
    done = CliRunner().invoke(app, ["power", "study.toml", "--out", "out", "--no-report", "--extend"])
    assert done.exit_code == 0 and "279 of its 558" in done.stderr
    check_as_fresh(study, n=[12, 15])
