"""QuantPsyc: Mardia's tests with each row's distance."""

from typing import Any

import pandas as pd
from scipy.special import chdtri

from pymvn._input.options import Probability, checked
from pymvn.rcompat.arguments import RList, complete_rows, refuse
from pymvn.rcompat.packages import _shared

__all__ = ["mult_norm"]


def mult_norm(x: Any, s: None = None, chicrit: float = 0.005) -> RList:
    """`QuantPsyc::mult.norm`: the table `mult.test`, the distances `Dsq`, and `CriticalDsq`."""
    refuse("mult_norm", s=None if s is None else "a matrix")
    given, x, tail = x, complete_rows(x), checked("chicrit", chicrit, Probability)
    skewness, kurtosis = _shared.mardia_skewness(x), _shared.mardia_kurtosis(x)
    rows = [
        [each.details[b], each.statistic, each.pvalue] for each, b in ((skewness, "b1"), (kurtosis, "b2"))
    ]
    table = pd.DataFrame(rows, ["Skewness", "Kurtosis"], ["Beta-hat", "kappa", "p-val"])
    cutoff = float(chdtri(x.shape[1], tail))
    return RList(
        {
            "mult.test": table,
            "Dsq": _shared.by_own_index(_shared.squared_distances(x), given),
            "CriticalDsq": cutoff,
        }
    )
