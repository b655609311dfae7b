"""RVAideMemoire: the chi-square Q-Q plot, and the Shapiro-Wilk test towards the farthest row."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from pymvn import plots
from pymvn._output.figure_style import literal
from pymvn.rcompat import other_packages
from pymvn.rcompat.arguments import RList, complete_rows, numbers
from pymvn.rcompat.packages import _shared
from pymvn.rcompat.packages._printing import htest

__all__ = ["mqqnorm", "mshapiro_test"]


def mqqnorm(x: Any, main: str = "Multi-normal Q-Q Plot") -> pd.Series:
    """`RVAideMemoire::mqqnorm`, on new pyplot axes. It returns the places of the two rows that it labels.

    They count from 1, and are those whose distances are farthest from the mean distance. The plot is
    `pymvn.plots.chi_square_qq`, whose envelope is simulated.
    """
    rows = complete_rows(x, "stops")
    distances, ax = _shared.squared_distances(rows), plots.chi_square_qq(rows)
    chosen = np.argsort(-np.abs(distances - distances.mean()).to_numpy(), kind="stable")[:2]
    n, ranks = len(rows), distances.rank(method="first").to_numpy()
    for place in chosen:
        point = chdtri(rows.shape[1], 1 - (ranks[place] - 0.5) / n), distances.iloc[place] / (1 - 1 / n)
        ax.annotate(literal(str(rows.index[place])), point, (-5, 0), textcoords="offset points", ha="right")
    ax.set_title(literal(main))
    places = np.flatnonzero(~np.isnan(numbers(x).values).any(axis=1))
    return pd.Series(places[chosen] + 1, rows.index[chosen])


def mshapiro_test(x: Any) -> RList:
    """`RVAideMemoire::mshapiro.test`. `pymvn.shapiro_wilk_farthest` has a valid p-value."""
    found = other_packages.mshapiro_test(x)
    return htest("Multivariate Shapiro-Wilk normality test", "x", "W", found["statistic"], found["p.value"])
