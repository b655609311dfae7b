"""A table with a group for each row."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymvn._input import arrays
from pymvn._input.arrays import Data, NanPolicy
from pymvn._input.columns import as_frame, require_columns
from pymvn.errors import DataError, refusal
from pymvn.numerics import Array


class Grouped(NamedTuple):
    data: Data
    codes: Array
    names: list[str]
    """In the order of a factor's levels, or else sorted. Each has a row."""


def _labels(groups: Any) -> pd.DataFrame:
    if type(groups).__module__.startswith("polars"):
        return as_frame(groups)
    if np.ndim(groups) not in (1, 2):
        raise refusal("groups", "groups must have a label for each row, or name a column of the table")
    return pd.DataFrame(groups if hasattr(groups, "dtype") or hasattr(groups, "dtypes") else list(groups))


def _split(x: Any, groups: Any) -> tuple[Any, pd.DataFrame]:
    names = [groups] if isinstance(groups, str) else groups
    is_names = (
        isinstance(names, list | tuple) and hasattr(x, "columns") and all(isinstance(n, str) for n in names)
    )
    if is_names and (isinstance(groups, str) or len(names) != len(x)):
        frame = as_frame(x)
        require_columns(frame, names)
        return frame.drop(columns=list(names)), frame[list(names)]
    labels = _labels(groups)
    if isinstance(x, pd.DataFrame | pd.Series) and isinstance(groups, pd.DataFrame | pd.Series):
        same_rows = len(x) == len(labels) and x.index.is_unique and set(x.index) == set(labels.index)
        if same_rows and not x.index.equals(labels.index):
            raise refusal(
                "groups", "the table and the groups have the same rows in another order; sort them alike"
            )
    return x, labels


def as_grouped(x: Any, groups: Any, nan_policy: NanPolicy) -> Grouped:
    """`groups` has a label for each row, or several columns of them, or the names of such columns of `x`."""
    x, labels = _split(x, groups)
    table = arrays.as_table(x)
    if len(labels) != len(table.values):
        raise refusal("groups", f"there are {len(labels)} group labels for {len(table.values)} rows")
    unlabelled = labels.isna().any(axis=1).to_numpy()
    if unlabelled.any() and nan_policy == "raise":
        text = f'{table.row(int(unlabelled.argmax()))} has no group; nan_policy="omit" would drop such rows'
        raise refusal("missing cells", text)
    arrays.refuse_unusable(table)
    incomplete = np.isnan(table.values).any(axis=1)
    for row, column in np.argwhere(np.isnan(table.values))[: int(nan_policy == "raise")]:
        advice = f'nan_policy="omit" would drop {incomplete.sum()} of {len(labels)} rows'
        raise DataError(table.fault("missing cells", row, column, f"is missing (NaN); {advice}"))
    kept = ~(unlabelled | incomplete)
    labels = labels[kept].set_axis(range(labels.shape[1]), axis=1)
    codes = labels.groupby(list(labels.columns), observed=True).ngroup().to_numpy()
    first_rows = labels.iloc[np.unique(codes, return_index=True)[1]]
    names = [".".join(map(str, row)) for row in first_rows.itertuples(index=False)]
    if len(names) < 2:
        raise refusal(
            "groups", f"at least two groups are needed, and there {'is one' if names else 'are none'}"
        )
    return Grouped(table.rows(kept), codes, names)
