"""What a study would cost, before it is run."""

import math
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crossval.errors import CrossvalError
from crossval.power import executors
from crossval.power.plan import Task
from crossval.power.results import PathLike
from crossval.power.resume import Work
from crossval.power.shards import Shard
from crossval.power.storage.store import Store
from crossval.power.study import Study, load_study

# The seconds in which a process starts, and those for a row of the tables.
_START, _ROW = 1.5, 4e-5
# The bytes of a row in a CSV file, and in memory while the tables are made; and those that drawing needs.
_ROW_ON_DISK, _ROW_IN_MEMORY, _CANVAS = 220, 1_000, 60e6


def _duration(seconds: float) -> str:
    unit, size = ("h", 3600) if seconds >= 5400 else ("min", 60) if seconds >= 100 else ("s", 1)
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def _size(count: float) -> str:
    unit, size = ("GB", 1e9) if count >= 1e9 else ("MB", 1e6) if count >= 1e6 else ("kB", 1e3)
    return f"{float(f'{count / size:.2g}'):g} {unit}"


@dataclass(frozen=True)
class StudyEstimate:
    """What is left of a study would take, on this machine.

    Attributes
    ----------
    cells, chunks : the study's combinations of a law, n and p; and the pieces of work that are left
    workers : the processes that would simulate
    seconds : the time from start to end
    simulation_seconds : the time that the simulation would take on one core
    closing_seconds : the time for the tables and the report, which more cores do not shorten
    memory : the most bytes that one process would hold
    disk : the bytes that would be written
    """

    cells: int
    chunks: int
    workers: int
    seconds: float
    simulation_seconds: float
    closing_seconds: float
    memory: int
    disk: int

    def __str__(self) -> str:
        cores = f"{self.workers} core{'s' * (self.workers > 1)}"
        return "\n".join(
            [
                f"Cells:  {self.cells:,}, with {self.chunks:,} chunks left to compute",
                f"Time:   about {_duration(self.seconds)} on {cores}; "
                f"the simulation takes {_duration(self.simulation_seconds)} on one",
                f"Memory: about {_size(self.memory)} for each process",
                f"Disk:   about {_size(self.disk)}",
            ]
        )


def _panels(study: Study) -> float:
    """In the report's figures. A figure's frame counts as one, and so do five rows of a heat map."""
    from crossval.power.report.figure_files import MOST_FIGURES

    settings, laws = study.settings, len(study.alternatives)
    pages = len(settings["p"]) * len(settings["alpha"]) * math.ceil(len(study.tests) / 12)
    options = {(kind, grid, option) for kind, grid, _, option, _ in study.grids}
    along_grids = sum(laws if kind == "test" else len(settings["n"]) for kind, *_ in options)
    curves = sum(
        min(pages * math.ceil(count / 12), MOST_FIGURES) * (1 + min(count, 12))
        for count in (laws, laws + 1, along_grids)
    )
    return curves + (2 + min(laws, 24) / 5) * min(
        pages * len(settings["n"]) * math.ceil(laws / 24), MOST_FIGURES
    )


def _estimate(
    study: Study, work: Work, loading: float, workers: int | None, *, closes: bool, report: bool
) -> StudyEstimate:
    from crossval.power import pilot

    settings, tests, tasks = study.settings, len(study.tests), work.tasks
    every: list[Task] = list(work.plan.tasks(work.manifest["cells"]))
    simulation, processes = pilot.simulation_seconds(tasks), executors.processes(tasks, workers)
    batch = pilot.batch_bytes(tasks) if tasks else 0
    chunk = pilot.chunk_costs(next(task for task in every if task.cell.role != "null"))
    memory = pilot.resident_bytes() + batch
    disk = pilot.disk_bytes(tasks)
    cells, closing = len(study.alternatives) * len(settings["n"]) * len(settings["p"]), 0.0
    if closes:
        rows = cells * len(settings["alpha"]) * tests * (tests + 1) / 2
        closing = len(every) * chunk.reading + rows * _ROW * (1 + report)
        disk += rows * _ROW_ON_DISK
        held = rows * _ROW_IN_MEMORY + 3 * chunk.bytes_each * settings["null_replications"]
        if report:
            seconds, size = pilot.panel_costs(min(tests, 12), len(settings["n"]))
            closing, disk = closing + seconds * _panels(study), disk + size * _panels(study)
        memory = max(memory, int(pilot.resident_bytes() + held + report * _CANVAS))
    starting = (_START + loading) * (1 + (processes > 1))
    whole = starting + simulation / processes + len(tasks) * chunk.writing + closing
    return StudyEstimate(cells, len(tasks), processes, whole, simulation, closing, memory, int(disk))


def estimate_study(
    study: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    shard: str | None = None,
    report: bool = True,
    extend: bool = False,
) -> StudyEstimate:
    """Estimate the time, memory and disk that a study needs, from a pilot of some seconds.

    It takes the arguments of `run_study` and `run_shard`. It allows for what `out` holds, and writes nothing.

    Examples
    --------
    >>> import crossval
    >>> study = dict(n=[20, 40], p=2, replications=200, tests=["mardia"], alternatives=["lognormal"])
    >>> crossval.estimate_study(study, report=False).cells
    2
    """
    executors.check_workers(workers)
    start = time.perf_counter()
    part, loaded = None if shard is None else Shard.parse(shard), load_study(study)
    try:
        with tempfile.TemporaryDirectory(prefix="crossval-") as empty:
            work = Work(loaded, Store(Path(empty if out is None else out)), extend=extend, shard=part)
        return _estimate(
            loaded, work, time.perf_counter() - start, workers, closes=part is None, report=report
        )
    except OSError as error:
        raise CrossvalError(f"cannot use {error.filename or out}: {error.strerror or error}") from error
