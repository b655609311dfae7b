"""What an assessment is asked to do, checked once for all groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pymvn._input.arrays import NanPolicy
from pymvn._input.options import checked
from pymvn._input.specs import parse_spec
from pymvn.assessment.columns import transforms
from pymvn.assessment.outliers.rules import AnyRule
from pymvn.engine.entries import Keywords, Resolution
from pymvn.engine.entries.r_names import our_name
from pymvn.engine.entries.registry import METHODS, normality_method
from pymvn.engine.request import Request

HEADLINE, FOR_RATINGS = "omnibus", "underlying_normality"


@dataclass(frozen=True)
class Settings:
    tests: Mapping[str, Request]
    """By label."""
    univariate: Sequence[str]
    outliers: AnyRule | None
    transform: transforms.Transform | None
    rounded: bool
    impute: transforms.Imputation | None
    nan_policy: NanPolicy | None
    resolution: Resolution
    """For the sentence on single columns; each test has its own."""
    alpha: float
    n_resamples: int | None
    rng: Any
    ratings: Sequence[str] = ()


def plan(spec: str, shared: Keywords, usual_resamples: int | None) -> Request:
    """A test as "pc_mgf(beta=10)" names it. Its brackets overrule what `assess` was given for all tests."""
    name, options = parse_spec(spec)
    method = normality_method(name)
    keywords = {key: value for key, value in shared.items() if key in method.shared} | options
    checked("pvalue", keywords["pvalue"], Literal["asymptotic", "monte_carlo"] | None)
    if "covariates" in options:
        raise TypeError(f"{name}: the covariates of an assessment come from its formula")
    if method.formula_n is None and keywords["pvalue"] == "asymptotic" and "pvalue" not in options:
        keywords["pvalue"] = None
    keywords.setdefault("nan_policy", "model" if name in (HEADLINE, FOR_RATINGS) else "omit")
    return replace(Request.of(method, keywords), usual_resamples=usual_resamples)


def with_our_name(spec: Any) -> str:
    """`hz(ddof=1)` is `henze_zirkler(ddof=1)`."""
    name, bracket, options = str(spec).partition("(")
    ours = our_name(name.strip())
    return ours + bracket + options if ours in METHODS and ours != name.strip() else str(spec)
