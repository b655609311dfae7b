"""The residuals of one group, beside the table's other columns, in which their causes are sought."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import betainc

from pymvn._input.formulas import as_factor, as_name, named_factors
from pymvn.assessment.cases import Cases
from pymvn.assessment.checks.serial import is_lessened, serial_dependence
from pymvn.assessment.source import Source
from pymvn.assessment.verdict import Verdict
from pymvn.engine.statistic import Design, Sample
from pymvn.numerics import Array

MOST_LEVELS = 12
_MOST_COLUMNS = 60


def dummies(codes: Array) -> Array:
    return np.asarray(codes[:, None] == np.unique(codes), dtype=float)


def directions(cases: Cases) -> Array:
    """Orthonormal columns that span the residuals; of a wide table, their first components."""
    sample = Sample(cases.errors(cases.values[None]))
    most = max(1, (sample.n - cases.design.terms) // 4)
    if not sample.scale.all():
        return np.zeros((sample.n, 0))
    if sample.p <= most and not sample.degenerate[0]:
        return sample.whitened[0].T / sample.n**0.5
    left, values, _ = np.linalg.svd(sample.marginals.values[0].T, full_matrices=False)
    return left[:, values > 1e-6 * values[0]][:, :most]


def explained(cases: Cases, residuals: Array, more: Array) -> tuple[float, float]:
    """The largest share of some direction's variance that more covariates explain, and Pillai's p-value."""
    model, (n, p) = cases.design.model, residuals.shape
    more = Design(more).basis
    left, values, _ = np.linalg.svd(more - model @ (model.T @ more), full_matrices=False)
    new = left[:, values > 1e-6]
    q, df = new.shape[1], n - model.shape[1]
    if not (q and p and df > 2 * (p + q)):
        return 0.0, 1.0
    shares, s = np.linalg.svd(new.T @ residuals, compute_uv=False) ** 2, min(p, q)
    return float(shares[0]), float(betainc((s * df - p * q) / 2, p * q / 2, max(0, 1 - shares.sum() / s)))


@dataclass
class Structure:
    source: Source
    cases: Cases
    """The complete rows."""
    rejected: bool
    again: Callable[[Cases], Verdict | None]
    flagged: Array
    """The outliers."""

    @cached_property
    def residuals(self) -> Array:
        return directions(self.cases)

    def column(self, name: str) -> pd.Series:
        return self.source.frame[name].iloc[slice(None) if self.cases.places is None else self.cases.places]

    def codes(self, name: str) -> Array:
        """A missing label is -1."""
        return np.asarray(pd.factorize(self.column(name))[0])

    def is_factor(self, name: str) -> bool:
        return self.column(name).dtype.kind not in "fiu" or name in named_factors(self.source.formula)

    def may_be_labels(self, name: str) -> bool:
        return self.is_factor(name) or not (self.column(name).dropna() % 1).any()

    def unused(self) -> Iterator[tuple[str, Array]]:
        """The columns that could sort the rows, and that neither the test nor the model has taken."""
        for name in self.source.spare[:_MOST_COLUMNS]:
            codes = self.codes(name)
            if 0 < codes.max() < len(codes) / 1.4 and (codes >= 0).mean() > 0.5:
                yield name, codes

    def with_covariates(self, more: Array) -> Cases:
        return replace(self.cases, covariates=np.hstack([self.cases.design.covariates, more]))

    def mended_by(self, more: Array) -> bool:
        found = self.again(self.with_covariates(more)) if self.rejected else None
        return found is not None and not found.rejected

    def consequences(self, more: Array, *, large: bool) -> list[str]:
        """What may come of leaving these covariates out of the model."""
        serial = is_lessened(serial_dependence(self.cases), self.with_covariates(more))
        return ["serial dependence"] * serial + ["outliers", "clusters"] * large

    def without_outliers(self) -> "Structure":
        if not self.flagged.any():
            return self
        return replace(self, cases=self.cases.rows(~self.flagged), flagged=self.flagged[~self.flagged])

    def formula_with(self, term: str) -> dict[str, str]:
        """As options. A fitted model has none."""
        formula = self.source.formula
        return (
            {}
            if self.source.fitted
            else {"formula": f"{formula.strip()} + {term}" if formula else f"~ {term}"}
        )

    def factor(self, name: str) -> str:
        return as_name(name) if self.is_factor(name) else as_factor(name)
