"""How one value from Python compared with R's."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from crossval.r.inputs import Dataset
from crossval.references.tolerances import Tolerance
from crossval.verification.own.names import is_pvalue

Status = Literal["agree", "disagree", "drifted", "known_difference", "r_error", "skipped"]
Origin = Literal["live", "recorded", "no R needed"]


@dataclass(frozen=True)
class Comparison:
    """One number from Python beside R's.

    `drifted`: Python agrees with the recorded answer, but live R no longer does.
    `known_difference`: a declared fault of R's. `r_error`: R failed, hung or crashed.
    """

    test: str
    dataset: str
    reference: str
    origin: Origin
    status: Status
    quantity: str = ""
    python: float = math.nan
    r: float = math.nan
    tolerance: float = math.nan
    """The largest absolute difference that counts as agreement."""
    tolerance_reason: str = ""
    message: str = ""
    likely_cause: str = ""
    r_warnings: tuple[str, ...] = ()
    recorded: float | None = None
    """R's recorded answer, if live R has moved away from it."""
    data: Dataset | None = field(default=None, repr=False, compare=False)
    packages: tuple[str, ...] = ()
    """Those that gave R's answer; none for R code of our own, or the user's."""
    omitted: tuple[str, ...] = field(default=(), repr=False)
    """What the data or the two results had besides, and was not compared."""
    names: tuple[str, ...] = field(default=(), repr=False)
    """Those by which a tolerance can be given to it: first the one to advise, and last the narrowest."""

    @property
    def difference(self) -> float:
        return self.python - self.r

    @property
    def needed_tolerance(self) -> float:
        """The relative tolerance at which the two would agree."""
        return abs(self.difference / self.r) if self.r else self.difference and math.inf

    def to_dict(self) -> dict[str, Any]:
        found = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        found |= {"difference": self.difference, "needed_tolerance": self.needed_tolerance}
        return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in found.items()}


def measured(found: Comparison, python: float, r: float, tolerance: Tolerance) -> Comparison:
    return replace(
        found,
        status="agree" if tolerance.accepts(python, r) else "disagree",
        python=python,
        r=r,
        tolerance=tolerance.allowed(r),
        tolerance_reason=tolerance.reason,
    )


def has_lost_its_tail(c: Comparison) -> bool:
    """1 - cdf gives nothing between 0 and 1e-16, so what R has there are true digits."""
    if c.status != "agree" or not 1e-300 < c.r < 1e-16 or c.needed_tolerance < 1e-3:
        return False
    return is_pvalue([c.quantity, *c.names]) or (c.python == 0 and c.r < 1e-22)


def with_tails(comparisons: Iterable[Comparison], *, strict: bool) -> list[Comparison]:
    """An absolute tolerance passes any tiny p-value. Fail those that differ, or else say so."""

    def marked(c: Comparison) -> Comparison:
        if not strict:
            return replace(c, omitted=(*c.omitted, "p-values below 1e-16, which differ (see --stress)"))
        cause = "1 - cdf has no digits in the far tail; use the survival function" * (c.python == 0)
        return replace(c, status="disagree", tolerance=1e-3 * c.r, tolerance_reason="", likely_cause=cause)

    return [marked(c) if has_lost_its_tail(c) else c for c in comparisons]
