"""Running r_scripts/install.R, and reading what it found."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from crossval.advice import setup_command
from crossval.errors import CrossvalError
from crossval.installation.doctor import Diagnosis
from crossval.installation.system import how_to_get_newer_r, say
from crossval.r import SCRIPTS
from crossval.r.locate import R
from pymvn._for_crossval import printable

_INTERRUPTED, _TIME_TO_TIDY = 130, 15


def _run(words: list[str | Path], environment: dict[str, str]) -> int:
    # On a terminal it writes there itself, so as to keep its progress to one line.
    said_to = sys.stdout if sys.stdout.isatty() else subprocess.PIPE
    quiet = subprocess.DEVNULL
    with subprocess.Popen(words, stdin=quiet, stdout=quiet, stderr=said_to, env=environment) as installer:
        try:
            for line in installer.stderr or ():
                say(printable(line.decode(errors="replace").rstrip("\r\n")))
            return installer.wait()
        except BaseException:
            # It keeps the builds that were finished, and removes the others.
            with suppress(ValueError, subprocess.TimeoutExpired):
                installer.send_signal(signal.SIGINT)
                installer.wait(_TIME_TO_TIDY)
            installer.kill()
            raise


def get_packages(r: R, wanted: list[str], flags: list[str], asked: list[str]) -> list[Diagnosis]:
    """`asked` has the arguments with which the advice repeats this set-up."""
    # The installer reads the profile itself, so as to outlive a failing one.
    start = ["--no-init-file", *(["--no-site-file"] if r.fatal_profiles == 2 else [])]
    flags = [*flags, f"--profile={r.profile}"] if r.profile and not r.fatal_profiles else flags
    commands = {
        "CROSSVAL_SETUP": setup_command(),
        "CROSSVAL_SETUP_AGAIN": setup_command(*asked),
        "CROSSVAL_SETUP_NEWER_R": how_to_get_newer_r(*asked),
    }
    with tempfile.TemporaryDirectory(prefix="crossval-setup-", ignore_cleanup_errors=True) as folder:
        report = Path(folder, "report")
        words: list[str | Path] = [r.rscript, *start, SCRIPTS / "install.R", *flags, f"--report={report}"]
        status = _run([*words, *wanted], {**r.environment(), **commands, "TMPDIR": folder})
        if status == _INTERRUPTED:
            raise KeyboardInterrupt
        if not report.exists():
            raise CrossvalError(f"R's installer ended early, with status {status}")
        fields = iter(os.fsdecode(report.read_bytes()).split("\0")[:-1])
    return [
        Diagnosis(name, ok == "TRUE", state, fix) for name, ok, state, fix in zip(*[fields] * 4, strict=True)
    ]
