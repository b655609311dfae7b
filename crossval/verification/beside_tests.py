"""R's answers for one call in a test, in a file of their own beside that test."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from types import FrameType

import numpy as np

from crossval.errors import CrossvalError
from crossval.r.inputs import Dataset
from crossval.r.recorded import Recording, Run
from crossval.r.values import Wire
from crossval.references.r_code import digest
from crossval.verification.checking import Checking

FOLDER = "r_answers"
_MOST_STORED_CELLS = 20_000


@dataclass
class _Calls:
    """Those that the running test has made."""

    frame: FrameType | None = None
    count: int = 0


_calls = _Calls()
_claims: dict[Path, str] = {}


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _file_name(name: str) -> str:
    """Distinct names stay distinct, also where the file system ignores case."""
    plain = re.sub(r"[^a-z0-9_.]+", "-", name.lower()).strip("-.")[:60]
    return plain if plain == name else f"{plain}-{digest(name)[:6]}"


def locate(caller: FrameType, name: str | None) -> tuple[Path, Path]:
    """The file of the test that is running, and that of the answers for this call of it."""
    file, _, test = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition(" (")[0].partition("::")
    in_test = [each for each in _callers(caller) if Path(each.f_code.co_filename).name == Path(file).name]
    frame = in_test[-1] if in_test else caller
    _calls.frame, _calls.count = frame, (name is None) + (_calls.count if _calls.frame is frame else 0)
    source = Path(frame.f_code.co_filename).absolute()
    if name is None:
        name = _file_name(test if in_test else frame.f_code.co_name.strip("<>"))
        name += f".call-{_calls.count}" if _calls.count > 1 else ""
    else:
        name = _file_name(name)
    return source, source.parent / FOLDER / _file_name(source.stem) / f"{name}.json"


def claim(path: Path, question: object) -> None:
    """Calls may share a name only if they ask R the same."""
    if _claims.setdefault(path, repr(question)) != repr(question):
        raise CrossvalError(f"two calls with other R code, options or data are both named {path.stem!r}")


def _nearly_same(ours: Wire, stored: Wire) -> bool:
    if {**ours, "items": 0, "values": 0} != {**stored, "items": 0, "values": 0}:
        return False
    if "items" in ours:
        pairs = zip(ours["items"], stored["items"], strict=False)
        return len(ours["items"]) == len(stored["items"]) and all(_nearly_same(*pair) for pair in pairs)
    if ours["kind"] != "double" or len(ours["values"]) != len(stored["values"]):
        return ours == stored
    differing = [(a, b) for a, b in zip(ours["values"], stored["values"], strict=True) if a != b]
    largest = max((abs(cell) for cell in ours["values"] if isinstance(cell, float)), default=0.0)
    rounding = 8 * float(np.finfo(float).eps) * largest
    return all(isinstance(a, float) and isinstance(b, float) and abs(a - b) <= rounding for a, b in differing)


def as_stored(dataset: Dataset, recording: Recording) -> Dataset:
    """Data that a test computes may differ in their last bit from one machine to another."""
    if dataset.digest in recording.datasets:
        return dataset
    same = (each for each in recording.datasets.values() if _nearly_same(dataset.wire, each.wire))
    return replace(dataset, known_as=stored.digest) if (stored := next(same, None)) else dataset


def store(checking: Checking, data: list[Dataset], before: Recording, path: Path) -> None:
    """Write what live R said, unless the file says as much already: its last digits vary between machines."""
    comparisons = checking.report.comparisons
    if not checking.heard or checking.report.having("drifted", "r_error"):
        return
    after, news = Recording(), any(c.recorded is not None for c in comparisons)
    for subject, source in checking.heard:
        reference, old = subject.reference, source.recorded
        answers = source.heard
        run = Run(source.versions, reference.fingerprint, answers, reference.code)
        after.runs.setdefault(reference.key, {})[reference.series(source.versions)] = run
        failed = any(c.status == "disagree" and c.test == reference.label for c in comparisons)
        news |= old is None or not answers.keys() <= old.answers.keys() or (failed and old.answers != answers)
    for dataset in data:
        if dataset.digest in before.datasets:
            after.keep(before.datasets[dataset.digest])
        elif dataset.x.size <= _MOST_STORED_CELLS or dataset.seed:
            after.keep(dataset)
    if news or after.runs.keys() != before.runs.keys():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            after.save(path)
        except OSError as error:
            raise CrossvalError(f"cannot store R's answer in {path}: {error.strerror}") from error
