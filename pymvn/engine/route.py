"""From tables to p-values: the one route that a call, a batch, an assessment and a study all take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from pymvn._output.progress import Progress, step
from pymvn.engine.null import Law, NullModel, Simulation, depends_on_table, float32, null_model
from pymvn.engine.null.pooled import can_be_pooled
from pymvn.engine.recorded.completions import completions, is_undone, pooled_pvalue
from pymvn.engine.recorded.plain_grids import plain_grids
from pymvn.engine.recorded.recording import RecordedTable, find_recording
from pymvn.engine.recorded.rounding import Grid, have_ties
from pymvn.engine.recorded.unrounding import Arrangement
from pymvn.engine.request import Request
from pymvn.engine.statistic import Evaluation, Stack, lazy
from pymvn.numerics import Array

# About the share of a test's time that goes into completing a table, for the progress bar.
_COMPLETING = 0.6


@dataclass(eq=False)
class Judgement:
    """A test on a stack. Arrays have an entry for each table, and dicts for those that it concerns."""

    statistics: Array
    pvalues: Array
    """NaN where none was asked for, or where it was deferred."""
    simulated: Array
    """Which p-values are Monte Carlo ones."""
    completed: Stack
    """A completion of each table. Of a single table there may be more, and the first counts."""
    evaluation: Evaluation
    """Of `completed`."""
    of_completions: Array | None = None
    """Their scores, if a single table was completed."""
    formula_failed: Sequence[int] = ()
    model: NullModel | None = None
    law: Law | None = None
    """The last that was used, with its model."""
    stopped_early: bool = False
    recordings: dict[int, RecordedTable] = field(default_factory=dict)
    """The rounding that is allowed for."""
    undone: bool = False
    """The completions of a single table have that rounding undone."""
    deferred_grid: Grid | None = None
    """As (tables, p), if the p-value of some rounded table was deferred. Other tables have steps of 0."""

    @lazy
    def scores(self) -> Array:
        """Of all completions, as (completions, tables, sides)."""
        if self.of_completions is None:
            return self.evaluation.scores().scores[None]
        return self.of_completions[:, None]


def judge(
    request: Request,
    stack: Stack,
    *,
    kept: list[Simulation] | None = None,
    defer: bool = False,
    defer_rounded: bool = False,
    decided_at: Sequence[float] = (),
    quiet: bool = False,
) -> Judgement:
    """Test tables that passed `screen`.

    `kept` holds a null that does not depend on the table, for further stacks of the same request and design.
    With `defer`, the Monte Carlo p-values of exact tables are left to a study, which pools their null.
    With `defer_rounded`, so are those of tables whose rounding a null sample can have too.
    With `decided_at`, a formula's p-values need all their digits only near those levels.
    """
    count, how = len(stack.values), request.pvalue_method(stack.values.shape[1])
    deferred, recordings = _sort_out(request, stack) if defer_rounded else (None, _recordings(request, stack))
    inexact = [0] if stack.missing_cells else list(recordings)
    if inexact and request.keywords["pvalue"] == "asymptotic":
        what = "missing cells" if stack.missing_cells else "rounding"
        raise ValueError(
            f'the formula of {request.method.name} cannot allow for {what}; omit pvalue="asymptotic"'
        )
    if inexact and count == 1:
        with Progress(request.method.name, 1, enabled=not quiet):
            return _judge_inexact(request, stack, recordings.get(0))
    found = _evaluate(request, stack, decided_at if how == "asymptotic" and not inexact else ())
    found.recordings, found.deferred_grid = recordings, deferred
    if how == "monte_carlo":
        found.simulated[:] = True
    elif how == "asymptotic" and inexact:
        found.simulated[inexact] = True
    if how == "asymptotic" and len(inexact) < count:
        _by_formula(found)
    waiting = [] if defer and how == "monte_carlo" else found.simulated.nonzero()[0].tolist()
    if waiting or inexact:
        with Progress(request.method.name, 1, enabled=not quiet):
            _simulate(request, found, waiting, [] if kept is None else kept)
    return found


def _simulate(request: Request, found: Judgement, waiting: list[int], kept: list[Simulation]) -> None:
    """A table that is rounded, or whose null depends on it, has a simulation to itself. Others share one."""
    stack, recordings = found.completed, found.recordings

    def null_for(index: int) -> Simulation:
        model, resamples = null_model(request, stack.one(index)), request.resamples(*stack.values.shape[1:])
        return Simulation(model, resamples, request.keywords["rng"])

    apart = {*recordings, *(waiting if waiting and depends_on_table(request, stack) else ())}
    together = [index for index in waiting if index not in apart]
    share = 1 / (len(apart) + bool(together))
    if together:
        kept[:] = kept or [null_for(together[0])]
        with step(share):
            _by_simulation(request, found, together, kept[0])
    for index in sorted(apart):
        with step(share):
            if index in recordings:
                alone = _judge_inexact(request, stack.one(index), recordings[index])
                found.statistics[index], found.pvalues[index] = alone.statistics[0], alone.pvalues[0]
            else:
                _by_simulation(request, found, [index], null_for(index))


def _recordings(request: Request, stack: Stack, candidates: Array | None = None) -> dict[int, RecordedTable]:
    if (resolution := request.keywords["resolution"]) is None:
        return {}
    if candidates is None:
        candidates = have_ties(stack.values) if resolution == "auto" else np.ones(len(stack.values), bool)
    return {
        index: recording
        for index in np.flatnonzero(candidates).tolist()
        if (recording := find_recording(stack.values[index], resolution, stack.names, stack.design))
    }


def _sort_out(request: Request, stack: Stack) -> tuple[Grid | None, dict[int, RecordedTable]]:
    """The grids of the tables that a study may pool, and the recordings of those that it may not."""
    grid, candidates = Grid(*np.zeros((2, *stack.values[:, 0].shape))), None
    if request.keywords["resolution"] == "auto":
        if not (tied := have_ties(stack.values)).any():
            return None, {}
        plain, grid = plain_grids(stack)
        candidates = tied & ~(plain & can_be_pooled(stack, grid))
    recordings = _recordings(request, stack, candidates)
    for index, recording in recordings.items():
        if recording.grid and not is_undone(request, recording):
            grid.steps[index], grid.origins[index] = recording.grid
    grid.steps[~can_be_pooled(stack, grid)] = 0.0
    apart = {index: recording for index, recording in recordings.items() if not grid.steps[index].any()}
    return grid if grid.steps.any() else None, apart


def _judge_inexact(request: Request, stack: Stack, recording: RecordedTable | None) -> Judgement:
    """One table that is rounded or incomplete. Either its completions are tested, or the null is rounded."""
    (_, n, p), drawn = stack.values.shape, recording is None or is_undone(request, recording)
    count, completed = completions(request, stack, recording) if drawn else (1, iter([stack]))
    with step(_COMPLETING if drawn else 0):
        found = _evaluate_completions(request, completed, count)
    found.recordings, found.undone = ({0: recording}, drawn) if recording else ({}, False)
    if request.pvalue_method(n) != "none":
        like = found.completed.one(0)
        if recording and stack.design.has_covariates and "row_order" in request.method.invariances:
            like = like.rows(Arrangement.of(stack.values[0], stack.design).rows)
        model = null_model(request, like, None if drawn or not recording else recording.grid)
        resamples = request.resamples(n, p, pooled=bool(stack.missing_cells))
        found.simulated[0] = True
        _by_simulation(request, found, [0], Simulation(model, resamples, request.keywords["rng"]))
    found.completed.sample.release()
    return found


def _evaluate(request: Request, stack: Stack, decided_at: Sequence[float] = ()) -> Judgement:
    method, unknown = request.method, np.full(len(stack.values), np.nan)
    if decided_at:
        evaluation = float32.for_decisions(method, request.options, stack.sample, decided_at)
    else:
        evaluation = method.on(stack.sample, request.options)  # The `evaluate` that was registered.
    if evaluation.statistic is None and request.keywords["pvalue"] == "none":
        raise ValueError(f'the statistic of {method.name} comes from its simulation; omit pvalue="none"')
    statistics = (unknown if evaluation.statistic is None else evaluation.statistic).copy()
    return Judgement(statistics, unknown, np.zeros(len(unknown), dtype=bool), stack, evaluation)


def _evaluate_completions(request: Request, completed: Iterable[Stack], count: int) -> Judgement:
    """Of one table, whose statistic is their mean. Only the last stack of them is kept."""
    statistics, scores = [], []
    with Progress("", count) as progress:
        for stack in completed:
            last = _evaluate(request, stack)
            statistics.append(last.statistics)
            scores.append(last.scores[0])
            progress.advance(len(stack.values))
    mean, unknown = np.concatenate(statistics).mean(keepdims=True), np.full(1, np.nan)
    return Judgement(mean, unknown, np.zeros(1, dtype=bool), stack, last.evaluation, np.concatenate(scores))


def _by_formula(found: Judgement) -> None:
    """Where the formula fails, the table is left to the simulation."""
    assert found.evaluation.formula is not None
    found.pvalues[:] = found.evaluation.formula()
    if np.count_nonzero(failed := np.isnan(found.pvalues)):
        failed &= ~np.isnan(found.statistics) & ~found.simulated
        found.formula_failed = np.flatnonzero(failed).tolist()
        found.simulated |= failed


def _by_simulation(request: Request, found: Judgement, tables: list[int], simulation: Simulation) -> None:
    """Rank the completions of tables that share a null among its samples."""
    found.model = simulation.model
    scores, shape = found.scores[:, tables].reshape(-1, found.scores.shape[-1]), (-1, len(tables))

    def pvalues_by(law: Law) -> Array:
        return pooled_pvalue(law.pvalues(scores).reshape(shape), law.resamples)

    may_stop = request.may_stop_early(*found.completed.values.shape[1:])
    looks: Iterable[tuple[Law, Array, Array]] = simulation.judged(pvalues_by, may_stop=may_stop)
    if may_stop and request.bound and (few := simulation.overwhelmed(scores, request.bound)):
        looks = [(few, np.full(len(tables), 1 / (few.resamples + 1)), np.ones(len(tables), dtype=bool))]
    for law, pvalues, final in looks:
        places = np.compress(final, tables)
        found.law, found.pvalues[places] = law, pvalues[final]
        found.stopped_early = law.resamples < simulation.resamples
        if found.evaluation.statistic is None:  # It is made of the parts' p-values, as `omnibus`'s is.
            found.statistics[places] = np.median(law.combined(scores).reshape(shape), axis=0)[final]
    if len(found.scores) > 1:
        _keep_typical(request, found)


def _keep_typical(request: Request, found: Judgement) -> None:
    """Of many completions, the details describe one whose p-value is near the pooled one."""
    assert found.law is not None
    last = found.law.pvalues(found.scores[:, 0])[-len(found.completed.values) :]
    found.completed = found.completed.one(int(np.abs(np.log(last / found.pvalues[0])).argmin()))
    found.evaluation = request.method.on(found.completed.sample, request.options)
