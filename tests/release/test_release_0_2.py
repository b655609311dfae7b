"""Release 0.2's numbers stand, and what users stored with it still opens."""

import json
import math
import shutil
from pathlib import Path

import cases
import pandas as pd
import pytest
from support import command, quietly, unrevised

import crossval

RELEASE = Path(__file__).with_name("v0_2")
NUMBERS = json.loads((RELEASE / "numbers.json").read_text())["calls"]
CALLS = cases.calls()


# docs/upgrading.md says why these have changed.
CORRECTED = ("incomplete, rounded", "rounded, groups", "8000 rows, complete, rounded")


@pytest.mark.parametrize("name", [name for name in NUMBERS if not any(x in name for x in CORRECTED)])
def test_numbers(name):
    with quietly():
        assert cases.numbers(CALLS[name]()) == pytest.approx(NUMBERS[name], rel=1e-8, abs=0)


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "release")


def assert_as_written(results, *, recomputed=False):
    for name in ("power", "differences", "failures"):
        written = pd.read_csv(RELEASE / f"finished/{name}.csv", keep_default_na=False, na_values="")
        found = getattr(results, name)[written.columns]
        rows = unrevised(written) if recomputed else slice(None)
        pd.testing.assert_frame_equal(found.mask(found == "")[rows], written[rows], check_dtype=False)


def chunks(folder):
    return {path.name: path.read_bytes() for path in folder.glob("chunks/*")}


def test_a_finished_study_stays_as_it_is(copy):
    assert_as_written(crossval.load_results(RELEASE / "finished"))
    assert_as_written(crossval.run_study(copy / "study.toml", copy / "finished", report=False))
    assert chunks(copy / "finished") == chunks(RELEASE / "finished")


def test_an_unfinished_study_goes_on_to_the_same_numbers(copy):
    resumed, fresh = (
        crossval.run_study(copy / "study.toml", copy / name, report=False, workers=1)
        for name in ("unfinished", "fresh")
    )
    assert_as_written(resumed, recomputed=True)
    pd.testing.assert_frame_equal(resumed.power, fresh.power)
    software = crossval.load_results(copy / "unfinished").software
    assert [each["pymvn"] for each in software] != [crossval.__version__], "the stored results are reused"


def test_a_finished_study_can_be_extended(copy):
    study = (copy / "study.toml").read_text().replace('"mardia",', '"mardia", "mardia_kurtosis",')
    (copy / "study.toml").write_text(study)
    power = crossval.run_study(copy / "study.toml", copy / "finished", report=False, extend=True).power
    written = pd.read_csv(RELEASE / "finished/power.csv")
    kept = power.power[(power.test != "mardia_kurtosis") & unrevised(power)]
    assert kept.tolist() == pytest.approx(written.power[unrevised(written)].tolist(), nan_ok=True)


def test_a_references_file_and_its_answers():
    report = crossval.verify(config=RELEASE / "own_reference/references.toml", recorded=True)
    assert report.ok and len(report.having("agree")) == 9


def assert_holds(old, new, where=""):
    """Keys may be added, and numbers stay."""
    if isinstance(old, dict):
        for key in old.keys() - {"version"}:
            assert_holds(old[key], new[key], f"{where}/{key}")
    elif isinstance(old, list):
        for place, pair in enumerate(zip(old, new, strict=True)):
            assert_holds(*pair, f"{where}/{place}")
    elif isinstance(old, str):
        assert isinstance(new, str), where
    else:
        assert new == (pytest.approx(old, rel=1e-6) if isinstance(old, float) else old), where


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("assessment", ["pymvn", RELEASE / "mine.csv", "--formula", "~ group", "--resamples", 199]),
        ("sample_size", "crossval sample-size lognormal -p 2 --test mardia --replications 200".split()),  # noqa: SIM905
    ],
)
def test_the_json_keeps_its_keys_and_numbers(file, words):
    new = json.loads(command(*words, "--format", "json").stdout)
    old = json.loads((RELEASE / f"{file}.json").read_text())
    # Under long tails the release's intervals were too short.
    for was, now in zip(old.get("effect_sizes", ()), new.get("effect_sizes", ()), strict=True):
        assert now["low"] <= was.pop("low") + 1e-9 and (now["high"] or math.inf) >= was.pop("high") - 1e-9
    assert_holds(old, new)
