"""A checkout's tasks, on any system. Each first installs what it needs into a virtual environment."""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from checkout import ROOT, Checkout, run

Task = Callable[[Checkout], None]
_DEMO_TESTS = ("mardia", "henze_zirkler", "royston", "generalized_shapiro_wilk", "likelihood_projection")


def demo(checkout: Checkout) -> None:
    tests = [word for name in _DEMO_TESTS for word in ("--test", name)]
    checkout.set_up("files", ["--quick", *tests])
    checkout.run("crossval", "verify", "iris_setosa", "faithful", *tests)
    print(flush=True)
    shutil.rmtree(ROOT / "out/demo", ignore_errors=True)
    checkout.run("crossval", "power", "examples/studies/demo.toml", "--out", "out/demo")


def docs(checkout: Checkout) -> None:
    checkout.python_side("docs")
    checkout.run("mkdocs", "build")
    print("Open out/site/index.html")


def test(checkout: Checkout) -> None:
    checkout.set_up("dev")
    checkout.run("python", "-m", "pytest", "-n", "auto", "--maxprocesses", 4, "--dist", "loadfile")


def set_up_bridge(checkout: Checkout) -> None:
    checkout.set_up("dev", ["--no-packages"])


def test_newest_r(checkout: Checkout) -> None:
    set_up_bridge(checkout)
    with tempfile.TemporaryDirectory() as scratch:
        variables = dict.fromkeys(("R_HOME", "R_LIBS", "R_LIBS_USER", "CROSSVAL_R_LIBS"), "")
        variables |= {"CROSSVAL_HOME": scratch, "CROSSVAL_TESTS_NEED_R": "1"}
        checkout.run("crossval", "setup", "--own-r", "--no-packages", **variables)
        checkout.run("python", "-m", "pytest", "tests/r", **variables)


def test_wine(checkout: Checkout) -> None:
    checkout.python_side("wine")
    checkout.run("python", "tools/under_wine.py")


def lint(checkout: Checkout) -> None:
    set_up_bridge(checkout)
    checkout.run("ruff", "check", ".")
    checkout.run("ruff", "format", "--check", ".")
    checkout.run("mypy")
    checkout.run("mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32", "pymvn", "crossval")
    checkout.run("lint-imports", "--no-cache")


def lint_workflow(_: Checkout) -> None:
    if shutil.which("actionlint"):
        return run("actionlint")
    if not shutil.which("micromamba"):
        sys.exit("lint-workflow needs actionlint or micromamba on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        prefix, channel = Path(scratch, "lint"), ["--override-channels", "--channel", "conda-forge"]
        run(
            "micromamba",
            "create",
            "--yes",
            "--quiet",
            "--prefix",
            prefix,
            *channel,
            "actionlint",
            "shellcheck",
        )
        run("micromamba", "run", "--prefix", prefix, "actionlint")


def sizes(checkout: Checkout) -> None:
    checkout.set_up("files")
    for script in ("measure_sizes", "measure_recordings"):
        checkout.run("python", f"tools/{script}.py")


def _script(extras: str, *arguments: str) -> Task:
    def task(checkout: Checkout) -> None:
        checkout.set_up(extras)
        checkout.run("python", *arguments)

    return task


TASKS: dict[str, Task] = {
    "demo": demo,
    "docs": docs,
    "test": test,
    "test-newest-r": test_newest_r,
    "test-wine": test_wine,
    "setup": lambda checkout: checkout.set_up("files"),
    "setup-dev": lambda checkout: checkout.set_up("dev"),
    "setup-bridge": set_up_bridge,
    "lint": lint,
    "lint-workflow": lint_workflow,
    "bench": _script("dev", "-m", "benchmarks"),
    "levels": _script("files", "tools/measure_levels.py"),
    "mutants": _script("dev", "tools/mutants.py"),
    "sizes": sizes,
    "large-sizes": _script("files", "tools/measure_large.py"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("tasks", nargs="+", choices=TASKS, metavar="TASK", help=", ".join(TASKS))
    parser.add_argument("--venv", type=Path, default=ROOT / ".venv", help="by default .venv")
    parser.add_argument(
        "--install-r",
        choices=["yes", "no"],
        default=os.environ.get("INSTALL_R") or "yes",
        help="no installs neither R nor any R package",
    )
    arguments = parser.parse_args()
    for name in arguments.tasks:
        TASKS[name](Checkout(arguments.venv.resolve(), arguments.install_r != "no"))


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Python 3.11 or later is needed, and {sys.executable} is older")
    main()
