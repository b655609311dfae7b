"""install.R, against repositories on disk whose tiny packages fail in every way that real ones do."""

import os
import re
import shutil
import signal
import socket
from pathlib import Path

import pytest
from support import wait_for

from crossval.installation.wanted import usual_packages
from crossval.r import ISOLATION, SCRIPTS


def states(said):
    return dict(re.findall(r"^  (\w+)  +(.*)", said, re.MULTILINE))


def tree(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_plan_gives_each_cause_and_remedy_and_changes_nothing(machine):
    machine.offer("future", Depends="R (>= 99.1.0)")
    machine.offer("top", Imports="stats, plain,\n  future")
    machine.offer("plain")
    machine.offer("greedy", Imports="plain (>= 3.0)")
    machine.offer("circle", Imports="circle")
    machine.offer("gmp", NeedsCompilation="yes")
    machine.offer("fast", NeedsCompilation="yes")
    machine.offer("ready", NeedsCompilation="yes", LinkingTo="future", Built="R 4.2.0; ; ; unix")
    machine.offer("MVN", "6.3")
    machine.offer("dplyr", "1.0.10")
    (machine.folder / "Makevars").write_text("CPPFLAGS = -nostdinc\n")
    machine.monkeypatch.setenv("R_MAKEVARS_USER", str(machine.folder / "Makevars"))
    machine.monkeypatch.setenv("INSTALL_R", "no")
    status, said = machine.install("--dry-run", *"top plain greedy circle gmp fast ready MVN absent".split())  # noqa: SIM905
    expected = {
        "top": f"cannot be had: top needs future, which needs R 99.1; you have {machine.r.version}",
        "plain": "comes as source",
        "greedy": "cannot be had: greedy needs plain >= 3.0, which is offered only in version 2.0",
        "circle": "cannot be had",
        "gmp": "cannot be had: gmp needs gmp.h, which is missing",
        "fast": "must be compiled",
        "ready": "comes built",
        "MVN": "cannot be had: MVN needs dplyr >= 1.1.0",
        "absent": "cannot be had: absent is not in R's repository",
    }
    assert {name: state[: len(expected[name])] for name, state in states(said).items()} == expected
    assert "To mend top:\n  Install a newer R" in said and re.search(
        r"To mend gmp:\n.*\n.*install.*gmp", said
    )
    assert status == 1 and not machine.home.exists() and not machine.calls("apt-get")

    (machine.folder / "Makevars").write_text("CC = no-such-compiler\n")
    assert "fast needs a C compiler, which is missing" in machine.install("--dry-run", "fast")[1]


def test_the_users_library_is_used_and_never_written_to(machine):
    imports = {"NAMESPACE": "import(damaged)"}
    theirs = [machine.source(name, "1.0") for name in ("old", "good", "damaged")]
    machine.build(machine.library, *theirs, machine.source("victim", "1.0", imports, Imports="damaged"))
    (machine.library / "damaged/Meta/nsInfo.rds").write_text("damaged")
    for name in ("old", "good", "damaged", "victim"):
        machine.offer(name)
    machine.offer("top", Imports="old (>= 2.0), good")
    before = tree(machine.library)
    status, said = machine.install("top>=2.0", "victim")
    assert (status, machine.ours()) == (0, ["damaged", "old", "top"]), said
    assert tree(machine.library) == before
    assert sorted(path.name for path in machine.home.glob("library/*/_ahead/*")) == ["damaged", "old"]


def test_a_failure_names_its_cause_spares_the_rest_and_is_not_repeated(machine):
    def failing(text):
        return {"configure": f"#!/bin/sh\necho noise\necho '{text}'\nexit 1"}

    machine.offer("headless", files=failing("x.c:1:10: fatal error: rare/thing.h: No such file or directory"))
    machine.offer("unloadable", files={"R/x.R": ".onLoad <- function(...) stop('no licence')"})
    machine.offer("spared")
    machine.offer("needy", Imports="headless, spared")
    machine.offer("mvShapiroTest")
    machine.offer("ddst", Imports="mvShapiroTest")
    machine.profile(more="options(Ncpus = 1)")
    wanted = ["--if-changed", "unloadable", "needy", "ddst", "mvShapiroTest"]
    status, said = machine.install(*wanted)
    assert (status, machine.ours()) == (1, ["ddst", "mvShapiroTest"]) and "noise" not in said
    assert re.findall(r"\] installing (\w+)", said) == ["mvShapiroTest", "headless", "ddst", "unloadable"]
    assert "needy needs headless, which needs rare/thing.h, which is missing" in states(said)["needy"]
    assert "no licence" in states(said)["unloadable"] and "Still missing: unloadable, needy." in said
    assert "noise" in Path(re.search(r"log: (.*)\)", states(said)["needy"])[1]).read_text()

    status, again = machine.install(*wanted)
    assert status == 1 and "installing" not in again and states(again)["needy"] == states(said)["needy"]
    machine.offer("headless", "2.1")
    for file in machine.contrib.glob("*.tar.gz"):
        file.unlink()
    said = machine.install(*wanted)[1]
    assert "Nothing has changed" not in said and "headless, which could not be downloaded" in said


def test_the_cause_is_sought_in_the_stage_that_failed(machine):
    probe = {"configure": "#!/bin/sh\necho 'x.c:1: fatal error: optional.h: No such file'"}
    machine.offer("late", files=probe | {"R/x.R": "stop('the true cause')"})
    machine.offer("typo", files={"src/x.c": 'int x = 1 2; char *y = "cc1: out of memory";'})
    machine.offer("damaged")
    (machine.contrib / "damaged_2.0.tar.gz").write_bytes(b"<html>" * 200)
    found = states(machine.install("late", "typo", "damaged")[1])
    assert "the true cause" in found["late"] and "failed to build" in found["typo"]
    assert "came as a damaged file" in found["damaged"]


def test_ctrl_c_ends_the_run_and_the_next_goes_on(machine):
    mark = machine.folder / "building"
    machine.offer(
        "slow",
        Imports="first",
        files={"configure": f"#!/bin/sh\n[ -e '{mark}' ] || {{ touch '{mark}'; sleep 60; }}"},
    )
    machine.offer("first")
    machine.offer("next", Imports="slow")
    run = machine.start("slow", "next")
    wait_for(mark.exists)
    os.killpg(run.pid, signal.SIGINT)
    assert run.wait(30) == 130 and machine.ours() == ["first"]
    assert [path.name for path in machine.home.glob("library/*/*")] == ["first"]
    assert machine.install("slow")[0] == 0


def test_a_binary_comes_first_and_the_source_if_it_does_not_load(machine):
    sources = [machine.source(name, "1.0") for name in ("sound", "rotten")]
    machine.build(machine.folder / "built", *sources)
    (machine.folder / "built/rotten/Meta/nsInfo.rds").write_text("damaged")
    series = machine.r.version.rpartition(".")[0]
    for folder, entry in sources:
        binaries = machine.folder / "repository/bin/macosx/contrib" / series
        machine.publish(machine.folder / "built" / folder.name, entry, f"{folder.name}_1.0.tgz", binaries)
        machine.offer(folder.name)
    machine.profile(more='options(pkgType = "mac.binary")')
    status, said = machine.install("sound", "rotten")
    assert (status, re.findall(r"\] installing (.*);", said)) == (
        0,
        ["sound 1.0", "rotten 1.0", "rotten 2.0"],
    )


def test_source_from_an_address_of_binaries_is_built_with_what_it_links_to(machine):
    contrib = machine.folder / "posit/__linux__/noble/latest/src/contrib"
    header = {"inst/include/answer.h": "#define ANSWER 42\n"}
    machine.build(machine.folder / "built", headers := machine.source("headers", files=header))
    machine.publish(machine.folder / "built/headers", headers[1], "headers_2.0.tar.gz", contrib)
    code = {"src/x.c": "#include <answer.h>\nint answer = ANSWER;\n"}
    folder, _ = machine.source("linked", files=code, LinkingTo="headers", NeedsCompilation="yes")
    machine.publish(folder, "Package: linked\nVersion: 2.0\n", "linked_2.0.tar.gz", contrib)
    machine.profile(contrib.parents[1].as_uri())
    status, said = machine.install("linked")
    assert (status, machine.ours()) == (0, ["headers", "linked"]), said
    assert states(said)["linked"].startswith("comes built") and "compiling linked" in said


def test_a_name_in_the_wrong_case_gets_the_right_one(machine):
    machine.offer("edgeR")
    found = states(machine.install("--dry-run", "edger", "Psych", "mvn", "Stats")[1])
    assert {name: state.rpartition(" ")[2] for name, state in found.items()} == {
        "edger": "edgeR?",
        "Psych": "psych?",
        "mvn": "MVN?",
        "Stats": "stats?",
    }


def test_bioconductors_packages_come_from_the_mirror_that_r_has(machine, rscript):
    machine.offer("plain")
    line = re.search(r"add the line (.*) to ", machine.install("edgeR")[1])[1]
    mirror = (machine.folder / "mirror").as_uri()
    code = f'{line}; stopifnot(nzchar(getOption("BioC_mirror"))); options(BioC_mirror = "{mirror}")'
    address = rscript("-e", f'{code}; setRepositories(ind = 2); cat(getOption("repos"))')
    contrib = Path(address.removeprefix("file://"), "src/contrib")
    machine.publish(*machine.source("edgeR", Imports="plain"), "edgeR_2.0.tar.gz", contrib)
    machine.profile(more=f'options(BioC_mirror = "{mirror}")')
    status, said = machine.install("edgeR")
    assert (status, machine.ours()) == (0, ["edgeR", "plain"]), said


def test_a_repository_that_never_answers_costs_one_short_wait(machine):
    machine.monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        machine.profile(f"http://me:secret@127.0.0.1:{server.getsockname()[1]}")
        status, said = machine.install("tiny")
        server.setblocking(False)
        server.accept()[0].close()
        with pytest.raises(BlockingIOError):
            server.accept()
    assert (
        status == 1
        and "cannot be reached" in said
        and "recorded answers" not in said
        and "secret" not in said
    )


GRAPH = """
arguments <- commandArgs(TRUE)
for (file in arguments[-1]) source(file)
index <- suppressWarnings(utils::available.packages(arguments[1], fields = "Built", filters = list()))
recommended <- c(MASS = "7.3-58", Matrix = "1.5-3", mgcv = "1.8-41", lattice = "0.20-45",
  nlme = "3.1-162", boot = "1.3-28", cluster = "2.1.4", foreign = "0.8-84", nnet = "7.3-18",
  rpart = "4.1.19", survival = "3.5-3", codetools = "0.2-19")
wanted <- requirements("MVN, ddst, testforDEP, mvShapiroTest, energy, gsl, psych, mnt,
  mvnTest, mvnormalTest, nortest, car")
show <- function(label, r_version, installed, absent = NULL, seconds = Inf) {
  plan <- without_long_builds(seconds = seconds, make_plan(wanted, list(
    r_version = r_version, installed = by_package(cbind(Package = names(installed), Version = installed)),
    load_error = function(package) "", respelt = function(package) NULL,
    offers = function(package) repository_offers(list(source = index), package),
    has_tool = function(tool) !tool %in% absent, apt_tools = FALSE, no_offer = list(why = "is not offered")
  )))
  blocked <- names(Filter(function(found) length(found$problems) > 0, plan))
  cat(label, length(plan_steps(plan)), paste(names(plan)[1:4], collapse = ","), blocked, "\\n")
}
show("old", "4.2.2", recommended)
show("new", "4.6.1", c(none = "1.0"))
show("headless", "4.6.1", recommended, c("gmp.h", "mpfr.h", "uv.h", "zlib.h"))
show("quick", "4.6.1", c(none = "1.0"), seconds = quick_seconds)
"""


def test_the_plan_on_crans_real_graph(rscript, tmp_path):
    """The index has CRAN's entries of December 2026. What is expected was seen in real installations then."""
    shutil.copy(Path(__file__).with_name("cran-2026-12.dcf"), tmp_path / "PACKAGES")
    (tmp_path / "graph.R").write_text(GRAPH)
    said = rscript(tmp_path / "graph.R", tmp_path.as_uri(), ISOLATION, *(SCRIPTS / "installer").iterdir())
    plans = {
        label: (int(n), first, set(rest)) for label, n, first, *rest in map(str.split, said.splitlines())
    }
    assert plans["old"][2] == {"MVN", "energy", "gsl", "car", "mvnormalTest"}
    assert plans["new"] == (163, "mvShapiroTest,ddst,testforDEP,MVN", set())
    assert plans["headless"][2] == {"MVN", "testforDEP", "mnt"}
    assert {"MVN", "testforDEP"} <= plans["quick"][2] and "mvShapiroTest" not in plans["quick"][2]


def test_by_default_it_gets_every_package_of_the_table(rscript):
    code = "source(commandArgs(TRUE)[1]); cat(adapter_packages(commandArgs(TRUE)[2]))"
    found = set(rscript("-e", code, ISOLATION, SCRIPTS).split())
    assert set(usual_packages()) <= found and "base" not in found
