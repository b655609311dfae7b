"""The assessment of one group. Whatever cannot run leaves a reason, and the rest goes on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pymvn._notes import Note
from pymvn._output.progress import step
from pymvn.assessment.cases import NO_ROWS, Cases
from pymvn.assessment.checks.curved_mean import curved_mean
from pymvn.assessment.checks.effect_sizes import EffectSizes, effect_sizes
from pymvn.assessment.checks.missing_at_random import Little
from pymvn.assessment.checks.pooled_groups import group_sizes, in_groups
from pymvn.assessment.checks.repeated_rows import repeated_rows
from pymvn.assessment.checks.serial import Serial, is_lessened, serial_dependence
from pymvn.assessment.checks.structure import Structure
from pymvn.assessment.checks.ties import rounded_columns, tie_caveats
from pymvn.assessment.checks.warnings_of_tests import notes_on_tests
from pymvn.assessment.columns import failing
from pymvn.assessment.columns.descriptives import describe
from pymvn.assessment.columns.failing import ColumnTest
from pymvn.assessment.columns.remedies import LOG, find_transformation
from pymvn.assessment.findings import Cause
from pymvn.assessment.outliers.calibrated import Distances
from pymvn.assessment.outliers.rules import distances_by
from pymvn.assessment.preparation import Prepared, prepare
from pymvn.assessment.ratings import ratings_caveat
from pymvn.assessment.settings import FOR_RATINGS, Settings
from pymvn.assessment.source import Source
from pymvn.assessment.verdict import Results, Verdict, computed, run_tests, second_verdict, verdict
from pymvn.engine.recorded.rounding import resolution_for
from pymvn.errors import DataError
from pymvn.numerics import Array

_ROWS_FOR_CAUSES = 12


@dataclass
class Group:
    name: Any
    variables: pd.DataFrame
    """The complete rows as tested: transformed if that was asked for, and residuals under a model."""
    residuals: bool = False
    ratings: Sequence[str] = ()
    results: Results = field(default_factory=dict)
    verdict: Verdict | None = None
    univariate: list[ColumnTest] = field(default_factory=list)
    univariate_resamples: int | None = None
    failing_columns: list[str] | None = None
    descriptives: pd.DataFrame | None = None
    outliers: Distances | None = None
    without_outliers: Verdict | None = None
    transformation: dict[str, str] = field(default_factory=dict)
    after_transformation: Verdict | None = None
    sizes: EffectSizes | None = None
    serial: Serial | None = None
    outliers_adjoin: bool = False
    """Whether that dependence is only a run of outliers."""
    little: Little | None = None
    powers: pd.DataFrame | None = None
    notes: list[Note] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    """Those that lie in the table's other columns, or in copies of its rows."""
    beside: dict[str, pd.Series] = field(default_factory=dict)
    """The columns that those name, in the rows of `variables`."""
    group_sizes: Sequence[int] = ()
    """Of the groups in the formula."""
    caveats: list[Note] = field(default_factory=list)
    """They end the verdict."""


def _omitted(what: str, error: DataError) -> Note:
    return Note(error.kind, what + ": {why}", error.columns, why=error.note)


def _describe(group: Group, complete: Cases, settings: Settings, failure: Note | None) -> None:
    group.variables = complete.frame
    if not (failure := failure or (NO_ROWS if complete.frame.empty else None)):
        group.residuals = complete.design.has_covariates
        group.variables = complete.with_values(complete.errors(complete.values[None])[0]).frame
        group.descriptives = describe(group.variables)
        if group.residuals:
            group.descriptives["mean"] = 0.0  # And not its rounding error.
        group.univariate_resamples = failing.resamples_for(complete, settings.alpha, settings.n_resamples)
    for test in settings.univariate:
        group.univariate += failing.univariate_rows(
            test, complete, group.univariate_resamples, settings.rng, failure
        )


def _seek_outliers(group: Group, cases: Cases, settings: Settings) -> None:
    assert settings.outliers is not None
    try:
        group.outliers = found = distances_by(settings.outliers, cases, settings.alpha, settings.rng)
    except DataError as error:
        # Where no test ran, the verdict already says what is wrong with the table.
        if group.verdict or not group.results:
            group.notes.append(_omitted("outliers were not sought", error))
        return
    group.notes += found.notes
    if found.flagged.any() and group.verdict is not None and not group.verdict.undecided:
        kept = np.ones(len(cases.frame), dtype=bool)
        kept[slice(None) if len(found.flagged) == len(kept) else cases.whole] = ~found.flagged
        group.without_outliers = second_verdict(group.verdict, cases.rows(kept), settings)


def _measure_departure(group: Group, prepared: Prepared) -> None:
    """On the complete rows, unless they are selected or few: drawn cells would dilute the departure."""
    cases = prepared.cases
    drawn = not cases.whole.all() and (bool(prepared.selection) or cases.whole.mean() < 0.5)
    try:
        group.sizes = effect_sizes(cases if drawn else cases.complete)
    except DataError as error:
        if group.verdict is not None and group.verdict.rejected:
            group.notes.append(_omitted("skewness and relative kurtosis have no intervals here", error))
        return
    if drawn:
        text = (
            "for skewness and relative kurtosis the missing cells were drawn from the normal model, which "
            "pulls both towards normal"
        )
        group.notes.append(Note("effect sizes", text))


def _explain_rejection(group: Group, found: Verdict, cases: Cases, settings: Settings) -> None:
    """By single columns, of which ratings may have any shape."""
    if not (measured := cases.without(settings.ratings)).names:
        return
    resolution = resolution_for(settings.resolution, cases.names, measured.names)
    try:
        if settings.univariate:
            how = resolution, settings.alpha, settings.n_resamples, settings.rng
            group.failing_columns = failing.failing_columns(measured, settings.univariate[0], *how)
        if not (settings.transform or cases.lagged or found.result.details.get("departure") == "clusters"):
            powers, changed = find_transformation(measured, resolution)
            changed = replace(
                cases, frame=cases.frame.assign(**{x: changed.frame[x].to_numpy() for x in powers})
            )
            # Mending one column among many that fail is no advice.
            if powers and 2 * len(powers) >= len(group.failing_columns or ()):
                group.transformation = powers
                group.after_transformation = second_verdict(found, changed, settings, transformed=True)
    except DataError as error:
        group.notes.append(_omitted("single columns were not searched for the cause", error))


def _discount_gross_errors(group: Group, cases: Cases) -> None:
    """Drops a transformation that only they called for. A log that mends the whole table stands."""
    if (found := group.outliers) is None or (after := group.after_transformation) is None:
        return
    if (gross := found.gross).any() and (after.rejected or set(group.transformation.values()) != {LOG}):
        rest = (cases if len(gross) == len(cases.frame) else cases.complete).rows(~gross)
        if (
            after.rejected
            or find_transformation(rest.without(group.ratings), "auto")[0] != group.transformation
        ):
            group.transformation, group.after_transformation = {}, None


def _add_caveats(group: Group, found: Verdict, prepared: Prepared) -> None:
    group.caveats += [ratings_caveat(group.ratings, prepared.cases)] if group.ratings else tie_caveats(found)
    if found.rejected:
        group.caveats += prepared.caveats
        group.caveats += [] if "missing_cells" in found.result.details else prepared.selection
    if found.result.pvalue_method == "asymptotic" and (why := prepared.cases.complete.design.distortion):
        text = "this formula p-value is not to be trusted on residuals, since {why}"
        group.caveats.append(Note("formula on residuals", text, why=why))


def _flagged(group: Group, cases: Cases) -> Array:
    """Among the complete rows."""
    flagged = np.zeros(len(cases.frame), dtype=bool) if group.outliers is None else group.outliers.flagged
    return flagged[cases.whole] if len(flagged) == len(cases.frame) else flagged


def _seek_causes(group: Group, found: Verdict, whole: Cases, source: Source, settings: Settings) -> None:
    def again(changed: Cases) -> Verdict | None:
        return None if settings.ratings else second_verdict(found, changed, settings)

    if len((cases := whole.complete).frame) >= _ROWS_FOR_CAUSES:
        structure = Structure(source, cases, found.rejected, again, _flagged(group, whole))
        checks = repeated_rows, curved_mean, in_groups
        group.causes = [cause for check in checks for cause in check(structure)]
        names = {name for cause in group.causes for name in cause.columns} - set(cases.names)
        group.beside = {name: structure.column(name) for name in names}
        if structure.flagged.any():
            group.outliers_adjoin = is_lessened(group.serial, structure.without_outliers().cases)
        group.group_sizes = group_sizes(structure).tolist()


def assess_group(name: Any, cases: Cases, source: Source, settings: Settings) -> Group:
    prepared, failure = Prepared(cases, settings), None
    try:
        prepare(prepared)
    except DataError as error:
        failure = error.note
    cases, settings = prepared.cases, prepared.settings
    group = Group(name, cases.frame, powers=prepared.powers, little=prepared.little, notes=prepared.notes)
    with step(0.05):
        _describe(group, cases.complete, settings, failure)
    if failure:
        group.results = dict.fromkeys(settings.tests, failure)
        return group
    with step(0.55):
        group.results = run_tests(cases, settings)
    if settings.ratings and all(x.result.test != FOR_RATINGS for x in computed(group.results).values()):
        # The verdict must still be on every column.
        prepared.settings = settings = replace(settings, ratings=())
        group.results = run_tests(cases, settings)
    group.verdict, group.ratings = verdict(group.results, cases, settings), settings.ratings
    if (found := group.verdict) is not None:
        group.notes += notes_on_tests(group.results, found, cases, settings)
    if settings.outliers:
        with step(0.15):
            _seek_outliers(group, cases, settings)
    if found is not None:
        with step(0.1):
            _measure_departure(group, prepared)
            group.serial = serial_dependence(cases.complete)
        if found.rejected:
            with step(0.1):
                _explain_rejection(group, found, cases, settings)
            _discount_gross_errors(group, cases)
        _add_caveats(group, found, prepared)
        _seek_causes(group, found, cases, source, settings)
        rejected = {row.variable for row in group.univariate if row.pvalue <= settings.alpha}
        group.notes += rounded_columns(
            cases.complete, rejected - {*(group.failing_columns or ()), *group.ratings}
        )
    return group
