"""How a study differs from the one in a folder: in ways that extend it, or in others."""

from collections.abc import Iterator
from typing import Any

from pymvn._for_crossval import joined

Manifest = dict[str, Any]
# The keys of a study that change no number.
WORDING = ("title", "labels")


def _laws(manifest: Manifest) -> dict[tuple[int, int], dict[str, tuple[str, bool]]]:
    """By n and p, and then by label: the cell, and whether it is left empty."""
    return {
        (design["n"], design["p"]): {
            e["label"]: (e["cell"], bool(e["why_not"])) for e in design["alternatives"]
        }
        for design in manifest["designs"]
    }


def _edited_code(old: Manifest, new: Manifest) -> list[str]:
    return [name for name, digest in old["code"].items() if new["code"].get(name, digest) != digest]


def changes(old: Manifest, new: Manifest) -> list[str]:
    """What differs, in a word or two each."""
    keys = [key for key in new["study"] if key not in WORDING and old["study"].get(key) != new["study"][key]]
    if "replications" in keys and "null_replications" in keys:
        keys.remove("null_replications")
    code = [f"the code of {name}" for name in _edited_code(old, new)]
    same_tests = [test["id"] for test in old["tests"]] == [test["id"] for test in new["tests"]]
    hidden = [] if same_tests else ["the version of an R package"]
    hidden += [] if _laws(old) == _laws(new) else ["the resampled data"]
    return keys or code + hidden


def _in_settings(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    if old["seed"] != new["seed"]:
        yield f"the seed was {old['seed']}, and another draws other samples"
    for key in ("replications", "null_replications"):
        if new[key] < old[key]:
            yield f"{key} was {old[key]}, and {new[key]} would drop results"
            break
    for key in ("n", "p"):
        if dropped := [str(value) for value in old[key] if value not in new[key]]:
            yield f"{key} = {joined(dropped)} would be dropped"


def _in_tests(old: Manifest, new: Manifest) -> Iterator[str]:
    sources, kept = (
        {test["label"]: test["source"] for test in new["tests"]},
        {test["id"] for test in new["tests"]},
    )
    for test in old["tests"]:
        if test["id"] not in kept and (label := test["label"]) in sources:
            yield f"{label} was run by {test['source']}, and would now be run by {sources[label]}"


def _in_laws(old: Manifest, new: Manifest) -> Iterator[str]:
    planned = _laws(new)
    for shape, laws in _laws(old).items():
        cells = set(planned.get(shape, laws).values())
        for label, cell in laws.items():
            if cell not in cells:
                changed = label in planned[shape]
                yield (
                    f"the data of {label} have changed"
                    if changed
                    else f"the alternative {label} would be dropped"
                )


def numbers_of(manifest: Manifest) -> list[Any]:
    """Equal for two manifests between which there are no `changes`."""
    study = {key: value for key, value in manifest["study"].items() if key not in WORDING}
    return [study, manifest["code"], [test["id"] for test in manifest["tests"]], sorted(manifest["cells"])]


def obstacles(old: Manifest, new: Manifest) -> list[str]:
    """Why the new study does not extend the old one. Order and spelling do not matter."""
    code = (
        f"the code of {name} has changed, in its file or one that it uses (give a new function a new file)"
        for name in _edited_code(old, new)
    )
    found = (*_in_settings(old["study"], new["study"]), *code, *_in_tests(old, new), *_in_laws(old, new))
    return list(dict.fromkeys(found))
