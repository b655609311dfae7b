"""Whether a row equals a statistic of the rows above it, and how likely that would be for a true case."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymvn.numerics import Array

FEWEST_CASES = 4
TELLING = frozenset(["mean", "sum", "SD", "variance", "standard error"])
"""A true case may well be the median or the minimum of every column."""

_SAMPLED = 2_000
_MOST_ROWS_BEFORE_THE_MEAN = 6


class Match(NamedTuple):
    statistic: str
    chance: float


def tolerance(shown: Array) -> Array:
    """A unit of the last decimal, since the cases were rounded too; half a unit for a whole number."""
    found = 1e-8 * np.abs(shown)
    for decimals in range(7, -1, -1):
        found = np.where(np.round(shown, decimals) == shown, 10.0**-decimals if decimals else 0.5, found)
    return found


def _statistics(x: Array) -> dict[str, Sequence[float]]:
    """Each in the variants that spreadsheets and packages print."""
    n, mean = np.float64(len(x)), x.mean()
    squares = (centred := x - mean) ** 2
    sd = np.sqrt(squares.sum() / (n - 1))
    found: dict[str, Sequence[float]] = {
        "mean": [mean],
        "sum": [x.sum()],
        "SD": [sd, np.sqrt(squares.mean())],
        "variance": [sd**2, squares.mean()],
        "standard error": [sd / np.sqrt(n)],
        "count": [n],
        "CV": [sd / mean, 100 * sd / mean],
    }
    low, first, median, third, high = np.quantile(x, [0, 0.25, 0.5, 0.75, 1])
    skew = (squares * centred).mean() / squares.mean() ** 1.5
    excess = (squares**2).mean() / squares.mean() ** 2 - 3
    found |= {"minimum": [low], "median": [median], "maximum": [high], "range": [high - low]}
    found |= {"lower quartile": [first], "upper quartile": [third], "IQR": [third - first]}
    found["skewness"] = [skew, skew * np.sqrt(n * (n - 1)) / (n - 2)]
    found["kurtosis"] = [excess, excess + 3, ((n + 1) * excess + 6) * (n - 1) / ((n - 2) * (n - 3))]
    return found


class OtherRows:
    """Some rows of the columns of numbers."""

    def __init__(self, columns: Sequence[Array], rows: slice | Array) -> None:
        self._columns, self._rows = columns, rows
        self._known: dict[int, dict[str, Sequence[float]]] = {}

    def _column(self, index: int) -> Array:
        values = self._columns[index][self._rows]
        return values[np.isfinite(values)]

    def _statistics(self, index: int) -> dict[str, Sequence[float]]:
        """Empty for a column that is constant here, such as the number of the group."""
        if index not in self._known:
            x = self._column(index)
            self._known[index] = _statistics(x) if len(x) >= FEWEST_CASES and x.min() < x.max() else {}
        return self._known[index]

    @cached_property
    def _sample(self) -> Array:
        return np.column_stack([column[self._rows][-_SAMPLED:] for column in self._columns])

    def _chance(self, shown: Array, within: Array, used: list[int]) -> float:
        """The share of cases that lie as near to this row, allowing for the columns' correlation."""
        sample = self._sample[:, used]
        sample = np.where(np.isfinite(sample), sample, np.nan)
        distances = np.sort(np.abs(sample - shown[used]), axis=0)
        present = np.isfinite(sample).sum(axis=0).clip(1)
        near = np.maximum(2, present // 10).clip(max=present)
        reach = distances[near - 1, np.arange(len(used))]
        shares = np.fmax((distances <= within[used]).sum(axis=0), near * np.fmin(1, within[used] / reach))
        centred = np.nan_to_num(sample - np.nansum(sample, axis=0) / present)
        scaled = np.nan_to_num(centred / np.linalg.norm(centred, axis=0))
        # The part of each column's spread that the columns before it leave open.
        own = np.abs(np.diagonal(np.linalg.qr(scaled).R))
        return float(np.fmin(1, (shares / present)[: len(own)] / own).prod())

    def match(self, row: int) -> Match | None:
        """The statistic that every filled cell of the row equals."""
        shown = np.array([column[row] for column in self._columns])
        within, used = tolerance(shown), []
        names: list[str] | None = None
        for index in np.flatnonzero(np.isfinite(shown)).tolist():
            if known := self._statistics(index):
                slack = {"sum": 1e-4 * abs(shown[index])}
                names = [
                    name
                    for name in names or known
                    if (np.abs(known[name] - shown[index]) <= max(within[index], slack.get(name, 0))).any()
                ]
                if not names:
                    return None
                used.append(index)
        if not names or len(used) < min(2, len(shown)):
            return None
        within = np.maximum(within, 1e-4 * np.abs(shown)) if names[0] == "sum" else within
        return Match(names[0], self._chance(shown, within, used[:50]))

    def sums_up(self, row: int, telling: bool) -> bool:
        """Each filled cell is about some statistic of its column: one may be a sum, and the next a mean."""
        for index, column in enumerate(self._columns):
            if np.isfinite(shown := column[row]):
                if not len(x := self._column(index)):
                    return False
                near = max(tolerance(np.array(shown)), 0.03 * x.std(), 1e-3 * abs(shown))
                known = _statistics(x) if len(x) >= FEWEST_CASES else {"mean": [x.mean()], "sum": [x.sum()]}
                names = TELLING.intersection(known) if telling else known
                if not any(abs(value - shown) <= near for name in names for value in known[name]):
                    return False
        return True

    def beyond(self, row: int) -> Array:
        """For each filled cell, how far it is outside its column's range, in such ranges."""
        shown = np.array([column[row] for column in self._columns])
        low, high = np.fmin.reduce(self._sample), np.fmax.reduce(self._sample)
        found = np.maximum(low - shown, shown - high) / (high - low)
        return found[~np.isnan(found)]


def promising_ends(columns: Sequence[Array], start: int, ends: Array, rarity: float) -> Array:
    """A quick sieve: those `ends` where a row soon follows with the mean, sum or SD of the rows from `start`.

    The match must be about as rare as `rarity`, which keeps out the middle of a rating scale.
    """
    # Every combination at first, as axes; then those that are left, as lists.
    axes: Sequence[Array] = np.indices((3, _MOST_ROWS_BEFORE_THE_MEAN + 1, len(ends)), sparse=True)
    (kind, lag, place), edges = axes, np.append(0, ends[:-1] - start)
    chance: Array = np.ones(1)
    for column in columns:
        if not len(place):
            break
        values = column[start : ends[-1]]
        present = np.isfinite(values)
        origin = values[present.argmax()]
        centred = np.where(present, values - origin, 0)
        n, total, squares = (
            np.add.reduceat(x, edges, dtype=float).cumsum() for x in (present, centred, centred**2)
        )
        mean, sd = origin + total / n, np.sqrt((squares - total**2 / n) / (n - 1))
        near, rows = column[ends[0] : ends[-1] + _MOST_ROWS_BEFORE_THE_MEAN + 1], ends[place] + lag - ends[0]
        shown, within = (x.take(rows, mode="clip") for x in (near, tolerance(near)))
        # The SD may have n or n - 1 below the line.
        slack = np.stack([np.zeros(len(n)), 1.001e-4 * np.abs(mean * n), sd / n])[kind, place]
        silent, off = np.isnan(shown) | ~(sd[place] > 0), shown - np.stack([mean, mean * n, sd])[kind, place]
        share = within / np.maximum(sd[place], np.abs(shown - mean[place]))
        fits = np.nonzero((silent | (np.abs(off, out=off) - slack <= within)) & (rows < len(near)))
        chance = chance * np.where(silent | (share > 0.2), 1, share)
        kind, lag, place, chance = (np.broadcast_to(x, off.shape)[fits] for x in (kind, lag, place, chance))
    return np.unique(ends[place[chance <= rarity]])
