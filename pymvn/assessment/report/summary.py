"""The verdict on each group in a sentence, the findings that lead, and the rest that is to be said."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from pymvn._notes import Note, joined, listed
from pymvn.assessment.findings import MOST_FINDINGS, Cause, Finding, Rank, Rerun
from pymvn.assessment.group import Group
from pymvn.assessment.report.causes import evidence, own_causes, slight_dependence
from pymvn.assessment.settings import Settings
from pymvn.assessment.source import Source
from pymvn.assessment.verdict import Verdict
from pymvn.numerics.resamples import enough_for

_SIGNS = {
    "one column": "the shape of one column, {}",
    "ceiling or floor": "a ceiling or floor, most of all in {}",
    "common factor": "a common factor that is not normal",
    "dependence": "dependence between columns that is not linear",
    "overall shape": "",
}
# What a cause may bring with it.
_CONSEQUENCES = {
    "outliers": "the rows that are flagged as outliers",
    "serial dependence": "the likeness of neighbouring rows",
    "skew": "the skew",
    "unequal covariances": "unequal covariances",
}
# No remedy of the first kind touches the second.
_APART = {("pooled groups", "unequal covariances"), ("skew", "repeated rows")}
_OF_THE_TABLE = ("second table", "decimal marks", "missing code")


class Opening(NamedTuple):
    verdicts: list[str]
    findings: list[Finding]
    rest: list[str]
    summary: str


def _headline(group: Group, found: Verdict) -> str:
    if found.undecided:
        return (
            f"Normality is in doubt, but was not decided at the {100 * found.alpha:g}% level: it is "
            f"rejected by {joined(found.blocked)}, with too few resamples to allow for {found.looks} tests. "
            f"Ask for {enough_for(found.alpha / found.looks):,} resamples (--resamples)."
        )
    level = f"at the {100 * found.alpha:g}% level ({evidence(found)})"
    if len(names := list(group.variables.columns)) == 1:
        alone = f"Only one column, {listed(names)}, was tested, so this is no multivariate verdict:"
        no, yes = (
            ("its residuals are not normal", "there is no evidence against normality of its residuals")
            if group.residuals
            else ("it is not normal", "there is no evidence against its normality")
        )
        return f"{alone} {no if found.rejected else yes} {level}."
    if not found.rejected:
        of = " of the residuals" if group.residuals else " behind the ratings" * bool(group.ratings)
        return f"There is no evidence against multivariate normality{of} {level}."
    kind = found.result.details.get("departure") or ""
    sign = _SIGNS.get(kind, kind).format(listed([found.result.details.get("column")]))
    subject = "residuals" if group.residuals else "data"
    if len(group.ratings) == len(names):
        subject = "variables behind the ratings"
    return (
        f"The {subject} are not multivariate normal {level}{f': the clearest sign is {sign}' * bool(sign)}."
    )


def _verdict(group: Group) -> str:
    if group.verdict is not None:
        return prefixed(group, _headline(group, group.verdict))
    reason = next(iter(group.results.values()), "no multivariate test was asked for")
    return prefixed(group, f"Normality was not tested: {reason}.")


def _doubted(note: Note, groups: list[Group]) -> Cause:
    failing = {name for group in groups for name in group.failing_columns or ()}
    grave = note.kind in _OF_THE_TABLE or (
        note.kind == "no measurement" and failing.intersection(note.columns)
    )
    options = {name: values[0] if name == "skip_lines" else list(values) for name, values in note["options"]}
    rank = Rank.TABLE if grave else Rank.ASIDE if note.kind == "group codes" else Rank.DOUBT
    text = f"{note['seen']}." + " If so, these results are wrong." * (note.kind == "missing code")
    return Cause(rank, note.kind, note.columns, text, f"{note['then']}{note['give']}.", options, bool(grave))


def _explains(cause: Cause, other: Cause, group: Group) -> bool:
    if other is cause or other.kind == "ratings" or other.rank == Rank.REPEATS:
        return False
    if cause.rank == Rank.TABLE:
        return other.rank != Rank.TABLE
    # A model's own terms are worth knowing in any case.
    if other.kind in ("pooled groups", "curved mean") or (cause.kind, other.kind) in _APART:
        return False
    if other.kind == "serial dependence" and other.columns and cause.rank > Rank.REPEATS:
        return other.kind in cause.explains
    if cause.settles and other.rank >= cause.rank:
        return True
    gross = other.kind == "outliers" and group.outliers is not None and bool(group.outliers.gross.any())
    return other.kind in cause.explains and not gross


def _folded(causes: list[Cause], group: Group) -> Iterator[tuple[Cause, list[str]]]:
    """Each cause that no other explains, and in a few words what it explains."""
    left, words = sorted(causes, key=lambda cause: cause.rank), dict[int, list[str]]()
    for cause in list(left):
        if any(cause is x for x in left):
            folded = [x for x in left if _explains(cause, x, group)]
            words[id(cause)] = [_CONSEQUENCES[x.kind] for x in folded if x.kind in _CONSEQUENCES]
            left = [x for x in left if not any(x is y for y in folded)]
    return ((cause, words[id(cause)]) for cause in left)


def _with_consequences(cause: Cause, consequences: list[str]) -> Cause:
    also = f" This may also explain {joined(list(dict.fromkeys(consequences)))}." * bool(consequences)
    return cause._replace(text=cause.text + also)


def _causes(
    groups: list[Group], of_table: list[Cause], source: Source
) -> Iterator[tuple[Group | None, Cause]]:
    first = sorted((cause for cause in of_table if cause.settles), key=lambda cause: cause.rank)[:1]
    consequences = []
    for group in groups:
        if (found := group.verdict) is not None:
            for cause, words in _folded([*first, *group.causes, *own_causes(group, found, source)], group):
                if cause in first:
                    consequences += words
                else:
                    yield group, _with_consequences(cause, words)
    yield from ((None, _with_consequences(x, consequences * (x in first))) for x in of_table)


def opening(groups: list[Group], dependent: list[Cause], source: Source, rerun: Rerun) -> Opening:
    doubted = [_doubted(note, groups) for note in source.doubts]
    ranked = sorted(_causes(groups, [*doubted, *dependent], source), key=lambda pair: pair[1].rank)
    lines = {id(group): [_verdict(group)] for group in groups}
    findings, rest, closing, shown = list[Finding](), list[str](), list[str](), set()
    grouped = groups[0].name is not None
    for group, cause in ranked:
        action, text = rerun.action(cause), prefixed(group, cause.text) if group else cause.text
        (lines[id(group or groups[0])] if group or not grouped else closing).append(f"{cause.text} {action}")
        if len(findings) < MOST_FINDINGS and (cause.kind, action) not in shown:
            findings.append(Finding(cause.kind, list(cause.columns), text, action, group and group.name))
            shown.add((cause.kind, action))
        else:
            rest.append(text if (cause.kind, action) in shown else f"{text} {action}")
    for group in groups:
        lines[id(group)] += [note.sentence for note in group.caveats]
    rest += _shared([(group, note.sentence) for group in groups for note in group.caveats], groups)
    paragraphs = [" ".join(line) for line in lines.values()]
    return Opening(list(map(_verdict, groups)), findings, rest, "\n".join([*paragraphs, *closing]))


def prefixed(group: Group, text: str) -> str:
    return text if group.name is None else f"{group.name}: {text}"


def _shared(own: list[tuple[Group, str]], groups: list[Group]) -> list[str]:
    """What all groups have in common is said once."""
    counts = Counter(text for _, text in own)
    texts = (text if counts[text] == len(groups) > 1 else prefixed(group, text) for group, text in own)
    return list(dict.fromkeys(texts))


def notes_in_words(source: Source, groups: list[Group], settings: Settings) -> list[str]:
    """Columns that were left out for one reason share a note, and so do all groups that have the same."""
    reasons: dict[str, list[str]] = {}
    for name, why in source.left_out.items():
        if why.kind != "row names":
            reasons.setdefault(str(why), []).append(name)
    notes = [*source.frame.attrs.get("notes", ()), *(note.sentence for note in source.notes)]
    if settings.transform:
        notes.append(f"All results are for the data after the {settings.transform} transformation.")
    for reason, names in reasons.items():
        notes.append(f"Left out column{'s' * (len(names) > 1)} {listed(names, len(names))}: {reason}.")
    own = [(group, note.sentence) for group in groups for note in [*group.notes, *slight_dependence(group)]]
    return [*notes, *_shared(own, groups)]
