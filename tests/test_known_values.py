"""Values from R and from the papers."""

import numpy as np
import pytest
from support import quietly

import crossval
import pymvn
from crossval.papers.published import example_data, printed
from pymvn.numerics.representative import representative_points
from pymvn.specs import parse_spec

SETOSA = [
    ("mardia_skewness", 25.66434451963, 0.17718588447),
    ("mardia_kurtosis", 1.29499223712, 0.19532290744),
    ("henze_zirkler", 0.948845316002, 0.049953556179),
    ("henze_wagner", 0.782843341632, 0.047361276906),
    ("royston", 31.5180273457, 2.1876533329e-06),
    ("royston(shapiro_francia=False)", 29.0798216637, None),
    ("doornik_hansen", 24.4144938603, 0.0019521895075),
    ("energy", 1.2033967029, None),
    ("generalized_shapiro_wilk", 0.96002873221, 0.01203250245),
    ("likelihood_projection", 7.4028392162, None),
    ("nikulin_rao_robson", 3.71750832634, 0.44558456016),
    ("dzhaparidze_nikulin", 1.66893271601, 0.64386270605),
    ("mcculloch", 2.0485756103, 0.1523486653),
    ("radii_cramer_von_mises", 0.14601084078, None),
    ("radii_anderson_darling", 0.97817041702, None),
    ("henze_jimenez_gamero(beta=5)", 0.0542881462099, None),
    ("pc_mgf(beta=2.5)", 0.0176693267961, None),
]


def run(spec, x, **more):
    name, options = parse_spec(spec)
    with quietly():
        return getattr(pymvn, name)(x, **options, **more)


@pytest.mark.parametrize(("spec", "statistic", "pvalue"), SETOSA)
def test_setosa(setosa, spec, statistic, pvalue):
    result = run(spec, setosa, n_resamples=9)
    assert result.statistic == pytest.approx(statistic, rel=1e-10)
    if pvalue:
        assert (result.pvalue, result.pvalue_method) == (pytest.approx(pvalue, rel=1e-9), "asymptotic")


@pytest.mark.parametrize(("variant", "expected"), [("ts2", 42.787634934), ("v", 37.963068396)])
def test_rank_independence_on_setosa(setosa, variant, expected):
    result = pymvn.rank_independence(setosa[:, 0], setosa[:, 1], variant=variant)
    assert result.statistic == pytest.approx(expected, rel=1e-10)


def test_mardia_joins_its_parts(setosa):
    assert run("mardia", setosa).pvalue == pytest.approx(2 * 0.17718588447)
    either = run("mardia(combine=either)", setosa)
    assert either.pvalue == pytest.approx(0.17718588447)
    assert either.details["kurtosis"] == pytest.approx(1.29499223712)


def test_five_representative_points_of_t4():
    assert representative_points(4, 5) == pytest.approx([-3.41296, -1.19766, 0, 1.19766, 3.41296], abs=5e-6)


@pytest.mark.parametrize(
    ("paper", "table", "tests", "count"),
    [
        ("liang", "Table 4", "t_representative_points", 48),
        ("madukaife", "Table 5", ("pc_mgf(beta=2.5)",), 4),
        ("song", "Table 7", ("mardia_skewness_corrected", "mardia_jarque_bera"), 8),
    ],
)
def test_published_values_on_the_papers_data(paper_data, paper, table, tests, count):
    figures = [f for f in printed(paper) if f.table == table and f.test.startswith(tests)]
    assert len(figures) == count
    for figure in figures:
        result = run(figure.test, example_data(figure.case, paper_data), n_resamples=1)
        assert getattr(result, figure.kind) == pytest.approx(figure.value, abs=figure.last_digit), figure


@pytest.mark.parametrize("n", [25, 50, 100, 125])
def test_vexlers_table_1(n):
    """Beyond each printed point lies the printed share of our null, within both simulation errors."""
    null = pymvn.batch("likelihood_projection", crossval.draw("normal", n, 2, count=55_000), pvalue="none")
    figures = [f for f in printed("vexler") if f.table == "Table 1" and f.n == n]
    assert len(figures) == 4
    for figure in figures:
        error = np.sqrt(2 * figure.alpha * (1 - figure.alpha) / 55_000)
        assert (null.statistic > figure.value).mean() == pytest.approx(figure.alpha, abs=3.5 * error)


def within_simulation_error(rate, ours, theirs):
    return pytest.approx(rate, abs=3.5 * np.sqrt(rate * (1 - rate) * (1 / ours + 1 / theirs)) + 0.0005)


@pytest.mark.parametrize("n", [25, 50, 100, 125])
def test_vexlers_design_a1_for_the_classical_tests(n):
    samples = crossval.draw("vexler_a1", n, 2, count=10_000)
    figures = [f for f in printed("vexler") if (f.case, f.n) == ("vexler_a1", n)]
    assert len(figures) == 4
    for figure in figures:
        name, options = parse_spec(figure.test)
        if name != "likelihood_projection":
            pvalues = pymvn.batch(name, samples, pvalue="asymptotic", **options).pvalue
            assert (pvalues <= 0.05).mean() == within_simulation_error(figure.value, 10_000, 55_000), name


def test_vexlers_design_a1_for_his_own_test():
    """The paper prints 0.979, but its own R code rejects 9,676 of 10,000 samples: tools/vexler_a1.R."""
    samples = crossval.draw("vexler_a1", 100, 2, count=20_000)
    found = pymvn.batch("likelihood_projection", samples, pvalue="none")
    assert (found.statistic > 5.8645).mean() == within_simulation_error(0.9676, 20_000, 10_000)


def test_a_reproduction_shows_what_fails_and_what_it_could_not_do(monkeypatch):
    monkeypatch.delenv("PYMVN_PAPER_DATA", raising=False)
    wanted = [f for f in printed("vexler") if f.n == 100 and f.test == "henze_zirkler"] + printed("liang")[
        -1:
    ]
    monkeypatch.setattr("crossval.papers.reproduction.printed", lambda paper: wanted)
    verdicts = crossval.reproduce("vexler", workers=1).table.set_index("case").verdict
    assert verdicts["vexler_a1"] == "reproduced"
    assert verdicts["vexler_a3"] == "NOT reproduced"
    assert verdicts.iloc[-1] == "not computed"


@pytest.mark.parametrize("paper", ["vexler", "liang", "song", "madukaife", "arnastauskaite"])
def test_each_reproduction_runs(paper, monkeypatch):
    figures = printed(paper)
    smallest = min((f.n, f.p) for f in figures if f.kind == "rate")
    few = [f for f in figures if (f.n, f.p) == smallest and f.case != "arnastauskaite_mixed"][:40]
    monkeypatch.setattr("crossval.papers.reproduction.printed", lambda paper: few)
    found = crossval.reproduce(paper, replications=100, workers=1)
    assert len(found.table) == len(few) and found.table.computed.notna().all()
    assert "reproduced" in repr(found)
