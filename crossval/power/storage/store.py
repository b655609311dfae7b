"""A study's folder: the manifest `study.json`, and finished chunks under `chunks/`."""

import json
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from crossval.atomic import PARTIAL, create_folder, write_atomically
from crossval.errors import CrossvalError
from crossval.power.storage.chunk import PARTS, Chunk

# Release 0.1 reads only format 1. It knows no versions, and would take a half-recomputed folder as finished.
# Release 0.2 reads up to format 2. It knows no traits, and would give other rates for rounded samples.
FORMAT = 3
_UNREADABLE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


def columns(manifest: dict[str, Any]) -> list[str]:
    """The keys of the tests, and of the Python twins of R's."""
    keys = (key for test in manifest["tests"] for key in (test["id"], test["twin"]))
    return list(dict.fromkeys(filter(None, keys)))


def versions(manifest: dict[str, Any]) -> dict[str, dict[str, int]]:
    """Of each column's test, and of each cell's sampler."""
    if manifest["format"] == 1:
        return {"tests": dict.fromkeys(columns(manifest), 1), "samplers": dict.fromkeys(manifest["cells"], 1)}
    return dict(manifest["versions"])


def current_columns(chunk: Chunk, manifest: dict[str, Any]) -> set[str]:
    """Those of the manifest's versions and conditions, with as many draws for a pooled null as it wants."""
    draws = manifest["cells"][chunk.about["cell"]].get("null_draws", {})
    conditions = manifest.get("conditions", {})

    def suits(key: str, column: dict[str, Any]) -> bool:
        if key in draws and column.get("null_draws", 0) not in (0, draws[key]):
            return False
        met = column.get("conditions")
        return key not in conditions or (met is not None and met.items() <= conditions[key].items())

    return {key for key in chunk.current(versions(manifest)) if suits(key, chunk.about["tests"][key])}


def _link(source: Path, target: Path) -> None:
    """Our files are replaced and never rewritten, so a second name for one is as good as a copy."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except (OSError, NotImplementedError):
        shutil.copy2(source, target)


def _keeps_locks(folder: Path) -> bool:
    """Some network file systems refuse them."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._manifest, self._chunks = folder / "study.json", folder / "chunks"
        self.claims, self._as_found = folder / ".shards", b""

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock when its holder dies, so a kill leaves none behind."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as held:
            if _keeps_locks(self.folder):
                try:
                    held.enter_context(FileLock(self.folder / ".lock", timeout=0))
                except Timeout:
                    raise CrossvalError(
                        f"another run is working in {self.folder}; wait, or choose another --out"
                    ) from None
            yield

    def claim(self, subject: str, wanted: str) -> str:
        """What shards that work at once go by: the wish of the first to ask about this subject."""
        folder = self.claims / subject
        if not folder.is_dir():
            create_folder(folder, lambda new: write_atomically(new / "claim", wanted))
        return (folder / "claim").read_text(encoding="utf-8")

    def tidy(self) -> None:
        """Of a finished study: the shards' claims, and what killed writers left."""
        shutil.rmtree(self.claims, ignore_errors=True)
        for leftover in list(self.folder.glob(f"**/.*{PARTIAL}")):
            if leftover.is_dir():
                shutil.rmtree(leftover, ignore_errors=True)
            else:
                leftover.unlink(missing_ok=True)

    def manifest(self, content: bytes = b"") -> dict[str, Any]:
        try:
            manifest = dict(json.loads(content or self._manifest.read_bytes()))
            version = manifest["format"]
        except (*_UNREADABLE, TypeError) as error:
            raise CrossvalError(f"{self.folder} holds no readable study: {error}") from error
        if version not in range(1, FORMAT + 1):
            raise CrossvalError(
                f"{self._manifest} has format {version}; this crossval reads formats up to {FORMAT}"
            )
        return manifest

    def stored(self) -> dict[str, Any] | None:
        """The folder's manifest; None in a new folder."""
        # One listing, since a shard may be filling the folder at this moment.
        names = {each.name for each in self.folder.iterdir()} if self.folder.is_dir() else set()
        if names.isdisjoint((self._manifest.name, "chunks", "power.csv", "report.html")):
            return None
        if not self._manifest.exists():
            raise CrossvalError(f"{self.folder} holds results but no study.json; choose another --out")
        self._as_found = self._manifest.read_bytes()
        return self.manifest(self._as_found)

    def set_aside(self, outputs: list[Path]) -> Path:
        """Keep the `stored` study, with these files, as a study folder of its own under `earlier/`."""
        earlier = self.folder / "earlier"
        number = max((int(each.name) for each in earlier.glob("*") if each.name.isdecimal()), default=0)
        last = earlier / str(number) / self._manifest.name
        # Another shard, or a run that was killed just after this step, has done it already.
        if last.is_file() and last.read_bytes() == self._as_found:
            return last.parent

        def fill(copy: Path) -> None:
            for file in (self._manifest, *self._chunks.glob("*.npz"), *outputs):
                _link(file, copy / file.relative_to(self.folder))

        create_folder(earlier / str(number + 1), fill)
        return earlier / str(number + 1)

    def begin(self, manifest: dict[str, Any]) -> None:
        if not self._manifest.exists() or manifest != self.manifest():
            write_atomically(self._manifest, json.dumps(manifest, indent=1) + "\n")
        self._chunks.mkdir(exist_ok=True)

    def write(self, name: str, chunk: Chunk) -> None:
        try:
            write_atomically(self._chunks / f"{name}.npz", chunk.to_bytes())
        except FileNotFoundError:
            # Another run finished the study, and took this half-written file for a leftover.
            write_atomically(self._chunks / f"{name}.npz", chunk.to_bytes())

    def read(self, name: str, manifest: dict[str, Any]) -> Chunk | None:
        """The chunk, with whichever columns it has; None if it is missing, damaged or another study's."""
        try:
            chunk = Chunk.from_bytes((self._chunks / f"{name}.npz").read_bytes())
            about = chunk.about
            whole = all(f"{key}.{part}" in chunk.arrays for key in about["tests"] for part in PARTS)
            ours = name == f"{about['cell']}-{about['start']}" and about["seed"] == manifest["study"]["seed"]
        except _UNREADABLE:
            return None
        return chunk if whole and ours else None

    def chunks(self, cell: str, manifest: dict[str, Any]) -> Iterator[Chunk]:
        plan, wanted = manifest["cells"][cell], set(columns(manifest))
        for start in range(0, plan["replications"], plan["chunk_size"]):
            chunk = self.read(f"{cell}-{start}", manifest)
            count = min(plan["chunk_size"], plan["replications"] - start)
            if (
                chunk is None
                or {k for k in current_columns(chunk, manifest) if chunk.length(k) == count} != wanted
            ):
                raise CrossvalError(f"the study in {self.folder} is not finished; run its command again")
            yield chunk
