"""Users' own references, declared in a TOML file."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from crossval.errors import CrossvalError
from crossval.paths import beside
from crossval.power.toml_file import read_toml
from crossval.r.session import RFunction
from crossval.references.definition import Reference
from crossval.verification.declared import Declared, option_sets
from crossval.verification.given_data import HowRead, names_of
from crossval.verification.own.rules import Rules
from crossval.verification.selection import as_names
from pymvn._for_crossval import Options, unknown_name

FORMAT = 1

_RULES = ("tolerance", "absolute_tolerance", "simulated", "up_to_sign", "ignore")


def _entry(
    *,
    name: str,
    r_file: str,
    r_function: str | None = None,
    impl: str | None = None,
    data: tuple[str, ...] | None = None,
    input: Literal["matrix", "frame"] = "matrix",
    columns: tuple[str, ...] | None = None,
    packages: tuple[str, ...] | None = None,
    factors: object = None,
    options: object = None,
    tolerance: object = None,
    absolute_tolerance: object = None,
    simulated: object = None,
    up_to_sign: object = None,
    ignore: object = None,
) -> None:
    """The keys of a [[reference]] table. Those of any type are checked where they are used."""


def _declared(entry: dict[str, Any], path: Path) -> Declared:
    try:
        keys = Options(_entry, f"{path.name}, [[reference]]").resolve(entry)
    except (TypeError, ValueError) as error:
        raise CrossvalError(str(error)) from error
    folder = path.resolve().parent
    script = beside(folder, keys["r_file"])
    if not script.is_file():
        raise CrossvalError(f"{path.name}: r_file {keys['r_file']!r} is not in {folder}")
    if keys["factors"] and keys["input"] != "frame":
        raise CrossvalError(f'{path.name}: factors need input = "frame"')
    function = RFunction(script, keys["r_function"] or keys["name"])
    names = keys["data"]
    return Declared(
        Reference(keys["name"], keys["packages"] or (), function, author=script.name, revision=None),
        option_sets(keys["options"], path.name),
        Rules.of(path.name, *(keys[name] for name in _RULES)),
        HowRead.of(keys["input"], keys["columns"], keys["factors"]),
        names and [beside(folder, n) if Path(n).suffix or (folder / n).exists() else n for n in names],
        keys["impl"],
        folder,
    )


def _as_asked(declared: Declared, data: Any, read_options: Mapping[str, Any] | None) -> Declared:
    """A run's own data and options take the place of the file's. One of its data may go by its name."""
    listed = dict(zip(names_of(declared.data or []), declared.data or [], strict=True))
    data = declared.data if data is None else listed.get(data, data) if isinstance(data, str) else data
    return replace(declared, data=data, reading=declared.reading.but(read_options))


def load(
    file: str | os.PathLike[str],
    tests: str | Iterable[str] | None,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> tuple[list[Declared], Path]:
    """The named references (all if none is named), and where their recorded answers are kept."""
    path, names = Path(file), as_names(tests)
    try:
        config = read_toml(path)
    except (OSError, ValueError) as error:
        raise CrossvalError(f"cannot read {path}: {error}") from error
    valid = ("format", "recorded", "reference")
    for key in config.keys() - set(valid):
        raise CrossvalError(f"{path.name}: {unknown_name('key', key, valid)}")
    if config.get("format", FORMAT) != FORMAT:
        raise CrossvalError(f"{path.name} has format {config['format']}; this crossval reads format {FORMAT}")
    entries = config.get("reference")
    if not isinstance(entries, list) or not entries or not all(isinstance(entry, dict) for entry in entries):
        raise CrossvalError(f"{path.name} declares no [[reference]]")
    declared = [_declared(entry, path) for entry in entries]
    known = [each.reference.test for each in declared]
    for name in set(names) - set(known):
        raise CrossvalError(f"{path.name}: {unknown_name('reference', name, known)}")
    recorded = beside(path.parent, str(config.get("recorded", f"{path.stem}.recorded.json")))
    chosen = (each for each in declared if not names or each.reference.test in names)
    return [_as_asked(each, data, read_options) for each in chosen], recorded
