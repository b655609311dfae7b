"""One child process with R in it: its start, a time limit on every exchange, and its end."""

import atexit
import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from array import array
from pathlib import Path
from typing import IO, Any

import numpy as np

from crossval.errors import RUnavailableError
from crossval.lifeline import OWN_GROUP, kill_group
from crossval.r import ISOLATION, SCRIPTS
from crossval.r.locate import R, find_r, older, switched_off
from crossval.r.places import other_processor, programs_of

START_TIMEOUT = 120.0
_SCRIPTS = (ISOLATION, ISOLATION.with_name("values.R"), SCRIPTS / "bridge.R")


class LostError(Exception):
    """R crashed or ran out of time, and has been stopped."""


def usable_r() -> R:
    """The R in use, unless it can be told without starting rpy2 that there is no live R."""
    if switched_off():
        raise RUnavailableError("R is switched off by CROSSVAL_NO_R")
    r = find_r()
    if why := other_processor(r.platform):
        raise RUnavailableError(why)
    if not (rpy2 := r.rpy2_version):
        raise RUnavailableError("rpy2 is not installed")
    # It may well start, but its makers say that it does not suit.
    if older(rpy2, 3, 6, 7) and not older(r.version, 4, 6):
        raise RUnavailableError(
            f"rpy2 {rpy2} was built for another, older R than the {r.version} in {r.home}"
        )
    return r


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return array("d", np.asarray(value, dtype=float).tobytes()) if isinstance(value, np.ndarray) else value


def _read_replies(stream: IO[bytes], replies: "queue.Queue[Any]") -> None:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(stream))
    replies.put(None)


class Process:
    """Started on first use and again after a crash. It runs either our `adapters` or the user's scripts."""

    def __init__(self, library: str | None, *, adapters: bool) -> None:
        self._library, self._adapters = library, adapters
        self._lock = threading.RLock()
        self._process: subprocess.Popen[bytes] | None = None
        self._owner = os.getpid()
        atexit.register(self.close)

    def _environment(self, r: R) -> dict[str, str]:
        environment = {
            **r.environment(),
            **({} if self._adapters else r.their_variables),
            **r.clean_variables,
        }
        first = {"R_LIBS": self._library, "LD_LIBRARY_PATH": str(r.home / "lib")}
        if sys.platform == "win32":
            # The libraries of R's packages find R.dll and Rlapack.dll by the PATH alone.
            first["PATH"] = str(programs_of(r.home))
        for name, folder in first.items():
            environment[name] = os.pathsep.join(filter(None, [folder, environment.get(name)]))
        return {
            **environment,
            **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
            "TMPDIR": str(self._scratch),
        }

    def _start(self) -> None:
        r = usable_r()
        self._scratch = Path(tempfile.mkdtemp(prefix="crossval-r-"))
        self._replies: queue.Queue[Any] = queue.Queue()
        self._owner = os.getpid()
        worker, own_rpy2 = Path(__file__).with_name("worker.py"), r.own_rpy2 if r.own_rpy2.is_dir() else ""
        with (self._scratch / "log").open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", worker, str(self._owner), own_rpy2, *_SCRIPTS],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=self._environment(r),
                # Ctrl-C reaches the caller alone, who then stops R.
                **OWN_GROUP,
            )
        threading.Thread(
            target=_read_replies, args=(self._process.stdout, self._replies), daemon=True
        ).start()
        try:
            (loaded,) = self._exchange("crossval_start", [self._adapters], START_TIMEOUT)
        except LostError as lost:
            raise RUnavailableError(f"rpy2 cannot start R {r.version}: {lost}") from None
        if loaded != r.version:
            self.close()
            raise RUnavailableError(f"rpy2 was built for R {loaded}, but the R in use is {r.version}")

    def _exchange(self, name: str, arguments: list[Any], timeout: float) -> Any:
        assert self._process is not None and self._process.stdin is not None
        try:
            # Windows has another error for a broken pipe.
            with contextlib.suppress(OSError):
                pickle.dump((name, [*map(_plain, arguments)]), self._process.stdin)
                self._process.stdin.flush()
            reply = self._replies.get(timeout=timeout)
        except queue.Empty:
            self.close()
            raise LostError(f"R gave no answer within {timeout:g} s, and was stopped") from None
        except BaseException:
            self.close()
            raise
        if reply is None:
            cause = self._cause_of_end()
            self.close()
            raise LostError(f"R's process ended ({cause})")
        return reply

    def _cause_of_end(self) -> str:
        assert self._process is not None
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        status = self._process.returncode
        if status is not None and status < 0:
            return signal.strsignal(-status) or f"signal {-status}"
        lines = (self._scratch / "log").read_text(errors="replace").strip().splitlines()
        return lines[-1].strip()[:300] if lines else f"exit status {status}"

    def ask(self, name: str, arguments: list[Any], timeout: float) -> Any:
        with self._lock:
            if self._process is None or self._owner != os.getpid():
                self._start()
            return self._exchange(name, arguments, timeout)

    def close(self) -> None:
        process, self._process = self._process, None
        if process is None or self._owner != os.getpid():
            return
        kill_group(process)
        with contextlib.suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
