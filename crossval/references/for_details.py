"""The references for the numbers in a result's `details`, and for where a maximum is attained."""

from functools import partial
from typing import Any

import numpy as np

import pymvn
from crossval.references.definition import USUAL, YOURS, Numbers, Reference
from crossval.references.for_tests import reference, sized
from crossval.user_code import flattened
from pymvn._for_crossval import Array

MAXIMA = ("malkovich_afifi_skewness", "malkovich_afifi_kurtosis", "cox_small", "pudelko")

_SOME = ("skewed_n11", "normal_n19", "normal_n20", "trees", "iris_versicolor", "attitude", "parabola")
_PAIRS = ("normal_n20", "cars", "ties", "faithful", "same_sign", "parabola")
_UNIT = ("unit_n6", "unit_uniform", "unit_mild_hump", "unit_u_shape", "unit_waves", "unit_ties")


def _numbers_in(value: Any) -> list[float]:
    if isinstance(value, dict | list | tuple):
        items = value.values() if isinstance(value, dict) else value
        return [number for item in items for number in _numbers_in(item)]
    return [value] if isinstance(value, int | float) else []


def _details(test: str, options: dict[str, Any], x: Array, _: Numbers) -> Numbers:
    result = getattr(pymvn, test)(x, pvalue="none", **options)
    found = {name: _numbers_in(value) for name, value in result.details.items()}
    return flattened({"statistic": result.statistic, **found})


def details(test: str, data: tuple[str, ...] = _SOME, **options: Any) -> Reference:
    return reference(
        "own_details",
        test,
        options,
        function=f"{test}_details",
        ours=partial(_details, test, options),
        data=data,
        tolerances={"*": "near_zero"},
    )


def _search(test: str, x: Array) -> tuple[float, Array]:
    result = getattr(pymvn, test)(x, pvalue="none")
    return result.statistic, np.array(result.details["t" if test == "pudelko" else "direction"])


def _where(test: str, x: Array) -> dict[str, Any]:
    return {"at": _search(test, x)[1].tolist()}


def _peak(test: str, x: Array, _: Numbers) -> Numbers:
    value, point = _search(test, x)
    return flattened({"attained": value, "peak": value, "weight": point})


DETAIL_REFERENCES = [
    *(
        reference(
            "mnt_maxima",
            test,
            function="peak",
            arguments={"test": test},
            asks=partial(_where, test),
            ours=partial(_peak, test),
            from_impl={"peak": "statistic"},
            takes=sized(most_n=500),
            data=(USUAL, YOURS, "nearly_dependent", "unequal_units"),
            tolerances={"attained": "attained", "peak": "peak", "weight": "place_of_peak"},
        )
        for test in MAXIMA
    ),
    reference(
        "MVN",
        "mardia",
        function="mardia_parts",
        ours=partial(_details, "mardia", {}),
        takes=sized(),
        tolerances={"*": "pvalue"},
    ),
    *map(
        details,
        (
            "mardia",
            "mardia_skewness",
            "mardia_kurtosis",
            "mardia_skewness_corrected",
            "henze_zirkler",
            "royston",
            "doornik_hansen",
            "generalized_shapiro_wilk",
            "likelihood_projection",
            "lobato_velasco",
            "nikulin_rao_robson",
            "radii_chi_square",
            "pc_mgf",
            "zhou_shao",
        ),
    ),
    details("pc_jarque_bera", (*_SOME, "wide_p30")),
    details("t_representative_points", ("iris_setosa", "attitude", "normal_n100")),
    details("inversion_density", ("trees", "stackloss", "attitude", "normal_p10"), directions=2),
    details("neyman_smooth", _UNIT),
    details("rank_independence", _PAIRS),
    details("rank_independence", _PAIRS, variant="v"),
]
