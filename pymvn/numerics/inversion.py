"""A density from one-dimensional projections, by Fourier inversion (Arnastauskaite et al., 2021)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from pymvn.numerics import Array
from pymvn.numerics.ascent import unit_length

_START_NOISE = 0.05
# Keeps a component from collapsing onto one point; projections have variance 1.
_SMALLEST_VARIANCE = 0.01


@lru_cache(maxsize=32)
def sphere_directions(p: int, number: int) -> Array:
    """Evenly spread unit vectors (number, p); a vector also stands for its opposite.

    In the plane the angles are equal. Above, a lattice in the cube is mapped to the half sphere by an
    area-preserving map (for p = 3 it is Fibonacci's), then balanced so that quadratics average exactly.
    """
    if p == 1:
        return np.ones((1, 1))
    index = np.arange(number)
    if p == 2:
        return np.column_stack([np.cos(np.pi * index / number), np.sin(np.pi * index / number)])
    golden = 2.0
    for _ in range(60):  # The golden ratio's analogue: the root of g^(p-1) = g + 1.
        golden = (1 + golden) ** (1 / (p - 1))
    turn, *levels = (0.5 + np.outer(golden ** -np.arange(1.0, p - 1), index)) % 1
    points = np.column_stack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
    for dimension, level in enumerate([*levels, 0.5 + (index + 0.5) / (2 * number)], start=2):
        height = 2 * special.betaincinv(dimension / 2, dimension / 2, level)[:, None] - 1
        points = np.hstack([points * np.sqrt(1 - height**2), height])
    for _ in range(20 if number >= 2 * p else 0):
        left, _, right = np.linalg.svd(points, full_matrices=False)
        points = unit_length(left @ right)
    return points


def cosine_integral(j: int, y: Array) -> Array:
    """C_j(y), the integral over t > 0 of cos(yt) exp(-t^2/2) t^j."""
    if j % 2 == 0:
        return (-1) ** (j // 2) * np.sqrt(np.pi / 2) * special.eval_hermitenorm(j, y) * np.exp(-y * y / 2)
    if j == 1:
        return 1 - y * sine_integral(0, y)
    return 2 ** ((j - 1) / 2) * special.gamma((j + 1) / 2) * special.hyp1f1((j + 1) / 2, 0.5, -y * y / 2)


def sine_integral(j: int, y: Array) -> Array:
    """S_j(y), the integral over t > 0 of sin(yt) exp(-t^2/2) t^j, for j >= -1."""
    if j == -1:
        return np.pi / 2 * special.erf(y / np.sqrt(2))
    if j == 0:
        return np.sqrt(2) * special.dawsn(y / np.sqrt(2))
    if j % 2:
        return (-1) ** (j // 2) * np.sqrt(np.pi / 2) * special.eval_hermitenorm(j, y) * np.exp(-y * y / 2)
    return 2 ** (j / 2) * special.gamma(j / 2 + 1) * y * special.hyp1f1(j / 2 + 1, 1.5, -y * y / 2)


class Mixtures(NamedTuple):
    """One mixture per row. Gaussian parameters are (components, rows, 1); the rest are (rows, 1)."""

    weights: Array
    means: Array
    variances: Array
    noise: Array
    low: Array
    high: Array


def fit_mixtures(y: Array, components: int, noise: bool, iterations: int) -> Mixtures:
    """A fixed number of EM steps on each row of y (mean 0, variance 1), from a symmetric start."""
    rows, n = y.shape
    low, high = y.min(axis=-1, keepdims=True), y.max(axis=-1, keepdims=True)
    margin = (high - low) / (2 * (n - 1))
    low, high = low - margin, high + margin
    centres = special.ndtri((np.arange(components) + 0.5) / components)
    means = np.broadcast_to(centres[:, None, None], (components, rows, 1))
    variances = np.full(means.shape, 1 - np.mean(centres**2))
    share = np.full((rows, 1), _START_NOISE if noise else 0.0)
    weights = np.broadcast_to((1 - share) / components, means.shape)
    powers = np.stack([np.ones_like(y), y, y * y], axis=1)
    for _ in range(iterations):
        # Each log density is a quadratic in y, so both steps are small matrix products.
        constant = np.log(weights / np.sqrt(2 * np.pi * variances)) - means**2 / (2 * variances)
        coefficients = np.concatenate([constant, means / variances, -0.5 / variances], axis=-1)
        membership = coefficients.transpose(1, 0, 2) @ powers
        np.maximum(membership, -600.0, out=membership)
        np.exp(membership, out=membership)
        membership /= (membership.sum(axis=1) + share / (high - low))[:, None]
        mass, first, second = np.split((membership @ powers.mT).transpose(1, 0, 2), 3, axis=-1)
        weights, means = mass / n, first / mass
        variances = np.maximum(second / mass - means**2, _SMALLEST_VARIANCE)
        if noise:
            share = np.maximum(1 - weights.sum(axis=0), 0.0)
    return Mixtures(weights, means, variances, share, low, high)


def invert(mixtures: Mixtures, y: Array, p: int, h: float) -> Array:
    """Each direction's term of the paper's (50) at the projected points y; their mean is the density."""
    spread = np.sqrt(mixtures.variances + 2 * h)
    terms = (mixtures.weights / spread**p * cosine_integral(p - 1, (mixtures.means - y) / spread)).sum(axis=0)
    if mixtures.noise.any():
        width = np.sqrt(2 * h)
        edges = sine_integral(p - 2, (mixtures.high - y) / width)
        edges += sine_integral(p - 2, (y - mixtures.low) / width)
        terms += mixtures.noise / (mixtures.high - mixtures.low) / width ** (p - 1) * edges
    return terms * p / (2**p * np.pi ** (p / 2) * special.gamma(p / 2 + 1))
