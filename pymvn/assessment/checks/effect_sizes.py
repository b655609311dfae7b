"""How far from normal: Mardia's skewness and relative kurtosis, with jackknife intervals."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pymvn.assessment.cases import Cases
from pymvn.engine.statistic import Design, Sample
from pymvn.errors import refusal
from pymvn.numerics import Array
from pymvn.numerics.blocks import LARGE_CELLS
from pymvn.numerics.threads import thread_map

CONFIDENCE = 0.95
_BLOCKS, _BLOCKS_IF_LARGE, _LARGE = 50, 20, 100_000
_COMPLETIONS, _MIDDLING = 5, 20_000
# A sample that happens to lack its law's long tail has a low estimate and a small standard error at once, so
# the interval reaches further up. The factor is empirical; tools/measure_reports.py measures the coverage.
_UPPER_ARM = 2.5
# The blocks are the same for every seed, so the intervals are too.
_STREAM = 1970
# Tails are heavy from so many standard errors of the log kurtosis, if its interval also reaches this far up.
_HEAVY, _UNSTEADY = 1.5, 0.08
_BLIND = 0.09


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float


class EffectSizes(NamedTuple):
    skewness: Interval
    """Mardia's beta 1, which is 0 for a normal law."""
    relative_kurtosis: Interval
    """Mardia's beta 2 over p (p + 2), which is 1 for a normal law."""
    standard_errors: tuple[float, float]
    """The range, over the covariances, of the distribution-free one over that of normal theory."""


def _measures(table: Array, design: Design) -> tuple[float, float]:
    """b1 less its mean in normal samples, and the log of b2 over its mean in them."""
    sample = Sample(design.residuals(table[None]))
    if sample.degenerate[0]:
        raise refusal("dependent columns", "the covariance is singular without some of the rows")
    n, p = table.shape
    free = np.full(n, 1 - 1 / n) - np.vecdot(design.basis, design.basis)
    df = free.sum()
    normal_b2 = p * (p + 2) * n * (free @ free) / (df * (df + 2))
    normal_b1 = p * (p + 2) * ((n + 1) * (p + 1) - 6) / ((n + 1) * (n + 3))
    return float(sample.b1[0] - normal_b1), float(np.log(sample.b2[0] / normal_b2))


def _interval(whole: float, without: Array) -> Array:
    """The estimate, and a t interval from the pseudo-values with Johnson's (1978) shift for skewness."""
    count = len(without)
    pseudo = count * whole - (count - 1) * without
    centre, sd = pseudo.mean(), max(pseudo.std(ddof=1), 1e-300)
    t = stdtrit(count - 1, (1 + CONFIDENCE) / 2)
    half, shift = t / count**0.5, np.mean(((pseudo - centre) / sd) ** 3) * (2 * t**2 + 1) / (6 * count)
    low, high = centre + sd * (shift - half), centre + sd * (max(shift, 0) + _UPPER_ARM * half)
    # One far row makes the jackknife overshoot, so the lower end takes in the estimate without it.
    return np.array([whole, min(low, whole, without.min()), max(high, whole)])


def _of_table(table: Array, design: Design) -> Array:
    n, p = table.shape
    count = min(n, _BLOCKS if table.size <= _LARGE else _BLOCKS_IF_LARGE)
    blocks = np.random.default_rng(_STREAM).permutation(n) % count

    def left_out(k: int) -> tuple[float, float]:
        return _measures(table[blocks != k], Design(design.basis[blocks != k]))

    # Threads pay for a table of middling size. One that is larger would be held once for each.
    without = list((thread_map if _MIDDLING < table.size < LARGE_CELLS else map)(left_out, range(count)))
    skewness, kurtosis = map(_interval, _measures(table, design), np.transpose(without))
    sample = Sample(design.residuals(table[None]))
    if (error := math.sqrt(8 / (n * p * (p + 2)))) > _BLIND:
        kurtosis[2] = np.inf  # So small a sample of a heavy-tailed law often looks normal.
    if kurtosis[0] > _HEAVY * error and kurtosis[2] - kurtosis[0] > _UNSTEADY:
        # A few far rows then lift the skewness by themselves, and no sample bounds the kurtosis.
        skewness[1] -= max(0, (sample.radii[0] ** 3).mean() - p * (p + 2) * (p + 4)) / n
        kurtosis[2] = np.inf
    # No law has less than these.
    return np.array([np.maximum(skewness, 0), np.maximum(np.exp(kurtosis), p / (p + 2))])


def _standard_errors(cases: Cases) -> tuple[float, float]:
    sample = Sample(cases.errors(cases.filled))
    squares, r = np.square(sample.marginals.values[0]), sample.correlation[0]
    ratios = np.sqrt(np.maximum(squares @ squares.T / sample.n - r**2, 0) / (1 + r**2))
    return float(ratios.min()), float(ratios.max())


def effect_sizes(cases: Cases) -> EffectSizes:
    """With missing cells, the means over a few completions, which lean towards normal."""
    (n, terms), p = cases.design.model.shape, len(cases.names)
    if n - terms < (least := max(19, 2 * p)):
        raise refusal("shape", f"they need at least {least + terms} rows")
    if terms > n / 5:
        raise refusal(
            "shape", f"the residuals of {terms} coefficients in {n} rows are nearer normal than the errors"
        )
    # A large table gets a completion for each percent of its cells that is missing.
    count = math.ceil(100 * np.isnan(cases.values).mean()) if n * p > _MIDDLING else _COMPLETIONS
    tables = cases.completed(min(count, _COMPLETIONS))
    found = np.mean([_of_table(table, cases.design) for table in tables], axis=0)
    return EffectSizes(Interval(*found[0].tolist()), Interval(*found[1].tolist()), _standard_errors(cases))
