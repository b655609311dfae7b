"""How often the default calls reject large normal tables, whose null comes from a smaller stand-in.

    measure_large.py [ROW ...] [--share 0.1]

prints the manual's table, or the rows of those numbers. The tables of a row take the route of a call, but
share one null of 9,999 resamples, which is drawn given the first table.
"""

import argparse
import math
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import crossval
from crossval.tables import markdown_table
from pymvn.engine.entries.registry import METHODS
from pymvn.engine.null import Simulation
from pymvn.engine.null.models import null_model
from pymvn.engine.recorded import missing_cells
from pymvn.engine.recorded.completions import FEWEST_COMPLETIONS, completions, pooled_pvalue
from pymvn.engine.recorded.recording import find_recording
from pymvn.engine.request import Request
from pymvn.engine.statistic.design import Design
from pymvn.engine.statistic.stack import Stack
from pymvn.numerics import Array
from pymvn.numerics.threads import one_thread

TESTS = ("omnibus", "royston")
_RESAMPLES, _MISSING = 9_999, 0.3


class Case(NamedTuple):
    n: int
    p: int
    law: str
    tables: int
    groups: int = 0
    missing: bool = False

    @property
    def label(self) -> str:
        model, holes = f"residuals of {self.groups} groups", f"{_MISSING:.0%} of a column missing"
        return "; ".join([self.law, *[model] * bool(self.groups), *[holes] * self.missing])


CASES = [
    Case(2_001, 10, "rho=0", 3_000),
    Case(5_000, 4, "rho=0.9", 4_000),
    Case(5_000, 10, "rho=0.5", 3_000),
    Case(2_500, 40, "rho=0.8, correlation=ar1", 2_000),
    Case(20_000, 1, "rho=0", 4_000),
    Case(20_000, 25, "rho=0.3", 4_000),
    Case(50_000, 10, "rho=0.5", 1_000),
    Case(1_000_000, 2, "rho=0.5", 500),
    Case(6_000, 5, "rho=0.5", 3_000, groups=50),
    Case(6_000, 5, "rho=0.5, round_sd=0.1", 2_000),
    Case(40_000, 5, "rho=0.5, round_sd=1", 600),
    Case(100_000, 2, "rho=0.5, round_sd=1.5", 600),
    Case(6_000, 4, "rho=0.5, round_sd=0.25", 1_500, groups=10),
    Case(10_000, 2, "rho=0.5", 3_000, missing=True),
]


def _as_tested(case: Case, table: Array, design: Design) -> list[Stack]:
    """The table with its rounding undone, or the fewest completions that any table gets."""
    stack = Stack.of(table[None], design)
    if case.missing:
        table[table[:, 0] > np.quantile(table[:, 0], 1 - _MISSING), -1] = np.nan
        return list(map(stack.with_values, missing_cells.filled(table[None], FEWEST_COMPLETIONS, design)))
    if "round_sd" not in case.law:
        return [stack]
    recording = find_recording(table, "auto", stack.names, design)
    return list(completions(Request.of(METHODS["omnibus"], {}), stack, recording)[1])


def measure(case: Case, share: float) -> dict[str, Any]:
    """By test: the null, and the tables' scores."""
    rng, requests = np.random.default_rng([case.n, case.p]), [Request.of(METHODS[name], {}) for name in TESTS]
    design = Design(np.eye(case.groups or 1)[np.arange(case.n) % (case.groups or 1)])
    found: dict[str, Any] = {}
    for _ in range(math.ceil(share * case.tables)):
        versions = _as_tested(case, crossval.draw(f"normal({case.law})", case.n, case.p, rng=rng), design)
        for name, request in zip(TESTS, requests, strict=True):
            if name not in found:
                model = null_model(request, versions[0].one(0))
                assert model.stands_in
                found[name] = Simulation(model, _RESAMPLES, 0).law(quiet=True), []
            scores = [request.method.on(each.sample, request.options).scores().scores for each in versions]
            found[name][1].append(np.concatenate(scores))
    return found


def row(case: Case, share: float) -> list[str]:
    cells = []
    with one_thread():
        for law, scores in measure(case, share).values():
            pvalues = law.pvalues(np.concatenate(scores)).reshape(len(scores), -1).T
            pooled = pooled_pvalue(pvalues, law.resamples)
            cells += [f"{(pooled <= level).mean():.3f}" for level in (0.05, 0.01)]
    return [f"{case.n:,}", str(case.p), case.label, f"{len(scores):,}", *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int)
    parser.add_argument("--share", type=float, default=1.0)
    arguments = parser.parse_args()
    cases = [CASES[number - 1] for number in arguments.rows] or CASES
    header = [
        "n",
        "p",
        "Data",
        "Tables",
        *(f"{name} at {level}" for name in TESTS for level in ("5%", "1%")),
    ]
    print(markdown_table(header, Parallel(-1)(delayed(row)(case, arguments.share) for case in cases)))


if __name__ == "__main__":
    main()
