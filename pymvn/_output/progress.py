"""A line on standard error for runs that turn out to be long."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

from pymvn._output.text import printable, terminal_width

_SILENCE, _REDRAWN, _LOGGED, _BAR = 2.0, 0.25, 30.0, 20


def _duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"


def _is_a_terminal(stream: object) -> bool:
    """A logger that stands in for a stream may have no more than `write` and `flush`."""
    return bool(getattr(stream, "isatty", bool)())


class _Line:
    """Silent for two seconds, then redrawn in a terminal or notebook, and logged now and then elsewhere."""

    def __init__(self, label: str) -> None:
        self.share, self._label, self._width = 0.0, label, 0
        self._redraws = _is_a_terminal(sys.stderr) or "ipykernel" in sys.modules
        self._start, self._ended = time.monotonic(), threading.Event()
        self._writing = threading.Lock()
        # Its own thread keeps it moving through steps that say nothing until they end.
        self._clock = threading.Thread(target=self._run, daemon=True)
        self._clock.start()

    def _run(self) -> None:
        pause = _SILENCE
        while not self._ended.wait(pause):
            if self.share < 1 and (self._redraws or self.share):
                with self._writing:
                    self._show(self.share)
                pause = _REDRAWN if self._redraws else _LOGGED

    def _show(self, share: float) -> None:
        line = f"{share:.0%}"
        line += f", {_duration((time.monotonic() - self._start) * (1 / share - 1))} left" if share else ""
        bar = f"[{'#' * round(_BAR * share):-<{_BAR}}] " * self._redraws
        # A line that wraps cannot be drawn over.
        room = max(terminal_width() - len(bar + line) - 3, 1) if self._redraws else None
        line = f"{printable(self._label)[:room]}: {bar}{line}"
        self._width = max(self._width, len(line))
        text = "\r" + line.ljust(self._width) if self._redraws else line + "\n"
        print(text, end="", file=sys.stderr, flush=True)

    @contextmanager
    def wiped(self) -> Iterator[None]:
        with self._writing:
            if self._width and self._redraws:
                print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
            self._width = 0
            yield

    def end(self) -> None:
        self._ended.set()
        self._clock.join()
        with self.wiped():
            pass


class Progress:
    """So much work. Within other work, it moves the line of that.

    PYMVN_PROGRESS=0 turns it off.
    """

    def __init__(self, label: str, total: float, *, enabled: bool = True) -> None:
        self._label, self._total, self._done, self._enabled = label, total, 0.0, enabled
        self._lock, self._outer = threading.Lock(), _current.get()
        self._line: _Line | None = None
        within: tuple[float, float] = self._outer.span if self._outer and enabled else (0.0, 1.0)
        self._low, self._width = within
        self.span: tuple[float, float] = self._low, 0.0
        """The start and the width of what work within this one may fill."""

    def __enter__(self) -> "Progress":
        if self._outer:
            self._line = self._outer._line if self._enabled else None
        elif self._enabled and sys.stderr is not None and os.environ.get("PYMVN_PROGRESS") != "0":
            self._line = _Line(self._label)
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)
        if self._line and not self._outer:
            self._line.end()

    def advance(self, amount: float = 1) -> None:
        with self._lock:
            self._done += amount
            if self._line and self._total:
                reached = self._low + self._width * min(self._done / self._total, 1)
                self._line.share = max(self._line.share, reached)

    @contextmanager
    def part(self, amount: float) -> Iterator[None]:
        unit = self._width / (self._total or 1)
        self.span = self._low + unit * self._done, unit * amount
        try:
            with Progress(self._label, 1) as inner:
                inner.span = self.span
                yield
        finally:
            self.span = self._low, 0.0
            self.advance(amount)


_current: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def step(share: float, *, of_the_rest: bool = False) -> Iterator[None]:
    """The next share of the step or the run that is under way, if there is one.

    Where it is not known how many steps will follow, each takes a share `of_the_rest`.
    """
    if (progress := _current.get()) is None:
        yield
    else:
        with progress.part(share * (progress._total - progress._done * of_the_rest)):
            yield


@contextmanager
def aside() -> Iterator[None]:
    """For output in the middle of a run, which must not share a line with the bar."""
    line = (progress := _current.get()) and progress._line
    with line.wiped() if line else nullcontext():
        yield
