"""The files for a paper: they have the study's numbers, compile, fit the page, and keep text as text."""

import io
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import rc_context
from PIL import Image
from rich.cells import cell_len
from support import HOSTILE_NAMES, browse, compiled, program

import crossval
from crossval.power.report import bibliography, latex, paper_tables, plots
from crossval.power.report.figure_files import files_of
from crossval.power.report.names import Names
from crossval.power.report.typesetting import as_html, as_plain, length, wrapped
from crossval.power.words import with_math, words
from pymvn.engine.entries import METHODS

TESTS = [
    *("mardia", "henze_zirkler", "royston", "doornik_hansen", "energy", "pc_mgf(beta=[2.5, 10])"),
    *("mardia_kurtosis", "generalized_shapiro_wilk", "srivastava_jarque_bera", "t_representative_points"),
    "written:maxskew(k=1)",
]
LAWS = ["multivariate_t(df=5)", "uniform", "factor_model(factor='two_groups(weight=0.75, distance=4)')"]
STUDY = {"n": [20, 40], "p": 3, "replications": 200, "tests": TESTS, "alternatives": LAWS}
CHEAP = {**STUDY, "replications": 50, "null_replications": 99, "tests": ["mardia", "royston"]}
ODD = r"50% & \input{x} #_ ~^ -- [a] * " + "\u03b1 \u00e9 \u0436 \u4e2d"


@pytest.fixture(scope="module")
def twelve(tmp_path_factory):
    folder = tmp_path_factory.mktemp("twelve")
    (folder / "written.py").write_text("def maxskew(x, k):\n    return abs((x - x.mean(0)) ** 3).max()\n")
    labels = {"written:maxskew(k=1)": {"math": r"$\hat\beta_{1,p}^2$ for \$5"}, "uniform": ODD}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        results = crossval.run_study({**STUDY, "labels": labels, "title": ODD}, "out", workers=1)
    sys.modules.pop("written")
    return results, folder / "out"


def names_of(**changes):
    names = Names(crossval.run_study(CHEAP | changes, workers=1))
    return [list(map(as_plain, each.values())) for each in (names.tests, names.laws)]


def test_printed_names():
    tests = ["hz", "pc_mgf(beta=10)", "mardia(pvalue=monte_carlo)"]
    laws = [
        "multivariate_t",
        "student_t(df=5)",
        "liang_f",
        "gamma(shape=2, rho=0.5)",
        "song_iv",
        "liang_exponential",
    ]
    assert names_of(tests=tests, alternatives=laws) == [
        ["Henze-Zirkler", "PC-MGF (\u03b2 = 10)", "Mardia (Monte Carlo)"],
        [
            *("t(5)", "independent t(5)", "F(4, 3), offset = \u22123", "gamma(2), \u03c1 = 0.5"),
            *("song_iv", "liang_exponential", "normal"),
        ],
    ]


def test_labels_fit_a_name_a_grid_or_a_point():
    labels = {"pc_mgf": "M", "pc_mgf( beta = 10.0 )": "$M$", "multivariate_t(df=[3, 5])": {"math": "$t_v$"}}
    found = names_of(
        tests=["pc_mgf(beta=[3, 10])"], alternatives=["multivariate_t(df=[3, 5])"], labels=labels
    )
    assert found == [["M (\u03b2 = 3)", "$M$"], ["t_v (df = 3)", "t_v (df = 5)", "normal"]]


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        ({"mardai": "M"}, "Did you mean 'mardia'"),
        ({"mardia": "A", "royston": "A"}, "the same name"),
        ({"mardia": 3}, "a label is text"),
        ({"mardia": " "}, "a label is text"),
        ({"mardia": {"math": "$x"}}, "not closed"),
        ({"mardia": {"math": r"$\input{x}$"}}, "not mathematics"),
        ({"mardia": {"math": "$x^^5c$"}}, "not mathematics"),
        ({"mardia": {"math": "$5%$"}}, "outside the dollar signs"),
        ({"seed": 2}, "move that table to the end"),
        ("mardia", "write a table"),
    ],
)
def test_faulty_labels_are_refused_before_any_work(labels, said):
    with pytest.raises(crossval.CrossvalError, match=said):
        crossval.run_study(CHEAP | {"labels": labels})


@given(
    st.text(st.characters(categories=["L", "N", "P", "S"]) | st.just(" "), max_size=80), st.integers(1, 30)
)
def test_wrapping_loses_nothing(text, width):
    lines = wrapped(words(text), width)
    assert "".join(map(as_plain, lines)).replace(" ", "") == text.replace(" ", "")
    assert max(map(length, lines)) <= width


def test_mathematics_for_word():
    assert (
        as_html(with_math(r"a<b $\chi^2_{\mathrm{max}} < 1$"))
        == "a&lt;b \u03c7<sup>2</sup><sub>max</sub> &lt; 1"
    )


@pytest.mark.parametrize(("file", "prefix"), [("raw-power", ""), ("adjusted-power", "adjusted_")])
def test_the_entries_and_the_bold_are_those_of_the_csv_files(file, prefix, twelve):
    out = twelve[1]
    power, pairs = pd.read_csv(out / "power.csv"), pd.read_csv(out / "differences.csv")
    text = (out / f"paper/{file}.tex").read_text(encoding="utf-8")
    rows = [
        line.removesuffix(r" \\").split(" & ")[-12:]
        for line in text.splitlines()
        if re.search(r"& [24]0 &", line)
    ]
    cells = [power[(power.alternative == law) & (power.n == n)] for law in LAWS for n in (20, 40)]
    for row, cell in zip(rows, cells, strict=True):
        rates = cell.set_index("test")[f"{prefix}power"]
        printed = [float(re.search(r"[\d.]+|$", entry)[0] or "nan") for entry in row]
        np.testing.assert_allclose(printed, 100 * rates, atol=0.0501)
        bold = {rates.idxmax()}
        for pair in pairs.merge(cell[["alternative", "n"]][:1]).to_dict("records"):
            if rates.idxmax() in (pair["test"], pair["versus"]):
                close = abs(pair[f"{prefix}difference"]) <= 1.959964 * pair[f"{prefix}se"]
                bold |= {pair["test"], pair["versus"]} if close else set()
        assert {test for test, entry in zip(rates.index, row, strict=True) if "textbf" in entry} == bold
    stated = float(re.search(r"standard error is ([\d.]+)", text)[1])
    assert 0 <= stated - 100 * power[f"{prefix}se"].max() < 0.1
    assert text.count(r"\begin{table}") == 1 and f"\\label{{tab:{file}}}" in text


def test_the_paper_compiles(twelve):
    text = " ".join(compiled(twelve[1] / "paper/paper.tex").split())
    for expected in (
        "Henze and Zirkler, 1990",
        "t(5)",
        r"50% & \input{x} #_",
        "[U+4E2D]",
        "for $5",
        "seed 1",
    ):
        assert expected in text
    assert text.count("Table ") == 5 and f"NumPy {np.__version__}" in text


@pytest.mark.parametrize("options", ["10pt", "12pt", "10pt,twocolumn"])
def test_many_tests_long_names_and_many_rows_fit_the_page(options, twelve, tmp_path):
    results, long = twelve[0], "W" * 70 + " ".join(HOSTILE_NAMES)
    names = Names(results)
    names.tests["energy"] = names.laws["uniform"] = words(long)
    text = ""
    for name, tables in paper_tables.paper_tables(results, names).items():
        text += latex.tables(name, [table._replace(rows=table.rows * 9) for table in tables])
    document = tmp_path / "mine.tex"
    preamble = f"\\documentclass[a4paper,{options}]{{article}}\\usepackage{{booktabs,graphicx}}"
    document.write_text(f"{preamble}\\begin{{document}}\n{text}\\end{{document}}", encoding="utf-8")
    assert "Continued" in compiled(document)


def test_more_than_twelve_tests_are_split():
    results = crossval.run_study(CHEAP | {"tests": [f"pc_mgf(beta={list(range(3, 16))})"]}, workers=1)
    tables = paper_tables.paper_tables(results, Names(results))
    assert [len(table.header) - table.stubs for table in tables["adjusted-power"]] == [7, 6]


def test_every_test_of_normality_has_a_reference_that_compiles(tmp_path):
    keys = {key for method in METHODS.values() if method.hypothesis == "normality" for key in method.papers}
    entries = bibliography.bibtex(sorted(keys))
    authors = [name for line in re.findall(r"author = {(.*)},", entries) for name in line.split(" and ")]
    assert all(re.search(r", [A-Z]\.", name) for name in authors)
    (tmp_path / "all.bib").write_text(entries)
    body = r"\raggedright\nocite{*}\bibliographystyle{plain}\bibliography{all}"
    (tmp_path / "all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    assert f"[{len(keys)}]" in compiled(tmp_path / "all.tex")


def test_figures_suit_a_journal(twelve):
    results, out = twelve
    assert (out / "plots/adjusted-p3-alpha0.05-1.pdf").exists()
    for file in out.glob("plots/*.pdf"):
        assert b"/FontFile2" in file.read_bytes() and b"/Type3" not in file.read_bytes()
    one_law = results.power[results.power.alternative == "uniform"]
    for cells, millimetres in ((results.power, 174), (one_law, 84)):
        with rc_context({"savefig.bbox": "tight", "font.size": 30}):
            (figure, _), png, _ = files_of(next(plots.adjusted_curves(cells, Names(results))))
        image = Image.open(io.BytesIO(png))
        assert image.info["dpi"][0] == pytest.approx(300, abs=0.01) and not figure.get_suptitle()
        assert image.width / 300 * 25.4 == pytest.approx(millimetres, abs=0.1)
        lines = [bars.lines[0] for bars in figure.axes[0].containers]
        assert len({(line.get_marker(), line.get_markerfacecolor() == "white") for line in lines}) == 12
        drawn = [line.get_ydata()[0] for line in lines]
        np.testing.assert_allclose(drawn, 100 * cells.adjusted_power[:12])


def test_the_page_prints_whole(twelve, tmp_path):
    results, out = twelve
    for name in ("report.html", "paper/word.html"):
        browse(out / name, f"--print-to-pdf={tmp_path / 'page.pdf'}")
        text = subprocess.check_output(
            [program("pdftotext"), "-layout", tmp_path / "page.pdf", "-"], text=True
        )
        for _, cell in results.power.groupby(["alternative", "n"]):
            assert " ".join(
                f"{100 * rate:.1f}".replace("100.0", "100").replace("nan", "\u2013") for rate in cell.power
            ) in " ".join(text.split())


@pytest.mark.parametrize("width", [40, 80, 132])
def test_the_terminal_is_wide_enough(width, twelve, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    text = repr(twelve[0])
    assert max(map(cell_len, text.splitlines())) <= width
    if width >= 80:
        assert all(
            f"{row.power:.3f} ({row.se:.3f}) /" in text for row in twelve[0].power.dropna().itertuples()
        )


def test_the_methods_name_r(r_package, here):
    r_package("energy")
    crossval.run_study(
        CHEAP | {"n": 20, "tests": ["r:energy"], "alternatives": ["uniform"]}, "out", workers=1
    )
    text = (here / "out/paper/methods.tex").read_text()
    assert re.search(r"Energy in R \\citep{szekely_2005}, by energy \d", text) and re.search(
        r" R \d\.\d", text
    )
