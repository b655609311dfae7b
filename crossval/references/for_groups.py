"""The references for `equal_covariances`, and for the conventional screen for outliers."""

import numpy as np

import pymvn
from crossval.references.definition import USUAL, YOURS, Numbers
from crossval.references.for_tests import reference
from crossval.references.tolerances import is_singular, our_resamples
from crossval.user_code import flattened
from pymvn._for_crossval import Array


def _in_turn(x: Array) -> Array:
    return np.arange(len(x)) % 3 + 1


def _has_three_groups(x: Array) -> bool:
    return len(x) >= 3 * x.shape[1] + 6 and not any(is_singular(x[k::3]) for k in range(3))


def _equal_covariances(x: Array, _: Numbers) -> Numbers:
    found = pymvn.equal_covariances(x, _in_turn(x), pvalue="asymptotic")
    details = found.details
    numbers = {
        "statistic": found.statistic,
        "pvalue": found.pvalue,
        "m": details["m"],
        "group": int(details["group"]),
    }
    logs = list(details["log_determinants"].values())
    return flattened({**details["differences"][0], **numbers, "log_determinant": logs})


def _permuted(x: Array, from_r: Numbers) -> Numbers:
    return {
        "simulated_pvalue": pymvn.equal_covariances(x, _in_turn(x), n_resamples=our_resamples(from_r)).pvalue
    }


def _screen(x: Array, _: Numbers) -> Numbers:
    import pandas as pd

    table = pd.DataFrame(x).add_prefix("x")
    rows = pymvn.assess(
        table, columns=list(table), tests=(), univariate=None, outliers="mahalanobis"
    ).outliers
    far = rows.nlargest(3, "distance")
    columns = {name: far[name].to_numpy() for name in ("distance", "pvalue")}
    return flattened({**columns, "cutoff": rows.cutoff.iloc[0], "flagged": rows.outlier.sum()})


GROUP_REFERENCES = [
    reference(
        "own_groups",
        "equal_covariances",
        packages=(),
        ours=_equal_covariances,
        takes=_has_three_groups,
        data=(USUAL, YOURS, "unequal_units", "nearly_dependent"),
        tolerances={"pvalue": "pvalue", "*": "near_zero"},
    ),
    reference(
        "own_groups",
        "equal_covariances",
        function="permuted",
        arguments={"resamples": 999},
        packages=(),
        ours=_permuted,
        data=("normal_n100", "faithful", "light_tails", "iris_versicolor"),
    ),
    reference(
        "own_groups",
        "outliers",
        function="screen",
        packages=(),
        ours=_screen,
        data=("iris_setosa", "heavy_tails", "skewed", "trees", "far_row"),
    ),
]
