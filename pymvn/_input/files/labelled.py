"""Columns with labels and formats, as in SPSS, Stata, SAS and R: which are ratings, factors or dates."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pymvn._input.files.rows import Reading, distinct_names
from pymvn._input.group_codes import is_named_as_grouping, stem
from pymvn._input.missing_codes import means_missing
from pymvn._input.ordered import scores
from pymvn._notes import listed

_DATE_FORMAT = re.compile(
    r"%-?(t[cdwmqhybg]|d).*|([aejs]?date|datetime|d?time|ymdhms|moyr|qyr|wkyr|wkday|month|monyy|year|qtr|"
    r"yy(mm|q|mon)\w*|(ddmmyy|mmddyy|mmyy|weekda|wordda|[ebi]s?8601|julian|hhmm|nldat)\w*|tod)[\d.]*",
    re.IGNORECASE,
)
_RATING_WORDS = re.compile(
    r"agree|satisf|never|always|often|likely|important|poor|excellent|not at all|very |stimme|trifft|"
    r"zufrieden|\bnie\b|immer|sehr |accord|jamais|toujours|acuerdo|nunca|siempre|concord",
    re.IGNORECASE,
)


@dataclass
class Metadata:
    """By the name of the column."""

    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    formats: dict[str, str] = field(default_factory=dict)


def _scale(labels: dict[Any, str]) -> tuple[str, ...]:
    return tuple(label.lower() for _, label in sorted(labels.items()) if not means_missing(label))


def _ratings(scales: dict[str, tuple[str, ...]], other_numbers: int) -> list[str]:
    """Items share their labels or the stem of their names, have the words of a scale, or are all there is."""
    scales = {name: scale for name, scale in scales.items() if len(scale) > 2}
    shared, stems = Counter(scales.values()), Counter(map(stem, scales))
    return [
        name
        for name, scale in scales.items()
        if sum(bool(_RATING_WORDS.search(label)) for label in scale) > 1
        or shared[scale] > 1
        or (not is_named_as_grouping(name) and (stems[stem(name)] > 1 or other_numbers < 2))
    ]


def _as_factor(column: pd.Series, labels: dict[Any, str]) -> tuple[pd.Series, dict[Any, str]]:
    distinct = dict(zip(labels, distinct_names(list(labels.values())), strict=True))
    return column.map(distinct).astype("category"), distinct


def apply_metadata(frame: pd.DataFrame, about: Metadata, reading: Reading) -> None:
    """A column whose every value has a label is a factor, unless it holds ratings."""
    numeric = [str(name) for name, column in frame.items() if column.dtype.kind in "fiu"]
    dates = [name for name in numeric if _DATE_FORMAT.fullmatch(about.formats.get(name) or "")]
    # Stata and SAS also label their missing values, which are letters.
    labels = {
        name: {code: label for code, label in own.items() if name not in numeric or not isinstance(code, str)}
        for name, own in about.labels.items()
    }
    labels = {name: own for name, own in labels.items() if name in frame and own}
    full = [name for name, own in labels.items() if frame[name].dropna().isin(list(own)).all()]
    ordered = [str(name) for name, column in frame.items() if getattr(column.dtype, "ordered", False)]
    scales = {name: _scale(labels[name]) for name in full if name in numeric}
    scales |= {name: tuple(map(str, frame[name].cat.categories)) for name in ordered}
    measured = [name for name in numeric if name not in full and name not in dates and name.lower() != "id"]
    ratings = [name for name in _ratings(scales, len(measured)) if name not in reading.labels]
    ratings = [name for name in ratings if not (reading.whole and name in ordered)]
    for name in ordered:
        if name in ratings:
            frame[name], labels[name] = scores(frame[name])
    for name in full:
        if name not in ratings:
            frame[name], labels[name] = _as_factor(frame[name], labels[name])
    if ratings:
        reading.note(
            "cells read", f"Read as ratings, by the numbers behind their labels: {listed(ratings)}", *ratings
        )
    frame.attrs |= {"value_labels": labels, "dates": dates}
