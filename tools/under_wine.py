"""Install the wheel for Windows' own Python under Wine, and run the tests that concern Windows.

Wine is not Windows: it shows nothing of consoles, virus scanners or PowerShell, and there is no R in it.
Exits with 77 if Wine and Windows' Python cannot be set up on this machine.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from checkout import ROOT

CANNOT_RUN = 77
# Later ones call functions that Wine 8 lacks: Python itself, and a library that the newest typer loads.
_PYTHON, _TYPER = "3.11", "typer==0.20.0"
_FOR_TESTS = ("pytest-xdist", "hypothesis", "mpmath")
_BESIDE_THE_TESTS = ("tests", "tools", "examples", "README.md", "Makefile", "pyproject.toml")
_TESTS = (
    "tests/systems",
    "tests/test_cli.py",
    "tests/test_user_code.py",
    "tests/input/test_files.py",
    "tests/methods/test_known_values.py",
    "tests/power/test_resume.py",
    "tests/release/test_release_0_2.py",
)
# python-calamine needs Windows' bcryptprimitives.dll, which Wine 8 lacks.
_READING_EXCEL = ("test_other_formats[t.xlsx", "test_a_sheet_of_remarks", "test_several_sheets")
_WINE = {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=d"}


def _run(*words: object, cwd: Path = ROOT) -> None:
    # Python under Wine cannot start with a Unix file as its output, but it can with a pipe.
    with subprocess.Popen(
        [str(word) for word in words],
        cwd=cwd,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdin is not None and process.stdout is not None
        process.stdin.close()
        for line in process.stdout:
            print(line.decode(errors="replace").rstrip(), flush=True)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)


def _on_drive_z(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def _windows_python(scratch: Path) -> Path:
    prefix = scratch / "python"
    path = ";".join(map(_on_drive_z, (prefix, prefix / "Library/bin")))
    os.environ.update(_WINE, WINEPREFIX=str(scratch / "wine"), WINEPATH=path, CONDA_OVERRIDE_WIN="10")
    # Linux's R and browser are of no use there, so the tests that need them must skip.
    for name in ("CROSSVAL_TESTS_NEED_R", "CROSSVAL_TESTS_NEED_PROGRAMS", "R_HOME"):
        os.environ.pop(name, None)
    source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
    _run("micromamba", "create", "--yes", "--quiet", "--prefix", prefix, *source, f"python={_PYTHON}")
    (scratch / "wine").mkdir()
    # A server that stays spares each command Wine's start, and holds no pipe of ours open.
    quiet = subprocess.DEVNULL
    for words in (["wineserver", "--persistent"], ["wineboot", "--init"], ["winecfg", "-v", "win10"]):
        subprocess.run(words, stdin=quiet, stdout=quiet, stderr=quiet, check=True, timeout=300)
    _run("wine", prefix / "python.exe", "--version")
    return prefix / "python.exe"


def _test(python: Path, scratch: Path) -> None:
    uv, venv, work = [sys.executable, "-m", "uv", "--quiet"], scratch / "venv", scratch / "work"
    _run(*uv, "build", "--wheel", "--out-dir", scratch / "dist")
    (wheel,) = (scratch / "dist").glob("*.whl")
    _run("wine", python, "-m", "venv", _on_drive_z(venv))
    for_windows = ["--python-platform", "windows", "--python-version", _PYTHON]
    target = ["--target", venv / "Lib/site-packages"]
    _run(*uv, "pip", "install", *for_windows, *target, f"{wheel}[files]", _TYPER, *_FOR_TESTS)
    # Only Windows' own pip makes the launchers pymvn.exe and crossval.exe.
    inside = ["wine", venv / "Scripts/python.exe", "-m"]
    _run(
        *inside,
        "pip",
        "install",
        "--quiet",
        "--no-index",
        "--no-deps",
        "--force-reinstall",
        _on_drive_z(wheel),
    )
    work.mkdir()
    for name in _BESIDE_THE_TESTS:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, work / name)
    print("NOT RUN under Wine, where python-calamine does not load: reading Excel files.")
    tests = sys.argv[1:] or [*_TESTS, *(f"--deselect=tests/input/test_files.py::{x}" for x in _READING_EXCEL)]
    _run(*inside, "pytest", "--quiet", "-n", 2, "--dist", "loadfile", *tests, cwd=work)


def main() -> int:
    lacking = [name for name in ("wine", "wineserver", "micromamba") if not shutil.which(name)]
    if lacking or platform.machine() != "x86_64":
        print(f"NOT RUN under Wine, for want of {' and '.join(lacking) or 'an x86-64 processor'}.")
        return CANNOT_RUN
    with tempfile.TemporaryDirectory(prefix="crossval-wine-", ignore_cleanup_errors=True) as folder:
        python = None
        try:
            python = _windows_python(Path(folder))
            _test(python, Path(folder))
        except subprocess.SubprocessError as error:
            print(error if python else f"NOT RUN under Wine, which could not be set up: {error}")
            return 1 if python else CANNOT_RUN
        finally:
            subprocess.run(["wineserver", "--kill"], check=False)
    return 0


if __name__ == "__main__":
    sys.exit(main())
