"""Plant a cause, and see whether the first finding names it: python tools/measure_causes.py [PART]...

The parts are developed (the tables on which the rules were tuned), held_out (other designs, on which they
were not), clean, leverage and manova. A rejection is clear if its p-value is at most 0.01.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure_reports import Rng, cases, flags, normal, run_parts, streams
from scipy.signal import lfilter
from scipy.stats import f as f_law

import pymvn
from pymvn.numerics import Array

Planted = tuple[pd.DataFrame, dict[str, Any]]
Plant = Callable[[Rng], Planted]


def table(y: Array, formula: str | None = None, **others: Any) -> Planted:
    frame = pd.DataFrame(y).rename(columns="y{}".format)
    model = {"formula": f"{' + '.join(frame)} ~ {formula}"} if formula else {}
    return frame.assign(**others), model


def labels(codes: Array) -> Array:
    return np.char.add("k", codes.astype(str))


def pooled(rng: Rng, n: int, p: int, shares: list[float], apart: float, *, coded: bool = False) -> Planted:
    codes = rng.choice(len(shares), n, p=shares)
    codes = np.sort(codes) if coded else codes
    y = normal(rng, n, p) + apart * rng.standard_normal((len(shares), p))[codes]
    return table(y, site=codes + 1 if coded else labels(codes), shift=labels(rng.integers(2, size=n)))


def unequal(rng: Rng, n: int, p: int, sds: list[float], *, modelled: bool = True) -> Planted:
    codes = rng.integers(len(sds), size=n)
    y = normal(rng, n, p) * np.array(sds)[codes, None] + modelled * codes[:, None]
    return table(y, "arm" if modelled else None, arm=labels(codes))


def curved(rng: Rng, n: int, p: int, mean: Callable[[Array, Array], Array]) -> Planted:
    x, z = rng.standard_normal((2, n))
    return table(20 + normal(rng, n, p) + np.outer(mean(x, z), rng.uniform(0.5, 1, p)), "x + z", x=x, z=z)


def subjects(rng: Rng, count: int, p: int, rows: tuple[int, int], alike: float, *, text: bool) -> Planted:
    who = rng.permutation(np.repeat(np.arange(count), rng.integers(rows[0], rows[1] + 1, count)))
    y = alike**0.5 * normal(rng, count, p)[who] + (1 - alike) ** 0.5 * normal(rng, len(who), p)
    return table(y, subject=labels(who) if text else who + 1)


def copies(rng: Rng, n: int, p: int, times: int) -> Planted:
    return table(np.tile(np.round(normal(rng, n, p), 3), (times, 1)))


def errors(rng: Rng, n: int, p: int, count: int, far: float) -> Planted:
    y = 50 + normal(rng, n, p)
    y[rng.choice(n, count, replace=False), rng.integers(p, size=count)] += far * rng.choice([-1, 1], count)
    return table(y)


def skewed(rng: Rng, n: int, p: int, columns: int, change: Callable[[Array], Array]) -> Planted:
    y = normal(rng, n, p)
    y[:, :columns] = change(y[:, :columns])
    return table(y)


def coded_missing(rng: Rng, n: int, p: int, code: float, share: float) -> Planted:
    return table(np.where(rng.random((n, p)) < share, code, np.round(30 + 5 * normal(rng, n, p), 1)))


def with_total(rng: Rng, n: int, p: int, *, shares: bool) -> Planted:
    y = 30 + 4 * normal(rng, n, p, 0.2)
    y = 100 * y / y.sum(axis=1, keepdims=True) if shares else np.column_stack([y, y.sum(axis=1)])
    return table(np.round(y, 1))


def series(rng: Rng, n: int, p: int, phi: float) -> Planted:
    return table(lfilter([1], [1, -phi], normal(rng, n + 200, p), axis=0)[200:])


def heavy(rng: Rng, n: int, p: int, df: float) -> Planted:
    return table(normal(rng, n, p) / np.sqrt(rng.chisquare(df, (n, 1)) / df))


def lost_marks(rng: Rng, n: int, p: int, share: float) -> Planted:
    y = np.round(3 + 0.5 * normal(rng, n, p), 3)
    return table(np.where(rng.random((n, p)) < share, np.rint(1000 * y), y))


def design(plant: Callable[..., Planted], *arguments: Any, **options: Any) -> Plant:
    return lambda rng: plant(rng, *arguments, **options)


DEVELOPED: list[tuple[str, Plant]] = [
    ("pooled groups", design(pooled, 150, 4, [0.4, 0.3, 0.3], 2.5)),
    ("unequal covariances", design(unequal, 200, 4, [1, 2.2])),
    ("curved mean", design(curved, 150, 3, lambda x, z: x**2)),
    ("repeated rows", design(subjects, 30, 4, (8, 8), 0.85, text=True)),
    ("outliers", design(errors, 100, 4, 2, 7)),
    ("skew", design(skewed, 150, 4, 2, np.exp)),
    ("ceiling or floor", design(skewed, 200, 4, 1, partial(np.minimum, 0.7))),
    ("missing code", design(coded_missing, 150, 4, -99, 0.03)),
    ("dependent columns", design(with_total, 100, 3, shares=True)),
    ("serial dependence", design(series, 300, 3, 0.92)),
    ("heavy tails", design(heavy, 400, 5, 5)),
]
HELD_OUT: list[tuple[str, Plant]] = [
    ("pooled groups", design(pooled, 90, 2, [0.7, 0.3], 3)),
    ("pooled groups", design(pooled, 600, 7, [0.4, 0.3, 0.15, 0.1, 0.05], 1.2, coded=True)),
    ("unequal covariances", design(unequal, 120, 3, [1, 1, 2.5])),
    ("unequal covariances", design(unequal, 500, 6, [0.7, 1.3], modelled=False)),
    ("curved mean", design(curved, 300, 2, lambda x, z: np.exp(x))),
    ("curved mean", design(curved, 200, 5, lambda x, z: 2 * x * z)),
    ("repeated rows", design(subjects, 45, 3, (2, 12), 0.9, text=False)),
    ("repeated rows", design(copies, 60, 5, 4)),
    ("outliers", design(errors, 50, 3, 1, 9)),
    ("outliers", design(errors, 400, 8, 6, 6)),
    ("skew", design(skewed, 80, 3, 3, lambda y: np.exp(2 + 0.7 * y))),
    ("skew", design(skewed, 400, 6, 1, lambda y: (3.5 + y) ** 2)),
    ("ceiling or floor", design(skewed, 120, 3, 1, partial(np.maximum, -0.5))),
    ("ceiling or floor", design(skewed, 600, 6, 2, partial(np.minimum, 1.2))),
    ("missing code", design(coded_missing, 300, 6, 999, 0.01)),
    ("missing code", design(coded_missing, 80, 3, -9, 0.05)),
    ("dependent columns", design(with_total, 1000, 2, shares=False)),
    ("dependent columns", design(with_total, 250, 5, shares=True)),
    ("decimal marks", design(lost_marks, 120, 3, 0.1)),
    ("serial dependence", design(series, 150, 5, 0.95)),
    ("heavy tails", design(heavy, 250, 3, 4)),
    ("heavy tails", design(heavy, 1000, 8, 8)),
]


def beside_others(rng: Rng, n: int, p: int) -> Planted:
    others = {"id": np.arange(1, n + 1), "site": labels(rng.integers(4, size=n))}
    return table(np.round(170 + 8 * normal(rng, n, p)), None, **others, ward=labels(rng.integers(20, size=n)))


def incomplete(rng: Rng, n: int, p: int) -> Planted:
    return table(np.where(rng.random((n, p)) < 0.05, np.nan, np.round(normal(rng, n, p), 2)))


CLEAN: dict[str, Plant] = {
    "Plain, 40 x 3": lambda rng: table(normal(rng, 40, 3)),
    "Correlation 0.95, 500 x 6": lambda rng: table(normal(rng, 500, 6, 0.95)),
    "Whole numbers beside an id and two factors, 200 x 4": design(beside_others, 200, 4),
    "Two decimals, 5% missing, 150 x 5": design(incomplete, 150, 5),
    "Residuals of three groups, 120 x 4": design(unequal, 120, 4, [1, 1, 1]),
    "Residuals of two covariates, 150 x 3": design(curved, 150, 3, lambda x, z: x - z),
}


def _report(plant: Plant, rng: Rng) -> tuple[bool, list[str]]:
    frame, model = plant(rng)
    found = pymvn.assess(frame, tests="omnibus", n_resamples=499, rng=int(rng.integers(2**31)), **model)
    return bool(found.tests.pvalue.iloc[0] <= 0.01), [finding.kind for finding in found.findings]


def _reports(plant: Plant, count: float, *key: Any) -> list[tuple[bool, list[str]]]:
    return list(Parallel(-1)(delayed(_report)(plant, rng) for rng in streams(count, *key)))


def planted(name: str, designs: list[tuple[str, Plant]], share: float) -> None:
    firsts: dict[str, Counter[str]] = {}
    for place, (kind, plant) in enumerate(designs):
        found = _reports(plant, 40 * share, name, place)
        firsts.setdefault(kind, Counter()).update(kinds[0] for clear, kinds in found if clear)
    print("| Cause | Clear rejections | Named first | Named in its place |\n|---|---|---|---|")
    for kind, named in firsts.items():
        others = ", ".join(f"{other} ({count})" for other, count in named.most_common() if other != kind)
        print(f"| {kind} | {named.total()} | {named[kind] / max(1, named.total()):.0%} | {others} |")
    total = sum(named.total() for named in firsts.values())
    print(f"| All | {total} | {sum(named[kind] for kind, named in firsts.items()) / total:.0%} | |")


def clean(share: float) -> None:
    print("| Normal tables | No finding | Findings |\n|---|---|---|")
    for name, plant in CLEAN.items():
        found = [kinds for _, kinds in _reports(plant, 150 * share, name)]
        seen = ", ".join(f"{kind} ({k})" for kind, k in Counter(x[0] for x in found if x).most_common())
        print(f"| {name} | {np.mean([not kinds for kinds in found]):.0%} | {seen} |", flush=True)


def leverage(share: float) -> None:
    def flagged(rng: Rng, draw: Callable[[Rng], Array], bad: int) -> tuple[float, float]:
        x, y = draw(rng), normal(rng, 100, 2)
        y += x.sum(axis=1, keepdims=True)
        x[:bad] = 8 + 0.3 * rng.standard_normal((bad, 2))
        found = flags(cases(y, x))
        return found[:bad].sum() / max(1, bad), float(found[bad:].any())

    draws: dict[str, Callable[[Rng], Array]] = {
        "Normal": lambda rng: normal(rng, 100, 2),
        "Lognormal": lambda rng: np.exp(normal(rng, 100, 2)),
    }
    print("| Covariates | Bad rows | Share of them flagged | Some good row is flagged |\n|---|---|---|---|")
    for name, bad in ((name, bad) for name in draws for bad in (0, 10)):
        found = np.mean([flagged(rng, draws[name], bad) for rng in streams(500 * share, name, bad)], axis=0)
        print(f"| {name} | {bad} | {f'{found[0]:.3f}' * bool(bad)} | {found[1]:.3f} |", flush=True)


def _pillai_rejects(y: Array, sizes: tuple[int, ...]) -> float:
    (n, p), q = y.shape[1:], len(sizes) - 1
    centred, codes = y - y.mean(axis=1, keepdims=True), np.repeat(np.arange(q + 1), sizes)
    sums = (np.eye(q + 1)[codes] / np.sqrt(sizes)).T @ centred
    trace, s = np.trace(np.linalg.solve(centred.mT @ centred, sums.mT @ sums), axis1=1, axis2=2), min(p, q)
    above, below = p * q, s * (n - q - 1 - p + s)
    return float(np.mean(f_law.sf(trace / (s - trace) * below / above, above, below) <= 0.05))


def manova(share: float) -> None:
    """The size of Pillai's test at 5%, for four columns."""
    designs, count = [(8, 8, 8), (5, 10, 15), (20, 20, 20), (20, 40, 80)], round(20_000 * share)
    laws: dict[str, Callable[[Rng, Array, Array], Array]] = {
        "Normal": lambda rng, y, group: y,
        "Exponential columns": lambda rng, y, group: rng.exponential(size=y.shape),
        "Lognormal columns": lambda rng, y, group: np.exp(y),
        "Multivariate t(3)": lambda rng, y, group: y / np.sqrt(rng.chisquare(3, (*y.shape[:2], 1))),
        "Normal, twice the sd in the first group": lambda rng, y, group: y * (1 + (group == 0)),
        "Normal, twice the sd in the last group": lambda rng, y, group: y * (1 + (group == 2)),
    }
    print(f"| Errors | {' | '.join(', '.join(map(str, x)) for x in designs)} |\n|---|---|---|---|---|")
    for name, law in laws.items():
        found = []
        for sizes, rng in zip(designs, streams(len(designs), name), strict=True):
            y = normal(rng, count * sum(sizes), 4).reshape(count, -1, 4)
            found.append(_pillai_rejects(law(rng, y, np.repeat(np.arange(3), sizes)[:, None]), sizes))
        print(f"| {name} | {' | '.join(f'{x:.3f}' for x in found)} |")


if __name__ == "__main__":
    parts: dict[str, Callable[[float], None]] = {
        "developed": partial(planted, "developed", DEVELOPED),
        "held_out": partial(planted, "held out", HELD_OUT),
        "clean": clean,
        "leverage": leverage,
        "manova": manova,
    }
    run_parts(parts, __doc__)
