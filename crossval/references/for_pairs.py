"""The references for testforDEP's tests, besides TS2 and V."""

from functools import partial

import numpy as np

import pymvn
from crossval.references.definition import Difference, Numbers, given
from crossval.references.for_simulations import simulated
from crossval.references.for_tests import reference, sized
from crossval.references.tolerances import Tolerance, our_resamples
from pymvn._for_crossval import Array

_SCRIPT = "testforDEP_pairs"
_PAIR = sized(5, most_p=2)
_ZERO = {"statistic": "near_zero"}
_VARIANTS: tuple[dict[str, str], ...] = ({}, {"variant": "spearman"}, {"variant": "kendall"})
# The first two columns of each, which reach every branch of R's formulas.
_UNTIED = ("normal_n5", "normal_n8", "normal_n12", "normal_n20", "normal_n100", "parabola", "skewed")
_TIED = ("ties", "ratings", "trees", "USArrests")
_SIMULATED_ON = ("normal_n20", "small_probe_normal", "same_sign")

_pairs = partial(reference, _SCRIPT)


def _has_ties(x: Array) -> bool:
    return any(len(np.unique(column)) < len(x) for column in x.T)


_BY_ROW_ORDER = (
    "testforDEP breaks the ties of the first column by the order of the rows, so shuffling the rows changes "
    "its statistic. It agrees with ours on data without ties"
)
_ROW_ORDER = {
    "einmahl_mckeague": Difference(_BY_ROW_ORDER, lambda x, versions: _has_ties(x[:, :1])),
    "vexler_tsai_hutson": Difference(_BY_ROW_ORDER, lambda x, versions: _has_ties(x)),
}
UNTIED_NULL = Difference(
    "testforDEP simulates samples without ties, whatever the data. Its statistic, simulated by permuting the "
    "data, gives our p-value",
    lambda x, versions: _has_ties(x[:, :2]),
)
KENDALL_SCALES = Difference(
    "with ties and under 50 rows, testforDEP compares Kendall's z with simulated counts of concordant pairs, "
    "so its p-value is 0 on independent data too",
    lambda x, versions: len(x) < 50 and _has_ties(x[:, :2]),
)
PIVOT = Difference(
    "testforDEP's pivotal interval is t - q where it should be 2 t - q, so it lies around 0 whatever t is",
    lambda x, versions: True,
)
BELOW_THE_TABLE = Difference(
    "Hmisc's table of Hoeffding's limit law ends at a p-value of 0.53. Beyond that it takes a curve that "
    "was fitted to the other tail, where ours is the limit law itself",
    lambda x, versions: (
        np.pi**4 * (len(x) * pymvn.hoeffding(x[:, :2], pvalue="none").statistic / 30 + 1 / 36) / 2 < 1.1
    ),
)
_HOEFFDING_TABLE = Tolerance(0.0, 5e-4, "Hmisc interpolates a table of the limit law that has four decimals")


def _by_formula(test: str, p_opt: str, x: Array, _: Numbers) -> Numbers:
    found = pymvn.rcompat.testforDEP(data=x[:, :2], test=test, p_opt=p_opt)  # type: ignore[arg-type]
    return {"statistic": found.TS, "pvalue": found.p_value}


def _by_simulation(test: str, x: Array, from_r: Numbers) -> Numbers:
    found = pymvn.rcompat.testforDEP(data=x[:, :2], test=test, num_MC=our_resamples(from_r), set_seed=True)  # type: ignore[arg-type]
    return {"simulated_pvalue": found.p_value}


def _interval(kind: str, x: Array, _: Numbers) -> Numbers:
    found = pymvn.rcompat.testforDEP(data=x[:, :2], test="PEARSON", BS_CI=0.1, set_seed=True)
    return dict(zip(("bound1", "bound2"), found.CI[kind], strict=True))


def _bound_error(x: Array, from_r: Numbers) -> Tolerance:
    # The 5% point of 1,000 normal draws has a standard error of 0.067 standard deviations, 3.29 to the width.
    error = 2**0.5 * 0.067 * given(from_r, "width")[0] / 3.29
    return Tolerance(0.0, 4 * error, "both bounds are simulated: four standard errors")


PAIR_REFERENCES = [
    *(
        reference("own_correlation", "correlation_independence", o, takes=_PAIR, tolerances=_ZERO)
        for o in _VARIANTS
    ),
    _pairs("hoeffding", takes=_PAIR, tolerances=_ZERO),
    *(_pairs(test, takes=_PAIR, differences=(difference,)) for test, difference in _ROW_ORDER.items()),
    *(reference("own_ties", test, data=("ties", "cars", "normal_n20")) for test in _ROW_ORDER),
    *(
        simulated(
            "own_correlation",
            "correlation_independence",
            options,
            data=(*_SIMULATED_ON, "ties"),
            hypothesis="independence",
            resamples=399,
            tails=[-1, 1],
        )
        for options in _VARIANTS
    ),
    simulated(_SCRIPT, "hoeffding", data=("normal_n20", "cars"), hypothesis="independence"),
    *(simulated(_SCRIPT, test, data=_SIMULATED_ON, hypothesis="independence") for test in _ROW_ORDER),
    *(
        _pairs(
            "testforDEP",
            function="by_formula",
            arguments={"test": test, "p_opt": p_opt},
            ours=partial(_by_formula, test, p_opt),
            data=_UNTIED if test == "SPEARMAN" else (*_UNTIED, *_TIED),
            tolerances=_ZERO | ({"pvalue": _HOEFFDING_TABLE} if test == "HOEFFD" else {}),
            differences=(BELOW_THE_TABLE,) if test == "HOEFFD" else (),
        )
        for test, p_opt in (
            ("PEARSON", "dist"),
            ("SPEARMAN", "dist"),
            ("KENDALL", "dist"),
            ("HOEFFD", "table"),
        )
    ),
    *(
        _pairs(
            "testforDEP",
            function="by_simulation",
            arguments={"test": test},
            ours=partial(_by_simulation, test),
            data=("normal_n20", "ratings") if differences else ("normal_n20",),
            differences=differences,
        )
        for test, differences in (
            ("PEARSON", ()),
            ("SPEARMAN", ()),
            ("KENDALL", (KENDALL_SCALES,)),
            ("TS2", (UNTIED_NULL,)),
        )
    ),
    *(
        _pairs(
            "testforDEP",
            function="interval",
            arguments={"kind": kind},
            ours=partial(_interval, kind),
            data=("USArrests",),
            tolerances={"*": _bound_error},
            differences=(PIVOT,) if kind == "Pivotal CI" else (),
        )
        for kind in ("Normal CI", "Percentile CI", "Pivotal CI")
    ),
]
