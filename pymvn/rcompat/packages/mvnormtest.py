"""mvnormtest: the Shapiro-Wilk test towards the farthest row."""

from typing import Any

from pymvn.errors import refusal
from pymvn.rcompat import other_packages
from pymvn.rcompat.arguments import RList, numbers
from pymvn.rcompat.packages._printing import htest

__all__ = ["mshapiro_test"]


def mshapiro_test(U: Any) -> RList:
    """`mvnormtest::mshapiro.test`. As in R, each row of `U` is a variable, so pass `x.T`.

    The p-value is R's, and invalid; `pymvn.shapiro_wilk_farthest` has the exact one.
    """
    values = numbers(U).values
    if len(values) >= values.shape[1]:
        raise refusal("shape", "mvnormtest takes a variable in each row, and a case in each column: pass x.T")
    found = other_packages.mshapiro_test(values.T)
    return htest("Shapiro-Wilk normality test", "Z", "W", found["statistic"], found["p.value"])
