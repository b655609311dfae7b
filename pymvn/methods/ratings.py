"""Ratings."""

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np

from pymvn._notes import Note
from pymvn.engine.entries import UNIT_FREE
from pymvn.engine.recorded.latent import Scored, completed_ratings, latent_correlation, tables_like
from pymvn.engine.statistic import Details, Evaluation, Evidence, Part, Sample, Stack
from pymvn.methods.common import CommonKeywords, Result, call, register
from pymvn.methods.omnibus.parts import curvature, given_the_rest
from pymvn.numerics import polychoric as ordinal

# With more columns the mean radius sees the same, and this part hangs on a few rows.
_CENTRE_COLUMNS = 8
_ROWS_PER_COLUMN = 10
_FEW_ROWS = "with fewer than 10 rows for each column, skewed ratings are rejected somewhat too often"
_KINDS = {
    "high kurtosis": "heavy tails",
    "mean radius": "heavy tails",
    "low kurtosis": "light tails",
    "central rows": "many rows at the centre",
    "skewed component": "common factor",
    "spread along component": "common factor",
    "flat component": "clusters",
    "curvature": "dependence",
}


def _parts(sample: Sample) -> Iterator[Part]:
    """The weights were chosen on heavy tails, skewed factors, curves, groups and ways of answering."""
    first, p = sample.correlation_components(1), sample.p
    around = sample.radii - np.square(first.values[:, 0]) - (p - 1)
    spread = np.vecdot(first.values[:, 0], around) / np.sqrt(sample.n * np.vecdot(around, around) + 1e-9)
    yield Part("high kurtosis", sample.b2, weight=3)
    yield Part("mean radius", sample.mean_radius, "lower", 2)
    yield Part("low kurtosis", sample.b2, "lower", 0.5)
    if p <= _CENTRE_COLUMNS:
        yield Part("central rows", np.exp(-40 * sample.radii / p**2).mean(axis=-1), weight=2)
    yield Part("skewed component", np.abs(first.skewness[:, 0]), weight=4)
    yield Part("spread along component", np.abs(spread), weight=0.5)
    yield Part("flat component", first.kurtosis[:, 0], "lower", 1)
    yield Part("curvature", np.abs(curvature(sample, given_the_rest(sample))).max(axis=(1, 2)), weight=1.5)


def _latent(stack: Stack) -> Details:
    codes = ordinal.coded(stack.values[0])
    cuts = [row[1 : top + 1] for row, top in zip(ordinal.thresholds(codes), codes.max(axis=1), strict=True)]
    return {
        "latent_correlation": latent_correlation(stack.sample),
        "thresholds": dict(zip(stack.names, cuts, strict=True)),
    }


def _evaluate(sample: Sample) -> Evaluation:
    def explain(evidence: Evidence) -> Details:
        clearest = min(evidence.pvalues, key=evidence.pvalues.__getitem__)
        named = _KINDS[clearest] if evidence.pvalues[clearest] <= evidence.level else None
        return {"departure": named, "adjusted_pvalues": evidence.pvalues}

    notes = [Note("few rows", _FEW_ROWS)] * (sample.n < _ROWS_PER_COLUMN * sample.p)
    parts = list(_parts(Scored.of(sample)))
    return Evaluation(None, parts=parts, summed=True, details=_latent, explain=explain, notes=lambda _: notes)


@register(
    evaluate=_evaluate,
    title="Underlying normality",
    detects="heavy tails, a skewed common factor, groups, curves or ways of answering behind ratings",
    papers=["wilson_2019"],
    citation="Our own combination, by the weighted harmonic mean p-value; see Wilson (2019), PNAS 116.",
    hypothesis="underlying normality",
    invariances=UNIT_FREE,
    min_n=10,
    min_p=2,
    cost="n p (p + log n)",
    effort=3,
    fitted_null=tables_like,
    complete=completed_ratings,
    defaults={"nan_policy": "model"},
)
def underlying_normality(x: Any, **shared: Unpack[CommonKeywords]) -> Result:
    """Whether ratings could be cuts of one multivariate normal law, as polychoric correlations assume.

    The null hypothesis is that the rows are independent draws from a normal law, of which each column was
    cut into ordered categories at thresholds of its own. Only the order of a column's values matters.

    Each rating is scored by the mean of a standard normal variable within its category. Up to eight moments
    of the scores are held against tables that are drawn with the polychoric correlations, and cut to the
    observed counts. With their p-values p_k and weights w_k, the statistic is::

        H = 1 / sum(w_k / p_k),   with sum(w_k) = 1.

    The level is approximate. Missing cells are modelled by default. A column with more than twelve values is
    pooled into about eleven categories. Two binary columns fit any such law, so nothing can be found there.

    `details` has:
    - `latent_correlation`: the polychoric correlations, each from the rows that have both columns.
    - `thresholds`: each column's, on the standard normal scale.
    - `departure`: the kind that the clearest part looks for, or None if p is above 0.05.
    - `adjusted_pvalues`: each part's, allowing for the others.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> behind = rng.exponential(size=(300, 1)) + rng.normal(size=(300, 5))
    >>> ratings = np.digitize(behind, [-0.5, 0.5, 1.5, 2.5])
    >>> pymvn.underlying_normality(ratings, n_resamples=999).details["departure"]
    'common factor'
    """
    return call(underlying_normality, x, **shared)
