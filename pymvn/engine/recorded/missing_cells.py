"""Drawing the missing cells of a table under the normal model."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from pymvn._notes import Note, named
from pymvn.engine.recorded.rounding import observed, spreads
from pymvn.engine.statistic import Design, batch_size
from pymvn.errors import DataError
from pymvn.numerics import Array
from pymvn.numerics.resamples import fast_generator

# The completions only average out what is not known, so they are part of the statistic, with a fixed stream.
_STREAM = 1997
_WARM_UP, _LARGE = 10, 20_000
_MOST_CHAINS = 100


def check_pattern(table: Array, names: Sequence[str], design: Design) -> None:
    """Refuse a table in which some column's regression on the rest cannot be estimated."""

    def refuse(text: str, *columns: int, **facts: Any) -> NoReturn:
        advice = 'Leave a column out, or drop the incomplete rows with nan_policy="omit"'
        raise DataError(Note("missing cells", text, [names[j] for j in columns], advice=advice, **facts))

    seen, least = ~np.isnan(table), table.shape[1] + design.terms + 2
    for j in np.flatnonzero(~seen.all(axis=0)).tolist():
        if (count := seen[:, j].sum()) < least:
            text = "{columns} has {count} values, and modelling its missing cells needs at least {least}"
            refuse(text, j, count=count, least=least)
        if np.linalg.matrix_rank(design.model[seen[:, j]], tol=1e-7) < design.terms:
            refuse("{columns} is missing in a whole group of the covariates", j)
    for pair in np.argwhere(seen.T.astype(float) @ seen < 3)[:1].tolist():
        refuse("{columns} are hardly ever seen together, so their relation is unknown", *pair)
    for name in named(names, np.nanmin(table, axis=0) == np.nanmax(table, axis=0)):
        raise DataError(
            Note("constant columns", "{columns} is constant; leave out what does not vary", [name])
        )


class _Chains:
    """Chained regressions: in turn, each column's missing cells are drawn from its posterior predictive law.

    With one incomplete column, completing a normal table in this way gives a normal table exactly.
    """

    def __init__(self, standardized: Array, model: Array, count: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self.terms, self.n = model.shape[1], len(model)
        start = np.stack([np.vstack([model.T * self.n**0.5, np.nan_to_num(x.T)]) for x in standardized])
        self.columns, self.products = (
            np.repeat(x, count // len(x), axis=0) for x in (start, start @ start.mT)
        )
        holes = {
            self.terms + j: np.flatnonzero(np.isnan(column)) for j, column in enumerate(standardized[0].T)
        }
        self.holes = dict(sorted((pair for pair in holes.items() if len(pair[1])), key=lambda p: len(p[1])))
        # Filling the columns in order, each from those that are whole, starts the chains near their law.
        whole = [j for j in range(start.shape[1]) if j not in self.holes]
        for j in self.holes:
            self._redraw(j, whole)
            whole.append(j)

    def _redraw(self, j: int, predictors: list[int]) -> None:
        rows, order = self.holes[j], np.array([*predictors, j])
        part = self.columns[:, :, rows]
        seen = self.products - part @ part.mT
        root = np.linalg.cholesky(seen[:, order[:, None], order])
        count, df = len(part), self.n - len(rows) - len(predictors)
        spread = root[:, -1, -1:] / np.sqrt(self.rng.chisquare(df, (count, 1)))
        effects = root[:, -1, :-1] + spread * self.rng.standard_normal((count, len(predictors)))
        slopes = np.linalg.solve(root[:, :-1, :-1].mT, effects[..., None]).mT
        part[:, j] = (slopes @ part[:, predictors])[:, 0] + spread * self.rng.standard_normal(
            (count, len(rows))
        )
        self.columns[:, j, rows] = part[:, j]
        self.products = seen + part @ part.mT

    def sweep(self) -> Array:
        for j in self.holes:
            self._redraw(j, [k for k in range(self.columns.shape[1]) if k != j])
        return self.columns[:, self.terms :].mT


def _short_warm_up(missing: Array) -> int:
    """Chains forget their start at about the share of rows that are incomplete."""
    return min(_WARM_UP, math.ceil(math.log(0.01) / math.log(min(missing.any(axis=1).mean(), 0.9))))


def filled(
    tables: Array, count: int, design: Design, rng: np.random.Generator | None = None, *, often: bool = False
) -> Iterator[Array]:
    """At least `count` completions, in batches: of one table (1, n, p), or of `count` versions of it.

    A large table that is completed `often` gets no longer a warm-up than it needs.
    """
    _, n, p = tables.shape
    missing, centre = np.isnan(tables[0]), np.nanmedian(tables[0], axis=0)
    scale, model = spreads(observed(tables[0])), design.model
    size = max(min(batch_size(n, p + model.shape[1]), _MOST_CHAINS, count), len(tables))
    rng = rng or fast_generator(np.random.SeedSequence(_STREAM))
    warm_up = _short_warm_up(missing) if often and missing.size >= _LARGE else _WARM_UP
    try:
        chains = _Chains((tables - centre) / scale, model, size, rng)
        for _ in range(warm_up if len(chains.holes) > 1 else 0):
            chains.sweep()
        for _ in range(-(-count // size)):
            yield np.where(missing, centre + scale * chains.sweep(), tables)
    except np.linalg.LinAlgError:
        text = (
            "the columns are linearly dependent where they are observed, so the missing cells cannot be "
            "modelled"
        )
        advice = "Leave out a column that is a combination of others"
        raise DataError(Note("dependent columns", text, advice=advice)) from None


def expected_cells(deviations: Array, precision: Array) -> tuple[Array, Array]:
    """Normal deviations from the mean, each missing one replaced by its expectation given the row's others.

    Also the covariance that is left in the missing cells, summed over the rows. A filled row's Mahalanobis
    distance is that of its observed cells alone.
    """
    missing, filled = np.isnan(deviations), np.nan_to_num(deviations)
    counts, left = missing.sum(axis=1), np.zeros_like(precision)
    for count in np.unique(counts[counts > 0]).tolist():
        rows = np.flatnonzero(counts == count)
        holes = np.nonzero(missing[rows])[1].reshape(-1, count)
        block = holes[:, :, None], holes[:, None, :]
        covariances = np.linalg.inv(precision[block])
        pull = np.take_along_axis(filled[rows] @ precision, holes, axis=1)
        filled[rows[:, None], holes] = -(covariances @ pull[..., None])[..., 0]
        np.add.at(left, block, covariances)
    return filled, left
