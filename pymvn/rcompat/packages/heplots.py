"""heplots: Box's M."""

from typing import Any

import numpy as np
import pandas as pd

from pymvn.rcompat.arguments import RList
from pymvn.rcompat.packages import _shared

__all__ = ["boxM"]


def boxM(Y: Any, group: Any = None, data: Any = None) -> RList:
    """`heplots::boxM`, of a table and its groups, or of a formula such as "cbind(y1, y2) ~ a * b".

    The p-value is Box's, which holds only for normal data; `pymvn.equal_covariances` has one for any.
    """
    model = _shared.model_and_data(Y, group if data is None else data)
    result, groups = _shared.box_m(_shared.in_groups(*(model or (Y, group))), "Y by group")
    df = pd.Series({name: len(rows) - 1 for name, rows in groups.items()})
    means = [rows.mean() for rows in (*groups.values(), pd.concat(groups.values()))]
    result["logDet"] = pd.concat(
        [result["logDet"], pd.Series({"pooled": np.linalg.slogdet(result["pooled"])[1]})]
    )
    result["means"] = pd.DataFrame(means, index=[*groups, "pooled"])
    result["df"], result["ngroups"] = pd.concat([df, pd.Series({"pooled": df.sum()})]), len(groups)
    return result
