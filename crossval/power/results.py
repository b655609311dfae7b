"""A finished study's results."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crossval.atomic import write_atomically
from crossval.power.report.content import Content
from crossval.power.storage.store import Store
from pymvn._for_crossval import spreadsheet_csv

PathLike = str | os.PathLike[str]
_TABLES = ("power", "differences", "failures", "r_agreement", "groups", "grids")
_REPORT = (
    *("report.html", "power.md", "power.tex", "ranking.csv", "sizes.csv", "critical_values.csv"),
    *(f"plots/{start}*-alpha*" for start in ("curves-p", "adjusted-p", "heatmap-n", "grid")),
    *(f"paper/{name}.tex" for name in ("critical-values", "size", "raw-power", "adjusted-power", "ranking")),
    *(f"paper/{name}" for name in ("methods.tex", "figures.tex", "paper.tex", "references.bib", "word.html")),
)


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults(Content):
    """The tables of a finished study; each is also a CSV file of the same name in its folder.

    Attributes
    ----------
    power : raw and size-adjusted power and the size, with errors, per test, cell and alpha
    differences : paired differences between each two tests
    failures : replications that a test could not do, by reason
    r_agreement : for each `r:` test, the samples on which R and Python decide differently
    groups : mean power over each named group of alternatives
    ranking : the tests in order of mean size-adjusted power, with each one's worst gap to the best
    sizes : the type I error on each normal law, and whether it is too high or too low
    grids : for each point of a grid, its label and the value of each option that varies
    critical_values : where each test rejects once its size is adjusted, by its statistic or its p-value
    study : the study's settings
    sources : whose code ran for each test
    software : the versions that made the chunks
    """

    def save(self, folder: PathLike, *, report: bool = True) -> None:
        """Write the CSV files and, with `report`, the findings, plots, LaTeX, Markdown and HTML."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name in _TABLES:
            if name == "power" or len(getattr(self, name)):
                write_atomically(Path(folder, f"{name}.csv"), spreadsheet_csv(getattr(self, name)))
        if report:
            from crossval.power.report.files import write_report

            write_report(self, Path(folder))

    def __repr__(self) -> str:
        from crossval.power.report.opening import as_text

        return as_text(self)


def save_missing(results: StudyResults, folder: Path, *, report: bool) -> None:
    """As `save`, but a file that is there stays as it is."""
    with tempfile.TemporaryDirectory(prefix="crossval-") as scratch:
        results.save(scratch, report=report)
        for file in filter(Path.is_file, Path(scratch).rglob("*")):
            if not (target := folder / file.relative_to(scratch)).exists():
                target.parent.mkdir(exist_ok=True)
                write_atomically(target, file.read_bytes())


def outputs(folder: Path) -> list[Path]:
    patterns = (*(f"{name}.csv" for name in _TABLES), *_REPORT)
    return [file for pattern in patterns for file in folder.glob(pattern)]


def summarised(store: Store, manifest: dict[str, Any]) -> StudyResults:
    from crossval.power.analysis.summary import summarise

    tables, software = summarise(store, manifest)
    sources = {test["label"]: test["source"] for test in manifest["tests"]}
    return StudyResults(**tables, study=manifest["study"], sources=sources, software=software)


def load_results(folder: PathLike) -> StudyResults:
    """Read a finished study's folder. Neither R nor the study's own code and data are needed."""
    store = Store(Path(folder))
    return summarised(store, store.manifest())
