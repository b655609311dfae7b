"""A short trial of a study's tasks, from which its costs are estimated."""

import math
import tempfile
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
import psutil

from crossval.power.alternatives.built_in import BuiltIn
from crossval.power.analysis.nulls import StudyNull
from crossval.power.analysis.summary import Tally
from crossval.power.plan import Task, stream_size
from crossval.power.report.figure_files import files_of
from crossval.power.report.plots import figures
from crossval.power.simulate import simulate_chunk
from crossval.power.storage.chunk import Chunk
from crossval.power.storage.store import Store
from crossval.power.words import words

_TRIALS, _LONG_ENOUGH = 24, 0.08
_GOLDEN = (5**0.5 - 1) / 2
Value = TypeVar("Value")


def _timed(work: Callable[[], Value]) -> tuple[float, Value]:
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def _first(task: Task, count: int) -> Chunk:
    return simulate_chunk(replace(task, stop=task.start + count))[1]


def _seconds(task: Task) -> float:
    """A stream's samples are all drawn however few are tested, so the time is followed along their number."""
    total = task.stop - task.start
    stream = min(total, stream_size(task.cell.n, task.cell.p))
    _first(task, 1)  # Imports and tables that are paid for once.
    count, fixed = 1, _timed(lambda: _first(task, 1))[0]
    taken = fixed
    while count < stream and taken - fixed < _LONG_ENOUGH:
        count = min(4 * count, stream)
        taken = _timed(lambda: _first(task, count))[0]  # noqa: B023
    each = max(0, taken - fixed) / max(1, count - 1)
    return total / stream * (taken + each * (stream - count))


def _kind(task: Task) -> object:
    """Tasks of one kind cost about the same for their `work`. Ties and missing cells slow a test down."""
    law = task.cell.alternative
    return (task.cell.role, law.name, law.modifiers) if isinstance(law, BuiltIn) else law.identity[:24]


def simulation_seconds(tasks: list[Task]) -> float:
    """On one core. Within each kind, tasks are tried with a chance that follows their work."""
    kinds: dict[object, list[Task]] = defaultdict(list)
    for task in tasks:
        kinds[_kind(task)].append(task)
    whole, seconds = sum(task.work for task in tasks), 0.0
    for number, of_kind in enumerate(kinds.values()):
        reached = np.cumsum([task.work for task in of_kind])
        count = math.ceil(_TRIALS * reached[-1] / whole)
        places = (np.arange(count) + (0.5 + number * _GOLDEN) % 1) / count * reached[-1]
        chosen, times = np.unique(np.searchsorted(reached, places), return_counts=True)
        rates = [_seconds(of_kind[k]) / of_kind[k].work for k in chosen]
        seconds += reached[-1] * np.average(rates, weights=times)
    return float(seconds)


def resident_bytes() -> int:
    """Of this process, and of the R that it has started."""
    me = psutil.Process()
    return sum(process.memory_info().rss for process in (me, *me.children(recursive=True)))


def batch_bytes(tasks: list[Task]) -> int:
    """The most that the tests hold at once, which is at one of the extreme shapes."""
    sizes = (lambda n, p: (n, p), lambda n, p: (p, n), lambda n, p: (n * p, p))
    extremes = (max(tasks, key=lambda task: size(task.cell.n, task.cell.p)) for size in sizes)
    peak = 0
    for task in {task.name: task for task in extremes}.values():
        count = min(task.stop - task.start, stream_size(task.cell.n, task.cell.p))
        each = _timed(lambda: _first(task, 1))[0]  # noqa: B023
        tracemalloc.start()
        try:
            # A slow test takes its samples one by one, and needs no more for many.
            _first(task, count if each < _LONG_ENOUGH / 4 else min(count, 2))
            peak = max(peak, tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    return peak


class ChunkCosts(NamedTuple):
    bytes_each: float
    """For each replication."""
    writing: float
    reading: float
    """With the tally, in seconds."""


def disk_bytes(tasks: list[Task]) -> float:
    """What a chunk holds depends on its kind."""
    sizes: dict[object, tuple[int, int]] = {}
    for task in tasks:
        if (key := (_kind(task), *task.tests)) not in sizes:
            chunk = _first(task, 1)
            sizes[key] = len(chunk.to_bytes()), sum(array.nbytes for array in chunk.arrays.values())
    found = ((task, *sizes[_kind(task), *task.tests]) for task in tasks)
    return sum(first + each * (task.stop - task.start - 1) for task, first, each in found)


def chunk_costs(task: Task) -> ChunkCosts:
    chunk = _first(task, 1)
    content = chunk.to_bytes()
    each = sum(array.nbytes for array in chunk.arrays.values())
    with tempfile.TemporaryDirectory(prefix="crossval-") as scratch:
        store = Store(Path(scratch))
        store.begin({})
        writing = min(_timed(lambda: store.write(task.name, chunk))[0] for _ in range(3))
    nulls = dict.fromkeys(task.tests, StudyNull(None, own_pvalues=True))
    reading = min(_timed(lambda: Tally(nulls, [0.05], [Chunk.from_bytes(content)]))[0] for _ in range(3))
    return ChunkCosts(each, writing, reading)


def panel_costs(lines: int, points: int) -> tuple[float, float]:
    """The seconds and the bytes of one panel of a figure, as PNG and PDF."""
    panels = 3
    rows = [
        (words(f"law {panel}"), words(f"test {line}"), x, (x / points) ** (1 + line / 3))
        for panel in range(panels)
        for line in range(lines)
        for x in range(1, points + 1)
    ]
    table = pd.DataFrame(rows, columns=["panel", "line", "x", "rate"])
    table = table.assign(lower=table.rate - 0.01, upper=table.rate + 0.01, is_size=False)
    seconds, (_, png, pdf) = _timed(lambda: files_of(next(figures(table, (), words("x"), "Rate", 0.05))))
    # The page holds the PNG too, in base64.
    return seconds / panels, (len(png) * 7 / 3 + len(pdf)) / panels
