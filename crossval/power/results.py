"""Running a study, and what comes of it."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crossval.atomic import write_atomically
from crossval.errors import CrossvalError
from crossval.power import executors
from crossval.power.plan import NUMERICS, Plan
from crossval.power.store import Store
from crossval.power.study import load_study
from pymvn.progress import Progress
from pymvn.text import spreadsheet_csv

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
_TABLES = ("power", "differences", "failures", "r_agreement", "groups")


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """The tables of a finished study; each is also a CSV file of the same name in its folder.

    Attributes
    ----------
    power : raw and size-adjusted power and the size, with errors, per test, cell and alpha
    differences : paired differences between each two tests
    failures : replications that a test could not do, by reason
    r_agreement : for each `r:` test, the samples on which R and Python decide differently
    groups : mean power over each named group of alternatives
    study : the study's settings
    sources : whose code ran for each test
    software : the versions that made the chunks
    """

    power: "pd.DataFrame"
    differences: "pd.DataFrame"
    failures: "pd.DataFrame"
    r_agreement: "pd.DataFrame"
    groups: "pd.DataFrame"
    study: dict[str, Any]
    sources: dict[str, str]
    software: list[dict[str, str]]

    def save(self, folder: PathLike, *, report: bool = True) -> None:
        """Write the CSV files and, with `report`, the plots, LaTeX, Markdown and HTML."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name in _TABLES:
            if name == "power" or len(getattr(self, name)):
                write_atomically(Path(folder, f"{name}.csv"), spreadsheet_csv(getattr(self, name)))
        if report:
            from crossval.power.report import write_report

            write_report(self, Path(folder))

    def __repr__(self) -> str:
        from crossval.power.layout import as_text

        return as_text(self)


def _results(store: Store, manifest: dict[str, Any]) -> StudyResults:
    from crossval.power.summary import summarise

    tables, software = summarise(store, manifest)
    sources = {test["label"]: test["source"] for test in manifest["tests"]}
    return StudyResults(**tables, study=manifest["study"], sources=sources, software=software)


def load_results(folder: PathLike) -> StudyResults:
    """Read a finished study's folder. Neither R nor the study's own code and data are needed."""
    store = Store(Path(folder))
    return _results(store, store.manifest())


@contextmanager
def _folder(out: PathLike | None) -> Iterator[Path]:
    if out is not None:
        yield Path(out)
    else:
        with tempfile.TemporaryDirectory(prefix="crossval-") as scratch:
            yield Path(scratch)


def run_study(
    study: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
) -> StudyResults:
    """Run a power study, or go on with one. The numbers do not depend on where or how often it was run.

    Parameters
    ----------
    study : a TOML file, or a mapping with the same keys
    out : folder, optional
        Keeps the chunks, tables and report. Without it nothing is kept.
    workers : int, optional
        Processes on this machine; by default one per core, if the study is long enough to repay them.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    report : bool
        Also write the plots, the LaTeX and Markdown tables and the HTML page.

    Examples
    --------
    >>> import crossval
    >>> study = dict(n=100, p=2, replications=200, tests=["mardia"], alternatives=["lognormal"])
    >>> crossval.run_study(study).power[["test", "power"]]
         test  power
    0  mardia    1.0
    """
    if workers is not None and (workers < 1 or scheduler):
        raise CrossvalError("--workers is at least 1, and does not go with --scheduler")
    plan = Plan(load_study(study))
    try:
        with _folder(out) as folder, (store := Store(folder)).locked():
            manifest = store.begin(plan.manifest())
            tasks = [
                task for task in plan.tasks(manifest["cells"]) if store.read(task.name, manifest) is None
            ]
            if tasks and manifest["numerics"] != NUMERICS:
                raise CrossvalError(
                    f"{folder} was begun by a release whose numbers differ; choose another --out"
                )
            on_cluster = scheduler and tasks
            running = (
                executors.on_cluster(tasks, str(scheduler))
                if on_cluster
                else executors.on_this_machine(tasks, workers)
            )
            with (
                Progress(plan.study.settings["title"], sum(task.work for task in tasks)) as progress,
                closing(running),
            ):
                for name, work, content in running:
                    store.write(name, content)
                    progress.advance(work)
            results = _results(store, manifest)
            if out is not None:
                results.save(folder, report=report)
            return results
    except OSError as error:
        raise CrossvalError(
            f"cannot write to {out or 'the temporary folder'}: {error.strerror or error}. "
            "Finished chunks are kept; once that is mended, the same command goes on"
        ) from error
