"""Columns of which one is a combination of the others, exactly or up to its rounding."""

import numpy as np

from pymvn._notes import listed
from pymvn.assessment.cases import Cases
from pymvn.assessment.findings import Cause, Rank
from pymvn.engine.statistic import Sample
from pymvn.numerics import Array

# A combination's variance is at most this many times what rounding adds, and this share of a column's.
_OF_ROUNDING, _OF_A_COLUMN = 1.5, 0.05
_ROWS = 20_000


def _last_place(values: Array) -> Array:
    """The unit of each column's last decimal, or 0."""
    units = np.zeros(values.shape[1])
    for decimals in range(6, -1, -1):
        scaled = values * 10.0**decimals
        units[(np.abs(scaled - np.rint(scaled)) <= 1e-4 + 2e-7 * np.abs(scaled)).all(axis=0)] = (
            10.0**-decimals
        )
    return units


def _relation(correlation: Array, noise: Array, n: int) -> Array | None:
    """The columns of the tightest one, if rounding could make all of its variance."""
    p = len(noise)
    values, vectors = np.linalg.eigh(correlation)
    least, weights = max(values[0], 1e-14) / (1 - (p / n) ** 0.5) ** 2, vectors[:, 0]
    if least > min(_OF_ROUNDING * noise @ weights**2, _OF_A_COLUMN * np.max(weights**2)):
        return None
    # Each column's part in it, against the error of that part.
    errors = np.sqrt(least / n * (vectors[:, 1:] ** 2 / np.maximum(values[1:], 1e-12)).sum(axis=1))
    return np.flatnonzero(np.abs(weights) > np.minimum(5 * errors + 1e-6, np.sort(np.abs(weights))[-2] / 2))


def dependent_columns(cases: Cases) -> list[Cause]:
    values = cases.complete.values[:_ROWS]
    n, p = values.shape
    if (
        n < 2 * p + 5
        or p < 2
        or not np.isfinite(values).all()
        or not (sample := Sample(values[None])).scale.all()
    ):
        return []
    noise = np.square(_last_place(values[:500]) / sample.scale[0]) / 12 + 1e-12
    kept, involved, spare = np.arange(p), set[int](), list[str]()
    while len(kept) > 1:
        found = _relation(sample.correlation[0][np.ix_(kept, kept)], noise[kept], n)
        if found is None:
            break
        involved.update(kept[found].tolist())
        spare.insert(0, cases.names[kept[found[-1]]])
        kept = np.delete(kept, found[-1])
    names = [cases.names[j] for j in sorted(involved)]
    follow = "follows" if len(spare) == 1 else "follow"
    text = (
        f"Columns {listed(names)} are dependent: up to rounding, {listed(spare)} {follow} from the others, "
        "as a total does from its parts. A test then sees mostly the rounding."
    )
    return (
        [Cause(Rank.TABLE, "dependent columns", names, text, options={"exclude": spare}, settles=True)]
        if spare
        else []
    )
