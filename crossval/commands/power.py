"""`crossval power`, `sample-size`, `alternatives` and `reproduce`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

import crossval
from crossval.atomic import write_atomically
from crossval.commands import plainly
from crossval.errors import CrossvalError
from pymvn._for_crossval import command_line, spreadsheet_csv, text_table
from pymvn._for_crossval import command_options as shared

Workers = Annotated[int | None, typer.Option(min=1, help="Processes; by default one per core.", metavar="N")]
Scheduler = Annotated[str | None, typer.Option(help="Run on this Dask scheduler.", metavar="ADDRESS")]


def power(
    study: Annotated[Path, typer.Argument(help="The study's TOML file.", callback=shared.file_names)],
    out: Annotated[Path | None, shared.path_option("DIR", "The folder for results.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    report: Annotated[
        bool, typer.Option(help="Write plots, LaTeX, Markdown and HTML besides the CSV files.")
    ] = True,
    extend: Annotated[
        bool,
        typer.Option("--extend", help="Add to the study in DIR, drop one of its tests, or change alpha."),
    ] = False,
    shard: Annotated[
        str | None, typer.Option(help="Compute only the Kth of N parts, for a job array.", metavar="K/N")
    ] = None,
    sbatch: Annotated[
        int | None, typer.Option(min=1, help="Only write the scripts to run N shards on Slurm.", metavar="N")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only estimate the time, memory and disk that it needs.")
    ] = False,
) -> None:
    """Run a power study, or go on with one that was stopped."""
    with plainly():
        given = {"--scheduler": scheduler, "--sbatch": sbatch, "--shard": shard, "--dry-run": dry_run or None}
        modes = [flag for flag, value in given.items() if value is not None]
        if len(modes) > 1 and modes != ["--shard", "--dry-run"]:
            raise CrossvalError(f"{modes[0]} does not go with {modes[1]}")
        if dry_run:
            print(
                crossval.estimate_study(
                    study, out, workers=workers, shard=shard, report=report, extend=extend
                )
            )
        elif out is None:
            raise CrossvalError("name the folder for the results with --out DIR")
        elif sbatch:
            script = crossval.write_sbatch(study, out, sbatch, workers=workers, report=report, extend=extend)
            print(f"To submit the {sbatch} shards and the closing step, run:\n{command_line('sh', script)}")
        elif shard is not None:
            count = crossval.run_shard(study, out, shard, workers=workers, extend=extend)
            closing = command_line("crossval", "power", study, "--out", out)
            print(f"Shard {shard} is finished; it computed {count:,} chunks.")
            print(f"After the last shard, run: {closing}")
        else:
            print(
                crossval.run_study(
                    study, out, workers=workers, scheduler=scheduler, report=report, extend=extend
                )
            )
            written = ["power.csv", *(("report.html", "paper") if report else ())]
            print(f"\nWritten: {', '.join(str(out / name) for name in written)}")


def sample_size(
    alternative: Annotated[
        list[str], typer.Argument(help='The law of the data, named as in a study: "multivariate_t(df=5)".')
    ],
    p: Annotated[int | None, typer.Option("--p", "-p", help="The number of columns.", metavar="N")] = None,
    test: Annotated[
        list[str] | None, typer.Option(help="A test; may be repeated. By default omnibus.", metavar="NAME")
    ] = None,
    power: Annotated[float, typer.Option(help="The power to reach.")] = 0.8,
    alpha: Annotated[float, typer.Option(help="The level of the tests.")] = 0.05,
    adjusted: Annotated[
        bool, typer.Option("--adjusted", help="Use size-adjusted power in place of the raw rejection rate.")
    ] = False,
    min_n: Annotated[int, typer.Option(help="The smallest n to try.", metavar="N")] = 5,
    max_n: Annotated[int, typer.Option(help="The largest n to try.", metavar="N")] = 2_000,
    replications: Annotated[
        int | None, typer.Option(help="For each n near the answer; by default 1,000 or more.", metavar="N")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same answer.", metavar="N")] = 1,
    workers: Workers = None,
    format: Annotated[Literal["text", "csv", "json"], typer.Option(help="The form of the output.")] = "text",
) -> None:
    """Find how many rows each test needs to reach a given power, with a 95% interval."""
    with plainly():
        found = crossval.sample_size(
            alternative,
            p,
            tests=test or "omnibus",
            power=power,
            alpha=alpha,
            adjusted=adjusted,
            min_n=min_n,
            max_n=max_n,
            replications=replications,
            seed=seed,
            workers=workers,
        )
        if format == "csv":
            shared.print_document(spreadsheet_csv(found.table))
        elif format == "json":
            shared.print_document(json.dumps(found.to_dict(), indent=1))
        else:
            print(found)


def alternatives() -> None:
    """List the alternatives that a study can name."""
    table = crossval.alternatives()
    print(text_table(list(table.columns), table.to_numpy().tolist()))


def reproduce(
    paper: Annotated[str, typer.Argument(help="vexler, liang, song, madukaife or arnastauskaite.")],
    full: Annotated[
        bool, typer.Option("--full", help="Every n and p, with the paper's number of replications.")
    ] = False,
    replications: Annotated[
        int | None, typer.Option(min=100, help="Another number of replications.", metavar="N")
    ] = None,
    data: Annotated[
        Path | None, shared.path_option("DIR", "The papers' data sets.", envvar="PYMVN_PAPER_DATA")
    ] = None,
    out: Annotated[
        Path | None,
        shared.path_option("DIR", "Keep the studies, so that a long run can go on, and a CSV file."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Rerun a paper's tables, and put the printed and computed values side by side."""
    with plainly():
        found = crossval.reproduce(
            paper,
            full=full,
            replications=replications,
            data=data,
            out=out,
            workers=workers,
            scheduler=scheduler,
        )
        try:
            print(found)
        finally:
            if out:
                write_atomically(out / f"{found.paper}.csv", spreadsheet_csv(found.table))


COMMANDS = (power, sample_size, alternatives, reproduce)
