"""`crossval setup` and `crossval doctor`, with mocks in place of apt, conda and pip."""

import subprocess
import sys

import pytest
from support import ROOT, command

import crossval
from crossval.advice import setup_command
from crossval.installation import bridge, run
from crossval.installation.system import StepError
from crossval.installation.wanted import packages_of, wanted_packages
from crossval.r import SCRIPTS
from crossval.r.locate import launcher
from crossval.r.session import session
from crossval.references.table import REFERENCES


def test_what_is_built_is_found_by_crossval_and_by_run_r(bridged, capsys):
    code = {"R/x.R": "mvnorm.e <- function(x) 42", "NAMESPACE": "export(mvnorm.e)"}
    bridged.offer("energy", files=code)
    bridged.profile(more="stop('broken profile')")
    report = crossval.setup("energy")
    assert report.ok and [finding.part for finding in report.findings] == ["R", "rpy2", "energy"]
    assert "profile fails: broken profile" in capsys.readouterr().out
    assert session().version("energy") == "2.0" and not list(bridged.library.iterdir())
    bridged.profile()
    (bridged.folder / "x.csv").write_text("a,b\n1,2\n")
    words = [bridged.r.rscript, SCRIPTS / "run.R", "energy", "energy", "x.csv"]
    assert subprocess.check_output(words, text=True).split()[:2] == ["statistic", "42"]


def test_the_packages_come_from_the_table():
    usual = packages_of(each for each in REFERENCES if not each.on_request)
    assert wanted_packages(None, None) == usual and wanted_packages([], None) == []
    assert "MVN" in usual and "rstatix" in set(wanted_packages(None, "rstatix")) - set(usual)
    one = next(reference for reference in REFERENCES if reference.packages)
    assert set(one.packages) <= set(wanted_packages(None, one.test)) < set(packages_of(REFERENCES))
    for bad in ({"packages": "--vanilla"}, {"packages": "a b"}, {"packages": ""}, {"tests": "mardai"}):
        with pytest.raises(crossval.CrossvalError, match=r"neither|Did you mean 'mardia'"):
            crossval.setup(**bad, dry_run=True)


@pytest.mark.parametrize("how", ["root", "dry run", "INSTALL_R=no", "password"])
def test_apt_gets_r_only_where_it_may_and_says_so_first(bare, how, monkeypatch, capsys):
    monkeypatch.setattr("os.geteuid", lambda: 1000 if how == "password" else 0)
    monkeypatch.setenv("INSTALL_R", "no" if how == "INSTALL_R=no" else "yes")
    bare.mock("apt-get", "echo 'E: Unable to locate package'; exit 100")
    report = crossval.setup(dry_run=how == "dry run")
    said = capsys.readouterr().out
    assert bool(bare.calls("apt-get")) == ("To skip this, run with INSTALL_R=no" in said) == (how == "root")
    assert report.ok == (how == "dry run") and bare.home.exists() != (how == "dry run")
    assert ("E: Unable to locate package" in said) == (how == "root")
    assert bare.calls("sudo") == ["sudo -n true"] * (how == "password")


def test_our_own_r_is_costed_first_and_used_only_when_whole(bare, monkeypatch, capsys):
    with pytest.raises(crossval.CrossvalError, match="without spaces"):
        crossval.setup(own_r=True)
    monkeypatch.setenv("CROSSVAL_HOME", str(bare.folder / "ours"))
    assert crossval.setup(own_r=True, dry_run=True).ok and "GB" in capsys.readouterr().out
    assert not bare.calls("micromamba")

    make = "mkdir -p $4/conda-meta $4/lib/R/bin $4/lib/R/library/base; cp bin/sudo $4/lib/R/bin/R"
    bare.mock("micromamba", f"{make}; echo 'error: no space'; exit 1")
    assert "no space" in crossval.setup(own_r=True).findings[0].state and launcher() is None
    bare.mock("micromamba", make)
    crossval.setup(own_r=True)
    assert launcher() == bare.folder / "ours/r/lib/R/bin/R"
    assert "--override-channels --channel conda-forge r-base" in bare.calls("micromamba")[-1]


def test_the_package_manager_is_never_fetched(bare, monkeypatch):
    monkeypatch.setenv("PATH", str(bare.library))
    with pytest.raises(crossval.CrossvalError, match="needs micromamba, mamba or conda on the PATH"):
        crossval.setup(own_r=True)


def test_the_advice_repeats_a_test_that_needs_no_package(bare, monkeypatch):
    monkeypatch.setenv("INSTALL_R", "no")
    assert "crossval setup --test pc_mgf" in crossval.setup(tests="pc_mgf").findings[0].fix.splitlines()
    assert "crossval setup --no-packages" in crossval.setup([]).findings[0].fix.splitlines()


def test_a_bare_setup_leaves_out_what_only_porting_needs():
    heavy = {"RVAideMemoire", "heplots", "rstatix", "discnorm", "QuantPsyc", "semTools", "biotools"}
    assert not heavy & set(wanted_packages(None, None))


def test_a_study_names_packages_by_its_tests_and_in_its_scripts(here):
    (here / "mine.R").write_text(
        'library(aa); require("bb")\nsource("more.R")\n# library(no)\n'
        'f <- function(x) { library(package = cc); library(name, character.only = TRUE); "no::f"; dd::f(x) }'
    )
    (here / "more.R").write_text('requireNamespace("ee", quietly = TRUE); loadNamespace(name); ff:::g')
    (here / "law.R").write_text("draw <- function(n, p) gg::draw(n, p)")
    tests = '["mardia", "r:generalized_shapiro_wilk", "mine.R:f(a=1)", "module:f"]'
    (here / "study.toml").write_text(f'tests = {tests}\nalternatives = "law.R:draw"')
    found = wanted_packages("hh", None, "study.toml")
    assert sorted(found) == ["aa", "bb", "cc", "dd", "ee", "ff", "gg", "hh", "mvShapiroTest"]
    (here / "law.R").unlink()
    (here / "other.toml").write_text("a = 1")
    for file, why in {"study.toml": "law.R", "other.toml": "neither", "absent.toml": "cannot read"}.items():
        with pytest.raises(crossval.CrossvalError, match=why):
            crossval.setup(config=file)


def test_recorded_answers_are_promised_only_where_there_are_some(bridged, capsys):
    bridged.offer("other")
    assert not crossval.setup("absent").ok and "recorded answers" not in capsys.readouterr().out
    crossval.setup(["absent", "mvShapiroTest"])
    assert "recorded answers for mvShapiroTest, on" in capsys.readouterr().out


def test_a_python_without_headers_gets_rpy2_without_a_compiler(machine, monkeypatch):
    machine.mock("pip", f'echo "$RPY2_CFFI_MODE" > "{machine.folder}/mode"; for x; do :; done; mkdir -p "$x"')
    monkeypatch.setattr(bridge, "_pip", lambda: [machine.bin / "pip"])
    monkeypatch.setattr(bridge, "has_python_headers", lambda: False)
    monkeypatch.setattr(bridge, "rpy2_error", lambda: "")
    monkeypatch.setenv("INSTALL_R", "no")
    bridge.install_rpy2(machine.r, if_changed=False)
    assert len(machine.calls("pip")) == 1 and (machine.folder / "mode").read_text() == "ABI\n"


def test_rpy2_is_chosen_by_the_version_of_r():
    assert "rpy2==3.6.6" in bridge.rpy2_requirements("4.2.2")
    assert bridge.rpy2_requirements("4.10.0") == bridge.rpy2_requirements("4.5.0") == ["rpy2>=3.6.9"]


def test_the_users_rpy2_stays_and_a_failed_build_is_not_repeated(machine, monkeypatch):
    machine.mock("pip", "echo 'x.c:2: fatal error: Python.h: No such file'; exit 1")
    monkeypatch.setattr(bridge, "_pip", lambda: [machine.bin / "pip"])
    monkeypatch.setattr(type(machine.r), "rpy2_version", "3.5.17")
    monkeypatch.setenv("INSTALL_R", "no")
    for if_changed, tries in ((True, 1), (True, 1), (False, 2)):
        with pytest.raises(StepError, match=r"Python\.h"):
            bridge.install_rpy2(machine.r, if_changed=if_changed)
        assert len(machine.calls("pip")) == 2 * tries
    assert f"--target {machine.home}" in machine.calls("pip")[0]


def test_the_plan_comes_before_rpy2_and_no_package_is_built_without_it(bridged, monkeypatch, capsys):
    bridged.offer("tiny")
    bridged.mock("pip", "exit 1")
    monkeypatch.setattr(bridge, "_pip", lambda: [bridged.bin / "pip"])
    monkeypatch.setattr(run, "rpy2_error", lambda: "rpy2 is not installed")
    monkeypatch.setenv("INSTALL_R", "no")
    report = crossval.setup("tiny")
    said = capsys.readouterr().out
    assert said.index("tiny  comes as source") < said.index("Installing rpy2")
    assert report.exit_code == 2 and "To mend rpy2" in said and not bridged.ours()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, R is found off the PATH too")
def test_the_doctor_without_r(tmp_path):
    done = command(
        "crossval",
        "doctor",
        env={"PATH": str(tmp_path), "CROSSVAL_HOME": str(tmp_path), "PYTHONPATH": str(ROOT)},
    )
    assert done.returncode == 2 and "To mend R:" in done.stdout and "crossval setup" in done.stdout


def test_the_doctor_with_r(r, monkeypatch):
    from typer.testing import CliRunner

    from crossval.cli import app

    monkeypatch.setattr("crossval.installation.doctor.usual_packages", lambda: ["tools", "absent"])
    monkeypatch.setattr("crossval.installation.doctor.packages_of", lambda _: ["tools", "absent"])
    done = CliRunner().invoke(app, ["doctor"])
    assert done.exit_code == 0 and f"ok       tools   {r.version('R')}" in done.stdout
    assert f"To mend absent:\n  {setup_command()}" in done.stdout
    monkeypatch.setenv("CROSSVAL_R_LIBS", str(ROOT / "absent"))
    assert CliRunner().invoke(app, ["doctor"]).exit_code == 2
