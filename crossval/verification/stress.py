"""Checks that need no R: a function against itself, on data changed in ways that must not matter."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crossval.r.inputs import Dataset
from crossval.references.tolerances import STATISTIC, Tolerance
from crossval.user_code import describe
from crossval.verification.layouts import LAYOUTS
from crossval.verification.outcome import Comparison, measured
from crossval.verification.selection import Subject
from pymvn._for_crossval import METHODS, Array

_SINGLE = Tolerance(1e-4, 0.0, "arithmetic in float32 keeps about this much")
_OFFSET = Tolerance(1e-6, 0.0, "a mean near 1e8 is rounded to 1e-8")
_OF_ONE_COLUMN = frozenset({"shift", "scale", "row_order"})


class Change(NamedTuple):
    name: str
    changed: Array
    tolerance: Tolerance = STATISTIC


def _changes(x: Array, invariances: frozenset[str], rng: np.random.Generator) -> Iterator[Change]:
    n, p = x.shape
    if (x == np.round(x)).all():
        yield Change("dtype int64", x.astype(np.int64))
        yield Change("dtype int16", x.astype(np.int16))
    yield Change("dtype float32", x.astype(np.float32), _SINGLE)
    yield from (Change(name, layout(x)) for name, layout in LAYOUTS.items())
    if "shift" in invariances:
        yield Change("shift by 1000", x + 1000)
        yield Change("shift by 1e8", x + 1e8, _OFFSET)
    if "scale" in invariances:
        yield Change("scale by 2^-40", x * 2.0**-40)
        yield Change("scale by 2^40", x * 2.0**40)
    if "units" in invariances:
        yield Change("columns in units from 2^-10 to 2^20", x * 2.0 ** np.linspace(-10, 20, p).round())
    if "row_order" in invariances:
        yield Change("row order", x[rng.permutation(n)])
    if "column_order" in invariances:
        yield Change("column order", np.roll(x, 1, axis=1))
    if "rotation" in invariances:
        yield Change("rotation", x @ np.linalg.qr(rng.standard_normal((p, p))).Q)
    if "affine" in invariances:
        yield Change("linear mixing", x @ np.triu(np.ones((p, p))))


def _data(test: str, rng: np.random.Generator) -> Iterator[Dataset]:
    """On a binary grid, so that every shift, scale and type holds them exactly."""
    method = METHODS.get(test)
    p = 1 if method is None else method.max_p if method.hypothesis != "normality" and method.max_p else 4
    if method and method.hypothesis in ("uniformity", "exponentiality"):
        yield Dataset("uniform data", np.round(rng.uniform(size=(40, p)) * 2**16) / 2**16)
        return
    normal = rng.standard_normal((40, p)) @ np.triu(np.ones((p, p)))
    yield Dataset("whole numbers", np.round(100 * normal))
    yield Dataset("fractions", np.round(normal * 2**16) / 2**16)


def stress(subject: Subject) -> list[Comparison]:
    """The changes follow from the invariances that the registry declares for the subject's test."""
    test, rng = subject.reference.test, np.random.default_rng(1)
    invariances = METHODS[test].invariances if test in METHODS else _OF_ONE_COLUMN
    comparisons = []
    for dataset in _data(test, rng):
        plain = None
        for name, x, tolerance in [
            Change("plain", dataset.x.copy()),
            *_changes(dataset.x, invariances, rng),
        ]:
            before = x.copy()
            found = Comparison(
                subject.reference.label,
                f"{dataset.name}, {name}",
                "itself on the plain data",
                "no R needed",
                "disagree",
                "statistic",
                data=Dataset(name, before),
            )
            try:
                value = subject.numbers(x, {})["statistic"]
            except Exception as error:
                comparisons.append(replace(found, message=f"the Python function raised {describe(error)}"))
                if plain is None:
                    break
                continue
            if plain is None:
                plain = value
                if not np.array_equal(x, before):
                    comparisons.append(replace(found, message="the Python function changed its input"))
                continue
            comparisons.append(measured(found, value, plain, tolerance))
    return comparisons
