"""The chi-square law, where scipy's general routines are slow or underflow."""

import numpy as np
from scipy import special

from pymvn.numerics import Array


def cdf(df: int, x: Array) -> Array:
    """Accurate to about 1e-16 absolute. The tail of a whole df is a short finite sum."""
    if df > 30:
        return special.chdtr(df, x)
    half = np.minimum(x / 2, 1e4)
    series = np.ones_like(half) if df > 1 else np.zeros_like(half)
    for divisor in np.arange(df / 2 - 1, 0.75, -1):
        series *= half
        series /= divisor
        series += 1
    series *= np.exp(-half)
    if df % 2 == 0:
        return 1 - series
    root = np.sqrt(half)
    return special.erf(root) - 2 / np.sqrt(np.pi) * root * series


def log_tails(df: int, x: Array) -> tuple[Array, Array]:
    """log P(X <= x) and log P(X > x), finite however far out x > 0 is."""
    shape, half = df / 2, x / 2
    lower = special.chdtr(df, x)
    upper = 1 - lower
    high = lower > 0.99
    upper[high] = special.chdtrc(df, x[high])
    smallest = 1e-290
    log_lower, log_upper = np.log(np.maximum(lower, smallest)), np.log(np.maximum(upper, smallest))
    if (near := lower < smallest).any():
        t = half[near]
        series = special.hyp1f1(1, shape + 1, t)
        log_lower[near] = shape * np.log(t) - t - special.gammaln(shape + 1) + np.log(series)
    if (far := upper < smallest).any():
        t = half[far]
        series = 1 + np.cumprod((shape - np.arange(1, 60)) / t[:, None], axis=1).sum(axis=1)
        log_upper[far] = (shape - 1) * np.log(t) - t - special.gammaln(shape) + np.log(series)
    return log_lower, log_upper


def quantile(df: float, probability: Array | float) -> Array:
    return 2 * special.gammaincinv(df / 2, probability)
