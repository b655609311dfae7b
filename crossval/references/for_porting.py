"""The references for `pymvn.rcompat.packages`. Each compares a whole result, with R's names for its parts."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from crossval.r import PORTING
from crossval.r.session import RFunction
from crossval.references.definition import YOURS, Difference, Port, Reference, version_number
from crossval.references.for_tests import MVN5_SMALL_ROYSTON
from crossval.references.tolerances import is_singular
from pymvn._for_crossval import Array

_DATA = ("iris_versicolor", "USArrests", "skewed", "normal_n100", YOURS)
_UNGROUPED = (*_DATA, "normal_n19")
# So small that R's random search finds the best subset too.
_SMALL = ("trees", "cars", "stackloss", "normal_n20", "parabola")
# The packages that a plain set-up leaves out: porting alone needs them, and several are heavy.
_ON_REQUEST = {"rstatix", "heplots", "biotools", "QuantPsyc", "semTools", "RVAideMemoire"}


def _table(x: Array, *, holes: bool, factors: str = "") -> Any:
    """The columns y1, y2, ...; and factors that take the rows in turn, with levels that are not sorted."""
    import pandas as pd

    rows, frame = (
        np.arange(len(x)),
        pd.DataFrame(x, columns=[f"y{j + 1}" for j in range(x.shape[1])], copy=True),
    )
    if holes:
        frame.iloc[2, 1] = frame.iloc[6, 0] = np.nan
    levels = {"a": (rows % 3, ["low", "mid", "high"]), "b": (rows // 3 % 2, ["yes", "no"])}
    return frame.assign(**{name: pd.Categorical.from_codes(*levels[name]) for name in factors})


def _takes(factors: str, x: Array) -> bool:
    n, p = x.shape
    least = max(3 * p + 9, 36) if factors else p + 6
    parts = [x[k::3] for k in range(3)] if factors else [x]
    return 2 <= p <= 20 and least <= n <= 1_000 and not any(map(is_singular, parts))


def _python(name: str) -> Callable[..., Any]:
    def run(x: Any, **arguments: Any) -> Any:
        # They need pandas and matplotlib, so they are loaded when they are called.
        from crossval.references import ported_calls

        return ported_calls.call(name, x, **arguments)

    return run


def _with_missing_cells(what: str) -> Difference:
    return Difference(
        f"with a missing cell {what}; pymvn leaves out the incomplete rows", lambda x, versions: True
    )


def _ports(
    package: str,
    function: str,
    *,
    factors: str = "",
    missing: bool | Difference = True,
    arguments: dict[str, Any] | None = None,
    simulated: int | None = None,
    **more: Any,
) -> list[Reference]:
    """On a complete table, and unless `missing` is false, on one that lacks two cells."""
    more = {"packages": (package,), "data": _DATA if factors else _UNGROUPED, **more}
    in_r, found = RFunction(PORTING / f"{package}.R", function, arguments or {}), []
    for holes in (False, True) if missing else (False,):
        port = Port(
            partial(_table, holes=holes, factors=factors),
            partial(_python(f"{package}_{function}"), **in_r.arguments),
            simulated,
            "with missing cells" * holes,
        )
        settings = dict(more)
        if holes:
            settings["data"] = more["data"][:2]
            settings["differences"] = (
                (missing,) if isinstance(missing, Difference) else more.get("differences", ())
            )
        on_request = package in _ON_REQUEST or "until" in more
        takes = partial(_takes, factors)
        found.append(
            Reference(package, function=in_r, port=port, takes=takes, on_request=on_request, **settings)
        )
    return found


_UNNAMED_ROWS = Difference(
    "where a frame has no row names of its own, MVN 4 numbers the rows after sorting them by distance, and "
    "so names and removes the first rows in place of the outliers",
    lambda x, versions: True,
)
_NEW_IMAGE = Difference(
    "in psych 2.5, KMO's ImCov repeats its Image; pymvn gives the anti-image covariance, as psych 2.2 does",
    lambda x, versions: version_number(versions["psych"]) >= (2, 3),
)
_NEW_ROBUSTBASE = Difference(
    "robustbase 0.99 corrected a factor of its covariance; pymvn has the one that old scripts had",
    lambda x, versions: version_number(versions["robustbase"]) >= (0, 99),
)
_ROBUST: dict[str, Any] = {
    "missing": False,
    "data": _SMALL,
    "packages": ("MVN", "robustbase"),
    "differences": (_NEW_ROBUSTBASE,),
}

_mvn_4 = partial(_ports, "MVN4", packages=("MVN",), since="4.0", until="4.9")
_mvn_58 = partial(_ports, "MVN58", packages=("MVN",), since="5.0", until="5.8")

PORTING_REFERENCES = [
    *_ports("psych", "mardia"),
    *_ports("psych", "before_factoring"),
    *_ports("psych", "image_covariance", missing=False, differences=(_NEW_IMAGE,)),
    *_ports("nortest", "each"),
    *_ports("rstatix", "by_column", factors="ab"),
    *_ports("rstatix", "box_m", factors="a", missing=_with_missing_cells("rstatix's box_m is NA")),
    *_ports(
        "rstatix",
        "mahalanobis_distance",
        factors="a",
        missing=_with_missing_cells("rstatix stops, or gives no row a distance"),
    ),
    *_ports("heplots", "boxM", factors="ab"),
    *_ports("biotools", "boxM", factors="a", missing=_with_missing_cells("biotools' boxM is NA")),
    *_ports("car", "leveneTest", factors="ab"),
    *_ports("QuantPsyc", "mult_norm"),
    *_ports("semTools", "both", missing=_with_missing_cells("semTools' Mardia tests stop, or are wrong")),
    *_ports("mvnormalTest", "mardia"),
    *_ports("energy", "etest", missing=False, simulated=399, needs_eigenvectors=True),
    *_ports("RVAideMemoire", "both", missing=False),
    *_ports("vars", "normality_test", missing=False),
    *_ports("stats", "base_calls", factors="a", packages=(), author="R's stats"),
    *_mvn_4("tests"),
    *_mvn_4("roystonTest", differences=(MVN5_SMALL_ROYSTON,), data=(*_UNGROUPED, "skewed_n11")),
    *(
        reference
        for method, alpha in (("quan", 0.5), ("adj.quan", 0.75), ("quan", 0.9))
        for reference in _mvn_4("mvOutlier", arguments={"method": method, "alpha": alpha}, **_ROBUST)
    ),
    *_mvn_4(
        "mvOutlier",
        arguments={"method": "quan", "alpha": 0.5, "named": False},
        missing=False,
        data=("trees",),
        differences=(_UNNAMED_ROWS,),
    ),
    *_mvn_58("mvn"),
    *_mvn_58("mvn", factors="a", arguments={"subset": "a", "mvnTest": "royston", "univariateTest": "CVM"}),
    *_mvn_58("mvn", arguments={"mvnTest": "hz", "covariance": False, "transform": "square", "desc": False}),
    *_mvn_58("outliers", **_ROBUST),
]
