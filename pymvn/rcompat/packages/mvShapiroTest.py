"""mvShapiroTest: the generalized Shapiro-Wilk test."""

from pymvn.rcompat.other_packages import mvShapiro_Test

__all__ = ["mvShapiro_Test"]
