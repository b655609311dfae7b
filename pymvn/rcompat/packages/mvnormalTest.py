"""mvnormalTest: Mardia's tests, with the kurtosis centred at its exact mean."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

import pymvn
from pymvn.rcompat.arguments import RList, complete_rows
from pymvn.rcompat.mvn_functions import test_univariate_normality
from pymvn.rcompat.packages import _shared

__all__ = ["mardia"]


def mardia(X: Any, std: bool = True) -> RList:
    """`mvnormalTest::mardia`: the tables `mv.test` and `uv.shapiro`, rounded to four decimals as in R."""
    x, ddof = complete_rows(X), int(not std)
    skewness = _shared.mardia_skewness(x, ddof, small_sample=None)
    exact = pymvn.mardia_kurtosis(x, exact_mean=True, pvalue="asymptotic")
    # Under either divisor, R subtracts the mean that b2 has with divisor n.
    lost = exact.details["b2"] * (1 - (1 - ddof / exact.n) ** 2)
    z = exact.statistic - lost / np.sqrt(8 * exact.p * (exact.p + 2) / exact.n)
    pvalues = np.array([skewness.pvalue, 2 * ndtr(-abs(z))])
    table = {
        "Test": ["Skewness", "Kurtosis", "MV Normality"],
        "Statistic": [skewness.statistic, z, np.nan],
        "p-value": [*pvalues, np.nan],
        "Result": np.where([*(pvalues > 0.05), all(pvalues > 0.05)], "YES", "NO"),
    }
    single = test_univariate_normality(X, "SW").set_index("Variable").rename_axis(None)
    columns = {"W": single.Statistic, "p-value": single["p.value"]}
    shapiro = pd.DataFrame(columns).assign(
        **{"UV.Normality": np.where(single["p.value"] > 0.05, "Yes", "No")}
    )
    return RList({"mv.test": pd.DataFrame(table).round(4), "uv.shapiro": shapiro.round(4)})
