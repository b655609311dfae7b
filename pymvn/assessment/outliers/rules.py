"""Each row's distance and flag, by whichever rule was asked for."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy.special import chdtrc

from pymvn._notes import Note
from pymvn.assessment.cases import Cases
from pymvn.assessment.outliers import mvn_rules
from pymvn.assessment.outliers.calibrated import Distances, calibrated_outliers
from pymvn.engine import screening
from pymvn.engine.statistic import Sample
from pymvn.errors import refusal
from pymvn.numerics import Array, chi_square

AnyRule = Literal["calibrated", "adjusted", "quantile", "mahalanobis"]

SCREEN_LEVEL = 0.001


def _classical(cases: Cases, errors: Array) -> Array:
    return Sample(errors).radii[0] * (1 - cases.design.model.shape[1] / errors.shape[1])


def _screened(cases: Cases, errors: Array) -> Distances:
    """The convention: the classical distance, referred to chi-square at p < 0.001."""
    n, p = cases.values.shape
    df = n - cases.design.model.shape[1]
    if df <= p:
        raise refusal("shape", f"Mahalanobis distances need more than {n - df + p} rows; there are {n}")
    screening.full_rank_sample(replace(cases.data, values=errors[0]))
    distances, cutoff = _classical(cases, errors), float(chi_square.quantile(p, 1 - SCREEN_LEVEL))
    flagged, notes = distances > cutoff, []
    if df * (1 - 1 / n) <= cutoff:
        text = "with {n} rows no classical distance can reach the cutoff of {cutoff:.1f}, so none is flagged"
        notes.append(Note("outliers", text, n=n, cutoff=cutoff))
    elif flagged.any() and (expected := n * SCREEN_LEVEL) >= 0.5:
        text = "at p < 0.001, normal data of this size have about {expected:.1f} flagged rows too"
        notes.append(Note("outliers", text, expected=expected))
    measured = distances, distances, chdtrc(p, distances), np.full(n, cutoff), flagged
    return Distances(cases.frame.index, *measured, [()] * n, p, notes, "Mahalanobis")


def distances_by(rule: AnyRule, cases: Cases, alpha: float, rng: Any) -> Distances:
    """All rules but the calibrated one take the complete rows. MVN's give them no p-values."""
    if rule == "calibrated":
        return calibrated_outliers(cases, alpha, rng)
    cases = cases.complete
    n, p = cases.values.shape
    errors = cases.errors(cases.values[None])
    if rule == "mahalanobis":
        return _screened(cases, errors)
    found = mvn_rules.find_outliers(replace(cases.data, values=errors[0]), rule, alpha, rng)
    notes = list(found.notes)
    if found.flagged.any() and (rule == "quantile" or n < 50 * p):
        notes.append(
            Note("outliers", "this outlier rule flags rows of normal data too; look before removing any")
        )
    measured = (
        found.distances,
        _classical(cases, errors),
        np.full(n, np.nan),
        np.full(n, found.cutoff),
        found.flagged,
    )
    return Distances(cases.frame.index, *measured, [()] * n, p, notes)
