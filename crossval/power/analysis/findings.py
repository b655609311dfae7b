"""What a study found: the tests in order of power, and where their type I error is not alpha."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaln

from crossval.power.alternatives.kinds import built_in_law
from pymvn._for_crossval import Array

# The chance that a study whose tests all hold their level flags any of them, at one alpha.
FALSE_ALARM = 0.01
# A type I error within this share of alpha is not flagged, however many replications prove the gap.
NEGLIGIBLE = 0.1
# A rate that rests on fewer of the replications describes other samples than its rivals' rates do.
LEAST_SHARE = 0.9
TOO_HIGH, TOO_LOW = "too high", "too low"

_TIE = 1e-12
_RANKING = [
    *("alpha", "rank", "test", "mean_adjusted_power", "se", "behind_first", "behind_first_se"),
    *("ranked_cells", "cells_run", "cells", "worst_gap", "worst_alternative", "worst_n", "worst_p"),
    "best_there",
]


def level_pvalue(rejections: int, trials: int, alpha: float, resamples: int | None) -> float:
    """Two-sided, for a test that holds its level. A critical value from `resamples` has a beta level."""
    if not trials:
        return np.nan
    # Importing scipy.stats for these two laws would take longer than a small study does.
    k = np.arange(rejections + 1)
    if resamples:
        beyond = max(1, int(alpha * (resamples + 1) + 1e-9))
        within = max(1, resamples + 1 - beyond)
        logs = betaln(k + beyond, trials - k + within) - betaln(beyond, within)
    else:
        logs = k * np.log(alpha) + (trials - k) * np.log1p(-alpha)
    chances = np.exp(logs - np.log(trials + 1) - betaln(k + 1, trials - k + 1))
    return float(np.clip(2 * min(chances.sum(), 1 - chances[:-1].sum()), 0, 1))


def size_verdict(size: float, alpha: float, pvalue: float, threshold: float) -> str:
    if not (pvalue <= threshold and abs(size - alpha) > NEGLIGIBLE * alpha):
        return ""
    return TOO_HIGH if size > alpha else TOO_LOW


def with_verdicts(sizes: pd.DataFrame) -> pd.DataFrame:
    """Bonferroni's rule shares the chance of a false alarm among all the rates at one alpha."""
    thresholds = FALSE_ALARM / sizes.groupby("alpha").pvalue.transform("count")
    return sizes.assign(verdict=list(map(size_verdict, sizes["size"], sizes.alpha, sizes.pvalue, thresholds)))


def departures(labels: list[str]) -> list[str]:
    """The alternatives that are not normal, with one label for each law."""
    first: dict[str, str] = {}
    for label in labels:
        law = built_in_law(label)
        if not (law and law.is_normal):
            first.setdefault(law.identity if law else label, label)
    return list(first.values())


def _comparable(ran: Array) -> tuple[Array, list[int]]:
    """The cells that all kept tests ran in, and those tests. The rarest goes while they share under half."""
    kept = sorted(np.flatnonzero(ran.any(axis=0)).tolist(), key=lambda test: -ran[:, test].sum())
    while len(kept) > 1 and 2 * ran[:, kept].all(axis=1).sum() < ran.any(axis=1).sum():
        kept.pop()
    return np.asarray(ran[:, kept].all(axis=1)), sorted(kept)


def adjusted_null_error(cells: pd.DataFrame) -> pd.Series:
    """The part of `adjusted_se` that comes from the simulated critical value."""
    binomial = cells.adjusted_power * (1 - cells.adjusted_power) / (cells.replications - cells.failures)
    return (cells.adjusted_se**2 - binomial).clip(lower=0) ** 0.5


def _error_of_mean(errors: Array, of_nulls: Array, shapes: Array) -> float:
    """Cells are drawn apart, but those of one n and p share each test's null, whose error stays whole."""
    own = np.maximum(errors**2 - (of_nulls**2).sum(axis=1), 0).sum()
    shared = sum((np.bincount(shapes, column) ** 2).sum() for column in of_nulls.T)
    return float(np.sqrt(own + shared) / len(errors))


def _ranked(rates: pd.DataFrame, differences: pd.DataFrame, tests: list[str]) -> list[dict[str, Any]]:
    """`rates` has a row for each test within each cell."""
    cells = list(zip(rates.alternative, rates.n, rates.p, strict=True))[:: len(tests)]
    usable = rates.replications - rates.failures >= LEAST_SHARE * rates.replications
    power, errors, nulls = (
        column.to_numpy(float).reshape(-1, len(tests))
        for column in (rates.adjusted_power.where(usable), rates.adjusted_se, adjusted_null_error(rates))
    )
    if not (ran := ~np.isnan(power)).any():
        return []
    common, kept = _comparable(ran)
    shared_cells = list(compress(cells, common))
    shapes = np.unique([cell[1:] for cell in shared_cells], axis=0, return_inverse=True)[1].ravel()
    means, errors, nulls = power[common].mean(axis=0), errors[common], nulls[common]
    kept.sort(key=lambda test: -means[test])
    first, gaps = kept[0], np.fmax.reduce(power, axis=1, keepdims=True) - power
    paired = {
        (frozenset((row.test, row.versus)), row.alternative, row.n, row.p): row.adjusted_se
        for row in differences.itertuples()
    }
    rows = []
    for test in [*kept, *(test for test in range(len(tests)) if test not in kept)]:
        row = {"test": tests[test], "ranked_cells": 0, "cells_run": ran[:, test].sum()}
        if test in kept:
            row |= {
                "rank": 1 + (means[kept] > means[test] + _TIE).sum(),
                "ranked_cells": len(shared_cells),
                "mean_adjusted_power": means[test],
                "se": _error_of_mean(errors[:, test], nulls[:, [test]], shapes),
                "behind_first": means[first] - means[test],
                "behind_first_se": 0.0,
            }
        if test in kept[1:]:
            pair = frozenset((tests[first], tests[test]))
            of_gaps = np.array([paired[pair, *cell] for cell in shared_cells])
            row["behind_first_se"] = _error_of_mean(of_gaps, nulls[:, [first, test]], shapes)
        if row["cells_run"]:
            worst = np.nanargmax(gaps[:, test])
            row["worst_gap"] = gaps[worst, test]
            if row["worst_gap"]:
                row |= dict(zip(("worst_alternative", "worst_n", "worst_p"), cells[worst], strict=True))
                row["best_there"] = tests[np.nanargmax(power[worst])]
        rows.append(row | {"cells": ran.any(axis=1).sum()})
    return rows


def ranking(power: pd.DataFrame, differences: pd.DataFrame) -> pd.DataFrame:
    """For each alpha, the tests by their mean size-adjusted power over the same cells."""
    tests = list(power.test.unique())
    power = power[power.alternative.isin(departures(list(power.alternative.unique())))]
    rows = [
        {"alpha": alpha, **row}
        for alpha, cells in power.groupby("alpha", sort=False)
        for row in _ranked(cells, differences[differences.alpha == alpha], tests)
    ]
    return pd.DataFrame(rows, columns=_RANKING).astype(dict.fromkeys(("rank", "worst_n", "worst_p"), "Int64"))
