"""The work of one chunk: draw the samples, and show the same ones to every test."""

from collections import Counter
from dataclasses import replace
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np

from crossval.errors import CrossvalError
from crossval.power.alternatives.kinds import UserSampler
from crossval.power.plan import Task, digest, stream_size
from crossval.power.procedures.kinds import RVersion, UserTest
from crossval.power.procedures.ours import Ours
from crossval.power.procedures.outcome import Outcome, Procedure
from crossval.power.storage.chunk import PARTS, Chunk
from crossval.r.session import session
from pymvn import __version__
from pymvn._for_crossval import Array, Stack, check_ranks, one_thread

OTHER_RELEASE = "a worker has another version of pymvn-crossval, whose numbers may differ"
_DISTINCT_REASONS = 20
_MISSING_CELLS = "the sample has missing cells, which a pymvn test takes with nan_policy=omit or model"


@cache
def software() -> dict[str, str]:
    import platform

    libraries = {name: metadata.version(name) for name in ("numpy", "scipy")}
    return {"pymvn": __version__, **libraries, "python": platform.python_version()}


def _r_version(task: Task) -> dict[str, str]:
    for each in (task.cell.alternative, *task.tests.values()):
        if isinstance(each, RVersion):
            return {"R": session(each.library).version("R")}
        if isinstance(each, UserTest | UserSampler) and each.code.in_r:
            return {"R": session().version("R")}
    return {}


class _Drawn(NamedTuple):
    """A stream's samples: those that any test can take, those with missing cells, and why others are lost."""

    tables: Stack
    places: Array
    incomplete: Array
    incomplete_places: Array
    reasons: list[str]


def _draw(task: Task, start: int, count: int) -> _Drawn:
    cell = task.cell
    # A whole stream is always drawn, so that more replications extend a study without changing it.
    x, failed = cell.alternative.draw(
        task.stream(start, "samples"), stream_size(cell.n, cell.p), cell.n, cell.p
    )
    x = x[:count]
    finite = np.isfinite(x).all(axis=(1, 2))
    places, others = np.flatnonzero(finite), np.flatnonzero(~finite).tolist()
    holed = np.array([i for i in others if i not in failed and not np.isinf(x[i]).any()], dtype=int)
    reasons = [failed.get(i, "the sample has values that are not finite") for i in others if i not in holed]
    tables = Stack.of(x if finite.all() else x[places])
    if len(places) and (refused := list(check_ranks(tables).refusals)):
        reasons += ["the sample has constant or dependent columns"] * len(refused)
        places = np.delete(places, refused)
        tables = Stack.of(x[places])
    offset = start - task.start
    return _Drawn(tables, places + offset, x[holed], holed + offset, reasons)


class _Collected:
    """One test's outcomes over a chunk."""

    def __init__(self, count: int) -> None:
        self.pvalues, self.scores = np.full(count, np.nan), np.empty((count, 0))
        self.valid, self.statistics = np.zeros(count, dtype=bool), np.full(count, np.nan)
        self.traits: Array | None = None
        self.about: dict[str, Any] = {"sides": ()}
        self.reasons: Counter[str] = Counter()

    def fail(self, reasons: list[str]) -> None:
        for reason in reasons:
            known = reason in self.reasons or len(self.reasons) < _DISTINCT_REASONS
            self.reasons[reason if known else "other errors"] += 1

    def add(self, outcome: Outcome, places: Array) -> None:
        if outcome.sides and not self.about["sides"]:
            self.about = {"sides": outcome.sides, "null_draws": outcome.null_draws, "summed": outcome.summed}
            self.scores = np.full((len(self.valid), outcome.scores.shape[1]), np.nan)
        if outcome.sides:
            self.scores[places] = outcome.scores
        if outcome.statistics is not None:
            self.statistics[places] = outcome.statistics
        if outcome.traits is not None:
            if self.traits is None:
                self.traits = np.zeros((len(self.valid), outcome.traits.shape[1]))
            self.traits[places] = outcome.traits
        self.pvalues[places] = outcome.pvalues
        self.valid[places] = True
        self.valid[places[list(outcome.failures)]] = False
        self.fail(list(outcome.failures.values()))


def _run(test: Procedure, drawn: _Drawn, rng: np.random.Generator, collected: _Collected) -> None:
    collected.fail(drawn.reasons)
    if len(drawn.places):
        collected.add(test.run(drawn.tables, rng), drawn.places)
    if isinstance(test, Ours) and test.takes_missing_cells:
        collected.add(test.run_apart(drawn.incomplete, rng), drawn.incomplete_places)
    else:
        collected.fail([_MISSING_CELLS] * len(drawn.incomplete))


def simulate_chunk(task: Task) -> tuple[str, Chunk]:
    """The chunk's name, and its columns for the task's tests."""
    if task.release != __version__:
        raise CrossvalError(OTHER_RELEASE)
    n, p = task.cell.n, task.cell.p
    collected = {key: _Collected(task.stop - task.start) for key in task.tests}
    refusals = {key: test.why_not(n, p) for key, test in task.tests.items()}
    step = stream_size(n, p)
    tests = {
        key: replace(test, alphas=task.alphas) if isinstance(test, Ours) else test
        for key, test in task.tests.items()
    }
    purposes = {key: digest(test.identity) for key, test in tests.items()}
    with one_thread():
        for start in range(task.start, task.stop, step):
            count = min(step, task.stop - start)
            drawn = _draw(task, start, count)
            for key, test in tests.items():
                if refusal := refusals[key]:
                    collected[key].fail([refusal] * count)
                # A test whose cells pool their own null has no use for the study's.
                elif not (task.cell.role == "null" and isinstance(test, Ours) and test.null_draws(n, p)):
                    _run(test, drawn, task.stream(start, purposes[key]), collected[key])
    about = {
        "seed": task.seed,
        "cell": task.cell.id,
        "start": task.start,
        "software": software() | _r_version(task),
        "sampler_version": task.cell.alternative.version,
        "tests": {
            key: {
                "version": tests[key].version,
                "conditions": tests[key].conditions(n, p, task.alphas),
                **each.about,
                "failures": each.reasons,
            }
            for key, each in collected.items()
        },
    }
    parts = (*PARTS, "statistics") if task.cell.role == "null" else PARTS
    arrays = {f"{key}.{name}": getattr(each, name) for key, each in collected.items() for name in parts}
    arrays |= {f"{key}.traits": each.traits for key, each in collected.items() if each.traits is not None}
    return task.name, Chunk(about, arrays)
