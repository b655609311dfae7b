"""nortest: tests of normality for one column. Missing values are left out."""

from typing import Any

from pymvn.rcompat.arguments import RList
from pymvn.rcompat.packages._shared import one_column_test

__all__ = ["ad_test", "cvm_test", "lillie_test", "sf_test"]


def ad_test(x: Any) -> RList:
    """`nortest::ad.test`."""
    return one_column_test(x, "anderson_darling", "Anderson-Darling", "A")


def cvm_test(x: Any) -> RList:
    """`nortest::cvm.test`."""
    return one_column_test(x, "cramer_von_mises", "Cramer-von Mises", "W")


def lillie_test(x: Any) -> RList:
    """`nortest::lillie.test`."""
    return one_column_test(x, "lilliefors", "Lilliefors (Kolmogorov-Smirnov)", "D")


def sf_test(x: Any) -> RList:
    """`nortest::sf.test`."""
    return one_column_test(x, "shapiro_francia", "Shapiro-Francia", "W")
