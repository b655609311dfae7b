"""The installed commands, as a shell starts them on any system."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import get_type_hints
from xml.etree import ElementTree

import pytest
import typer
from support import ROOT

from crossval import cli as crossval_cli
from pymvn import cli as pymvn_cli
from pymvn._output.command_options import file_names
from pymvn._shell import expanded

QUICK = ["--test", "mardia", "--outliers", "none"]


def installed(program, *arguments, **variables):
    """Its output as bytes, which go to a pipe."""
    words = [shutil.which(program, path=sysconfig.get_path("scripts")), *arguments]
    done = subprocess.run(words, capture_output=True, timeout=280, env=os.environ | variables)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readmes_commands(here, without_r):
    first = re.search(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    said = b"".join(
        installed(*shlex.split(line)) for line in re.findall(r"(?m)^(?:pymvn|crossval) .*", first)
    )
    assert b"The rows pool groups" in said and b"AGREE" in said
    assert "Multivariate normality" in (here / "report.html").read_text(encoding="utf-8")


def test_all_recorded_answers_agree(here):
    assert re.search(rb"\nAGREE: \d{5} agree", installed("crossval", "verify", "--recorded"))


def test_arguments_arrive_as_typed(iris, here):
    iris.rename(columns={"Species": "%HOME%"}).to_csv("iris.csv", index=False)
    (here / "Petal notes.txt").touch()
    words = ["iris.csv", "--columns", "Petal*", "--by", "%HOME%", *QUICK, "--format", "json"]
    found = json.loads(installed("pymvn", *words, HOME=str(here)))
    assert [(test["group"], test["p"]) for test in found["tests"]][:1] == [("setosa", 2)]


@pytest.mark.parametrize("encoding", ["", "cp1252"])
def test_output_for_programs_is_utf_8(encoding, iris, here):
    iris.replace("setosa", "ж").to_csv("größe.csv", index=False)
    words = ["größe.csv", "--by", "Species", *QUICK]
    table = installed("pymvn", *words, "--format", "csv", PYTHONIOENCODING=encoding)
    assert "ж" in table.decode() and b"\r" not in table
    assert (rb"\u0436" if encoding else "ж".encode()) in installed("pymvn", *words, PYTHONIOENCODING=encoding)
    iris[:50].to_csv("größe.csv", index=False)
    words = ["verify", "größe.csv", "--test", "henze_zirkler", "--recorded", "--format", "junit"]
    report = ElementTree.fromstring(installed("crossval", *words, PYTHONIOENCODING=encoding))
    assert "größe" in ElementTree.tostring(report, encoding="unicode")


@pytest.mark.parametrize(
    "command", [*pymvn_cli.app.registered_commands, *crossval_cli.app.registered_commands]
)
def test_every_name_of_a_file_is_expanded_and_nothing_else(command):
    for name, hint in get_type_hints(command.callback, include_extras=True).items():
        if hasattr(hint, "__metadata__") and not getattr(about := hint.__metadata__[0], "is_eager", False):
            names_a_file = hint.__origin__ in (Path, Path | None) or name in ("file", "files")
            assert (about.callback is file_names) == names_a_file, name


def test_what_is_expanded(here, monkeypatch):
    for name in ("a[1].csv", "a1.csv", "b.csv"):
        (here / name).touch()
    monkeypatch.setenv("FOLDER", "data")
    assert Path(*expanded("~/x.csv")) == Path.home() / "x.csv" and expanded("~x.csv") == ["~x.csv"]
    with monkeypatch.context() as on:
        on.setattr(sys, "platform", "linux")
        assert expanded("*.csv") == ["*.csv"] and expanded("%FOLDER%") == ["%FOLDER%"]
        on.setattr(sys, "platform", "win32")
        assert file_names(["a*.csv", "iris", "c*.csv"]) == ["a1.csv", "a[1].csv", "iris", "c*.csv"]
        assert expanded("a[1]*") == ["a[1].csv"] and expanded("%FOLDER%-5%.csv") == ["data-5%.csv"]
        with pytest.raises(typer.BadParameter, match="matches 3 files"):
            file_names("*.csv")
