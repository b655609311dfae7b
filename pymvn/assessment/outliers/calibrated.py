"""The calibrated rule for outliers: a normal table gets a flag with a probability of about alpha at most.

Each row is judged against the least-squares fit of the rows that have not been set aside, by the exact law
of its distance, and flags follow Benjamini and Hochberg's rule, as in Cerioli and Farcomeni (2011). Flagged
rows are set aside in turn, and so are sets of rows that mask one another.
"""

from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betainc, betaincinv, chdtri

from pymvn._notes import Note
from pymvn.assessment.cases import NO_ROWS, Cases
from pymvn.assessment.outliers import mvn_rules
from pymvn.assessment.outliers.masking import masked_rows
from pymvn.assessment.outliers.shape import cutoff_for_a_shape
from pymvn.engine import screening
from pymvn.engine.recorded.missing_cells import expected_cells
from pymvn.engine.recorded.recording import RecordedTable
from pymvn.engine.recorded.ties import tie_width
from pymvn.engine.recorded.unrounding import undone
from pymvn.engine.statistic import Sample
from pymvn.errors import DataError, refusal
from pymvn.numerics import Array
from pymvn.numerics.blocks import elementwise, row_blocks

# The share of alpha that goes to single rows; masked sets get the rest.
_SINGLE_ROWS = 0.8
_OF_A_GROUP = 1 / 3
_MOST_ROUNDS, _MOST_SEARCHES, _MCD_STARTS = 60, 4, 50
_MCD_ROWS = 20_000
_MOST_LEVELS, _FAR = 12, 0.001
_GROSS = 6
_MOST_NAMED, _SHARE_NAMED = 3, 0.7


class Distances(NamedTuple):
    """An entry for each row. Distances are squared, and count the observed cells only."""

    labels: pd.Index
    distances: Array
    classical: Array
    pvalues: Array
    cutoffs: Array
    flagged: Array
    columns: list[tuple[str, ...]]
    """Those that contribute most to the row's distance."""
    p: int
    notes: list[Note]
    kind: str = "robust"
    """What the distances are called."""

    beyond: int = 0
    """How many rows are too far out for a normal law, if they are too many to flag them all."""

    @property
    def apart(self) -> float:
        """How many times its cutoff the distance of a low flagged row is."""
        return (
            float(np.quantile((self.distances / self.cutoffs)[self.flagged], 0.2))
            if self.flagged.any()
            else 0.0
        )

    @property
    def gross(self) -> Array:
        """The flagged rows that are so far out as to be errors, whatever else is amiss."""
        return np.asarray(self.flagged & (self.distances > _GROSS * self.cutoffs))

    @property
    def cutoff(self) -> float:
        """One that parts the flagged rows from the rest; infinite if the rows' own differ too much."""
        common = float(np.median(self.cutoffs[self.flagged] if self.flagged.any() else self.cutoffs))
        return common if ((self.distances > common) == self.flagged).all() else np.inf


class _Fit(NamedTuple):
    """Of every row, against the kept ones."""

    distances: Array
    pvalues: Array
    scales: Array
    """A distance over its scale is a beta variable in a kept row, and a beta prime one in any other."""
    cells: Array
    df: Array
    shares: Array
    kept: Array

    def _level(self, alpha: float) -> float:
        """Benjamini and Hochberg's threshold."""
        steps = _SINGLE_ROWS * alpha * np.arange(1, len(self.kept) + 1) / len(self.kept)
        return float(steps[np.sort(self.pvalues) <= steps].max(initial=steps[0]))

    def flagged(self, alpha: float) -> Array:
        return self.pvalues <= self._level(alpha)

    def cutoffs(self, alpha: float) -> Array:
        laws, places = np.unique(self.df + 1j * self.cells, return_inverse=True)
        ratio = betaincinv(laws.real / 2, laws.imag / 2, self._level(alpha))[places]
        return self.scales * np.where(self.kept, 1 - ratio, 1 / ratio - 1)


def _core_fit(cases: Cases, kept: Array, basis: Array) -> tuple[Array, Array, Array, Array]:
    """The kept rows' centre and effects, and the standard deviations and correlation of their residuals."""
    core = cases.rows(kept).completed(1, often=True)[0]
    # Any central value keeps an offset from costing digits, since the model has an intercept.
    centre = np.median(core[:: 1 + len(core) // _MCD_ROWS], axis=0)
    core = core - centre
    effects = basis.T @ core
    for rows in row_blocks(*core.shape):
        core[rows] -= basis[rows] @ effects
    sample = Sample(core[None])
    if len(core) - basis.shape[1] <= sample.p or sample.degenerate[0]:
        raise refusal("dependent columns", "the rows that are not outliers lie on a plane")
    return centre, effects, sample.scale[0], sample.correlation[0]


def _fit(cases: Cases, kept: Array, widths: Array, before: _Fit | None = None) -> _Fit:
    model, (n, p) = cases.design.model, cases.shape
    left, values, right = np.linalg.svd(model[kept], full_matrices=False)
    rank = values > 1e-7
    reach, df = model @ (right[rank].T / values[rank]), len(left) - int(rank.sum())
    centre, effects, scale, correlation = _core_fit(cases, kept, left[:, rank])
    # Rows may agree exactly only because they were rounded, so no direction is tighter than the rounding.
    noise = np.square(widths / scale) / 12
    values, vectors = np.linalg.eigh(correlation * len(left) / df)
    values = np.maximum(values, np.maximum(2 * noise @ np.square(vectors), 1e-15))
    # The symmetric root gives each column its own part of the distance (Garthwaite and Koch 2016).
    precision, root = (vectors / values) @ vectors.T, (vectors / np.sqrt(values)) @ vectors.T
    distances, cells, shares = np.empty(n), np.empty(n, dtype=np.int32), np.empty((n, p), dtype=np.float32)
    for rows in row_blocks(n, 4 * p):
        deviations = (cases.values[rows] - centre - reach[rows] @ effects) / scale
        parts, seen = np.square(expected_cells(deviations, precision)[0] @ root), ~np.isnan(deviations)
        distances[rows], cells[rows] = parts.sum(axis=1), np.maximum(seen.sum(axis=1), 1)
        shares[rows] = parts * seen / np.maximum(distances[rows, None], np.finfo(float).tiny)
    leverage = np.vecdot(reach, reach)
    scales = df * np.where(kept, np.maximum(1 - leverage, 1e-9), 1 + leverage)
    ratios = np.clip(np.where(kept, 1 - distances / scales, 1 / (1 + distances / scales)), 0, 1)
    own_df = df - cells + ~kept
    pvalues = elementwise(betainc, own_df / 2, cells / 2, ratios)
    fit = _Fit(distances, pvalues, scales, cells, own_df, shares, kept)
    # Where all rows of a level are set aside, the others say nothing of its mean.
    unknown = np.vecdot(model, model) - np.square(model @ right[rank].T).sum(axis=1) > 1e-9
    if before is None or not unknown.any():
        return fit
    return _Fit(*(np.where(unknown, old.T, new.T).T for old, new in zip(before, fit, strict=True)))


def _suspicion(errors: Array, stream: np.random.Generator) -> Array | None:
    """Robust distances, which only order the rows. The tightest half of a large table is sought in a part."""
    part = np.sort(stream.permutation(len(errors))[:_MCD_ROWS]) if len(errors) > _MCD_ROWS else None
    try:
        searched = errors if part is None else errors[part]
        distances = mvn_rules.robust_distances(searched, stream, _MCD_STARTS)[0]
    except DataError:
        return None
    if part is None:
        return distances
    return mvn_rules.distances_from(errors, part[distances <= np.median(distances)])


def _masked(cases: Cases, most: int, level: float, stream: np.random.Generator) -> Array:
    if most < 2 or cases.why_not_modelled():
        return np.zeros(0, dtype=int)
    errors, model = cases.errors(cases.filled), cases.design.model
    if (sample := Sample(errors)).degenerate[0]:
        return np.zeros(0, dtype=int)
    basis, radii = sample.whitened[0].T, sample.radii[0]
    sample.release()
    basis = np.hstack([model, basis])
    basis[:, model.shape[1] :] /= sample.n**0.5
    distances = _suspicion(errors[0], stream)
    order = np.argsort(-(radii if distances is None else distances), kind="stable")
    return masked_rows(basis, model.shape[1], order[:most], level)


def _leading_columns(shares: Array, names: list[str]) -> list[tuple[str, ...]]:
    order = np.argsort(-shares, axis=1)[:, :_MOST_NAMED]
    top = np.take_along_axis(shares, order, axis=1)
    needed = np.cumsum(top, axis=1) - top < _SHARE_NAMED * shares.sum(axis=1, keepdims=True)
    codes = np.where(needed, order + 1, 0) @ (len(names) + 1) ** np.arange(order.shape[1])
    _, firsts, places = np.unique(codes, return_index=True, return_inverse=True)
    named = [tuple(names[j] for j in order[row, needed[row]]) for row in firsts]
    return [named[place] for place in places.tolist()]


def _measurements(cases: Cases) -> tuple[Cases, Array, list[Note]]:
    """Without the columns on which the rule would flag every row of the rarer kind."""
    widths = {name: tie_width(column) for name, column in zip(cases.names, cases.values.T, strict=True)}
    unfit = [name for name, width in widths.items() if width is None]
    why = "the calibrated rule does not apply to {names}, where half of the rows or more share a value"
    if len(unfit) == len(widths):
        raise DataError(Note("outliers", why, unfit))
    notes = (
        [Note("outliers", "outliers were sought in the other columns only: " + why, unfit)] if unfit else []
    )
    kept = np.array([width for width in widths.values() if width is not None])
    return cases.without(unfit), kept, notes


def _without_bad_leverage(cases: Cases, widths: Array, alpha: float, stream: np.random.Generator) -> Array:
    """The rows that are left, once those with far covariates have been held against a fit to the others.

    Least squares would bend towards them. They are chosen by the covariates alone, so their p-values hold.
    """
    covariates, everything = cases.design.covariates, np.ones(len(cases.frame), dtype=bool)
    numeric = covariates[:, [len(np.unique(x[:1_000])) > _MOST_LEVELS for x in covariates.T]]
    if not 0 < numeric.shape[1] < len(numeric) / 5 or (distances := _suspicion(numeric, stream)) is None:
        return everything
    near = distances / np.median(distances) <= chdtri(numeric.shape[1], _FAR) / chdtri(numeric.shape[1], 0.5)
    if near.all() or near.sum() < max(len(near) / 2, 2 * (cases.design.terms + len(widths))):
        return everything
    try:
        return near | ~_fit(cases, near, widths, _fit(cases, everything, widths)).flagged(alpha)
    except (DataError, np.linalg.LinAlgError):
        return everything


def _robust_fit(cases: Cases, widths: Array, alpha: float, rng: Any) -> tuple[Array, _Fit]:
    """The classical distances, and the fit once flagged rows and masked sets have all been set aside."""
    (n, terms), stream = cases.design.model.shape, np.random.default_rng(rng)
    # Ties put many rows on a plane, which the search for masked sets would take for a tight core.
    spread = cases
    if widths.any() and not cases.why_not_modelled():
        spread = cases.with_values(
            next(undone(RecordedTable.stepped(cases.values, cases.design, widths), 1))[0]
        )
    kept, most, searches = np.ones(n, dtype=bool), (n - terms - len(widths)) // 2, 0
    fit = _fit(cases, kept, widths)
    classical = fit.distances
    if (kept := _without_bad_leverage(cases, widths, alpha, stream)).sum() < n:
        fit = _fit(cases, kept, widths, fit)
    for _ in range(_MOST_ROUNDS):
        room, new = most - int((~kept).sum()), np.flatnonzero(fit.flagged(alpha) & kept)
        if single := bool(new.size):
            # The farthest go first, since they drag the fitted values of others with them.
            far = (fit.distances / fit.scales)[new]
            new = new[np.argsort(-far, kind="stable")][: min(room, (far >= far.max() / 2).sum())]
        elif (searches := searches + 1) <= _MOST_SEARCHES:
            new = np.flatnonzero(kept)[_masked(spread.rows(kept), room, (1 - _SINGLE_ROWS) * alpha, stream)]
        if not new.size:
            break
        kept = kept & ~np.isin(np.arange(n), new)
        try:
            without = _fit(cases, kept, widths, fit)
        except (DataError, np.linalg.LinAlgError):
            break  # The rows that are left carry no fit, so the last one stands.
        # A set whose rows mostly fit in once it is set aside is one side of a skewed law, and no group.
        if not single and without.flagged(alpha)[new].mean() < _OF_A_GROUP:
            break
        fit = without
    return classical, fit


def calibrated_outliers(cases: Cases, alpha: float, rng: Any, *, however_many: bool = False) -> Distances:
    if cases.frame.empty:
        raise DataError(NO_ROWS)
    n, terms = cases.design.model.shape
    if n < (least := len(cases.names) + terms + 2):
        raise refusal("shape", f"robust distances need at least {least} rows; there are {n}")
    cases, widths, notes = _measurements(cases)
    screening.full_rank_sample(replace(cases.data, values=(errors := cases.errors(cases.filled)[0])))
    classical, fit = _robust_fit(cases, widths, alpha, rng)
    measured = fit.distances, classical, fit.pvalues, fit.cutoffs(alpha), fit.flagged(alpha)
    blocks = (_leading_columns(fit.shares[rows], cases.names) for rows in row_blocks(n, 4 * len(widths)))
    found = Distances(cases.frame.index, *measured, list(chain.from_iterable(blocks)), len(widths), notes)
    if (
        however_many
        or (cutoff := cutoff_for_a_shape(errors, fit.distances, found.flagged, found.apart)) is None
    ):
        return found
    beyond = int(found.flagged.sum())
    return found._replace(flagged=fit.distances > cutoff, cutoffs=np.full(n, cutoff), beyond=beyond)
