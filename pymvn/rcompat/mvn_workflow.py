"""`MVN::mvn`, as version 6 and version 5.9 spell it."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
import pandas as pd

from pymvn._input.columns import require_columns
from pymvn._notes import Note
from pymvn.assessment.columns import transforms
from pymvn.assessment.outliers.mvn_rules import Outliers
from pymvn.errors import DataError, refusal, warn
from pymvn.rcompat import mvn_functions
from pymvn.rcompat.arguments import RList, checks_names, choose, numeric, r_frame, refuse
from pymvn.rcompat.mvn_functions import (
    MultivariatePlot,
    OutlierMethod,
    PowerType,
    RFamily,
    RImputation,
    UnivariateTest,
)
from pymvn.rcompat.mvn_tables import in_mvn_5, over_groups, tidied
from pymvn.rcompat.results import MvnResult, figure_of


class _Default:
    def __repr__(self) -> str:
        return "<R's default>"


# The names that a call uses decide the version of MVN, and with it the defaults.
_DEFAULT: Any = _Default()

_MVN6 = {
    "mvn_test": "hz",
    "use_population": True,
    "alpha": 0.05,
    "outlier_seed": None,
    "descriptives": True,
    "transform": "none",
    "impute": "none",
    "bootstrap": False,
    "B": 1000,
    "univariate_test": "AD",
    "multivariate_outlier_method": "none",
    "power_family": "none",
    "power_transform_type": "optimal",
    "show_new_data": False,
    "tidy": True,
}
_RENAMED = {
    "mvnTest": "mvn_test",
    "covariance": "use_population",
    "desc": "descriptives",
    "R": "B",
    "univariateTest": "univariate_test",
    "multivariateOutlierMethod": "multivariate_outlier_method",
    "bcType": "power_transform_type",
    "showNewData": "show_new_data",
}
_ONLY_IN_5 = {"bc": False, "showOutliers": False, "univariatePlot": "none", "multivariatePlot": "none"}
OLD_NAMES = (*_RENAMED, *_ONLY_IN_5)
_SIMPLE: dict[str, transforms.Transform | None] = {
    "none": None,
    "log": "log",
    "sqrt": "sqrt",
    "square": "square",
}
OLD_PLOTS: dict[str, Any] = {
    "qqplot": "qq",
    "histogram": "histogram",
    "box": "boxplot",
    "scatter": "scatter",
}


def arguments(given: dict[str, Any]) -> SimpleNamespace:
    """Under MVN 6's names, whichever were used; `old` says whether any was 5.9's."""
    old = [name for name in given if name in OLD_NAMES]
    new = [name for name in given if name in _MVN6 and name not in ("alpha", "transform")]
    if old and new:
        raise TypeError(
            f"mvn(): {old[0]} is an argument of MVN 5.9, and {new[0]} of MVN 6; use one version's names"
        )
    if old and "alpha" in given:
        refuse("mvn", alpha=given.pop("alpha"))
    # Whatever its alpha, 5.9 starts the adjusted rule at 0.025.
    defaults = {**_MVN6, **_ONLY_IN_5, **({"alpha": 0.025, "power_transform_type": "rounded"} if old else {})}
    a = SimpleNamespace(
        **{**defaults, **{_RENAMED.get(name, name): v for name, v in given.items()}},
        old=bool(old),
        share=None,
    )
    if a.transform != "none" and (a.bc or a.power_family != "none"):
        raise ValueError("use either `transform` or a power transformation, not both")
    if not a.use_population and a.mvn_test not in ("mardia", "hz", "hw"):
        raise TypeError(
            f"mvn(): {'covariance' if old else 'use_population'} does not apply to {a.mvn_test!r}"
        )
    if a.multivariate_outlier_method == "none" and a.show_new_data and not old:
        raise TypeError("mvn(): showing new data needs a method for multivariate outliers")
    return a


def _test(x: pd.DataFrame, a: SimpleNamespace) -> pd.DataFrame:
    tests: dict[str, Callable[..., pd.DataFrame]] = {
        name: getattr(mvn_functions, name) for name in ("mardia", "hz", "royston", "energy")
    }
    tests |= (
        {"dh": mvn_functions.doornik_hansen}
        if a.old
        else {"hw": mvn_functions.hw, "doornik_hansen": mvn_functions.doornik_hansen}
    )
    test = choose("mvnTest" if a.old else "mvn_test", a.mvn_test, tests)
    options = {} if test is mvn_functions.energy else {"bootstrap": a.bootstrap}
    return test(x, B=a.B, **options, **({} if a.use_population else {"use_population": False}))


def _outlier_options(a: SimpleNamespace) -> dict[str, Any]:
    return {
        "method": a.multivariate_outlier_method,
        "alpha": a.alpha,
        "seed": a.outlier_seed,
        "share": a.share,
    }


def _plots_of_5_9(x: pd.DataFrame, a: SimpleNamespace, outliers: Outliers | None, group: str | None) -> None:
    if a.multivariatePlot != "none":
        figure_of(mvn_functions.multivariate_diagnostic_plot(x, a.multivariatePlot), group)
    if outliers is not None:
        figure_of(mvn_functions.outlier_plot(x, outliers), group)
    if a.univariatePlot != "none":
        kind = choose("univariatePlot", a.univariatePlot, OLD_PLOTS)
        figure_of(mvn_functions.univariate_diagnostic_plot(x, kind), group)


def _one_group(x: pd.DataFrame, a: SimpleNamespace, group: str | None = None) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if a.bc or a.power_family != "none":
        fit = mvn_functions.power_transform(x, "bcPower" if a.bc else a.power_family, a.power_transform_type)
        found["power_transform_lambda"] = powers = fit["lambda"]
        # 5.9 takes the bare power.
        x = (x**powers).where(np.broadcast_to(powers != 0, x.shape), np.log(x)) if a.bc else fit.data
    elif simple := choose("transform", a.transform, _SIMPLE):
        x = transforms.transform(x, simple, False)[0]
    found["multivariate_normality"] = _test(x, a)
    if a.old and a.mvn_test == "royston":
        mvn_functions.warn_of_old_royston(len(x))
    found["univariate_normality"] = mvn_functions.test_univariate_normality(x, a.univariate_test)
    if a.descriptives:
        found["descriptives"] = mvn_functions.descriptives(x)
    outliers = None
    if a.multivariate_outlier_method != "none":
        outliers = mvn_functions.robust_outliers(x, **_outlier_options(a))
        if a.showOutliers or not a.old:
            found["multivariate_outliers"] = mvn_functions.outlier_table(x, outliers).query("Outlier")
        if a.show_new_data:
            found["new_data"] = x[~outliers.flagged]
    if a.old:
        _plots_of_5_9(x, a, outliers, group)
    return {**found, "data": x}


def _by_group(frame: pd.DataFrame, subset: str, a: SimpleNamespace) -> dict[str, dict[str, Any]]:
    require_columns(frame, [subset])
    if lost := int(frame[subset].isna().sum()):
        warn(Note.worded("dropped rows", f"{lost} rows with no {subset} were removed.", subset))
    groups = {}
    for label, rows in frame.groupby(subset, observed=True):
        try:
            groups[str(label)] = _one_group(numeric(rows.drop(columns=subset)), a, str(label))
        except DataError as error:
            raise error.within(f"group {label!r}") from error
    if not groups:
        raise refusal("groups", f"no row has a value of {subset!r}")
    return groups


def _by_part(groups: dict[str, dict[str, Any]]) -> dict[str, RList]:
    return {
        name: RList({group: each[name] for group, each in groups.items()})
        for name in next(iter(groups.values()))
    }


def run(data: Any, subset: str | None, a: SimpleNamespace) -> RList:
    """`a` is from `arguments`."""
    frame = r_frame(data)
    if a.impute != "none":
        frame = mvn_functions.impute_missing(frame, a.impute)
    if subset is None:
        found = _one_group(numeric(frame), a)
        older = in_mvn_5(found, a.mvn_test)
        result = {
            name: tidied(name, table) if a.tidy and not a.old else table for name, table in found.items()
        }
    else:
        groups = _by_group(frame, subset, a)
        older = _by_part({label: in_mvn_5(found, a.mvn_test) for label, found in groups.items()})
        result = {
            name: over_groups(name, each, subset, a.tidy)
            for name, each in _by_part(groups).items()
            if not a.old
        }
    if a.old:
        # Without a method for outliers, R has these entries all the same, and they are NULL.
        shown = {"multivariateOutliers": a.showOutliers, "newData": a.show_new_data}
        return RList(older | {name: None for name in shown if shown[name] and name not in older})
    whole = MvnResult(result, subset=subset, outlierMethod=a.multivariate_outlier_method)
    whole.outlier_options, whole.in_mvn_5 = _outlier_options(a), older
    return whole


@checks_names()
def mvn(
    data: Any,
    subset: str | None = None,
    mvn_test: Literal["mardia", "hz", "hw", "royston", "doornik_hansen", "energy"] | None = None,
    *,
    use_population: bool = _DEFAULT,
    alpha: float = _DEFAULT,
    outlier_seed: int | None = _DEFAULT,
    descriptives: bool = _DEFAULT,
    transform: Literal["none", "log", "sqrt", "square"] = _DEFAULT,
    impute: Literal["none", RImputation] = _DEFAULT,
    bootstrap: bool = _DEFAULT,
    B: int = _DEFAULT,
    univariate_test: UnivariateTest = _DEFAULT,
    multivariate_outlier_method: Literal["none", OutlierMethod] = _DEFAULT,
    power_family: Literal["none", RFamily] = _DEFAULT,
    power_transform_type: PowerType = _DEFAULT,
    show_new_data: bool = _DEFAULT,
    tidy: bool = _DEFAULT,
    mvnTest: Literal["mardia", "hz", "royston", "dh", "energy"] = _DEFAULT,
    covariance: bool = _DEFAULT,
    desc: bool = _DEFAULT,
    R: int = _DEFAULT,
    univariateTest: UnivariateTest = _DEFAULT,
    univariatePlot: Literal["none", "qqplot", "histogram", "box", "scatter"] = _DEFAULT,
    multivariatePlot: Literal["none", MultivariatePlot] = _DEFAULT,
    multivariateOutlierMethod: Literal["none", OutlierMethod] = _DEFAULT,
    bc: bool = _DEFAULT,
    bcType: PowerType = _DEFAULT,
    showOutliers: bool = _DEFAULT,
    showNewData: bool = _DEFAULT,
    tol: float = 1e-25,
    cores: Literal[1] = 1,
    scale: Literal[False] = False,
) -> RList:
    """`MVN::mvn`. With any of 5.9's argument names, the defaults and the result are 5.9's too.

    The arguments up to `tidy` are MVN 6's, and those from `mvnTest` to `showNewData` are 5.9's. Both have
    `subset`, `alpha` and `transform`. `tol`, `cores` and `scale` are taken only at R's defaults.

    As in R, MVN 6's tables are rounded to three digits unless `tidy=False`. MVN 5's names for the entries,
    such as `multivariateNormality`, work on any result. A call that names no test warns, since versions up to
    5.8 had another default.
    """
    values = {**locals(), "mvn_test": _DEFAULT if mvn_test is None else mvn_test}
    refuse("mvn", tol=tol, cores=cores, scale=scale)
    a = arguments({name: values[name] for name in (*_MVN6, *OLD_NAMES) if values[name] is not _DEFAULT})
    if values["mvn_test"] is _DEFAULT and mvnTest is _DEFAULT:
        text = (
            f"mvn() took the default of MVN {'5.9' if a.old else '6'}, the Henze-Zirkler test. "
            "MVN 5.0 to 5.8 took Mardia's tests, and Shapiro-Wilk for the columns, as "
            "pymvn.rcompat.packages.MVN58.mvn does. Name the test to be rid of this warning"
        )
        warn(Note.worded("version's default", text))
    return run(data, subset, a)
