"""rstatix: the checks before an ANOVA or a MANOVA, as tables.

Columns are named as text, and "-id" leaves one out. Grouped data are `group_by(df, "g")`, or pandas's own
`df.groupby("g")`; the result then starts with the groups' columns.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy
from scipy.special import chdtri

from pymvn._input.columns import as_frame, require_columns
from pymvn._input.options import several
from pymvn._input.selection import selected
from pymvn._notes import Note
from pymvn.assessment.outliers.rules import SCREEN_LEVEL
from pymvn.errors import DataError, refusal, warn
from pymvn.numerics import Array
from pymvn.rcompat import other_packages
from pymvn.rcompat.arguments import Function, complete_rows, is_numeric
from pymvn.rcompat.packages import _shared, stats
from pymvn.rcompat.packages._shared import Centre

__all__ = [
    "box_m",
    "doo",
    "group_by",
    "identify_outliers",
    "is_extreme",
    "is_outlier",
    "levene_test",
    "mahalanobis_distance",
    "mshapiro_test",
    "shapiro_test",
]


def group_by(data: Any, *columns: str) -> DataFrameGroupBy:
    """dplyr's `group_by`."""
    frame = as_frame(data)
    require_columns(frame, columns)
    return frame.groupby(list(columns), observed=True, dropna=False)


def _ungrouped(data: DataFrameGroupBy) -> tuple[pd.DataFrame, list[str]]:
    keys = data.keys if isinstance(data.keys, list) else [data.keys]
    if not all(isinstance(key, str) and key in data.obj.columns for key in keys):
        raise TypeError("the data must be grouped by the names of their columns")
    # Columns may have been selected after the grouping.
    return as_frame(data.obj[list(dict.fromkeys([*data.head(0).columns, *keys]))]), keys


def doo(data: DataFrameGroupBy, f: Callable[..., Any], *arguments: Any, **keywords: Any) -> pd.DataFrame:
    """`rstatix::doo`: the tables that `f` gives for the groups, one below another.

    As in R, a missing label makes a group, and the groups' columns come in the order of the data.
    """
    (frame, keys), tables = _ungrouped(data), []
    columns = [name for name in frame.columns if name in keys]
    for labels, rows in frame.groupby(keys, observed=True, dropna=False):
        try:
            table = pd.DataFrame(f(rows.drop(columns=keys), *arguments, **keywords)).reset_index(drop=True)
        except DataError as error:
            raise error.within(f"group {', '.join(map(str, labels))}") from error
        tables.append(pd.concat([rows[columns].iloc[[0] * len(table)].reset_index(drop=True), table], axis=1))
    if not tables:
        raise refusal("shape", "the data are empty")
    return pd.concat(tables, ignore_index=True)


def _by_group(function: Function) -> Function:
    @functools.wraps(function)
    def grouped(data: Any, *arguments: Any, **keywords: Any) -> Any:
        if type(data).__name__ in ("SeriesGroupBy", "GroupBy"):
            raise TypeError("group the whole table with rstatix.group_by, and name the columns in the call")
        if isinstance(data, DataFrameGroupBy):
            return doo(data, function, *arguments, **keywords)
        return function(data, *arguments, **keywords)

    return cast(Function, grouped)


def _chosen(frame: pd.DataFrame, *given: Any) -> list[str]:
    items, names = [item for each in given for item in several(each)], list(frame.columns)
    unwanted = [item for item in items if item.startswith("-") and item not in names]
    wanted = selected([item for item in items if item not in unwanted], names) or names * bool(unwanted)
    return [name for name in wanted if name not in selected([item[1:] for item in unwanted], names)]


@_by_group
def shapiro_test(data: Any, *columns: str, vars: Sequence[str] | None = None) -> pd.DataFrame:
    """`rstatix::shapiro_test`, of columns, which are sorted by name; or of a vector, with `p.value`."""
    if np.ndim(data) == 1:
        found = stats.shapiro_test(data)
        name = str(getattr(data, "name", None) or "data")
        return pd.DataFrame(
            {"variable": [name], "statistic": found["statistic"], "p.value": found["p.value"]}
        )
    frame = as_frame(data)
    if not (names := sorted(_chosen(frame, *columns, vars))):
        raise TypeError("shapiro_test(): name one or more columns")
    tests = [stats.shapiro_test(frame[name]) for name in names]
    return pd.DataFrame(
        {"variable": names, "statistic": [t["statistic"] for t in tests], "p": [t["p.value"] for t in tests]}
    )


@_by_group
def mshapiro_test(data: Any) -> pd.DataFrame:
    """`rstatix::mshapiro_test`. R's p-value is invalid; `pymvn.shapiro_wilk_farthest` has the exact one."""
    return pd.DataFrame([other_packages.mshapiro_test(data)])


def box_m(data: Any, group: Any) -> pd.DataFrame:
    """`rstatix::box_m`. The p-value holds only for normal data; `pymvn.equal_covariances` has one for any."""
    found = _shared.box_m(_shared.in_groups(data, group, "gives NA"), "data").result
    return pd.DataFrame([{name: found[name] for name in ("statistic", "p.value", "parameter", "method")}])


@_by_group
def levene_test(data: Any, formula: str | None = None, center: Centre = "median") -> pd.DataFrame:
    """`rstatix::levene_test`, with a formula such as "y ~ a * b", or of a model of statsmodels."""
    if (model := _shared.model_and_data(formula or data, data)) is None:
        raise TypeError('levene_test(): give a formula as text, such as "y ~ group"')
    found = _shared.levene(_shared.in_groups(*model), center)
    return pd.DataFrame([found], columns=["df1", "df2", "statistic", "p"])


def mahalanobis_distance(data: Any, *columns: str) -> pd.DataFrame:
    """`rstatix::mahalanobis_distance`: the columns of numbers, `mahal.dist`, and `is.outlier` at p < 0.001.

    As in R, the distances are rounded to three decimals, and groups are ignored. For distances within groups,
    use `doo(grouped, mahalanobis_distance)`. An incomplete row has no distance, where in R no row has one.
    """
    if isinstance(data, DataFrameGroupBy):
        data, text = (
            _ungrouped(data)[0],
            "as in R, the groups are pooled; doo(grouped, mahalanobis_distance) keeps them apart",
        )
        warn(Note("ignored groups", text))
    frame = as_frame(data)
    frame = frame[[name for name in frame.columns if is_numeric(frame[name])]]
    measured = frame[_chosen(frame, *columns) or list(frame.columns)].reset_index(drop=True)
    distances = _shared.squared_distances(complete_rows(measured, "stops, or gives NA for every row"))
    distances = distances.reindex(range(1, len(frame) + 1)).round(3).set_axis(frame.index)
    return frame.assign(
        **{"mahal.dist": distances, "is.outlier": distances > chdtri(measured.shape[1], SCREEN_LEVEL)}
    )


def is_outlier(x: Any, coef: float = 1.5) -> Array:
    """`rstatix::is_outlier`: beyond a quartile by more than `coef` times their distance."""
    values = _shared.one_column(x)
    if np.isnan(values).all():
        return np.zeros(len(values), dtype=bool)
    # The quartiles are rounded as R rounds them, since rounded data often lie exactly on a fence.
    ordered = np.sort(values[~np.isnan(values)])
    places = (len(ordered) - 1) * np.array([0.25, 0.75])
    below, above, part = (
        ordered[np.floor(places).astype(int)],
        ordered[np.ceil(places).astype(int)],
        places % 1,
    )
    low, high = np.where(above == below, below, (1 - part) * below + part * above)
    return (values < low - coef * (high - low)) | (values > high + coef * (high - low))


def is_extreme(x: Any) -> Array:
    """`rstatix::is_extreme`: an outlier by three times the distance between the quartiles."""
    return is_outlier(x, 3)


@_by_group
def identify_outliers(data: Any, *columns: str, variable: str | None = None) -> pd.DataFrame:
    """`rstatix::identify_outliers`: the rows that a box plot of one column shows as outliers."""
    frame = as_frame(data)
    if len(names := _chosen(frame, *columns, variable)) != 1:
        raise TypeError("identify_outliers(): name exactly one column")
    flags = {"is.outlier": is_outlier(frame[names[0]]), "is.extreme": is_extreme(frame[names[0]])}
    return frame.assign(**flags)[flags["is.outlier"]]
