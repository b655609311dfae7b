"""Normal values drawn within bounds."""

import numpy as np
from scipy.special import ndtr, ndtri

from pymvn.numerics import Array
from pymvn.numerics.blocks import elementwise

# In standard deviations. Further out the probabilities underflow, and the law within the bounds is much the
# same: all at the near end.
_FARTHEST = 30.0


def _quantiles(sd: Array | float, mean: Array, low: Array, high: Array, shares: Array) -> Array:
    # Bounds above the mean are mirrored into the lower tail, where probabilities keep their digits.
    above = low + high > 2 * mean
    sign, nearer = np.where(above, -sd, sd), np.where(above, low, high)
    start = np.maximum((nearer - mean) / sign, -_FARTHEST)
    near, far = ndtr(start), ndtr(start - (high - low) / sd)
    drawn = nearer + sign * (ndtri(near + shares * (far - near)) - start)
    return np.minimum(np.maximum(drawn, low), high)


def truncated_normal(mean: Array, sd: Array | float, low: Array, high: Array, shares: Array) -> Array:
    """From uniform `shares`, which count from the bound that is nearer to the mean."""
    return elementwise(_quantiles, sd, mean, low, high, shares)
