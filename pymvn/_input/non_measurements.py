"""Columns of numbers that count or date the rows. Only their values can show it; a name lends support."""

import math
import re

import numpy as np
import pandas as pd

from pymvn._notes import Note
from pymvn.numerics import Array

_DATE = re.compile(r"(.*[ _.-])?(date|datum|time(stamp)?|year|jahr|yr|day|month)([ _.-].*)?", re.IGNORECASE)
_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.-])?(id|no|nr|num|number|code|#)\.?|id[ _.-].*|subject|participant|row|case|"
    r"ticket|serial)|.*[a-z](I[Dd]|N[or])"
)
_YEARS, _FEWEST_ROWS = (1800, 2100), 8
# The logarithm of the odds against a measurement that count as proof, once the name agrees.
_PROOF = 8


def _within(values: Array, limits: tuple[float, float]) -> bool:
    return bool(limits[0] <= values.min() and values.max() <= limits[1])


def _steady_step(values: Array) -> float:
    """The step of a count, which may start again as days do in each month; or 0."""
    steps = np.diff(values)
    usual = float(np.median(steps))
    same, back = np.abs(steps - usual) <= 0.15 * abs(usual) * (usual % 1 != 0), steps * usual < 0
    enough = len(steps) >= _FEWEST_ROWS and same.mean() >= 0.6 and (same | back).mean() >= 0.9
    return usual if usual and (same.all() or enough) else 0.0


def _are_dates(distinct: Array) -> bool:
    """As in 20190603, 201906, 190603 or 03062019. The days or months must pass a turn of the next unit."""
    for month, day, year, years in (
        (distinct // 100 % 100, distinct % 100, distinct // 10_000, _YEARS),
        (distinct // 100 % 100, distinct % 100, distinct // 10_000, (1, 99)),
        (distinct % 100, np.ones(1), distinct // 100, _YEARS),
        (distinct // 10_000 % 100, distinct // 1_000_000, distinct % 10_000, _YEARS),
        (distinct // 1_000_000, distinct // 10_000 % 100, distinct % 10_000, _YEARS),
    ):
        if _within(month, (1, 12)) and _within(day, (1, 31)) and _within(year, years):
            return bool(np.ptp(distinct) > 60 or distinct[0] > 1e7) and len(distinct) >= 4
    return False


def _odds_of_being_flat(values: Array) -> float:
    """The log of the likelihood of a uniform law over that of a normal one."""
    return len(values) * math.log(values.std() * math.sqrt(2 * math.pi * math.e) / np.ptp(values))


def _numbers_things(values: Array, distinct: Array) -> bool:
    """Distinct beyond chance, or spread evenly; or else the numbers from a round start, as for subjects."""
    span = np.ptp(values) + 1
    if len(distinct) < len(values):
        runs = 1 + np.count_nonzero(np.diff(values))
        counts = np.unique(values, return_counts=True)[1]
        from_the_start = distinct[0] % 100 == 1 and len(distinct) >= 0.8 * span
        flat = _odds_of_being_flat(values)
        regular = np.ptp(counts) == 0 or (from_the_start and (runs == len(distinct) or flat > _PROOF))
        return bool(regular and len(distinct) >= _FEWEST_ROWS and flat > 0)
    # Gaps in a numbering add up, and the noise about a trend does not.
    ranks = np.arange(len(distinct))
    noise = distinct - np.polyval(np.polyfit(ranks, distinct, 1), ranks)
    if noise.std() > 0.2 and noise[1:] @ noise[:-1] < 0.5 * noise @ noise and span > 2 * len(values):
        return False
    chance_of_no_tie = np.log1p(-np.arange(len(values)) / span).sum()
    return max(-chance_of_no_tie, _odds_of_being_flat(values)) > _PROOF


def _reason(name: str, values: Array) -> str | None:
    distinct, counts = np.unique(values, return_counts=True)
    step, whole, in_years = _steady_step(values), bool((values % 1 == 0).all()), _within(values, _YEARS)
    if step and in_years and (whole or min(abs(abs(step) * k - 1) for k in (2, 4, 12, 52)) < 0.1):
        return "years, at a steady step"
    if not whole:
        return None
    if abs(step) == 1 and len(distinct) > min(12, len(values) / 3):  # Fewer are the codes of a design.
        return f"it counts {'up' if step > 0 else 'down'} by one, like a row number"
    if _are_dates(distinct):
        return "dates written as numbers"
    if np.ptp(values) + 1 == len(distinct) > 2 and len(values) >= 2 * _FEWEST_ROWS:
        if in_years and 2 * counts.min() >= counts.mean() >= 5:
            return "years, each about as often as the others"
        # A few subjects may have dropped out.
        if len(distinct) > 12 and (np.ptp(counts) == 0 or np.mean(counts == max(counts.max(), 3)) >= 0.8):
            return "it has the numbers of a range equally often, like an identifier"
    if _DATE.fullmatch(name) and values.min() > 10_000 and (step or _odds_of_being_flat(values) > _PROOF):
        return "dates written as numbers"
    return (
        "an identifier"
        if _IDENTIFIER.fullmatch(name) and (step or _numbers_things(values, distinct))
        else None
    )


def _numbers(column: pd.Series) -> Array | None:
    values = column.dropna().to_numpy(dtype=float) if column.dtype.kind in "fiu" else np.zeros(0)
    usable = len(values) > 3 and np.abs(values).max() < 1e18 and values.min() < values.max()
    return values if usable else None


def why_not_measured(name: str, column: pd.Series) -> Note | None:
    reason = None if (values := _numbers(column)) is None else _reason(name, values)
    return Note.worded("no measurement", reason, name) if reason else None


def may_be_years(head: Array) -> Array:
    """Of a table's first rows, by column."""
    return np.asarray(((_YEARS[0] <= head) & (head <= _YEARS[1])).all(axis=0))


def looks_unmeasured(name: str, column: pd.Series) -> bool:
    """By its name or its order, where the values leave it open."""
    if (values := _numbers(column)) is None or (values % 1).any():
        return False
    dated = _DATE.fullmatch(name) and (_within(values, _YEARS) or values.min() > 10_000)
    rising = len(values) >= 2 * _FEWEST_ROWS and (np.diff(values) > 0).all()
    return bool(dated or ((rising or _IDENTIFIER.fullmatch(name)) and _odds_of_being_flat(values) > 0))
