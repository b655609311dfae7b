"""car: Levene's test."""

from typing import Any

import numpy as np
import pandas as pd

from pymvn.rcompat.packages import _shared
from pymvn.rcompat.packages._shared import Centre

__all__ = ["leveneTest"]


def leveneTest(
    y: Any, group: Any = None, center: Centre = "median", *, data: Any = None, **options: Any
) -> pd.DataFrame:
    """`car::leveneTest`, of values and their groups, of a formula such as "y ~ a * b", or of a fitted model.

    `center` is "median", "mean" or a function. Further keywords go to it, such as `trim` for the mean.
    """
    options.pop("na_rm", None)  # Missing values are always left out.
    model = _shared.model_and_data(y, group if data is None else data)
    found = _shared.levene(_shared.in_groups(*(model or (y, group))), center, **options)
    columns = {
        "Df": [found.df1, found.df2],
        "F value": [found.statistic, np.nan],
        "Pr(>F)": [found.pvalue, np.nan],
    }
    return pd.DataFrame(columns, index=["group", " "])
