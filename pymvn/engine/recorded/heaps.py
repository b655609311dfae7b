"""Heaps: values that are preferred at regular intervals, as round numbers are.

Normal data plus independent normal noise are normal. Noise of standard deviation s damps the characteristic
function at t by exp(-s^2 t^2 / 2), so a little of it hides the peak that heaps make there.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pymvn.numerics import Array

# Frequencies are for a standardized column. A period of more than 1.8 is part of the law's shape.
_LOWEST, _SPACING = 3.5, 0.25
# The amplitude is sqrt(n) |phi_n(t)|. Chance makes it about 1, and it matters in proportion to 1 / t.
_LEFT, _HARMLESS = 0.5, 1 / 20
# Below this frequency, a few clusters could pass for heaps.
_CLUSTERS = 7.0


class Heaps(NamedTuple):
    """In standard deviations."""

    period: float = 0.0
    blur: float = 0.0


def heap_counts(counts: Array) -> Array:
    """Of the distinct values in order, the ties that may be rounding: no pile at an end, and no spike."""
    kept = counts.astype(float)
    kept[[0, -1]] = np.minimum(kept[[0, -1]], kept[[1, -2]])
    return np.where(counts > 1, np.minimum(kept, np.partition(kept, -2)[-2]), 0.0)


def _amplitudes(z: Array, weights: Array) -> tuple[Array, Array]:
    """Beyond those of the normal law, at every frequency that could matter."""
    highest = len(z) ** 0.5 / _HARMLESS / _SPACING
    bins = 2 ** math.ceil(math.log2(4 * highest))
    places = np.rint(z * (bins * _SPACING / (2 * np.pi))).astype(np.int64) % bins
    sums = np.fft.rfft(np.bincount(places, weights, bins))[: int(highest)]
    t = _SPACING * np.arange(len(sums))
    return t, np.abs(sums - weights.sum() * np.exp(-(np.minimum(t, 30) ** 2) / 2)) / len(z) ** 0.5


def find_heaps(z: Array, weights: Array, bar: float, step: float = 0.0, known: float = 0.0) -> Heaps:
    """Among standardized values, where the squared amplitude is above `bar`. A grid of this step is no heap.

    At a period that is `known`, they need not be proved again.
    """
    t, a = _amplitudes(z, weights)
    if step:
        a = np.where(t <= min(1.1 * np.pi / step, 2 * np.pi / step - 6), a, 0.0)
    second, third = (np.concatenate([a[::k], np.zeros(len(a) - len(a[::k]))]) for k in (2, 3))
    # Heaps are sharp, and so show at the multiples of their frequency too.
    found = (a**2 > bar) | (np.minimum(a, np.minimum(second, third)) ** 2 > bar / 3)
    found &= (t >= _LOWEST) & (a > _HARMLESS * t)
    if step:
        found &= (t > _CLUSTERS) | (2 * t > np.pi / step) | (2 * second > a)
    if found.any():
        # The amplitudes of a law with a sharp edge are high too, but they only fall.
        reach = round(1 / _SPACING)
        envelope = sliding_window_view(np.pad(a, reach), 2 * reach + 1).max(axis=1)
        floor = np.minimum.accumulate(np.where(t < 2, np.inf, envelope))
        found &= a > np.maximum(1.5 * floor, 2.5 * floor - 1.3)
    if known:
        found |= (np.abs(t - 2 * np.pi / known) < 1) & (a > np.maximum(2 * _LEFT, _HARMLESS * t))
    if not found.any():
        return Heaps()
    t, a = t[found], a[found]
    needed = np.sqrt(2 * np.log(a / np.maximum(_LEFT, _HARMLESS / 2 * t))) / t
    near = np.abs(t - t[needed.argmax()]) < 2
    return Heaps(2 * np.pi / t[near][a[near].argmax()], needed.max())
