"""The table of references for the rest of an assessment, and for `pymvn.rcompat`."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

import pymvn
from crossval.references.definition import USUAL, YOURS, Numbers, given
from crossval.references.for_tests import reference, sized
from crossval.references.tolerances import is_singular
from crossval.user_code import flattened
from pymvn._for_crossval import Array

# The Python sides import pandas and scikit-learn, so they do it when they are called.


def _univariate(test: str, x: Array, _: Numbers) -> Numbers:
    from pymvn._for_crossval import univariate_test

    statistics, pvalues = np.transpose([univariate_test(test, column) for column in x.T])
    return flattened({"statistic": statistics, "pvalue": pvalues})


def _powers(family: Any, x: Array, from_r: Numbers) -> Numbers:
    from pymvn._for_crossval import transforms

    fit = transforms.fit_powers(x, family)
    power, gamma = np.array(given(from_r, "power")), np.array(given(from_r, "gamma"))
    row = x[int(given(from_r, "row")[0]) - 1]
    return flattened(
        {
            "likelihood": transforms.log_likelihood(x, family, power, gamma),
            "transformed": transforms.power_transformed(row, family, power, gamma),
            "best_likelihood": fit.log_likelihood,
            "power": fit.power,
            "rounded": fit.rounded,
            "se": fit.se,
        }
    )


def _descriptives(x: Array, _: Numbers) -> Numbers:
    return flattened({"value": pymvn.rcompat.descriptives(x).to_numpy()})


def _mvn(x: Array, from_r: Numbers) -> Numbers:
    import pandas as pd

    data = pd.DataFrame(np.abs(x) + 1).assign(group=np.resize(["a", "b"], len(x)))
    modern = {"mvn_test": "royston", "univariate_test": "SW", "tidy": False}
    arguments = modern if given(from_r, "modern")[0] else {"mvnTest": "royston", "univariateTest": "SW"}
    found = pymvn.rcompat.mvn(data, subset="group", transform="log", **arguments)
    tests, univariate, described = (list(part.values()) for part in list(found.values())[:3])
    return flattened(
        {
            "statistic": [table.iloc[0, 1] for table in tests],
            "pvalue": [table.iloc[0, 2] for table in tests],
            "univariate": np.concatenate([table.Statistic for table in univariate]),
            "value": np.hstack([table[["Mean", "25th", "Skew", "Kurtosis"]] for table in described]),
        }
    )


def _outliers(rule: Any, x: Array, from_r: Numbers) -> Numbers:
    from pymvn._for_crossval import mvn_rules

    subset = np.array(given(from_r, "subset"), dtype=int) - 1
    distances = mvn_rules.reweighted_distances(x, subset, (sum(x.shape) + 1) // 2)
    if distances is None:
        raise pymvn.DataError("R's robust subset is singular")
    rows = 1 + np.flatnonzero(distances > mvn_rules.cutoff(distances, x.shape[1], rule, 0.05))
    return flattened(
        {"distance": np.sort(distances)[::-1][:3], "flagged": len(rows), "sum_of_rows": rows.sum()}
    )


def _density(x: Array, _: Numbers) -> Numbers:
    return flattened({"density": pymvn.inversion_density_estimate(x, x[:3])})


def _impute(method: Literal["mean", "median", "mice"], x: Array, from_r: Numbers) -> Numbers:
    cells = x.ravel(order="F").copy()
    cells[::7] = given(from_r, "filled") or np.nan
    holed = cells.reshape(x.shape, order="F")
    statistic = pymvn.rcompat.mvn(holed, impute=method, tidy=False).multivariate_normality.Statistic[0]
    completed = pymvn.rcompat.impute_missing(holed, method).to_numpy().ravel(order="F")
    return flattened({"statistic": statistic, "value": completed[::7][:3]})


def _regular(
    least_n: int, most_n: int, most_p: int, also: Callable[[Array], bool] = lambda x: True
) -> Callable[[Array], bool]:
    fits = sized(least_n, most_n, 2, most_p)
    return lambda x: fits(x) and len(x) >= 4 * x.shape[1] and not is_singular(x) and also(x)


def _spread_out(x: Array) -> bool:
    """MVN stops at a singular robust covariance where half of a column is one value, as in iris setosa."""
    return all(2 * np.unique(column, return_counts=True)[1].max() < len(x) for column in x.T)


_UNIVARIATE = {
    "shapiro_wilk": sized(3, 5_000, 1, 32, wide=True),
    "shapiro_francia": sized(5, 5_000, 1, 32, wide=True),
    "anderson_darling": sized(8, np.inf, 1, 32, wide=True),
    "cramer_von_mises": sized(8, np.inf, 1, 32, wide=True),
    "lilliefors": sized(5, np.inf, 1, 32, wide=True),
}
_FIT = {
    "best_likelihood": "optimum",
    **dict.fromkeys(("power", "rounded", "se"), "estimate"),
    "*": "near_zero",
}
_OUTLIERS = {"distance": "rounded", "*": "count"}


def _workflow(test: str, options: dict[str, Any] | None = None, **more: Any) -> Any:
    return reference("MVN_workflow", test, options, packages=("MVN",), **more)


WORKFLOW_REFERENCES = [
    *(
        reference(
            "nortest",
            test,
            ours=partial(_univariate, test),
            takes=takes,
            by_column=True,
            impl_tolerances={"pvalue": "shapiro_pvalue"} if test.startswith("shapiro") else {},
            data=(USUAL, YOURS, "three_rows", "far_row", "nearly_dependent", "unequal_units"),
        )
        for test, takes in _UNIVARIATE.items()
    ),
    reference(
        "car",
        "box_cox",
        ours=partial(_powers, "box_cox"),
        takes=_regular(20, 3_000, 6, lambda x: x.min() > 0),
        tolerances=_FIT,
    ),
    *(
        reference(
            "car",
            family,
            ours=partial(_powers, family),
            takes=_regular(20, 3_000, 6),
            tolerances=_FIT,
            by_default=few,
        )
        for family, few in (
            ("yeo_johnson", None),
            ("box_cox_negative", ("cars", "trees", "normal_n20", "parabola")),
        )
    ),
    reference("own_papers", "inversion_density_estimate", ours=_density, data=("normal_n12", "normal_n20")),
    _workflow(
        "descriptives",
        ours=_descriptives,
        takes=sized(4, np.inf, 1, 5, wide=True),
        tolerances={"*": "near_zero"},
        since="6.0",
    ),
    _workflow(
        "mvn",
        ours=_mvn,
        takes=_regular(24, 4_000, 4),
        tolerances={"value": "near_zero"},
        by_default=("trees", "cars", "iris_virginica", "heavy_tails"),
    ),
    *(
        _workflow(
            "outliers",
            {"method": method},
            ours=partial(_outliers, rule),
            takes=_regular(20, 500, 12, _spread_out),
            data=(USUAL, YOURS, "nearly_dependent"),
            tolerances=_OUTLIERS,
            since="6.0",
        )
        for method, rule in (("quan", "quantile"), ("adj", "adjusted"))
    ),
    *(
        _workflow(
            "impute",
            {"method": method},
            ours=partial(_impute, method),
            takes=_regular(20, 500, 4, lambda x: len(x) % 7 > 0),
            tolerances={"value": "near_zero"},
            since="6.0",
        )
        for method in ("mean", "median", "mice")
    ),
]
