"""`crossval verify`, `record` and `search`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import crossval
from crossval.commands import plainly
from crossval.errors import CrossvalError
from pymvn._for_crossval import command_options as shared

Files = Annotated[
    list[str] | None,
    typer.Argument(
        help="Data files or built-in names; by default all built-in sets.",
        show_default=False,
        callback=shared.file_names,
    ),
]
Tests = Annotated[
    list[str] | None, typer.Option("--test", help="Only this test; may be repeated.", metavar="NAME")
]
Impl = Annotated[
    str | None, typer.Option(help="Check this function in pymvn's place.", metavar="MODULE:FUNCTION")
]
Config = Annotated[Path | None, shared.path_option("FILE", "A TOML file of your own references.")]
Timeout = Annotated[float, typer.Option(min=0.01, help="Seconds for one R call.", metavar="SECONDS")]


def _reading(context: typer.Context) -> dict[str, Any]:
    chosen = {name: shared.column_names(context.params[name] or None) for name in ("columns", "exclude")}
    return {**shared.read_options(context), **chosen}


def _tolerance(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        return name.strip() or "*", float(number)
    except ValueError:
        raise CrossvalError(f"--tolerance is a number, or as in pvalue=1e-6, not {text!r}") from None


def verify(
    context: typer.Context,
    files: Files = None,
    tests: Tests = None,
    impl: Impl = None,
    require_live: Annotated[
        bool, typer.Option("--require-live", help="Fail if a reference cannot run in R.")
    ] = False,
    recorded: Annotated[
        bool, typer.Option("--recorded", help="Use recorded answers, and do not start R.")
    ] = False,
    stress: Annotated[
        bool, typer.Option("--stress", help="Also check shift, scale, dtype, layout, order and far tails.")
    ] = False,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(help="The relative tolerance; may be repeated.", metavar="[QUANTITY=]NUMBER"),
    ] = None,
    config: Config = None,
    answers: Annotated[
        Path | None, shared.path_option("FILE", "Answers from `crossval record --out`.")
    ] = None,
    format: Annotated[
        Literal["text", "json", "junit", "markdown"], typer.Option(help="Of the report.")
    ] = "text",
    out: Annotated[
        Path | None, shared.path_option("FILE", "Write the report here, and print the text one.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Every comparison, tolerance and warning.")] = False,
    timeout: Timeout = 120,
    columns: shared.Columns = None,
    exclude: shared.Exclude = None,
    sep: shared.Sep = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    header: shared.Header = None,
    skip: shared.Skip = None,
    na: shared.Na = None,
    sheet: shared.Sheet = None,
    skip_lines: shared.SkipLines = None,
    all_rows: shared.AllRows = False,
) -> None:
    """Compare with R on identical data. Exits with 0 if all agree, 1 if not, and 2 if it could not run."""
    with plainly():
        # Whatever the code under test prints must not spoil a report that a script reads.
        with redirect_stdout(sys.stderr):
            report = crossval.verify(
                files or None,
                tests=tests,
                impl=impl,
                config=config,
                answers=answers,
                require_live=require_live,
                recorded=recorded,
                stress=stress,
                timeout=timeout,
                read_options=_reading(context),
                tolerance=dict(map(_tolerance, tolerance or ())),
            )
        writers: dict[str, Any] = {
            "text": lambda: report.to_text(every=every or None),
            "markdown": lambda: report.to_markdown(every=every or None),
            "json": report.to_json,
            "junit": report.to_junit,
        }
        try:
            shown = "text" if out else format
            (print if shown == "text" else shared.print_document)(writers[shown]())
        finally:
            if out:
                out.parent.mkdir(parents=True, exist_ok=True)
                out.write_text(writers[format]() + "\n", encoding="utf-8", newline="")
    raise typer.Exit(report.exit_code)


def record(
    context: typer.Context,
    files: Files = None,
    tests: Tests = None,
    config: Config = None,
    out: Annotated[
        Path | None, shared.path_option("FILE", "By default, the answers that ship with crossval.")
    ] = None,
    stress: Annotated[
        bool, typer.Option("--stress", help="With --config: also the answers that verify --stress needs.")
    ] = False,
    timeout: Timeout = 120,
    columns: shared.Columns = None,
    exclude: shared.Exclude = None,
    sep: shared.Sep = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    header: shared.Header = None,
    skip: shared.Skip = None,
    na: shared.Na = None,
    sheet: shared.Sheet = None,
    skip_lines: shared.SkipLines = None,
    all_rows: shared.AllRows = False,
) -> None:
    """Run R and store its answers, with the versions and the exact input."""
    with plainly():
        path, problems = crossval.record(
            files or None,
            tests=tests,
            config=config,
            out=out,
            timeout=timeout,
            read_options=_reading(context),
            stress=stress,
        )
        print(f"Recorded in {path}")
        if problems:
            raise CrossvalError("not recorded: " + "; ".join(problems))


def search(
    tests: Tests = None,
    impl: Impl = None,
    config: Config = None,
    count: Annotated[int, typer.Option(min=1, help="Data sets to try.")] = 1_000,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    per_dataset: Annotated[int, typer.Option(min=1, help="References that see each data set.")] = 8,
    out: Annotated[Path, shared.path_option("DIR", "Where shrunk mismatches go.")] = Path("mismatches"),
    timeout: Timeout = 120,
) -> None:
    """Search many simulated tables for a mismatch with live R, and shrink it."""
    with plainly():
        report = crossval.search(
            tests=tests,
            impl=impl,
            count=count,
            seed=seed,
            per_dataset=per_dataset,
            out=out,
            timeout=timeout,
            config=config,
        )
        print(report)
    raise typer.Exit(report.exit_code)


COMMANDS = (verify, record, search)
