"""Every number that pymvn's public functions report on the built-in data.

This decides whether a mutant changes anything, so it knows nothing of what `crossval verify` compares.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pymvn
from crossval.verification.datasets import built_in
from pymvn.engine.entries.registry import METHODS
from pymvn.numerics import Array

_OTHER_OPTIONS: dict[str, tuple[Any, ...]] = {
    "ddof": (0, 1),
    "small_sample": (False, True),
    "shapiro_francia": (False,),
    "combine": ("either", "max"),
    "explained": (1.0,),
    "variant": (2, "v"),
    "partition": ("equiprobable",),
    "cells": (8,),
    "beta": (2.0,),
    "gamma": (2.5,),
    "a": (2.0,),
    "noise": (False,),
}
_SIMULATED_ON = ("normal_n12", "stackloss", "normal_n20", "unit_n6")
# A call on more cells than this would take a good part of a second, for each mutant.
_MOST_CELLS = {
    "henze_jimenez_gamero_meintanis": 95,
    "zhou_shao": 130,
    "inversion_density": 600,
    "pudelko": 1_000,
    "cox_small": 1_000,
}
_WITH_OUTLIERS = ("heavy_tails", "LifeCycleSavings", "skewed")
_UNIVARIATE = ("shapiro_wilk", "shapiro_francia", "anderson_darling", "cramer_von_mises", "lilliefors")


class Call(NamedTuple):
    name: str
    data: str
    run: Callable[[], Any]
    verified_as: tuple[str, ...]
    """The names under which `crossval verify --test` runs the same code."""
    simulated: bool = False


def _test(test: str, x: Array, **options: Any) -> Any:
    return getattr(pymvn, test)(x, **options).to_dict()


def _test_calls(test: str, data: dict[str, Array]) -> Iterator[Call]:
    defaults = METHODS[test].options.defaults
    variants = [{k: v} for k in defaults for v in _OTHER_OPTIONS.get(k, ()) if v != defaults[k]]
    for place, (name, x) in enumerate(data.items()):
        if x.size > _MOST_CELLS.get(test, x.size):
            continue
        route = "asymptotic" if METHODS[test].has_formula(len(x)) else "none"
        settings: list[dict[str, Any]] = [{"pvalue": route}]
        settings += [{"pvalue": route, **options} for options in variants if place % 2 == 0]
        settings += [{"pvalue": "monte_carlo", "n_resamples": 99}] if name in _SIMULATED_ON else []
        for options in settings:
            run, simulated = partial(_test, test, x, **options), "n_resamples" in options
            yield Call(f"{test} on {name}, {options}", name, run, (test,), simulated)


def _assess(x: Array, **options: Any) -> Any:
    table = pd.DataFrame(x).add_prefix("x")
    settings = {"tests": (), "outliers": None, "univariate": None, **options}
    found = pymvn.assess(table, columns=list(table), **settings)
    return [found.to_dict(), found.outliers.to_dict("list"), found.data.to_numpy()]


def _assessment_calls(data: dict[str, Array]) -> Iterator[Call]:
    def call(name: str, x: Array, *verified_as: str, **options: Any) -> Call:
        run = partial(_assess, x, **options)
        return Call(f"assess on {name}, {options}", name, run, (*verified_as, "assessment"))

    for name, x in data.items():
        n, p = x.shape
        yield call(name, x, *_UNIVARIATE, "descriptives", "mvn", univariate=_UNIVARIATE)
        if name in _WITH_OUTLIERS:
            yield call(
                name, x, "calibrated_outliers", "remedy", outliers="calibrated", tests="mardia_skewness"
            )
        if p < 2 or n < max(12, 4 * p) or x.size > 160 or "probe" in name:
            continue
        for rule in ("adjusted", "quantile"):
            yield call(name, x, "outliers", outliers=rule)
        yield call(name, x, "calibrated_outliers", outliers="calibrated")
        yield call(name, x, "effect_sizes", "serial_check", "remedy", tests="mardia_skewness")
        for family in ("box_cox", "yeo_johnson", *(["box_cox_negative"] if x.shape == (20, 2) else [])):
            yield call(name, x, family, transform=family)
        if x.size <= 40 or name == "cars":
            holed = np.where(np.arange(x.size).reshape(x.shape) % 7, x, np.nan)
            yield call(name, holed, "little_test")
            yield from (call(name, holed, "impute", impute=how) for how in ("mean", "median", "iterative"))
            yield from (call(name, np.abs(x) + 1, transform=how) for how in ("log", "sqrt", "square"))
        if x.size <= 40:
            estimate = partial(pymvn.inversion_density_estimate, x)
            yield Call(f"density of {name}", name, estimate, ("inversion_density_estimate",))


def calls() -> dict[str, list[Call]]:
    """By test. `omnibus` is left out: R has nothing to compare it with."""
    data = {name: dataset.x for name, dataset in built_in().items() if dataset.seed is None}
    by_test = {test: list(_test_calls(test, data)) for test in METHODS if test != "omnibus"}
    return {**by_test, "assess": list(_assessment_calls(data))}


def numbers_in(value: Any) -> list[float]:
    if isinstance(value, dict | list | tuple | np.ndarray):
        # By name, since a column in another place changes no number.
        items = [value[key] for key in sorted(value, key=str)] if isinstance(value, dict) else value
        return [number for item in items for number in numbers_in(item)]
    return [float(value)] if isinstance(value, int | float | np.number | np.bool_) else []
