"""The normal variables behind a table of ratings: tables like it, and its missing cells."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import ndtri

from pymvn.engine.recorded.unrounding import Arrangement, sweep
from pymvn.engine.statistic import Design, NullSampler, Sample, batch_size
from pymvn.engine.statistic.sample import uniform_whitened
from pymvn.errors import refusal
from pymvn.numerics import Array
from pymvn.numerics import polychoric as ordinal
from pymvn.numerics.resamples import fast_generator

_STREAM, _PILOTS, _REDRAWS = 1979, 12, 50
_SHRINKAGES = (0.0, 0.2, 0.5, 1.0)
_WARM_UP = 20
_correlations = WeakKeyDictionary[Sample, Array]()


class Scored(Sample):
    """Each rating is replaced by the mean of the latent variable in its category."""

    @classmethod
    def of(cls, sample: Sample) -> "Scored":
        if isinstance(sample, Scored):
            return sample
        return cls(np.stack([ordinal.scores(ordinal.coded(table)) for table in sample.x]).mT)


def latent_correlation(sample: Sample) -> Array:
    """Of the first table. It is kept as long as the sample, since the null and the details both need it."""
    if sample not in _correlations:
        _correlations[sample] = ordinal.polychoric(ordinal.coded(sample.x[0]))
    return _correlations[sample]


def tables_like(sample: Sample) -> NullSampler:
    """Normal tables with the polychoric correlations, cut so that each column has the observed counts."""
    observed, (n, p) = Scored.of(sample), sample.x.shape[1:]
    ordered, design = np.sort(observed.x[0].T), Design.intercept(n)
    values, vectors = np.linalg.eigh(latent_correlation(sample))

    def root(shrinkage: float) -> Array:
        small = values < 1 + 1e-9
        shrunk = values + shrinkage * small * (values[small].mean() - values)
        return ordinal.correlation_root((vectors * shrunk) @ vectors.T)

    def cut(latent: Array) -> Scored:
        np.put_along_axis(latent, np.argsort(latent), ordered[None], axis=-1)
        return Scored(latent.mT)

    def volume(tables: Sample) -> float:
        return float(np.linalg.slogdet(tables.correlation + 1e-6 * np.eye(p))[1].mean())

    # The estimates are noisy, and cutting adds that noise again. So the small eigenvalues are drawn together
    # until the tables are no more nearly singular than the observed one.
    rng = fast_generator(np.random.SeedSequence(_STREAM))
    pilots = uniform_whitened(rng, min(_PILOTS, batch_size(n, p)), design, p)
    volumes = np.maximum.accumulate([volume(cut(root(each) @ pilots)) for each in _SHRINKAGES])
    chosen = root(float(np.interp(volume(observed), volumes, _SHRINKAGES)))

    def draw(rng: np.random.Generator, count: int) -> Sample:
        """Like the observed table, none has dependent columns."""
        tables = cut(chosen @ uniform_whitened(rng, count, design, p))
        for _ in range(_REDRAWS):
            if not (lost := tables.degenerate).any():
                return tables
            tables.x[lost] = cut(chosen @ uniform_whitened(rng, int(lost.sum()), design, p)).x
            tables = Scored(tables.x)
        raise refusal("undefined", "the ratings agree too closely to be simulated with so few rows")

    return draw


def completed_ratings(table: Array, count: int) -> Iterator[Array]:
    """Batches of one. The latent values and the fit take turns, which allows for missing at random."""
    design = Design.intercept(len(table))
    codes = ordinal.coded(table)
    rows, columns, _, rng = Arrangement.of(np.where(codes < 0, np.nan, codes).T, design)
    codes = codes[np.ix_(columns, rows)]
    missing, filled = codes < 0, codes
    # A start with about the right correlations, since categories are slow to teach them.
    inverse = np.linalg.inv(ordinal.correlation_root(ordinal.polychoric(codes), least=0.05))
    latent = ndtri(rng.random((1, *codes.shape)))
    for turn in range(-_WARM_UP, count):
        cuts = ordinal.thresholds(filled)
        low, high = (np.where(missing, np.nan, np.take_along_axis(cuts, codes + k, axis=1)) for k in (0, 1))
        start = (inverse @ inverse)[None] if turn < -_WARM_UP // 2 else None
        sweep(latent, dict(enumerate(zip(low, high, strict=True))), design.model, rng, start)
        drawn = [np.searchsorted(cuts[j, 1 : codes[j].max() + 1], latent[0, j]) for j in range(len(cuts))]
        filled = np.where(missing, drawn, codes)
        if turn >= 0:
            whole = np.empty_like(table)
            whole[np.ix_(rows, columns)] = filled.T
            yield whole[None]
