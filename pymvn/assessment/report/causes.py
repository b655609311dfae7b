"""What a group's own checks have seen, as causes with their sentences."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pymvn._input.formulas import as_name
from pymvn._notes import Note, joined, listed
from pymvn._output.text import pvalue_clause
from pymvn.assessment.checks import serial
from pymvn.assessment.columns.remedies import LOG
from pymvn.assessment.findings import Cause, Rank
from pymvn.assessment.group import Group
from pymvn.assessment.report import advice
from pymvn.assessment.settings import FOR_RATINGS
from pymvn.assessment.source import Source
from pymvn.assessment.verdict import Verdict

_STRONG_CORRELATION = 0.45
_SWAPS_TRIED, _WELL_APART = 12, 2
_IN_A_FORMULA = {
    LOG: "log({})",
    "log(1 + x)": "log1p({})",
    "the square root": "sqrt({})",
    "the reciprocal": "I(1/{})",
    "the square": "I({}^2)",
}


def evidence(found: Verdict) -> str:
    shared = f" after allowing for {found.looks} tests" if found.looks > 1 else ""
    return f"{found.label}, {pvalue_clause(found.pvalue, bound=found.is_bound)}{shared}"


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


def _mends(second: Verdict | None) -> bool:
    return second is not None and not second.rejected


def _about_size(group: Group) -> list[str]:
    if _mends(group.without_outliers) or (group.outliers is not None and group.outliers.gross.any()):
        return ["If the flagged rows are right, the tails are heavier than normal."]
    if group.sizes is None:
        return []
    low, high = group.sizes.standard_errors
    kurtosis = f"Relative kurtosis is {group.sizes.relative_kurtosis.estimate:.2f}"
    if group.variables.shape[1] == 1:
        return [f"{kurtosis}, and the variance's standard error is {low:.2f} times that of normal theory."]
    return [
        f"{kurtosis}, and the standard errors of the variances and covariances are {low:.2f} to {high:.2f} "
        "times those of normal theory."
    ]


def _swapped(group: Group, label: object) -> list[str]:
    """Two cells of a far row whose exchange would make it an ordinary one."""
    table = group.variables.iloc[:, :_SWAPS_TRIED]
    if group.residuals or (own := table.index == label).sum() != 1:
        return []
    row, rest = table[own].to_numpy()[0], table[~own].to_numpy()
    far = np.abs(row[:, None] - rest.mean(axis=0)) / np.maximum(rest.std(axis=0), 1e-300)
    pairs = (x for x in combinations(range(len(row)), 2) if min(far[x, x]) > 5 and max(far[x, x[::-1]]) < 3)
    return [f"Its values of {listed(table.columns[list(x)])} seem to be swapped." for x in pairs][:1]


def _outliers(group: Group, first: Verdict) -> Iterator[Cause]:
    if (found := group.outliers) is None or not (count := int(found.flagged.sum())):
        return
    if not first.rejected and np.isnan(found.pvalues).all():
        return  # MVN's rules flag rows of most normal tables.
    order = np.flatnonzero(found.flagged)[np.argsort(-found.distances[found.flagged], kind="stable")]
    rows, columns = list(found.labels[order]), found.columns[order[0]] if group.variables.shape[1] > 1 else ()
    if count == 1:
        sentences = [
            f"Row {listed(rows)} is flagged as an outlier{f', mostly for {listed(columns)}' * bool(columns)}."
        ]
    elif count <= 5:
        sentences = [f"Rows {listed(rows)} are flagged as outliers."]
    else:
        sentences = [f"{count:,} rows are flagged as outliers; the farthest are {listed(rows[:5])}."]
    sentences += [x.replace("Its", "The first's") if count > 1 else x for x in _swapped(group, rows[0])]
    if (second := group.without_outliers) is not None:
        outcome = "normality is rejected" if second.rejected else "there is no evidence against normality"
        outcome = "the verdict stands" if second.rejected == first.rejected else outcome
        sentences.append(f"Without {'it' if count == 1 else 'them'} {outcome} ({evidence(second)}).")
    decisive = not first.rejected or _mends(second) or 0 < found.gross.sum() <= 5 or found.apart > _WELL_APART
    action = (
        "Check such rows against their source. If they are right, report the analysis with and without them."
    )
    yield Cause(Rank.REMEDY if decisive else Rank.ASIDE, "outliers", columns, " ".join(sentences), action)


def _transformed(group: Group, source: Source) -> dict[str, str]:
    """As options."""
    names, how = list(group.variables.columns), group.transformation
    left, _, right = (source.formula or "~ 1").partition("~")
    if list(how.values()) == [LOG] * len(names):
        return {"transform": "log"}
    if (
        source.fitted
        or not set(how.values()) <= _IN_A_FORMULA.keys()
        or "(" in left
        or len(names) > _SWAPS_TRIED
    ):
        return {}
    responses = (_IN_A_FORMULA.get(how.get(name, ""), "{}").format(as_name(name)) for name in names)
    return {"formula": f"{' + '.join(responses)} ~{right}"}


def _transformation(group: Group, found: Verdict, source: Source) -> Iterator[Cause]:
    if (second := group.after_transformation) is None:
        return
    columns: dict[str, list[str]] = {}
    for name, how in group.transformation.items():
        columns.setdefault(how, []).append(name)
    taking = f"Taking {joined([f'{how} of {listed(names)}' for how, names in columns.items()])}"
    without, failing = group.without_outliers, set(group.failing_columns or ())
    if not second.rejected:
        rank = Rank.LOGARITHM if list(columns) == [LOG] else Rank.REMEDY
        text = f"{taking} would mend it ({evidence(second)}, optimistic as these data chose it)."
        text = " ".join([*_about_columns(group, found), text])
        # Rows far beyond all others are the likelier cause, if leaving them out serves better.
        if without and group.outliers and without.pvalue > second.pvalue:
            rank = Rank.PARTIAL if group.outliers.apart > _WELL_APART else rank
    elif not _mends(without) and failing.intersection(group.transformation):
        those, rank = "that column" if len(group.transformation) == 1 else "those columns", Rank.PARTIAL
        text = f"{taking} would help {those}, but the verdict would stand ({evidence(second)})."
    else:
        return
    action, options = "Analyse the transformed columns.", _transformed(group, source)
    yield Cause(rank, "skew", group.transformation, text, action, options, rank != Rank.PARTIAL)


def _serial_evidence(found: serial.Serial) -> str:
    where = "their distances from the centre" if found.column is None else listed([found.column])
    # The normal approximation says nothing of the far tail.
    shown = "p < 0.0001" if found.pvalue < 1e-4 else pvalue_clause(found.pvalue)
    return f"lag-1 correlation {found.correlation:.2f} in {where}, {shown}"


def slight_dependence(group: Group) -> list[Note]:
    found = group.serial
    if found is None or found.pvalue > serial.LEVEL or found.matters:
        return []
    text = "neighbouring rows are slightly related ({evidence}); the p-values assume not"
    return [Note("serial dependence", text, filter(None, [found.column]), evidence=_serial_evidence(found))]


def _order(group: Group) -> Iterator[Cause]:
    found = group.serial
    if found is None or not found.matters or group.outliers_adjoin:
        return
    if found.column is None:
        action = "Model the variance, which seems to change along the table. That alone gives heavy tails."
    elif group.residuals:
        action = "Unless the rows are only sorted, add a trend, a lag or a grouping to the model."
    else:
        action = "Unless the rows are only sorted, model the series or the groups, and test the residuals."
    text = (
        f"Neighbouring rows are related ({_serial_evidence(found)}), but all p-values and intervals assume "
        "independent rows."
    )
    strong, columns = abs(found.correlation) >= _STRONG_CORRELATION, list(filter(None, [found.column]))
    rank = Rank.SERIES if strong else Rank.PARTIAL
    yield Cause(rank, "serial dependence", columns, text, action, explains=["outliers"] * strong)


def _mostly_ratings(group: Group) -> bool:
    return len(group.ratings) > max(1, group.variables.shape[1] / 3)


def _shape(group: Group, found: Verdict) -> Iterator[Cause]:
    """What is left to say where nothing would mend the table."""
    details, sentences = found.result.details, [*_about_columns(group, found), *_about_size(group)]
    kind, columns = details.get("departure") or "overall shape", group.failing_columns or []
    if group.outliers is not None and group.outliers.beyond:
        sentences.append(
            "Many rows are far out for a normal law, which is a matter of shape, and not of outliers."
        )
    if kind == "ceiling or floor":
        text = f"Many values of {details['column']!r} are piled at one end of its range."
        yield Cause(Rank.REMEDY, kind, [details["column"]], " ".join([text, *sentences]), advice.FOR_CEILING)
        return
    action = (
        advice.FOR_CLUSTERS
        if kind == "clusters"
        else advice.for_shape(group.group_sizes, regression=group.residuals or group.variables.shape[1] == 1)
    )
    if found.result.test == FOR_RATINGS and _mostly_ratings(group):
        action = advice.FOR_OTHER_RATINGS
    kind = {"a few outliers": "heavy tails"}.get(kind, kind)
    yield Cause(
        Rank.SHAPE, kind, columns, " ".join(sentences) or "The departure has no simple cause.", action
    )


def own_causes(group: Group, found: Verdict, source: Source) -> Iterator[Cause]:
    yield from (*_order(group), *_transformation(group, found, source), *_outliers(group, found))
    if found.rejected:
        yield from _shape(group, found)
    if _mostly_ratings(group) and not (found.rejected and found.result.test == FOR_RATINGS):
        text = f"Columns {listed(group.ratings, 4)} are ratings."
        yield Cause(Rank.ASIDE, "ratings", group.ratings, text, advice.FOR_RATINGS)
