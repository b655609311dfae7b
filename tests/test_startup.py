"""The command leaves out imports that it does not need, and nothing else notices."""

import json
import os
import subprocess
import sys

import pytest
from support import command

import pymvn

LOADED = """
import gc, os, runpy, sys
try:
    {}
finally:
    heavy = sorted({{"pyarrow.lib", "numpy.f2py.rules", "numpy.testing.overrides"}} & sys.modules.keys())
    print(heavy, gc.isenabled(), "OPENBLAS_THREAD_TIMEOUT" in os.environ, file=sys.stderr)
"""


def after(code):
    environment = {key: value for key, value in os.environ.items() if key != "OPENBLAS_THREAD_TIMEOUT"}
    words = [sys.executable, "-c", LOADED.format(code)]
    return subprocess.run(words, capture_output=True, text=True, env=environment, check=True).stderr.strip()


def test_the_command_loads_less_and_a_program_is_left_alone(here):
    pymvn.datasets.save("iris.csv")
    run = "sys.argv = ['bin/pymvn.exe', 'iris.csv', '--resamples', '19']; runpy.run_module('pymvn')"
    assert after(run) == "[] True True"
    assert after("import pymvn").endswith("True False")


@pytest.mark.parametrize(
    "flags", [["--formula", "~ species + sex"], ["--impute", "iterative", "--by", "island"]]
)
def test_the_answer_does_not_depend_on_how_it_was_started(flags, here):
    pymvn.datasets.save("penguins.csv")
    words = ["--test", "mardia", "--format", "json", *flags]
    pytest.importorskip("pyarrow")
    # Only its content shows that this is no text.
    pymvn.read_table("penguins.csv").to_parquet("binary.csv")
    text, binary = (
        json.loads(command("pymvn", file, *words).stdout) for file in ("penguins.csv", "binary.csv")
    )
    assert text["tests"] == binary["tests"] and text["outliers"] == binary["outliers"]
