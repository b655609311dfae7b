"""Representative points of Student's t: the points that are each the mean of their nearest values."""

from functools import lru_cache

import numpy as np
from scipy.special import poch, stdtr, stdtrit

from pymvn.numerics import Array


def _density(df: int, t: Array) -> Array:
    return poch(df / 2, 0.5) / np.sqrt(df * np.pi) * np.exp(-(df + 1) / 2 * np.log1p(t * t / df))


def cell_probabilities(df: int, edges: Array) -> Array:
    """For edges symmetric about 0. The lower half is mirrored, since the upper would lose digits."""
    probabilities = np.diff(stdtr(df, edges), prepend=0, append=1)
    half = len(probabilities) // 2
    probabilities[-half:] = probabilities[:half][::-1]
    return probabilities


@lru_cache(maxsize=128)
def representative_points(df: int, count: int) -> Array:
    """The fixed point of Lloyd's step for t(df), df >= 3, by Newton's method."""
    # Many points are spread like the cube root of the density, which is again a t law.
    start_df = (df - 2) / 3
    points = stdtrit(start_df, (np.arange(count) + 1.0) / (count + 1)) * np.sqrt(df / start_df)
    for _ in range(200):
        points = (points - points[::-1]) / 2
        edges = (points[1:] + points[:-1]) / 2
        density, mass = _density(df, edges), cell_probabilities(df, edges)
        means = -np.diff((df + edges**2) / (df - 1) * density, prepend=0, append=0) / mass
        if np.abs(means - points).max() <= 1e-12 * points[-1]:
            return points
        above = density * (edges - means[:-1]) / mass[:-1] / 2
        below = density * (means[1:] - edges) / mass[1:] / 2
        jacobian = np.diag(np.r_[above, 0] + np.r_[0, below]) + np.diag(above, 1) + np.diag(below, -1)
        stepped = points + np.linalg.solve(np.eye(count) - jacobian, means - points)
        # Far from the solution Newton's step may disorder the points; Lloyd's own never does.
        points = stepped if (np.diff(stepped) > 0).all() else means
    raise ArithmeticError(f"{count} representative points of t({df}) did not converge")
