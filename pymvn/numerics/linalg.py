"""Whitening and singular vectors that stay accurate for nearly dependent or very unequal columns."""

import numpy as np

from pymvn.numerics import Array

# Mean variance inflation above which Cholesky, whose error grows with it, gives way to QR.
_CHOLESKY_INFLATION = 200.0
# Ratio of row lengths above which only the Jacobi SVD keeps the small directions.
_UNEQUAL_ROWS = 1e3
# Ratio of variances above which a Gram matrix loses too many digits of the small components.
_GRAM_CONDITION = 1e3


def whiten(standardized: Array, correlation: Array) -> tuple[Array, Array]:
    """Split (batch, p, n) into root @ whitened, with a triangular root and whitened covariance I."""
    count, p, n = standardized.shape
    try:
        root = np.linalg.cholesky(correlation)
        inverse = _invert_lower(root)
        whitened = inverse @ standardized
        entries = inverse.reshape(count, p * p)
        delicate = ~(np.vecdot(entries, entries) < _CHOLESKY_INFLATION * p)
    except np.linalg.LinAlgError:
        root, whitened = np.empty((count, p, p)), np.empty((count, p, n))
        delicate = np.ones(count, dtype=bool)
    if np.count_nonzero(delicate):
        # The constant column keeps the rest centred, however much whitening magnifies rounding.
        design = np.concatenate([np.ones((int(delicate.sum()), 1, n)), standardized[delicate]], axis=1)
        q, r = np.linalg.qr(design.transpose(0, 2, 1))
        q, r = q[:, :, 1:], r[:, 1:, 1:]
        signs = np.where(np.diagonal(r, axis1=1, axis2=2) < 0, -1.0, 1.0)[:, :, None]
        whitened[delicate] = n**0.5 * signs * q.transpose(0, 2, 1)
        root[delicate] = (signs * r).transpose(0, 2, 1) / n**0.5
    return root, whitened


def _invert_lower(lower: Array) -> Array:
    count, p, _ = lower.shape
    if count < 8 * p:
        return np.linalg.inv(lower)
    # Forward substitution over the whole batch: p steps instead of one LAPACK call per matrix.
    inverse = np.zeros_like(lower)
    for row in range(p):
        inverse[:, row, :row] = -np.einsum("bk,bkj->bj", lower[:, row, :row], inverse[:, :row, :row])
        inverse[:, row, row] = 1.0
        inverse[:, row, : row + 1] /= lower[:, row, row, None]
    return inverse


def graded_svd(matrices: Array) -> tuple[Array, Array, Array]:
    """Thin SVD of a batch whose rows may differ in length by many orders of magnitude."""
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    if matrices.shape[1] != matrices.shape[2]:
        return left, values, right
    lengths = np.abs(matrices).max(axis=2)
    for index in np.flatnonzero(lengths.max(axis=1) > _UNEQUAL_ROWS * lengths.min(axis=1)):
        from scipy.linalg.lapack import dgejsv

        scaled, u, v, work, _, status = dgejsv(matrices[index].T, joba=0, jobr=0, jobp=0)
        if status == 0:
            left[index], values[index], right[index] = v, scaled * work[0] / work[1], u.T
    return left, values, right


def gram_components(centred: Array) -> tuple[Array, Array] | None:
    """The n - 1 principal components of wide (batch, p, n) data, standardized, after their sums of squares.

    One small eigenproblem is several times as fast as an SVD. None if it would be less accurate.
    """
    squares, vectors = np.linalg.eigh(centred.mT @ centred)
    if not (_GRAM_CONDITION * squares[:, 1] > squares[:, -1]).all():
        return None
    return squares[:, :0:-1], np.ascontiguousarray(vectors.mT[:, :0:-1]) * centred.shape[-1] ** 0.5
