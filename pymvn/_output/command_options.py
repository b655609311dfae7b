"""What the `pymvn` and `crossval` commands share: their options, their output, and how they fail."""

import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from pymvn._output.text import printable
from pymvn._shell import expanded

_PANEL = "Reading files (worked out from the file unless given)"


def option(metavar: str, help: str) -> Any:
    return typer.Option(help=help, metavar=metavar)


def file_names(given: Any) -> Any:
    """The callback of each parameter that names files. No other argument is ever expanded."""
    if isinstance(given, list | tuple):
        return [found for name in given for found in expanded(name)]
    if given is None:
        return None
    first, *more = expanded(str(given))
    if more:
        raise typer.BadParameter(f"{given} matches {1 + len(more)} files; name one")
    return type(given)(first)


def path_option(metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, callback=file_names, **more)


def _option(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=_PANEL, metavar=metavar, show_default=False)


Sep = Annotated[str | None, _option("One character, 'tab' or 'space'.", metavar="CHAR")]
Decimal = Annotated[str | None, _option("The decimal mark: . or ,", metavar="MARK")]
Encoding = Annotated[str | None, _option("Such as utf-8 or cp1251.", metavar="NAME")]
Header = Annotated[bool | None, _option("Whether the first line has the names.", "--header/--no-header")]
Skip = Annotated[int | None, _option("Lines to pass over at the top.", metavar="N")]
SkipLines = Annotated[str | None, _option("Lines that are no cases, as in 3,62-65.", metavar="N,M")]
AllRows = Annotated[bool, _option("Keep rows that look like means, totals or limits.", "--all-rows")]
Na = Annotated[
    list[str] | None,
    _option("A code for missing, as in -999, or age=99 for one column; may be repeated.", metavar="TEXT"),
]
Sheet = Annotated[
    str | None, _option("The sheet of a workbook, or the object in an .RData file.", metavar="NAME")
]
Columns = Annotated[
    str | None,
    option(
        "A,B",
        "The variables: names, ranges (x1:x9) and patterns (Q*), with commas between. "
        'Quote a name that has a comma: a,"b,c".',
    ),
]
Exclude = Annotated[
    list[str] | None, option("A,B", "Columns to leave out, written as for --columns; may be repeated.")
]


def _line_numbers(given: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,7})(?:-(\d{1,7}))?\s*", item) for item in given.split(",")]
    lines = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else () for span in spans]
    if not all(lines):
        raise ValueError(f"--skip-lines takes numbers and ranges, as in 3,62-65, not {given!r}")
    return [line for span in lines for line in span]


def read_options(context: typer.Context) -> dict[str, Any]:
    """The keywords of `read_table` among a command's parameters."""
    given = {name: context.params[name] for name in ("sep", "decimal", "encoding", "header", "skip", "sheet")}
    if lines := context.params.get("skip_lines"):
        given["skip_lines"] = _line_numbers(lines)
    if context.params.get("all_rows"):
        given["all_rows"] = True
    return {**given, "na": context.params["na"] or ()}


def column_names(given: str | Sequence[str] | None) -> list[str] | None:
    """The items of `Columns` or `Exclude`."""
    import csv

    if given is None:
        return None
    lists = csv.reader([given] if isinstance(given, str) else given, skipinitialspace=True)
    return [name.strip() for names in lists for name in names]


def new_app(help: str | None = None) -> typer.Typer:
    return typer.Typer(
        help=help,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def run(app: typer.Typer, program: str) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write to a file or a pipe in an old code page, which lacks most letters.
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")
    # What the imports built lives as long as the command. Searching it for garbage only costs time.
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()
    atexit.register(gc.freeze)
    app(prog_name=program, windows_expand_args=False)


def print_document(text: str) -> None:
    """For programs to read: the same bytes on every system, whatever the encoding of the output is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    print(text.removesuffix("\n"))


def show_version(wanted: bool) -> None:
    if wanted:
        from pymvn.version import __version__

        print(__version__)
        raise typer.Exit


Version = Annotated[
    bool, typer.Option("--version", callback=show_version, is_eager=True, help="Show the version.")
]


@contextmanager
def failing_plainly(program: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn the expected errors into one line and exit status 2."""
    expected: tuple[type[Exception], ...] = (*errors, ImportError, OSError)
    try:
        yield
    except BrokenPipeError:
        raise
    except expected as error:
        print(f"{program}: error: {printable(error)}", file=sys.stderr)
        raise typer.Exit(2) from None
