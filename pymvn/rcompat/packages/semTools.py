"""semTools: Mardia's tests, with divisor n - 1."""

from typing import Any

import pandas as pd

from pymvn.rcompat.arguments import complete_rows, match_arg
from pymvn.rcompat.packages import _shared

__all__ = ["mardiaKurtosis", "mardiaSkew"]


_USES = ("everything", "all.obs", "complete.obs", "na.or.complete", "pairwise.complete.obs")


def _rows(dat: Any, use: str) -> pd.DataFrame:
    match_arg("use", use, _USES)
    return complete_rows(dat, "stops, or gives wrong numbers")


def mardiaSkew(dat: Any, use: str = "everything") -> pd.Series:
    """`semTools::mardiaSkew`. Whatever `use` is, incomplete rows are left out. R is wrong on them."""
    found = _shared.mardia_skewness(_rows(dat, use))
    return pd.Series(
        {"b1d": found.details["b1"], "chi": found.statistic, "df": found.details["df"], "p": found.pvalue}
    )


def mardiaKurtosis(dat: Any, use: str = "everything") -> pd.Series:
    """`semTools::mardiaKurtosis`. Whatever `use` is, incomplete rows are left out. R is wrong on them."""
    found = _shared.mardia_kurtosis(_rows(dat, use))
    return pd.Series({"b2d": found.details["b2"], "z": found.statistic, "p": found.pvalue})
