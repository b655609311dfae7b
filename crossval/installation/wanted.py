"""The R packages that a set-up is for: by name, by test, or from a references file or a study."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from crossval.errors import CrossvalError
from crossval.paths import beside
from crossval.power.toml_file import read_toml
from crossval.references.definition import Reference
from crossval.references.r_code import packages_used
from crossval.references.table import REFERENCES, known_test

_PACKAGE = re.compile(r"[A-Za-z][A-Za-z0-9.]*(>=\d+([.-]\d+)*)?")
# In a study, `r:mardia` or `file.R:function`, perhaps with options.
_R_CODE = re.compile(r"\s*(?:r:(?P<test>\w+)|(?P<script>[^\s()]+\.[Rr]):[^\s():]+)\s*(\(.*)?", re.DOTALL)


def packages_of(references: Iterable[Reference]) -> list[str]:
    return list(dict.fromkeys(package for reference in references for package in reference.packages))


def usual_packages() -> list[str]:
    """Those of a plain set-up."""
    return packages_of(each for each in REFERENCES if not each.on_request)


def as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | dict) else [given]


def _for_test(test: str, *, in_study: bool = False) -> list[str]:
    test = known_test(test)
    for old in (each for each in REFERENCES if each.test == test and each.until):
        raise CrossvalError(
            f"R's repositories have only the current {old.packages[0]}, so {test} is compared with recorded "
            f"answers. To compare live, put a library with version {old.since} to {old.until} "
            "in CROSSVAL_R_LIBS"
        )
    return packages_of(
        each for each in REFERENCES if each.test == test and not (in_study and not each.is_plain)
    )


def _in_script(path: Path, name: str) -> list[str]:
    if not (script := beside(path.parent, name)).is_file():
        raise CrossvalError(f"{path.name} names the R file {name!r}, which is not in {path.resolve().parent}")
    return packages_used(script)


def _in_file(path: Path) -> Iterator[str]:
    """Read as text: to load a study as a run does, its packages would have to be there already."""
    try:
        content = read_toml(path)
    except (OSError, ValueError) as error:
        raise CrossvalError(f"cannot read {path}: {error}") from error
    references = [entry for entry in as_list(content.get("reference")) if isinstance(entry, dict)]
    if not references and "tests" not in content:
        raise CrossvalError(f"{path.name} is neither a references file nor a study")
    for entry in references:
        yield from map(str, as_list(entry.get("packages")))
        yield from _in_script(path, str(entry.get("r_file", "")))
    for spec in (*as_list(content.get("tests")), *as_list(content.get("alternatives"))):
        if match := _R_CODE.fullmatch(str(spec)):
            yield from (
                _for_test(match["test"], in_study=True)
                if match["test"]
                else _in_script(path, match["script"])
            )


def wanted_packages(
    packages: str | Iterable[str] | None,
    tests: str | Iterable[str] | None,
    config: str | os.PathLike[str] | None = None,
) -> list[str]:
    if packages is None and tests is None and config is None:
        return usual_packages()
    found = [*as_list(packages), *(package for test in as_list(tests) for package in _for_test(test))]
    found += [] if config is None else _in_file(Path(config))
    for package in found:
        if not _PACKAGE.fullmatch(package):
            raise CrossvalError(f"{package!r} is neither the name of an R package nor NAME>=VERSION")
    return list(dict.fromkeys(found))
