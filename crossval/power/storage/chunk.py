"""A chunk's content: for each test a column of outcomes, with the versions that made them."""

import io
import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymvn._for_crossval import Array

PARTS = ("pvalues", "scores", "valid")


@dataclass(frozen=True)
class Chunk:
    about: dict[str, Any]
    arrays: dict[str, Array]

    @classmethod
    def from_bytes(cls, content: bytes) -> "Chunk":
        with np.load(io.BytesIO(content)) as stored:
            arrays = dict(stored)
        return cls(json.loads(arrays.pop("about").tobytes()), arrays)

    def to_bytes(self) -> bytes:
        content = io.BytesIO()
        arrays: dict[str, Any] = self.arrays
        np.savez(content, about=np.frombuffer(json.dumps(self.about).encode(), dtype=np.uint8), **arrays)
        return content.getvalue()

    @property
    def software(self) -> list[dict[str, str]]:
        return [*self.about.get("earlier_software", ()), self.about["software"]]

    def current(self, versions: dict[str, dict[str, int]]) -> set[str]:
        """The columns that these versions made. Release 0.1 wrote no versions, and had 1 throughout."""
        if self.about.get("sampler_version", 1) != versions["samplers"][self.about["cell"]]:
            return set()
        return {
            key
            for key, column in self.about["tests"].items()
            if column.get("version", 1) == versions["tests"].get(key)
        }

    def length(self, key: str) -> int:
        return len(self.arrays[f"{key}.valid"])

    def traits(self, key: str, width: int) -> Array:
        """They are 0 for exact samples, and a column that has no others stores none."""
        return self.arrays.get(f"{key}.traits", np.zeros((self.length(key), width)))

    def _failures(self, key: str, count: int) -> Counter[str] | None:
        """Of a column's first replications; None if the reasons, which are only counted, cannot be split."""
        reasons, failed = self.about["tests"][key]["failures"], ~self.arrays[f"{key}.valid"]
        if not failed[count:].any():
            return Counter(reasons)
        early = int(failed[:count].sum())
        return +Counter(dict.fromkeys(reasons, early)) if len(reasons) == 1 or not early else None

    def reusable(self, key: str, wanted: int, stream: int) -> int:
        """How many of a column's replications are those of a column of `wanted`.

        A test may spend a stream's random numbers differently when the stream has more samples, so a shorter
        column gives only its whole streams.
        """
        length = self.length(key)
        if length == wanted:
            return wanted
        whole = length - length % stream
        return whole if length < wanted and self._failures(key, whole) is not None else 0

    def _after(self, earlier: "Chunk", key: str, kept: int) -> tuple[dict[str, Any], dict[str, Array]]:
        """One column, after the first `kept` replications of the earlier chunk's."""
        old, new = earlier.about["tests"][key], self.about["tests"][key]
        failures = (earlier._failures(key, kept) or Counter()) + Counter(new["failures"])
        arrays = {}
        for name in (f"{key}.{part}" for part in PARTS):
            pieces = [earlier.arrays[name][:kept], self.arrays[name]]
            # A piece in which no sample was scored has no columns of scores.
            shape = max(piece.shape[1:] for piece in pieces)
            arrays[name] = np.concatenate(
                [p if p.size else np.full((len(p), *shape), np.nan) for p in pieces]
            )
        if (name := f"{key}.statistics") in earlier.arrays and name in self.arrays:
            arrays[name] = np.concatenate([earlier.arrays[name][:kept], self.arrays[name]])
        name = f"{key}.traits"
        if (stored := self.arrays.get(name, earlier.arrays.get(name))) is not None:
            width = stored.shape[1]
            arrays[name] = np.concatenate([earlier.traits(key, width)[:kept], self.traits(key, width)])
        return {**(new if new["sides"] else old), "failures": failures}, arrays

    def completed_from(self, earlier: "Chunk", kept: int, current: set[str]) -> "Chunk":
        """With the earlier chunk's first `kept` replications, and its `current` columns for other tests."""
        tests = {key: column for key, column in earlier.about["tests"].items() if key in current}
        others = current - self.about["tests"].keys()
        arrays = {name: array for name, array in earlier.arrays.items() if name.partition(".")[0] in others}
        tests, arrays = tests | self.about["tests"], arrays | self.arrays
        for key in self.about["tests"] if kept else ():
            tests[key], longer = self._after(earlier, key, kept)
            arrays.pop(f"{key}.statistics", None)
            arrays |= longer
        about = {
            **self.about,
            "start": earlier.about["start"],
            "tests": tests,
            "earlier_software": [each for each in earlier.software if each != self.about["software"]],
        }
        return Chunk(about, arrays)
