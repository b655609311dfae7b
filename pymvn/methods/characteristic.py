"""Characteristic function: its distance from the normal one, and from solving its equations."""

from decimal import Decimal, localcontext
from functools import lru_cache, partial
from typing import Annotated, Any, Unpack

import numpy as np
from scipy.special import ndtr

from pymvn._input.options import Within
from pymvn.engine.entries import ANY_N
from pymvn.engine.statistic import Evaluation, Sample
from pymvn.methods.common import Array, Ddof, Keywords, Result, call, register_pairwise
from pymvn.numerics.gaussian import Gaussian
from pymvn.numerics.pairwise import Form, Tile, distance_form, pair_sum, product_form

# Beyond 10 the closed forms cancel to too few digits.
Decay = Annotated[float, Within(0.01, 10)]

_ANY_DEPARTURE = "any departure, given enough rows"
_HELP = """\
Parameters
----------
a : float, from 0.01 to 10
    The weight is exp(-a |t|^2)."""
_register = partial(register_pairwise, family_help=_HELP)


def bhep_excess(sample: Sample, square: float, pairs: Array, shrink: float = 1.0) -> Array:
    """The statistic less 1, for beta^2 = `square`, given the kernel's sum over distinct pairs of rows.

    The 1 is the diagonal of the double sum. In high dimension it would swamp all the rest.
    `shrink` multiplies all squared distances.
    """
    n, p = sample.n, sample.p
    to_normal = np.add.reduce(np.exp(sample.radii * (-shrink * square / (2 + 2 * square))), axis=-1)
    return pairs / n + (n * (1 + 2 * square) ** (-p / 2) - 2 * (1 + square) ** (-p / 2) * to_normal)


@lru_cache(maxsize=256)
def _lognormal(beta: float, p: int) -> tuple[float, float]:
    """Location and scale of the lognormal law that has the limit law's mean and variance.

    The terms cancel at small beta, and the mean rounds to 1 at large p, hence the long decimals.
    """
    with localcontext(prec=60):
        b, half, q = Decimal(beta) ** 2, Decimal(p) / 2, p * (p + 2)
        a, w = 1 + 2 * b, (1 + b) * (1 + 3 * b)
        deficit = (1 + p * b / a + q * b**2 / (2 * a**2)) / a**half
        variance = (
            2 / (1 + 4 * b) ** half
            + 2 * (1 + 2 * p * b**2 / a**2 + 3 * q * b**4 / (4 * a**4)) / a**p
            - 4 * (1 + 3 * p * b**2 / (2 * w) + q * b**4 / (2 * w**2)) / w**half
        )
        log_variance = np.log1p(float(variance / (1 - deficit) ** 2))
        log_mean = float((1 - deficit).ln()) if deficit > 1e-20 else -float(deficit)
    return log_mean - log_variance / 2, float(np.sqrt(log_variance)) or np.nan


def _bhep(sample: Sample, beta: float, ddof: int, two_sided: bool = False) -> Evaluation:
    n, p = sample.n, sample.p
    shrink = 1 - ddof / n
    z, radii = sample.paired
    kernel = Gaussian(z, radii, shrink * beta**2 / 2)
    excess = bhep_excess(sample, beta**2, kernel.unit * pair_sum(kernel.of, z), shrink)

    def formula() -> Array:
        location, scale = _lognormal(beta, p)
        below = (location - np.log1p(np.maximum(excess, 1e-16 - 1))) / scale
        return 2 * ndtr(-np.abs(below)) if two_sided else ndtr(below)

    return Evaluation(
        1 + excess, formula, "both" if two_sided else "upper", score=excess, details=lambda _: {"beta": beta}
    )


def henze_zirkler_beta(n: int, p: int) -> float:
    return float((n * (2 * p + 1) / 4) ** (1 / (p + 4)) / 2**0.5)


def _henze_zirkler(sample: Sample, *, ddof: Ddof, two_sided: bool) -> Evaluation:
    return _bhep(sample, henze_zirkler_beta(sample.n, sample.p), ddof, two_sided)


@register_pairwise(
    _henze_zirkler,
    title="Henze-Zirkler",
    detects="any departure, given enough rows; best at skew and clusters",
    papers=["henze_1990"],
    formula_n=ANY_N,
)
def henze_zirkler(x: Any, *, ddof: Ddof = 0, two_sided: bool = False, **shared: Unpack[Keywords]) -> Result:
    """Henze and Zirkler's test: `henze_wagner` with a beta that grows with n.

    With z_j the rows, centred and whitened, the statistic is::

        sum_jk exp(-beta^2 |z_j - z_k|^2 / 2) / n + n (1 + 2 beta^2)^(-p/2)
            - 2 (1 + beta^2)^(-p/2) sum_j exp(-beta^2 |z_j|^2 / (2 + 2 beta^2))

    at beta = (n (2p + 1) / 4)^(1 / (p + 4)) / sqrt(2). Large values reject. The formula p-value is from the
    lognormal law that has the mean and variance of the limit law.

    It matches R's `MVN::hz` and `mnt::HZ`, and with `ddof=1`, `mvnTest::HZ.test`.

    `details` has:
    - `beta`: the value used.

    Parameters
    ----------
    two_sided : bool
        Let small values reject too, as Stata does. They speak for normality, so this only costs power.
    """
    return call(henze_zirkler, x, ddof=ddof, two_sided=two_sided, **shared)


@register_pairwise(
    _bhep,
    title="Henze-Wagner (BHEP)",
    detects="any departure, given enough rows; small beta sees skew and tails, large beta local shape",
    papers=["henze_1997"],
    formula_n=ANY_N,
)
def henze_wagner(
    x: Any, *, beta: Annotated[float, Within(0.1, 100)] = 1.0, ddof: Ddof = 0, **shared: Unpack[Keywords]
) -> Result:
    """The BHEP test: the distance between the empirical and the normal characteristic function.

    The statistic is n times the mean of the squared gap between the two functions, at a point drawn from
    N(0, beta^2 I). With z_j the rows, centred and whitened, that is::

        sum_jk exp(-beta^2 |z_j - z_k|^2 / 2) / n + n (1 + 2 beta^2)^(-p/2)
            - 2 (1 + beta^2)^(-p/2) sum_j exp(-beta^2 |z_j|^2 / (2 + 2 beta^2))

    Large values reject. The formula p-value is from the lognormal law that has the mean and variance of the
    limit law.

    It matches R's `mnt::BHEP`, and at `beta=1`, `MVN::hw`.

    Parameters
    ----------
    beta : float, from 0.1 to 100
        The standard deviation of the normal weight. Small values see skew and tails, large ones local
        shape.

    Examples
    --------
    >>> skewed = np.random.default_rng(1).exponential(size=(100, 3))
    >>> pymvn.henze_wagner(skewed, beta=0.5).pvalue < 0.05
    True
    """
    return call(henze_wagner, x, beta=beta, ddof=ddof, **shared)


def _weighted_gaussian_sum(sample: Sample, a: float, weights: Form) -> Array:
    """The sum over j != k of weight_jk exp(-|z_j - z_k|^2 / 4a)."""
    z, radii = sample.paired
    gaussian = Gaussian(z, radii, 1 / (4 * a))

    def kernel(tile: Tile) -> Array:
        values = gaussian.of(tile)
        return np.multiply(values, tile.of(weights), out=values)

    return gaussian.unit * pair_sum(kernel, z)


def _dorr_ebner_henze(sample: Sample, *, a: Decay) -> Evaluation:
    n, p, r = sample.n, sample.p, sample.radii
    weights = sample.paired[1][:, None]
    pairs = _weighted_gaussian_sum(sample, a, product_form(weights, weights)) / n + sample.b2
    wide = 2 * a + 1
    cross = (r * (r + 2 * p * a * wide) * np.exp(-r / (2 * wide))).sum(axis=-1)
    normal = n * (a * (a + 1) * p**2 + p * (p + 2) / 4) / (a + 1) ** 2
    total = pairs - 2 * (2 * a / wide) ** (p / 2) * cross / wide**2 + (a / (a + 1)) ** (p / 2) * normal
    return Evaluation(total / p**2)


@_register(
    _dorr_ebner_henze,
    title="Dorr-Ebner-Henze, harmonic oscillator",
    detects=_ANY_DEPARTURE,
    papers=["dorr_2019"],
)
def dorr_ebner_henze(x: Any, *, a: Decay = 1.0, **shared: Unpack[Keywords]) -> Result:
    """The distance between the Laplacians of the empirical and the normal characteristic function.

    With f_n the empirical characteristic function of the centred and whitened rows, f(t) = exp(-|t|^2 / 2)
    and L the Laplacian, the statistic is::

        n (a/pi)^(p/2) / p^2 * integral of |L f_n(t) - L f(t)|^2 exp(-a |t|^2) dt

    $simulated It matches R's `mnt::DEHT`, whose constant factor it takes.
    """
    return call(dorr_ebner_henze, x, a=a, **shared)


def _dorr_ebner_henze_double(sample: Sample, *, a: Decay) -> Evaluation:
    n, p = sample.n, sample.p
    z, radii = sample.paired
    centred, paired = sample.radii - p, radii - p
    exponents = distance_form(z, radii, -1 / (4 * a))

    def expectation(e: Array | float, left: Array, right: Array) -> Array:
        # The mean of (left + |t|^2)(right + |t|^2) cos(t.d) under the weight, over exp(e); e = -|d|^2 / 4a.
        square = (p / 2 + e) / a
        return (left + square) * (right + square) + (p / 2 + 2 * e) / a**2

    def kernel(tile: Tile) -> Array:
        e = tile.of(exponents)
        left, right = paired[tile.batch, tile.rows, None], paired[tile.batch, None, tile.columns]
        return expectation(e, left, right) * np.exp(e)

    total = pair_sum(kernel, z) + expectation(0.0, centred, centred).sum(axis=-1)
    return Evaluation(total / (n * p**2))


@_register(
    _dorr_ebner_henze_double,
    title="Dorr-Ebner-Henze, double estimation",
    detects=_ANY_DEPARTURE,
    papers=["dorr_2021"],
)
def dorr_ebner_henze_double(x: Any, *, a: Decay = 0.5, **shared: Unpack[Keywords]) -> Result:
    """How far the empirical characteristic function is from solving the normal one's equation.

    With f_n the empirical characteristic function of the centred and whitened rows, and L the Laplacian,
    the statistic is::

        n (a/pi)^(p/2) / p^2 * integral of |L f_n(t) - (|t|^2 - p) f_n(t)|^2 exp(-a |t|^2) dt

    $simulated It matches R's `mnt::DEHU`, whose constant factor it takes.
    """
    return call(dorr_ebner_henze_double, x, a=a, **shared)


def _ebner_henze_strieder(sample: Sample, *, a: Decay) -> Evaluation:
    z = sample.paired[0]
    return Evaluation(stein_distance(sample, a, _weighted_gaussian_sum(sample, a, product_form(z, z))))


@_register(_ebner_henze_strieder, title="Ebner-Henze-Strieder", detects=_ANY_DEPARTURE, papers=["ebner_2022"])
def ebner_henze_strieder(x: Any, *, a: Decay = 0.5, **shared: Unpack[Keywords]) -> Result:
    """The distance between the gradients of the empirical and the normal characteristic function.

    With f_n the empirical characteristic function of the centred and whitened rows, the statistic is::

        n * integral of |grad f_n(t) + t exp(-|t|^2 / 2)|^2 exp(-a |t|^2) dt

    $simulated It matches R's `mnt::EHS`.
    """
    return call(ebner_henze_strieder, x, a=a, **shared)


def stein_distance(sample: Sample, a: float, pairs: Array) -> Array:
    """That statistic, given the sum of z_j . z_k exp(-|z_j - z_k|^2 / 4a) over distinct pairs of rows."""
    n, p, r = sample.n, sample.p, sample.radii
    cross = (r * np.exp(-r / (4 * a + 2))).sum(axis=-1) / (2 * a + 1)
    excess = n * p / (2 * a + 2) * (a / (a + 1)) ** (p / 2) - 2 * (a / (a + 0.5)) ** (p / 2) * cross
    return (np.pi / a) ** (p / 2) * (pairs / n + p + excess)
