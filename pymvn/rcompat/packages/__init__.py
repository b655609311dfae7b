"""R's packages, each under its own name, so that `psych::mardia` is `psych.mardia`.

A dot in the name of a function or an argument becomes an underscore. Entries and columns keep R's names,
dots included, and an S4 slot is an entry. A formula is a string. MVN 6 is `pymvn.rcompat` itself.

Where a result names rows, they count from 1 as in R, so 1 is added to an index of integers that has no name.
"""

from pymvn.rcompat.packages import (
    MVN4,
    MVN58,
    MVN59,
    QuantPsyc,
    RVAideMemoire,
    biotools,
    car,
    energy,
    heplots,
    mvnormalTest,
    mvnormtest,
    mvShapiroTest,
    nortest,
    psych,
    rstatix,
    semTools,
    stats,
    vars,
)

__all__ = [
    "MVN4",
    "MVN58",
    "MVN59",
    "QuantPsyc",
    "RVAideMemoire",
    "biotools",
    "car",
    "energy",
    "heplots",
    "mvShapiroTest",
    "mvnormalTest",
    "mvnormtest",
    "nortest",
    "psych",
    "rstatix",
    "semTools",
    "stats",
    "vars",
]
