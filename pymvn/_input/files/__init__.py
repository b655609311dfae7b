"""The one file reader, for `pymvn FILE` and crossval."""

import inspect
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any, Literal

import pandas as pd

from pymvn._input.censoring import is_censored, what_dropping_does
from pymvn._input.columns import choose_variables
from pymvn._input.doubts import doubted_lines, doubts
from pymvn._input.files import binary, codes, delimited
from pymvn._input.files.rows import Reading
from pymvn._input.files.source import unpacked
from pymvn._input.options import Count, checked, several
from pymvn._notes import Note
from pymvn.errors import unreadable


def read_table(
    source: Any,
    *,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip: int | None = None,
    skip_lines: Iterable[int] = (),
    all_rows: bool = False,
    na: Iterable[str] = (),
    sheet: str | None = None,
    labels: Sequence[str] = (),
) -> pd.DataFrame:
    """Read CSV or other text, Excel, OpenDocument, Parquet, Feather, or a file of R, SPSS, Stata or SAS.

    What is not given is worked out from the file. `frame.attrs["notes"]` lists what was skipped or assumed;
    what is ambiguous raises a `DataError` that names the option to give. Rows are numbered from 1.

    Parameters
    ----------
    source : path, open file, or "-" for standard input
    sep : str, optional
        One character, "tab", or "space" for any run of blanks.
    decimal : {".", ","}, optional
    encoding : str, optional
    header : bool, optional
        Whether the first line, after `skip`, has the names.
    skip : int, optional
        Lines to pass over at the top.
    skip_lines : numbers of lines that are no cases, counted from 1 as in the messages
    all_rows : bool
        Keep rows that look like means, totals or limits.
    na : further spellings of a missing value
        Such as "-999" for every column, or "age=99" for one.
    sheet : str, optional
        The sheet of a workbook, or the object in an .RData file.
    labels : names of columns that hold groups
        They stay text where numbers would merge two of them, such as 1.1 and 1.10.
    """
    return _read(**locals())


def read_whole(source: Any, **options: Any) -> pd.DataFrame:
    """As `read_table`, but with every row, and with each column of the type that it was written in."""
    given = inspect.signature(read_table).bind(source, **{**options, "all_rows": True})
    given.apply_defaults()
    return _read(**given.arguments, whole=True)


def _read(source: Any, *, whole: bool = False, **given: Any) -> pd.DataFrame:
    sheet, encoding, skip, lines = (given[name] for name in ("sheet", "encoding", "skip", "skip_lines"))
    if skip:
        checked("skip", skip, Count)
    spellings, for_single_columns = codes.split_spellings(several(given["na"]))
    reading = Reading(
        decimal=checked("decimal", given["decimal"], Literal[".", ","] | None),
        header=given["header"],
        skip=skip or 0,
        skip_lines=frozenset(several(lines, lambda line: checked("skip_lines", line, Count))),
        all_rows=checked("all_rows", given["all_rows"], bool),
        na=spellings,
        labels=frozenset(several(given["labels"])),
        whole=whole,
    )
    for spelling in filter(is_censored, sorted(spellings)):
        reading.note(
            "missing code",
            f"If {spelling!r} is censored, naming it as missing {what_dropping_does(spelling)}",
        )
    with ExitStack() as stack:
        file, kind = unpacked(source, stack)
        given["skip-lines"] = reading.skip_lines or None
        for option in sorted({*binary.OPTIONS["text"], "sheet"} - {*binary.OPTIONS[kind]}):
            if given[option] is not None:
                raise unreadable(f"--{option} does not apply to a {kind} file")
        if kind == "text":
            frame = delimited.read(file, given["sep"], encoding, reading)
        else:
            frame = binary.read(kind, file, sheet, encoding, reading)
    codes.blank_single_columns(frame, for_single_columns)
    # As text, since pandas writes a frame's attrs into files as JSON.
    frame.attrs["notes"] = [note.sentence for note in reading.notes]
    frame.attrs["doubted_lines"] = [[note.kind, note["text"], note["lines"]] for note in reading.doubts]
    frame.attrs["doubts"] = [note.sentence for note in doubted_lines(frame)]
    return frame


def read_variables(
    source: Any,
    *,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    keep_codes: bool = False,
    **options: Any,
) -> tuple[pd.DataFrame, dict[str, Note]]:
    """A file's variables, and the reason for each column that is not one.

    Their attrs have the `notes` in words, and as values the `doubts` among them.
    """
    table = read_table(source, **options)
    variables, left_out = choose_variables(table, columns, exclude=several(exclude), keep_codes=keep_codes)
    variables.attrs["doubts"] = found = doubts(table, variables, columns)
    variables.attrs["notes"] = table.attrs["notes"] + [note.sentence for note in found]
    return variables, left_out
