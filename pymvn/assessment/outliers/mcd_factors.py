"""The factors by which R's robustbase, before its version 0.99, scales an MCD covariance."""

import math

import numpy as np
from scipy.special import chdtr

from pymvn.numerics import chi_square

# Pison, Van Aelst and Willems (2002) fitted how far the determinant falls short in normal samples, for
# subsets of a half and of seven eighths of the rows. These are robustbase's figures for that fit.
# With one column and with two, the shortfall is exp(a) / n^b.
_FEW_COLUMNS = {
    "raw": [
        [(0.262024211897096, 0.604756680630497), (-0.351584646688712, 1.01646567502486)],
        [(0.673292623522027, 0.691365864961895), (0.446537815635445, 1.06690782995919)],
    ],
    "reweighted": [
        [(1.11098143415027, 1.5182890270453), (-0.66046776772861, 0.88939595831888)],
        [(3.11101712909049, 1.91401056721863), (0.79473550581058, 1.10081930350091)],
    ],
}
# With more, it is a / p^b at n = 2 p^2 and at n = 3 p^2, and a power of n through those two points.
_MORE_COLUMNS = {
    "raw": [
        [(1.42764571687802, 1.26263336932151), (1.06141115981725, 1.28907991440387)],
        [(0.455179464070565, 1.11192541278794), (0.294241208320834, 1.09649329149811)],
    ],
    "reweighted": [
        [(1.02842572724793, 1.67659883081926), (0.26800273450853, 1.35968562893582)],
        [(0.544482443573914, 1.25994483222292), (0.343791072183285, 1.25159004257133)],
    ],
}
_TABULATED_ROWS = (2, 6, 10, 13, 16, 18, 20, 20, 20)


def consistency(p: int, kept: float) -> float:
    """Croux and Haesbroeck (1999): the central share `kept` of a normal law has less variance."""
    return float(kept / chdtr(p + 2, chi_square.quantile(p, kept)))


def small_sample(stage: str, n: int, p: int, share: float) -> float:
    if p <= 2:
        shortfalls = [math.exp(a) / n**b for a, b in _FEW_COLUMNS[stage][p - 1]]
    else:
        points = ([a / p**b for a, b in pair] for pair in _MORE_COLUMNS[stage])
        shortfalls = [near * (far / near) ** math.log(n / (2 * p * p), 1.5) for near, far in points]
    return 1 / (1 - float(np.interp(share, [0.5, 0.875, 1], [*shortfalls, 0])))


def is_tabulated(n: int, p: int, share: float) -> bool:
    """On such small tables robustbase has simulated factors in place of the formula's."""
    return share == 0.5 and p <= len(_TABULATED_ROWS) and n <= _TABULATED_ROWS[p - 1]
