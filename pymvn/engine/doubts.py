"""The warnings that go with a judgement."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pymvn._notes import Kind, Note, named
from pymvn.engine.entries import levels
from pymvn.engine.recorded.rounding import have_ties
from pymvn.engine.recorded.ties import tie_notes
from pymvn.engine.request import Request
from pymvn.engine.route import Judgement
from pymvn.engine.statistic.stack import Stack

OF_SHAPE: tuple[Kind, ...] = ("formula's range", "formula's level", "formula on residuals")
"""These concern n, p and the design, and not the values in a table."""

_SORTED = "the rows are sorted by {names}; {test} depends on row order, so shuffle them first"
_RANGE = "the formula of {test} holds for n from {span[0]} to {span[1]}; n = {n} gets monte_carlo instead"
_ON_RESIDUALS = (
    "the formula of {test} is for independent rows, and is not to be trusted on these residuals, since "
    '{why}; pvalue="monte_carlo" allows for the design'
)
_FAILED = "the formula of {test} fails on these data; used monte_carlo"
_LAGGED = "the covariates are earlier rows of the same series, so the level is only approximate"


def doubts_about(request: Request, stack: Stack, found: Judgement) -> Iterator[tuple[Note, Iterable[int]]]:
    """Each with the tables that it concerns."""
    method, (count, n, p), asked = request.method, stack.values.shape, request.keywords["pvalue"]
    if (
        method.formula_n
        and asked in (None, "asymptotic")
        and not (method.has_formula(n) or stack.missing_cells)
    ):
        yield Note("formula's range", _RANGE, test=method.name, span=method.formula_n, n=n), range(count)
    if "row_order" not in method.invariances and n > 7:
        steps = np.diff(found.completed.values[:count], axis=1)
        monotone: Any = (steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)
        for index in np.flatnonzero(monotone.any(axis=1)).tolist():
            yield Note("sorted rows", _SORTED, named(stack.names, monotone[index]), test=method.name), [index]
    # Such nulls keep the ties, which then do no harm.
    keeps_ties = method.resample or method.fitted_null
    for index in () if keeps_ties else have_ties(stack.values).nonzero()[0].tolist():
        yield from (
            (note, [index])
            for note in tie_notes(request, stack.values[index], stack, found.recordings.get(index))
        )
    if asked is None and (by_formula := (~found.simulated).nonzero()[0].tolist()):
        if why := stack.design.distortion:
            yield Note("formula on residuals", _ON_RESIDUALS, test=method.name, why=why), by_formula
        elif note := levels.note(method, request.options, n, p):
            yield note, by_formula
    if found.formula_failed:
        yield Note("formula failed", _FAILED, test=method.name), found.formula_failed
    if stack.design.lagged:
        yield Note("lagged covariates", _LAGGED), range(count)
    if own := found.evaluation.notes:
        yield from ((note, [index]) for index in range(count) for note in own(index))
