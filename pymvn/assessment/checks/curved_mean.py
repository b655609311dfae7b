"""Whether the formula lacks a power of one of its numeric covariates, or a product of two."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pymvn._input.formulas import as_name
from pymvn._notes import listed
from pymvn._output.text import pvalue_clause
from pymvn.assessment.checks.structure import Structure, directions, explained
from pymvn.assessment.findings import Cause, Rank
from pymvn.numerics import Array

_LEVEL, _NOTABLE, _LARGE, _MOST_COVARIATES = 1e-3, 0.05, 0.3, 8


def _missing_terms(found: Structure) -> Iterator[tuple[tuple[str, ...], Array]]:
    names = [name for name in found.source.predictors if not found.is_factor(name)][:_MOST_COVARIATES]
    values = {name: found.column(name).to_numpy(dtype=float) for name in names}
    scaled = {
        name: (x - x.mean()) / x.std() for name, x in values.items() if np.isfinite(x).all() and x.std()
    }
    for name, z in scaled.items():
        yield (name,), np.column_stack([z, z**2, z**3])
    for first, second in combinations(scaled, 2):
        yield (first, second), (scaled[first] * scaled[second])[:, None]


def _clear_terms(found: Structure) -> dict[tuple[str, ...], tuple[float, float, Array]]:
    terms = dict(_missing_terms(found))
    effects = {names: (*explained(found.cases, found.residuals, x), x) for names, x in terms.items()}
    return {names: x for names, x in effects.items() if x[0] >= _NOTABLE and x[1] <= _LEVEL / len(terms)}


def curved_mean(found: Structure) -> Iterator[Cause]:
    if (clear := _clear_terms(found)) and found.flagged.any():
        # A curve can reach a cluster of bad rows, but the other rows then show none.
        clear = {names: clear[names] for names in _clear_terms(found.without_outliers()) if names in clear}
    if not clear:
        return
    names = max(clear, key=lambda names: clear[names][0])
    (share, pvalue, more), term = clear[names], ":".join(map(as_name, names))
    seen = f"The effects of {listed(names)} interact"
    if len(names) == 1:
        squared = found.with_covariates(more[:, :2])
        degree = 3 if explained(squared, directions(squared), more)[1] < 0.01 else 2
        more, term = more[:, :degree], f"poly({term}, {degree})"
        seen = f"The mean is curved in {listed(names)}"
    mends, large = found.mended_by(more), share >= _LARGE
    text = (
        f"{seen}, which the formula lacks. That accounts for up to {share:.0%} of the residual variance "
        f"({pvalue_clause(pvalue)})."
    )
    text += " With it there is no evidence against normality." * mends
    rank = Rank.MEAN if mends else Rank.COVARIANCES if large else Rank.DOUBT
    options, brings = found.formula_with(term), found.consequences(more, large=large)
    yield Cause(rank, "curved mean", names, text, "Add the term to the model.", options, mends, brings)
