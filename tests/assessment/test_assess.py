"""The assessment, its plots and page, the pymvn command, and rcompat."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from scipy import stats
from support import HOSTILE_NAMES, in_browser, normal, quietly

import pymvn


def quick(data, **options):
    return pymvn.assess(data, **{"tests": "henze_zirkler", "outliers": None, **options})


@pytest.fixture(autouse=True)
def quiet():
    with quietly():
        yield
    pyplot.close("all")


def test_groups_and_one_that_cannot_run(iris):
    table = pd.concat([iris, iris[:3].assign(Species="tiny"), iris[50:80].assign(Species=None)])
    before = table.copy()
    found = pymvn.assess(table, by="Species", tests=["henze_zirkler", "royston"])
    tests = found.tests.set_index(["group", "test"])
    assert tests.loc["setosa", "henze_zirkler"].statistic == pytest.approx(0.948845316002)
    assert tests.loc["tiny"].rejected.isna().all() and tests.loc["tiny"].reason.str.contains("rows").all()
    assert tests.loc["(missing)", "royston"].n == 30
    assert "tiny: Normality was not tested" in found.summary and "Petal.Width" in found.summary
    assert table.equals(before) and len(found.data) == len(table)


def test_the_sentence_names_columns_and_rows():
    table = pd.DataFrame(normal(120, 3), columns=["a", "b", "c"], index=[f"s{i}" for i in range(120)])
    assert pymvn.assess(table, n_resamples=199).summary.startswith("There is no evidence")
    table.loc["s7", "b"] = 25
    found = pymvn.assess(table, n_resamples=199)
    assert found.tests.test[0] == "omnibus" and "Column 'b'" in found.summary and "'s7'" in found.summary
    assert " ".join(repr(found).split()).startswith(found.summary.partition(" Row")[0] + " 1. Row 's7'")


def test_several_tests_share_the_level(setosa):
    assert "no evidence" in quick(setosa, tests=["henze_zirkler", "mardia"]).summary


def test_what_is_left_out_is_said():
    table = pd.DataFrame(normal(30, 2), columns=["a", "b"]).assign(
        id=range(30), who="x", PatientID=np.arange(30) * 7, flag=True
    )
    table.loc[4, "a"] = np.nan
    found = quick(table)
    assert set(found.left_out) == {"id", "who", "PatientID", "flag"} and found.tests.n[0] == 29
    assert any("1 of 30 rows" in note for note in found.notes)
    assert quick(table, columns=["b", "id"]).tests.p[0] == 2
    assert quick(pl.from_pandas(table)).tests.equals(found.tests)
    with pytest.raises(pymvn.DataError, match=r"row 4.*'a'"):
        quick(table, nan_policy="raise")
    with pytest.raises(pymvn.DataError, match=r"row 2.*'b' holds 'x'"):
        quick(table.assign(b=table.b.astype(object).mask(table.index == 2, "x")))


def test_an_infinite_cell_stops_its_own_group_only(iris):
    iris.iloc[60, 0] = np.inf
    tests = quick(iris, by="Species").tests
    assert tests.pvalue.isna().tolist() == [False, True, False] and "infinite" in tests.reason[1]


def test_a_tiny_alpha_gets_resamples_enough_or_no_verdict():
    x = np.exp(normal(60, 2))
    assert quick(x, tests="mori_rohatgi_szekely", alpha=0.00005).tests.rejected[0]
    too_few = quick(x, tests=["mori_rohatgi_szekely", "royston"], alpha=0.0005, n_resamples=999)
    assert "more resamples" in too_few.tests.reason[0] and "are not multivariate normal" in too_few.summary


def test_transforms(setosa):
    for name, function in (("log", np.log), ("sqrt", np.sqrt), ("square", np.square)):
        assert quick(setosa, transform=name).tests.statistic[0] == pytest.approx(
            pymvn.henze_zirkler(function(setosa)).statistic
        )
    assert "log cannot take" in quick(setosa - 1, transform="log").tests.reason[0]
    column = setosa[:, 3]
    for name, fit in (("box_cox", stats.boxcox), ("yeo_johnson", stats.yeojohnson)):
        found = quick(column, transform=name)
        assert found.powers.power[0] == pytest.approx(fit(column)[1], abs=1e-5)
        assert found.data["0"].to_numpy() == pytest.approx(fit(column)[0], rel=1e-4)
    assert quick(np.exp(normal(400, 2)), transform="box_cox", rounded=True).powers.power.tolist() == [0, 0]


def test_imputation():
    x = normal(300, 2) @ [[1, 1], [0, 0.1]]
    table = pd.DataFrame(x, columns=["a", "b"]).mask(np.arange(600).reshape(300, 2) % 14 == 1)
    holes = table.b.isna()
    assert (quick(table, impute="median").data.b[holes] == np.nanmedian(table.b)).all()
    drawn = quick(table, impute="iterative").data
    assert 0.05 < (drawn.b - drawn.a)[holes].std() < 0.2 and drawn[~holes].equals(table[~holes])
    assert drawn.equals(quick(table, impute="iterative").data)


def test_robust_distances_unmask_a_cluster_whatever_the_units():
    x = normal(200, 3)
    x[:30] = x[:30] / 4 + 5
    for rule in ("quantile", "adjusted"):
        flagged = quick(x * [1e6, 1, 1e-6], outliers=rule).outliers.outlier
        assert flagged[:30].all() and flagged[30:].mean() < 0.1


def test_outliers_survive_an_exact_fit():
    x = normal(60, 2)
    x[:40, 0] = 0
    found = quick(x, outliers="quantile")
    assert np.isfinite(found.outliers.distance).all() and any("on a plane" in note for note in found.notes)


def test_the_page_in_a_browser(setosa, tmp_path):
    table = pd.DataFrame(setosa, columns=HOSTILE_NAMES).assign(group="<img src=x>")
    found = pymvn.assess(table, by="group", n_resamples=199)
    seen = in_browser(found.to_html(), tmp_path)
    assert (seen["title"], seen["scripts"], seen["fetched"], seen["overflow"]) == (
        "Multivariate normality",
        0,
        0,
        False,
    )
    assert len(seen["images"]) == 7 and min(seen["images"]) > 300
    assert all(name in seen["text"] for name in [*HOSTILE_NAMES, "<img src=x>"])
    assert "<html" not in quick(setosa[:, :1])._repr_html_()


def test_a_code_for_missing_is_doubted_in_a_frame_too(iris):
    assert "--na" not in quick(iris, by="Species").summary
    iris.loc[[3, 70], "Sepal.Width"] = -999
    for found in (quick(iris), quick(iris, by="Species"), quick(iris.iloc[:, :4].to_numpy())):
        assert "give --na -999" in found.findings[0].action and len(found.data) == 150


def test_codes_for_groups_are_left_out_unless_named(setosa):
    table = pd.DataFrame(setosa, columns=list("abcd")).assign(arm=[1, 2] * 25, done=2)
    found = quick(table)
    assert set(found.left_out) == {"arm", "done"} and found.tests.statistic[0] == pytest.approx(0.948845316)
    assert list(quick(table, columns="a:arm", exclude=["b", "c"]).data) == ["a", "d", "arm"]


def test_a_verdict_on_one_column_says_so():
    for column, verdict in ((normal(80, 1), "no evidence"), (np.exp(normal(80, 1)), "it is not normal")):
        summary = quick(pd.DataFrame(column, columns=["age"]).assign(who="x")).summary
        assert summary.startswith("Only one column, 'age', was tested") and verdict in summary
