"""Which columns are ratings, whose verdict is on the variables behind them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pymvn._input.options import several
from pymvn._input.selection import selected
from pymvn._notes import Note, named
from pymvn.assessment.cases import Cases
from pymvn.assessment.settings import FOR_RATINGS, HEADLINE, Settings, plan
from pymvn.engine.entries import Keywords
from pymvn.engine.recorded.rounding import observed
from pymvn.engine.recorded.ties import few_values
from pymvn.numerics import Array

Ratings = Literal["auto"] | str | Sequence[Any] | None


def _looks_rated(column: Array) -> bool:
    """Beyond seven points, only a scale's usual codes tell it from a coarse measurement."""
    if len(column) < 2 or not few_values(column):
        return False
    return len(np.unique(column)) <= 7 or (column.min() >= -5 and column.max() <= 11)


def _obstacle(cases: Cases, settings: Settings) -> str | None:
    if cases.design.covariates.size:
        return "with a formula or a fitted model"
    return "with impute" if settings.impute else "with a single column" if len(cases.names) < 2 else None


def with_ratings(
    settings: Settings, cases: Cases, ratings: Ratings, shared: Keywords, usual: int | None
) -> Settings:
    """Unasked, only a verdict that would rest on `omnibus` is changed."""
    tests = [test.method.name for test in settings.tests.values()]
    if isinstance(ratings, str) and ratings == "auto":
        wanted = HEADLINE in tests and not _obstacle(cases, settings)
        names = named(cases.names, map(_looks_rated, observed(cases.values))) if wanted else []
    elif (names := selected(several(ratings), cases.names)) and (why := _obstacle(cases, settings)):
        raise ValueError(f"the variables behind ratings cannot be tested {why}")
    if not names:
        return settings
    added = [FOR_RATINGS] * (FOR_RATINGS not in tests)
    added += [HEADLINE] * (HEADLINE not in tests and len(names) < len(cases.names))
    return replace(
        settings, ratings=names, tests={x: plan(x, shared, usual) for x in added} | dict(settings.tests)
    )


def ratings_caveat(ratings: Sequence[str], cases: Cases) -> Note:
    if len(ratings) == len(cases.names):
        text = "the columns are ratings, which cannot be normal, so the verdict is on what lies behind them"
    else:
        text = (
            "{columns} {are} taken as ratings, so the verdict joins a test of the variables behind all the "
            "columns with omnibus on the other columns alone"
        )
    return Note("ratings", text + " (--ratings none tests them as measurements)", ratings)
