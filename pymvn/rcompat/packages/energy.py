"""energy: the energy test of multivariate normality."""

from typing import Any

import pymvn
from pymvn.rcompat.arguments import RList, complete_rows
from pymvn.rcompat.packages._printing import htest

__all__ = ["mvnorm_e", "mvnorm_etest", "mvnorm_test"]


def mvnorm_e(x: Any) -> float:
    """`energy::mvnorm.e`: the statistic alone."""
    return float(mvnorm_test(x)["statistic"])


def mvnorm_test(x: Any, R: int = 0) -> RList:
    """`energy::mvnorm.test`, with an exact p-value from `R` normal samples, or NaN without `R`."""
    route: Any = {"n_resamples": R} if R else {"pvalue": "none"}
    found = pymvn.energy(complete_rows(x, "gives NA"), **route)
    title = "Energy test of multivariate normality: estimated parameters"
    data = f"x, sample size {found.n}, dimension {found.p}, replicates {R}"
    return htest(title, data, "E-statistic", found.statistic, found.pvalue)


def mvnorm_etest(x: Any, R: int = 0) -> RList:
    """`energy::mvnorm.etest`, which is `mvnorm_test`."""
    return mvnorm_test(x, R)
