"""The references for the tables of `pymvn.assess`."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtri

import pymvn
from crossval.references.definition import Numbers, given
from crossval.references.for_tests import reference
from crossval.references.tolerances import Tolerance
from crossval.user_code import flattened
from pymvn._for_crossval import Array

_IMPUTATIONS = 8


def _assess(x: Array, **options: Any) -> Any:
    """Every column, and only the steps that are asked for."""
    import pandas as pd

    table = pd.DataFrame(x).add_prefix("x")
    settings: dict[str, Any] = {"tests": (), "univariate": None, "outliers": None, **options}
    return pymvn.assess(table, columns=list(table), **settings)


def _cutoff_onset(x: Array, _: Numbers) -> Numbers:
    from pymvn._for_crossval import mvn_rules

    n, onsets = len(x), []
    for p in (2, 5, 10, 11, 20):
        ends, distances = chdtri(p, [0.15, 0.001]), chdtri(p, 1 - (np.arange(n) + 0.5) / n)
        for _step in range(36):
            distances[np.arange(1, n + 1) > 0.85 * n] = ends.mean()
            ends[int(np.isfinite(mvn_rules.cutoff(distances, p, "adjusted", 0.25)))] = ends.mean()
        onsets.append(ends.mean())
    return flattened({"onset": onsets})


def _tables(x: Array, _: Numbers) -> Numbers:
    found = _assess(x, outliers="adjusted", univariate="anderson_darling")
    by_rule = [_assess(x, outliers="quantile").outliers, found.outliers]
    described = ["n", "mean", "sd", "median", "min", "max", "q25", "q75", "skewness", "kurtosis"]
    first_rows = [_assess(np.abs(x) + 1, transform=how).data.iloc[0] for how in ("log", "sqrt", "square")]
    return flattened(
        {
            "distance": found.outliers.distance.to_numpy(),
            "cutoff": [table.cutoff.iloc[0] for table in by_rule],
            "flagged": [table.outlier.sum() for table in by_rule],
            "described": found.descriptives[described].to_numpy(float),
            "statistic": found.univariate.statistic.to_numpy(),
            "pvalue": found.univariate.pvalue.to_numpy(),
            "rejected": found.univariate.rejected.to_numpy(float),
            "transformed": np.concatenate(first_rows),
        }
    )


def _beside_joints(test: str, x: Array, from_r: Numbers) -> Numbers:
    from pymvn._for_crossval import univariate_test

    scores = ndtri((np.arange(len(x)) + 0.5) / len(x))
    pvalues = [univariate_test(test, np.expm1(skew * scores))[1] for skew in given(from_r, "skew")]
    return flattened({"log_pvalue": np.log(pvalues)})


def _estimates(family: str, x: Array) -> dict[str, Any]:
    powers = _assess(x, transform=family).powers
    return {"at": [*powers.optimal, *powers.gamma.dropna()]}


def _powers(family: str, x: Array, _: Numbers) -> Numbers:
    found = _assess(x, transform=family)
    columns = {name: found.powers[name].to_numpy() for name in ("optimal", "gamma", "se")}
    return flattened({**columns, "first_row": found.data.iloc[0].to_numpy()})


def _effect_sizes(x: Array, _: Numbers) -> Numbers:
    sizes = _assess(x, tests="mardia_skewness").effect_sizes
    skewness, kurtosis = sizes[["estimate", "low", "high", "if_normal"]].to_numpy(float)
    return flattened({"skewness": skewness, "kurtosis": kurtosis})


def _check(x: Array, check: str, **options: Any) -> tuple[float, float]:
    row = _assess(x, **options).checks.set_index("check").loc[check]
    return row.statistic, row.pvalue


def _serial_check(x: Array, _: Numbers) -> Numbers:
    correlation, pvalue = _check(x, "independent rows", tests="mardia_skewness")
    return {"correlation": correlation, "pvalue": pvalue}


def _holed(x: Array) -> Array:
    """Without every seventh cell, counted as R counts them."""
    return np.where(np.arange(x.size).reshape(x.shape, order="F") % 7, x, np.nan)


def _iterative_imputation(x: Array, from_r: Numbers) -> Numbers:
    holed = _holed(x)
    expected = holed.T.copy()
    expected[np.isnan(expected)] = given(from_r, "expected")
    tables = [_assess(holed, impute="iterative", rng=seed).data.to_numpy() for seed in range(_IMPUTATIONS)]
    drawn = np.where(np.isnan(holed), tables, np.nan)
    sd = np.sqrt(np.nanmean(np.square(drawn - expected.T), axis=(0, 1)))
    return flattened({"mean": np.nanmean(drawn, axis=(0, 1)), "sd": sd})


def _draw_error(column: int, variance: float, x: Array, from_r: Numbers) -> Tolerance:
    """`variance` is what one draw of variance 1 adds to the estimate."""
    error = from_r[f"sd{column}"] * (variance / (_IMPUTATIONS * (len(x) // 7))) ** 0.5
    return Tolerance(0.0, 4 * error, "our values are drawn at random: four standard errors")


def _little_test(x: Array, _: Numbers) -> Numbers:
    statistic, pvalue = _check(_holed(x), "missing completely at random")
    return {"statistic": statistic, "pvalue": pvalue}


def _remedy(x: Array, _: Numbers) -> Numbers:
    checks = _assess(x, tests="mardia_skewness").checks.set_index("check")
    return {"statistic": checks.statistic.get("normal if transformed", -1.0)}


def _far_rows(x: Array) -> Any:
    """Before very many of them are taken for a shape."""
    import pandas as pd

    from pymvn._for_crossval import Cases, calibrated_outliers

    return calibrated_outliers(Cases(pd.DataFrame(x).add_prefix("x")), 0.05, 0, however_many=True)


def _set_aside(x: Array) -> dict[str, Any]:
    """A row outside the fit has a higher cutoff than those in it."""
    cutoffs = _far_rows(x).cutoffs
    return {"aside": (cutoffs > 1.001 * cutoffs.min()).tolist()}


def _calibrated_outliers(x: Array, _: Numbers) -> Numbers:
    found = _far_rows(x)
    rows = np.argsort(-found.distances)[[0, 1, 2, 3, -1]]
    columns = {"distance": found.distances, "pvalue": found.pvalues, "cutoff": found.cutoffs}
    columns["classical_distance"] = found.classical
    return flattened({**{name: each[rows] for name, each in columns.items()}, "flagged": found.flagged.sum()})


_in_mvn = partial(reference, "MVN_workflow", packages=("MVN",), since="6.0")

ASSESSMENT_REFERENCES = [
    _in_mvn("outliers", function="cutoff_onset", ours=_cutoff_onset, data=("normal_n100",)),
    _in_mvn(
        "assessment",
        ours=_tables,
        data=("skewed_n11", "stackloss", "trees", "cars"),
        tolerances={"described": "near_zero"},
    ),
    *(
        reference(
            "nortest_pieces",
            test,
            packages=("nortest",),
            ours=partial(_beside_joints, test),
            data=("normal_n100",),
            tolerances={"*": "near_zero"},
        )
        for test in ("anderson_darling", "cramer_von_mises", "lilliefors")
    ),
    *(
        reference(
            "car",
            family,
            function="refined",
            arguments={"family": family},
            asks=partial(_estimates, family),
            ours=partial(_powers, family),
            data=data,
            tolerances={"se": "curvature", "*": "refined"},
        )
        for family, data in [
            ("box_cox", ("trees", "cars")),
            ("yeo_johnson", ("trees", "normal_n19", "normal_n20", "parabola", "ties")),
            ("box_cox_negative", ("normal_n20", "cars")),
        ]
    ),
    reference(
        "own_assessment",
        "effect_sizes",
        ours=_effect_sizes,
        revision=3,
        data=("normal_n20", "attitude", "iris_setosa", "iris_virginica"),
    ),
    reference(
        "own_assessment",
        "serial_check",
        ours=_serial_check,
        data=(
            "normal_n20",
            "iris_setosa",
            "iris_virginica",
            "mtcars",
            "faithful",
            "LifeCycleSavings",
            "same_sign",
            "parabola",
            # These are sorted by a column.
            "cars",
            "trees",
            "stackloss",
        ),
    ),
    reference(
        "own_assessment",
        "impute",
        function="iterative_imputation",
        ours=_iterative_imputation,
        data=("faithful",),
        tolerances={
            f"{name}{column}": partial(_draw_error, column, variance)
            for name, variance in (("mean", 1.0), ("sd", 0.5))
            for column in (1, 2)
        },
    ),
    reference(
        "own_assessment",
        "little_test",
        ours=_little_test,
        data=("trees", "iris_versicolor"),
        tolerances={"*": "em"},
    ),
    reference(
        "own_assessment",
        "calibrated_outliers",
        ours=_calibrated_outliers,
        data=(
            *("normal_n20", "LifeCycleSavings", "small_probe_heavy", "USArrests", "nearly_dependent"),
            # No set of rows is masked here, though one in stackloss nearly is.
            *("stackloss", "trees", "cars", "normal_n12", "normal_n19", "unequal_units"),
        ),
    ),
    reference(
        "own_assessment",
        "calibrated_outliers",
        function="calibrated_outliers_given",
        asks=_set_aside,
        ours=_calibrated_outliers,
        data=("parabola", "same_sign", "heavy_tails", "skewed"),
    ),
    reference(
        "own_assessment",
        "remedy",
        packages=("nortest", "car"),
        ours=_remedy,
        data=(
            "parabola",
            "skewed",
            "heavy_tails",
            "probe_heavy",
            "nearly_dependent",
            "same_sign",
            "unequal_units",
            "clusters",
        ),
    ),
]
