"""A study as cells, and each cell as chunks of replications with their own random streams."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from crossval.power.alternatives.kinds import Alternative, parse_alternative
from crossval.power.external import External
from crossval.power.procedures.kinds import RVersion
from crossval.power.procedures.ours import Ours
from crossval.power.procedures.outcome import Procedure
from crossval.power.study import Study
from pymvn import __version__
from pymvn._for_crossval import fast_generator, parse_spec

_CHUNK_WORK = 3e7
_LARGEST_CHUNK = 5_000


def digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def stream_size(n: int, p: int) -> int:
    """Replications per random stream. It depends on the cell alone, so no other setting changes a sample."""
    return max(1, min(500, 100_000 // (n * p)))


@dataclass(frozen=True)
class Cell:
    """Samples from one law. `role` keeps the null's samples apart from the study's normal ones."""

    role: str
    alternative: Alternative
    n: int
    p: int
    replications: int

    @cached_property
    def id(self) -> str:
        return digest(self.role, self.alternative.identity, self.n, self.p)


@dataclass(frozen=True)
class Task:
    """One chunk, with all that a worker needs."""

    seed: int
    cell: Cell
    start: int
    stop: int
    tests: Mapping[str, Procedure]
    release: str
    """Of the package that planned it."""
    alphas: tuple[float, ...]
    """The levels at which its p-values will be cut."""

    @property
    def name(self) -> str:
        return f"{self.cell.id}-{self.start}"

    @cached_property
    def work(self) -> float:
        return (self.stop - self.start) * _workload(self.tests, self.cell)

    def stream(self, start: int, purpose: str) -> np.random.Generator:
        return fast_generator(np.random.SeedSequence([self.seed, _stream_key(self.cell.id, purpose), start]))


@lru_cache(maxsize=256)
def _stream_key(cell: str, purpose: str) -> int:
    return int(digest(cell, purpose), 16)


def _workload(tests: Mapping[str, Procedure], cell: Cell) -> float:
    n, p = cell.n, cell.p
    return n * p + sum(test.workload(n, p) for test in tests.values() if not test.why_not(n, p))


def chunk_size(tests: Mapping[str, Procedure], cell: Cell) -> int:
    stream = stream_size(cell.n, cell.p)
    return stream * max(1, int(min(_CHUNK_WORK / _workload(tests, cell), _LARGEST_CHUNK)) // stream)


def cell_tasks(
    seed: int, cell: Cell, size: int, tests: Mapping[str, Procedure], alphas: tuple[float, ...]
) -> Iterator[Task]:
    for start in range(0, cell.replications, size):
        yield Task(seed, cell, start, min(start + size, cell.replications), tests, __version__, alphas)


def _row_limit(test: Procedure) -> int | None:
    return test.shared.get("max_rows") if isinstance(test, Ours) else None


class Plan:
    """Runs what the study lists, normal data for the size, and the Python twin of each `r:` test."""

    def __init__(self, study: Study, stored_tests: Sequence[Mapping[str, Any]] = ()) -> None:
        """`stored_tests` are from the manifest of the folder that the study goes on in."""
        self.study = study
        twins = [test.twin for test in study.tests.values() if isinstance(test, RVersion)]
        tests = [*study.tests.values(), *twins]
        lowest_last = sorted(tests, key=lambda test: -(_row_limit(test) or 0))
        self._plain_limits = {digest(test.identity): _row_limit(test) for test in lowest_last}
        self._plain_limits |= {
            each["id"]: parse_spec(each["label"])[1].get("max_rows") for each in stored_tests
        }
        self._plain_limits |= {each["twin"]: None for each in stored_tests}
        self._stored_keys = {each["id"] for each in stored_tests}
        self.tests = {self._column(test): test for test in tests}
        self._normal = parse_alternative("normal", Path())
        self._shapes = [(n, p) for p in study.settings["p"] for n in study.settings["n"]]
        cells = [
            cell
            for shape in self._shapes
            for cell in (
                self._null(*shape),
                *(self._cell(each, *shape) for each in (self._normal, *study.alternatives.values())),
            )
            if not cell.alternative.why_not(*shape)
        ]
        self.cells = {cell.id: cell for cell in cells}

    def _column(self, test: Procedure) -> str:
        """Of tests that differ in `max_rows` alone, only one has the plain key. A folder's keeps it."""
        plain, limit = digest(test.identity), _row_limit(test)
        limited = digest(test.identity, limit)
        return plain if limit == self._plain_limits[plain] and limited not in self._stored_keys else limited

    def _conditions(self, test: Procedure) -> dict[str, Any]:
        alphas = self.study.settings["alpha"]
        return dict(item for shape in self._shapes for item in test.conditions(*shape, alphas).items())

    def _null(self, n: int, p: int) -> Cell:
        return Cell("null", self._normal, n, p, self.study.settings["null_replications"])

    def _cell(self, alternative: Alternative, n: int, p: int) -> Cell:
        return Cell("study", alternative, n, p, self.study.settings["replications"])

    def _cutting(self, cell: Cell) -> dict[str, Any]:
        """With `null_draws`, the one way in which the number of replications changes a replication."""
        ours = {key: test for key, test in self.tests.items() if isinstance(test, Ours)}
        draws = {key: count for key, test in ours.items() if (count := test.null_draws(cell.n, cell.p))}
        return {
            "replications": cell.replications,
            "chunk_size": chunk_size(self.tests, cell),
            "null_draws": draws,
        }

    def tasks(self, stored_cells: Mapping[str, Mapping[str, int]]) -> Iterator[Task]:
        """Cut as the folder's manifest says, so that a later release goes on with the same chunks."""
        seed, alphas = self.study.settings["seed"], tuple(self.study.settings["alpha"])
        for cell in self.cells.values():
            yield from cell_tasks(seed, cell, stored_cells[cell.id]["chunk_size"], self.tests, alphas)

    def own_code(self) -> list[External]:
        named: list[Any] = [*self.study.tests.values(), *self.study.alternatives.values()]
        return [each.code for each in named if hasattr(each, "code")]

    def manifest(self) -> dict[str, Any]:
        """All that is needed to read the chunks, without the study's code or data."""
        study = self.study
        tests = [
            {
                "label": label,
                "id": self._column(test),
                "source": test.source,
                "twin": self._column(test.twin) if isinstance(test, RVersion) else None,
            }
            for label, test in study.tests.items()
        ]
        designs = [
            {
                "n": n,
                "p": p,
                "null": self._null(n, p).id,
                "size": self._cell(self._normal, n, p).id,
                "alternatives": [
                    {"label": label, "cell": self._cell(each, n, p).id, "why_not": each.why_not(n, p)}
                    for label, each in study.alternatives.items()
                ],
            }
            for n, p in self._shapes
        ]
        manifest = {
            "study": dict(study.settings),
            "code": {code.target: code.digest for code in self.own_code()},
            "groups": study.groups,
            "grids": study.grids,
            "tests": tests,
            "designs": designs,
            "cells": {key: self._cutting(cell) for key, cell in self.cells.items()},
            "conditions": {key: self._conditions(test) for key, test in self.tests.items()},
            "versions": {
                "tests": {key: test.version for key, test in self.tests.items()},
                "samplers": {key: cell.alternative.version for key, cell in self.cells.items()},
            },
        }
        return dict(json.loads(json.dumps(manifest)))
