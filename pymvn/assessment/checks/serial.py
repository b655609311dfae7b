"""Whether neighbouring rows depend on each other, which every p-value assumes that they do not."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pymvn.assessment.cases import Cases
from pymvn.engine.statistic import Sample
from pymvn.numerics import Array
from pymvn.numerics.legendre import doubled_ranks

LEVEL = 0.01
# Weaker autocorrelation hardly moves the variances of the third and fourth moments.
_SLIGHT = 0.2
_FEWEST_DF = 12


class Serial(NamedTuple):
    pvalue: float
    correlation: float
    """At lag 1, less what independent rows would give."""
    column: str | None
    """The one with the strongest correlation; None if it is that of the rows' distances from the centre."""

    @property
    def matters(self) -> bool:
        return self.pvalue <= LEVEL and abs(self.correlation) >= _SLIGHT


def _lag_one(columns: Array) -> Array:
    return np.vecdot(columns[:, 1:], columns[:, :-1]) / np.vecdot(columns, columns)


def _moments(model: Array) -> tuple[float, float]:
    """Mean and variance of the eigenvalues in Durbin and Watson's law of a residual autocorrelation."""
    n, terms = model.shape
    padded = np.pad(model, ((1, 1), (0, 0)))
    neighbours = (padded[2:] + padded[:-2]) / 2
    inner = model.T @ neighbours
    mean = -np.trace(inner) / (n - terms)
    squares = (n - 1) / 2 - 2 * np.square(neighbours).sum() + np.square(inner).sum()
    return float(mean), float(squares / (n - terms) - mean**2)


def _given_sorted_columns(cases: Cases) -> Cases:
    """Sorting independent rows by a column does no harm, and leaves the others independent given it."""
    steps = np.diff(cases.values, axis=0)
    ordered = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
    if not ordered.any():
        return cases
    covariates = np.hstack([cases.design.model, cases.values[:, ordered]])
    return replace(cases, frame=cases.frame.loc[:, ~ordered], covariates=covariates)


def serial_dependence(cases: Cases) -> Serial | None:
    """Of complete rows; None if they are too few. Three looks at lag 1 share the level.

    They are the worst column, all directions together, and the ranks of the rows' distances, in which
    spells of high variance show.
    """
    unsorted = _given_sorted_columns(cases) if len(cases.frame) > _FEWEST_DF else None
    if unsorted is None or not unsorted.names:
        return None
    model, sample = unsorted.design.model, Sample(unsorted.errors(unsorted.values[None]))
    df, n, p = len(model) - model.shape[1], sample.n, sample.p
    mean, variance = _moments(model) if df >= _FEWEST_DF else (0.0, 0.0)
    if variance < 1e-9 or not sample.scale.all():
        return None
    each = _lag_one(sample.marginals.values[0]) - mean
    worst = int(np.abs(each).argmax())
    pvalues = [p * 2 * ndtr(-abs(each[worst]) / np.sqrt(2 * variance / (df + 2)))]
    found = float(each[worst]), unsorted.names[worst]
    if df < 2 * p or sample.degenerate[0]:
        return Serial(min(1.0, float(pvalues[0])), *found)
    total = (_lag_one(sample.whitened[0]) - mean).sum()
    pvalues.append(2 * ndtr(-abs(total) / np.sqrt(2 * variance * p * (df - p) / ((df - 1) * (df + 2)))))
    ranks = doubled_ranks(sample.radii) - (n - 1.0)
    # Within a small level of a factor, residuals are alike in size by construction.
    if not unsorted.design.distortion and ranks.any():
        spells = float(_lag_one(ranks)[0]) + 1 / n
        pvalues.append(ndtr(-spells * n**0.5))
        if pvalues[-1] < min(pvalues[:-1]) and spells > abs(found[0]):
            return Serial(min(1.0, 3 * float(pvalues[-1])), spells, None)
    return Serial(min(1.0, len(pvalues) * float(min(pvalues))), *found)


def is_lessened(before: Serial | None, changed: Cases) -> bool:
    """Whether a change to the rows or to the model takes away most of a dependence that matters."""
    if before is None or not before.matters:
        return False
    after = serial_dependence(changed)
    return after is None or not after.matters or abs(after.correlation) <= abs(before.correlation) / 2
