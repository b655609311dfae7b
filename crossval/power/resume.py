"""What is left to do in a study's folder, which an earlier release or a smaller study may have begun."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace

from crossval.errors import CrossvalError
from crossval.power.plan import Plan, Task, digest, stream_size
from crossval.power.procedures.outcome import Procedure
from crossval.power.results import outputs
from crossval.power.shards import Shard
from crossval.power.simulate import OTHER_RELEASE
from crossval.power.storage.changes import WORDING, Manifest, changes, numbers_of, obstacles
from crossval.power.storage.chunk import Chunk
from crossval.power.storage.store import FORMAT, Store, columns, current_columns, versions
from crossval.power.study import Study
from pymvn import __version__
from pymvn._for_crossval import joined

_MOST_REASONS = 5


def _left(plan: Plan, store: Store, manifest: Manifest, shard: Shard | None) -> list[Task]:
    """For each chunk, the tests that lack replications, from the first that they lack."""
    tasks, planned = [], plan.tasks(manifest["cells"])
    for task in shard.part(planned) if shard else planned:
        chunk, count = store.read(task.name, manifest), task.stop - task.start
        current = current_columns(chunk, manifest) if chunk else set()
        by_start: dict[int, dict[str, Procedure]] = defaultdict(dict)
        for key, test in task.tests.items():
            kept = (
                chunk.reusable(key, count, stream_size(task.cell.n, task.cell.p))
                if chunk and key in current
                else 0
            )
            if kept < count:
                by_start[task.start + kept][key] = test
        tasks += [replace(task, start=start, tests=tests) for start, tests in by_start.items()]
    return tasks


def _revised(stored: Manifest, planned: Manifest) -> tuple[list[str], bool]:
    """The labels whose numbers differ in this release, and whether the folder has a later version of any."""
    tests = {test["twin"]: f"the Python twin of {test['label']}" for test in planned["tests"]}
    labels = {"tests": tests | {test["id"]: test["label"] for test in planned["tests"]}, "samplers": {}}
    for design in planned["designs"]:
        labels["samplers"] |= {design["null"]: "normal", design["size"]: "normal"}
        labels["samplers"] |= {entry["cell"]: entry["label"] for entry in design["alternatives"]}
    old, new = versions(stored), versions(planned)
    steps = [
        (labels[kind][key], new[kind][key] - old[kind][key])
        for kind in new
        for key in new[kind]
        if key in old[kind]
    ]
    return list(dict.fromkeys(label for label, step in steps if step)), any(step < 0 for _, step in steps)


def _part_shared_columns(stored: Manifest, planned: Manifest) -> None:
    """Up to release 0.2, tests that differ in `max_rows` alone shared a column. Each gets its own."""
    counts, ids = (
        Counter(test["id"] for test in stored["tests"]),
        {t["label"]: t["id"] for t in planned["tests"]},
    )
    counts.update(test["twin"] for test in stored["tests"])
    for test in stored["tests"]:
        if counts[test["id"]] > 1 and test["id"] in columns(planned):
            test["id"] = ids.get(test["label"], test["id"])


def _spare_unmarked_columns(stored: Manifest, planned: Manifest) -> None:
    """Up to release 0.2 a column did not name its conditions. They were those of its manifest."""
    same_levels = sorted(stored["study"]["alpha"]) == sorted(planned["study"]["alpha"])
    for key in set(columns(stored)) - stored.get("conditions", {}).keys():
        if same_levels or "alpha" not in planned["conditions"].get(key, {}):
            planned["conditions"].pop(key, None)


def _refusal(stored: Manifest, planned: Manifest, extend: bool) -> str | None:
    if reasons := obstacles(stored, planned):
        more = f"; and {len(reasons) - _MOST_REASONS} more" if len(reasons) > _MOST_REASONS else ""
        return (
            "--extend can only add to a study, drop a test or change alpha, "
            f"but {'; '.join(reasons[:_MOST_REASONS])}{more}. "
            "The results are untouched; undo that, or choose another --out"
        )
    if not extend:
        return "They are untouched. To reuse them and compute the rest, add --extend (extend=True in Python)"
    return None


class Work:
    """`tasks` is what is left of the study, or of one shard. Nothing is written before `begin`."""

    def __init__(
        self, study: Study, store: Store, *, extend: bool = False, shard: Shard | None = None
    ) -> None:
        self._stored = stored = store.stored()
        self.plan = plan = Plan(study, stored["tests"] if stored else ())
        self._store, self._shard = store, shard
        self.manifest: Manifest = {"format": FORMAT, **plan.manifest()}
        self._planned = digest(numbers_of(self.manifest))
        self._revised: list[str] = []
        self._extending, self._finished = False, False
        if stored:
            self._go_on(stored, extend)
        elif extend and not shard:
            print(f"{store.folder} has no study to extend, so all of it is computed.", file=sys.stderr)
        self.tasks = [] if self._finished else _left(plan, store, self.manifest, shard)

    @property
    def untouched(self) -> bool:
        """The study was finished, and its tables and report stand."""
        return self.manifest == self._stored and self._finished

    def _go_on(self, stored: Manifest, extend: bool) -> None:
        folder, planned = self._store.folder, self.manifest
        _part_shared_columns(stored, planned)
        _spare_unmarked_columns(stored, planned)
        same_code = {
            code.target: code.digest
            for code in self.plan.own_code()
            if code.had_digest(stored["code"].get(code.target, code.digest))
        }
        compared = {**stored, "code": stored["code"] | same_code}
        changed = changes(compared, planned)
        if changed and (why := _refusal(compared, planned, extend)):
            what = f"a different study (changed: {', '.join(changed)})"
            raise CrossvalError(f"{folder} holds the results of {what}. {why}")
        self._extending = bool(changed)
        self._revised, later = _revised(stored, planned)
        # A shard reads only its own chunks, unless it must know whether a finished study is to be left alone.
        if not changed and (self._revised or not self._shard):
            self._finished = not _left(self.plan, self._store, stored, None)
        if self._finished:
            settings = {key: value for key, value in stored["study"].items() if key not in WORDING}
            wording = {key: value for key, value in planned["study"].items() if key in WORDING}
            self.manifest = stored if self._shard else {**stored, "study": settings | wording}
        elif later:
            raise CrossvalError(
                f"{folder} was begun by a later release, with other numbers for {joined(self._revised)}; "
                "upgrade pymvn-crossval, or choose another --out"
            )
        else:
            for key, cell in planned["cells"].items():
                cell["chunk_size"] = stored["cells"].get(key, cell)["chunk_size"]

    def _join_the_other_shards(self) -> None:
        store, before = self._store, self._stored and digest(numbers_of(self._stored))
        advice = f"Choose another --out; or, if none of them is still running, delete {store.claims}"
        if before != self._planned and store.claim(f"after-{before}", self._planned) != self._planned:
            raise CrossvalError(f"the shards in {store.folder} belong to a different study. {advice}")
        mine = f"{__version__} ({digest(versions(self.manifest))[:6]})"
        if (theirs := store.claim(self._planned, mine)) != mine:
            raise CrossvalError(
                f"the shards in {store.folder} run version {theirs} of pymvn-crossval, and this is {mine}. "
                + advice
            )

    def begin(self) -> None:
        """Ready the folder."""
        store = self._store
        if self._shard and not self._finished:
            self._join_the_other_shards()
        if self._extending:
            self._report_reuse(str(store.set_aside(outputs(store.folder))))
        if self._extending or (self._revised and not self._finished):
            # Before the manifest changes, so that no kill leaves old tables beside new chunks.
            for file in outputs(store.folder):
                file.unlink(missing_ok=True)
        if self._revised:
            print(
                f"The numbers of {joined(self._revised)} have changed since {store.folder} was begun.",
                "The finished study stays as it is; for this release's numbers, choose another --out."
                if self._finished
                else "They are recomputed, and all other results are kept.",
                file=sys.stderr,
            )
        # A shard with nothing to do must not restate a finished study, whose tables would not follow.
        if self.tasks or not self._shard or self._extending or not self._stored:
            store.begin(self.manifest)

    def _report_reuse(self, earlier: str) -> None:
        whole = sum(cell.replications for cell in self.plan.cells.values()) * len(self.plan.tests)
        left = sum((task.stop - task.start) * len(task.tests) for task in self.tasks)
        reuse = "." if self._shard else f": {whole - left:,} of its {whole:,} test results are stored."
        print(f"Extending the study{reuse} The study as it was is kept in {earlier}.", file=sys.stderr)

    def keep(self, task: Task, chunk: Chunk) -> None:
        """Store a finished task, with the columns and the replications that it did not have to compute."""
        wanted = versions(self.manifest)
        if chunk.current(wanted) != task.tests.keys():
            raise CrossvalError(OTHER_RELEASE)
        kept = task.start % self.manifest["cells"][task.cell.id]["chunk_size"]
        name = replace(task, start=task.start - kept).name
        if kept or task.tests.keys() != wanted["tests"].keys():
            earlier = self._store.read(name, self.manifest)
            if earlier is None:
                raise CrossvalError(f"a chunk was lost from {self._store.folder}; the same command goes on")
            current = current_columns(earlier, self.manifest)
            # Without locks, another run may have been quicker.
            if all(key in current and earlier.length(key) == kept + chunk.length(key) for key in task.tests):
                return
            chunk = chunk.completed_from(earlier, kept, current)
        self._store.write(name, chunk)
