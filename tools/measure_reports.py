"""Measure the figures of docs/assessment-accuracy.md: python tools/measure_reports.py [PART]... [--share 0.2]

The parts are outliers, masking, coverage, serial and columns; by default all of them, which takes
about a quarter of an hour on one core. Columns have correlation 0.5 unless a table says otherwise.
"""

import argparse
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pymvn._output.text import text_table
from pymvn.assessment.cases import Cases
from pymvn.assessment.checks import serial
from pymvn.assessment.checks.effect_sizes import effect_sizes
from pymvn.assessment.columns.failing import failing_columns
from pymvn.assessment.outliers.calibrated import calibrated_outliers
from pymvn.numerics import Array
from pymvn.numerics.threads import one_thread

SHAPES = [(30, 2), (30, 12), (100, 5), (100, 12), (1000, 2), (1000, 12)]
Rng = np.random.Generator
Draw = Callable[[Rng, int, int], Cases]


def normal(rng: Rng, n: int, p: int, rho: float = 0.5) -> Array:
    return rho**0.5 * rng.standard_normal((n, 1)) + (1 - rho) ** 0.5 * rng.standard_normal((n, p))


def cases(values: Array, covariates: Array | None = None) -> Cases:
    return Cases(pd.DataFrame(values).rename(columns="x{}".format), covariates)


def in_groups(values: Array, size: int) -> Cases:
    level = np.arange(len(values)) // size
    return cases(values + level[:, None] % 3, np.eye(level.max() + 1)[level])


def selected(values: Array) -> Array:
    """The second column is missing in the 30% of the rows where the first is highest."""
    values[values[:, 0] > np.quantile(values[:, 0], 0.7), 1] = np.nan
    return values


CLEAN: dict[str, Draw] = {
    "plain": lambda rng, n, p: cases(normal(rng, n, p)),
    "rounded to 1 sd": lambda rng, n, p: cases(np.rint(normal(rng, n, p))),
    "rounded to 0.5 sd, correlation 0.95": lambda rng, n, p: cases(np.rint(2 * normal(rng, n, p, 0.95))),
    "residuals of 6 groups": lambda rng, n, p: in_groups(normal(rng, n, p), -(-n // 6)),
    "30% of a column missing": lambda rng, n, p: cases(selected(normal(rng, n, p))),
}


def streams(count: float, *key: Any) -> Iterator[Rng]:
    return (np.random.default_rng([zlib.crc32(repr(key).encode()), k]) for k in range(round(count)))


def show(
    title: str,
    draws: dict[str, Any],
    measure: Callable[[Any, Rng, int, int], Any],
    count: float,
    shapes: Sequence[tuple[int, int]] = SHAPES,
) -> None:
    """For each kind of table and each shape, the mean of what `measure` returns."""
    rows = []
    for name, draw in draws.items():
        found = [
            np.mean([measure(draw, rng, n, p) for rng in streams(count, title, name, n, p)], axis=0)
            for n, p in shapes
        ]
        found.append(np.mean(found, axis=0))
        rows.append([name, *(" / ".join(f"{share:.3f}" for share in np.ravel(each)) for each in found)])
    header = ["n, p", *(f"{n}, {p}" for n, p in shapes), "mean"]
    print(f"\n{title} ({round(count)} tables each)\n{text_table(header, rows)}", flush=True)


def flags(table: Cases) -> Array:
    return calibrated_outliers(table, 0.05, 0).flagged


def outliers(share: float) -> None:
    show("Clean tables with any flag", CLEAN, lambda draw, *at: flags(draw(*at)).any(), 150 * share)


def masking(share: float) -> None:
    def found(group: tuple[float, float], rng: Rng, n: int, p: int) -> tuple[float, float]:
        x, k, direction = rng.standard_normal((n, p)), n // 10, rng.standard_normal(p)
        x[:k] = group[0] * direction / np.linalg.norm(direction) + group[1] * x[:k]
        flagged = flags(cases(x))
        return flagged[:k].mean(), flagged[k:].mean()

    groups = {f"{far} sd away, sd {sd}": (far, sd) for far in (6, 10) for sd in (1, 0.1)}
    show("Flagged of a group of 10% / of the other rows", groups, found, 20 * share)


def coverage(share: float) -> None:
    def independent(draw: Callable[[Rng, Any], Array], skewness: float, excess: float) -> Any:
        return lambda rng, n, p: (draw(rng, (n, p)), p * skewness**2, 1 + excess / (p + 2))

    def student(df: int) -> Any:
        def draw(rng: Rng, n: int, p: int) -> Any:
            return normal(rng, n, p) / np.sqrt(rng.chisquare(df, (n, 1))), 0, (df - 2) / (df - 4)

        return draw

    w = np.exp(0.25)
    laws = {
        "normal": independent(lambda rng, size: rng.standard_normal(size), 0, 0),
        "uniform": independent(lambda rng, size: rng.random(size), 0, -1.2),
        "gamma(4)": independent(lambda rng, size: rng.gamma(4, size=size), 1, 1.5),
        "exponential": independent(lambda rng, size: rng.exponential(size=size), 2, 6),
        "lognormal(0.5)": independent(
            lambda rng, size: rng.lognormal(0, 0.5, size),
            (w + 2) * (w - 1) ** 0.5,
            w**4 + 2 * w**3 + 3 * w**2 - 6,
        ),
        "multivariate t(10)": student(10),
        "multivariate t(5)": student(5),
    }

    def covered(law: Any, *at: Any, grouped: bool = False) -> list[bool]:
        x, *truths = law(*at)
        found = effect_sizes(in_groups(x, -(-len(x) // 6)) if grouped else cases(x))
        return [low <= truth <= high for (_, low, high), truth in zip(found[:2], truths, strict=True)]

    shapes = [(30, 2), (50, 4), (100, 5), (100, 12), (1000, 2), (1000, 12)]
    show("Coverage of 95% intervals: skewness / relative kurtosis", laws, covered, 150 * share, shapes)
    errors = {name: laws[name] for name in ("normal", "gamma(4)")}
    on_residuals = partial(covered, grouped=True)
    show("The same for the errors of 6 groups", errors, on_residuals, 150 * share, [(100, 5), (1000, 2)])


def serial_check(share: float) -> None:
    def series(phi: float, columns: int | None = None) -> Draw:
        def draw(rng: Rng, n: int, p: int) -> Cases:
            x = normal(rng, n + 50, p)
            x[:, :columns] = lfilter([1], [1, -phi], x[:, :columns], axis=0)
            return cases(x[50:])

        return draw

    def noticed(draw: Draw, *at: Any) -> bool:
        found = serial.serial_dependence(draw(*at).complete)
        return found is not None and found.pvalue <= serial.LEVEL

    kinds = {
        **CLEAN,
        "lognormal": lambda rng, n, p: cases(np.exp(normal(rng, n, p))),
        "sorted by a column": lambda rng, n, p: cases((x := normal(rng, n, p))[x[:, 0].argsort()]),
        "AR(1), 0.3": series(0.3),
        "AR(1), 0.7": series(0.7),
        "AR(1), 0.7, in one column": series(0.7, 1),
    }
    show("Serial dependence is noticed", kinds, noticed, 300 * share)


def columns(share: float) -> None:
    def named(draw: Draw, *at: Any) -> bool:
        return bool(failing_columns(draw(*at), "anderson_darling", "auto", 0.05, 399, 0))

    show("A column of a clean table fails by itself", CLEAN, named, 50 * share)


def run_parts(parts: dict[str, Callable[[float], None]], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of tables")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    with one_thread():
        for part in given.parts or parts:
            print(f"\n{part}\n")
            parts[part](given.share)


if __name__ == "__main__":
    parts: dict[str, Callable[[float], None]] = {
        "outliers": outliers,
        "masking": masking,
        "coverage": coverage,
        "serial": serial_check,
        "columns": columns,
    }
    run_parts(parts, __doc__)
