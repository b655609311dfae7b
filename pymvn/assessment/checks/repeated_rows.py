"""Whether rows are copies of each other, or several belong to one subject."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import betainc

from pymvn.assessment.checks.structure import MOST_LEVELS, Structure
from pymvn.assessment.findings import Cause, Rank
from pymvn.engine.statistic import Sample
from pymvn.numerics import Array

_BEYOND_CHANCE, _ALIKE, _FEWEST_ROWS, _MANY = 1e-4, 0.2, 10, 0.1
_INDEPENDENT = "Every p-value here assumes independent rows."


def _splitter(found: Structure, owners: Array) -> dict[str, list[str]]:
    """As options: a column, such as the occasion, at each level of which no owner comes twice."""
    for name, codes in sorted(found.unused(), key=lambda pair: pair[1].max()):
        pairs = pd.Series(owners * (codes.max() + 2) + codes)
        left = pairs.duplicated().sum() / max(1, len(owners) - len(np.unique(owners)))
        if len(codes) / (codes.max() + 1) >= _FEWEST_ROWS and left <= 0.03:
            return {"by": [name]}
    return {}


def _copies(found: Structure) -> Iterator[Cause]:
    frame, n = found.cases.frame, len(found.cases.frame)
    if frame.iloc[:, 0].is_unique or (count := int(frame.duplicated().sum())) < max(3, n / 50):
        return
    # So many pairs of distinct normal rows would agree by chance, with each column's own share of ties.
    distinct, sample = frame.drop_duplicates(), Sample(found.cases.values[None])
    counts = [column.value_counts().to_numpy() for _, column in distinct.items()]
    chance = np.prod([(each @ (each - 1) + 1) / len(distinct) ** 2 for each in counts])
    volume = np.sqrt(max(np.linalg.det(sample.correlation[0]), 1e-6)) if sample.scale.all() else 1.0
    # People who answer all items alike are no copies either.
    least = 0.3 * n if max(map(len, counts)) <= MOST_LEVELS else 0
    if len(counts) > 1 and count > max(5 * n**2 * chance / volume, least):
        owners = frame.groupby(list(frame.columns), sort=False).ngroup().to_numpy()
        text = f"{count:,} of the {n:,} rows repeat another row exactly. {_INDEPENDENT}"
        advice = "Keep one of each, as DataFrame.drop_duplicates does, unless they are different cases."
        rank = Rank.REPEATS if (many := count >= _MANY * n) else Rank.PARTIAL
        yield Cause(rank, "repeated rows", (), text, advice, _splitter(found, owners), many)


def _correlation_within(errors: Array, codes: Array) -> float:
    """The largest intraclass correlation of a column, among those beyond chance."""
    _, level, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    n, k = len(codes), len(sizes)
    centred = errors - errors.mean(axis=0)
    between = np.array([(np.bincount(level, column) ** 2 / sizes).sum() for column in centred.T])
    share = np.minimum(between / np.maximum(np.square(centred).sum(axis=0), 1e-300), 1)
    clear = (
        betainc((n - k) / 2, (k - 1) / 2, 1 - share) < _BEYOND_CHANCE / len(share) ** 0.5
        if n > k
        else share > 1
    )
    return float((1 - (1 - share) * (n - 1) / max(n - k, 1))[clear].max(initial=0))


def _errors_beside(found: Structure, name: str) -> Array:
    """Less their trend in a column of numbers. Rows of one rank or one day are alike, but are no subject."""
    cases, column = found.cases, found.column(name)
    if column.dtype.kind in "fiu":
        ranks = column.rank(pct=True).fillna(0.5).to_numpy(dtype=float)
        cases = found.with_covariates(np.vander(ranks, 4)[:, :-1])
    return cases.errors(cases.values[None])[0]


def _subjects(found: Structure) -> Iterator[Cause]:
    many = {
        name: codes
        for name, codes in found.unused()
        if codes.max() >= MOST_LEVELS and found.may_be_labels(name)
    }
    alike = {
        name: _correlation_within(_errors_beside(found, name)[x >= 0], x[x >= 0]) for name, x in many.items()
    }
    if alike and alike[name := max(alike, key=alike.__getitem__)] >= _ALIKE:
        codes = many[name]
        text = (
            f"The {len(codes):,} rows come from {codes.max() + 1:,} values of {name!r}, and the rows of "
            f"each are alike (correlation up to {alike[name]:.2f}). {_INDEPENDENT}"
        )
        options = _splitter(found, codes) or found.formula_with(found.factor(name))
        yield Cause(
            Rank.REPEATS, "repeated rows", [name], text, "Add it to the model.", options, settles=True
        )


def repeated_rows(found: Structure) -> list[Cause]:
    return [*_subjects(found), *_copies(found)][:1]
