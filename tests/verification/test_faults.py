"""Faults that `crossval verify` must not pass. tools/mutants.py tries hundreds more."""

import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from support import ROOT, command, dataset, normal, quietly

import crossval
import pymvn
from crossval.r.session import Session
from crossval.references.for_details import MAXIMA
from crossval.references.table import REFERENCES
from pymvn.assessment.outliers import mvn_rules
from pymvn.engine.entries.registry import METHODS

SIMULATED = [reference for reference in REFERENCES if reference.function.name == "simulated"]


@pytest.fixture(autouse=True)
def quiet():
    with quietly():
        yield


def recorded(test, data=None, **more):
    return crossval.verify(data, tests=test, recorded=True, **more)


def test_every_test_has_a_simulated_reference():
    assert {reference.test for reference in SIMULATED} == set(METHODS) - {"omnibus", "underlying_normality"}


@pytest.mark.parametrize("reference", SIMULATED, ids=lambda reference: reference.label)
def test_a_flipped_tail_and_a_plain_share_are_caught(reference, monkeypatch):
    right, results = getattr(pymvn, reference.test), {}
    monkeypatch.setattr("crossval.verification.selection.REFERENCES", [reference])

    def failing(fault):
        def faulty(x, **options):
            key = (x.tobytes(), repr(options))
            result = results[key] = results.get(key) or right(x, **options)
            return replace(result, pvalue=fault(result.pvalue, options["n_resamples"]))

        monkeypatch.setattr(pymvn, reference.test, faulty)
        return {c.quantity for c in recorded(None).having("disagree")}

    assert not failing(lambda p, resamples: p)
    assert "simulated_pvalue" in failing(lambda p, resamples: 1 - p + 1 / (1 + resamples))
    assert "least_pvalue" in failing(lambda p, resamples: (p * (1 + resamples) - 1) / resamples)
    assert "least_pvalue" in failing(lambda p, resamples: p * (1 + resamples) / resamples)


def test_a_users_simulated_pvalue_is_compared():
    def energy(x, flip):
        result = pymvn.energy(x, n_resamples=199)
        return result.statistic, 1 - result.pvalue if flip else result.pvalue

    data = ["trees", "probe_mild", "probe_heavy"]
    assert recorded("energy", data, impl=lambda x: energy(x, False)).ok
    wrong = recorded("energy", data, impl=lambda x: energy(x, True)).having("disagree")
    assert [c.likely_cause for c in wrong] == ["the p-value of the other tail"] * 2


def test_refusing_what_r_answers_is_a_disagreement(monkeypatch):
    method = METHODS["henze_zirkler"]
    monkeypatch.setitem(METHODS, "henze_zirkler", replace(method, max_p=2))
    report = recorded("henze_zirkler", ["cars", "trees"])
    assert report.exit_code == 1 and {c.dataset for c in report.having("disagree")} == {"trees"}
    assert "refuses data that R answers" in report.having("disagree")[0].message


def test_refusing_singular_data_is_not(r):
    x = normal(20, 2)
    report = crossval.verify(np.column_stack([x, x.sum(axis=1)]), tests="mardia_jarque_bera")
    assert report.exit_code == 2 and not report.having("disagree") and "refuses" in report.gaps[0]


@pytest.mark.parametrize("factor", [0.999, 1.001])
@pytest.mark.parametrize("test", MAXIMA)
def test_a_maximum_is_held_tightly(test, factor, monkeypatch):
    right = getattr(pymvn, test)

    def scaled(x, **_):
        result = right(x, pvalue="none")
        return replace(result, statistic=factor * result.statistic)

    assert {c.quantity for c in recorded(test, "trees", impl=scaled).having("disagree")} >= {"peak"}
    monkeypatch.setattr(pymvn, test, scaled)
    assert "attained" in {c.quantity for c in recorded(test, "attitude").having("disagree")}


def test_live_r_evaluates_the_point_that_is_reported(r_package, monkeypatch):
    r_package("mnt")
    x, right = normal(25, 3) ** 3, pymvn.cox_small
    assert crossval.verify(x, tests="cox_small").ok

    def misplaced(x, **options):
        result = right(x, **options)
        return replace(result, details={**result.details, "direction": result.details["direction"][::-1]})

    monkeypatch.setattr(pymvn, "cox_small", misplaced)
    assert "attained" in {c.quantity for c in crossval.verify(x, tests="cox_small").having("disagree")}


def test_a_maximum_without_a_tight_bound_says_so():
    report = recorded("cox_small", ["trees", "attitude"], impl=lambda x: pymvn.cox_small(x, pvalue="none"))
    assert report.ok and "no tight bound on attitude." in " ".join(report.notes)


def test_a_slightly_wrong_outlier_threshold_is_caught(monkeypatch):
    right = mvn_rules.cutoff
    monkeypatch.setattr(mvn_rules, "cutoff", lambda distances, *rest: right(distances * 1.0001, *rest))
    assert "onset1" in {c.quantity for c in recorded("outliers", "normal_n100").having("disagree")}


def test_a_statistic_that_r_lacks_is_named():
    report = recorded("mardia", "trees", impl=lambda x: (-12345, pymvn.mardia(x).pvalue))
    assert "No statistic was compared" in repr(report)
    assert report.coverage == [("mardia", "not compared", "MVN", "not compared")]


def test_files_of_one_name_are_kept_apart(here):
    for folder, x in (("a", dataset("trees")), ("b", normal(20, 2))):
        (here / folder).mkdir()
        np.savetxt(here / folder / "data.csv", x, delimiter=",")
    report = recorded("doornik_hansen", ["a/data.csv", "b/data.csv"])
    assert report.exit_code == 2 and report.gaps[0].startswith("nothing was compared on b/data.csv")
    cases = ElementTree.fromstring(recorded("doornik_hansen", ["a/data.csv"] * 2).to_junit()).iter("testcase")
    names = [(case.get("classname"), case.get("name")) for case in cases]
    assert len(set(names)) == len(names) > 10


def test_each_data_set_of_a_references_file_must_be_compared(tmp_path):
    config = shutil.copytree(ROOT / "examples/own_reference", tmp_path / "own") / "references.toml"
    text = config.read_text()
    config.write_text(text, encoding="utf-16")
    assert crossval.verify(config=config, recorded=True).ok
    config.write_text(text.replace('"trees"', '"trees", "cars"'))
    report = crossval.verify(config=config, recorded=True)
    assert report.exit_code == 2 and "nothing was compared for spread on cars" in report.gaps[0]


@pytest.mark.parametrize("damage", ["R/nortest.rdx", "Meta/package.rds"])
def test_a_broken_copy_in_another_library_fails_a_live_run(r, r_package, tmp_path, monkeypatch, damage):
    r_package("nortest")
    (tmp_path / "where.R").write_text('where <- function(x) utf8ToInt(find.package("nortest"))')
    where = r.call(replace(REFERENCES[0].function, script=tmp_path / "where.R", name="where"), normal(2, 2))
    installed = "".join(chr(int(code)) for code in where.values.values())
    (shutil.copytree(installed, tmp_path / "library/nortest") / damage).unlink()
    other = Session(str(tmp_path / "library"))
    monkeypatch.setattr("crossval.references.sources.all_sessions", lambda: [r, other])
    try:
        strict = crossval.verify("trees", tests="lilliefors", require_live=True)
        lenient = crossval.verify("trees", tests="lilliefors")
    finally:
        other.close()
    assert strict.exit_code == 2 and "library does not load" in strict.gaps[0]
    assert lenient.ok and "library does not load" in lenient.notes[0]


def test_columns_can_be_excluded(here, without_r):
    np.savetxt("mine.csv", np.c_[dataset("trees"), normal(31)], delimiter=",", header="a,b,c,d", comments="")
    done = command(
        "crossval", "verify", "mine.csv", "--test", "royston", "--exclude", "d", "--format", "json"
    )
    assert done.returncode == 0 and json.loads(done.stdout)["coverage"][0]["statistic"] == "MVN, mvnTest"
