"""A simple transformation of single columns that would bring the table nearer to normal."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from pymvn.assessment.cases import Cases
from pymvn.assessment.columns import transforms
from pymvn.assessment.columns.univariate import univariate_test
from pymvn.engine.entries import Resolution
from pymvn.engine.recorded.rounding import resolution_for
from pymvn.errors import DataError, refusal
from pymvn.numerics import Array

Function = Callable[[Array], Array]

LOG = "the log"
_DOUBTFUL, _MENDED = 0.05, 0.01
# Ratings and other short scales have no shape that a smooth curve could mend.
_FEWEST_VALUES = 8
_LARGEST_TENTHS = 200


class _Tried(NamedTuple):
    statistic: float
    pvalue: float
    values: Array


def _likeliest_power(x: Array) -> Array:
    """Yeo and Johnson's, to one decimal. The likelihood has a single peak, so halving steps finds it."""

    @cache
    def likelihood(tenths: int) -> float:
        power = np.array([tenths / 10])
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            return np.nan_to_num(
                transforms.log_likelihood(x[:, None], "yeo_johnson", power, power), nan=-np.inf
            )
        return -np.inf

    best, step = 10, 8
    while step:
        better = max((best, best - step, best + step), key=likelihood)
        best, step = better, step if better != best else step // 2
        if abs(best) > _LARGEST_TENTHS:
            raise refusal("transformation", "no power suits the column")
    return np.array([best / 10])


def _ladder(x: Array) -> dict[str, Function]:
    if x.min() > 0:
        return {
            LOG: np.log,
            "the square root": np.sqrt,
            "the reciprocal": lambda v: -1 / v,
            "the square": np.square,
        }
    if x.min() == 0:
        return {"log(1 + x)": np.log1p, "the square root": np.sqrt, "the square": np.square}
    power = _likeliest_power(x)
    return {
        f"the Yeo-Johnson power {power[0]:g}": lambda v: transforms.power_transformed(
            v, "yeo_johnson", power, power
        )
    }


def _try(column: Cases, resolution: Resolution, function: Function) -> _Tried:
    """As the user would: the recorded values are transformed, and their ties are allowed for afterwards."""
    with np.errstate(all="ignore"):
        values = function(column.values[:, 0])
    if not (np.abs(values) < 1e150).all():
        raise refusal("transformation", "the transformation overflows")
    unrounded = column.with_values(values[:, None]).undone(
        "auto" if resolution not in (None, (None,)) else None
    )
    return _Tried(*univariate_test("anderson_darling", column.errors(unrounded).ravel()), values)


def _best(column: Cases, resolution: Resolution) -> tuple[str, _Tried]:
    """The log if it will do, since its scale is the easiest to read."""
    tried = {}
    for how, function in _ladder(column.values[:, 0]).items():
        tried[how] = _try(column, resolution, function)
        if how == LOG and tried[how].pvalue > _DOUBTFUL:
            return how, tried[how]
    return min(tried.items(), key=lambda pair: pair[1].statistic)


def find_transformation(cases: Cases, resolution: Resolution) -> tuple[dict[str, str], Cases]:
    """By column, the transformation in words; and the table after it."""
    values, chosen, passing = cases.values.copy(), {}, []
    for j in range(len(cases.names)):
        rows = cases.column(j)
        x, step = rows.values[:, 0], resolution_for(resolution, cases.names, rows.names)
        if len(np.unique(x)) < _FEWEST_VALUES:
            continue
        try:
            plain = _try(rows, step, np.positive)
            if plain.pvalue > _DOUBTFUL:
                if x.min() > 0:
                    passing.append((j, rows, step, plain))
                continue
            # Only the log is advised for a column that does not fail beyond doubt.
            clear = plain.pvalue * len(cases.names) <= _DOUBTFUL
            if not clear and x.min() <= 0:
                continue
            how, best = _best(rows, step)
        except DataError:
            continue
        least_gain = 1.5 if best.pvalue > _MENDED else 4
        if (clear or how == LOG) and best.statistic < plain.statistic / least_gain:
            chosen[j] = how, best.values
    # Where most columns want the log, the others are likely to be of their kind.
    if 2 * sum(how == LOG for how, _ in chosen.values()) >= len(cases.names):
        for j, rows, step, plain in passing:
            with suppress(DataError):
                if (log := _try(rows, step, np.log)).statistic < plain.statistic:
                    chosen[j] = LOG, log.values
    for j, (_, column) in chosen.items():
        values[~np.isnan(values[:, j]), j] = column
    return {cases.names[j]: chosen[j][0] for j in sorted(chosen)}, cases.with_values(values)
