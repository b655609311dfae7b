"""A list in an option stands for the same thing spelt once for each value."""

import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crossval
from crossval.power.grids import grid_of_alternatives, grid_of_tests, spelt
from crossval.power.report import plots
from crossval.power.report.names import Names
from crossval.power.study import load_study
from pymvn._input.specs import parse_spec

STUDY = {
    "n": 20,
    "p": 2,
    "replications": 60,
    "null_replications": 99,
    "tests": "mardia",
    "alternatives": "uniform",
}


def run(out=None, report=False, **changes):
    return crossval.run_study({**STUDY, **changes}, out, workers=1, report=report)


@pytest.mark.parametrize(
    ("spec", "labels"),
    [
        ("pc_mgf(beta=[2.5, 10])", ["pc_mgf(beta=2.5)", "pc_mgf(beta=10)"]),
        ("pc_mgf(beta=[3])", ["pc_mgf(beta=3)"]),
        ("r:energy(ddof=(0, 1))", ["r:energy(ddof=0)", "r:energy(ddof=1)"]),
        (
            "mardia(pvalue=[asymptotic, 'monte_carlo'])",
            ["mardia(pvalue=asymptotic)", "mardia(pvalue=monte_carlo)"],
        ),
        (
            "zhou_shao(kurtosis_bounds=[[1, 2], [3, 4]])",
            [f"zhou_shao(kurtosis_bounds={b})" for b in ([1, 2], [3, 4])],
        ),
        ("omnibus(resolution=grid(auto, 0.5))", ["omnibus(resolution=auto)", "omnibus(resolution=0.5)"]),
        ("my:f(k=grid(1, 2), w=[1, 2])", ["my:f(k=1, w=[1, 2])", "my:f(k=2, w=[1, 2])"]),
        ("my:f(tail=[upper, lower])", ["my:f(tail=upper)", "my:f(tail=lower)"]),
    ],
)
def test_the_points_of_a_grid(spec, labels):
    assert list(grid_of_tests(spec).points) == labels


@pytest.mark.parametrize(
    ("grid", "spec"),
    [
        (grid_of_tests, "zhou_shao(kurtosis_bounds=[6, 10])"),
        (grid_of_tests, "cox_small(directions=[[1, 0], [0, 1]])"),
        (grid_of_tests, "royston(resolution=[0.1,0.5])"),
        (grid_of_tests, "my:f(k=[1, 2], m=[[1], [2]])"),
        (grid_of_alternatives, "my.R:f(tail=[1, 2])"),
        (grid_of_alternatives, "song_i(ratings=[0.5, 0.5])"),
        (grid_of_alternatives, "applied(ratings=[0.5, 0.5])"),
        (grid_of_alternatives, "resample(file='a.csv', columns=[a, b])"),
    ],
)
def test_an_option_that_takes_a_list_keeps_it(grid, spec):
    assert grid(spec).points == {spec: {}}


WORDS = st.sampled_from(["none", "True", "in", "half", "\ufb01"])
VALUES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | WORDS


@given(st.recursive(VALUES, lambda inner: st.lists(inner, max_size=3).map(tuple), max_leaves=5))
def test_a_label_reads_back_as_its_value(value):
    assert parse_spec(f"f(a={spelt(value)})")[1] == {"a": value}


def test_a_grid_has_the_numbers_of_its_points(here):
    grid = run("out", tests=["pc_mgf(beta=[2.5, 10])"], alternatives=["gamma(shape=[1, 4], mixing=[0, 2])"])
    laws = [f"gamma(shape={shape}, mixing={mixing})" for shape in (1, 4) for mixing in (0, 2)]
    singly = run(tests=["pc_mgf(beta=2.5)", "pc_mgf(beta=10)"], alternatives=laws)
    pd.testing.assert_frame_equal(grid.power, singly.power, check_exact=True)
    pd.testing.assert_frame_equal(crossval.load_results("out").grids, grid.grids)
    shapes = pd.read_csv("out/grids.csv").query("option == 'shape'")
    assert dict(zip(shapes.label, shapes.value, strict=True)) == dict(zip(laws, [1, 1, 4, 4], strict=True))


def test_a_users_function_gets_its_list(here):
    (here / "listed.py").write_text("def test(x, w, k):\n    return 0.0, k * sum(w)\n")
    table = run(tests=["listed:test(w=[0.01, 0.02], k=grid(1, 2))"]).power
    sys.modules.pop("listed")
    assert table.power.tolist() == [1, 0]


def test_a_grid_of_groups():
    study = load_study({**STUDY, "alternatives": ["song(mixing=[1, 2])", "song_i(mixing=1)"]})
    assert list(study.groups) == ["song(mixing=1)", "song(mixing=2)"] and len(study.alternatives) == 10


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ("gamma(shape=[])", "list for shape is empty"),
        ("gamma(shape=[2, 2.0])", "shape has 2 twice"),
        ("gamma(shape=[2, -1])", r"'gamma\(shape=-1\)': gamma: shape must be"),
        ("gamma(shap=[2, 3])", "Did you mean 'shape'"),
        ("gama(shape=[2, 3])", "Did you mean 'gamma'"),
        ("normal(ratings=[3, 5])", r"write ratings=grid\("),
        ("gamma(shape=grid(a=1))", "cannot read"),
        ("gamma(shape=c(2, 3))", "values go in brackets"),
        ("t(df=[3, 5])", "multivariate_t"),
        ("skew_t(nu=[3, 5])", "own options are: alpha, df"),
        ("mine.py:draw(k=grid(1, 2))", "without .py: mine:draw"),
        (f"beta(a={list(range(1, 200))}, b={list(range(1, 200))})", "39,601 points"),
    ],
    ids=lambda text: text[:25],
)
def test_a_faulty_grid_is_refused(law, words):
    with pytest.raises(crossval.CrossvalError, match=words):
        load_study({**STUDY, "alternatives": [law]})


def drawn(results, grid, table="power"):
    rows = results.grids[results.grids.grid == grid]
    (drawing,) = plots.along_option(getattr(results, table), rows, rows.option.iloc[0], Names(results))
    return drawing().figure.axes


def test_power_is_drawn_along_each_option():
    laws = ["multivariate_t(df=[10, 1, 3])", "normal(rho=[0, 0.9])", "song(mixing=[1, 2])"]
    results = run(tests=["mardia", "pc_mgf(beta=[2.5, 10])"], alternatives=laws)
    table = results.power.set_index(["test", "alternative"])

    def first_line(axes):
        return pytest.approx(axes.containers[0].lines[0].get_ydata() / 100)

    (axes,) = drawn(results, laws[0])
    assert axes.get_xticks().tolist() == [1, 3, 10] and axes.get_xlabel() == "df"
    assert first_line(axes) == [
        table.adjusted_power["mardia", f"multivariate_t(df={df})"] for df in (1, 3, 10)
    ]
    (axes,) = drawn(results, laws[1])
    assert "type I" in axes.get_ylabel()
    assert first_line(axes) == [table.power["mardia", f"normal(rho={rho})"] for rho in (0, 0.9)]
    (axes,) = drawn(results, laws[2], "groups")
    assert first_line(axes) == results.groups.query("test == 'mardia'").adjusted_power.tolist()
    axes = drawn(results, "pc_mgf(beta=[2.5, 10])")[0]
    assert axes.get_title() == "t(10)" and first_line(axes) == [
        table.adjusted_power[f"pc_mgf(beta={b})", "multivariate_t(df=10)"] for b in (2.5, 10)
    ]


def test_the_normal_point_of_a_grid_is_titled_as_a_size():
    results = run(alternatives=["skew_normal(alpha=[0, 2])"])
    (drawing,) = plots.raw_curves(results.power, Names(results))
    titles = [axes.get_title() for axes in drawing().figure.axes]
    assert titles == ["normal (size)", "skew-normal(0) (size)", "skew-normal(2)"]


def test_the_report_has_the_curve(here):
    run("out", report=True, alternatives=["uniform(normal_columns=[0, half])"])
    assert (here / "out/plots/grid1-normal_columns-p2-alpha0.05-1.png").exists()
    page = (here / "out/report.html").read_text()
    assert page.index("<h2>Findings") < page.index("<h2>Power along each grid") < page.index("<h2>Heat maps")
