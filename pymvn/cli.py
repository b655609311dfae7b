"""`pymvn FILE`."""

import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pymvn import datasets
from pymvn._output import command_options as shared
from pymvn._output.command_options import option
from pymvn._output.progress import Progress, aside
from pymvn._output.text import printable, spreadsheet_csv, text_table
from pymvn._shell import quoted
from pymvn._startup import load_pandas_for

if TYPE_CHECKING:
    from pymvn import Assessment

app = shared.new_app()
# Their usual shares of a long run, for the progress bar.
_READING, _ASSESSING, _DRAWING = 0.3, 10, 10


def _list_tests(wanted: bool) -> None:
    if wanted:
        from pymvn.engine.entries import METHODS

        rows = [[name, m.detects] for name, m in sorted(METHODS.items()) if m.is_multivariate]
        print(text_table(["test", "detects"], rows))
        raise typer.Exit


def _write_example(file: Path | None) -> None:
    if file:
        with shared.failing_plainly("pymvn", ValueError):
            print(f"Written: {datasets.save(shared.file_names(file))}\n\n{datasets.describe(file.stem)}")
        raise typer.Exit


def _resolution(given: list[str] | None) -> Any:
    words = {"auto": "auto", "default": "default", "none": None}
    if not given or (len(given) == 1 and given[0] in words):
        return words[given[0]] if given else "default"
    try:
        if all("=" in item for item in given):
            return {name: float(step) for name, step in (item.rsplit("=", 1) for item in given)}
        steps = [float(step) for item in given for step in item.split(",")]
    except ValueError:
        raise ValueError(
            f"--resolution takes auto, none, a step, a list of steps or COLUMN=STEP, not {' '.join(given)!r}"
        ) from None
    return steps[0] if len(steps) == 1 else steps


def _point_to_by(column: str | None) -> None:
    if column is not None:
        with shared.failing_plainly("pymvn", ValueError):
            raise ValueError(f"there is no such option. To assess each group, give --by {quoted(column)}")


def _ratings(given: list[str] | None) -> Any:
    if not given or given == ["auto"]:
        return "auto"
    return None if given == ["none"] else shared.column_names(given)


def _print(assessment: "Assessment", format: str) -> None:
    from pymvn.assessment.report.printed_tables import bounds_note
    from pymvn.assessment.report.terminal import as_text

    if format == "csv":
        shared.print_document(spreadsheet_csv(assessment.tests))
        for note in [*assessment.summary.split("\n"), *assessment.notes, *bounds_note(assessment)]:
            print(f"pymvn: {printable(note)}", file=sys.stderr)
    elif format == "json":
        shared.print_document(json.dumps(assessment.to_dict(), indent=1))
    else:
        print(as_text(assessment, colour=sys.stdout.isatty() and "NO_COLOR" not in os.environ))


@app.command()
def assess_file(
    context: typer.Context,
    file: Annotated[
        str,
        typer.Argument(
            help="CSV or other text, Excel, OpenDocument, Parquet, Feather, R, SPSS, Stata or SAS; "
            "- is standard input.",
            callback=shared.file_names,
        ),
    ],
    test: Annotated[
        list[str] | None, option("NAME", 'A test, such as mardia or "pc_mgf(beta=10)"; may be repeated.')
    ] = None,
    like: Annotated[
        str | None,
        option(
            "PROGRAM",
            "The tests and conventions of stata, sas, amos, semtools, psych, jasp, jamovi or rstatix.",
        ),
    ] = None,
    columns: shared.Columns = None,
    exclude: shared.Exclude = None,
    by: Annotated[list[str] | None, option("COLUMN", "Assess each group of this column.")] = None,
    formula: Annotated[
        str | None,
        option("MODEL", 'Assess the residuals of a linear model: "y1 + y2 ~ group * age", or "~ group".'),
    ] = None,
    format: Annotated[
        Literal["text", "json", "csv"], typer.Option(help="CSV has the multivariate tests only.")
    ] = "text",
    html: Annotated[Path | None, shared.path_option("OUT", "Also write a report with plots.")] = None,
    univariate: Annotated[
        list[str] | None,
        option(
            "NAME",
            "anderson_darling (default), shapiro_wilk, shapiro_francia, "
            "cramer_von_mises, lilliefors, smooth_normality or none.",
        ),
    ] = None,
    outliers: Annotated[
        Literal["calibrated", "adjusted", "quantile", "mahalanobis", "none"],
        typer.Option(help="For outliers. adjusted and quantile are MVN's; mahalanobis flags at p < 0.001."),
    ] = "calibrated",
    transform: Annotated[
        str | None, option("NAME", "log, sqrt, square, box_cox, box_cox_negative or yeo_johnson.")
    ] = None,
    rounded: Annotated[
        bool, typer.Option("--rounded", help="Use round powers where the data allow.")
    ] = False,
    impute: Annotated[str | None, option("NAME", "mean, median or iterative.")] = None,
    nan_policy: Annotated[
        Literal["model", "omit", "raise"] | None,
        typer.Option(
            help="For missing cells. By default omnibus models them, and other tests omit their rows."
        ),
    ] = None,
    resolution: Annotated[
        list[str] | None,
        option(
            "STEP",
            "The rounding that every test allows for: auto, none, a step, or COLUMN=STEP, which may be "
            "repeated. By default only omnibus allows for it.",
        ),
    ] = None,
    ratings: Annotated[
        list[str] | None,
        option("A,B", "The columns that are ratings, or none. By default those with a handful of values."),
    ] = None,
    alpha: Annotated[float, typer.Option(help="The level.")] = 0.05,
    pvalue: Annotated[str | None, option("METHOD", "monte_carlo makes every p-value exact.")] = None,
    resamples: Annotated[int | None, option("N", "For Monte Carlo p-values.")] = None,
    seed: Annotated[
        int, typer.Option(min=0, help="For Monte Carlo p-values, robust fits and imputation.")
    ] = 0,
    max_rows: Annotated[int | None, option("N", "Raise the limit on rows of the quadratic tests.")] = None,
    sep: shared.Sep = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    header: shared.Header = None,
    skip: shared.Skip = None,
    skip_lines: shared.SkipLines = None,
    all_rows: shared.AllRows = False,
    na: shared.Na = None,
    sheet: shared.Sheet = None,
    list_tests: Annotated[
        bool, typer.Option("--list-tests", callback=_list_tests, is_eager=True, help="List the tests.")
    ] = False,
    example: Annotated[
        Path | None,
        typer.Option(
            callback=_write_example,
            is_eager=True,
            help=f"Write a data set to try, and stop: {', '.join(datasets.FILES)}.",
            metavar="NAME",
        ),
    ] = None,
    version: shared.Version = False,
    slip: Annotated[
        str | None,
        typer.Option("--group", "--groups", "--subset", hidden=True, callback=_point_to_by, is_eager=True),
    ] = None,
) -> None:
    """Is this table multivariate normal, and if not, why?

    Exits with 0 whatever the answer, and with 2 if no test could be computed.
    """
    load_pandas_for(file)
    from pymvn._input.files import read_table
    from pymvn._input.formulas import named_factors
    from pymvn.assessment.run import DEFAULT_TESTS, assess

    with shared.failing_plainly("pymvn", ValueError, TypeError):
        if file in datasets.FILES and not Path(file).exists():
            raise ValueError(f"cannot read {file}: no such file. `pymvn --example {file}` writes the example")
        if html and Path(file).exists() and html.exists() and html.samefile(file):
            raise ValueError("--html names the data file, which it would overwrite")
        choices: dict[str, Any] = {"transform": transform, "impute": impute, "outliers": outliers}
        choices = {name: None if value == "none" else value for name, value in choices.items()}
        choices |= {"pvalue": pvalue, "like": like and like.lower()}
        with Progress("pymvn", _READING + _ASSESSING + _DRAWING * bool(html)) as progress:
            with progress.part(_READING):
                table = read_table(
                    file,
                    labels=[*(by or ()), *named_factors(formula)],
                    **(read := shared.read_options(context)),
                )
            # For the commands that the findings advise.
            given = {
                name: x for name, x in (read | {"skip_lines": skip_lines}).items() if x not in (None, ())
            }
            table.attrs["command"] = {"file": file, "options": given}
            with progress.part(_ASSESSING):
                assessment = assess(
                    table,
                    tests=test or DEFAULT_TESTS,
                    columns=shared.column_names(columns),
                    exclude=shared.column_names(exclude),
                    by=by,
                    formula=formula,
                    nan_policy=nan_policy,
                    resolution=_resolution(resolution),
                    ratings=_ratings(ratings),
                    univariate=[name for name in univariate or ["anderson_darling"] if name != "none"],
                    rounded=rounded,
                    alpha=alpha,
                    n_resamples=resamples,
                    rng=seed,
                    max_rows=max_rows,
                    **choices,
                )
            try:
                with aside():
                    _print(assessment, format)
            finally:
                # A pipe that closes early, as `head` does, must not cost the report.
                if html:
                    html.parent.mkdir(parents=True, exist_ok=True)
                    with progress.part(_DRAWING):
                        assessment.to_html(html)
        if assessment.tests.pvalue.isna().all():
            raise ValueError(f"no test could be computed: {assessment.tests.reason.iloc[0]}")


def main() -> None:
    shared.run(app, "pymvn")
