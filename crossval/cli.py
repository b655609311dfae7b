"""The `crossval` command."""

import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import crossval
from crossval.errors import CrossvalError
from pymvn import commandline as shared
from pymvn.text import spreadsheet_csv, text_table

app = shared.new_app("Check tests of multivariate normality against R, and compare their power.")

Files = Annotated[
    list[str] | None,
    typer.Argument(help="Data files or built-in names; by default all built-in sets.", show_default=False),
]
Tests = Annotated[
    list[str] | None, typer.Option("--test", help="Only this test; may be repeated.", metavar="NAME")
]
Impl = Annotated[
    str | None, typer.Option(help="Check this function in pymvn's place.", metavar="MODULE:FUNCTION")
]
Config = Annotated[Path | None, typer.Option(help="A TOML file of your own references.", metavar="FILE")]
Timeout = Annotated[float, typer.Option(min=0.01, help="Seconds for one R call.", metavar="SECONDS")]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes; by default one per core.", metavar="N")]
Scheduler = Annotated[str | None, typer.Option(help="Run on this Dask scheduler.", metavar="ADDRESS")]


def _plainly() -> Any:
    return shared.failing_plainly("crossval", CrossvalError)


def _reading(context: typer.Context) -> dict[str, Any]:
    return {**shared.read_options(context), "columns": shared.column_names(context.params["columns"])}


@app.callback()
def _common(version: shared.Version = False) -> None:
    pass


@app.command()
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
        bool, typer.Option("--stress", help="Also check shift, scale, dtype, layout and order.")
    ] = False,
    config: Config = None,
    answers: Annotated[
        Path | None, typer.Option(help="Answers from `crossval record --out`.", metavar="FILE")
    ] = None,
    format: Annotated[
        Literal["text", "json", "junit", "markdown"], typer.Option(help="Of the report.")
    ] = "text",
    out: Annotated[
        Path | None, typer.Option(help="Write the report here, and print the text one.", metavar="FILE")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="A line for every comparison, however many.")] = False,
    timeout: Timeout = 120,
    columns: shared.Columns = None,
    sep: shared.Sep = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    header: shared.Header = None,
    skip: shared.Skip = None,
    na: shared.Na = None,
    sheet: shared.Sheet = None,
) -> None:
    """Compare with R on identical data. Exits with 0 if all agree, 1 if not, and 2 if it could not run."""
    with _plainly():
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
            )
        writers: dict[str, Any] = {
            "text": lambda: report.to_text(every=every or None),
            "markdown": lambda: report.to_markdown(every=every or None),
            "json": report.to_json,
            "junit": report.to_junit,
        }
        print(writers["text" if out else format]())
        if out:
            out.parent.mkdir(parents=True, exist_ok=True)
            out.write_text(writers[format]() + "\n", encoding="utf-8")
    raise typer.Exit(report.exit_code)


@app.command()
def record(
    context: typer.Context,
    files: Files = None,
    tests: Tests = None,
    config: Config = None,
    out: Annotated[
        Path | None, typer.Option(help="By default, the answers that ship with crossval.", metavar="FILE")
    ] = None,
    timeout: Timeout = 120,
    columns: shared.Columns = None,
    sep: shared.Sep = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    header: shared.Header = None,
    skip: shared.Skip = None,
    na: shared.Na = None,
    sheet: shared.Sheet = None,
) -> None:
    """Run R and store its answers, with the versions and the exact input."""
    with _plainly():
        path, problems = crossval.record(
            files or None,
            tests=tests,
            config=config,
            out=out,
            timeout=timeout,
            read_options=_reading(context),
        )
        print(f"Recorded in {path}")
        if problems:
            raise CrossvalError("not recorded: " + "; ".join(problems))


@app.command()
def search(
    tests: Tests = None,
    impl: Impl = None,
    count: Annotated[int, typer.Option(min=1, help="Data sets to try.")] = 1_000,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    per_dataset: Annotated[int, typer.Option(min=1, help="References that see each data set.")] = 8,
    out: Annotated[Path, typer.Option(help="Where shrunk mismatches go.", metavar="DIR")] = Path(
        "mismatches"
    ),
    timeout: Timeout = 120,
) -> None:
    """Search sizes and distributions for a mismatch with live R, and shrink it."""
    with _plainly():
        report = crossval.search(
            tests=tests, impl=impl, count=count, seed=seed, per_dataset=per_dataset, out=out, timeout=timeout
        )
        print(report)
    raise typer.Exit(report.exit_code)


@app.command()
def power(
    study: Annotated[Path, typer.Argument(help="The study's TOML file.")],
    out: Annotated[Path, typer.Option(help="The folder for results.", metavar="DIR")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    report: Annotated[
        bool, typer.Option(help="Write plots, LaTeX, Markdown and HTML besides the CSV files.")
    ] = True,
) -> None:
    """Run a power study, or go on with one that was stopped."""
    with _plainly():
        print(crossval.run_study(study, out, workers=workers, scheduler=scheduler, report=report))
        print(f"\nWritten: {out / 'power.csv'}" + (f", {out / 'report.html'}" if report else ""))


@app.command()
def alternatives() -> None:
    """List the alternatives that a study can name."""
    table = crossval.alternatives()
    print(text_table(list(table.columns), table.to_numpy().tolist()))


@app.command()
def reproduce(
    paper: Annotated[str, typer.Argument(help="vexler, liang, song, madukaife or arnastauskaite.")],
    full: Annotated[
        bool, typer.Option("--full", help="All sizes, with the paper's own number of replications.")
    ] = False,
    replications: Annotated[
        int | None, typer.Option(min=100, help="Another number of replications.", metavar="N")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(envvar="PYMVN_PAPER_DATA", help="The papers' data sets.", metavar="DIR")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Keep the studies, so that a long run can go on, and a CSV file.", metavar="DIR"),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Rerun a paper's tables, and put the printed and computed values side by side."""
    with _plainly():
        found = crossval.reproduce(
            paper,
            full=full,
            replications=replications,
            data=data,
            out=out,
            workers=workers,
            scheduler=scheduler,
        )
        print(found)
        if out:
            (out / f"{found.paper}.csv").write_text(spreadsheet_csv(found.table), encoding="utf-8")


@app.command()
def doctor() -> None:
    """Report on R, rpy2 and each package. Exits with 2 if R or rpy2 does not work."""
    with _plainly():
        findings = crossval.doctor()
    rows = [["ok" if f.ok else "MISSING" if f.fix else "?", f.part, f.state] for f in findings]
    print(text_table(["", "part", "state"], rows))
    for finding in findings:
        if finding.fix:
            print(f"\nTo mend {finding.part}:\n  {finding.fix}")
    if not all(finding.ok for finding in findings):
        print("\nUntil then, `crossval verify` uses R's recorded answers for what is missing.")
    raise typer.Exit(0 if findings[0].ok and findings[1].ok else 2)


def main() -> None:
    try:
        app(prog_name="crossval")
    except Exception:
        # Python's own status would be 1, which here means a disagreement with R.
        traceback.print_exc()
        sys.exit(2)
