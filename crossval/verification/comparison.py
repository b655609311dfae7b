"""One Python function against one answer from R."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from crossval.r.inputs import Dataset
from crossval.r.session import Answer
from crossval.r.values import encoded
from crossval.references import tolerances
from crossval.references.definition import GIVEN, Numbers, Reference
from crossval.references.sources import AnswerSource
from crossval.references.tolerances import Tolerance
from crossval.user_code import describe
from crossval.verification.outcome import Comparison, Origin, has_lost_its_tail, measured
from crossval.verification.own.judging import judged, why_not_comparable
from crossval.verification.own.names import is_pvalue
from crossval.verification.returned import Returned
from crossval.verification.selection import Subject
from pymvn import DataError
from pymvn._for_crossval import Array


def tolerance_for(
    subject: Subject, quantity: str, x: Array, values: Numbers, ours: Numbers, condition: float = 1.0
) -> Tolerance:
    if quantity == "simulated_pvalue":
        resamples = ours.get("n_resamples") or tolerances.our_resamples(values)
        return tolerances.simulation_error(
            values[quantity],
            ours.get(quantity, math.nan),
            values["given.resamples"],
            resamples,
            values.get("given.weight", 1.0),
        )
    usual = tolerances.for_conditioning(subject.reference.tolerance(quantity, x, values), condition)
    return subject.rules.tolerance(_names(quantity), usual)


def _names(quantity: str) -> tuple[str, str]:
    return quantity.rstrip("0123456789"), quantity


def _bounded(subject: Subject, found: Comparison) -> Comparison:
    """mnt's search bounds a maximum from below only. Where R finds no `peak`, this is the one upper bound."""
    if subject.impl is None or found.data is None:
        return found
    thorough = Subject(subject.reference).numbers(found.data.x, {})["statistic"]
    if found.python <= 1.1 * thorough + 1e-9:
        return found
    return replace(
        found, status="disagree", message=f"over a tenth above the maximum that pymvn finds, {thorough!r}"
    )


def refusal(subject: Subject, base: Comparison, error: BaseException, r_answered: bool) -> Comparison:
    """To refuse what R answers is to disagree, unless the data are singular and R's answer is noise."""
    if not isinstance(error, DataError) or subject.impl is not None:
        return replace(base, status="disagree", message=f"the Python function raised {describe(error)}")
    assert base.data is not None
    if r_answered and not tolerances.is_singular(base.data.x):
        return replace(base, status="disagree", message=f"pymvn refuses data that R answers: {error}")
    return replace(base, status="skipped", message=f"pymvn refuses these data: {error}")


def heading(subject: Subject, dataset: Dataset, source: AnswerSource) -> Comparison:
    reference = subject.reference
    origin: Origin = "live" if source.session else "recorded"
    described = reference.describe(source.versions)
    return Comparison(
        reference.label,
        dataset.name,
        described,
        origin,
        "agree",
        data=dataset,
        packages=reference.packages,
        omitted=dataset.omitted,
    )


def _with_drift(live: list[Comparison], recorded: list[Comparison]) -> list[Comparison]:
    """The same result of Python's against R's two answers. These differ where only one of them agrees."""
    before = {c.quantity: c for c in recorded}
    # Format 1 has other names, and so can speak only for all the numbers at once.
    all_agreed = all(c.status == "agree" for c in recorded) and bool(recorded)

    def marked(c: Comparison) -> Comparison:
        old = before.get(c.quantity)
        agreed = old.status == "agree" if old else all_agreed and not math.isnan(c.difference)
        if agreed and c.status == "disagree":
            return replace(c, status="drifted", recorded=old.r if old else None)
        return replace(c, recorded=old.r) if old and not agreed and c.status == "agree" else c

    return list(map(marked, live))


def _against_own(
    subject: Subject, dataset: Dataset, base: Comparison, answer: Answer, earlier: Answer | None
) -> list[Comparison]:
    assert subject.impl is not None
    if error := answer.error or why_not_comparable(answer):
        if dataset.is_optional:
            return [replace(base, status="skipped", message=f"R refuses these data ({error})")]
        return [replace(base, status="r_error", message=error)]
    given = dataset.for_python()
    try:
        returned = subject.impl(given)
    except (Exception, SystemExit) as raised:
        return [refusal(subject, base, raised, r_answered=True)]
    found = judged(answer, returned, subject.rules, dataset, base)
    if dataset.layout and encoded(given) != encoded(dataset.for_python()):
        found.append(replace(base, status="disagree", message="the Python function changed its input"))
    if earlier is None or earlier.error or earlier.whole == answer.whole:
        return found
    return _with_drift(found, judged(earlier, returned, subject.rules, dataset, base))


def _against_port(subject: Subject, base: Comparison, answer: Answer, known: str | None) -> list[Comparison]:
    reference, port, dataset = subject.reference, subject.reference.port, base.data
    assert port is not None and dataset is not None
    if answer.error:
        return [
            replace(base, status="known_difference" if known else "r_error", message=known or answer.error)
        ]
    try:
        returned = port.run(port.table(dataset.x))
    except DataError as error:
        return [refusal(subject, base, error, r_answered=True)]
    condition = tolerances.condition_number(dataset.x, in_own_units=reference.needs_eigenvectors)

    def usual(names: Sequence[str]) -> Tolerance:
        return tolerances.for_conditioning(
            tolerances.PVALUE if is_pvalue(names) else tolerances.NEAR_ZERO, condition
        )

    rules = replace(
        subject.rules, usual=usual, resamples={"p.value": port.resamples} if port.resamples else {}
    )
    found = judged(answer, returned, rules, dataset, base)
    if not known:
        return found
    differing = (c for c in found if c.status != "agree")
    return [
        *(c for c in found if c.status == "agree"),
        *(replace(c, status="known_difference", message=known) for c in islice(differing, 1)),
    ]


def _unmatched(ours: Numbers, in_r: Numbers, reference: Reference) -> list[str]:
    """What a user's function named, and R does not."""
    others = ours.others if isinstance(ours, Returned) and not reference.from_impl else ()
    return [f"Python's {name}" for name in others if name not in in_r]


def compare(subject: Subject, dataset: Dataset, source: AnswerSource, answer: Answer) -> list[Comparison]:
    reference, x = subject.reference, dataset.x
    base = replace(heading(subject, dataset, source), r_warnings=answer.warnings)
    earlier = source.recorded.answers.get(dataset.digest) if source.session and source.recorded else None
    if subject.declared:
        return _against_own(subject, dataset, base, answer, earlier)
    known = next((d.explanation for d in reference.differences if d.applies(x, source.versions)), None)
    if reference.port is not None:
        return _against_port(subject, base, answer, known)
    if known and subject.impl is not None:
        return []
    try:
        ours = {} if answer.error and reference.ours else subject.numbers(dataset.for_python(), answer.values)
    except (Exception, SystemExit) as error:
        return [refusal(subject, base, error, not all(map(math.isnan, answer.values.values())))]
    if answer.error:
        return [
            replace(base, status="known_difference" if known else "r_error", message=known or answer.error)
        ]

    condition = tolerances.condition_number(x, in_own_units=reference.needs_eigenvectors)
    base = replace(base, omitted=(*base.omitted, *_unmatched(ours, answer.values, reference)))
    comparisons = []
    for quantity, expected in answer.values.items():
        required = subject.impl is None or _names(quantity)[0] in ("statistic", "maximum")
        if quantity.startswith(GIVEN) or not (required or quantity in ours):
            continue
        tolerance = tolerance_for(subject, quantity, x, answer.values, ours, condition)
        actual = float(ours.get(quantity, math.nan))
        found = measured(
            replace(base, quantity=quantity, names=_names(quantity)), actual, expected, tolerance
        )
        # A random answer, or one that rests on R's random choices, cannot be said to drift.
        if earlier and quantity in earlier.values and tolerance.side == "both" and not reference.ours:
            recorded = earlier.values[quantity]
            if not tolerance.accepts(expected, recorded) and not (
                math.isnan(expected) and math.isnan(recorded)
            ):
                found = replace(found, recorded=recorded)
        if found.status == "agree" and not (known and has_lost_its_tail(found)):
            comparisons.append(_bounded(subject, found) if quantity == "maximum" else found)
        elif quantity not in ours:
            wanted = "statistic" if quantity == "maximum" else quantity
            message = f"the Python function gives no {wanted!r}, only: {', '.join(ours)}"
            comparisons.append(replace(found, status="disagree", message=message))
        elif known:
            comparisons.append(replace(found, status="known_difference", message=known))
        elif found.recorded is not None and tolerance.accepts(actual, found.recorded):
            comparisons.append(replace(found, status="drifted"))
        elif math.isnan(expected):
            undefined = replace(found, status="r_error", message="R's answer is NA or NaN")
            both = replace(found, status="skipped", message="undefined on both sides")
            comparisons.append(both if math.isnan(actual) else undefined)
        else:
            comparisons.append(found)
    return comparisons
