"""One test on one table: from the user's data to a result and its warnings."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np

from pymvn._input.models import Regression, as_regression
from pymvn._notes import Note
from pymvn.engine.doubts import doubts_about
from pymvn.engine.entries import METHODS
from pymvn.engine.null import Law, Simulation
from pymvn.engine.null.ranking import how_far
from pymvn.engine.recorded.recording import RecordedTable
from pymvn.engine.recorded.unrounding import undone
from pymvn.engine.request import Request
from pymvn.engine.route import Judgement, judge
from pymvn.engine.screening import screen
from pymvn.engine.statistic import Design, Details, Evidence, Sample, Stack
from pymvn.errors import refusal, warn
from pymvn.result import Result, plain

REPORTED_LEVELS = (0.1, 0.05, 0.01)
NAMED_FROM = 0.05
_CELLS_FOR_NAMING = 20_000

Shortcut = Literal["stand-in", "rounding undone", "stopped early"]


class Tested(NamedTuple):
    result: Result
    notes: list[Note]
    resamples: int | None
    """Behind a simulated p-value."""
    shortcuts: set[Shortcut]


def call(test: Callable[..., Result], x: Any, /, **given: Any) -> Result:
    """The body of each test's public function. `test` only names the registry's entry, and is not called."""
    request = Request.of(METHODS[test.__name__], given)
    tested = run(request, x)
    for note in tested.notes:
        warn(note)
    return tested.result


def run(request: Request, x: Any, *, named_from: float | None = NAMED_FROM) -> Tested:
    """A test that can name the departure does so where its p-value is at most `named_from`."""
    keywords = request.keywords
    regression = as_regression(x, keywords["covariates"], keywords["nan_policy"], request.method.refuse)
    stack = _as_stack(request, regression)
    found, doubts = run_stack(request, stack)
    notes = [*regression.notes, *(note for note, _ in doubts)]
    details = _details(request, stack, found, named_from)
    details |= {"rows_dropped": regression.data.rows_dropped, "notes": list(map(str, notes))}
    _, n, p = stack.values.shape
    how = "monte_carlo" if found.simulated[0] else request.pvalue_method(n)
    numbers = float(found.statistics[0]), float(found.pvalues[0])
    result = Result(request.method.name, *numbers, how, n, p, plain(details))
    return Tested(result, notes, found.law.resamples if found.law else None, _shortcuts(found))


def _as_stack(request: Request, regression: Regression) -> Stack:
    data, design = regression.data, Design(regression.covariates, regression.lagged)
    missing = int(np.isnan(data.values).sum()) if request.keywords["nan_policy"] == "model" else 0
    return Stack(data.values[None], design, data.names, data.precision, data.places, missing)


def run_stack(
    request: Request, stack: Stack, kept: list[Simulation] | None = None
) -> tuple[Judgement, list[tuple[Note, Iterable[int]]]]:
    """The judgement, and each warning with the tables that it concerns."""
    nearly_dependent = screen(request, stack)
    found = judge(request, stack, kept=kept)
    if np.count_nonzero(np.isnan(found.statistics)):
        text = f"{request.method.name} is undefined on these data: too many rows are equal or dependent"
        raise refusal("undefined", text)
    return found, [
        *((note, [i]) for i, note in nearly_dependent.items()),
        *doubts_about(request, stack, found),
    ]


def _details(request: Request, stack: Stack, found: Judgement, named_from: float | None) -> Details:
    evaluation, law, model = found.evaluation, found.law, found.model
    details: Details = {**request.options, **(evaluation.details(stack) if evaluation.details else {})}
    if stack.design.has_covariates:
        details["model_terms"] = stack.design.terms
    if stack.missing_cells:
        details |= {"missing_cells": stack.missing_cells, "completions": len(found.scores)}
    if request.keywords["resolution"] is not None:
        details |= _allowed_for(found, stack.names)
    if law is None or model is None:
        return details | {"exact": False}
    if evaluation.explain and named_from is not None:
        details |= evaluation.explain(_evidence(found, law, named_from))
    shortcuts = _shortcuts(found)
    return details | {
        "n_resamples": law.resamples,
        **({"stopped_early": True} if "stopped early" in shortcuts else {}),
        "null_model": model.name,
        "critical_values": law.critical_values(REPORTED_LEVELS),
        "exact": model.exact and not (stack.missing_cells or found.recordings),
    }


def _allowed_for(found: Judgement, names: Sequence[str]) -> Details:
    if not (recording := found.recordings.get(0)):
        return {"resolution": None}
    patterns = {names[j]: column.pattern for j, column in recording.columns.items()}
    details: Details = {"resolution": recording.grid and recording.grid.listed(), "recording": patterns}
    if found.undone:
        details |= {"rounding_undone": True, "completions": len(found.scores)}
        if blurs := {name: float(f"{sd:.3g}") for name, sd in zip(names, recording.blurs, strict=True) if sd}:
            details["blur"] = blurs
    return details


def _evidence(found: Judgement, law: Law, level: float) -> Evidence:
    table, adjusted = found.completed, law.adjusted_pvalues(scores := found.evaluation.scores().scores)[0]
    # Of many completions these are one's, so they are brought into line with the pooled p-value.
    adjusted = np.minimum(found.pvalues[0] * (adjusted / adjusted.min()), 1.0)
    # The farthest first, since several may share the smallest p-value that the resamples allow.
    by_part = {law.sides[k].part: float(adjusted[k]) for k in np.argsort(-how_far(law, scores)[0])}
    if not (recording := found.recordings.get(0)):
        return Evidence(table.names, np.zeros(len(table.names)), None, None, by_part, level)
    if not found.undone:
        return Evidence(table.names, recording.widths, None, partial(_unrounded, recording), by_part, level)
    recorded = recording.table.copy()
    for j, column in recording.columns.items():
        if column.heaps.blur and not column.piles:  # A heap at its end must not pass for a ceiling.
            recorded[:, j] = table.values[0, :, j]
    return Evidence(table.names, recording.widths, recorded, None, by_part, level)


def _unrounded(recording: RecordedTable) -> list[Sample]:
    """In a small table, a single draw would sway what is named."""
    count = int(np.clip(_CELLS_FOR_NAMING // recording.table.size, 1, 15))
    return [
        Sample(recording.design.residuals(x[None])) for tables in undone(recording, count) for x in tables
    ]


def _shortcuts(found: Judgement) -> set[Shortcut]:
    if found.model is None:
        return set()
    stands_in = found.model.stands_in
    taken: dict[Shortcut, bool] = {
        "stand-in": stands_in,
        "rounding undone": stands_in and found.undone and found.recordings[0].can_be_simulated,
        "stopped early": found.stopped_early,
    }
    return set(compress(taken, taken.values()))
