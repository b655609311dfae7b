"""What a call, a batch or a study asks of a test, checked once for all three."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack, cast

import numpy as np

from pymvn.engine.entries import DEFAULTS, Keywords, Method, PValue, checked_keyword
from pymvn.engine.statistic import Design
from pymvn.errors import unknown_name
from pymvn.numerics import scaling
from pymvn.numerics.resamples import LEAST_RESAMPLES

# A smaller sample stands in for a table only from so many rows and cells, and only if that saves half.
_FROM_ROWS, _FROM_CELLS, _LEAST_SAVING = 2_001, 20_000, 2
_ROWS_PER_COLUMN = 25
# Up to these, residuals are like plain rows: the model's share of n, and the shift of the columns' pooled
# kurtosis, in standard errors, that unequal leverages make.
_TERMS_PER_ROW, _KURTOSIS_SHIFT = 0.01, 0.05


@dataclass(frozen=True)
class Request:
    method: Method
    options: Mapping[str, Any]
    """The test's own. These and the shared keywords have their defaults filled in."""
    keywords: Keywords
    usual_resamples: int | None = None
    """In place of the default number. Unlike `n_resamples`, it leaves the shortcuts of a long run open."""
    bound: float | None = None
    """A long run may stop once its p-value is plainly below this."""

    @classmethod
    def of(cls, method: Method, given: Mapping[str, Any]) -> "Request":
        own, shared = {}, DEFAULTS | method.shared
        for name, value in given.items():
            if name in method.options.parameters:
                own[name] = value
            elif name in method.shared:
                shared |= cast(Keywords, {name: checked_keyword(name, value)})
            else:
                valid = [*method.options.parameters, *method.shared]
                raise TypeError(f"{method.name}: {unknown_name('option', name, valid)}")
        if shared["nan_policy"] == "model" and not method.is_multivariate:
            raise ValueError(f'nan_policy="model" is for tests of normality; {method.name} takes "omit"')
        if shared["pvalue"] == "asymptotic" and method.formula_n is None:
            raise ValueError(f'{method.name} has no formula for its p-value; use pvalue="monte_carlo"')
        return cls(method, method.options.resolve(own), shared)

    def but(self, **changes: Unpack[Keywords]) -> "Request":
        return replace(self, keywords=self.keywords | changes)

    def pvalue_method(self, n: int) -> PValue:
        """The p-value that complete, unrounded data get."""
        if (asked := self.keywords["pvalue"]) in (None, "asymptotic"):
            return "asymptotic" if self.method.has_formula(n) else "monte_carlo"
        return asked

    def resamples(self, n: int, p: int, *, pooled: bool = False) -> int:
        """`pooled` is for a p-value from many completions."""
        if chosen := self.keywords["n_resamples"] or self.usual_resamples:
            return chosen
        usual = self.method.resamples(n, p)
        # Pooling magnifies the null's own noise a little, which half as many resamples again make up for.
        return 3 * (usual + 1) // 2 - 1 if pooled else usual

    def may_stop_early(self, n: int, p: int) -> bool:
        """Where the default number of resamples can fall no further, and so the time grows with the table."""
        return self.keywords["n_resamples"] is None and self.method.resamples(n, p) == LEAST_RESAMPLES

    def stand_in(self, n: int, p: int, design: Design) -> int | None:
        """The rows of a smaller null sample, unless the p-value must be exact."""
        by_default = self.keywords["pvalue"] is None and self.keywords["n_resamples"] is None
        return stand_in_rows(n, p, design) if by_default and self.method.scalable else None


def stand_in_rows(n: int, p: int, design: Design) -> int | None:
    """How many rows stand in for n; None where the table is too small, or its residuals too unlike rows."""
    rows = max(scaling.FEWEST_ROWS, _ROWS_PER_COLUMN * p)
    if n < max(_FROM_ROWS, _FROM_CELLS / p, _LEAST_SAVING * rows):
        return None
    shift = 3 * np.vecdot(design.basis, design.basis).var() * (n * p / 24) ** 0.5
    return None if design.terms > _TERMS_PER_ROW * n or shift > _KURTOSIS_SHIFT else rows
