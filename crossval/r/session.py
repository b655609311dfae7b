"""R in a child process, with a time limit on every call. Safe to use from threads."""

import os
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from crossval.errors import CrossvalError, RLibraryError, RUnavailableError
from crossval.r import PORTING, SCRIPTS
from crossval.r.locate import forget_r
from crossval.r.process import START_TIMEOUT, LostError, Process, usable_r
from crossval.r.scripts import sourced_files
from crossval.r.values import Wire, encoded_options, for_r, from_r
from pymvn._for_crossval import Array

DEFAULT_TIMEOUT = 120.0


@dataclass(frozen=True)
class RFunction:
    script: Path
    name: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    code: str | None = None
    """R code that is run in place of the script's, in the script's folder."""

    @property
    def files(self) -> list[Path]:
        """Those whose code it runs."""
        return sourced_files(self.script, self.code)

    def request(self) -> list[Any]:
        stamp = max((file.stat().st_mtime_ns for file in self.files), default=0)
        return [str(self.script), str(stamp), self.name, dict(self.arguments)]


@dataclass(frozen=True)
class Answer:
    values: Mapping[str, float]
    warnings: tuple[str, ...] = ()
    error: str | None = None
    whole: Wire | None = None
    """In place of `values`, for a user's reference: all that R returned."""


def is_adapter(script: Path) -> bool:
    return script.resolve().parent in (SCRIPTS.resolve(), PORTING.resolve())


class Session:
    """An R that has read no profile and no workspace. `library` goes first on its library path.

    The user's scripts get a process of their own, so that nothing they define or attach reaches our adapters.
    So does the code in their tests, which scripts must not reach either.
    """

    def __init__(self, library: str | None = None) -> None:
        self.library = library
        self._ours, self._theirs = Process(library, adapters=True), Process(library, adapters=False)
        self._for_code = Process(library, adapters=False)
        self._facts: dict[tuple[str, ...], str] = {}

    def _running(self, function: RFunction) -> Process:
        return self._ours if is_adapter(function.script) else self._theirs

    def close(self) -> None:
        """Stops R. The next call starts it afresh."""
        self._ours.close()
        self._theirs.close()
        self._for_code.close()
        self._facts.clear()

    def _fact(self, *question: str) -> str:
        if question not in self._facts:
            name, *arguments = question
            try:
                self._facts[question] = self._ours.ask(name, arguments, START_TIMEOUT)[0]
            except LostError as lost:
                raise RUnavailableError(f"while asking for {arguments[0]}: {lost}") from None
        return self._facts[question]

    def version(self, package: str) -> str:
        """The version of a package, or of "R"; empty if it is not installed."""
        return self._fact("crossval_version", package)

    def load_error(self, package: str) -> str:
        return self._fact("crossval_load", package)

    def location(self, package: str) -> Path:
        """The library that an installed package is taken from."""
        return Path(self._fact("crossval_location", package))

    def library_error(self) -> str:
        """Why this session's library is of no use; empty if all is well."""
        if not self.library:
            return ""
        if not Path(self.library).is_dir():
            return "is not a folder"
        try:
            return self._fact("crossval_library_error", self.library, str(SCRIPTS))
        except RUnavailableError as error:
            return f"stops R {error}"

    def other_libraries(self) -> list[str]:
        return list(self._ours.ask("crossval_other_libraries", [], START_TIMEOUT))

    def call(self, function: RFunction, x: Array, *, timeout: float = DEFAULT_TIMEOUT) -> Answer:
        """The function's named numbers for one matrix, after `set.seed(1)`."""
        return self.call_each(function, np.asarray(x)[None], [1], timeout=timeout)[0]

    def call_each(
        self, function: RFunction, samples: Array, seeds: Sequence[int], *, timeout: float = DEFAULT_TIMEOUT
    ) -> list[Answer]:
        """One call for a (count, n, p) batch. If R is lost, the samples are tried apart to find the cause."""
        count, n, p = samples.shape
        request = [*function.request(), list(seeds), samples.transpose(0, 2, 1), [n, p, count]]
        try:
            replies = self._running(function).ask("crossval_call", request, timeout)
        except LostError as lost:
            if count == 1:
                return [Answer({}, (), str(lost))]
            halves = slice(count // 2), slice(count // 2, None)
            return [
                a for h in halves for a in self.call_each(function, samples[h], seeds[h], timeout=timeout)
            ]
        return [
            Answer(
                dict(zip(names, values.tolist(), strict=True)), tuple(warnings), error[0] if error else None
            )
            for names, values, warnings, error in replies
        ]

    def evaluate(self, function: RFunction, x: Wire, *, timeout: float = DEFAULT_TIMEOUT) -> Answer:
        """All that a function returns for any value, after `set.seed(1)`."""
        arguments = for_r(encoded_options(function.arguments))
        request = [*function.request()[:3], function.code, arguments, for_r(x)]
        try:
            process = self._running(function) if function.code is None else self._for_code
            _, value, warnings, error = process.ask("crossval_value", request, timeout)
        except LostError as lost:
            return Answer({}, (), str(lost))
        return Answer({}, tuple(warnings), error[0] if error else None, None if error else from_r(value))

    def save(self, value: Wire, file: Path) -> None:
        """As an .rds file."""
        if error := self._theirs.ask("crossval_save", [for_r(value), str(file.resolve())], START_TIMEOUT)[0]:
            raise CrossvalError(f"R cannot write {file}: {error}")

    def draw(self, function: RFunction, seeds: Sequence[int], n: int, p: int) -> list[Array | str]:
        """For each seed, an (n, p) sample from an R function of n and p, or why there is none."""
        try:
            replies = self._running(function).ask(
                "crossval_draw", [*function.request(), list(seeds), [n, p]], DEFAULT_TIMEOUT
            )
        except LostError as lost:
            if len(seeds) == 1:
                return [str(lost)]
            return [sample for seed in seeds for sample in self.draw(function, [seed], n, p)]
        return [error[0] if error else np.reshape(values, (p, n)).T for _, values, _, error in replies]

    def definition_error(self, function: RFunction) -> str:
        """Why the script does not load or lacks the function; empty if all is well."""
        try:
            return str(
                self._running(function).ask("crossval_defined", function.request()[:3], DEFAULT_TIMEOUT)[0]
            )
        except LostError as lost:
            return str(lost)


_sessions: dict[str | None, Session] = {}
_sessions_lock = threading.Lock()


def session(library: str | None = None) -> Session:
    """This process's R for a library."""
    with _sessions_lock:
        if library not in _sessions:
            _sessions[library] = Session(library)
        return _sessions[library]


def restart_sessions() -> None:
    """After an installation, so that this process sees what is new."""
    forget_r()
    with _sessions_lock:
        for each in _sessions.values():
            each.close()


def named_libraries() -> list[str]:
    paths = os.environ.get("CROSSVAL_R_LIBS", "").split(os.pathsep)
    return [os.path.expanduser(path) for path in paths if path]  # noqa: PTH111


def unchecked_sessions() -> list[Session]:
    """As `all_sessions`, whatever state the libraries are in."""
    usable_r()
    return [session(), *map(session, dict.fromkeys([*named_libraries(), *session().other_libraries()]))]


def all_sessions() -> list[Session]:
    """The default R, then one for each library of other versions.

    Raises if R does not start, or if a library that the user named is absent or does not load.
    """
    sessions = unchecked_sessions()
    for library in named_libraries():
        if error := session(library).library_error():
            raise RLibraryError(f"{library}, named in CROSSVAL_R_LIBS, {error}")
    return sessions
