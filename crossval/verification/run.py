"""Verifying against R."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from crossval.r.inputs import Dataset
from crossval.r.recorded import Recording, shipped
from crossval.r.session import DEFAULT_TIMEOUT
from crossval.references.r_code import packages_used
from crossval.verification import coverage, references_file
from crossval.verification.checking import Checking, Job
from crossval.verification.declared import Declared
from crossval.verification.given_data import HowRead, resolve
from crossval.verification.own.rules import EVERY, Rules
from crossval.verification.report import Report
from crossval.verification.selection import Implementation, Subject, all_subjects
from crossval.verification.stress import stress as stress_checks
from pymvn._for_crossval import METHODS, Progress

PathLike = str | os.PathLike[str]


def _compare_all(checking: Checking, work: Job, recording: Recording) -> None:
    with Progress("crossval verify", len(work)) as progress:
        for subject, candidates in work:
            suitable = list(filter(subject.suits, candidates))
            # A user's file of answers may be older than the large sets, whose answers come with crossval.
            newer = [
                d for d in suitable if d.seed and not subject.declared and d.digest not in recording.datasets
            ]
            for data, answers in (([d for d in suitable if d not in newer], recording), (newer, shipped())):
                if data:
                    checking.compare(subject, data, answers)
            progress.advance()


def _with_tolerance(subject: Subject, asked: Rules) -> Subject:
    if not asked.relative:
        return subject
    relative = asked.relative if EVERY in asked.relative else {**subject.rules.relative, **asked.relative}
    return replace(subject, rules=replace(subject.rules, relative=relative, source=asked.source))


def check_own(
    checking: Checking, work: list[tuple[Declared, list[Subject], list[Dataset]]], recording: Recording
) -> None:
    jobs = []
    for declared, subjects, data in work:
        data = declared.with_stress(data) if checking.stress else data
        jobs.append([(subject, data) for subject in subjects])
    _compare_all(checking, [part for job in jobs for part in job], recording)
    for (declared, _, _), job in zip(work, jobs, strict=True):
        for subject, data in job if not checking.report.gaps else ():
            listed = declared.data is not None
            checking.insist([(subject, data)], f" for {subject.reference.label}", on_each=listed)
        checking.insist_on_rules(job)


def _built_in(checking: Checking, work: Job, recording: Recording, *, tests: bool, data: bool) -> None:
    """`tests` and `data` say whether they were named. Whatever was must have been compared."""
    report, impl = checking.report, work[0][0].impl
    if not tests:
        checking.sources.unasked = {s.reference.test for s, _ in work if s.reference.on_request}
        # On a user's data, the ported calls are compared only by name.
        work = [(s, sets) for s, sets in work if not (data and s.reference.port)]
    _compare_all(checking, work, recording)
    if checking.stress:
        plain = [
            s
            for s, _ in reversed(work)
            if s.reference.by_column or (s.reference.is_plain and s.reference.test in METHODS)
        ]
        for subject in reversed({subject.reference.test: subject for subject in plain}.values()):
            report.comparisons += stress_checks(subject)
    names = dict.fromkeys(subject.reference.test for subject, _ in work)
    report.coverage = coverage.table([*names, *(() if tests else METHODS)], report.comparisons)
    for omission, note in coverage.caveats(report.coverage, report.comparisons, data) if impl else ():
        report.omissions.append(omission)
        report.notes.append(note)
    if data:
        checking.insist(work, "", on_each=True)
    for name in names if tests and not report.gaps else ():
        checking.insist(
            [part for part in work if part[0].reference.test == name], f" for {name}", on_each=False
        )
    checking.insist_on_rules(work)


def verify(
    data: Any = None,
    *,
    tests: str | Iterable[str] | None = None,
    impl: Implementation | str | None = None,
    config: PathLike | None = None,
    answers: PathLike | None = None,
    require_live: bool = False,
    recorded: bool = False,
    stress: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    read_options: dict[str, Any] | None = None,
    tolerance: float | Mapping[str, float] | None = None,
) -> Report:
    """Compare pymvn, or `impl`, with R on identical data.

    Parameters
    ----------
    data : file, built-in name or table, or a list of them; by default all the built-in sets
    tests : names, each with options if wanted, such as "henze_zirkler(ddof=1)"; by default all
    impl : function or "package.module:function", optional
        Checked in pymvn's place, against one test.
    config : TOML file of your own references, optional
    answers : file written by `record`, optional
        Used in place of the answers that ship with crossval.
    require_live : bool
        A reference that cannot run live is an error, and recorded answers never stand in.
    recorded : bool
        Do not start R.
    stress : bool
        Add harder checks: shift, scale, dtype, memory layout, order, and p-values far out in the tail.
    timeout : float
        Seconds for one R call.
    read_options : dict, optional
        Passed to `pymvn.read_table` for files; may also hold `columns` and `exclude`.
    tolerance : float, or a mapping from quantities to floats, optional
        The relative tolerance, in place of the usual one or that of `config`.
    """
    asked = Rules.of("the tolerance that was asked for", tolerance)
    checking = Checking.start(require_live, recorded, stress, timeout)
    if config is None:
        subjects = [_with_tolerance(subject, asked) for subject in all_subjects(tests, impl)]
        chosen = resolve(data, checking.report.notes, HowRead().but(read_options))
        work = [(subject, subject.default_data(chosen) if data is None else chosen) for subject in subjects]
        recording = Recording.load(Path(answers)) if answers else shipped()
        _built_in(checking, work, recording, tests=bool(tests), data=data is not None)
    else:
        declared, path = references_file.load(config, tests, data, read_options)
        path = Path(answers or path)
        own = []
        for each in declared:
            subjects = [_with_tolerance(subject, asked) for subject in each.subjects(impl)]
            own.append((each, subjects, each.datasets(checking.report.notes)))
            checking.sources.look_for(packages_used(each.reference.function.script))
        check_own(checking, own, Recording.load(path) if answers or path.exists() else Recording())
    if not recorded:
        checking.say_what_did_not_run(*([] if config is None else ["--config", config]))
    return checking.report
