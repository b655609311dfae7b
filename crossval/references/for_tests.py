"""The table of references for the tests of the registry."""

from collections.abc import Callable
from typing import Any

import numpy as np

import pymvn
from crossval.r import SCRIPTS
from crossval.r.session import RFunction
from crossval.references.definition import USUAL, YOURS, Difference, Numbers, Reference, given, version_number
from crossval.references.tolerances import our_resamples, radius_tails
from crossval.user_code import named_numbers
from pymvn._for_crossval import Array

_PACKAGES = {
    "vexler": ("ddst", "testforDEP"),
    "mnt_maxima": ("mnt",),
    "ddst_smooth": ("ddst",),
    "testforDEP_pairs": ("testforDEP",),
    "MVN_cutoff": ("MVN",),
    "own_correlation": (),
    "own_ties": (),
    **dict.fromkeys(("own_moments", "own_papers", "own_details", "own_far_rows", "own_assessment"), ()),
}
_BY_EIGENVECTORS = {"energy", "mvShapiroTest", "mvnormalTest"}


def reference(
    script: str,
    test: str,
    options: dict[str, Any] | None = None,
    *,
    function: str = "",
    arguments: dict[str, Any] | None = None,
    **more: Any,
) -> Reference:
    """R's function has the test's name and gets its options, unless others are given."""
    more.setdefault("needs_eigenvectors", script in _BY_EIGENVECTORS)
    more.setdefault("packages", _PACKAGES.get(script, (script,)))
    # MVN 4 has other functions.
    more.setdefault("since", "5.0" if more["packages"][:1] == ("MVN",) else "0")
    options = options or {}
    call = RFunction(SCRIPTS / f"{script}.R", function or test, options if arguments is None else arguments)
    return Reference(test, function=call, options=options, **more)


def sized(
    least_n: int = 4, most_n: float = 3_000, least_p: int = 2, most_p: float = np.inf, *, wide: bool = False
) -> Callable[[Array], bool]:
    """Stated here and not read from pymvn, so that a limit which it gets wrong shows as a refusal."""

    def takes(x: Array) -> bool:
        n, p = x.shape
        return least_n <= n <= most_n and least_p <= p <= most_p and (wide or n >= p + 2)

    return takes


def _unit_interval(x: Array) -> bool:
    return len(x) >= 5 and x.shape[1] == 1 and bool(x.min() >= 0 and x.max() <= 1)


def _along(test: str) -> Callable[[Array, Numbers], Numbers]:
    def ours(x: Array, numbers: Numbers) -> Numbers:
        directions = np.reshape(given(numbers, "weight"), (-1, x.shape[1]))
        return {"statistic": getattr(pymvn, test)(x, directions=directions, pvalue="none").statistic}

    return ours


def _zhou_shao(x: Array, numbers: Numbers) -> Numbers:
    return {"statistic": pymvn.zhou_shao(x, kurtosis_bounds=given(numbers, "bound"), pvalue="none").statistic}


def _lutkepohl_of_var(x: Array, _: Numbers) -> Numbers:
    return named_numbers(pymvn.lutkepohl(x[1:], covariates=x[:-1], pvalue="asymptotic"))


def _simulated(test: str) -> Callable[[Array, Numbers], Numbers]:
    def ours(x: Array, from_r: Numbers) -> Numbers:
        result = getattr(pymvn, test)(x, n_resamples=our_resamples(from_r))
        return {"statistic": result.statistic, "simulated_pvalue": result.pvalue}

    return ours


MVN_DOORNIK_HANSEN = Difference(
    "MVN subtracts the column means down the rows, so its Doornik-Hansen changes with a shift of the data "
    "(iris setosa: 126.558 for 24.4145). On centred data it agrees with ours, as mvnTest does on any",
    lambda x, versions: True,
)
MVN5_SMALL_ROYSTON = Difference(
    "MVN 4 and 5 use Royston's constants for n >= 12 below 12 too; MVN 6 mends that and agrees with ours",
    lambda x, versions: len(x) < 12 and version_number(versions["MVN"]) < (6,),
)
MVNTEST_INFINITE_AD = Difference(
    "mvnTest takes log(G) and log(1 - G), which are infinite for a row at the mean or far from it; ours is "
    "finite, and tested against high-precision arithmetic",
    lambda x, versions: bool(radius_tails(x).min() < 1e-15),
)

_ANY = sized()
_EIGHT_ROWS = sized(8)
_WIDE = sized(5, wide=True)
# These sets reach the careful routes to the whitened data.
_HARD = (USUAL, YOURS, "unequal_units", "nearly_dependent")
# From 1,500 rows, and on some processors only, the Gaussian kernel is a polynomial.
_LONG = (USUAL, YOURS, "far_row")
_ZERO = {"statistic": "near_zero"}
_LOGNORMAL = {"pvalue": "lognormal_pvalue"}
_PARTS = {"skewness": "near_zero", "skewness_pvalue": "pvalue", "kurtosis_pvalue": "pvalue"}
_CANCELS = {"statistic": "cancellation"}
_SEARCHED = ("malkovich_afifi_skewness", "malkovich_afifi_kurtosis", "cox_small")
_CELL_TESTS = ("nikulin_rao_robson", "dzhaparidze_nikulin", "mcculloch")

# For a test and its options, the first entry is the one that a power study's `r:NAME` runs.
TEST_REFERENCES = [
    *(
        reference("MVN", "mardia", o, takes=_ANY, tolerances={"kurtosis": "near_zero"})
        for o in ({}, {"combine": "either"})
    ),
    *(reference("MVN", "mardia_skewness", o, takes=_ANY) for o in ({}, {"ddof": 1})),
    reference("MVN", "mardia_kurtosis", takes=_ANY, tolerances=_ZERO),
    reference("MVN", "henze_zirkler", takes=_ANY, data=_LONG, tolerances=_LOGNORMAL),
    reference("MVN", "henze_zirkler", {"ddof": 1}, takes=_ANY, tolerances=_LOGNORMAL),
    reference("MVN", "henze_wagner", takes=_ANY, data=_LONG, tolerances=_LOGNORMAL, since="6.0"),
    reference("MVN", "royston", takes=sized(most_n=2_000), differences=(MVN5_SMALL_ROYSTON,)),
    reference("MVN", "doornik_hansen", takes=_EIGHT_ROWS, remark=" on centred data"),
    reference(
        "MVN",
        "doornik_hansen",
        function="doornik_hansen_uncentred",
        takes=_EIGHT_ROWS,
        differences=(MVN_DOORNIK_HANSEN,),
    ),
    reference("energy", "energy", takes=_ANY, data=_LONG),
    reference("MVN", "energy", takes=_ANY, needs_eigenvectors=True),
    reference(
        "energy", "energy", function="energy_simulated", ours=_simulated("energy"), takes=sized(28, 31, 2, 3)
    ),
    reference("mvShapiroTest", "generalized_shapiro_wilk", takes=sized(12, 5_000, 1), data=_HARD),
    *(
        reference("ddst", "neyman_smooth", o, takes=_unit_interval, tolerances={"statistic": "power_basis"})
        for o in ({}, {"max_order": 4, "c": 1.5})
    ),
    *(
        reference("testforDEP", "rank_independence", o, takes=sized(5, most_p=2), tolerances=_ZERO)
        for o in ({}, {"variant": "v"})
    ),
    reference(
        "vexler",
        "likelihood_projection",
        takes=sized(5, least_p=1),
        tolerances=dict.fromkeys(("statistic", "radii_statistic"), "power_basis"),
    ),
    *(
        reference("psych", "mardia_skewness", {"small_sample": s, "ddof": 1}, takes=_ANY)
        for s in (False, True)
    ),
    reference("psych", "mardia_kurtosis", {"ddof": 1}, takes=_ANY, tolerances=_ZERO),
    reference("mvnTest", "henze_zirkler", {"ddof": 1}, takes=sized(most_n=150), tolerances=_LOGNORMAL),
    reference("mvnTest", "doornik_hansen", takes=_EIGHT_ROWS),
    reference("mvnTest", "royston", {"shapiro_francia": False}, takes=sized(12, 2_000)),
    *(
        reference("mvnTest", t, o, takes=_ANY, tolerances=_ZERO)
        for t in _CELL_TESTS
        for o in ({}, {"cells": 8})
    ),
    reference("mvnTest", "radii_cramer_von_mises", takes=_ANY, data=(*_HARD, "normal_p32")),
    reference(
        "mvnTest",
        "radii_anderson_darling",
        takes=_ANY,
        tolerances={"statistic": "one_minus_cdf"},
        differences=(MVNTEST_INFINITE_AD,),
    ),
    reference(
        "mvnTest",
        "radii_anderson_darling",
        function="radii_anderson_darling_simulated",
        ours=_simulated("radii_anderson_darling"),
        takes=sized(31, 31, 3, 3),
        by_default=(),  # mvnTest always draws 10,000 samples.
    ),
    *(
        reference("mnt", test, options, takes=_ANY)
        for test, options in [
            ("mardia_skewness", {}),
            ("mardia_kurtosis", {}),
            ("henze_zirkler", {}),
            ("henze_wagner", {"beta": 0.5}),
            ("henze_wagner", {"beta": 3.0}),
            ("koziol_kurtosis", {}),
            ("mori_rohatgi_szekely", {}),
            ("henze_jimenez_gamero", {"beta": 2.5}),
            ("henze_jimenez_gamero", {}),
            ("henze_visagie", {}),
            ("henze_visagie", {"gamma": 2.5}),
            ("dorr_ebner_henze", {}),
            ("dorr_ebner_henze", {"a": 0.25}),
            ("dorr_ebner_henze_double", {}),
            ("dorr_ebner_henze_double", {"a": 2.0}),
            ("ebner_henze_strieder", {}),
            ("ebner_henze_strieder", {"a": 2.0}),
        ]
    ),
    reference("mnt", "henze_jimenez_gamero", {"beta": 30.0}, takes=_ANY, tolerances=_CANCELS),
    *(
        reference("mnt", "henze_jimenez_gamero_meintanis", o, takes=sized(most_n=32), by_default=few)
        for o, few in (({}, None), ({"gamma": 2.5}, ("skewed_n11", "normal_n19")))
    ),
    *(reference("mnt", "manzotti_quiroz", o, takes=sized(least_p=3, most_p=8)) for o in ({}, {"variant": 2})),
    *(reference("mnt", test, takes=sized(most_n=500)) for test in (*_SEARCHED, "pudelko")),
    *(reference("mnt", test, function=f"{test}_along", ours=_along(test), takes=_ANY) for test in _SEARCHED),
    reference("vars", "lutkepohl", takes=_ANY, data=_HARD, tolerances=_PARTS),
    reference(
        "vars",
        "lutkepohl",
        function="lutkepohl_of_var",
        ours=_lutkepohl_of_var,
        data=("iris_setosa", "faithful", "USArrests", "heavy_tails"),
        tolerances=_PARTS,
    ),
    reference("mvnormalTest", "zhou_shao", ours=_zhou_shao, takes=sized(most_n=500)),
    *(
        reference(
            "own_moments", "pc_jarque_bera", o, takes=_WIDE, data=_HARD, tolerances={"components": "count"}
        )
        for o in ({}, {"explained": 1.0})
    ),
    *(
        reference("own_moments", t, o, takes=_WIDE)
        for t in ("pc_skewness", "pc_kurtosis")
        for o in ({}, {"combine": "max", "explained": 1.0})
    ),
    *(
        reference("own_moments", test, takes=_ANY, tolerances=_ZERO)
        for test in (
            "srivastava_skewness",
            "srivastava_kurtosis",
            "srivastava_jarque_bera",
            "modified_jarque_bera",
            "mardia_skewness_corrected",
            "mardia_kurtosis_corrected",
            "mardia_jarque_bera",
            "normalized_kurtosis",
        )
    ),
    *(
        reference(
            "own_papers", "t_representative_points", o, takes=sized(least_p=p), data=_HARD, tolerances=_ZERO
        )
        for o, p in (({}, 4), ({"cells": 5, "partition": "equiprobable"}, 2))
    ),
    # Only the counts in the cells are reported, so a small error in the t-values shows only in many rows.
    reference("own_papers", "t_representative_points", {"partition": "equiprobable"}, data=("far_row",)),
    *(reference("own_papers", "pc_mgf", o, takes=_ANY) for o in ({}, {"beta": 10.0}, {"beta": 30.0})),
    *(
        reference("own_far_rows", test, options, data=("far_row",))
        for test, options in [
            ("henze_visagie", {}),
            *((test, {"beta": beta}) for test in ("henze_jimenez_gamero", "pc_mgf") for beta in (2.0, 2.3)),
        ]
    ),
    reference(
        "own_far_rows", "radii_anderson_darling", data=("far_row", "heavy_tails", "skewed", "parabola")
    ),
    reference("own_papers", "radii_chi_square", takes=_ANY, tolerances=_ZERO),
    reference("own_papers", "lobato_velasco", takes=_ANY),
    *(
        reference("own_papers", "inversion_density", options, takes=sized(most_n=50, most_p=5))
        for options in ({"h": 1.05, "directions": 6}, {"h": 0.1, "directions": 5, "components": 3})
    ),
    reference(
        "own_papers", "inversion_density", data=("cars", "trees", "stackloss", "attitude", "normal_p10")
    ),
    reference(
        "own_papers", "inversion_density", {"noise": False, "directions": 4}, data=("cars", "stackloss")
    ),
]
