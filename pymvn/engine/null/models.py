"""The samples that a p-value is judged against. `null_model` is the one place that decides which."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from pymvn.engine.entries import Method
from pymvn.engine.null.rounded import RoundedNormal
from pymvn.engine.null.stand_in import StandIn
from pymvn.engine.recorded.rounding import Grid
from pymvn.engine.request import Request
from pymvn.engine.statistic import Design, NullSampler, Sample, Stack
from pymvn.engine.statistic.sample import normal_sampler


def null_model(request: Request, table: Stack, grid: Grid | None = None) -> "NullModel":
    """For a stack of one complete table, which is rounded to `grid`."""
    method, like, design = request.method, table.sample, table.design
    n, p, given = like.n, like.p, ["the design"] * design.has_covariates
    model = partial(NullModel, method, request.options, n, p)
    if grid is not None:
        normal = RoundedNormal.like(table.values, like, grid, design)
        name = f"rounded, given {' and '.join([*given, 'the covariance'])}"
        return model(name, normal.draw, exact=False)
    if rows := request.stand_in(n, p, design):
        name = f"scaled from {rows:,} rows, given the covariance"
        smaller = partial(StandIn, rows=rows, like=like)
        return NullModel(method, request.options, rows, p, name, smaller, exact=False, stands_in=True)
    if (resample := method.resample) is not None:
        return model("permutations", lambda rng, count: resample(rng, count, like))
    if method.fitted_null is not None:
        return model("fitted to the table", method.fitted_null(like), exact=False)
    conditional = depends_on_table(request, table)
    given += ["the covariance"] * conditional
    if not given:
        return plain_model(method, request.options, n, p)
    sampler = normal_sampler(design, p, like if conditional else None)
    return model(f"given {' and '.join(given)}", sampler, exact=not design.lagged)


def depends_on_table(request: Request, stack: Stack) -> bool:
    """True of a test that is not affine invariant, such as `omnibus`: its null needs the covariance."""
    method, (_, n, p) = request.method, stack.values.shape
    # A test's own way to draw its null says nothing of residuals.
    no_shortcut = stack.design.has_covariates and method.null is not None
    return no_shortcut or method.resample is not None or method.conditional(n, p, request.options)


@dataclass(frozen=True, eq=False)
class NullModel:
    """How a test's statistic is drawn under its hypothesis, for n by p data."""

    method: Method
    options: Mapping[str, Any]
    n: int
    p: int
    name: str
    """For the result's details."""
    sampler: NullSampler | None
    """None where the test draws its null in its own way."""
    exact: bool = True
    plain: bool = False
    """It depends on nothing but n and p, so its simulation can be kept."""
    stands_in: bool = False
    """Its n is smaller than the table's."""


def plain_model(
    method: Method, options: Mapping[str, Any], n: int, p: int, like: Sample | None = None
) -> NullModel:
    """For complete, unrounded data without covariates. `like` has the covariance, if that matters."""
    sampler = None if method.null else normal_sampler(Design.intercept(n), p, like)
    return NullModel(method, options, n, p, "plain", sampler, plain=like is None)
