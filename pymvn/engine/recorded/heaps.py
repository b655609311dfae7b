"""Heaps: values that are preferred at regular intervals, as round numbers are.

Normal data plus independent normal noise are normal. Noise of standard deviation s damps the characteristic
function at t by exp(-s^2 t^2 / 2), so a little of it hides the peak that heaps make there.
"""

import math
from typing import NamedTuple

import numpy as np

from pymvn.numerics import Array

# Frequencies are for a standardized column. A period of more than 1.8 is part of the law's shape.
_LOWEST, _SPACING = 3.5, 0.25
# The amplitude is sqrt(n) |phi_n(t)|. Chance makes it about 1, and it matters in proportion to 1 / t.
_LEFT, _HARMLESS = 0.5, 1 / 20
# Below this frequency, a few clusters could pass for heaps.
_CLUSTERS = 7.0
_FINE = 10.0
_AT_ONCE = 32  # So many columns stay in cache.


class Heaps(NamedTuple):
    """In standard deviations."""

    period: float = 0.0
    blur: float = 0.0


def heap_counts(counts: Array) -> Array:
    """Of the distinct values in order, the ties that may be rounding: no pile at an end, and no spike.

    They lie along the last axis, which may end in counts of 0.
    """
    kept, before, last = counts.astype(float), counts[..., :-1], counts[..., 1:] > 0
    last[..., :-1] &= counts[..., 2:] == 0
    np.minimum(kept[..., 1:], before, out=kept[..., 1:], where=last)
    kept[..., 0] = np.minimum(counts[..., 0], counts[..., 1])
    return np.where(counts > 1, np.minimum(kept, np.partition(kept, -2)[..., -2, None]), 0.0)


def counts_on_a_grid(counts: Array) -> tuple[Array, Array]:
    """With and without the single values. Heaps must show in both: each alone finds some by chance."""
    return (tied := heap_counts(counts)) + (counts == 1), tied


def _highest(step: Array | float) -> Array:
    """The frequency from which a grid of this step shows, and not heaps."""
    return np.minimum(1.1 * np.pi / step, 2 * np.pi / step - 6)


def _on_a_grid(bar: Array | float, t: Array) -> Array:
    """A fine grid leaves many frequencies at which chance can pass the bar, so it rises at the high ones."""
    return bar + 2 * np.log(np.maximum(t / _FINE, 1))


def _amplitudes(z: Array, weights: Array, n: int, up_to: float = np.inf) -> tuple[Array, Array]:
    """Of rows of values: beyond those of the normal law, at every frequency that could matter."""
    highest = n**0.5 / _HARMLESS / _SPACING
    bins = 2 ** math.ceil(math.log2(4 * highest))
    places = np.rint(z * (bins * _SPACING / (2 * np.pi))).astype(np.int64) % bins
    places += bins * np.arange(len(z))[:, None]
    binned = np.bincount(places.ravel(), weights.ravel(), bins * len(z)).reshape(-1, bins)
    t = _SPACING * np.arange(int(min(highest, up_to / _SPACING + 1)))
    normal = weights.sum(axis=1, keepdims=True) * np.exp(-(np.minimum(t, 30) ** 2) / 2)
    return t, np.abs(np.fft.rfft(binned)[:, : len(t)] - normal) / n**0.5


def _peaks(t: Array, a: Array, bar: Array | float) -> tuple[Array, Array]:
    """Where the amplitudes are high enough for heaps, and the amplitudes at twice each frequency."""
    second, third = np.zeros((2, *a.shape))
    for multiple, k in ((second, 2), (third, 3)):
        multiple[..., : -(-len(t) // k)] = a[..., ::k]
    # Heaps are sharp, and so show at the multiples of their frequency too.
    found = (a**2 > bar) | (np.minimum(a, np.minimum(second, third)) ** 2 > bar / 3)
    return found & (t >= _LOWEST) & (a > _HARMLESS * t), second


def may_have_heaps(z: Array, counts: Array, n: int, bars: Array, steps: Array) -> Array:
    """For the distinct values of many columns, on grids of these steps. Where it is False, there are none."""
    bars, highest = np.broadcast_to(bars, steps.shape), _highest(np.where(steps > 0, steps, np.inf))
    found = highest >= _LOWEST
    for weights in counts_on_a_grid(counts):
        columns = np.argwhere(found)
        for start in range(0, len(columns), _AT_ONCE):
            some = tuple(columns[start : start + _AT_ONCE].T)
            t, a = _amplitudes(z[some], weights[some], n, highest[some].max())
            a *= t <= highest[some][:, None]
            found[some] = _peaks(t, a, _on_a_grid(bars[some][:, None], t))[0].any(axis=1)
    return found


def find_heaps(z: Array, weights: Array, bar: float, step: float = 0.0, known: float = 0.0) -> Heaps:
    """Among standardized values, where the squared amplitude is above `bar`. A grid of this step is no heap.

    At a period that is `known`, they need not be proved again.
    """
    if (highest := float(_highest(step)) if step else np.inf) < _LOWEST:
        return Heaps()
    t, (a,) = _amplitudes(z[None], weights[None], len(z), highest)
    found, second = _peaks(t, a, _on_a_grid(bar, t) if step else bar)
    if step:
        found &= (t > _CLUSTERS) | (2 * t > np.pi / step) | (2 * second > a)
    if found.any():
        # The amplitudes of a law with a sharp edge are high too, but they only fall.
        reach = round(1 / _SPACING)
        padded = np.concatenate([np.zeros(reach), a, np.zeros(reach)])
        envelope = np.maximum.reduce([padded[shift : shift + len(a)] for shift in range(2 * reach + 1)])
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
