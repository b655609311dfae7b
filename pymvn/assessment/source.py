"""What is assessed: the variables and covariates of a table, a file or a fitted model, and their groups."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from pymvn._input.columns import as_frame, choose_variables, require_columns
from pymvn._input.doubts import doubts, without_header_rows
from pymvn._input.files import read_table
from pymvn._input.formulas import named_factors, read_formula
from pymvn._input.models import from_fitted
from pymvn._input.options import several
from pymvn._notes import Note, listed
from pymvn.assessment.cases import Cases
from pymvn.errors import refusal
from pymvn.numerics import Array
from pymvn.result import plain

_MOST_GROUPS = 1_000


class Source(NamedTuple):
    frame: pd.DataFrame
    """At least the columns that are not tested."""
    cases: Cases
    left_out: dict[str, Note]
    notes: list[Note]
    doubts: list[Note]
    spare: list[str]
    """The columns that are neither tested, nor covariates, nor groups."""
    formula: str | None = None
    predictors: Sequence[str] = ()
    fitted: bool = False


def _cases(variables: pd.DataFrame, covariates: Array | None = None) -> Cases:
    return Cases(variables, covariates, precision=variables.attrs["precision"])


def _residuals_of(model: str) -> Note:
    return Note("residuals", "all results are for the residuals of {model}", model=model)


def _of_formula(
    frame: pd.DataFrame, formula: str, columns: list[str] | None, exclude: list[str], by: list[str]
) -> Source:
    require_columns(frame, by)
    model = read_formula(formula, frame)
    if model.responses is None:
        besides = list(dict.fromkeys([*by, *model.predictors]))
        variables, left_out = choose_variables(frame, columns, besides, exclude, keep_codes=False)
        used = variables
    elif columns is not None or exclude:
        raise ValueError('the formula names the responses; omit columns and exclude, or write "~ covariates"')
    else:
        # Chosen again for the table's row names, and for the doubts about the values as they were recorded.
        used, left_out, columns = choose_variables(frame, model.sources)[0], {}, model.sources
        variables = model.responses.set_axis(used.index)
        variables.attrs["precision"] = used.attrs["precision"]
    numeric = [name for name in model.predictors if frame[name].dtype.kind in "fiu" and name not in used]
    found = doubts(frame, used, columns) + (
        doubts(pd.DataFrame(), frame[numeric].astype(float), ()) if numeric else []
    )
    notes = [_residuals_of(" ".join(formula.split())), *model.notes]
    spare = [name for name in frame if name not in {*used, *model.predictors, *by}]
    cases, notes = _cases(variables, model.covariates), notes if model.predictors else []
    return Source(frame, cases, left_out, notes, found, spare, formula, model.predictors)


def with_groups(data: Any, by: Any) -> tuple[Any, list[str]]:
    """The table and the names of its grouping columns, also from a grouped frame or a label for each row."""
    if isinstance(data, DataFrameGroupBy):
        data, by = data.obj, data if by is None else by
    elif type(data).__name__ == "GroupBy" and hasattr(data, "df"):  # Of polars.
        data, by = data.df, [*data.by, *several(by)]
    if isinstance(by, DataFrameGroupBy | SeriesGroupBy):
        by = by.keys
    if isinstance(by, list) and len(set(map(str, by))) < len(by):
        by = np.array(by, dtype=object)  # Labels come again, and names of columns do not.
    parts = by if isinstance(by, list | tuple) and any(map(np.ndim, by)) else [by]
    if not any(hasattr(part, "dtype") and not isinstance(part, pd.Index) for part in parts):
        return data, several(by)
    frame, names = as_frame(read_table(data) if isinstance(data, str | os.PathLike) else data), []
    for part in parts:
        if np.ndim(part) and len(part) != len(frame):
            if len(parts) == 1 and all(str(name) in frame for name in part):
                return frame, several(list(part))
            raise refusal("groups", f"by has {len(part)} labels for {len(frame)} rows")
        name = str((getattr(part, "name", None) or "group") if np.ndim(part) else part)
        if np.ndim(part):
            # As in pandas, a series is matched by its index if that is the table's.
            same = (
                isinstance(part, pd.Series) and frame.index.is_unique and part.index.isin(frame.index).all()
            )
            labels = np.asarray(part.reindex(frame.index) if same and part.index.is_unique else part)
            while name in frame and not pd.Series(labels).equals(pd.Series(np.asarray(frame[name]))):
                name += "_group"
            frame = frame.assign(**{name: labels})
        names.append(name)
    return frame, names


def read_source(
    data: Any, formula: str | None, columns: list[str] | None, exclude: list[str], by: list[str]
) -> Source:
    if (fitted := from_fitted(data)) is not None:
        if formula is not None or by:
            raise ValueError(
                "a fitted model brings its own covariates; omit formula and by, or pass the table"
            )
        frame = as_frame(pd.DataFrame(fitted.data.values, fitted.data.labels, list(fitted.data.names)))
        variables, left_out = choose_variables(frame, columns or list(frame.columns), (), exclude)
        notes = [_residuals_of("the fitted model"), *fitted.notes]
        if fitted.lagged:
            text = "its covariates are earlier rows of the series, so the p-values are only approximate"
            notes.insert(1, Note("lagged covariates", text))
        cases = replace(_cases(variables, fitted.covariates), lagged=fitted.lagged, places=fitted.data.places)
        return Source(frame, cases, left_out, notes, doubts(frame, variables, ()), [], fitted=True)
    labels = [*by, *named_factors(formula)]
    frame = as_frame(read_table(data, labels=labels) if isinstance(data, str | os.PathLike) else data)
    frame = without_header_rows(frame)
    if formula is not None:
        return _of_formula(frame, formula, columns, exclude, by)
    variables, left_out = choose_variables(frame, columns, by, exclude, keep_codes=False)
    found = doubts(frame, variables, columns)
    # A large file is then held once, not twice.
    rest = frame.drop(columns=variables.columns).copy()
    return Source(rest, _cases(variables), left_out, [], found, [name for name in rest if name not in by])


def group_label(value: Any) -> Any:
    if pd.isna(value):
        return "(missing)"
    return int(value) if isinstance(value, float) and value.is_integer() else plain(value)


def members(frame: pd.DataFrame, by: list[str]) -> list[tuple[Any, Array]]:
    """Each group's name and row positions, in order of first appearance."""
    if not by:
        return [(None, np.arange(len(frame)))]
    codes = (
        frame.reset_index(drop=True).groupby(by, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    )
    if (count := codes.max() + 1) > _MOST_GROUPS:
        raise refusal(
            "groups",
            f"{listed(by)} makes {count:,} groups; is it really a grouping? The limit is {_MOST_GROUPS:,}",
            *by,
        )
    places = [np.flatnonzero(codes == code) for code in pd.unique(codes)]
    labels = [[group_label(frame[name].iloc[rows[0]]) for name in by] for rows in places]
    return [
        (label[0] if len(by) == 1 else ", ".join(map(str, label)), rows)
        for label, rows in zip(labels, places, strict=True)
    ]
