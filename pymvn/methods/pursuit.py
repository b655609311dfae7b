"""Projection pursuit: statistics that are a maximum over directions.

The search starts from fixed combinations of the rows, so it has no randomness and is affine invariant.
It is a local search: the value is attained at the reported direction, and bounds the maximum from below.
"""

from functools import cache, partial
from typing import Annotated, Any, Unpack

import numpy as np

from pymvn._input.options import Matrix, Within
from pymvn.engine.statistic import Details, Evaluation, Sample, Stack
from pymvn.errors import refusal
from pymvn.methods.common import Array, Keywords, Result, call, register, register_moments
from pymvn.numerics.ascent import Objective, dot, evaluate, highest, maximise, unit_length

_FAR_ROWS, _ROWS = 24, 48
# Peaks multiply with the columns, and so do the starts, up to this many columns.
_MOST_COLUMNS = 12
_HELP = """\
Parameters
----------
directions : matrix of p columns, optional
    Try only these weights on the columns, a direction to a row, instead of searching."""


def _projected(z: Array, u: Array) -> Array:
    """The rows along each point, as (batch, start, n)."""
    return u.transpose(1, 2, 0) @ z


def _mean_row(z: Array, weights: Array) -> Array:
    """The mean of weight times row, as points."""
    total = np.empty((z.shape[1], *weights.shape[:2]))
    np.matmul(z, weights.mT, out=total.transpose(1, 0, 2))
    return total / z.shape[-1]


def _squared_skewness(z: Array, u: Array) -> tuple[Array, Array]:
    third = _mean_row(z, np.square(_projected(z, u)))
    skewness = dot(third, u)
    return skewness**2, 6 * skewness * third


def _kurtosis_index(z: Array, u: Array) -> tuple[Array, Array]:
    y = _projected(z, u)
    y *= np.square(y)
    fourth = _mean_row(z, y)
    return dot(fourth, u), 4 * fourth


def _curvature(z: Array, u: Array) -> tuple[Array, Array]:
    """The share of the variance of y^2, beyond what y explains, that the other directions explain."""
    y = _projected(z, u)
    squares = np.square(y)
    third = _mean_row(z, squares)
    skewness = dot(third, u)
    room = np.vecdot(squares, squares) / z.shape[-1] - 1 - skewness**2
    # A projection with two values has no variance of y^2 left to explain.
    room = np.where(room > 1e-9, room, np.inf)
    share = (dot(third, third) - skewness**2) / room
    squares *= share[..., None]
    y *= _projected(z, third) - squares
    return share, (4 * _mean_row(z, y) - 6 * (1 - share) * skewness * third) / room


@cache
def _mixtures(number: int) -> Array:
    """Normal weights on the rows, which spread directions evenly. They are the same for all data."""
    return np.random.default_rng(0).standard_normal((number, _ROWS))


def _starts(sample: Sample, per_column: int) -> Array:
    """Points towards the rows, the farthest first, and towards mixtures of rows at every distance.

    Outliers make peaks along their own directions, but light tails and curvature make them anywhere.
    """
    number, places = per_column * min(sample.p, _MOST_COLUMNS), np.arange(sample.n)
    if sample.n > _ROWS:
        nearer = np.linspace(_FAR_ROWS, sample.n - 1, _ROWS - _FAR_ROWS, endpoint=False)
        places = np.concatenate([places[:_FAR_ROWS], nearer.astype(int)])
    chosen = np.argsort(-sample.radii, axis=-1)[:, places, None]
    rows = np.take_along_axis(sample.directions.mT, chosen, axis=1)
    single = rows[:, : number // 2]
    mixed = unit_length(_mixtures(number - single.shape[1])[:, : len(places)] @ rows)
    return np.concatenate([single, mixed], axis=1).transpose(2, 0, 1)


def _in_data_units(sample: Sample, point: Array) -> Array:
    """Weights on the centred columns that give the same projection, or its mirror image: the same peak."""
    weights = np.linalg.solve(sample.root[0].T, point) / sample.scale[0]
    return weights * np.sign(weights[np.abs(weights).argmax()])


def _over_directions(
    sample: Sample, index: Objective, starts_per_column: int, directions: Matrix | None
) -> Evaluation:
    if directions is None:
        best, where = maximise(index, sample.whitened, _starts(sample, starts_per_column))
    else:
        if any(len(row) != sample.p or not any(row) for row in directions):
            raise refusal("shape", f"each direction must be {sample.p} weights, not all zero")
        given = unit_length((np.array(directions) * sample.scale[:, None]) @ sample.root)
        given = np.broadcast_to(given, (sample.count, *given.shape[1:])).transpose(2, 0, 1)
        best, where = highest(given, evaluate(index, sample.whitened, given)[0])

    def details(_: Stack) -> Details:
        weights = _in_data_units(sample, where[0])
        return {"direction": unit_length(weights / (weights.max() or 1.0))}

    return Evaluation(best, details=details)


def _searched(n: int, p: int, options: Any) -> bool:
    return options["directions"] is None


_register = partial(register, fixed_null=_searched, smooth=True, effort=20, family_help=_HELP, version=2)


@_register(
    partial(_over_directions, index=_squared_skewness, starts_per_column=8),
    title="Malkovich-Afifi skewness",
    detects="skew in one direction",
    papers=["malkovich_1973"],
)
def malkovich_afifi_skewness(
    x: Any, *, directions: Matrix | None = None, **shared: Unpack[Keywords]
) -> Result:
    """The largest squared skewness of any linear combination of the columns.

    With z_j the rows, centred and whitened, the statistic is the maximum over unit vectors u of::

        (sum_j (u . z_j)^3 / n)^2

    $simulated $local_search R's `mnt::MASkew` tries random or given directions, and on the same directions
    the two match.

    `details` has:
    - `direction`: the weights on the columns that attain the maximum, at unit length.
    """
    return call(malkovich_afifi_skewness, x, directions=directions, **shared)


@_register(
    partial(_over_directions, index=_kurtosis_index, starts_per_column=6),
    title="Malkovich-Afifi kurtosis",
    detects="heavy tails or outliers in one direction",
    papers=["malkovich_1973"],
    example="heavy",
)
def malkovich_afifi_kurtosis(
    x: Any, *, directions: Matrix | None = None, **shared: Unpack[Keywords]
) -> Result:
    """The largest kurtosis of any linear combination of the columns.

    With z_j the rows, centred and whitened, the statistic is the maximum over unit vectors u of::

        sum_j (u . z_j)^4 / n

    $simulated $local_search R's `mnt::MAKurt` tries random or given directions, and on the same directions
    the two match.

    `details` has:
    - `direction`: the weights on the columns that attain the maximum, at unit length.
    """
    return call(malkovich_afifi_kurtosis, x, directions=directions, **shared)


@_register(
    partial(_over_directions, index=_curvature, starts_per_column=20),
    title="Cox-Small",
    detects="curved regression of one combination of the columns on another",
    papers=["cox_1978"],
    min_p=2,
    effort=40,
)
def cox_small(x: Any, *, directions: Matrix | None = None, **shared: Unpack[Keywords]) -> Result:
    """The largest share of one combination's variance that the square of another explains.

    With z_j the rows, centred and whitened, let y_j = u . z_j have skewness s and kurtosis k. The statistic
    is the maximum over unit vectors u of::

        (|sum_j y_j^2 z_j / n|^2 - s^2) / (k - 1 - s^2)

    $simulated $local_search R's `mnt::CS` tries random or given directions, and on the same directions the
    two match.

    `details` has:
    - `direction`: the weights on the columns, at unit length, of the combination that is squared.

    Examples
    --------
    >>> curved = np.random.default_rng(1).normal(size=(60, 2))
    >>> curved[:, 1] += curved[:, 0] ** 2
    >>> pymvn.cox_small(curved, n_resamples=199).pvalue < 0.05
    True
    """
    return call(cox_small, x, directions=directions, **shared)


def _characteristic_gap(z: Array, u: Array, radius: float, precision: type) -> tuple[Array, Array]:
    """|empirical - normal characteristic function|^2 / |t|^2.

    The ball of t is the shadow of a sphere with one more coordinate, on which a peak at the edge is smooth.
    """
    t = radius * u[:-1]
    angles: Array = _projected(z, t).astype(precision, copy=False)
    cosines, sines = np.cos(angles).astype(float, copy=False), np.sin(angles).astype(float, copy=False)
    square, mean = np.maximum(dot(t, t), 1e-12), np.full(z.shape[-1], 1 / z.shape[-1])
    normal = np.exp(-square / 2)
    real, imaginary = cosines @ mean - normal, sines @ mean
    gap, slope = (real**2 + imaginary**2) / square, np.zeros(u.shape)
    slope[:-1] = imaginary * _mean_row(z, cosines) - real * _mean_row(z, sines) + (real * normal - gap) * t
    return gap, slope * (2 * radius / square)


def _pudelko(sample: Sample, *, r: float) -> Evaluation:
    towards = _starts(sample, per_column=24)
    # The gap shrinks like 1 / |t|, so in a large ball half of the starts stay near the origin.
    lengths = np.resize([0.98, 0.8, 0.9, 0.6, 0.95], towards.shape[-1])
    lengths[::2] *= min(1, 2 / r)
    lift = np.broadcast_to(np.sqrt(1 - lengths**2), (1, *towards.shape[1:]))
    # numpy's sines are several times as fast in float32.
    gap, rough = (partial(_characteristic_gap, radius=r, precision=kind) for kind in (np.float64, np.float32))
    best, where = maximise(gap, sample.whitened, np.concatenate([lengths * towards, lift]), rough)
    return Evaluation(
        np.sqrt(sample.n * best), details=lambda _: {"t": _in_data_units(sample, r * where[0, :-1])}
    )


@register_moments(
    _pudelko,
    title="Pudelko",
    detects="any departure, given enough rows",
    papers=["pudelko_2005"],
    effort=160,
    version=2,
    example="skewed = np.random.default_rng(1).exponential(size=(50, 2))",
)
def pudelko(x: Any, *, r: Annotated[float, Within(0.1, 10)] = 2.0, **shared: Unpack[Keywords]) -> Result:
    """The largest gap between the empirical and the normal characteristic function, near the origin.

    With f_n the empirical characteristic function of the centred and whitened rows, the statistic is the
    maximum over 0 < |t| <= r of::

        sqrt(n) |f_n(t) - exp(-|t|^2 / 2)| / |t|

    $simulated $local_search R's `mnt::PU` seeks the same maximum from random starts, and can stop below it.

    `details` has:
    - `t`: where the maximum is attained, as weights on the centred columns.

    Parameters
    ----------
    r : float, from 0.1 to 10
        The radius of the ball that is searched.
    """
    return call(pudelko, x, r=r, **shared)
