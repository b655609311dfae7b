"""The tables that a test refuses."""

from typing import NamedTuple

import numpy as np

from pymvn._input.arrays import EPSILON, Data
from pymvn._notes import Note, named
from pymvn.engine.recorded import missing_cells
from pymvn.engine.recorded.completions import one_completion
from pymvn.engine.request import Request
from pymvn.engine.statistic import Design, Sample, Stack
from pymvn.engine.statistic.sample import SINGULAR
from pymvn.errors import DataError, refusal
from pymvn.numerics import Array

_NEARLY_SINGULAR, _CLEAR = 1e-7, 1e-3


class Ranks(NamedTuple):
    """By table."""

    refusals: dict[int, Note]
    doubts: dict[int, Note]


def screen(request: Request, stack: Stack) -> dict[int, Note]:
    """Raises if the test refuses one of the tables. Gives the doubts about the others' ranks, by table."""
    method, design, (_, n, p) = request.method, stack.design, stack.values.shape
    if design.has_covariates and method.hypothesis != "normality":
        raise refusal("unsupported model", f"{method.name} takes plain columns, not a fitted model")
    method.check_shape(n, p, request.options, request.keywords["max_rows"])
    if design.has_covariates and (df := n - design.terms) <= p:
        text = f"{n} rows less the model's {design.terms} coefficients leave {df} degrees of freedom"
        raise refusal("shape", f"{text}, and the residuals of {p} columns need at least {p + 1}")
    if stack.missing_cells:
        _screen_pattern(stack)
        stack = one_completion(stack)
    refusals, doubts = check_ranks(stack) if method.is_multivariate else Ranks({}, {})
    for reason in refusals.values():
        raise DataError(reason)
    for table in stack.values if method.refuse else ():
        if method.refuse and (outside := method.refuse(Data(table, stack.names))):
            raise DataError(outside)
    return doubts


def _screen_pattern(stack: Stack) -> None:
    table = stack.values[0]
    missing_cells.check_pattern(table, stack.names, stack.design)
    if (whole := ~np.isnan(table).any(axis=1)).sum() > 2 * table.shape[1] + 10:
        # Dependent columns are named best from the rows as they were stored.
        rows = Stack(table[None, whole], Design.intercept(int(whole.sum())), stack.names, stack.precision)
        for reason in check_ranks(rows).refusals.values():
            if reason.kind == "dependent columns":
                raise DataError(reason)


def check_ranks(stack: Stack) -> Ranks:
    """Constant and dependent columns are refused, and nearly dependent ones are doubtful."""
    sample, found = stack.sample, Ranks({}, {})
    if stack.design.has_covariates:
        size = np.abs(stack.values).max(axis=1)
        noise = max(100 * EPSILON, stack.precision)
    else:
        # Any row tells the size of an offset.
        size, noise = np.abs(stack.values[:, 0]), 2 * EPSILON
    if not np.count_nonzero(constant := ~(size * noise < sample.scale)) and sample.p < sample.n:
        stored = stack.precision * (np.maximum.reduce(size / sample.scale, axis=None) + 1)
        if np.minimum.reduce(sample.root.diagonal(0, 1, 2), axis=None) > max(_CLEAR, stored / _CLEAR):
            return found
    for index in np.flatnonzero(constant.any(axis=1)).tolist():
        given = ", given the covariates" if stack.design.has_covariates else ""
        text = "{columns} {are} constant{given}; leave out what does not vary"
        found.refusals[index] = Note(
            "constant columns", text, named(stack.names, constant[index]), given=given
        )
    if sample.p < sample.n:
        stored = stack.precision * (size / np.where(constant, np.inf, sample.scale) + 1)
        least = np.diagonal(sample.root, axis1=1, axis2=2).min(axis=1)
        clear = least > np.maximum(_CLEAR, stored.max(axis=1) / _CLEAR)
        for index in np.flatnonzero(~clear & ~constant.any(axis=1)).tolist():
            if note := _dependence(stack, index, stored[index]):
                (found.doubts if note.kind == "near dependence" else found.refusals)[index] = note
    return found


def _dependence(stack: Stack, index: int, stored: Array) -> Note | None:
    """`stored` is the rounding of the stored values, in standard deviations."""
    left, values, _ = np.linalg.svd(stack.sample.root[index])
    # Rounding to a grid of spacing d adds noise of standard deviation d / sqrt(12).
    dependent = values < np.maximum(SINGULAR, 0.5 * np.sqrt(stored**2 @ left**2))
    weak = dependent if dependent.any() else values < _NEARLY_SINGULAR
    if not weak.any():
        return None
    loadings = np.abs(left[:, weak]).max(axis=1)
    names = named(stack.names, loadings > min(100 * max(values[weak].max(), SINGULAR), 0.1 * loadings.max()))
    if not dependent.any():
        text = "columns {names} are almost linearly dependent, so rounding may drive the result"
        return Note("near dependence", text, names)
    text = (
        "columns {names} are linearly dependent: one is a combination of {others}, so the covariance is "
        "singular"
    )
    others = "the others and the covariates" if stack.design.has_covariates else "the others"
    return Note("dependent columns", text, names, advice="Leave one of them out", others=others)


def full_rank_sample(data: Data) -> Sample:
    """The data as a batch of one, unless they have constant or dependent columns."""
    stack = Stack(data.values[None], Design.intercept(len(data.values)), data.names, data.precision)
    for reason in check_ranks(stack).refusals.values():
        raise DataError(reason)
    return stack.sample
