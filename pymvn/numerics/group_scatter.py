"""The covariances of groups, for a batch (count, n, p) of tables whose rows are sorted by group."""

import numpy as np

from pymvn.numerics import Array

_STEPS = 8
# A row's weight halves at this many times the median squared distance: in the centre, and in the scatter.
_CENTRE_REACH, _SCATTER_REACH = 1.0, 0.5


def covariances(x: Array, sizes: Array) -> Array:
    """As (count, group, p, p)."""
    found = np.empty((len(x), len(sizes), x.shape[2], x.shape[2]))
    for group, rows in enumerate(np.split(x, np.cumsum(sizes)[:-1], axis=1)):
        centred = rows - np.full((1, rows.shape[1]), 1 / rows.shape[1]) @ rows
        found[:, group] = centred.mT @ centred / (rows.shape[1] - 1)
    return found


def box_m(each: Array, sizes: Array) -> Array:
    df = sizes - 1
    pooled = np.einsum("g,bgij->bij", df / df.sum(), each)
    return df.sum() * np.linalg.slogdet(pooled)[1] - np.linalg.slogdet(each)[1] @ df


def differences(each: Array, sizes: Array) -> Array:
    """Each group against the rest, in normal theory's standard errors, as (count, group, p, p).

    The diagonal compares the logarithms of the variances, and the other entries Fisher's z.
    """

    def transformed(covariance: Array) -> Array:
        variances = np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 1e-300)
        sd = np.sqrt(variances)
        z = np.arctanh(np.clip(covariance / sd[..., None] / sd[..., None, :], -1 + 1e-15, 1 - 1e-15))
        return np.where(np.eye(sd.shape[-1], dtype=bool), np.log(variances)[..., None] / np.sqrt(2), z)

    df = (sizes - 1.0)[:, None, None]
    rest = df.sum() - df
    others = ((df * each).sum(axis=1, keepdims=True) - df * each) / rest
    return (transformed(each) - transformed(others)) / np.sqrt(1 / df + 1 / rest)


def recentred(x: Array, sizes: Array) -> Array:
    """The rows less a robust centre of their group, under a robust scatter that all groups share.

    A far row drags its group's mean, and with it every residual of that group. Permuting such residuals
    hides part of what far rows do to a covariance, and so rejects too often.
    """
    starts = np.cumsum(sizes) - sizes
    weights = in_scatter = np.ones((*x.shape[:2], 1))
    for _ in range(_STEPS):
        centres = np.add.reduceat(weights * x, starts, axis=1) / np.add.reduceat(weights, starts, axis=1)
        rows = x - np.repeat(centres, sizes, axis=1)
        scatter = (in_scatter * rows).mT @ rows
        # The ridge lets a regrouping of tied rows through.
        inverse = np.linalg.inv(scatter + 1e-12 * np.eye(x.shape[2]) * (scatter + 1e-100))
        distances = np.vecdot(rows @ inverse, rows)[..., None]
        # Where most rows are equal, their distance would fall to zero.
        usual = np.maximum(
            np.median(distances, axis=1, keepdims=True), distances.mean(axis=1, keepdims=True) / 1e3
        )
        weights, in_scatter = (1 / (reach + distances / usual) for reach in (_CENTRE_REACH, _SCATTER_REACH))
    return rows
