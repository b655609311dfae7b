"""A later release goes on with an earlier one's study."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

import crossval
from crossval.power import executors
from crossval.power.alternatives.kinds import parse_alternative
from crossval.power.alternatives.samplers import SAMPLERS
from crossval.power.procedures import kinds
from crossval.power.procedures.kinds import parse_test
from crossval.power.procedures.ours import Ours
from crossval.power.storage.store import Store
from pymvn.engine.entries.registry import METHODS
from pymvn.engine.statistic.evaluation import Evaluation

STUDY = {
    "n": 20,
    "p": 2,
    "replications": 200,
    "null_replications": 199,
    "tests": ["mardia_skewness", "koziol_kurtosis"],
    "alternatives": ["uniform", "laplace"],
}


def run(out=None, report=False, **changes):
    return crossval.run_study({**STUDY, **changes}, out, workers=1, report=report)


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*.*") if path.name != ".lock"}


def revise_test(monkeypatch, name="mardia_skewness"):
    """Scores take the place of a formula, or other scores of the old."""

    def evaluate(sample):
        return Evaluation(abs(sample.x).max(axis=(1, 2)))

    old = METHODS[name]
    new = replace(old, evaluate=lambda s, **_: evaluate(s), formula_n=None, version=old.version + 1)
    object.__setattr__(new, "options", old.options)
    monkeypatch.setitem(METHODS, name, new)


def lose_a_chunk(label="laplace"):
    design = json.loads(Path("out/study.json").read_text())["designs"][0]
    cell = next(entry["cell"] for entry in design["alternatives"] if entry["label"] == label)
    Path(f"out/chunks/{cell}-0.npz").unlink()


@pytest.fixture
def computed(monkeypatch):
    names, original = [], Ours.run
    monkeypatch.setattr(Ours, "run", lambda self, *rest: names.append(self.name) or original(self, *rest))
    return names


def test_only_a_revised_test_is_recomputed(here, monkeypatch, computed, capsys):
    old = run("out").power
    lose_a_chunk()
    revise_test(monkeypatch)
    computed.clear()
    resumed = run("out").power
    assert (computed.count("mardia_skewness"), computed.count("koziol_kurtosis")) == (4, 1)
    assert "numbers of mardia_skewness have changed" in capsys.readouterr().err
    assert resumed.equals(run().power) and not resumed.equals(old)


def test_a_revised_sampler_has_its_cells_recomputed(here, monkeypatch, computed, capsys):
    old = run("out").power
    lose_a_chunk()
    revised = replace(SAMPLERS["uniform"], draw=SAMPLERS["cauchy"].draw, version=2)
    monkeypatch.setitem(SAMPLERS, "uniform", revised)
    computed.clear()
    resumed = run("out").power
    assert len(computed) == 4 and "numbers of uniform have changed" in capsys.readouterr().err
    assert resumed.equals(run().power) and not resumed.equals(old)


def test_a_finished_study_stays_byte_for_byte(here, monkeypatch, capsys):
    old = run("out").power
    before = files("out")
    revise_test(monkeypatch)
    (here / "out/differences.csv").unlink()
    assert run("out").power.equals(old) and files("out") == before
    assert "stays as it is" in capsys.readouterr().err
    assert run("out", title="Other").power.equals(old)
    assert crossval.load_results("out").study["title"] == "Other"


@pytest.mark.parametrize("writes", range(4))
def test_a_kill_during_the_recomputation_mixes_nothing(writes, here, monkeypatch):
    run("out")
    lose_a_chunk("uniform")
    revise_test(monkeypatch)
    left, write = iter(range(writes)), Store.write

    def dying(*arguments):
        if next(left, None) is None:
            raise KeyboardInterrupt
        write(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Store, "write", dying)
        run("out")
    assert not (here / "out/power.csv").exists()
    with pytest.raises(crossval.CrossvalError, match="not finished"):
        crossval.load_results("out")
    assert run("out").power.equals(run().power)


def test_folders_of_release_0_1(tmp_path, monkeypatch):
    copy = shutil.copytree(ROOT / "tests/release/v0_1", tmp_path / "release")
    revise_test(monkeypatch, "pc_mgf")
    before = files(copy / "finished")
    crossval.run_study(copy / "study.toml", copy / "finished", report=False)
    assert files(copy / "finished") == before
    resumed = crossval.run_study(copy / "study.toml", copy / "unfinished", workers=1, report=False)
    pd.testing.assert_frame_equal(resumed.power, crossval.run_study(copy / "study.toml", workers=1).power)
    assert json.loads((copy / "unfinished/study.json").read_text())["format"] == 3
    assert "0.1.0" in {each["pymvn"] for each in resumed.software}


def test_a_later_releases_unfinished_study_is_left_alone(here, monkeypatch):
    with monkeypatch.context() as patch:
        revise_test(patch)
        run("out")
    lose_a_chunk()
    before = files("out")
    with pytest.raises(crossval.CrossvalError, match="later release"):
        run("out")
    assert files("out") == before


@pytest.mark.parametrize("difference", ["release", "test", "sampler"])
def test_a_worker_of_another_version_is_refused(difference, here, monkeypatch):
    simulate = executors.simulate_chunk

    def elsewhere(task):
        with monkeypatch.context() as patch:
            if difference == "release":
                patch.setattr("crossval.power.simulate.__version__", "9.9")
            elif difference == "test":
                revise_test(patch)
            else:
                patch.setitem(SAMPLERS, "normal", replace(SAMPLERS["normal"], version=9))
            return simulate(task)

    monkeypatch.setattr(executors, "simulate_chunk", elsewhere)
    with pytest.raises(crossval.CrossvalError, match="another version"):
        run("out")
    assert not list(here.glob("out/chunks/*"))


def test_a_new_option_changes_no_identity(monkeypatch):
    def pc_mgf(sample, *, trim: float = 0.0, beta: float = 2.5): ...

    def draw(rng, size, *, scale: float = 1.0, shape: float = 5.0): ...

    monkeypatch.setitem(METHODS, "pc_mgf", replace(METHODS["pc_mgf"], function=pc_mgf))
    monkeypatch.setitem(SAMPLERS, "gamma", replace(SAMPLERS["gamma"], draw=draw))
    tests = [parse_test(spec, Path()).identity for spec in ("pc_mgf", "pc_mgf(trim=0)", "pc_mgf(trim=1)")]
    assert tests == ["pc_mgf(beta=2.5)", "pc_mgf(beta=2.5)", "pc_mgf(beta=2.5, trim=1.0)"]
    start = "gamma(shape=5.0, normal_columns=0, offset=0.0, mixing=0"
    assert parse_alternative("gamma(scale=1)", Path()).identity == f"{start})"
    assert parse_alternative("gamma(scale=2)", Path()).identity == f"{start}, scale=2.0)"


def test_every_identity_of_release_0_1_holds():
    """Release 0.1 printed these."""
    stored = json.loads(Path(__file__).with_name("identities_0_1.json").read_text())
    for kind, parse in (("tests", parse_test), ("alternatives", parse_alternative)):
        assert {spec: parse(spec, Path()).identity for spec in stored[kind]} == stored[kind]


def test_a_revised_r_script_is_recomputed_but_not_its_twin(r, here, monkeypatch, computed, capsys):
    study = {"tests": ["r:pc_jarque_bera"], "replications": 10, "null_replications": 39}
    old = run("out", **study).power
    lose_a_chunk()
    revised = [replace(each, revision=each.revision + 1) for each in kinds.TEST_REFERENCES]
    monkeypatch.setattr(kinds, "TEST_REFERENCES", revised)
    computed.clear()
    assert run("out", **study).power.equals(old) and computed == ["pc_jarque_bera"]
    assert "numbers of r:pc_jarque_bera have changed" in capsys.readouterr().err
