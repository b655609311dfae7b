"""Runs the comparisons of a verification, and sees that what was asked for was compared."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from crossval.advice import setup_command
from crossval.errors import CrossvalError
from crossval.r.inputs import Dataset
from crossval.r.recorded import Recording
from crossval.references.sources import AnswerSource, Sources
from crossval.references.table import OLD_VERSIONS
from crossval.verification import causes
from crossval.verification.comparison import compare, heading, refusal
from crossval.verification.outcome import Comparison, with_tails
from crossval.verification.report import Report
from crossval.verification.selection import Subject
from pymvn._for_crossval import unknown_name

Job = list[tuple[Subject, list[Dataset]]]


def _compare_one(
    subject: Subject, dataset: Dataset, source: AnswerSource, timeout: float
) -> list[Comparison] | None:
    """None if this source has no answer for these data."""
    if source.session is None:
        answer = source.recorded.answers.get(dataset.digest) if source.recorded else None
        return None if answer is None else compare(subject, dataset, source, answer)
    try:
        answer = source.heard.get(dataset.digest) or subject.ask(source.session, dataset, timeout)
    except CrossvalError:
        raise
    except Exception as error:  # From pymvn, where R's question rests on its result.
        return [refusal(subject, heading(subject, dataset, source), error, r_answered=True)]
    source.heard[dataset.digest] = answer
    return compare(subject, dataset, source, answer)


@dataclass
class Checking:
    sources: Sources
    require_live: bool
    stress: bool
    timeout: float
    report: Report = field(default_factory=Report)
    heard: list[tuple[Subject, AnswerSource]] = field(default_factory=list)
    """The live sources, each with the answers that it gave."""
    unanswered: bool = False
    """Some answer could be had neither live nor from the recording."""

    @classmethod
    def start(cls, require_live: bool, recorded: bool, stress: bool, timeout: float) -> "Checking":
        if require_live and recorded:
            raise CrossvalError("live R cannot be both required and switched off")
        return cls(Sources(live=not recorded), require_live, stress, timeout)

    def compare(self, subject: Subject, data: list[Dataset], recording: Recording) -> None:
        reference, report = subject.reference, self.report
        available = [s for s in self.sources.of(reference, recording) if s.session or not self.require_live]
        if not available and reference.test in self.sources.unasked:
            report.omissions.append(f"{reference.test} (not installed)")
            return
        self.heard += [(subject, source) for source in available if source.session]
        name = " + ".join(reference.packages) or reference.author
        comparisons = []
        for dataset in data:
            found = [_compare_one(subject, dataset, source, self.timeout) for source in available]
            comparisons += [comparison for each in found for comparison in each or ()]
            if any(each is not None for each in found):
                continue
            self.unanswered = True
            if self.require_live:
                report.add_gap(f"live R was required, but {name} cannot run")
            elif recording.runs.get(reference.key) and not available:
                report.add_gap(f"{reference.key} changed since it was recorded; run crossval record")
            else:
                these = "the data of --stress" if dataset.made_up else "these data"
                message = f"{name} cannot run here, and has no recorded answer for {these}"
                comparisons.append(
                    Comparison(reference.label, dataset.name, name, "recorded", "skipped", message=message)
                )
        report.comparisons += causes.explained(subject, with_tails(comparisons, strict=self.stress))

    def insist(self, work: Job, what: str, *, on_each: bool) -> None:
        """Something must have been compared in this part of the work, or `on_each` of its data sets."""
        report = self.report
        labels = {subject.reference.label for subject, _ in work}
        found = [c for c in report.comparisons if c.test in labels and c.origin != "no R needed"]
        for name in (
            sorted({d.name for _, data in work for d in data if not d.made_up}) if on_each else [None]
        ):
            here = [c for c in found if name in (None, c.dataset)]
            if any(c.status != "skipped" for c in here):
                continue
            refusals = (
                subject.why_not(d.x) for subject, data in work for d in data if name in (None, d.name)
            )
            reason = (
                here[0].message
                if here
                else next(filter(None, refusals), "no number has the same name on both sides")
            )
            report.add_gap(f"nothing was compared{what}{f' on {name}' if name else ''}: {reason}")

    def insist_on_answers(self, path: Path) -> None:
        """For a call in a test: each answer must be in its file, those of the stress checks too."""
        report = self.report
        if self.unanswered and not self.require_live:
            state = "is for other R code, options or data" if path.exists() else "is missing"
            report.gaps[:] = [
                f"R's stored answer {state}: {path}. Run this test where R is, and commit that file."
            ]

    def insist_on_rules(self, work: Job) -> None:
        """A tolerance for a name that R's result lacks is a slip."""
        labels = {subject.reference.label for subject, _ in work}
        found = [c for c in self.report.comparisons if c.test in labels]
        if not any(c.names for c in found):
            return
        names = dict.fromkeys(name for c in found for name in c.names if name and "[" not in name)
        rules = work[0][0].rules
        for name in rules.unused([*names, *(c.quantity for c in found)]):
            self.report.add_gap(f"{rules.source}: {unknown_name('quantity', name, names)}")

    def say_what_did_not_run(self, *asked: str | os.PathLike[str]) -> None:
        """`asked` is what `crossval setup` should be given, if not the packages that are lacking."""
        sources, report, require_live = self.sources, self.report, self.require_live
        lacking = [name for name in sources.gaps if name not in OLD_VERSIONS]
        if lacking or (asked and sources.why_no_r):
            # First, since a short report shows only a few notes.
            report.notes.insert(0, f"To get what R lacks, run: {setup_command(*(asked or lacking))}")
        if sources.why_no_r:
            report.notes.append(
                f"R did not run: {sources.why_no_r}. `crossval doctor` says how to set it up."
            )
        report.notes += [f"{package} did not run: {why}." for package, why in sources.gaps.items()]
        for package, error in sources.broken.items():
            if require_live:
                report.add_gap(f"live R was required, but {package} does not load: {error}")
            elif package not in sources.gaps:
                report.notes.append(f"{package} does not load: {error}.")
