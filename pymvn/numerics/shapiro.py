"""Shapiro-Wilk and Shapiro-Francia weights, and Royston's (1992) normalising transformation."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtri

from pymvn.numerics import Array

_OUTERMOST = (0.0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056)
_NEXT_TO_OUTERMOST = (0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633)


@lru_cache(maxsize=16)
def francia_weights(n: int) -> Array:
    """Blom's normal scores, scaled to unit length."""
    scores = ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    return scores / np.linalg.norm(scores)


@lru_cache(maxsize=16)
def wilk_weights(n: int) -> Array:
    """Royston's approximation: corrected outer weights, and normal scores between them."""
    weights = francia_weights(n).copy()
    if n == 3:
        return weights
    corrections = (_OUTERMOST, _NEXT_TO_OUTERMOST) if n > 5 else (_OUTERMOST,)
    k = len(corrections)
    outer = np.array([polyval(n**-0.5, c) for c in corrections]) - weights[:k]
    weights *= np.sqrt(1 - 2 * outer @ outer) / np.linalg.norm(weights[k:-k])
    weights[:k], weights[-k:] = -outer, outer[::-1]
    return weights


def shortfall(ordered: Array, weights: Array) -> Array:
    """1 - W for sorted rows of mean 0 and variance 1."""
    return np.maximum(1 - (ordered @ weights) ** 2 / weights.size, np.finfo(float).eps)


def log_shortfall_moments(n: int) -> tuple[float, float]:
    """Null mean and standard deviation of log(1 - W), for n from 12 to 5000."""
    size = np.log(n)
    mean = polyval(size, (-1.5861, -0.31082, -0.083751, 0.0038915))
    return float(mean), float(np.exp(polyval(size, (-0.4803, -0.082676, 0.0030302))))


def normal_score(one_minus_w: Array, n: int) -> Array:
    """A score that is standard normal under normality, and large when W is small (n >= 4)."""
    if n >= 12:
        mean, sd = log_shortfall_moments(n)
        return (np.log(one_minus_w) - mean) / sd
    mean = float(polyval(n, (0.544, -0.39978, 0.025054, -0.0006714)))
    sd = np.exp(polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322)))
    return (-np.log(0.459 * n - 2.273 - np.log(one_minus_w)) - mean) / sd
