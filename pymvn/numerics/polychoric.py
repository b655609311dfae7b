"""Ratings as cuts of a multivariate normal law: categories, thresholds and latent correlations."""

import numpy as np
from scipy.special import ndtr, ndtri

from pymvn.numerics import Array
from pymvn.numerics.blocks import row_blocks
from pymvn.numerics.threads import thread_map

MOST_CATEGORIES = 12
FAR = 8.0
_STRONGEST, _STEPS, _TOLERANCE = 0.999, 60, 1e-9
_PAIRS = 200  # So many at a time stay in cache.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def _categories(column: Array) -> Array:
    """From 0 up, and -1 for a missing cell. Many values are pooled into categories of about equal size."""
    seen = ~np.isnan(column)
    _, places, counts = np.unique(column[seen], return_inverse=True, return_counts=True)
    if len(counts) > MOST_CATEGORIES:
        # From the centre outwards, so that reversing a scale reverses its categories.
        middles = (2 * np.cumsum(counts) - counts - seen.sum()) * (MOST_CATEGORIES - 1) / (2 * seen.sum())
        places = np.unique(np.rint(middles), return_inverse=True)[1][places]
    codes = np.full(len(column), -1)
    codes[seen] = places
    return codes


def coded(table: Array) -> Array:
    """The categories of an (n, p) table, as (p, n)."""
    return np.stack([_categories(column) for column in table.T])


def thresholds(codes: Array) -> Array:
    """Of (p, n) codes: the bounds of each column's categories, as (p, most + 1)."""
    counts = np.stack([np.bincount(row[row >= 0], minlength=codes.max() + 1) for row in codes])
    below = np.pad(np.cumsum(counts, axis=1), ((0, 0), (1, 0)))
    return np.asarray(np.clip(ndtri(below / below[:, -1:]), -FAR, FAR))


def scores(codes: Array) -> Array:
    """Each complete (p, n) code's expected latent value."""
    cuts = thresholds(codes)
    means = -np.diff(np.exp(-(cuts**2) / 2)) / np.sqrt(2 * np.pi) / np.maximum(np.diff(ndtr(cuts)), 1e-300)
    return np.take_along_axis(means, codes, axis=1)


def _in_cells(at_corners: Array) -> Array:
    return np.diff(np.diff(at_corners, axis=1), axis=2)


def _likeliest(counts: Array, h: Array, k: Array) -> Array:
    """Fisher's scoring for many two-way tables at once, in the angle whose sine is the correlation."""
    squares, products, independent = (h**2 + k**2) / 2, h * k, ndtr(h) * ndtr(k)

    def slope(angles: Array, at: Array) -> Array:
        """Of the bivariate distribution function, by Plackett's identity."""
        sines = np.sin(angles)[..., None, None]
        return np.asarray(np.exp((products[at] * sines - squares[at]) / (1 - sines**2)) / (2 * np.pi))

    angles, limit = np.zeros(len(counts)), np.arcsin(_STRONGEST)
    low, high, at = np.full(len(counts), -limit), np.full(len(counts), limit), np.arange(len(counts))
    for _ in range(_STEPS):
        now, seen = angles[at], counts[at]
        gained = np.tensordot(_WEIGHTS / 2, slope(np.outer((_NODES + 1) / 2, now), at), 1)
        chances = np.maximum(_in_cells(independent[at] + now[:, None, None] * gained), 1e-13)
        slopes = _in_cells(slope(now, at))
        # A count in a cell that the correlation all but rules out pulls it towards zero.
        pulls = np.where(chances > 1e-13, slopes / chances, -30 * np.sin(now)[:, None, None])
        score = (seen * pulls).sum(axis=(1, 2))
        information = seen.sum(axis=(1, 2)) * (slopes**2 / chances).sum(axis=(1, 2))
        low[at], high[at] = np.where(score >= 0, now, low[at]), np.where(score <= 0, now, high[at])
        step = now + score / np.maximum(information, 1e-12)
        inside = (low[at] <= step) & (step <= high[at]) & (2 * abs(step - now) <= high[at] - low[at])
        angles[at] = np.where(inside, step, (low[at] + high[at]) / 2)
        if not (at := at[np.abs(angles[at] - now) > _TOLERANCE]).size:
            break
    return np.sin(angles)


def polychoric(codes: Array) -> Array:
    """Of (p, n) codes: each pair's correlation by maximum likelihood, given the thresholds (Olsson 1979)."""
    (p, n), cuts = codes.shape, thresholds(codes)
    size = cuts.shape[1] - 1
    counts = np.zeros((p * size, p * size))
    for rows in row_blocks(n, p * size):
        chosen = (codes[:, None, rows] == np.arange(size)[:, None]).reshape(p * size, -1).astype(np.float32)
        counts += chosen @ chosen.T
    tables, found = counts.reshape(p, size, p, size), np.eye(p)
    firsts, seconds = np.triu_indices(p, 1)

    def fit(start: int) -> None:
        j, k = firsts[start : start + _PAIRS], seconds[start : start + _PAIRS]
        found[j, k] = found[k, j] = _likeliest(tables[j, :, k], cuts[j, :, None], cuts[k, None])

    thread_map(fit, range(0, len(firsts), _PAIRS))
    return found


def correlation_root(matrix: Array, least: float = 0.01) -> Array:
    """Pairwise estimates need not fit together, so their eigenvalues are raised to `least`."""
    values, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.maximum(values, least))) @ vectors.T
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))
