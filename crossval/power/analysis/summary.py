"""From stored chunks to rates, intervals and paired differences, one chunk in memory at a time."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from crossval.power.alternatives.kinds import is_normal
from crossval.power.analysis import critical_values
from crossval.power.analysis.findings import adjusted_null_error, level_pvalue, ranking, with_verdicts
from crossval.power.analysis.nulls import StudyNull
from crossval.power.storage.chunk import Chunk
from crossval.power.storage.store import Store, columns

Z = float(ndtri(0.975))
RAW, ADJUSTED = 0, 1
_CELL = ["alternative", "n", "p", "alpha"]
_COLUMNS = {
    "power": [
        *("test", *_CELL, "replications", "failures", "power", "se", "adjusted_power", "lower", "upper"),
        *("adjusted_se", "adjusted_lower", "adjusted_upper", "size", "size_se", "size_lower", "size_upper"),
        *("rejections", "null_se", "pvalue_method"),
    ],
    "differences": [
        *("test", "versus", *_CELL, "pairs", "difference", "se", "lower", "upper"),
        *("adjusted_difference", "adjusted_se", "adjusted_lower", "adjusted_upper"),
    ],
    "failures": ["test", "alternative", "n", "p", "count", "reason"],
    "r_agreement": ["test", *_CELL, "pairs", "different_decisions"],
    "sizes": ["test", "law", "n", "p", "alpha", "samples", "size", "se", "lower", "upper", "pvalue"],
    "critical_values": critical_values.COLUMNS,
}


def wilson(rate: float, trials: float, extra_variance: float = 0.0) -> tuple[float, float, float]:
    """The standard error and 95% Wilson interval; extra variance counts as fewer trials."""
    if not trials:
        return np.nan, np.nan, np.nan
    variance = rate * (1 - rate) / trials
    if variance:
        trials *= variance / (variance + extra_variance)
    centre = (rate + Z**2 / (2 * trials)) / (1 + Z**2 / trials)
    half = Z * np.sqrt(rate * (1 - rate) / trials + Z**2 / (4 * trials**2)) / (1 + Z**2 / trials)
    lower, upper = (0.0 if rate == 0 else centre - half), (1.0 if rate == 1 else centre + half)
    return float(np.sqrt(variance + extra_variance)), float(lower), float(upper)


def paired(only_first: float, only_second: float, pairs: float, extra_variance: float) -> tuple[float, ...]:
    """The difference of two rates on the same samples, its standard error, and Agresti and Min's interval."""
    if not pairs:
        return (np.nan,) * 4

    def estimate(first: float, second: float, total: float) -> tuple[float, float]:
        variance = (first + second - (first - second) ** 2 / total) / total**2
        return (first - second) / total, float(np.sqrt(variance + extra_variance))

    centre, error = estimate(only_first + 0.5, only_second + 0.5, pairs + 2)
    return (
        *estimate(only_first, only_second, pairs),
        max(-1.0, centre - Z * error),
        min(1.0, centre + Z * error),
    )


class Tally:
    """One cell's counts. The axes are raw or adjusted, alpha, test, and a second test."""

    def __init__(self, nulls: dict[str, StudyNull], alphas: list[float], chunks: Iterable[Chunk]) -> None:
        self.nulls, self.index = nulls, {key: index for index, key in enumerate(nulls)}
        levels = np.array(alphas)[:, None, None]
        resamples = np.array([null.law.resamples if null.law else 1 for null in nulls.values()])[:, None]
        # A simulated critical value has a true level that errs by this much.
        level_error = np.sqrt(levels * (1 - levels) / resamples)
        # The window stays clear of the smallest p-values, where all the clear-cut samples pile up.
        low, high = np.maximum(levels - 2 * level_error, levels / 2), levels + 2 * level_error
        self._share_of_window = (level_error / (high - low))[..., 0]
        self.pairs = np.zeros((2, len(nulls), len(nulls)))
        self.only = np.zeros((2, len(alphas), len(nulls), len(nulls)))
        self.rejections = np.zeros((2, len(alphas), len(nulls)))
        self._near_level = np.zeros((len(alphas), len(nulls)))
        self.reasons: dict[str, Counter[str]] = {key: Counter() for key in nulls}
        self.software: list[dict[str, str]] = []
        for chunk in chunks:
            pvalues = np.stack([null.pvalues(key, chunk) for key, null in nulls.items()], axis=1)
            valid, rejected = 1.0 * ~np.isnan(pvalues), 1.0 * (pvalues[:, None] <= levels)
            self.pairs += valid @ valid.mT
            self.only += rejected @ (valid[:, None] - rejected).mT
            self.rejections += rejected.sum(axis=-1)
            self._near_level += ((low < pvalues[ADJUSTED]) & (pvalues[ADJUSTED] <= high)).sum(axis=-1)
            for key, reasons in self.reasons.items():
                reasons.update(chunk.about["tests"][key]["failures"])
                if lost := int(chunk.arrays[f"{key}.valid"].sum() - valid[RAW, self.index[key]].sum()):
                    reasons["no p-value, and none could be simulated from normal samples"] += lost
            self.software += [each for each in chunk.software if each not in self.software]

    def null_variance(self, kind: int, level: int, key: str) -> float:
        """What the simulated critical value adds: the rate's slope in alpha, times the level's error."""
        index = self.index[key]
        if kind == RAW and self.nulls[key].own_pvalues:
            return 0.0
        near = self._near_level[level, index] / max(1, self.pairs[ADJUSTED, index, index])
        return float(near * self._share_of_window[level, index]) ** 2

    def rate(self, kind: int, level: int, key: str) -> tuple[float, ...]:
        index = self.index[key]
        trials = self.pairs[kind, index, index]
        rate = float(self.rejections[kind, level, index] / trials) if trials else np.nan
        return rate, *wilson(rate, trials, self.null_variance(kind, level, key))

    def size(self, level: int, alpha: float, key: str) -> tuple[float, ...]:
        """Of normal samples: their number, the raw rate, its errors, and the p-value of its gap to alpha."""
        index, null = self.index[key], self.nulls[key]
        trials, rejections = int(self.pairs[RAW, index, index]), int(self.rejections[RAW, level, index])
        resamples = null.law.resamples if null.law and not null.own_pvalues else None
        return trials, *self.rate(RAW, level, key), level_pvalue(rejections, trials, alpha, resamples)

    def difference(self, kind: int, level: int, first: str, second: str) -> tuple[float, ...]:
        a, b = self.index[first], self.index[second]
        extra = 0.0 if a == b else sum(self.null_variance(kind, level, key) for key in (first, second))
        return paired(
            self.only[kind, level, a, b], self.only[kind, level, b, a], self.pairs[kind, a, b], extra
        )


def _cell_rows(
    manifest: dict[str, Any], where: list[Any], tally: Tally, size: Tally, rows: dict[str, list[Any]]
) -> None:
    total, tests = manifest["study"]["replications"], manifest["tests"]
    for level, alpha in enumerate(manifest["study"]["alpha"]):
        for test in tests:
            key, start = test["id"], [test["label"], *where, alpha]
            index = tally.index[key]
            power, se, *interval = tally.rate(RAW, level, key)
            adjusted, *adjusted_error = tally.rate(ADJUSTED, level, key)
            counts = [total, total - int(tally.pairs[RAW, index, index])]
            rest = [int(tally.rejections[RAW, level, index]), tally.null_variance(RAW, level, key) ** 0.5]
            null = tally.nulls[key]
            method = (
                "its own" if null.own_pvalues else "the cell's null" if null.pooled else "the study's null"
            )
            rates = [power, se, adjusted, *interval, *adjusted_error, *size.rate(RAW, level, key)]
            rows["power"].append([*start, *counts, *rates, *rest, method])
            if test["twin"]:
                twin = tally.index[test["twin"]]
                different = tally.only[RAW, level, index, twin] + tally.only[RAW, level, twin, index]
                rows["r_agreement"].append([*start, int(tally.pairs[RAW, index, twin]), int(different)])
        for first, second in combinations(tests, 2):
            keys = first["id"], second["id"]
            pairs = int(tally.pairs[RAW, tally.index[keys[0]], tally.index[keys[1]]])
            both = [*tally.difference(RAW, level, *keys), *tally.difference(ADJUSTED, level, *keys)]
            rows["differences"].append([first["label"], second["label"], *where, alpha, pairs, *both])
    for test in tests:
        rows["failures"] += [
            [test["label"], *where, count, why] for why, count in tally.reasons[test["id"]].items()
        ]


def _size_rows(manifest: dict[str, Any], where: list[Any], tally: Tally) -> list[list[Any]]:
    return [
        [test["label"], *where, alpha, *tally.size(level, alpha, test["id"])]
        for level, alpha in enumerate(manifest["study"]["alpha"])
        for test in manifest["tests"]
    ]


def _grids(manifest: dict[str, Any]) -> pd.DataFrame:
    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    rows = list(map(frozen, manifest.get("grids", [])))
    return pd.DataFrame(rows, columns=["kind", "grid", "label", "option", "value"], dtype=object)


def _group_means(power: pd.DataFrame, groups: dict[str, list[str]]) -> pd.DataFrame:
    """Cells are drawn apart, but share one null, so its error is not averaged away."""

    def error(whole: pd.Series, of_null: pd.Series) -> float:
        return float(((whole**2 - of_null**2).mean() / max(1, len(whole)) + of_null.mean() ** 2) ** 0.5)

    rows, places = [], power.groupby("alternative").indices if groups else {}
    for group, labels in groups.items():
        of_group = power.iloc[np.unique(np.concatenate([places[label] for label in labels]))]
        for key, cells in of_group.groupby(["test", "n", "p", "alpha"], sort=False):
            cells = cells.dropna(subset="power")
            raw = cells.power.mean(), error(cells.se, cells.null_se)
            adjusted = cells.adjusted_power.mean(), error(cells.adjusted_se, adjusted_null_error(cells))
            rows.append([key[0], group, *key[1:], len(cells), *raw, *adjusted])
    rates = ["power", "se", "adjusted_power", "adjusted_se"]
    return pd.DataFrame(rows, columns=["test", "group", "n", "p", "alpha", "alternatives", *rates])


def summarise(store: Store, manifest: dict[str, Any]) -> tuple[dict[str, pd.DataFrame], list[dict[str, str]]]:
    """The tables, and each set of software versions that made a chunk."""
    keys = columns(manifest)
    alphas = manifest["study"]["alpha"]
    rows: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    software: list[dict[str, str]] = []

    def tally_of(cell: str, nulls: dict[str, StudyNull]) -> Tally:
        own = {key: null.within(key, store.chunks(cell, manifest)) for key, null in nulls.items()}
        return Tally(own, alphas, store.chunks(cell, manifest))

    for design in manifest["designs"]:
        simulated = list(store.chunks(design["null"], manifest))
        nulls = {key: StudyNull.of(key, simulated) for key in keys}
        for test in manifest["tests"]:
            rows["critical_values"] += critical_values.rows_of(
                test, nulls[test["id"]], simulated, design["n"], design["p"], alphas
            )
        size = tally_of(design["size"], nulls)
        rows["sizes"] += _size_rows(manifest, ["normal", design["n"], design["p"]], size)
        normal_cells = {design["size"]}
        for entry in design["alternatives"]:
            where = [entry["label"], design["n"], design["p"]]
            if entry["why_not"]:
                tally = Tally(nulls, alphas, ())
                for reasons in tally.reasons.values():
                    reasons[entry["why_not"]] = manifest["study"]["replications"]
            else:
                is_size = entry["cell"] == design["size"]
                tally = size if is_size else tally_of(entry["cell"], nulls)
                if entry["cell"] not in normal_cells and is_normal(entry["label"]):
                    normal_cells.add(entry["cell"])
                    rows["sizes"] += _size_rows(manifest, where, tally)
            _cell_rows(manifest, where, tally, size, rows)
            software += [versions for versions in tally.software if versions not in software]
    tables = {name: pd.DataFrame(rows[name], columns=header) for name, header in _COLUMNS.items()}
    return tables | {
        "groups": _group_means(tables["power"], manifest["groups"]),
        "ranking": ranking(tables["power"], tables["differences"]),
        "sizes": with_verdicts(tables["sizes"]),
        "grids": _grids(manifest),
        "critical_values": critical_values.in_one_form(tables["critical_values"]),
    }, software
