"""R's recorded answers, with the versions that gave them and their exact input."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from crossval.atomic import write_atomically
from crossval.errors import CrossvalError
from crossval.r.inputs import Dataset, large_matrix
from crossval.r.session import Answer
from crossval.r.values import Wire

FORMAT = 2
"""It added frames, inputs by their seed, and R's whole results. Format 1 is a part of it."""
SHIPPED = Path(__file__).with_name("recorded.json")


@dataclass
class Run:
    """One reference's answers under one set of versions, by the digest of the input."""

    versions: Mapping[str, str]
    fingerprint: str
    answers: dict[str, Answer] = field(default_factory=dict)
    code: str = ""
    """The digest of the R code that ran. Release 0.1 did not store it."""

    @property
    def wholes(self) -> dict[str, Wire]:
        return {digest: answer.whole for digest, answer in self.answers.items() if answer.whole}

    @property
    def refusals(self) -> dict[str, str]:
        return {digest: answer.error for digest, answer in self.answers.items() if answer.error}


def _input_to_json(dataset: Dataset) -> dict[str, Any]:
    if not dataset.is_matrix:
        return {"value": dataset.wire}
    if dataset.seed is not None:
        return {"shape": dataset.x.shape, "seed": dataset.seed}
    return {"shape": dataset.x.shape, "float64_le_base64": base64.b64encode(dataset.raw).decode()}


def _input_from_json(entry: dict[str, Any]) -> Dataset:
    if "value" in entry:
        return Dataset(entry["name"], np.empty((0, 0)), stored=entry["value"])
    if "seed" in entry:
        return Dataset(entry["name"], large_matrix(entry["seed"], *entry["shape"]), seed=entry["seed"])
    values = np.frombuffer(base64.b64decode(entry["float64_le_base64"]), dtype="<f8")
    return Dataset(entry["name"], values.reshape(entry["shape"]))


@dataclass
class Recording:
    datasets: dict[str, Dataset] = field(default_factory=dict)
    """By digest."""
    runs: dict[str, dict[str, Run]] = field(default_factory=dict)
    """By the reference's key, then the series of its package."""

    def keep(self, dataset: Dataset) -> None:
        """Data that we made from others are made again when they are needed."""
        if not dataset.made_up and (dataset.is_matrix or dataset.seed is None):
            self.datasets.setdefault(dataset.digest, dataset)

    @classmethod
    def load(cls, path: Path) -> "Recording":
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] not in (1, FORMAT):
                raise CrossvalError(
                    f"{path} has format {stored['format']}, but this crossval reads "
                    f"formats up to {FORMAT}; upgrade it"
                )
            return cls._from_json(stored)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise CrossvalError(f"cannot read the recorded answers in {path}: {error!r}") from error

    @classmethod
    def _from_json(cls, stored: dict[str, Any]) -> "Recording":
        recording = cls()
        for entry in stored["inputs"]:
            dataset = _input_from_json(entry)
            if dataset.digest != entry["digest"]:
                raise ValueError(f"the input {dataset.name} does not match its digest")
            recording.datasets[dataset.digest] = dataset
        for entry in stored["runs"]:
            answers = {
                digest: Answer(
                    {k: float(v) for k, v in values.items()}, tuple(entry["warnings"].get(digest, ()))
                )
                for digest, values in entry["answers"].items()
            }
            for digest, whole in entry.get("results", {}).items():
                answers[digest] = Answer({}, tuple(entry["warnings"].get(digest, ())), whole=whole)
            answers |= {digest: Answer({}, error=why) for digest, why in entry.get("refusals", {}).items()}
            run = Run(entry["versions"], entry["fingerprint"], answers, entry.get("code", ""))
            recording.runs.setdefault(entry["reference"], {})[entry["series"]] = run
        return recording

    def save(self, path: Path) -> None:
        inputs = [
            {"name": dataset.name, "digest": digest, **_input_to_json(dataset)}
            for digest, dataset in self.datasets.items()
        ]
        runs = [
            {
                "reference": key,
                "series": series,
                "versions": run.versions,
                "fingerprint": run.fingerprint,
                "code": run.code,
                # JSON has no NaN or infinity, so those are written as text.
                "answers": {
                    digest: {k: v if np.isfinite(v) else str(v) for k, v in answer.values.items()}
                    for digest, answer in run.answers.items()
                    if answer.whole is None and not answer.error
                },
                **({"results": wholes} if (wholes := run.wholes) else {}),
                **({"refusals": refusals} if (refusals := run.refusals) else {}),
                "warnings": {digest: a.warnings for digest, a in run.answers.items() if a.warnings},
            }
            for key, by_series in sorted(self.runs.items())
            for series, run in sorted(by_series.items())
        ]

        def lines(entries: list[dict[str, Any]]) -> str:
            return "[\n" + ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in entries) + "\n]"

        write_atomically(path, f'{{"format":{FORMAT},\n"inputs":{lines(inputs)},\n"runs":{lines(runs)}}}\n')


@cache
def shipped() -> Recording:
    return Recording.load(SHIPPED)
