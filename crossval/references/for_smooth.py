"""The references for ddst's smooth tests, besides that of uniformity."""

from functools import partial
from typing import Any

import numpy as np

import pymvn
from crossval.references.definition import Difference, Numbers, Reference, given
from crossval.references.for_simulations import simulated
from crossval.references.for_tests import reference, sized
from crossval.references.tolerances import NEAR_ZERO, Tolerance, our_resamples, quantile_error
from crossval.user_code import named_numbers
from pymvn._for_crossval import METHODS, Array

_SCRIPT = "ddst_smooth"
_COLUMNS = ("iris_setosa", "faithful", "trees", "cars", "USArrests", "skewed_n11", "skewed")
_LAWS = {
    "smooth_normality": "normal",
    "smooth_exponential": "exponential",
    "smooth_extreme_value": "extreme_value",
}
_CONSTANTS = {"penalty": 4.4, "threshold": 1e6, "means": 0.1, "sds": 0.9}
_IN_DDST = {
    "neyman_smooth": "uniform",
    "smooth_normality": "normbounded",
    "smooth_exponential": "exp",
    "smooth_extreme_value": "evd",
    "smooth_normality_unbounded": "normubounded",
    "smooth_k_sample": "ksample",
}
_R_RESAMPLES = 1_000

_ddst = partial(reference, _SCRIPT)

IGNORED_THRESHOLD = Difference(
    "ddst ignores r.alpha, and returns the statistic under the larger penalty where the paper takes 2. It "
    "agrees with ours under a threshold that is never reached",
    lambda x, versions: True,
)
NORMAL_NULL = Difference(
    "ddst simulates the null of its extreme-value test from the normal law. Its statistic, simulated from "
    "the extreme-value law, gives our p-value",
    lambda x, versions: True,
)
LOWER_POINT = Difference(
    "ddst's cv is the lower alpha point of a statistic whose large values reject", lambda x, versions: True
)


def _one_column(x: Array) -> bool:
    return sized(5, least_p=1, most_p=1)(x)


def _not_negative(x: Array) -> bool:
    return _one_column(x) and bool(x.min() >= 0)


def _grouped(x: Array) -> bool:
    return sized(5, most_p=2)(x) and len(np.unique(x[:, 1])) <= min(60, 0.75 * len(x))


def _stored_matrices(order: int, x: Array, values: Numbers) -> Tolerance:
    """The error of a term is in proportion to the whole sum up to its order."""
    order = order or int(values["order"])
    size = max(values["statistic"], sum(values.get(f"components{k + 1}", 0) for k in range(order)), 1.0)
    reason = "ddst's stored matrices for the normal law lose about two thirds of a digit with each order"
    return Tolerance(0.0, size * 10 ** (2 * order / 3 - 9), reason)


def _power_basis(x: Array, values: Numbers) -> Tolerance:
    size = max(abs(value) for value in values.values())
    return Tolerance(1e-7, 1e-7 * size, "ddst sums powers with coefficients up to 1e8, which costs digits")


def _tolerances(test: str) -> dict[str, Any]:
    if test != "smooth_normality":
        return {"order": "count", "*": _power_basis}
    by_order = {f"components{order}": partial(_stored_matrices, order) for order in range(1, 11)}
    return {"statistic": partial(_stored_matrices, 0), **by_order}


def _first_column(test: str, x: Array, _: Numbers) -> Numbers:
    return named_numbers(getattr(pymvn, test)(x[:, 0], pvalue="none"))


def _in_three_groups(x: Array, _: Numbers) -> Numbers:
    groups = np.floor(3 * (np.arange(1, len(x) + 1) / (len(x) + 1)) ** 2)
    found = pymvn.smooth_k_sample(x[:, 0], groups, pvalue="none")
    return named_numbers(found) | named_numbers({"coordinates": np.ravel(found.details["coordinates"])})


def _defaults(test: str, x: Array, _: Numbers) -> Numbers:
    return {name: value for name, value in METHODS[test].options.defaults.items() if value is not None}


def _unbounded_constants(x: Array, _: Numbers) -> Numbers:
    run = partial(pymvn.smooth_normality_unbounded, x[:, 0], max_order=4, pvalue="none")
    # The default penalty is reported only where the threshold is not reached.
    return {"threshold": run().details["threshold"], "penalty": run(threshold=1e6).details["penalty"]}


def _constant_error(name: str, _: Array, from_r: Numbers) -> Tolerance:
    return quantile_error(0.05, given(from_r, f"{name}_slope")[0], 20_000, _R_RESAMPLES)


def _bias(x: Array, _: Numbers) -> Numbers:
    found = pymvn.rcompat.ddst_normunbounded_bias(len(x), 4)
    return named_numbers({"mean": found.e_0, "sd": found.v_0})


def _reported(name: str, order: int, x: Array, from_r: Numbers) -> Numbers:
    found = getattr(pymvn.rcompat, name)(x[:, 0], d_n=order, nr=our_resamples(from_r))
    return {"simulated_pvalue": found.p_value}


def _as_reported(law: str, data: tuple[str, ...], *differences: Difference) -> Reference:
    return _ddst(
        "ddst",
        function="as_reported",
        arguments={"of": law},
        ours=partial(_reported, f"ddst_{law}_test", 3),
        data=data,
        since="1.6",
        differences=differences,
    )


SMOOTH_REFERENCES = [
    *(
        _ddst(
            test,
            options,
            takes=_not_negative if test == "smooth_exponential" else _one_column,
            tolerances=_tolerances(test),
        )
        for test in _LAWS
        for options in ({}, {"max_order": 5, "c": 1.5})
    ),
    *(
        _ddst(
            test,
            function="first_column",
            arguments={"of": test},
            ours=partial(_first_column, test),
            data=_COLUMNS,
            tolerances=_tolerances(test),
        )
        for test in _LAWS
    ),
    *(
        _ddst(
            "smooth_normality_unbounded",
            options,
            takes=_one_column,
            since="1.6",
            tolerances={"order": "count", "*": NEAR_ZERO},
            differences=differences,
        )
        for options, differences in (
            (_CONSTANTS, ()),
            (_CONSTANTS | {"threshold": 2.708}, (IGNORED_THRESHOLD,)),
        )
    ),
    _ddst(
        "smooth_normality_unbounded",
        _CONSTANTS | {"threshold": 2.708},
        function="switched_penalty",
        data=("unit_n6", "unit_mild_hump", "unit_u_shape", "unit_ties"),
        since="1.6",
        tolerances={"order": "count", "*": NEAR_ZERO},
    ),
    _ddst(
        "smooth_normality_unbounded",
        function="unbounded_constants",
        arguments={"max_order": 4, "resamples": _R_RESAMPLES},
        ours=_unbounded_constants,
        data=("normal_n20",),
        since="1.6",
        tolerances={name: partial(_constant_error, name) for name in ("threshold", "penalty")},
    ),
    *(
        _ddst(
            test,
            function="defaults",
            arguments={"of": f"ddst.{name}.test"},
            ours=partial(_defaults, test),
            data=("unit_n6",),
            since="1.6",
        )
        for test, name in _IN_DDST.items()
    ),
    *(
        _ddst("smooth_k_sample", options, takes=_grouped, since="1.6", tolerances={"*": _power_basis})
        for options in ({}, {"max_order": 4, "c": 0.5})
    ),
    _ddst(
        "smooth_k_sample",
        function="in_three_groups",
        ours=_in_three_groups,
        data=(*_COLUMNS, "heavy_tails"),
        since="1.6",
        tolerances={"*": _power_basis},
    ),
    *(
        simulated(_SCRIPT, test, data=("unit_n6", "unit_mild_hump", "unit_u_shape"), hypothesis=law)
        for test, law in _LAWS.items()
    ),
    simulated(
        _SCRIPT,
        "smooth_normality_unbounded",
        _CONSTANTS | {"max_order": 4},
        data=("unit_n6", "unit_u_shape"),
        since="1.6",
        hypothesis="normal",
    ),
    simulated(
        _SCRIPT,
        "smooth_k_sample",
        {"max_order": 2},
        data=("ties", "cars"),
        since="1.6",
        hypothesis="independence",
    ),
    _ddst(
        "ddst",
        function="bias",
        ours=_bias,
        data=("normal_n20",),
        since="1.6",
        tolerances={
            "*": Tolerance(0.0, 0.2, "R simulates 400 samples of spread 1 or less: four standard errors")
        },
    ),
    _as_reported("exp", ("skewed", "skewed_n11")),
    _as_reported("evd", ("iris_setosa", "trees"), NORMAL_NULL),
    _ddst(
        "ddst",
        function="tabulated_pvalue",
        ours=partial(_reported, "ddst_normbounded_test", 5),
        data=("normal_n20", "normal_n100", "trees", "USArrests"),
        since="1.6",
    ),
    _ddst(
        "ddst",
        function="critical_value",
        ours=lambda x, _: {"cv": pymvn.rcompat.ddst_exp_test(x[:, 0], d_n=3).cv},
        data=("skewed",),
        since="1.6",
        differences=(LOWER_POINT,),
    ),
]
