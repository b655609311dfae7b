"""The Python side of the scripts in r_scripts/porting, line for line."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import pymvn
from pymvn._for_crossval import packages as r


def call(name: str, x: pd.DataFrame, **arguments: Any) -> Any:
    """Without pymvn's warnings, and without the plots that R's functions draw along the way."""
    from matplotlib import pyplot

    shown = set(pyplot.get_fignums())
    try:
        with warnings.catch_warnings(action="ignore", category=pymvn.PymvnWarning), pyplot.ioff():
            return globals()[name](x, **arguments)
    finally:
        for number in set(pyplot.get_fignums()) - shown:
            pyplot.close(number)


def _responses(x: pd.DataFrame) -> pd.DataFrame:
    return x.filter(regex="^y")


def _only(result: Mapping[str, Any], names: Iterable[str] = ("statistic", "p.value")) -> dict[str, Any]:
    return {name: result[name] for name in names}


def _without(result: Mapping[str, Any], names: Iterable[str] = ("method", "data.name")) -> dict[str, Any]:
    return {name: value for name, value in result.items() if name not in names}


def psych_mardia(x: pd.DataFrame) -> Any:
    return r.psych.mardia(x, plot=False)


def psych_before_factoring(x: pd.DataFrame) -> Any:
    return {
        "KMO": _without(r.psych.KMO(x), ("ImCov",)),
        "of_correlations": r.psych.KMO(x.corr())["MSA"],
        "bartlett": r.psych.cortest_bartlett(x),
        "with_n": r.psych.cortest_bartlett(x.corr(), n=47),
    }


def psych_image_covariance(x: pd.DataFrame) -> Any:
    return r.psych.KMO(x)["ImCov"]


def nortest_each(x: pd.DataFrame) -> Any:
    return {name: _only(getattr(r.nortest, f"{name}_test")(x.y1)) for name in ("ad", "cvm", "lillie", "sf")}


def rstatix_box_m(x: pd.DataFrame) -> Any:
    return r.rstatix.box_m(_responses(x), x.a)


def rstatix_mahalanobis_distance(x: pd.DataFrame) -> Any:
    distance = r.rstatix.mahalanobis_distance
    return {
        "all": distance(x)[["mahal.dist", "is.outlier"]],
        "grouped": distance(r.rstatix.group_by(x, "a"), "y1", "y2")["mahal.dist"],
        "within": r.rstatix.doo(r.rstatix.group_by(x[["a", "y1", "y2"]], "a"), distance),
    }


def rstatix_by_column(x: pd.DataFrame) -> Any:
    s, grouped = r.rstatix, r.rstatix.group_by(x, "b", "a")
    return {
        "shapiro": s.shapiro_test(x, "y2", "y1"),
        "grouped_shapiro": s.shapiro_test(grouped, "y1", "y2"),
        "of_vector": s.shapiro_test(x.y1).iloc[:, 1:],
        "mshapiro": s.mshapiro_test(_responses(x)),
        "levene": s.levene_test(x, "y1 ~ a * b"),
        "by_mean": s.levene_test(x, "y2 ~ a", center="mean"),
        "grouped_levene": s.levene_test(s.group_by(x, "b"), "y1 ~ a"),
        "outliers": s.identify_outliers(x, "y1"),
        "grouped_outliers": s.identify_outliers(grouped, "y2"),
    }


def heplots_boxM(x: pd.DataFrame) -> Any:
    found = {
        "plain": r.heplots.boxM(_responses(x), x.a),
        "crossed": r.heplots.boxM("cbind(y1, y2) ~ a * b", x),
    }
    return {name: _without(each, ("method", "data.name", "ngroups")) for name, each in found.items()}


def biotools_boxM(x: pd.DataFrame) -> Any:
    return _without(r.biotools.boxM(_responses(x), x.a))


def car_leveneTest(x: pd.DataFrame) -> Any:
    return {
        "plain": r.car.leveneTest(x.y1, x.a),
        "crossed": r.car.leveneTest("abs(y2) ~ a * b", x, center="mean"),
        "trimmed": r.car.leveneTest(x.y1, x.a, center="mean", trim=0.1),
    }


def QuantPsyc_mult_norm(x: pd.DataFrame) -> Any:
    return r.QuantPsyc.mult_norm(x, chicrit=0.001)


def semTools_both(x: pd.DataFrame) -> Any:
    return {"skew": r.semTools.mardiaSkew(x), "kurtosis": r.semTools.mardiaKurtosis(x)}


def mvnormalTest_mardia(x: pd.DataFrame) -> Any:
    return {"by_n": r.mvnormalTest.mardia(x), "by_n_less_1": r.mvnormalTest.mardia(x, std=False)}


def energy_etest(x: pd.DataFrame) -> Any:
    return {**_only(r.energy.mvnorm_etest(x, R=399)), "alone": r.energy.mvnorm_e(x)}


def RVAideMemoire_both(x: pd.DataFrame) -> Any:
    return {"rows": r.RVAideMemoire.mqqnorm(x), "test": _only(r.RVAideMemoire.mshapiro_test(x))}


def vars_normality_test(x: pd.DataFrame) -> Any:
    lagged = np.column_stack([np.ones(len(x) - 1), x[:-1]])
    found = r.vars.normality_test(x[1:] - lagged @ np.linalg.lstsq(lagged, x[1:])[0], multivariate_only=False)
    return {
        part: {name: _without(test) for name, test in found[part].items()} for part in ("jb.uni", "jb.mul")
    }


def stats_base_calls(x: pd.DataFrame) -> Any:
    y = _responses(x)
    return {
        "shapiro": _without(r.stats.shapiro_test(x.y1)),
        "bartlett": _without(r.stats.bartlett_test("y1 ~ a", x)),
        "of_columns": _without(r.stats.bartlett_test(y)),
        "mahalanobis": r.stats.mahalanobis(y, y.mean(), y.dropna().cov()),
    }


def _slots(result: Mapping[str, Any]) -> Any:
    return _without(result, ("dname", "dataframe"))


def MVN4_tests(x: pd.DataFrame) -> Any:
    return {
        "mardia": _slots(r.MVN4.mardiaTest(x)),
        "other_divisor": _slots(r.MVN4.mardiaTest(x, cov=False)),
        "hz": _slots(r.MVN4.hzTest(x)),
        "single": r.MVN4.uniNorm(x.dropna(), "Lillie"),
    }


def MVN4_roystonTest(x: pd.DataFrame) -> Any:
    return _slots(r.MVN4.roystonTest(x))


def MVN4_mvOutlier(x: pd.DataFrame, method: str, alpha: float, named: bool = True) -> Any:
    found = r.MVN4.mvOutlier(x, False, alpha, method=method)
    by_row = found["outlier"].sort_index(key=lambda names: names.astype(int)).reset_index(drop=True)
    return {"distance": by_row.iloc[:, 1], "outlier": by_row.Outlier, "kept": found["newData"].index.tolist()}


def _as_numbers(part: Any) -> Any:
    if isinstance(part, Mapping):
        return {name: _as_numbers(each) for name, each in part.items()}
    pvalues = part.filter(["p value"])
    return part.assign(**{name: pvalues[name].replace("<0.001", "0").astype(float) for name in pvalues})


def MVN58_mvn(x: pd.DataFrame, **arguments: Any) -> Any:
    return _as_numbers(r.MVN58.mvn(x, **arguments))


def MVN58_outliers(x: pd.DataFrame) -> Any:
    found = r.MVN58.mvn(x, multivariateOutlierMethod="adj", showOutliers=True, showNewData=True)
    return {
        **found["multivariateOutliers"].astype({"Observation": int}),
        "kept": found["newData"].index.tolist(),
    }
