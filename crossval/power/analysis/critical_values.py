"""The critical values behind the size-adjusted rates, in each statistic's own units."""

from typing import Any

import numpy as np
import pandas as pd

from crossval.power.analysis.nulls import StudyNull
from crossval.power.storage.chunk import Chunk
from pymvn._for_crossval import Array

COLUMNS = ["test", "n", "p", "alpha", "lower", "upper", "pvalue", "samples"]
# In standard deviations. Single precision may put statistics that are this close in the wrong order.
_OVERLAP = 1e-3


def _statistics(test: dict[str, Any], chunk: Chunk) -> Array:
    key = test["id"]
    if f"{key}.statistics" in chunk.arrays:
        return chunk.arrays[f"{key}.statistics"]
    # Up to release 0.2 only scores were stored. Those of a test from outside pymvn are its statistics.
    sides = chunk.about["tests"][key]["sides"]
    if sides and ":" in test["label"].partition("(")[0]:
        return np.asarray(sides[0][1] * chunk.arrays[f"{key}.scores"][:, 0])
    return np.full(chunk.length(key), np.nan)


def _bounds(statistics: Array, rejected: Array) -> tuple[float, float]:
    """The range of the statistic that is accepted; NaN at an open end, and at both if there is no range."""
    if not rejected.any() or rejected.all() or np.isnan(statistics).any():
        return np.nan, np.nan
    accepted, rest = statistics[~rejected], statistics[rejected]
    low, high = accepted.min(), accepted.max()
    slack = _OVERLAP * np.subtract(*np.quantile(accepted, [0.84, 0.16])) / 2
    if ((low + slack <= rest) & (rest <= high - slack)).any():
        return np.nan, np.nan
    return low if (rest < low).any() else np.nan, high if (rest > high).any() else np.nan


def rows_of(
    test: dict[str, Any], null: StudyNull, chunks: list[Chunk], n: int, p: int, alphas: list[float]
) -> list[list[Any]]:
    """From the study's separate normal samples, each judged as a sample of any law would be."""
    if null.law is None:
        return [[test["label"], n, p, alpha, np.nan, np.nan, np.nan, 0] for alpha in alphas]
    raw, adjusted = np.concatenate([null.pvalues(test["id"], chunk) for chunk in chunks], axis=1)
    valid = ~np.isnan(adjusted)
    statistics = np.concatenate([_statistics(test, chunk) for chunk in chunks])[valid]
    rows = []
    for alpha in alphas:
        rejected = adjusted[valid] <= alpha
        pvalue = raw[valid][~rejected].min(initial=1.0) if null.own_pvalues else np.nan
        rows.append([test["label"], n, p, alpha, *_bounds(statistics, rejected), pvalue, int(valid.sum())])
    return rows


def in_one_form(table: pd.DataFrame) -> pd.DataFrame:
    """If the statistic fails to decide a test anywhere, it does so elsewhere only by chance."""
    undecided = table.lower.isna() & table.upper.isna() & table.pvalue.notna()
    by_pvalue = undecided.groupby(table.test).transform("any").astype(bool)
    return table.assign(lower=table.lower.mask(by_pvalue), upper=table.upper.mask(by_pvalue))
