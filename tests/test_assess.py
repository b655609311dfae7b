"""The assessment, its plots and page, the pymvn command, and rcompat."""

import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from scipy import stats
from support import HOSTILE_NAMES, command, dataset, in_browser, normal, quietly

import pymvn
from pymvn import plots, rcompat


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
    assert pymvn.assess(table).summary.startswith("There is no evidence")
    table.loc["s7", "b"] = 25
    found = pymvn.assess(table)
    assert found.tests.test[0] == "omnibus" and "Column 'b'" in found.summary and "'s7'" in found.summary
    assert repr(found).endswith(found.summary)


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


def test_plots_show_the_data(setosa):
    centred = setosa - setosa.mean(axis=0)
    radii = np.sort((centred @ np.linalg.inv(np.cov(setosa.T, bias=True)) * centred).sum(axis=1))
    envelope, points = plots.chi_square_qq(setosa).collections
    assert np.asarray(points.get_offsets()) == pytest.approx(
        np.c_[stats.chi2.ppf((np.arange(50) + 0.5) / 50, 4), radii]
    )
    assert envelope.get_paths()[0].contains_point((stats.chi2.median(4),) * 2)
    table = pd.DataFrame(normal(50, 2), index=[f"s{i}" for i in range(50)])
    table.loc["s9"] = 30
    assert plots.outliers(table, rule="quantile").texts[0].get_text() == "s9"
    assert np.asarray(plots.qq(setosa)[1].collections[0].get_offsets())[:, 1].tolist() == sorted(setosa[:, 1])
    assert len(plots.histograms(setosa)) == 4 and plots.scatter_matrix(setosa).shape == (4, 4)
    assert len(plots.box(setosa).get_xticklabels()) == 4 and plots.surface(dataset("faithful")).name == "3d"
    _, ax = pyplot.subplots()
    assert plots.contour(dataset("faithful"), ax=ax) is ax
    with pytest.raises(pymvn.DataError, match="two columns"):
        plots.contour(setosa)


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
    assert len(seen["images"]) == 6 and min(seen["images"]) > 300
    assert all(name in seen["text"] for name in [*HOSTILE_NAMES, "<img src=x>"])
    assert "<html" not in quick(setosa[:, :1])._repr_html_()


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
    assert piped.returncode == 0 and "clusters" in piped.stdout.splitlines()[-1]
    assert "data:image/png" in (here / "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "cannot read absent.csv"),
        (["t.csv", "--test", "mardya"], "Did you mean 'mardia'"),
        (["t.csv", "--by", "Specie"], "Did you mean 'Species'"),
        (["t.csv", "--test", "energy", "--max-rows", 100, "--outliers", "none"], "linear-time"),
        (["t.csv", "--html", "t.csv"], "overwrite"),
    ],
)
def test_the_command_fails_plainly(arguments, words, iris, here):
    iris.to_csv("t.csv")
    done = command("pymvn", *arguments)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr


def test_mvn_6(iris):
    found = rcompat.mvn(
        iris, subset="Species", mvn_test="hz", multivariate_outlier_method="quan", show_new_data=True
    )
    assert found.multivariate_normality.iloc[0].to_dict() == {
        "Group": "setosa",
        "Test": "Henze-Zirkler",
        "Statistic": 0.949,
        "p.value": 0.05,
        "MVN": "\u2717 Not normal",
    }
    assert found["univariate_normality"]["p.value"][:4].tolist() == ["0.335", "0.21", "0.011", "<0.001"]
    assert list(found.descriptives.columns[:4]) == ["Group", "Variable", "n", "Mean"]
    assert list(found.multivariate_outliers.columns) == ["Group", "Observation", "Mahalanobis.Distance"]
    assert len(found.new_data) + len(found.multivariate_outliers) == 150


def test_mvn_5_9(iris):
    """The figures are those of MVN 5.9 on iris[51:100, 1:3]."""
    found = rcompat.mvn(iris.iloc[50:100, :3], mvnTest="mardia", bc=True, multivariatePlot="qq")
    assert found.BoxCoxPowerTransformation.tolist() == [1, 1, 1]
    table = found.multivariateNormality
    assert (table.Statistic[0], table["p value"][0]) == pytest.approx((11.3147402629305, 0.333528315429695))
    assert table.Result.tolist() == ["YES"] * 3 and len(pyplot.get_fignums()) == 1
    assert found.Descriptives.Kurtosis.iloc[0] == pytest.approx(-0.694, abs=5e-4)
    assert rcompat.mvn(iris.iloc[50:100, :3], mvnTest="hz").multivariateNormality.HZ[0] == pytest.approx(
        0.7137223
    )


def test_5_9s_adjusted_rule():
    """MVN 5.9 flags these three on mtcars' mpg, disp, hp and wt, whatever its alpha."""
    arguments = {"multivariateOutlierMethod": "adj", "showOutliers": True}
    x = dataset("mtcars")[:, [0, 1, 2, 4]]
    assert len(rcompat.mvn(x, **arguments).multivariateOutliers) == 3
    with pytest.raises(TypeError, match="alpha"):
        rcompat.mvn(x, alpha=0.75, **arguments)


def test_the_bootstrap_of_mardias_kurtosis_is_mvns(setosa):
    """MVN 6.3 gives 0.1826 with B = 5000; equal tails would give about 0.05."""
    pvalue = rcompat.mardia(setosa, bootstrap=True, B=5_000)["p.value"][1]
    assert pvalue == pytest.approx(0.1826, abs=3.5 * np.sqrt(2 * 0.1826 * 0.8174 / 5_000))


def test_the_single_functions(setosa):
    assert rcompat.mardia(setosa).Statistic.tolist() == pytest.approx([25.66434451963, 1.29499223712])
    for name, value in (("hw", 0.782843341632), ("royston", 31.5180273457), ("energy", 1.2033967029)):
        assert getattr(rcompat, name)(setosa).Statistic[0] == pytest.approx(value)
    assert rcompat.hz(setosa, bootstrap=True, B=99)["N.Boot"][0] == 99
    with pytest.warns(pymvn.PymvnWarning, match="wrong"):
        assert rcompat.doornik_hansen(setosa).Statistic[0] == pytest.approx(24.4144938603)
    assert rcompat.mvShapiro_Test(setosa).p_value == pytest.approx(0.01203250245)
    assert pytest.approx(37.963068396) == rcompat.testforDEP(setosa[:, 0], setosa[:, 1], test="V").TS
    smooth = rcompat.ddst_uniform_test(dataset("unit_u_shape"), compute_cv=True)
    assert smooth.statistic == pytest.approx(122.78505232) and smooth.statistic > smooth.cv > stats.chi2.isf(
        0.05, 1
    )


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda x: rcompat.mvn(x, scale=True), "scale"),
        (lambda x: rcompat.mvn(x, mvn_tests="hz"), "mvn_tests"),
        (lambda x: rcompat.mvn(x, mvnTest="hz", tidy=False), "mvnTest"),
        (lambda x: rcompat.mvn(x, mvn_test="royston", use_population=False), "use_population"),
        (lambda x: rcompat.hz(x, tol=1e-3), "tol"),
        (lambda x: rcompat.testforDEP(x[:, 0], x[:, 1], test="TS2", BS_CI=0.05), "BS_CI"),
        (lambda x: rcompat.testforDEP(x[:, 0], x[:, 1], test="MIC"), "MIC"),
        (lambda x: rcompat.ddst_uniform_test(x[:, 0], base="cos"), "base"),
    ],
)
def test_unsupported_arguments_are_refused_by_name(call, name, setosa):
    with pytest.raises((TypeError, ValueError), match=name):
        call(setosa)
