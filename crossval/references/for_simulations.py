"""The references for simulated p-values and critical values."""

from functools import partial
from typing import Any

import numpy as np

import pymvn
from crossval.references.definition import Numbers, Reference, given
from crossval.references.for_details import MAXIMA
from crossval.references.for_tests import reference
from crossval.references.tolerances import Tolerance, our_resamples, quantile_error
from pymvn._for_crossval import METHODS, Array, Sample

# They share a covariance, so that R simulates one null for all four. Each test rejects at least one.
PROBES = ("probe_normal", "probe_mild", "probe_heavy", "probe_light")
SMALL_PROBES = ("small_probe_normal", "small_probe_heavy", "small_probe_ring")
_BOTH = [-1, 1]


def _least_pvalue(run: Any, expected: float) -> float:
    """From four resamples. On data that are far out in a tail, one of the first few seeds reaches it."""
    least = 1.0
    for seed in range(20):
        least = min(least, run(n_resamples=4, rng=seed).pvalue)
        if least <= expected + 1e-12:
            break
    return least


def _simulated(test: str, options: dict[str, Any], x: Array, from_r: Numbers) -> Numbers:
    run = partial(getattr(pymvn, test), x, pvalue="monte_carlo", **options)
    numbers = {"simulated_pvalue": run(n_resamples=our_resamples(from_r)).pvalue}
    if "least_pvalue" in from_r:
        numbers["least_pvalue"] = _least_pvalue(run, from_r["least_pvalue"])
    if "statistic_in_a_batch" in from_r:
        # A simulation and a study take the paths for many samples at once, which one call never does.
        stack = np.concatenate([np.random.default_rng(0).standard_normal((47, *x.shape)), x[None]])
        numbers["statistic_in_a_batch"] = pymvn.batch(test, stack, pvalue="none", **options).statistic[-1]
    return numbers


def simulated(
    script: str,
    test: str,
    options: dict[str, Any] | None = None,
    *,
    data: tuple[str, ...] = PROBES,
    since: str = "0",
    **arguments: Any,
) -> Reference:
    """`arguments` are those of `simulated` in simulate.R."""
    options = options or {}
    return reference(
        script,
        test,
        options,
        function="simulated",
        arguments={"of": test, "resamples": 199, **arguments, **options},
        ours=partial(_simulated, test, options),
        data=data,
        since=since,
        tolerances={"statistic_in_a_batch": "power_basis"},
        # A user's p-value is a simulated one only where the test has no formula.
        from_impl={} if METHODS[test].formula_n else {"simulated_pvalue": "pvalue"},
    )


def _critical_value(test: str, options: dict[str, Any], resamples: int, x: Array, _: Numbers) -> Numbers:
    alpha = 0.1 if test == "mardia_kurtosis" else 0.05  # Ours is two-sided, and mnt's is not.
    table = pymvn.critical_values(test, *x.shape, alpha=alpha, n_resamples=resamples, **options)
    return {"critical_value": table.upper[0]}


def tabulated(
    column: str, test: str, options: dict[str, Any] | None = None, *, slow: bool = False
) -> Reference:
    """The table needs only the shape of the data. Its searches stop short above two columns."""
    resamples = 999 if slow else 9_999

    def tolerance(_: Array, from_r: Numbers) -> Tolerance:
        return quantile_error(0.05, given(from_r, "slope")[0], resamples, 100_000)

    return reference(
        "mnt",
        test,
        options,
        function="tabulated",
        arguments={"column": column},
        ours=partial(_critical_value, test, options or {}, resamples),
        data=("normal_n20",) if slow else ("normal_n20", "probe_normal"),
        tolerances={"*": tolerance},
    )


def _in_single_precision(test: str, x: Array, _: Numbers) -> Numbers:
    """A simulation checks float32 for itself and falls back, so no p-value would show a fault in it."""
    method, sample = METHODS[test], Sample(x[None]).in_single_precision()
    statistic = method.on(sample, method.options.defaults).statistic
    assert statistic is not None
    return {"statistic": statistic[0]}


def _kurtosis_bounds(x: Array, _: Numbers) -> Numbers:
    lower, upper = pymvn.zhou_shao(x, pvalue="none").details["kurtosis_bounds"]
    return {"lower": lower, "upper": upper}


def _bound_error(side: str, _: Array, from_r: Numbers) -> Tolerance:
    return quantile_error(0.01, given(from_r, f"{side}_slope")[0], 9_999, 3_999)


SIMULATION_REFERENCES = [
    simulated(
        "MVN", "mardia", since="6.0", resamples=399, tails=[1, *_BOTH], parts=["skewness", *["kurtosis"] * 2]
    ),
    simulated("MVN", "mardia_skewness", since="6.0"),
    simulated("MVN", "mardia_kurtosis", since="6.0", resamples=399, tails=_BOTH),
    simulated("MVN", "royston", since="6.0"),
    simulated("vars", "lutkepohl"),
    simulated("energy", "energy"),
    simulated("mvShapiroTest", "generalized_shapiro_wilk", tails=-1),
    simulated("ddst", "neyman_smooth", data=("unit_uniform", "unit_u_shape"), hypothesis="uniformity"),
    *(
        simulated(
            "testforDEP", "rank_independence", o, data=("normal_n8", "normal_n20"), hypothesis="independence"
        )
        for o in ({}, {"variant": "v"})
    ),
    simulated("vexler", "likelihood_projection", data=SMALL_PROBES, resamples=99),
    *(
        simulated("mvnTest", test)
        for test in (
            "doornik_hansen",
            "nikulin_rao_robson",
            "dzhaparidze_nikulin",
            "mcculloch",
            "radii_cramer_von_mises",
            "radii_anderson_darling",
        )
    ),
    *(
        simulated("mnt", test)
        for test in (
            "henze_zirkler",
            "henze_wagner",
            "koziol_kurtosis",
            "mori_rohatgi_szekely",
            "henze_jimenez_gamero",
            "henze_visagie",
            "dorr_ebner_henze",
            "dorr_ebner_henze_double",
            "ebner_henze_strieder",
        )
    ),
    simulated("mnt", "manzotti_quiroz", resamples=99),
    simulated("mnt", "henze_jimenez_gamero_meintanis", data=SMALL_PROBES, resamples=99),
    *(
        simulated("mnt_maxima", test, data=SMALL_PROBES, of="searched", parts="maximum", which=test)
        for test in MAXIMA
    ),
    simulated("mvnormalTest", "zhou_shao", of="with_simulated_bounds", parts="value", resamples=99),
    *(
        simulated("own_moments", test)
        for test in (
            "pc_jarque_bera",
            "pc_skewness",
            "pc_kurtosis",
            "srivastava_skewness",
            "srivastava_jarque_bera",
            "modified_jarque_bera",
            "mardia_skewness_corrected",
            "mardia_jarque_bera",
            "normalized_kurtosis",
        )
    ),
    *(
        simulated("own_moments", test, resamples=399, tails=_BOTH)
        for test in ("srivastava_kurtosis", "mardia_kurtosis_corrected")
    ),
    *(simulated("own_papers", test) for test in ("pc_mgf", "radii_chi_square", "lobato_velasco")),
    simulated(
        "own_papers", "inversion_density", {"directions": 2}, data=SMALL_PROBES, resamples=99, tails=_BOTH
    ),
    simulated("own_papers", "t_representative_points", data=("stackloss",)),
    reference(
        "mvnormalTest",
        "zhou_shao",
        function="kurtosis_bounds",
        ours=_kurtosis_bounds,
        data=("probe_normal",),
        tolerances={side: partial(_bound_error, side) for side in ("lower", "upper")},
    ),
    reference(
        "MVN",
        "henze_zirkler",
        function="in_single_precision",
        arguments={"of": "henze_zirkler"},
        ours=partial(_in_single_precision, "henze_zirkler"),
        data=("normal_n100", "heavy_tails", "faithful", "normal_p10"),
        since="6.0",
        tolerances={"*": Tolerance(1e-4, 0.0, "float32 has seven digits, and the terms of the sum cancel")},
    ),
    tabulated("MSkew", "mardia_skewness"),
    tabulated("MKurt", "mardia_kurtosis"),
    tabulated("HZ", "henze_zirkler"),
    tabulated("BHEP", "henze_wagner"),
    tabulated("SR", "energy"),
    tabulated("KKurt", "koziol_kurtosis"),
    tabulated("MRSSkew", "mori_rohatgi_szekely"),
    tabulated("HV", "henze_visagie"),
    tabulated("HJG", "henze_jimenez_gamero", {"beta": 1.5}),
    tabulated("DEHT", "dorr_ebner_henze", {"a": 0.25}),
    tabulated("DEHU", "dorr_ebner_henze_double"),
    tabulated("MQ1", "manzotti_quiroz"),
    tabulated("MQ2", "manzotti_quiroz", {"variant": 2}),
    tabulated("HJM", "henze_jimenez_gamero_meintanis", slow=True),
    tabulated("MASkew", "malkovich_afifi_skewness", slow=True),
    tabulated("MAKurt", "malkovich_afifi_kurtosis", slow=True),
    tabulated("CS", "cox_small", slow=True),
    tabulated("PU", "pudelko", slow=True),
]
