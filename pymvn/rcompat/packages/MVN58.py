"""MVN 5.0 to 5.8, of 2018 to 2021. Their robust distances are those of robustbase before its version 0.99."""

from pymvn.rcompat.packages._mvn_5 import mvn_of

__all__ = ["mvn"]

mvn = mvn_of("5.8", "mardia", "SW")
"""`MVN::mvn` with the arguments of MVN 5. By default it runs Mardia's tests and Shapiro-Wilk."""
