"""The verdict on a group, in plain sentences: what was found, how large it is, and what would mend it."""

import math
from collections import Counter

import numpy as np

from pymvn._notes import Note, joined, listed
from pymvn._output.text import pvalue_clause
from pymvn.assessment.checks import serial
from pymvn.assessment.group import Group
from pymvn.assessment.settings import FOR_RATINGS, Settings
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
_MANY_OUTLIERS = 0.05
_SLIGHT_KURTOSIS = 0.05
# Weaker autocorrelation than this hardly moves the third and fourth moments' variances.
_SLIGHT_CORRELATION = 0.2


def _evidence(found: Verdict) -> str:
    shared = f" after allowing for {found.looks} tests" if found.looks > 1 else ""
    return f"{found.label}, {pvalue_clause(found.pvalue, bound=found.is_bound)}{shared}"


def _headline(group: Group, found: Verdict) -> str:
    if found.undecided:
        return (
            f"Normality is in doubt, but was not decided at the {100 * found.alpha:g}% level: it is "
            f"rejected by {joined(found.blocked)}, with too few resamples to allow for {found.looks} tests. "
            f"Ask for {enough_for(found.alpha / found.looks):,} resamples (--resamples)."
        )
    level = f"at the {100 * found.alpha:g}% level ({_evidence(found)})"
    if len(names := list(group.variables.columns)) == 1:
        alone = f"Only one column, {listed(names)}, was tested, so this is no multivariate verdict."
        no, yes = (
            ("Its residuals are not normal", "There is no evidence against normality of its residuals")
            if group.residuals
            else ("It is not normal", "There is no evidence against its normality")
        )
        return f"{alone} {no if found.rejected else yes} {level}."
    if not found.rejected:
        of = " of the residuals" if group.residuals else " behind the ratings" * bool(group.ratings)
        return f"There is no evidence against multivariate normality{of} {level}."
    kind = found.result.details.get("departure") or ""
    sign = _SIGNS.get(kind, kind).format(listed([found.result.details.get("column")]))
    subject = "residuals" if group.residuals else "data"
    if found.result.test == FOR_RATINGS:
        subject = "variables behind the ratings"
    return (
        f"The {subject} are not multivariate normal {level}{f': the clearest sign is {sign}' * bool(sign)}."
    )


def _about_columns(group: Group, found: Verdict) -> list[str]:
    columns, count = group.failing_columns, group.variables.shape[1]
    if columns is None or count == 1:
        return []
    if not columns:
        named = found.result.details.get("departure") in ("one column", "ceiling or floor")
        return [] if named else ["No column stands out by itself."]
    if len(columns) == 1:
        return [f"Column {listed(columns)} is not normal by itself."]
    return [f"Columns {listed(columns, 5)} are not normal by themselves."]


def _mended_without_outliers(group: Group) -> bool:
    return group.without_outliers is not None and not group.without_outliers.rejected


def _about_size(group: Group) -> list[str]:
    if group.sizes is None or _mended_without_outliers(group):
        return []
    ratio, low, high = group.sizes.relative_kurtosis
    interval = f"{low:.2f} to {high:.2f}" if high < 3 * ratio else f"from {low:.2f} to far higher"
    measured = f"Relative kurtosis is {ratio:.2f} (95% interval {interval})"
    if max(high - 1, 1 - low) <= _SLIGHT_KURTOSIS:
        return [f"{measured}, so normal-theory standard errors of covariances are about right on average."]
    if low <= 1 <= high:
        return [f"{measured}, which leaves open whether normal-theory variances of covariances are off."]
    change = f"{abs(math.sqrt(ratio) - 1):.0%} {'larger' if ratio > 1 else 'smaller'}"
    return [
        f"{measured}: covariances have about {ratio:.2f} times the variance that normal theory gives them, "
        f"so their true standard errors are some {change}."
    ]


def _about_outliers(group: Group, first: Verdict) -> list[str]:
    if (found := group.outliers) is None or not (count := int(found.flagged.sum())):
        return []
    if not first.rejected and np.isnan(found.pvalues).all():
        return []  # MVN's rules flag rows of most normal tables.
    order = np.flatnonzero(found.flagged)[np.argsort(-found.distances[found.flagged], kind="stable")]
    rows = list(found.labels[order])
    if count == 1:
        columns = found.columns[order[0]] if group.variables.shape[1] > 1 else ()
        flags = (
            f"Row {listed(rows)} is flagged as an outlier{f', mostly for {listed(columns)}' * bool(columns)}."
        )
    elif count <= 5:
        flags = f"Rows {listed(rows)} are flagged as outliers."
    else:
        flags = f"{count:,} rows are flagged as outliers; the farthest are {listed(rows[:5])}."
    sentences = [flags]
    if count > max(5, _MANY_OUTLIERS * len(found.flagged)):
        sentences.append("So many are more likely a long tail or a group of their own than stray errors.")
    if (second := group.without_outliers) is None:
        return sentences
    if second.rejected == first.rejected:
        outcome = "the verdict stands"
    else:
        outcome = "normality is rejected" if second.rejected else "there is no evidence against normality"
    return [*sentences, f"Without {'it' if count == 1 else 'them'} {outcome} ({_evidence(second)})."]


def _about_transformation(group: Group) -> list[str]:
    if (second := group.after_transformation) is None:
        return []
    columns: dict[str, list[str]] = {}
    for name, how in group.transformation.items():
        columns.setdefault(how, []).append(name)
    taking = f"Taking {joined([f'{how} of {listed(names)}' for how, names in columns.items()])}"
    if not second.rejected:
        return [f"{taking} would mend it ({_evidence(second)}, optimistic as these data chose it)."]
    if _mended_without_outliers(group) or not group.transformation.keys() & set(group.failing_columns or ()):
        return []
    those = "that column" if len(group.transformation) == 1 else "those columns"
    return [f"{taking} would help {those}, but the verdict would stand ({_evidence(second)})."]


def _serial_evidence(found: serial.Serial) -> str:
    where = "their distances from the centre" if found.column is None else listed([found.column])
    # The normal approximation says nothing of the far tail.
    shown = "p < 0.0001" if found.pvalue < 1e-4 else pvalue_clause(found.pvalue)
    return f"lag-1 correlation {found.correlation:.2f} in {where}, {shown}"


def about_order(group: Group, *, slight: bool) -> list[Note]:
    """Slight dependence gets a note, and any other is part of the verdict."""
    found = group.serial
    if (
        found is None
        or found.pvalue > serial.LEVEL
        or slight != (abs(found.correlation) < _SLIGHT_CORRELATION)
    ):
        return []
    columns, evidence = [] if found.column is None else [found.column], _serial_evidence(found)
    if slight:
        text = "neighbouring rows are slightly related ({evidence}); the p-values assume not"
        return [Note("serial dependence", text, columns, evidence=evidence)]
    if found.column is None:
        advice = "the variance seems to change along the table, which by itself gives heavy tails"
    elif group.residuals:
        advice = "unless the rows are only sorted, the model lacks a trend, a lag or a grouping"
    else:
        advice = "unless the rows are only sorted, model the series or the groups, and test the residuals"
    text = (
        "neighbouring rows are related ({evidence}), but all p-values and intervals assume independent rows: "
    )
    return [Note("serial dependence", text + advice, columns, evidence=evidence)]


def _paragraph(group: Group) -> list[str]:
    """The verdict, which is empty if there is none, and the sentences that follow it."""
    if (found := group.verdict) is None:
        reason = next(iter(group.results.values()), "no multivariate test was asked for")
        return ["", prefixed(group, f"Normality was not tested: {reason}.")]
    sentences = [note.sentence for note in about_order(group, slight=False)]
    if found.rejected:
        sentences += [*_about_columns(group, found), *_about_size(group)]
    sentences += [*_about_outliers(group, found), *_about_transformation(group)]
    sentences += [note.sentence for note in group.caveats]
    return [prefixed(group, _headline(group, found)), "".join(f" {text}" for text in sentences)]


def paragraphs(groups: list[Group], closing: list[Note], *, grouped: bool) -> list[list[str]]:
    """One for each group. What concerns the whole table ends a single paragraph, or follows several."""
    found = [_paragraph(group) for group in groups]
    if grouped:
        return found + [["", note.sentence] for note in closing]
    found[0][1] += "".join(f" {note.sentence}" for note in closing)
    return found


def prefixed(group: Group, text: str) -> str:
    return text if group.name is None else f"{group.name}: {text}"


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
    own = [
        (group, note.sentence)
        for group in groups
        for note in [*group.notes, *about_order(group, slight=True)]
    ]
    counts = Counter(text for _, text in own)
    texts = (text if counts[text] == len(groups) > 1 else prefixed(group, text) for group, text in own)
    return [*notes, *dict.fromkeys(texts)]
