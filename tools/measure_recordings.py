"""The level and power of `omnibus` on values as they were recorded, and of `underlying_normality` on ratings.

    measure_recordings.py [TABLE ...] [--share 0.1]

prints the manual's tables; `--share` runs that part of the replications. Each call has 99 resamples, and
otherwise takes the route of a default call.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import crossval
import pymvn
from crossval.power.alternatives.kinds import members
from crossval.r.session import RFunction, session
from crossval.tables import markdown_table
from pymvn.engine.call import run
from pymvn.engine.entries import METHODS
from pymvn.engine.request import Request
from pymvn.numerics import Array
from pymvn.numerics.threads import one_thread

Row = list[str | Callable[[], str]]
Draw = Callable[[int, int, np.random.Generator], Array]
share = 1.0

_TWO_INSTRUMENTS = "round_sd={0}, heap_sd={1}, heap_by=row"
_PRESSURE = "round_sd=0.16, heap_sd=0.8, heap_share=0.4"
_INCHES, _LOG = "round_sd=0.333, convert=2.54", "round_log=0.143, cv=0.4"
# In words, the modifiers, n, p, and whether three groups are covariates.
DEVELOPED: list[tuple[str, str, int, int, bool]] = [
    ("Two significant digits", "digits=2", 200, 4, False),
    ("Three significant digits", "digits=3", 10_000, 4, False),
    ("Half of the rows to 0.1, half to 1", _TWO_INSTRUMENTS.format(0.1, 1), 200, 4, False),
    ("Half of the rows to 0.05, half to 0.5", _TWO_INSTRUMENTS.format(0.05, 0.5), 200, 4, False),
    ("Half of the rows to 0.02, half to 0.2", _TWO_INSTRUMENTS.format(0.02, 0.2), 5_000, 4, False),
    ("Whole inches, in whole centimetres", _INCHES, 300, 4, False),
    ("Whole inches, in whole centimetres", _INCHES, 5_000, 4, False),
    ("To 0.16, and 40% to 0.8, like blood pressure", _PRESSURE, 300, 4, False),
    ("The log of a rounded lognormal", _LOG, 200, 4, False),
    ("To 0.5, centred within groups", "round_sd=0.5, centred_groups=3", 200, 4, False),
    ("To 0.5, 20% missing, groups", "round_sd=0.5, missing=0.2", 1_000, 4, True),
    ("To 0.3, at correlation 0.999", "round_sd=0.3, rho=0.999", 200, 4, False),
]
HELD_OUT: list[tuple[str, str, int, int, bool]] = [
    ("Two digits, spread 25%", "digits=2, cv=0.25", 120, 6, False),
    ("Two digits in one column", "digits=2, rounded_columns=1, rho=0.7", 500, 3, False),
    ("To 0.04, and 70% to 0.6, like minutes", "round_sd=0.04, heap_sd=0.6, heap_share=0.7", 150, 3, False),
    ("Exact, but 25% to 0.7", "heap_sd=0.7, heap_share=0.25, rho=0.3", 400, 5, False),
    ("To 0.2, and 50% to 0.4", "round_sd=0.2, heap_sd=0.4", 250, 8, False),
    ("Whole pounds, in tenths of a kilogram", "round_sd=0.15, convert=4.536", 400, 2, False),
    ("Whole degrees Celsius, in Fahrenheit", "round_sd=0.25, convert=1.8", 250, 4, False),
    ("The log of counts near 20", "round_log=0.05, cv=0.6", 600, 3, False),
    ("To 0.7, centred within five groups", "round_sd=0.7, centred_groups=5", 300, 3, False),
    ("To 0.5, at correlation 0.99", "round_sd=0.5, rho=0.99", 150, 3, False),
    ("Heaps, groups", _PRESSURE, 1_000, 4, True),
    ("Two digits, 10% missing", "digits=2, missing=0.1", 1_000, 4, False),
    ("Inches, heaped at half feet", f"{_INCHES}, heap_sd=1.998, heap_share=0.1", 1_000, 4, False),
    ("Heaps, missing at random, groups", f"{_PRESSURE}, missing=0.15, missing_given=1", 1_000, 4, True),
    ("Heaps, centred, 10% missing", f"{_PRESSURE}, centred_groups=2, missing=0.1", 1_000, 4, False),
]


def pvalue(test: str, x: Array, rng: np.random.Generator, **options: Any) -> float:
    request = Request.of(METHODS[test], {"rng": rng, "nan_policy": "model", **options})
    with one_thread(), warnings.catch_warnings(action="ignore", category=pymvn.PymvnWarning):
        return run(replace(request, usual_resamples=99), x, named_from=None).result.pvalue


def rate(test: str, draw: Draw, n: int, p: int, count: int, seed: str, **options: Any) -> Callable[[], str]:
    count = max(1, round(share * count))

    def measure() -> str:
        samples, rng = (np.random.default_rng([k, n, p, *seed.encode()]) for k in (1, 2))
        tables = (draw(n, p, samples) for _ in range(count))
        if test == "discnorm":
            function = RFunction(Path(__file__).with_suffix(".R"), "bootstrap_pvalue")
            answers = session().call_each(function, np.stack(list(tables)), list(range(count)))
            return f"{np.mean([answer.values['pvalue'] <= 0.05 for answer in answers]):.2f}"
        return f"{np.mean([pvalue(test, x, rng, **options) <= 0.05 for x in tables]):.3f}"

    return measure


def of_law(law: str) -> Draw:
    return lambda n, p, rng: crossval.draw(law, n, p, rng=rng)


def _sizes(cases: list[tuple[str, str, int, int, bool]]) -> Iterator[Row]:
    yield ["Recorded as", "n", "p", "Size", "Tables"]
    for words, modifiers, n, p, grouped in cases:
        law, groups = f"normal({'rho=0.5, ' * ('rho' not in modifiers)}{modifiers})", np.arange(n) % 3
        count = 1_000 if n < 500 else 400

        def draw(
            n: int, p: int, rng: np.random.Generator, law: str = law, shifts: Array = groups * grouped
        ) -> Array:
            return np.asarray(of_law(law)(n, p, rng) + 0.8 * shifts[:, None])

        covariates = {"covariates": groups.astype(str)} if grouped else {}
        yield [words, f"{n:,}", str(p), rate("omnibus", draw, n, p, count, law, **covariates), f"{count:,}"]


def developed() -> Iterator[Row]:
    return _sizes(DEVELOPED)


def held_out() -> Iterator[Row]:
    return _sizes(HELD_OUT)


def power() -> Iterator[Row]:
    """Each table is of the next law of the group `applied`, and the rows of the table share their samples."""
    shapes, laws = [(50, 3), (100, 5), (200, 10)], members("applied(rho=0.5)")
    yield ["Recorded", *(f"n={n}, p={p}" for n, p in shapes)]
    for words, heaped in (("Exactly", 0), ("All to 0.5", 1), ("Half of the cells to 0.5", 0.5)):

        def draw(n: int, p: int, rng: np.random.Generator, heaped: float = heaped) -> Array:
            x = crossval.draw(laws[rng.integers(len(laws))], n, p, rng=rng)
            step = 0.5 * x.std(axis=0)
            return np.where(rng.random(x.shape) < heaped, np.round(x / step) * step, x)

        yield [words, *(rate("omnibus", draw, n, p, 900, "applied") for n, p in shapes)]


def sums() -> Iterator[Row]:
    """Four correlated scales, each the sum of five-point items that have normal variables behind them."""
    yield ["Items", "Their correlation", "Kurtosis of a sum", "Sums", "Normal, rounded as coarsely"]
    for items, r in product((5, 10), (0.1, 0.4)):

        def draw(n: int, p: int, rng: np.random.Generator, items: int = items, r: float = r) -> Array:
            traits = crossval.draw("normal(rho=0.5)", n, p, rng=rng)[..., None]
            behind = r**0.5 * traits + (1 - r) ** 0.5 * rng.standard_normal((n, p, items))
            return np.asarray(np.searchsorted(stats.norm.ppf(_USUAL), behind).sum(axis=-1), dtype=float)

        many = draw(200_000, 1, np.random.default_rng(1))[:, 0]
        twin = of_law(f"normal(rho=0.3, round_sd={1 / many.std():.3f})")
        rates = (rate("omnibus", each, 200, 4, 600, "sums") for each in (draw, twin))
        yield [str(items), str(r), f"{stats.kurtosis(many, fisher=False):.2f}", *rates]


_USUAL = (0.1, 0.35, 0.65, 0.9)
_RATED_SHAPES = [(100, 4), (300, 6), (500, 15)]


def rated(law: str, below: tuple[float, ...] = _USUAL, middle: float = 0.0, missing: bool = False) -> Draw:
    """Cut at the law's own quantiles."""
    shares = np.diff([0, *below, 1]).round(6).tolist()

    def draw(n: int, p: int, rng: np.random.Generator) -> Array:
        x = crossval.draw(f"{law[:-1]}, ratings={shares})", n, p, rng=rng)
        x[rng.random(n) < middle] = (len(shares) + 1) // 2
        if missing:
            x[:, 1:][(x[:, :1] > 3) & (rng.random((n, p - 1)) < 0.4)] = np.nan
        return x

    return draw


def _any_thresholds(n: int, p: int, rng: np.random.Generator) -> Array:
    behind = crossval.draw("normal(rho=0.4)", n, p, rng=rng)
    cuts = (np.sort(rng.uniform(-1.8, 1.8, rng.integers(1, 7))) for _ in range(p))
    x = np.transpose([np.searchsorted(each, z) for each, z in zip(cuts, behind.T, strict=True)])
    # A constant column is refused.
    return x if np.ptp(x, axis=0).all() else _any_thresholds(n, p, rng)


_NORMAL = "normal(rho=0.4)"
NORMAL_BEHIND = {
    "Two points": rated(_NORMAL, (0.4,)),
    "Three points, correlation 0.8": rated("normal(rho=0.8)", (0.3, 0.7)),
    "Five points": rated(_NORMAL),
    "Five points, half at the lowest": rated(_NORMAL, (0.5, 0.75, 0.9, 0.97)),
    "Seven points": rated(_NORMAL, (0.04, 0.15, 0.35, 0.65, 0.85, 0.96)),
    "Two to seven points, any thresholds": _any_thresholds,
    "Five points, 14% missing at random": rated(_NORMAL, missing=True),
}
OTHER_BEHIND = {
    "t(5)": rated("multivariate_t(df=5, rho=0.4)"),
    "A gamma(3) factor": rated("factor_model(factor='gamma(shape=3)', rho=0.4)"),
    "5% always tick the middle": rated(_NORMAL, middle=0.05),
    "t(10)": rated("multivariate_t(df=10, rho=0.4)"),
    "Clayton's copula": rated("clayton_copula(tau=0.3)"),
}


def ratings() -> Iterator[Row]:
    """1,000 normal tables and 300 of each other kind; half as many with 15 columns or missing cells."""
    yield ["Behind the ratings", *(f"n={n}, p={p}" for n, p in _RATED_SHAPES)]
    for words, draw in (NORMAL_BEHIND | OTHER_BEHIND).items():
        count = 1_000 if words in NORMAL_BEHIND else 300
        counts = [count // (1 + (p == 15 or "missing" in words)) for _, p in _RATED_SHAPES]
        cells = zip(_RATED_SHAPES, counts, strict=True)
        yield [words, *(rate("underlying_normality", draw, *shape, k, words) for shape, k in cells)]


def discnorm() -> Iterator[Row]:
    """The first 100 of the same tables. It needs R with the package discnorm."""
    yield ["Behind the ratings", *(f"n={n}, p={p}" for n, p in _RATED_SHAPES[:2])]
    for words, draw in list(OTHER_BEHIND.items())[:3]:
        yield [words, *(rate("discnorm", draw, n, p, 100, words) for n, p in _RATED_SHAPES[:2])]


TABLES = {table.__name__: table for table in (developed, held_out, power, sums, ratings, discnorm)}


def main() -> None:
    global share
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(TABLES))
    parser.add_argument("--share", type=float, default=1.0)
    arguments = parser.parse_args()
    share = arguments.share
    for name in arguments.tables or list(TABLES)[:-1]:
        rows = list(TABLES[name]())
        found = iter(Parallel(-1)(delayed(cell)() for row in rows for cell in row if callable(cell)))
        header, *lines = ([cell if isinstance(cell, str) else next(found) for cell in row] for row in rows)
        print(f"\n{name}\n\n{markdown_table(header, lines)}", flush=True)


if __name__ == "__main__":
    main()
