"""Recording R's answers."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from crossval.errors import CrossvalError
from crossval.r.inputs import Dataset
from crossval.r.recorded import SHIPPED, Recording, Run, shipped
from crossval.r.session import DEFAULT_TIMEOUT
from crossval.references.sources import AnswerSource, Sources
from crossval.references.table import REFERENCES
from crossval.verification import datasets, references_file
from crossval.verification.checking import Job
from crossval.verification.comparison import tolerance_for
from crossval.verification.given_data import HowRead, resolve
from crossval.verification.own.judging import why_not_comparable
from crossval.verification.run import PathLike
from crossval.verification.selection import Subject, all_subjects
from crossval.verification.special_data import special_datasets
from pymvn._for_crossval import Progress


def _changed_number(subject: Subject, before: Run, after: Run, recording: Recording) -> str | None:
    """The first number that the edited adapter no longer gives. Further numbers do no harm."""
    for digest, old in before.answers.items():
        dataset = recording.datasets[digest]
        if not subject.suits(dataset):
            continue
        new = after.answers[digest].values if digest in after.answers else {}
        for quantity, was in old.values.items():
            now = new.get(quantity, math.nan)
            tolerance = tolerance_for(subject, quantity, dataset.x, old.values, new)
            same = tolerance.accepts(now, was) and tolerance.accepts(was, now)
            if not same and not (math.isnan(now) and math.isnan(was)):
                return f"{quantity} on {dataset.name} was {was!r} and is {now!r}"
    return None


def _record_one(
    subject: Subject, data: list[Dataset], source: AnswerSource, recording: Recording, timeout: float
) -> list[str]:
    assert source.session is not None
    reference, problems = subject.reference, []
    runs, series = recording.runs.setdefault(reference.key, {}), reference.series(source.versions)
    run = Run(source.versions, reference.fingerprint, code=reference.code)
    before, asked = runs.get(series, run), {dataset.digest for dataset in data if not dataset.is_optional}
    if (before.versions, before.fingerprint, before.code) == (run.versions, run.fingerprint, run.code):
        run = before
    else:
        # Answers from different versions or code are never mixed: redo the old inputs.
        data = [*data, *(recording.datasets[each] for each in before.answers if each in recording.datasets)]
    distinct: dict[str, Dataset] = {}
    for dataset in filter(subject.suits, data):
        distinct.setdefault(dataset.digest, dataset)
    for dataset in distinct.values():
        answer = subject.ask(source.session, dataset, timeout)
        error = answer.error or why_not_comparable(answer)
        # A refusal is an answer too, if it is of data of our making, or a known fault.
        is_known = reference.port and any(
            d.applies(dataset.x, source.versions) for d in reference.differences
        )
        if not error or is_known or (subject.declared and dataset.is_optional):
            run.answers[dataset.digest] = answer
            recording.keep(dataset)
        elif dataset.digest in asked or not subject.declared:
            problems.append(f"{reference.key} on {dataset.name}: {error}")
    edited = before.fingerprint == run.fingerprint and before.code not in ("", run.code)
    if edited and (change := _changed_number(subject, before, run, recording)):
        advice = "raise the reference's revision"
        if before.versions != run.versions:
            advice += ", or if R's other versions are the cause, record once with the adapter as it was"
        return [f"the R code of {reference.key} was edited, and {change}; {advice}"]
    runs[series] = run
    return problems


def _record(work: Job, sources: Sources, recording: Recording, timeout: float) -> list[str]:
    """Returns what could not be recorded."""
    problems = []
    with Progress("crossval record", len(work)) as progress:
        for subject, data in work:
            wanted = any(map(subject.suits, data))
            for source in sources.live(subject.reference).values() if wanted else ():
                problems += _record_one(subject, data, source, recording, timeout)
            progress.advance()
    return problems + [
        f"{package} is {why}; its answers are as they were" for package, why in sources.gaps.items()
    ]


def record(
    data: Any = None,
    *,
    tests: str | Iterable[str] | None = None,
    config: PathLike | None = None,
    out: PathLike | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    read_options: dict[str, Any] | None = None,
    stress: bool = False,
) -> tuple[Path, list[str]]:
    """Run R and store its answers with the versions and the exact input.

    With neither `config` nor `out`, this refreshes the answers that ship with crossval. Answers already
    in the file are kept where R cannot give them anew. Returns the file, and what could not be recorded.
    `stress` adds the answers that the stress checks of a `config` need.
    """
    sources = Sources()
    if sources.why_no_r:
        raise CrossvalError(f"only a real run of R can record answers, but {sources.why_no_r}")
    notes: list[str] = []
    reading, work = HowRead().but(read_options), []
    if config is not None:
        declared, path = references_file.load(config, tests, data, read_options)
        for each in declared:
            chosen = each.with_stress(each.datasets(notes)) if stress else each.datasets(notes)
            work += [(subject, chosen) for subject in each.subjects(len)]
    elif (data is not None or reading.options) and out is None:
        raise CrossvalError("answers for your own data need a file of their own: give --out")
    else:
        path = SHIPPED
        if data is not None or reading.options:
            chosen = resolve(data, notes, reading)
        else:
            chosen = datasets.real_datasets(sources.sessions[0]) + datasets.seeded_datasets()
            chosen += special_datasets() + datasets.large_datasets()
            kept = datasets.built_in() if SHIPPED.exists() else {}
            chosen = [kept.get(dataset.name, dataset) for dataset in chosen]
        work = [
            (subject, chosen)
            for subject in all_subjects(tests, None)
            if tests or data is None or not subject.reference.port
        ]
    path = Path(out or path)
    recording = Recording.load(path) if path.exists() else Recording()
    if path == SHIPPED:
        keys = {reference.key for reference in REFERENCES}
        recording.runs = {key: runs for key, runs in recording.runs.items() if key in keys}
    sources.unasked = set() if tests else {reference.test for reference in REFERENCES if reference.on_request}
    problems = _record(work, sources, recording, timeout)
    if not any(run.answers for runs in recording.runs.values() for run in runs.values()):
        raise CrossvalError("; ".join(["nothing was recorded", *problems]))
    recording.save(path)
    shipped.cache_clear()
    return path, problems
