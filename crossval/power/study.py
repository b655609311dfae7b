"""A study file, checked in full before any work."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, TypeVar

from crossval.errors import CrossvalError
from crossval.power.alternatives.correlation import Whole
from crossval.power.alternatives.kinds import Alternative, Resampled, members, parse_alternative
from crossval.power.alternatives.presets import GROUPS
from crossval.power.grids import OptionGrid, grid_of_alternatives, grid_of_tests
from crossval.power.labels import Labels
from crossval.power.procedures.kinds import parse_test
from crossval.power.procedures.ours import Ours
from crossval.power.procedures.outcome import Procedure
from crossval.power.toml_file import read_toml
from pymvn._for_crossval import Count, Options, Probability, Within, parse_spec, printable, reach

FORMAT = 1

Parsed = TypeVar("Parsed")
Rows = Annotated[int, Within(least=3)]
# A row for each point and varying option: the kind, the grid, the label, the option and its value.
GridRows = list[list[Any]]

_LISTS = ("alpha", "n", "p", "tests", "alternatives")


def _keys(
    *,
    n: tuple[Rows, ...],
    p: tuple[Count, ...],
    tests: tuple[str, ...],
    alternatives: tuple[str, ...],
    replications: Count,
    seed: Whole = 1,
    alpha: tuple[Probability, ...] = (0.05,),
    null_replications: Count | None = None,
    title: str = "Power study",
    labels: Any = None,
    format: Count = FORMAT,
) -> None:
    """The keys of a study file."""


@dataclass(frozen=True)
class Study:
    settings: Mapping[str, Any]
    """The file's keys, with defaults filled in."""
    tests: Mapping[str, Procedure]
    alternatives: Mapping[str, Alternative]
    """Both by the label that the tables show; groups and grids are spelt out."""
    groups: Mapping[str, list[str]]
    grids: GridRows


def _each(key: str, specs: Iterable[str], parse: Callable[[str], Parsed]) -> dict[str, Parsed]:
    parsed = {}
    for spec in specs:
        try:
            parsed[spec.strip()] = parse(spec)
        except (TypeError, ValueError, OSError, CrossvalError) as error:
            raise ValueError(f"{key}: {spec!r}: {error}") from error
    return parsed


def _parses(specs: Iterable[str], parse: Callable[[str], object]) -> bool:
    try:
        return bool(_each("", specs, parse))
    except ValueError:
        return False


def _points(key: str, grids: Mapping[str, OptionGrid], parse: Callable[[str], Parsed]) -> dict[str, Parsed]:
    parsed: dict[str, Parsed] = {}
    for grid in grids.values():
        try:
            parsed |= _each(key, grid.points, parse)
        except ValueError as error:
            for option, as_grid in grid.whole_lists.items():
                if _parses(as_grid, parse):
                    advice = f"A list is one value of {option}; for a grid, write {option}=grid(a, b)"
                    raise ValueError(f"{error}. {advice}") from error
            raise
    return parsed


def _grid_rows(kind: str, grids: Mapping[str, OptionGrid]) -> GridRows:
    return [
        ["group" if parse_spec(label)[0] in GROUPS else kind, spec, label, *option]
        for spec, grid in grids.items()
        for label, point in grid.points.items()
        for option in point.items()
    ]


def parse_alternatives(
    specs: Iterable[str], folder: Path
) -> tuple[dict[str, Alternative], dict[str, list[str]], GridRows]:
    """The laws by label, the members of each group, and the grids."""
    grids = _each("alternatives", specs, grid_of_alternatives)
    expanded = _points(
        "alternatives", grids, lambda spec: {each: parse_alternative(each, folder) for each in members(spec)}
    )
    laws = {label: law for group in expanded.values() for label, law in group.items()}
    for note in dict.fromkeys(n for law in laws.values() if isinstance(law, Resampled) for n in law.notes):
        print(printable(note), file=sys.stderr)
    groups = {label: list(group) for label, group in expanded.items() if parse_spec(label)[0] in GROUPS}
    return laws, groups, _grid_rows("alternative", grids)


def parse_tests(
    specs: Iterable[str], folder: Path, replications: int
) -> tuple[dict[str, Procedure], GridRows]:
    grids = _each("tests", specs, grid_of_tests)
    return _points("tests", grids, lambda spec: parse_test(spec, folder, replications)), _grid_rows(
        "test", grids
    )


def default_null_replications(replications: int) -> int:
    return min(max(2 * replications, 2_000), 100_000) - 1


def _settings(given: Mapping[str, Any]) -> dict[str, Any]:
    keys = Options(_keys, noun="key")
    if given.get("format", FORMAT) != FORMAT:
        raise ValueError(f"format: this crossval reads format {FORMAT}, not {given['format']!r}")
    listed = {k: [v] if k in _LISTS and isinstance(v, str | int | float) else v for k, v in given.items()}
    labels = listed.pop("labels", {})
    if not isinstance(labels, Mapping):
        raise ValueError("labels: write a table, [labels], at the end of the file")
    if misplaced := [key for key in labels if key in keys.parameters]:
        raise ValueError(f"{misplaced[0]} stands under [labels]; move that table to the end of the file")
    try:
        settings = keys.resolve(listed)
        del settings["labels"]
    except TypeError as error:
        raise ValueError(str(error)) from None
    for key in _LISTS:
        value, times = Counter(settings[key]).most_common(1)[0]
        if times > 1:
            raise ValueError(f"{key}: {value!r} is listed twice")
    if settings["null_replications"] is None:
        settings["null_replications"] = default_null_replications(settings["replications"])
    if not reach(settings["null_replications"], min(settings["alpha"]) / 2):
        raise ValueError(
            f"null_replications: {settings['null_replications']} are too few for the smallest alpha"
        )
    return settings | ({"labels": dict(labels)} if labels else {})


def _study(given: Mapping[str, Any], folder: Path) -> Study:
    settings = _settings(given)
    alternatives, groups, law_grids = parse_alternatives(settings["alternatives"], folder)
    for label, alternative in alternatives.items():
        reasons = [alternative.why_not(n, p) for n in settings["n"] for p in settings["p"]]
        if all(reasons):
            raise ValueError(f"alternatives: {label!r} fits no n and p of the study: {reasons[0]}")
    tests, test_grids = parse_tests(settings["tests"], folder, settings["replications"])
    for (label, test), n, p in product(tests.items(), settings["n"], settings["p"]):
        resamples = isinstance(test, Ours) and not test.why_not(n, p) and test.resamples(n, p)
        if resamples and not reach(resamples, min(settings["alpha"])):
            raise ValueError(
                f"tests: {label!r}: its {resamples} resamples are too few for the smallest alpha; "
                "give it a larger n_resamples"
            )
    Labels(settings.get("labels", {})).check(tests, ["normal", *alternatives, *groups])
    return Study(settings, tests, alternatives, groups, law_grids + test_grids)


def load_study(study: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """From a TOML file, or a mapping with the same keys. Paths in a file are relative to it."""
    name = "study" if isinstance(study, Mapping) else str(study)
    try:
        if isinstance(study, Mapping):
            return _study(study, Path.cwd())
        path = Path(study)
        return _study(read_toml(path), path.resolve().parent)
    except OSError as error:
        raise CrossvalError(f"cannot read {name}: {error.strerror}") from error
    except ValueError as error:
        raise CrossvalError(f"{name}: {error}") from error
