import io
import json
import subprocess
import sys

import pandas as pd
import pytest
from support import command


def test_the_command(iris, here):
    iris.assign(Species=iris.Species.replace("virginica", "=1+1")).to_csv("iris.csv", sep=";", decimal=",")
    words = ["pymvn", "iris.csv", "--by", "Species", "--test", "royston", "--outliers", "none", "--format"]
    first = json.loads(command(*words, "json").stdout)["tests"][0]
    expected = {
        "test": "royston",
        "group": "setosa",
        "statistic": pytest.approx(31.5180273457),
        "n": 50,
        "p": 4,
    }
    assert {key: first[key] for key in expected} == expected
    assert pd.read_csv(io.StringIO(command(*words, "csv").stdout)).group.tolist() == [
        "setosa",
        "versicolor",
        "'=1+1",
    ]
    piped = command(
        "pymvn",
        "-",
        "--columns",
        "Petal.Length,Petal.Width",
        "--resamples",
        199,
        "--html",
        "r.html",
        input=iris.to_csv(),
    )
    assert piped.returncode == 0 and "clusters" in piped.stdout.partition("\n\n")[0]
    assert "data:image/png" in (here / "r.html").read_text()


def test_ranges_exclusions_and_the_doubt_reach_the_command(iris, here):
    iris.loc[[3, 9], "Sepal.Width"] = -999
    iris.to_csv("t.csv")
    words = ["pymvn", "t.csv", "--test", "royston", "--outliers", "none", "--format", "csv"]
    words += ["--columns", "Sepal.Length:Petal.Length,Petal*", "--exclude", "Petal.L*"]
    doubted, mended = command(*words), command(*words, "--na", "-999")
    assert "--na -999" in doubted.stderr and "for missing" not in mended.stderr
    assert pd.read_csv(io.StringIO(mended.stdout))[["n", "p"]].to_numpy().tolist() == [[148, 3]]


def test_the_user_settles_which_rows_are_cases(iris, here):
    (here / "t.csv").write_text(iris.to_csv(index=False, lineterminator="\n") + "5,3,4,1,Total\n")
    words = ["--test", "royston", "--outliers", "none", "--format", "json"]
    done = command("pymvn", "t.csv", *words, "--all-rows", "--skip-lines", "2,5-7")
    assert json.loads(done.stdout)["tests"][0]["n"] == 147


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "cannot read absent.csv"),
        (["t.csv", "--test", "mardya"], "Did you mean 'mardia'"),
        (["t.csv", "--by", "Specie"], "Did you mean 'Species'"),
        (["t.csv", "--test", "energy", "--max-rows", 100, "--outliers", "none"], "linear-time"),
        (["t.csv", "--resolution", "fine"], "--resolution takes"),
        (["t.csv", "--html", "t.csv"], "overwrite"),
    ],
)
def test_the_command_fails_plainly(arguments, words, iris, here):
    iris.to_csv("t.csv")
    done = command("pymvn", *arguments)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr


def test_a_formula_rounding_and_missing_cells_reach_the_command(iris, here):
    iris.loc[:4, "Sepal.Width"] = None
    iris.to_csv("t.csv")
    words = ["--formula", "Sepal.Width + Petal.Width ~ Species", "--test", "mardia", "--resamples", 19]
    words += ["--resolution", "Petal.Width=0.1", "--nan-policy", "model", "--format", "json"]
    found = json.loads(command("pymvn", "t.csv", *words).stdout)["tests"][0]
    assert (found["n"], found["details"]["model_terms"], found["details"]["resolution"]) == (
        150,
        3,
        [None, 0.1],
    )


def test_a_closed_pipe_does_not_cost_the_report(iris, here):
    iris.to_csv("iris.csv")
    words = [sys.executable, "-u", "-m", "pymvn", "iris.csv", "--test", "mardia", "--html", "report.html"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
    assert "Multivariate normality" in (here / "report.html").read_text(encoding="utf-8")
