"""Running a study, or going on with one."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from crossval.errors import CrossvalError
from crossval.power import executors
from crossval.power.results import PathLike, StudyResults, save_missing, summarised
from crossval.power.resume import Work
from crossval.power.shards import Shard
from crossval.power.storage.store import Store
from crossval.power.study import load_study
from pymvn._for_crossval import Progress, aside

# For the progress bar, in the units of `Task.work`.
_SUMMING_A_CELL, _DRAWING, _DRAWING_A_CELL = 2e5, 2e8, 1e6


@contextmanager
def _folder(out: PathLike | None) -> Iterator[Path]:
    try:
        if out is not None:
            yield Path(out)
        else:
            with tempfile.TemporaryDirectory(prefix="crossval-") as scratch:
                yield Path(scratch)
    except OSError as error:
        raise CrossvalError(
            f"cannot write to {out or 'the temporary folder'}: {error.strerror or error}. "
            "Finished chunks are kept; once that is mended, the same command goes on"
        ) from error


def _compute(work: Work, title: str, workers: int | None, scheduler: str | None = None) -> None:
    tasks, by_name = work.tasks, {task.name: task for task in work.tasks}
    running = (
        executors.on_cluster(tasks, scheduler)
        if scheduler and tasks
        else executors.on_this_machine(tasks, workers)
    )
    with Progress(title, sum(task.work for task in tasks)) as progress, closing(running):
        for name, chunk in running:
            work.keep(by_name[name], chunk)
            progress.advance(by_name[name].work)


def run_study(
    study: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    extend: bool = False,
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
        Also write the findings, the plots, the LaTeX and Markdown tables and the HTML page.
    extend : bool
        Let the study have more replications, alternatives, n or p than the one in `out`, or other tests or
        levels. What is stored there is reused, and the numbers are those of a fresh run.

    Examples
    --------
    >>> import crossval
    >>> study = dict(n=100, p=2, replications=200, tests=["mardia"], alternatives=["lognormal"])
    >>> crossval.run_study(study).power[["test", "power"]]
         test  power
    0  mardia    1.0
    """
    executors.check_workers(workers, scheduler)
    loaded = load_study(study)
    with _folder(out) as folder, (store := Store(folder)).locked():
        work = Work(loaded, store, extend=extend)
        with aside():
            work.begin()
        title, cells = loaded.settings["title"], len(work.plan.cells)
        computing, summing = sum(task.work for task in work.tasks), cells * _SUMMING_A_CELL
        drawing = (_DRAWING + cells * _DRAWING_A_CELL) * (report and out is not None)
        with Progress(title, computing + summing + drawing) as progress:
            with progress.part(computing):
                _compute(work, title, workers, scheduler)
            with progress.part(summing):
                store.tidy()
                results = summarised(store, work.manifest)
            with progress.part(drawing):
                if work.untouched:
                    save_missing(results, folder, report=report)
                elif out is not None:
                    results.save(folder, report=report)
        return results


def run_shard(
    study: PathLike | Mapping[str, Any],
    out: PathLike,
    shard: str,
    *,
    workers: int | None = None,
    extend: bool = False,
) -> int:
    """Compute one part of a study, and return the number of chunks that it lacked.

    The parts may work at once in a shared folder. Afterwards, `run_study` computes whatever is missing and
    writes the results, which are those of a single run.

    Parameters
    ----------
    study, out, workers, extend
        As in `run_study`.
    shard : str
        "K/N", the Kth of N parts, counted from 1.

    Examples
    --------
    >>> import tempfile, crossval
    >>> study = dict(n=100, p=2, replications=200, tests=["mardia"], alternatives=["lognormal"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [crossval.run_shard(study, folder, part) for part in ("1/2", "2/2", "1/2")]
    [1, 2, 0]
    """
    executors.check_workers(workers)
    part, loaded = Shard.parse(shard), load_study(study)
    with _folder(out) as folder:
        work = Work(loaded, Store(folder), extend=extend, shard=part)
        work.begin()
        _compute(work, f"{loaded.settings['title']}, shard {shard}", workers)
        return len(work.tasks)
