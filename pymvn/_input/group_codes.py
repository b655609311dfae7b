"""Columns of numbers that sort the rows into groups, and measure nothing."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pymvn._input.non_measurements import may_be_years
from pymvn._notes import Note
from pymvn.numerics import Array

_FEWEST_ROWS = 10
_MOST_CODES = 12
_FIRST_ROWS = 50
_GROUPING = re.compile(
    r"(.*[ _.-])?(gr(ou)?p|grup(pe|o|po|a)|groupe|groep|sex[eo]?|sesso|gender|geschlecht|treat(ment)?|trt|"
    r"cond(ition)?|arm|site|cent(er|re)|class|species|cluster|batch|block|region|country|race|ethnicity|"
    r"status|type|category|cohort|wave|school|code)([ _.-]?(no|nr|num|code|\d+))?",
    re.IGNORECASE,
)


def is_named_as_grouping(name: str) -> bool:
    return bool(_GROUPING.fullmatch(name))


def stem(name: str) -> str:
    """What q1, q2 and q3a have in common."""
    return re.sub(r"[\d_. ]+[a-z]?$", "", name)


def _few_whole_numbers(values: Array) -> int:
    """How many different ones there are; 0 unless they are few, whole and well repeated."""
    if len(values) < _FEWEST_ROWS or (values != np.round(values)).any():
        return 0
    count = len(pd.unique(values))
    return count if count <= min(_MOST_CODES, len(values) / 3) else 0


def _laid_out(values: Array, count: int) -> bool:
    """In blocks of like size, or in a cycle, as a design is and a sorted measurement is not."""
    blocks = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan)))
    beyond_chance = values.min() in (0, 1) or blocks.mean() >= _FEWEST_ROWS or not np.ptp(blocks)
    return bool(
        (len(blocks) == count and 2 * blocks.min() >= blocks.mean() and beyond_chance)
        or (values[count:] == values[:-count]).all()
    )


def _like_codes(values: Array) -> bool:
    """From 0 or 1 up or with gaps, and without the thin ends of a measurement."""
    distinct, counts = np.unique(values, return_counts=True)
    return bool(
        (distinct[0] in (0, 1) or np.diff(distinct).min() > 1)
        and 3 * max(counts[0], counts[-1]) >= counts.max() + counts.mean()
    )


def plainly_measured(frame: pd.DataFrame) -> Array:
    """Which columns show in their first rows that they are floats that vary and are not whole.

    Looking at all at once spares a wide table thousands of slower checks.
    """
    floats = np.array([dtype == np.float64 for dtype in frame.dtypes], dtype=bool)
    head = frame.iloc[:_FIRST_ROWS].loc[:, floats].to_numpy(dtype=float)
    floats[floats] = (
        (np.floor(head) < head).any(axis=0) & (head[1:] > head[:-1]).any(axis=0) & ~may_be_years(head)
    )
    return floats


def _present(frame: pd.DataFrame) -> Mapping[str, Array]:
    """The values of the columns of numbers that could be codes or constants."""
    rest = frame.loc[:, ~plainly_measured(frame)]
    columns = {str(name): column for name, column in rest.items() if column.dtype.kind in "fiu"}
    return {name: column.dropna().to_numpy(dtype=float) for name, column in columns.items()}


def find_codes(frame: pd.DataFrame) -> dict[str, Note]:
    """The reason for each column that is constant or holds codes. Ratings are not codes."""
    columns = _present(frame)
    counts = {name: _few_whole_numbers(values) for name, values in columns.items()}
    ratings = [name for name, count in counts.items() if count > 2]
    stems, reasons = Counter(map(stem, ratings)), {}
    for name, values in columns.items():
        count = counts[name]
        others = len(ratings) - (count > 2)
        one_of_the_items = bool(stem(name)) and stems[stem(name)] > (count > 2)
        if len(values) > 3 and values.min() == values.max():
            reasons[name] = Note("constant columns", "it is {value:g} in every row", [name], value=values[0])
        elif (count == 2 and not one_of_the_items) or (
            count > 2
            and (
                (is_named_as_grouping(name) and _like_codes(values))
                or (not others and _laid_out(values, count))
            )
        ):
            text = (
                "{count} values that look like codes for groups; --by assesses each group, and --columns "
                "tests it regardless"
            )
            reasons[name] = Note("group codes", text, [name], count=count)
    # With nothing else to test, these columns are what the user means.
    return reasons if len(reasons) < frame.shape[1] else {}


def possible_codes(frame: pd.DataFrame) -> dict[str, int]:
    """A column or two of few values among measurements, which may be ratings or codes, and their counts."""
    few = {name: count for name, values in _present(frame).items() if (count := _few_whole_numbers(values))}
    if len(few) > min(2, frame.shape[1] / 2):
        return {}
    return {name: count for name, count in few.items() if 1 < count <= 7}
