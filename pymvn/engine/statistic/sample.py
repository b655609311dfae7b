"""A batch of data sets, and what the tests share, each computed once.

Samples arrive as (batch, n, p) and are held as (batch, p, n), so that every column is contiguous.
"""

from collections.abc import Callable
from copy import copy
from functools import lru_cache

import numpy as np

from pymvn.engine.statistic.design import Design
from pymvn.numerics import Array, chi_square, shapiro
from pymvn.numerics.blocks import by_column, is_large
from pymvn.numerics.lazy import lazy
from pymvn.numerics.legendre import doubled_ranks
from pymvn.numerics.linalg import graded_svd, gram_components, whiten
from pymvn.numerics.pairwise import gram_power_sum

BATCH_CELLS = 100_000
# A column that the others explain to this share of its standard deviation depends on them.
SINGULAR = 1e-10
# Whitening can round equal rows apart; they must still share a rank.
_WHITENED_TIE = 1e-12

# glibc hands freed memory back to the system after every batch, and faults it in again for the next, until
# it has once seen a large block freed. This block is never touched; it saves up to a third of a simulation.
np.empty(16_000_000, dtype=np.uint8)


def batch_size(n: int, p: int) -> int:
    """How many samples make a batch that stays in cache and still hides Python's overhead."""
    return max(1, BATCH_CELLS // (n * p))


@lru_cache(maxsize=2)
def _equal_weights(n: int) -> Array:
    """A product with these is a faster mean."""
    return np.full(n, 1 / n)


class Columns:
    """Columns (batch, k, n) of mean 0 and variance 1, with their univariate summaries (batch, k)."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self.n = values.shape[-1]

    @lazy
    def _moments(self) -> tuple[Array, Array]:
        def both(values: Array) -> Array:
            squares = np.square(values)
            return np.stack([np.vecdot(squares, values), np.vecdot(squares, squares)], axis=-1)

        moments = by_column(both, self.values) / self.n
        return moments[..., 0], moments[..., 1]

    @property
    def skewness(self) -> Array:
        return self._moments[0]

    @property
    def kurtosis(self) -> Array:
        return self._moments[1]

    @property
    def leptokurtic(self) -> Array:
        # The margin keeps rounding from deciding for a column whose kurtosis is exactly 3.
        return self.kurtosis > 3 + 1e-12

    @lazy
    def mean_deviation(self) -> Array:
        return by_column(lambda values: np.abs(values) @ _equal_weights(self.n), self.values)

    @lazy
    def ordered(self) -> Array:
        return np.sort(self.values, axis=-1)

    def _of_ordered(self, function: Callable[[Array], Array]) -> Array:
        if is_large(self.values.size):
            return by_column(lambda values: function(np.sort(values, axis=-1)), self.values)
        return function(self.ordered)

    def end_spans(self, share: int) -> Array:
        """The narrower of the spans of the lowest and of the highest n / share values, or of 4."""
        few = max(4, self.n // share)
        return self._of_ordered(lambda x: np.minimum(x[..., few - 1] - x[..., 0], x[..., -1] - x[..., -few]))

    @lazy
    def wilk_shortfall(self) -> Array:
        """1 - W of Shapiro and Wilk."""
        return self._of_ordered(lambda x: shapiro.shortfall(x, shapiro.wilk_weights(self.n)))

    @lazy
    def francia_shortfall(self) -> Array:
        return self._of_ordered(lambda x: shapiro.shortfall(x, shapiro.francia_weights(self.n)))

    @property
    def doubled_ranks(self) -> Array:
        if is_large(self.values.size):
            return by_column(
                lambda values: doubled_ranks(values, _WHITENED_TIE).astype(np.int32), self.values
            )
        return doubled_ranks(self.values, _WHITENED_TIE)


class Sample:
    """`count` data sets of n rows and p columns. Covariances have divisor n.

    The standardized data are `root @ whitened`. Summaries of the covariance (`scale`, `root`,
    `correlation`, `variances`) have a first axis of length 1 where the whole batch shares them.
    """

    pair_type: type[np.floating] = np.float64
    """The precision of sums over pairs of rows."""

    def __init__(self, x: Array) -> None:
        self.count, self.n, self.p = x.shape
        self.rank = min(self.p, self.n - 1)
        self.x = x

    @property
    def nominal_n(self) -> int:
        """The number of rows that the summaries speak of. It is n, except in a `StandIn`."""
        return self.n

    def columns(self, values: Array) -> Columns:
        """Summaries of standardized projections of these rows."""
        return Columns(values)

    def release(self, *, keep_whitened: bool = False) -> None:
        """Free a large table's standardized and whitened copies. They are computed again if needed."""
        if is_large(self.count * self.n * self.p):
            if "_scaled" in self.__dict__:
                self.scale = self._scaled[0]
            for name in ("_scaled", "marginals", *(() if keep_whitened else ("_factors", "decorrelated"))):
                self.__dict__.pop(name, None)

    def in_single_precision(self) -> "Sample":
        """The same, with what is computed already, but for float32 sums over pairs."""
        twin = copy(self)
        twin.pair_type = np.float32
        return twin

    @property
    def paired(self) -> tuple[Array, Array]:
        """`whitened` and `radii`, for sums over pairs of rows."""
        return self.whitened.astype(self.pair_type, copy=False), self.radii.astype(self.pair_type, copy=False)

    @lazy
    def ranks(self) -> Array:
        """Twice each value's average rank in its column, counting from 0, as (batch, p, n)."""
        return doubled_ranks(self.x.mT)

    @lazy
    @np.errstate(over="ignore", invalid="ignore", under="ignore", divide="ignore")
    def _scaled(self) -> tuple[Array, Array]:
        centred = self.x.mT.astype(float, order="C")
        mean = centred @ _equal_weights(self.n)
        centred -= mean[..., None]
        scale = np.sqrt(np.vecdot(centred, centred) / self.n)
        # The mean is within 100 standard deviations of 0, and those are from 1e-100 to 1e100.
        usual = (np.abs(mean) < 100.0 * scale) & (np.abs(np.log10(scale)) < 100.0)
        if np.count_nonzero(usual) < usual.size:
            return _scale_carefully(self.x.mT)
        centred *= np.reciprocal(scale)[..., None]
        return scale, centred

    @lazy
    def scale(self) -> Array:
        """The columns' standard deviations."""
        return self._scaled[0]

    @lazy
    def marginals(self) -> Columns:
        """The standardized columns."""
        return self.columns(self._scaled[1])

    @lazy
    def correlation(self) -> Array:
        standardized = self._scaled[1]
        return standardized @ standardized.mT / self.n

    @lazy
    def _factors(self) -> tuple[Array, Array]:
        standardized = self._scaled[1]
        if self.p < self.n:
            return whiten(standardized, self.correlation)
        left, values, right = np.linalg.svd(standardized, full_matrices=False)
        kept = slice(self.rank)
        return left[..., kept] * values[:, None, kept] / self.n**0.5, right[:, kept] * self.n**0.5

    @property
    def root(self) -> Array:
        return self._factors[0]

    @property
    def inflation(self) -> Array:
        """Each column's variance inflation factor: the diagonal of the correlation's inverse."""
        return np.asarray(np.square(np.linalg.inv(self.root)).sum(axis=1))

    @property
    def whitened(self) -> Array:
        """Whitened by Cholesky's root of the correlation, which is the cheapest way."""
        return self._factors[1]

    @lazy
    def degenerate(self) -> Array:
        """Which data sets have a constant column or, where n > p, dependent columns."""
        constant = (self.scale == 0).any(axis=-1)
        if self.p >= self.n:
            return constant
        return constant | (np.diagonal(self.root, axis1=1, axis2=2).min(axis=-1) < SINGULAR)

    @lazy
    def _covariance_svd(self) -> tuple[Array, Array, Array]:
        relative = self.scale / self.scale.max(axis=-1, keepdims=True)
        return graded_svd(relative[..., None] * self.root)

    def _rotated(self, rotation: Array) -> Columns:
        return self.columns(rotation @ self.whitened)

    @lazy
    def residuals(self) -> Columns:
        """Whitened by the symmetric root of the covariance."""
        left, _, right = self._covariance_svd
        return self._rotated(left @ right)

    @lazy
    def _correlation_svd(self) -> tuple[Array, Array, Array]:
        return np.linalg.svd(self.root, full_matrices=False)

    @property
    def correlation_variances(self) -> Array:
        """The eigenvalues of the correlation, largest first."""
        return self._correlation_svd[1] ** 2

    def correlation_components(self, most: int) -> Columns:
        """The leading principal components of the standardized data, each standardized."""
        return self.columns(self._correlation_svd[2][:, :most] @ self.whitened)

    @lazy
    def decorrelated(self) -> Columns:
        """Standardized, then whitened by the symmetric root of the correlation: free of units."""
        left, _, right = self._correlation_svd
        return self._rotated(left @ right)

    @lazy
    def _wide_components(self) -> tuple[Array, Array] | None:
        if self.p < self.n:
            return None
        relative = self.scale / self.scale.max(axis=-1, keepdims=True)
        return gram_components(relative[..., None] * self._scaled[1])

    @lazy
    def components(self) -> Columns:
        """Standardized principal components, largest first."""
        wide = self._wide_components
        return self.columns(wide[1]) if wide else self._rotated(self._covariance_svd[2])

    @lazy
    def variances(self) -> Array:
        """The components' shares of the total variance."""
        squares = wide[0] if (wide := self._wide_components) else self._covariance_svd[1] ** 2
        return squares / squares.sum(axis=-1, keepdims=True)

    @lazy
    def radii(self) -> Array:
        """Squared Mahalanobis distances from the mean."""
        return np.einsum("bpn,bpn->bn", self.whitened, self.whitened)

    @lazy
    def mean_radius(self) -> Array:
        """The mean length of the whitened rows."""
        return np.sqrt(self.radii).mean(axis=-1)

    @lazy
    def uniform_radii(self) -> Array:
        """The chi-square(p) distribution function at the radii."""
        return chi_square.cdf(self.p, self.radii)

    @lazy
    def directions(self) -> Array:
        """The whitened rows at unit length; zero for a row at the mean, which has no direction."""
        lengths = np.sqrt(self.radii)
        return self.whitened / np.where(lengths > _WHITENED_TIE, lengths, np.inf)[:, None]

    @lazy
    def b1(self) -> Array:
        """Mardia's measure of skewness."""
        return np.maximum(gram_power_sum(self.whitened, 3), 0.0) / self.n**2

    @lazy
    def b2(self) -> Array:
        """Mardia's measure of kurtosis."""
        return np.einsum("bn,bn->b", self.radii, self.radii) / self.n


def uniform_whitened(rng: np.random.Generator, count: int, design: Design, p: int) -> Array:
    """What is left of normal samples' residuals, once their covariance is taken out."""
    n = len(design.basis)
    return Sample(design.residuals(rng.standard_normal((count, min(p, n - 1), n)).mT)).whitened


class ColouredSample(Sample):
    """Whitened data given a covariance: that of `like`, which has one data set or as many, or the identity.

    What the covariance fixes is taken from `like`, and so is computed once for a whole simulation.
    """

    def __init__(self, whitened: Array, p: int, like: Sample | None) -> None:
        self.count, self.rank, self.n = whitened.shape
        self.p, self._white, self._like = p, whitened, like
        self._wide_components = None

    @lazy
    def x(self) -> Array:
        return (self.scale[..., None] * self._scaled[1]).mT

    @lazy
    def _scaled(self) -> tuple[Array, Array]:
        if self._like is None:
            return np.ones((1, self.p)), self._white
        return self._like.scale, self._like.root @ self._white

    @lazy
    def _factors(self) -> tuple[Array, Array]:
        return np.eye(self.p)[None] if self._like is None else self._like.root, self._white

    @lazy
    def correlation(self) -> Array:
        return self.root @ self.root.mT

    @lazy
    def _covariance_svd(self) -> tuple[Array, Array, Array]:
        return self._correlation_svd if self._like is None else self._like._covariance_svd

    @lazy
    def _correlation_svd(self) -> tuple[Array, Array, Array]:
        if self._like is None:
            return self.root, np.ones((1, self.p)), self.root
        return self._like._correlation_svd

    def _rotated(self, rotation: Array) -> Columns:
        return self.marginals if self._like is None else super()._rotated(rotation)


NullSampler = Callable[[np.random.Generator, int], Sample]


def normal_sampler(design: Design, p: int, like: Sample | None = None) -> NullSampler:
    return lambda rng, count: ColouredSample(uniform_whitened(rng, count, design, p), p, like)


def _scale_carefully(columns: Array) -> tuple[Array, Array]:
    """Standardize despite a large offset, extreme units or a constant column."""
    unit = np.ldexp(0.5, np.frexp(np.abs(columns).max(axis=-1, keepdims=True))[1])
    centred = np.ascontiguousarray(columns / unit)
    for _ in range(2):  # The second pass removes the rounding of the first mean.
        centred -= centred.mean(axis=-1, keepdims=True)
    scale = np.sqrt(np.square(centred).mean(axis=-1, keepdims=True))
    return (scale * unit)[..., 0], centred / np.where(scale > 0, scale, 1.0)
