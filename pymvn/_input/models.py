"""Responses with their covariates: as the user passes them, or from a model that statsmodels fitted."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pymvn._input import arrays
from pymvn._input.arrays import Data, NanPolicy
from pymvn._notes import Note
from pymvn.errors import DataError, refusal
from pymvn.numerics import Array

_ACCEPTED = "pymvn takes statsmodels' fitted OLS and VAR results, and a MANOVA itself"
# In standard deviations of the residuals.
_SAME_FIT = 1e-4
_refusal = partial(refusal, "covariates")


class Regression(NamedTuple):
    data: Data
    covariates: Array
    lagged: bool = False
    """The covariates are earlier rows of the responses."""
    notes: tuple[Note, ...] = ()


def as_regression(
    x: Any, covariates: Any, nan_policy: NanPolicy, refuse: Callable[[Data], Note | None] | None = None
) -> Regression:
    """The rows that can be used; a plain table has no covariates. Only under "model" may cells be missing.

    `refuse` sees the table before any row is dropped, so that the rows it names are the user's.
    """
    fitted = None if isinstance(x, np.ndarray | Data) else from_fitted(x)
    if fitted is not None and covariates is not None:
        raise _refusal(
            "a fitted model brings its own covariates; pass the responses instead, or omit covariates"
        )
    table = arrays.as_table(x) if fitted is None else fitted.data
    if refuse is not None and (reason := refuse(table)):
        raise DataError(reason)
    covariates = covariates if fitted is None else fitted.covariates
    if covariates is None and nan_policy != "model":
        return Regression(table := arrays.as_data(table, nan_policy), table.values[:, :0])
    matrix, names = _matrix({} if covariates is None else covariates, x, len(table.values))
    both = replace(
        table,
        values=np.hstack([table.values, matrix]) if names else table.values,
        names=[*table.names, *names],
    )
    if nan_policy == "model":
        arrays.refuse_unusable(both)
        kept = ~np.isnan(table.values).all(axis=1) & ~np.isnan(matrix).any(axis=1)
        if not kept.any():
            raise refusal("missing cells", "every row lacks a covariate or all its values")
    else:
        for row, column in np.argwhere(np.isnan(matrix))[: int(nan_policy == "raise")]:
            text = f'covariate {names[column]!r} is missing (NaN) in {table.row(row)}; nan_policy="omit"'
            raise refusal("missing cells", f'{text} and "model" both drop such rows', names[column])
        arrays.as_data(both, nan_policy)
        kept = ~np.isnan(both.values).any(axis=1)
    table = table if kept.all() else table.rows(kept)
    return (fitted or Regression(table, matrix))._replace(data=table, covariates=matrix[kept])


def _refitting(fit: Any, values: Array, covariates: Array) -> tuple[Note, ...]:
    """A note, unless the fit's residuals are the tested ones: those of least squares with an intercept."""

    def residuals(x: Array, y: Array) -> Array:
        x = x / np.maximum(np.abs(x).max(axis=0), np.finfo(float).tiny)
        return y - x @ np.linalg.lstsq(x, y)[0]

    if not (np.isfinite(values).all() and np.isfinite(covariates).all()):
        return ()
    tested = residuals(np.column_stack([np.ones(len(values)), covariates - covariates.mean(axis=0)]), values)
    own = residuals(covariates, values) if covariates.size else values
    if np.size(params := getattr(fit, "params", ())) == covariates.shape[1] * values.shape[1]:
        own = values - covariates @ np.reshape(np.asarray(params), (covariates.shape[1], values.shape[1]))
    if (np.abs(own - tested) <= _SAME_FIT * tested.std(axis=0) + 1e-12 * np.abs(values).max(axis=0)).all():
        return ()
    text = (
        "the model was fitted again, by least squares with an intercept. Its own residuals differ, as they "
        "do with a penalty or without an intercept, and are not the ones that were tested"
    )
    return (Note("refitted model", text),)


def from_fitted(fit: Any) -> Regression | None:
    """None unless this comes from statsmodels, which is known by its names and never imported."""
    if not any(kind.__module__.startswith("statsmodels.") for kind in type(fit).__mro__):
        return None
    model = getattr(fit, "model", fit)
    kinds = {kind.__name__ for kind in type(model).__mro__}
    if "VAR" in kinds and hasattr(fit, "endog_lagged"):
        start, covariates = fit.k_ar, fit.endog_lagged
    elif kinds & {"OLS", "MANOVA", "_MultivariateOLS", "MultivariateLS"}:
        start, covariates = 0, model.exog
    else:
        raise refusal("unsupported model", f"cannot test the errors of a {type(model).__name__}: {_ACCEPTED}")
    values = np.asarray(model.endog, dtype=float).reshape(len(model.endog), -1)[start:]
    names, labels = model.endog_names, model.data.row_labels
    names = [names] if isinstance(names, str) else list(map(str, names))
    places, covariates = start + np.arange(len(values)), np.asarray(covariates, dtype=float)
    if labels is None and ((dropped := getattr(model.data, "missing_row_idx", ())) or start):
        # Rows go by their places in the user's array.
        labels = np.delete(np.arange(len(model.endog) + len(dropped)), list(dropped))
    data = Data(values, names, None if labels is None else labels[start:], places=places)
    return Regression(data, covariates, start > 0, _refitting(fit, values, covariates))


def _columns(covariates: Any) -> list[tuple[str, Any]]:
    if type(covariates).__module__.startswith("polars"):
        each = getattr(covariates, "iter_columns", lambda: [covariates])()
        return [(column.name, column.to_numpy()) for column in each]
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(covariates, pandas.Series | pandas.Categorical):
        return [(str(getattr(covariates, "name", None) or 0), covariates)]
    if hasattr(covariates, "items"):
        return [(str(name), column) for name, column in covariates.items()]
    array = arrays.as_array(covariates)
    if array.ndim not in (1, 2):
        raise _refusal("covariates must be a column or a table, with a row for each row of the data")
    return [(str(j), column) for j, column in enumerate(array.reshape(len(array), -1).T)]


def _regressors(name: str, column: Any) -> Array:
    """Numbers as they are, and a dummy for each level of a factor or of text; NaN where a cell is missing."""
    factor = getattr(getattr(column, "dtype", None), "name", "") == "category"
    cells = arrays.as_array(column)
    if cells.dtype.kind in "fiub" and not factor:
        return cells.astype(float)[:, None]
    if cells.dtype.kind in "mMc":
        text = f"covariate {name!r} holds {cells.dtype} values; convert it to numbers or to a factor"
        raise _refusal(text, name)
    items = cells.tolist()
    numbers = [None if isinstance(item, str) else arrays.number(item) for item in items]
    if None not in numbers and not factor:
        return np.array(numbers, dtype=float)[:, None]
    missing = np.array([number != number for number in numbers])
    levels, codes = np.unique([str(item) for item in items], return_inverse=True)
    if len(levels) > 0.8 * len(items):
        text = f"covariate {name!r} is text with {len(levels)} levels in {len(items)} rows"
        raise _refusal(f"{text}; if it holds numbers, convert it", name)
    return np.where(missing[:, None], np.nan, codes[:, None] == np.arange(len(levels)))


def _matrix(covariates: Any, x: Any, n: int) -> tuple[Array, list[str]]:
    """With the covariate that each column comes from."""
    if hasattr(x, "loc") and hasattr(covariates, "loc"):
        ours, theirs = x.index, covariates.index
        if not ours.equals(theirs) and set(ours) == set(theirs):
            raise _refusal(
                "the covariates have the data's row labels in another order; put them in one order"
            )
    blocks = [(name, _regressors(name, column)) for name, column in _columns(covariates)]
    for name, block in blocks:
        if len(block) != n:
            raise _refusal(f"covariate {name!r} has {len(block)} rows, and the data have {n}", name)
    names = [name for name, block in blocks for _ in block.T]
    return np.hstack([np.empty((n, 0)), *(block for _, block in blocks)]), names
