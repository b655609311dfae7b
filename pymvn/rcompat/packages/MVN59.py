"""MVN 5.9, of 2021 to 2025."""

from pymvn.rcompat.packages._mvn_5 import mvn_of

__all__ = ["mvn"]

mvn = mvn_of("5.9", "hz", "AD")
"""`MVN::mvn` with the arguments of MVN 5. By default it runs Henze-Zirkler and Anderson-Darling."""
