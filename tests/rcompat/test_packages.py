"""The packages under their own names. Their whole results are compared with R's by `crossval verify`."""

import copy
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import quietly

import crossval
import pymvn
from crossval.installation.wanted import wanted_packages
from pymvn import errors, rcompat
from pymvn.rcompat.packages import (
    MVN4,
    MVN58,
    MVN59,
    QuantPsyc,
    RVAideMemoire,
    biotools,
    car,
    energy,
    heplots,
    mvnormalTest,
    mvnormtest,
    psych,
    rstatix,
    semTools,
    stats,
    vars,
)

HEAVY = ["rstatix", "heplots", "biotools", "QuantPsyc", "semTools", "RVAideMemoire"]


@pytest.fixture(autouse=True)
def quiet():
    from matplotlib import pyplot

    with quietly():
        yield
    pyplot.close("all")


@pytest.fixture
def x(iris):
    return iris.iloc[:50, :4]


def test_the_figures_of_the_current_packages(iris, x):
    """As R 4.6.1 gave them, with the packages of December 2026."""
    for box in (heplots.boxM, biotools.boxM, rstatix.box_m):
        assert np.ravel(box(iris.iloc[:, :4], iris.Species)["statistic"])[0] == pytest.approx(140.9430499)
    found = QuantPsyc.mult_norm(x)
    assert [*found["mult.test"].kappa, found.CriticalDsq] == pytest.approx([24.1550757, 0.7587116, 14.860259])
    assert psych.mardia(x)["skew"] == semTools.mardiaSkew(x)["chi"] == pytest.approx(24.1550757)
    assert mvnormalTest.mardia(x)["mv.test"].Statistic[:2].tolist() == [25.6643, 1.7753]
    assert RVAideMemoire.mqqnorm(x).tolist() == [42, 44]
    assert mvnormtest.mshapiro_test(x.T).p_value == pytest.approx(0.07905867)


def test_incomplete_rows_are_left_out_where_r_goes_wrong(x):
    holed = x.copy()
    holed.iloc[2, 1] = holed.iloc[6, 0] = np.nan
    for use in ("everything", "complete.obs"):
        with pytest.warns(errors.DiffersFromRWarning, match="2 rows"):
            assert semTools.mardiaKurtosis(holed, use)["b2d"] == pytest.approx(25.38, abs=0.005)
    with pytest.warns(errors.DiffersFromRWarning):
        found = rstatix.mahalanobis_distance(holed.set_axis([7] * 50))
    whole = holed.dropna()
    expected = stats.mahalanobis(whole, whole.mean(), whole.cov()).round(3)
    assert (
        found["mahal.dist"].dropna().tolist() == expected.tolist()
        and found["mahal.dist"].isna().iloc[[2, 6]].all()
    )
    assert RVAideMemoire.mqqnorm(holed).tolist() == RVAideMemoire.mqqnorm(holed).index.tolist()
    with pytest.raises(pymvn.DataError):
        psych.mardia(holed, na_rm=False)


def test_a_bare_mvn_says_which_default_it_took(x):
    for version, given in (("6", {}), ("5.9", {"desc": False})):
        with pytest.warns(errors.VersionDefaultWarning, match=f"default of MVN {version}, .*MVN58"):
            rcompat.mvn(x, **given)
    with warnings.catch_warnings(action="error", category=errors.VersionDefaultWarning):
        found = [rcompat.mvn(x, mvn_test="hz"), rcompat.mvn(x, mvnTest="hz"), MVN59.mvn(x), MVN58.mvn(x)]
    assert [each.multivariateNormality.Test[0] for each in found] == ["Henze-Zirkler"] * 3 + [
        "Mardia Skewness"
    ]
    assert [each["univariateNormality"].Test[0][0] for each in found] == ["A", "A", "A", "S"]


def test_the_names_of_mvn_5_work_on_any_result(iris, x):
    for data, subset in ((x, None), (iris, "Species")):
        new, old = rcompat.mvn(data, subset), MVN59.mvn(data, subset)
        for each in (new, copy.deepcopy(new), pickle.loads(pickle.dumps(new))):
            assert repr(each.multivariateNormality) == repr(old.multivariateNormality)
        assert "multivariateNormality" not in new and not hasattr(new, "newData")


def test_the_usage_line_of_mvn_5_8(x):
    tests, univariate = ["mardia", "hz", "royston", "dh", "energy"], ["SW", "CVM", "Lillie", "SF", "AD"]
    found = MVN58.mvn(
        x, None, tests, True, 1e-25, 0.5, False, True, "none", 1000, univariate, showOutliers=True
    )
    assert found.multivariateOutliers is None and found.multivariateNormality.Test[0] == "Mardia Skewness"
    assert rcompat.mvn(x, mvnTest="mardia", showOutliers=True).multivariateOutliers is None
    assert MVN58.mvn(x, mvnTest="roy").multivariateNormality.Test[0] == "Royston"


def test_psychs_arguments_point_to_psych(x):
    for given in ({"plot": False}, {"na_rm": True}):
        with pytest.raises(TypeError, match=r"packages\.psych\.mardia"):
            rcompat.mardia(x, **given)
    assert rcompat.mardia(x).Statistic[0] == pytest.approx(25.66, abs=0.005)


def test_grouped_data_in_each_form(iris):
    expected = rstatix.shapiro_test(rstatix.group_by(iris, "Species"), "Sepal.Width")
    for grouped in (iris.groupby("Species"), rstatix.group_by(pl.DataFrame(iris.to_dict("list")), "Species")):
        assert rstatix.shapiro_test(grouped, vars=["Sepal.Width"]).p.tolist() == expected.p.tolist()
    assert rstatix.mshapiro_test(iris.groupby("Species"))["p.value"][0] == pytest.approx(0.07905867)
    two = ["Sepal.Length", "Sepal.Width"]
    assert rstatix.mshapiro_test(iris.groupby("Species")[two])["p.value"].round(3).tolist() == [
        0.302,
        0.394,
        0.082,
    ]
    with pytest.warns(errors.IgnoredGroupsWarning):
        pooled = rstatix.mahalanobis_distance(iris.assign(id=range(150)).groupby("Species"), "-id")
    assert pooled["mahal.dist"].tolist() == rstatix.mahalanobis_distance(iris)["mahal.dist"].tolist()
    with pytest.raises(pymvn.DataError, match=r"group setosa: .*at least 3"):
        rstatix.shapiro_test(iris[48:].groupby("Species"), "Sepal.Width")


def test_fitted_models(iris):
    from statsmodels.formula.api import ols
    from statsmodels.tsa.api import VAR

    table = iris.set_axis([*"abcd", "g"], axis=1)
    fit, expected = ols("a ~ C(g)", table).fit(), car.leveneTest("a ~ g", data=table)["F value"].iloc[0]
    assert car.leveneTest(fit)["F value"].iloc[0] == rstatix.levene_test(fit).statistic[0] == expected
    assert expected == pytest.approx(6.3527, abs=1e-4)
    logs, table["a"] = ols("np.log(a) ~ C(g, Sum)", table).fit(), np.log(table.a)
    assert car.leveneTest(fit)["F value"].iloc[0] == expected
    assert np.allclose(
        car.leveneTest(logs), car.leveneTest("d$a ~ interaction(g)", table, na_rm=True), equal_nan=True
    )
    with pytest.raises(pymvn.DataError, match="only factors"):
        car.leveneTest(ols("a ~ g + b", table).fit())
    fit = VAR(table.iloc[:, :3]).fit(2)
    assert vars.normality_test(fit).jb_mul.JB.statistic == pytest.approx(fit.test_normality().test_statistic)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda d: car.leveneTest("Sepal.Width ~ code", d), r"write factor\(code\)"),
        (lambda d: car.leveneTest("Sepal.Width ~ Species + factor(code)", d), r"join these with \*"),
        (lambda d: car.leveneTest("Sepal.Width ~ __import__('os')", d), "is not allowed"),
        (lambda d: car.leveneTest([1, 2, 4, 8], list("aabb")), "do not vary"),
        (lambda d: heplots.boxM(d.iloc[47:, :4], d.Species[47:]), "group 'setosa' has 3 rows"),
        (lambda d: biotools.boxM(d.iloc[:, :4], d.Species[1:]), "149 group labels for 150 rows"),
        (lambda d: psych.KMO(d.iloc[:, :4].cov()), "no unit diagonal"),
        (lambda d: psych.KMO(d.iloc[:, :2].assign(sum=d.iloc[:, :2].sum(axis=1))), "linearly dependent"),
        (lambda d: psych.KMO(d.iloc[:, :2].assign(one=1)), "'one' is undefined"),
        (lambda d: psych.cortest_bartlett(d.iloc[:, :4].cov(), 150), "covariances"),
        (lambda d: rstatix.is_outlier(d.iloc[:, :2]), "one column"),
        (lambda d: stats.bartlett_test("Sepal.Width ~ Species", d[:101]), "'virginica' has one"),
        (lambda d: psych.mardia(d), "Species"),
        (lambda d: mvnormtest.mshapiro_test(d.iloc[:, :4]), r"pass x\.T"),
    ],
)
def test_what_would_mean_nothing_is_refused(iris, call, said):
    with pytest.raises(pymvn.DataError, match=said):
        call(iris.assign(code=np.arange(150) % 2))


def test_an_assumed_size_and_a_small_robust_fit_are_said(x):
    with pytest.warns(errors.AssumedSizeWarning):
        assert psych.cortest_bartlett(x.corr()) == psych.cortest_bartlett(x.corr(), n=100)
    with pytest.warns(errors.DiffersFromRWarning, match="simulated factor"):
        MVN4.mvOutlier(pd.DataFrame(np.random.default_rng(1).normal(size=(12, 4))), qqplot=False)


def test_results_print_much_as_in_r(iris, x):
    assert "Chi-Sq (approx.) = 140.94, df = 20, p-value < 2.2e-16" in repr(
        heplots.boxM(iris.iloc[:, :4], iris.Species)
    )
    assert "E-statistic = 1.2034, p-value = NA" in repr(energy.mvnorm_etest(x))
    found = MVN4.mardiaTest(x.iloc[:, :2], qqplot=True)
    assert "Data are multivariate normal." in repr(found) and repr(pickle.loads(pickle.dumps(found))) == repr(
        found
    )
    assert MVN4.mvnPlot(found, "contour").get_xlabel() == "Sepal.Length" and len(MVN4.uniPlot(x, "hist")) == 4


def test_the_heavy_packages_come_only_on_request(r, monkeypatch):
    assert not set(HEAVY) & set(wanted_packages(None, None)) and wanted_packages(None, HEAVY) == HEAVY
    with pytest.raises(crossval.CrossvalError, match="CROSSVAL_R_LIBS"):
        wanted_packages(None, "MVN58")
    from crossval.references.table import REFERENCES

    few = [each for each in REFERENCES if each.test in ("stats", "biotools", "MVN58")]
    monkeypatch.setattr("crossval.verification.selection.REFERENCES", few)
    monkeypatch.setattr("crossval.references.sources.all_sessions", lambda: [r])
    monkeypatch.setitem(r._facts, ("crossval_version", "biotools"), "")
    monkeypatch.setitem(r._facts, ("crossval_version", "MVN"), "6.3")
    unasked = crossval.verify(require_live=True)
    assert unasked.ok and "biotools (not installed)" in unasked.summary() and not unasked.notes
    asked = crossval.verify(tests="biotools", require_live=True)
    assert asked.exit_code == 2 and "crossval setup biotools" in asked.notes[0]
    assert not set(HEAVY) & {finding.part for finding in crossval.doctor()}


def test_verify_sees_a_wrong_port(monkeypatch):
    monkeypatch.setattr(
        psych, "mardia", lambda x, plot, right=psych.mardia: {**right(x, plot=False), "skew": 25.66}
    )
    assert {c.quantity for c in crossval.verify(tests="psych", recorded=True).having("disagree")} == {"skew"}


def test_distances_can_be_assigned_to_the_table(x):
    x = x.mask((x.index == 3)[:, None] & (x.columns == "Sepal.Width"))[2:]
    for distances in (QuantPsyc.mult_norm(x).Dsq, psych.mardia(x, plot=False).d):
        assert x.assign(d=distances).d.idxmax() == 41 and x.assign(d=distances).d.isna().idxmax() == 3
