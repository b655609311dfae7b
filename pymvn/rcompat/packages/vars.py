"""vars: the tests of a vector autoregression's residuals."""

from typing import Any

import pymvn
from pymvn.rcompat.arguments import RList, complete_rows
from pymvn.rcompat.packages._printing import PrintedList, htest

__all__ = ["normality_test"]


def normality_test(x: Any, multivariate_only: bool = True) -> RList:
    """`vars::normality.test`, of a VAR or VECM that statsmodels has fitted, or of its residuals."""
    from scipy.stats import jarque_bera

    residuals = complete_rows(getattr(x, "resid", x), "stops")
    found = pymvn.lutkepohl(residuals, pvalue="asymptotic")
    parts, p = found.details, found.p

    def test(
        title: str, statistic: float, pvalue: float, df: int, data: str = "Residuals of VAR object"
    ) -> RList:
        return htest(title, data, "Chi-squared", float(statistic), float(pvalue), parameter=df)

    result = RList(resid=residuals)
    if not multivariate_only:
        result["jb.uni"] = RList()
        for name, column in residuals.items():
            statistic, pvalue = jarque_bera(column)
            data = f"Residual of {name} equation"
            result["jb.uni"][name] = test("JB-Test (univariate)", statistic, pvalue, 2, data)
    result["jb.mul"] = RList(
        JB=test("JB-Test (multivariate)", found.statistic, found.pvalue, 2 * p),
        Skewness=test("Skewness only (multivariate)", parts["skewness"], parts["skewness_pvalue"], p),
        Kurtosis=test("Kurtosis only (multivariate)", parts["kurtosis"], parts["kurtosis_pvalue"], p),
    )
    return PrintedList(result, repr(RList({**result.get("jb.uni", {}), **result["jb.mul"]})))
