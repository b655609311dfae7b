"""What was stored on one system goes on on another, where git may have changed the ends of lines."""

import hashlib
import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from support import ROOT, unrevised

import crossval
from crossval.r.recorded import shipped
from crossval.references.table import REFERENCES
from pymvn._input.specs import format_spec, parse_spec

STUDY = {"n": 20, "p": 2, "replications": 40, "null_replications": 39, "alternatives": "uniform"}


def as_on_windows(folder):
    for file in folder.rglob("*"):
        if file.suffix in (".py", ".R", ".toml", ".json", ".csv"):
            file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    return folder


@pytest.fixture
def from_linux(tmp_path):
    return as_on_windows(shutil.copytree(ROOT / "tests/release/v0_2", tmp_path / "checkout"))


def test_a_study_from_linux_goes_on_in_a_crlf_checkout(from_linux):
    resumed = crossval.run_study(
        from_linux / "study.toml", from_linux / "unfinished", report=False, workers=1
    )
    finished = crossval.load_results(from_linux / "finished").power
    pd.testing.assert_frame_equal(resumed.power[unrevised(finished)], finished[unrevised(finished)])


def test_answers_from_linux_hold_in_a_crlf_checkout(from_linux):
    report = crossval.verify(config=from_linux / "own_reference/references.toml", recorded=True)
    assert report.exit_code == 0 and "agree" in report.to_text()


def test_the_shipped_answers_hold_for_adapters_with_crlf(tmp_path):
    ours = REFERENCES[0].function.script.parent
    scripts = as_on_windows(shutil.copytree(ours, tmp_path / "scripts"))
    for reference in REFERENCES:
        function = replace(reference.function, script=scripts / reference.function.script.relative_to(ours))
        assert replace(reference, function=function).code in {
            run.code for run in shipped().runs[reference.key].values()
        }


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_a_study_that_an_earlier_release_began_on_windows_goes_on(line_end, here):
    code, study = b"def first(x):\r\n    return x[0, 0]\r\n", STUDY | {"tests": "crlf:first"}
    (here / "crlf.py").write_bytes(code.replace(b"\r\n", line_end))
    whole = crossval.run_study(study, "out", report=False).power
    manifest = json.loads((here / "out/study.json").read_bytes())
    manifest["code"]["crlf:first"] = hashlib.sha256(code).hexdigest()[:16]
    (here / "out/study.json").write_text(json.dumps(manifest))
    next(here.glob("out/chunks/*")).unlink()
    assert crossval.run_study(study, "out", report=False).power.equals(whole)
    (here / "crlf.py").write_bytes(code.replace(b"0, 0", b"1, 1"))
    with pytest.raises(crossval.CrossvalError, match="the code of crlf:first"):
        crossval.run_study(study, "out")


def test_a_study_may_name_files_with_backslashes(iris, here):
    (here / "Users").mkdir()
    iris.iloc[:, :2].to_csv("Users/new.csv", index=False)
    specs = [rf"resample(file='.{slash}Users{slash}new.csv')" for slash in ("/", "\\", "\\\\")]
    rates = [
        crossval.run_study(STUDY | {"tests": "mardia", "alternatives": x}).power.rejections for x in specs
    ]
    assert rates[0].equals(rates[1]) and rates[0].equals(rates[2])
    options = {"file": r"\\server\new.csv", "sep": "\t"}
    assert parse_spec(format_spec("f", options)) == ("f", options)
    assert parse_spec(r"R\mine.R:f")[0] == r"R\mine.R:f"
