"""The one table of tolerances."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import chdtr, chdtrc

from pymvn._for_crossval import Array, Sample


@dataclass(frozen=True)
class Tolerance:
    """Two values agree if they differ by at most `absolute + relative * |R's value|`."""

    relative: float
    absolute: float
    reason: str = ""
    side: Literal["both", "at least"] = "both"

    def allowed(self, expected: float) -> float:
        return self.absolute + self.relative * abs(expected)

    def accepts(self, actual: float, expected: float) -> bool:
        if not (math.isfinite(expected) and math.isfinite(actual)):
            return actual == expected
        shortfall = expected - actual
        return (shortfall if self.side == "at least" else abs(shortfall)) <= self.allowed(expected)


STATISTIC = Tolerance(1e-9, 0.0)
NEAR_ZERO = Tolerance(1e-9, 1e-11, "a difference of terms of order one, which can be close to zero")
PVALUE = Tolerance(
    1e-7,
    1e-15,
    "a tail magnifies the statistic's rounding, and R's 1 - pnorm() has no digits below 1e-15",
)

_EPSILON = float(np.finfo(float).eps)
_LOOSEST = 1e-4


def radius_tails(x: Array) -> Array:
    """Each row's chi-square probability in the tail that its radius is nearer to."""
    radii, p = Sample(x[None]).radii[0], x.shape[1]
    return np.minimum(chdtr(p, radii), chdtrc(p, radii))


def _power_basis(x: Array, values: Mapping[str, float]) -> Tolerance:
    if values.get("order", values.get("radii_order", 0)) < 6:
        return NEAR_ZERO
    return Tolerance(
        1e-7, 0.0, "ddst sums powers with coefficients up to 1e7, which costs digits from order 6"
    )


def _one_minus_cdf(x: Array, values: Mapping[str, float]) -> Tolerance:
    tails = np.sort(np.maximum(radius_tails(x), 1e-15))
    lost = _EPSILON * float((2 * np.arange(len(x)) + 1) @ (1 / tails)) / len(x)
    if lost < STATISTIC.relative / 10:
        return STATISTIC
    return Tolerance(1e-9, lost, "mvnTest takes log(1 - G), which loses eps / (1 - G) at a far row")


def _shapiro_pvalue(x: Array, values: Mapping[str, float]) -> Tolerance:
    """log(1 - W) is normal with a spread of 0.38 or more, and a normal tail's log has a slope below 1 + z."""
    shortfall = 1 - max(value for name, value in values.items() if name.startswith("statistic"))
    pvalue = min(value for name, value in values.items() if name.startswith("pvalue"))
    slope = (1 + math.sqrt(-2 * math.log(max(pvalue, 1e-15)))) / 0.38
    relative = np.clip(slope * STATISTIC.relative / max(shortfall, _EPSILON), 1e-7, _LOOSEST)
    return Tolerance(float(relative), 1e-15, "the p-value rests on 1 - W, which magnifies what W is allowed")


def _place_of_peak(x: Array, values: Mapping[str, float]) -> Tolerance:
    largest = max(abs(value) for name, value in values.items() if name.startswith("weight"))
    return Tolerance(0.0, 1e-3 * largest, "a peak is flat, so its place has half the digits of its height")


TOLERANCES: dict[str, Tolerance | Callable[[Array, Mapping[str, float]], Tolerance]] = {
    "statistic": STATISTIC,
    "near_zero": NEAR_ZERO,
    "power_basis": _power_basis,
    "one_minus_cdf": _one_minus_cdf,
    "pvalue": PVALUE,
    "shapiro_pvalue": _shapiro_pvalue,
    "count": Tolerance(0.0, 0.0),
    "maximum": Tolerance(1e-9, 0.0, "R searches at random, so ours must be at least as large", "at least"),
    "attained": Tolerance(
        1e-8, 0.0, "a recorded answer is for the point that pymvn found on another machine"
    ),
    "peak": Tolerance(1e-6, 0.0, "both searches stop at a finite precision"),
    "place_of_peak": _place_of_peak,
    "lognormal_pvalue": Tolerance(
        1e-5, 1e-15, "R takes log(1 + tiny) for the lognormal scale, which loses digits above ten columns"
    ),
    "cancellation": Tolerance(1e-6, 0.0, "R's closed form subtracts terms up to 1e9 times its value"),
    "optimum": Tolerance(
        0.0, 1e-9, "car's optimiser stops early, so our likelihood must be at least its", "at least"
    ),
    "estimate": Tolerance(2e-3, 2e-3, "car's optimiser stops early, and its Hessian is a coarse difference"),
    "refined": Tolerance(1e-4, 1e-6, "both sides take the derivatives of the likelihood as differences"),
    "curvature": Tolerance(
        1e-3, 0.0, "R's second differences of a flat likelihood move this much with the step"
    ),
    "em": Tolerance(1e-6, 0.0, "our EM steps stop at a change of 1e-7"),
    "rounded": Tolerance(0.0, 5.0001e-4, "MVN rounds this to three decimals"),
}
BY_QUANTITY = {"pvalue": "pvalue", "maximum": "maximum", "order": "count", "radii_order": "count"}


def our_resamples(from_r: Mapping[str, float]) -> int:
    """Five times R's, so that the error is mostly R's."""
    return min(9_999, 5 * int(from_r["given.resamples"]) + 4)


def simulation_error(
    pvalue: float, ours: float, in_r: float, resamples: float, weight: float = 1
) -> Tolerance:
    """Four standard errors of the difference between two simulated p-values, on the side where ours is.

    They are taken on the arcsine scale, where they do not depend on the p-value. A p-value that joins
    several tails is a multiple of one tail's share, its `weight`, and so is its error.
    """
    error = 4 * math.sqrt(1 / in_r + 1 / resamples) / 2
    angle = math.asin(math.sqrt(pvalue * weight)) + (error if ours > pvalue else -error)
    limit = min(1.0, math.sin(min(max(angle, 0.0), math.pi / 2)) ** 2 / weight)
    return Tolerance(0.0, abs(limit - pvalue) + 1e-12, "both p-values are simulated: four standard errors")


def quantile_error(tail: float, slope: float, ours: int, theirs: int) -> Tolerance:
    """`slope` is that of the quantile against the logarithm of its tail probability."""
    error = slope * math.sqrt((1 - tail) / tail * (1 / ours + 1 / theirs))
    return Tolerance(0.0, 4 * error, "both quantiles are simulated: four standard errors")


def condition_number(x: Array, *, in_own_units: bool) -> float:
    """Of the covariance, or of the correlation where R's route does not mind the columns' units."""
    centred = x - x.mean(axis=0)
    scale = centred.std(axis=0)
    if len(x) <= x.shape[1] or not scale.all():
        return 1.0
    return float(np.linalg.cond(centred if in_own_units else centred / scale) ** 2)


def is_singular(x: Array) -> bool:
    """A constant column, or columns that are dependent to about the precision of a float32."""
    return bool((x == x[0]).all(axis=0).any()) or condition_number(x, in_own_units=False) > 1e11


def for_conditioning(tolerance: Tolerance, condition: float) -> Tolerance:
    """R inverts the covariance itself, which loses digits in proportion to its condition number."""
    factor = min(100 * _EPSILON * condition, _LOOSEST) / STATISTIC.relative
    if factor <= 1 or not 0 < tolerance.relative < _LOOSEST:
        return tolerance
    reason = "R inverts an ill-conditioned covariance: 100 eps times its condition number"
    return replace(
        tolerance,
        relative=min(tolerance.relative * factor, _LOOSEST),
        reason=f"{tolerance.reason}; {reason}" if tolerance.reason else reason,
    )
