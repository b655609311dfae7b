"""One entry per test: its statistic, limits, invariances and citation."""

import inspect
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np

from pymvn._input.arrays import Data
from pymvn._input.options import Options
from pymvn._notes import Note
from pymvn.engine.entries.keywords import DEFAULTS, Keywords
from pymvn.engine.entries.r_names import our_name
from pymvn.engine.statistic import Evaluation, NullSampler, Sample
from pymvn.errors import refusal, unknown_name
from pymvn.numerics import Array
from pymvn.numerics.resamples import default_resamples

if TYPE_CHECKING:
    import pandas as pd

# Changes to the data that leave a statistic's value alone. "scale" is one factor for all columns,
# "units" a positive factor for each.
SHIFT_AND_SCALE = frozenset({"shift", "scale"})
SYMMETRIC = SHIFT_AND_SCALE | {"row_order", "column_order"}
UNIT_FREE = SYMMETRIC | {"units"}
ORTHOGONAL = SYMMETRIC | {"rotation"}
AFFINE = UNIT_FREE | ORTHOGONAL | {"affine"}


Hypothesis = Literal[
    "normality",
    "underlying normality",
    "univariate normality",
    "uniformity",
    "exponentiality",
    "the extreme-value law",
    "independence",
    "equal laws",
]
Growth = Literal["linear", "quadratic", "quartic"]
MAX_ROWS: dict[Growth, int | None] = {"linear": None, "quadratic": 250_000, "quartic": 300}


ANY_N = (4, np.inf)


class Publication(NamedTuple):
    authors: str
    year: int
    title: str
    where: str


_LISTED = tomllib.loads(files("pymvn.engine.entries").joinpath("papers.toml").read_text(encoding="utf-8"))
PAPERS = {key: Publication(*entry) for key, entry in _LISTED.items()}


@dataclass(frozen=True)
class Method:
    """A test: its public function, and `evaluate(sample, **options)`, its statistic for a batch."""

    function: Callable[..., Any]
    evaluate: Callable[..., Evaluation]
    title: str
    detects: str
    papers: Sequence[str]
    """By their keys in papers.toml."""
    citation: str = ""
    """For the catalog. By default it is the first paper, in short."""
    family_help: str = ""
    """Parameters and details that the test shares with others, written as in a docstring."""
    example: str = "skewed"
    """For the help, unless the docstring has Examples: stock data by name, or a line that makes the data."""
    defaults: Keywords = field(default_factory=Keywords)
    """Of the shared keywords, where they are not the usual ones."""
    invariances: frozenset[str] = AFFINE
    hypothesis: Hypothesis = "normality"
    formula_n: tuple[int, float] | None = None
    """The range of n in which a published formula gives the p-value; None if there is no formula."""
    min_n: int = 4
    min_p: int = 1
    max_p: int | None = None
    wide: bool = False
    """Works with n < p + 2."""
    growth: Growth = "linear"
    cost: str = "n p^2"
    effort: float = 1.0
    """Time per cell of data against that of a simple moment; it enters the default number of resamples."""
    fixed_null: bool | Callable[[int, int, Mapping[str, Any]], bool] = False
    """The statistic sees the data through one whitening only, so one simulation serves every covariance.

    Without this claim the null is drawn given the covariance, which is slower and always right.
    """
    steady_null: Callable[[int, int], bool] = lambda n, p: False
    """The null law changes so little with the covariance that a study may pool it over a cell's samples."""
    scalable: bool = False
    """The statistic takes only the summaries that a `StandIn` carries over, so one may serve at large n."""
    single_precision: Callable[[int, int], bool] = lambda n, p: False
    """The statistic's time goes into sums over `Sample.paired`, so float32 is worth a trial."""
    smooth: bool = False
    """The statistic is made of moments or broad kernels, which only very coarse rounding disturbs."""
    coarsest_step: float = np.inf
    """For a test of one column's law: in standard errors of the mean, the rounding above which it warns."""
    limit: Callable[[int, int, Mapping[str, Any]], str | None] = lambda n, p, options: None
    """Why these options do not suit this n and p, if they do not."""
    null: Callable[..., Evaluation] | None = None
    """`null(rng, count, n, p, **options)`, where the null law can be drawn without normal samples."""
    resample: Callable[[np.random.Generator, int, Sample], Sample] | None = None
    """`resample(rng, count, observed)`, where the null permutes the data."""
    fitted_null: Callable[[Sample], NullSampler] | None = None
    """`fitted_null(observed)`, where the null is a model of the test's own."""
    complete: Callable[[Array, int], Iterator[Array]] | None = None
    """`complete(table, count)` gives batches of completions under that model."""
    refuse: Callable[[Data], Note | None] | None = None
    """Why a table, whose cells may be missing, is outside the test's domain, if it is."""
    one_stream: bool = False
    """Its null samples come one after another from `rng` itself, and so on one thread."""
    version: int = 1
    """Raise it when the statistic or its p-value changes: an unfinished study then recomputes this test."""
    name: str = field(init=False)
    options: Options = field(init=False, repr=False)
    shared: Keywords = field(init=False, repr=False)
    """The shared keywords that the function takes, with their defaults."""
    docstring: str = field(init=False, repr=False)
    """As it was written, without the text that tests share."""

    def __post_init__(self) -> None:
        name, unpacked = self.function.__name__, get_args(self.function.__annotations__.get("shared"))
        taken = unpacked[0].__annotations__ if unpacked else ()
        first = [f"{x.authors} ({x.year}), {x.where}." for x in map(PAPERS.__getitem__, self.papers)][:1]
        derived = {
            "name": name,
            "options": Options(self.function, name, besides=taken),
            "shared": {key: default for key, default in (DEFAULTS | self.defaults).items() if key in taken},
            "docstring": inspect.cleandoc(self.function.__doc__ or ""),
            "citation": self.citation or "".join(first),
        }
        vars(self).update(derived)

    @property
    def is_multivariate(self) -> bool:
        """It tests a table's rows for normality, of their own or behind them."""
        return self.hypothesis in ("normality", "underlying normality")

    def conditional(self, n: int, p: int, options: Mapping[str, Any]) -> bool:
        """Whether the null law is drawn given the observed covariance."""
        if self.fitted_null is not None:
            return True
        if self.null is not None or self.hypothesis != "normality":
            return False
        return not (self.fixed_null(n, p, options) if callable(self.fixed_null) else self.fixed_null)

    def resamples(self, n: int, p: int) -> int:
        """By default."""
        return default_resamples(self.workload(n, p))

    def has_formula(self, n: int) -> bool:
        return self.formula_n is not None and self.formula_n[0] <= n <= self.formula_n[1]

    def workload(self, n: int, p: int) -> float:
        """The work of one evaluation, in the units of `default_resamples`."""
        per_row = {"linear": p, "quadratic": max(p, n / 25), "quartic": max(p, n**3 / 500)}[self.growth]
        return self.effort * n * per_row

    def unfit_shape(self, n: int, p: int, options: Mapping[str, Any], max_rows: int | None) -> str | None:
        max_rows = max_rows or MAX_ROWS[self.growth]
        if not self.wide and n < p + 2:
            return _too_wide(self.name, n, p)
        if n < self.min_n:
            return f"{self.name} needs at least {self.min_n} rows; there are {n}"
        if p < self.min_p:
            return f"{self.name} needs at least {self.min_p} columns; there are {p}"
        if self.max_p is not None and p > self.max_p:
            return f"{self.name} takes at most {self.max_p} columns; there are {p}"
        if max_rows is not None and n > max_rows:
            return (
                f"{self.name} takes time {self.growth} in n, so it stops at {max_rows:,} rows; there are "
                f"{n:,}. Raise max_rows, or use a linear-time test: omnibus, mardia, doornik_hansen, "
                "likelihood_projection, pc_jarque_bera or pc_mgf"
            )
        return (reason := self.limit(n, p, options)) and f"{self.name}: {reason}"

    def check_shape(self, n: int, p: int, options: Mapping[str, Any], max_rows: int | None = None) -> None:
        if reason := self.unfit_shape(n, p, options, max_rows):
            raise refusal("shape", reason)

    @np.errstate(under="ignore")
    def on(self, sample: Sample, options: Mapping[str, Any]) -> Evaluation:
        return self.evaluate(sample, **options)


METHODS: dict[str, Method] = {}


def _too_wide(name: str, n: int, p: int) -> str:
    why = "all Mahalanobis radii are equal" if n == p + 1 else "the covariance is singular"
    message = f"{name} needs at least p + 2 = {p + 2} rows; with n = {n} and p = {p}, {why}."
    if p > n:
        message += " Rows must be observations: if the table is transposed, pass its transpose."
    wide = ", ".join(m.name for m in METHODS.values() if m.wide and m.hypothesis == "normality")
    return f"{message} Tests that work with p >= n: {wide} (from 5 rows)"


def method(name: str) -> Method:
    if not (found := METHODS.get(name) or METHODS.get(our_name(name))):
        raise ValueError(unknown_name("test", name, METHODS))
    return found


def normality_method(name: str) -> Method:
    found = method(name)
    if not found.is_multivariate:
        raise ValueError(f"{name} tests {found.hypothesis}, not multivariate normality")
    return found


def catalog() -> "pd.DataFrame":
    """One row per test: what it detects, its limits, cost, invariances, options and citation.

    See Also
    --------
    omnibus : The test to start with.

    Examples
    --------
    >>> import pymvn
    >>> pymvn.catalog().query("works_for_wide_data and hypothesis == 'normality'").test.tolist()
    ['omnibus', 'pc_jarque_bera', 'pc_kurtosis', 'pc_skewness']
    """
    import pandas as pd

    rows = [
        {
            "test": entry.name,
            "title": entry.title,
            "hypothesis": entry.hypothesis,
            "detects": entry.detects,
            "default_pvalue": "asymptotic" if entry.formula_n else "monte_carlo",
            "min_n": entry.min_n,
            "max_n": MAX_ROWS[entry.growth],
            "min_p": entry.min_p,
            "max_p": entry.max_p,
            "works_for_wide_data": entry.wide,
            "cost": entry.cost,
            "invariances": tuple(sorted(entry.invariances)),
            "options": dict(entry.options.defaults),
            "citation": entry.citation,
        }
        for _, entry in sorted(METHODS.items())
    ]
    return pd.DataFrame(rows).astype({"max_n": "Int64", "max_p": "Int64"})
