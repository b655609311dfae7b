"""A seeded search for data on which Python and live R part ways."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path

import numpy as np

from crossval.errors import CrossvalError
from crossval.power.alternatives.kinds import draw
from crossval.r.inputs import Dataset
from crossval.r.session import DEFAULT_TIMEOUT
from crossval.references.sources import AnswerSource, Sources
from crossval.references.tolerances import is_singular
from crossval.verification import causes, references_file
from crossval.verification.case_files import folder_name, write_case
from crossval.verification.comparison import compare
from crossval.verification.declared import Declared
from crossval.verification.given_data import HowRead, resolve
from crossval.verification.outcome import Comparison, with_tails
from crossval.verification.own.variations import resembling
from crossval.verification.selection import Implementation, Subject, subjects_for
from crossval.verification.shrinking import shrunk
from crossval.verification.wording import left_out, sentence
from pymvn._for_crossval import METHODS, Array, Progress, Sample, printable

_LAWS = (
    *("normal", "normal(rho=0.9)", "multivariate_t(df=3)", "multivariate_laplace", "normal_mixture(shift=4)"),
    *("uniform", "exponential", "lognormal", "student_t(df=2)", "beta(a=0.5, b=0.5)", "chi_square(df=8)"),
)


def _changed(x: Array, rng: np.random.Generator) -> tuple[Array, list[str]]:
    p = x.shape[1]
    changes: dict[str, Callable[[Array], Array]] = {
        "mixed": lambda x: x @ (np.eye(p) + rng.uniform(-0.5, 0.5, (p, p))),
        "rounded": lambda x: np.round(x / x.std(axis=0) * rng.choice([2, 10])),
        "rescaled": lambda x: x * 10.0 ** rng.uniform(-1.5, 1.5, p),
        "shifted": lambda x: x + x.std(axis=0) * rng.uniform(-100, 100, p),
    }
    applied = [name for name in changes if rng.random() < 0.25]
    for name in applied:
        x = changes[name](x)
    return x, applied


def generated(seed: int, index: int) -> Dataset:
    """The search's data set number `index`: a law, a size, and perhaps mixing, units, an offset or ties."""
    rng = np.random.default_rng([seed, index])
    p = int(rng.choice([1, 2, 2, 2, 3, 3, 4, 5, 6, 8, 12]))
    n = max(5, p + 2, int(np.exp(rng.uniform(np.log(5), np.log(200)))))
    law = _LAWS[rng.integers(len(_LAWS))]
    x = draw(law, n, p, rng=rng)
    if p == 1 and rng.random() < 0.7:
        return Dataset(
            f"#{index} beta on [0, 1], n={n}", rng.beta(rng.uniform(0.4, 2), rng.uniform(0.4, 2), (n, 1))
        )
    x, applied = _changed(x, rng)
    return Dataset(", ".join([f"#{index} {law}", f"n={n}", f"p={p}", *applied]), x)


def _for_own(declared: Declared, listed: list[Dataset], seed: int, index: int) -> Dataset:
    """Like the data that the reference lists, if it lists any."""
    if not listed:
        (dataset,) = resolve(generated(seed, index), [], HowRead({}, declared.reading.form))
        return replace(dataset, made_up=True)
    rng = np.random.default_rng([seed, index, 2])
    like, law = listed[rng.integers(len(listed))], _LAWS[rng.integers(len(_LAWS))]
    if rng.random() < 0.3:
        return resembling(like, f"#{index} rows of {like.name}", None, rng)
    name = f"#{index} {like.name} with {law} values"
    return resembling(like, name, lambda n, p: _changed(draw(law, n, p, rng=rng), rng)[0], rng)


@dataclass(repr=False)
class SearchReport:
    """`mismatches` has the first comparison of each failing pair of data set and reference."""

    datasets: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    mismatches: list[Comparison] = field(default_factory=list)
    cases: dict[Path, Comparison] = field(default_factory=dict)
    """The folder of each shrunk case: one per reference."""
    notes: Counter[str] = field(default_factory=Counter)
    not_compared: dict[str, None] = field(default_factory=dict)

    @property
    def exit_code(self) -> int:
        return 1 if self.mismatches else 0 if self.counts["agree"] else 2

    def __repr__(self) -> str:
        lines = [f"{text} [{count}]" for text, count in sorted(self.notes.items())]
        lines += [f"Mismatch: {sentence(found)}" for found in self.mismatches[:50]]
        lines += [f"Shrunk, in {folder}: {sentence(found)}" for folder, found in self.cases.items()]
        tally = ", ".join(f"{count:,} {status.replace('_', ' ')}" for status, count in self.counts.items())
        verdict = ("AGREE", "DISAGREE", "NOTHING COMPARED")[self.exit_code]
        closing = f"{verdict}: {self.datasets:,} data sets against live R; {tally}"
        return "\n".join(map(printable, [*lines, closing + left_out(list(self.not_compared))]))


def _is_degenerate(x: Array) -> bool:
    complete = x[np.isfinite(x).all(axis=1)]
    return bool(x.size) and (len(complete) < 3 or is_singular(complete))


def _suits_own(listed: list[Dataset], dataset: Dataset) -> bool:
    """On dependent columns both sides' answers may be rounding errors, unless the user's own are such."""
    return not _is_degenerate(dataset.x) or any(_is_degenerate(each.x) for each in listed)


def _suits(subject: Subject, dataset: Dataset) -> bool:
    x, simulated = dataset.x, subject.reference.function.name.endswith("_simulated")
    return len(x) > 2 and not simulated and not Sample(x[None]).degenerate[0] and subject.why_not(x) is None


def _first_mismatch(subject: Subject, comparisons: list[Comparison]) -> Comparison | None:
    return next((c for c in causes.explained(subject, comparisons) if c.status == "disagree"), None)


@dataclass(frozen=True)
class _Target:
    subject: Subject
    source: AnswerSource
    data: Callable[[int], Dataset]
    """By their number in the search."""
    suits: Callable[[Dataset], bool]
    timeout: float

    def compare(self, dataset: Dataset) -> list[Comparison]:
        assert self.source.session is not None
        answer = self.subject.ask(self.source.session, dataset, self.timeout)
        return with_tails(compare(self.subject, dataset, self.source, answer), strict=True)

    def mismatch(self, dataset: Dataset) -> Comparison | None:
        return _first_mismatch(self.subject, self.compare(dataset)) if self.suits(dataset) else None

    def smallest(self, found: Comparison) -> Comparison:
        def same_fault(dataset: Dataset) -> bool:
            again = self.mismatch(dataset)
            return again is not None and (bool(again.message), again.names[:1]) == fault

        assert found.data is not None
        fault = bool(found.message), found.names[:1]
        return self.mismatch(shrunk(found.data, same_fault)) or found


def _subjects(
    tests: str | Iterable[str] | None,
    impl: Implementation | str | None,
    config: str | os.PathLike[str] | None,
    seed: int,
) -> Iterator[tuple[Subject, Callable[[int], Dataset], Callable[[Dataset], bool]]]:
    if config is None:
        data = lru_cache(1)(partial(generated, seed))
        yield from (
            (s, data, partial(_suits, s))
            for s in subjects_for(tests, impl)
            if tests or s.reference.test in METHODS
        )
        return
    for declared in references_file.load(config, tests)[0]:
        listed = declared.datasets([]) if declared.data is not None or declared.reading.chooses else []
        data = lru_cache(1)(partial(_for_own, declared, listed, seed))
        yield from ((subject, data, partial(_suits_own, listed)) for subject in declared.subjects(impl))


def _note(report: SearchReport, comparisons: list[Comparison]) -> None:
    report.counts.update(c.status for c in comparisons)
    report.not_compared |= dict.fromkeys(part for c in comparisons for part in c.omitted)
    apart = (c for c in comparisons if c.status in ("r_error", "skipped", "known_difference"))
    report.notes.update(
        {f"{c.status.replace('_', ' ')}: {c.test}, {c.reference}: {c.message[:150]}" for c in apart}
    )


def search(
    *,
    tests: str | Iterable[str] | None = None,
    impl: Implementation | str | None = None,
    count: int = 1_000,
    seed: int = 1,
    per_dataset: int = 8,
    out: str | os.PathLike[str] = "mismatches",
    timeout: float = DEFAULT_TIMEOUT,
    config: str | os.PathLike[str] | None = None,
) -> SearchReport:
    """Compare with live R on `count` seeded data sets of many sizes and laws.

    Each data set goes to `per_dataset` of the references that take it, drawn at random. The first mismatch
    with a reference is shrunk, and written under `out` as a CSV file with an R script that shows it.
    `tests`, `impl` and `config` are as in `verify`; by default all the tests of the catalog are searched.
    A reference of your own that lists its data gets tables with the same columns, groups and missing cells.
    """
    sources, report = Sources(), SearchReport()
    targets = [
        _Target(subject, source, data, suits, timeout)
        for subject, data, suits in _subjects(tests, impl, config, seed)
        for source in sources.live(subject.reference).values()
    ]
    report.notes.update(f"{package} did not run: {why}" for package, why in sources.gaps.items())
    if not targets:
        raise CrossvalError(f"a search needs live R: {sources.why_no_r or '; '.join(report.notes)}")
    unreached = dict.fromkeys(target.subject.reference.label for target in targets if config or tests)
    with Progress("crossval search", count) as progress:
        for index in range(count):
            shuffled = (targets[i] for i in np.random.default_rng([seed, index, 1]).permutation(len(targets)))
            chosen = list(islice((t for t in shuffled if t.suits(t.data(index))), per_dataset))
            report.datasets += bool(chosen)
            for target in chosen:
                _note(report, comparisons := target.compare(target.data(index)))
                if any(c.status in ("agree", "disagree") for c in comparisons):
                    unreached.pop(target.subject.reference.label, None)
                if found := _first_mismatch(target.subject, comparisons):
                    report.mismatches.append(found)
                    reference = target.subject.reference
                    if (folder := Path(out, folder_name(reference))) not in report.cases:
                        report.cases[folder] = target.smallest(found)
                        write_case(folder, reference, target.source, report.cases[folder])
            progress.advance()
    report.not_compared |= dict.fromkeys(
        f"{label}, for which no data set gave an answer" for label in unreached
    )
    return report
