"""Names the convention that explains a mismatch exactly, where there is one."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, groupby
from operator import attrgetter

import pymvn
from crossval.verification.outcome import Comparison
from crossval.verification.own.names import is_pvalue
from crossval.verification.selection import Subject, pymvn_numbers
from pymvn._for_crossval import METHODS, Array

_CONVENTIONS = [
    ("ddof", 1, "a covariance with divisor n - 1, as in psych, semTools and JASP"),
    ("ddof", 0, "a covariance with divisor n"),
    (
        "small_sample",
        True,
        "Mardia's small-sample factor at every n, as in Stata and SAS; R has it only for n < 20",
    ),
    ("small_sample", False, "no small-sample factor, which R applies for n < 20"),
    (
        "shapiro_francia",
        False,
        "Shapiro-Wilk for every column, as in SAS, where R has Shapiro-Francia for kurtosis above 3",
    ),
    ("combine", "either", "the smaller of the two p-values, not doubled"),
    ("exact_mean", True, "the kurtosis less its exact mean: Amos's critical ratio"),
    ("squared", True, "the square of R's statistic, as in Stata"),
    ("two_sided", True, "a two-sided p-value, as in Stata, where R's is one-sided"),
]


def _same(a: float, b: float) -> bool:
    return a != 0 and math.isclose(a, b, rel_tol=1e-7)


def _other_options(subject: Subject, x: Array, quantity: str) -> Iterator[tuple[float, str]]:
    method = METHODS.get(subject.reference.test)
    if method is None or subject.impl is None or subject.declared or subject.reference.ours:
        return
    current = method.options.resolve(subject.reference.options)
    changes = [each for each in _CONVENTIONS if each[0] in current and current[each[0]] != each[1]]
    for chosen in (*combinations(changes, 1), *combinations(changes, 2)):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pymvn.PymvnWarning)
                numbers = pymvn_numbers(subject.reference, x, **{name: value for name, value, _ in chosen})
        except ValueError:
            continue
        yield numbers.get(quantity, math.nan), " and ".join(text for _, _, text in chosen)


def _transformations(r: float, quantity: str, n: int, p: int) -> Iterator[tuple[float, str]]:
    if is_pvalue([quantity]):
        yield 2 * min(r, 1 - r), "a two-sided p-value, where R's is one-sided"
        yield min(1.0, 2 * r), "a two-sided p-value: twice R's"
        yield r / 2, "a one-sided p-value, where R's is two-sided"
        yield 1 - r / 2, "a one-sided p-value, where R's is two-sided"
        yield 1 - r, "the p-value of the other tail"
        return
    for power in (1, 0.5, 1.5, 2, 3, 4):
        yield r * (1 - 1 / n) ** power, f"a factor ((n - 1) / n)^{power:g}: a divisor n - 1 against n"
        yield r / (1 - 1 / n) ** power, f"a factor (n / (n - 1))^{power:g}: a divisor n - 1 against n"
    for factor, name in ((n, "n"), (n**0.5, "sqrt(n)"), (p, "p"), (math.pi ** min(p / 2, 100), "pi^(p/2)")):
        yield r * factor, f"an extra factor {name}"
        yield r / factor, f"a missing factor {name}"
    yield r * r, "the square of R's statistic"
    yield -r, "the opposite sign"


def _in_rstatix(x: Array) -> float:
    with warnings.catch_warnings(action="ignore", category=pymvn.PymvnWarning):
        return float(pymvn.rcompat.mshapiro_test(x).p_value)


def _cause(subject: Subject, found: Comparison) -> str:
    assert found.data is not None
    x = found.data.x
    if found.quantity == "simulated_pvalue":
        if subject.reference.test == "shapiro_wilk_farthest" and _same(found.python, _in_rstatix(x)):
            return "the invalid p-value of JASP, jamovi and rstatix, which is that for one variable"
        flipped = abs(1 - found.python - found.r) < abs(found.python - found.r) / 5
        return "the p-value of the other tail" if flipped else ""
    if found.quantity == "least_pvalue":
        return "a rule other than (1 + b) / (1 + B), or other tails"
    for candidates in (
        _other_options(subject, x, found.quantity),
        _transformations(found.r, found.quantity, max(len(x), 2), max(x.shape[1], 1)),
    ):
        for value, text in candidates:
            if _same(found.python, value):
                return text
    if found.quantity == "peak" and found.python < found.r:
        return "the search stops short of the maximum"
    return ""


def explained(subject: Subject, comparisons: list[Comparison]) -> list[Comparison]:
    """One subject's comparisons, with `likely_cause` filled in."""
    wrong = [
        c
        for c in comparisons
        if c.status == "disagree"
        and c.quantity
        and c.r
        and math.isfinite(c.difference)
        and not c.likely_cause
    ]
    constant = {}
    for quantity, group in groupby(sorted(wrong, key=attrgetter("quantity")), attrgetter("quantity")):
        alike = list(group)
        ratios = {c.dataset: c.python / c.r for c in alike}
        first = next(iter(ratios.values()))
        if len(ratios) > 1 and all(_same(ratio, first) for ratio in ratios.values()):
            shapes = {c.data.x.shape for c in alike if c.data}
            if not is_pvalue([quantity]) and len(shapes) > 1 and abs(first - 1) > 1e-5:
                constant[quantity] = f"a constant factor of {first:.8g}"
    causes = {id(c): constant.get(c.quantity) or _cause(subject, c) for c in wrong}
    return [replace(c, likely_cause=causes[id(c)]) if id(c) in causes else c for c in comparisons]
