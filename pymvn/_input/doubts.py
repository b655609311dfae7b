"""What in a table may have decided the verdict by mistake, and the remedy.

Each note has what was `seen`, and as `options` the arguments with which to run again, if any would help.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymvn._input.group_codes import plainly_measured, possible_codes
from pymvn._input.missing_codes import means_missing, spelt, suspected_codes
from pymvn._input.non_measurements import looks_unmeasured
from pymvn._notes import Kind, Note, counted, joined, listed
from pymvn._shell import quoted
from pymvn.numerics import Array

_MOST_CODES_NAMED = 6
_LOST_MARK = 30


def _doubt(
    kind: Kind, seen: str, columns: Iterable[str], then: str, after: str = "", **options: Sequence[str] | str
) -> Note:
    """`then` is the remedy, or the words that lead up to the flags."""
    given = {name: (x,) if isinstance(x, str) else tuple(x) for name, x in options.items()}
    flags = "".join(f" --{name.replace('_', '-')} {quoted(x)}" for name, each in given.items() for x in each)
    facts: dict[str, Any] = {
        "seen": seen,
        "then": then,
        "give": f", give{flags}" * bool(flags) + after,
        "options": tuple(given.items()),
    }
    return Note(kind, "{seen}. {then}{give}", columns, **facts)


def without_header_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Another reader takes the header of a second table for a case, and so all the numbers for text."""
    texts = [name for name, dtype in frame.dtypes.items() if dtype.kind in "OUT"][:50]
    if len(texts) < 2 or "notes" in frame.attrs:
        return frame
    again = (frame[texts].astype(object) == texts).sum(axis=1).to_numpy() > max(1, len(texts) / 2)
    if not again.any():
        return frame
    kept = frame[~again].copy()
    for name in texts:
        if (numbers := pd.to_numeric(kept[name], errors="coerce")).count() == kept[name].count():
            kept[name] = numbers
    kept.attrs["header_rows"] = list(map(str, frame.index[again]))
    return kept


def doubted_lines(table: pd.DataFrame) -> list[Note]:
    """The reader's doubts, and those of `without_header_rows`."""
    again = [
        _doubt(
            "second table",
            f"Row {row!r} has the names again, so a second table may have been pooled with the first",
            (),
            "If so, assess each by itself",
        )
        for row in table.attrs.get("header_rows", ())[:1]
    ]
    return again + [
        _doubt(kind, text, (), "To leave that out", skip_lines=lines)
        for kind, text, lines in table.attrs.get("doubted_lines", ())
    ]


def _suspects(column: Array, labels: Mapping[Any, str]) -> set[float]:
    labelled = {code for code, label in labels.items() if means_missing(label) and (column == code).any()}
    return suspected_codes(column).keys() | labelled


def _about_missing_codes(variables: pd.DataFrame, labels: Mapping[str, Any]) -> list[Note]:
    values, names = variables.to_numpy(), list(map(str, variables.columns))
    found = [_suspects(column, labels.get(name, {})) for name, column in zip(names, values.T, strict=True)]
    codes = list(dict.fromkeys(code for each in found for code in sorted(each)))[:_MOST_CODES_NAMED]
    spellings, cells, holders = [], 0, np.zeros(len(names), dtype=bool)
    for code in codes:
        has, sure = values == code, np.array([code in each for each in found])
        # A table has one way to mark a gap. So it is one wherever it lies outside a column's other values
        # by a step, or only in rows that have it in a column of which we are sure.
        rest = np.ma.masked_array(values, has | np.isnan(values) | np.isin(values, codes))
        apart = np.ma.filled(
            np.maximum(rest.min(axis=0) - code, code - rest.max(axis=0)) / rest.std(axis=0), 1
        )
        along = (has.sum(axis=0) > 2) & ~(has & ~has[:, sure].any(axis=1, keepdims=True)).any(axis=0)
        coded = has.any(axis=0) & (sure | along | (apart > (1 if 0 <= code < 10 else 0)))
        everywhere = not has[:, ~coded].any()
        spellings += (
            [spelt(code)] if everywhere else [f"{names[j]}={spelt(code)}" for j in np.flatnonzero(coded)]
        )
        cells, holders = cells + int(has[:, coded].sum()), holders | coded
    if not codes:
        return []
    columns = [names[j] for j in np.flatnonzero(holders)]
    seen = f"The value{'s' * (len(codes) > 1)} {joined([spelt(code) for code in codes])} "
    seen += f"({counted(cells, 'cell')} of {listed(columns)}) may stand for missing"
    return [
        _doubt(
            "missing code",
            seen,
            columns,
            "If so, these results are wrong; to mend them",
            ", or in Python put NaN there",
            na=spellings,
        )
    ]


def _has_lost_marks(column: Array) -> bool:
    """Small numbers with decimals, and far above them only whole ones, which a power of ten brings back."""
    sizes = np.abs(column[np.isfinite(column)])
    if len(small := sizes[sizes % 1 != 0]) < 2:
        return False
    large = sizes[sizes > _LOST_MARK * small.max()]
    between = np.count_nonzero(sizes > 3 * small.max() + 1) - len(large)
    return bool(len(np.unique(large)) > 2 and between <= len(large) / 10)


def _about_decimal_marks(variables: pd.DataFrame) -> list[Note]:
    names = [
        str(x) for x, column in zip(variables, variables.to_numpy().T, strict=True) if _has_lost_marks(column)
    ]
    seen = f"In {listed(names)}, huge numbers stand among small decimals, as if decimal marks were lost"
    then = (
        "A spreadsheet does that if it takes the point for thousands. Export the data again from their source"
    )
    return [_doubt("decimal marks", seen, names, then)] if names else []


def _about_columns(variables: pd.DataFrame, labels: Mapping[str, Any]) -> list[Note]:
    rest = variables.loc[:, ~plainly_measured(variables)]
    unmeasured = [str(name) for name, column in rest.items() if looks_unmeasured(str(name), column)]
    seen = f"{listed(unmeasured)} may number or date the rows, and not measure them"
    found = [_doubt("no measurement", seen, unmeasured, "If so", exclude=unmeasured)] * bool(unmeasured)
    for name, count in possible_codes(variables).items():
        if name not in labels and name not in unmeasured:
            seen = f"Column {name!r} has only {count} values, and may hold codes for groups"
            found.append(_doubt("group codes", seen, [name], "If so", by=name))
    return found


def doubts(table: pd.DataFrame, variables: pd.DataFrame, columns: Sequence[str] | None) -> list[Note]:
    """The reader's doubts about the table, and those about the variables that were chosen from it."""
    labels, marks = table.attrs.get("value_labels", {}), _about_decimal_marks(variables)
    unharmed = (
        variables.drop(columns=[name for note in marks for name in note.columns]) if marks else variables
    )
    return [
        *doubted_lines(table),
        *marks,
        *_about_missing_codes(unharmed, labels),
        *(_about_columns(variables, labels) if columns is None else ()),
    ]
