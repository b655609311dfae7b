"""`assess`: from a table and its options to an assessment."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from pymvn._input import arrays
from pymvn._input.arrays import NanPolicy
from pymvn._input.options import Probability, checked, checked_rng, several
from pymvn._notes import Note
from pymvn._output.progress import Progress
from pymvn.assessment.cases import Cases
from pymvn.assessment.checks.dependent_columns import dependent_columns
from pymvn.assessment.columns.transforms import Imputation, Transform
from pymvn.assessment.columns.univariate import TESTS as UNIVARIATE_TESTS
from pymvn.assessment.findings import Rerun
from pymvn.assessment.group import assess_group
from pymvn.assessment.outliers.rules import AnyRule
from pymvn.assessment.programs import PROGRAMS, Like, printed_there, with_conventions
from pymvn.assessment.ratings import Ratings, with_ratings
from pymvn.assessment.report.for_paper import for_paper
from pymvn.assessment.report.summary import notes_in_words, opening
from pymvn.assessment.report.tables import tables_of
from pymvn.assessment.result import Assessment
from pymvn.assessment.settings import HEADLINE, Settings, plan, with_our_name
from pymvn.assessment.source import members, read_source, with_groups
from pymvn.engine.entries import Keywords, Resolution, checked_keyword
from pymvn.engine.entries.keywords import checked_resolution
from pymvn.engine.recorded.rounding import find_grid
from pymvn.engine.statistic import Design
from pymvn.errors import refusal, unknown_name
from pymvn.numerics.resamples import MOST_RESAMPLES, enough_for
from pymvn.version import __version__

DEFAULT_TESTS = ("omnibus", "mardia_skewness", "mardia_kurtosis", "henze_zirkler", "royston")


def _check_options(settings: Settings) -> None:
    for name in set(settings.univariate) - set(UNIVARIATE_TESTS):
        raise ValueError(unknown_name("univariate test", name, UNIVARIATE_TESTS))
    if settings.rounded and settings.transform not in ("box_cox", "box_cox_negative", "yeo_johnson"):
        raise ValueError("rounded applies to the powers of box_cox, box_cox_negative and yeo_johnson")
    if settings.impute and settings.nan_policy == "model":
        raise ValueError('impute and nan_policy="model" are two ways to treat missing cells; give one')
    if settings.resolution not in ("auto", None) and (settings.transform or settings.impute):
        other = "transform" if settings.transform else "impute"
        raise ValueError(f"the steps of resolution do not hold after {other}; give one of the two")


def _check_cases(cases: Cases, settings: Settings, *, grouped: bool) -> None:
    """What would stop every group is an error."""
    if not grouped:
        arrays.refuse_infinite(arrays.as_table(cases.frame))
    if settings.nan_policy == "raise" and not settings.impute:
        arrays.as_data(cases.frame)
    if settings.nan_policy == "raise":
        for row in cases.frame.index[cases.lacking_covariates]:
            raise refusal(
                "covariates", f'row {str(row)!r} lacks a covariate; nan_policy="omit" would drop it'
            )
    if cases.lagged and settings.transform:
        raise ValueError(
            "transform cannot change the lags of a fitted VAR; transform the series and fit again"
        )
    if settings.resolution not in ("auto", None):
        arrays.refuse_unusable(arrays.as_table(cases.frame))
        find_grid(cases.values, settings.resolution, cases.names, Design.intercept(len(cases.frame)))


def _given(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those that are not at their defaults, in a form that can be typed again."""
    defaults, given = assess.__kwdefaults__ or {}, {}
    for name, default in defaults.items():
        value = arguments[name]
        value = several(value) if name in ("columns", "exclude") and value is not None else value
        typable = isinstance(value, str | int | float | list | tuple | dict | None) and name != "by"
        if typable and value != default and not (name == "univariate" and several(value) == [default]):
            given[name] = None if name == "univariate" and not value else value
    return given


def assess(
    data: Any,
    *,
    tests: str | Iterable[str] = DEFAULT_TESTS,
    like: Like | None = None,
    columns: Sequence[Any] | None = None,
    exclude: Sequence[Any] | None = None,
    by: Any = None,
    formula: str | None = None,
    univariate: str | Iterable[str] | None = "anderson_darling",
    outliers: AnyRule | None = "calibrated",
    transform: Transform | None = None,
    rounded: bool = False,
    impute: Imputation | None = None,
    nan_policy: NanPolicy | None = None,
    resolution: Resolution | Literal["default"] = "default",
    ratings: Ratings = "auto",
    alpha: float = 0.05,
    pvalue: Literal["asymptotic", "monte_carlo"] | None = None,
    n_resamples: int | None = None,
    rng: Any = 0,
    max_rows: int | None = None,
) -> Assessment:
    """Is this table multivariate normal, and if not, why?

    A test or a group that cannot run gets a reason in place of a result. Warnings become `notes`.

    Parameters
    ----------
    data : frame, array or nested lists; or a path, read by `read_table`
        Or a fitted statsmodels OLS, MANOVA or VAR, whose residuals are then assessed.
    tests : names from `catalog()`, with options if wanted, such as "pc_mgf(beta=10)"
    like : {"stata", "sas", "amos", "semtools", "psych", "jasp", "jamovi", "rstatix"}, optional
        Run that program's tests after `omnibus`, under its conventions. Any `tests` that are named are run
        in their place, under those conventions too.
    columns : list, optional
        Names, ranges such as "x1:x9" and patterns such as "Q*". By default every column of numbers,
        but for row names, identifiers, constants and codes for groups.
    exclude : list, optional
        Columns to leave out, in the same forms.
    by : column, list of columns, or a label for each row, optional
        A grouped frame as `data` will do too. Each group is imputed, transformed and tested by itself.
    formula : str, optional
        Assess the residuals of a linear model, such as "y1 + log(y2) ~ group * age". With nothing before
        the ~, the responses are chosen as `columns` says. A formula is never run as code.
    univariate : name, list of names, or None
        Of "shapiro_wilk", "shapiro_francia", "anderson_darling", "cramer_von_mises", "lilliefors" and
        "smooth_normality".
    outliers : {"calibrated", "adjusted", "quantile", "mahalanobis", None}
        The first flags a row in at most about `alpha` of normal tables; the next two are MVN's. The last
        is the conventional screen: the classical distance, at p < 0.001.
    transform : {"log", "sqrt", "square", "box_cox", "box_cox_negative", "yeo_johnson"}, optional
    rounded : bool
        Use a round power where one is in the 95% interval.
    impute : {"mean", "median", "iterative"}, optional
    nan_policy : {"model", "omit", "raise"}, optional
        For missing values that are not imputed. By default `omnibus` models them, and the other tests
        take the complete rows, as in R. A policy that is given holds for every test.
    resolution : "default", "auto", None, a step, or a step for each column
        The rounding to allow for. By default `omnibus` finds it, and the other tests give R's numbers.
        Any other value holds for every test.
    ratings : "auto", list of columns, or None
        The columns that are ratings; "auto" takes those with a handful of values. The verdict then rests on
        `underlying_normality`, together with `omnibus` on any other columns.
    alpha : float
        Below 0.01, it raises the default number of resamples.
    pvalue, n_resamples, rng, max_rows
        As in each test; "asymptotic" applies to the tests that have a formula.

    See Also
    --------
    omnibus : The test that the verdict rests on.
    read_table : Reads a file, with options.

    Examples
    --------
    >>> import numpy as np, pandas as pd, pymvn
    >>> rng = np.random.default_rng(1)
    >>> table = pd.DataFrame({"height": rng.normal(size=80), "income": rng.lognormal(size=80)})
    >>> "Column 'income' is not normal" in pymvn.assess(table).summary
    True
    """
    given = _given(locals())
    alpha = checked("alpha", alpha, Probability)
    usual = min(max(9_999, enough_for(alpha)), MOST_RESAMPLES) if alpha < 0.01 else None
    shared = Keywords(
        pvalue=pvalue,
        n_resamples=checked_keyword("n_resamples", n_resamples),
        max_rows=checked_keyword("max_rows", max_rows),
        rng=checked_rng(rng),
    )
    if nan_policy is not None:
        shared["nan_policy"] = checked("nan_policy", nan_policy, NanPolicy | None)
    if not (isinstance(resolution, str) and resolution == "default"):
        shared["resolution"] = checked_resolution(resolution)
    like = checked("like", like, Like | None)
    program = None if like is None else PROGRAMS[like]
    tests = tests if tests is DEFAULT_TESTS else several(tests, with_our_name)
    if program is not None:
        tests = with_conventions(
            [HEADLINE, *program.tests] if tests is DEFAULT_TESTS else several(tests), program
        )
    settings = Settings(
        tests={spec.strip(): plan(spec, shared, usual) for spec in several(tests)},
        univariate=several(univariate),
        outliers=checked("outliers", outliers, AnyRule | None),
        transform=checked("transform", transform, Transform | None),
        rounded=checked("rounded", rounded, bool),
        impute=checked("impute", impute, Imputation | None),
        nan_policy=shared.get("nan_policy"),
        resolution=shared.get("resolution", "auto"),
        alpha=alpha,
        n_resamples=shared["n_resamples"] or usual,
        rng=rng,
    )
    _check_options(settings)
    (data, keys), chosen = with_groups(data, by), None if columns is None else several(columns)
    source = read_source(data, checked("formula", formula, str | None), chosen, several(exclude), keys)
    _check_cases(source.cases, settings, grouped=bool(keys))
    settings = with_ratings(settings, source.cases, ratings, shared, usual)
    places = members(source.frame, keys)
    groups = []
    with Progress("pymvn", len(places)) as progress:
        for name, rows in places:
            with progress.part(1):
                groups.append(assess_group(name, source.cases.rows(rows), source, settings))
    if program is not None:
        source.notes.append(
            Note(
                "conventions",
                "the tests follow {program}: {how}",
                program=program.title,
                how=program.conventions,
            )
        )
        for group in groups:
            group.notes += printed_there(group.results, program)
    tested = [
        group.variables.assign(**{key: source.frame[key].iloc[rows[0]] for key in keys})
        for group, (_, rows) in zip(groups, places, strict=True)
    ]
    file = os.fspath(data) if isinstance(data, str | os.PathLike) else None
    read_as = source.frame.attrs.get("command", {})
    rerun = Rerun(
        read_as.get("file", file), {**read_as.get("options", {}), **given, **({"by": keys} if keys else {})}
    )
    told = opening(groups, dependent_columns(source.cases), source, rerun)
    seed = f", seed {rng}" if isinstance(rng, int) else ""
    return Assessment(
        **tables_of(groups, alpha),
        data=pd.concat(tested),
        left_out={name: str(why) for name, why in source.left_out.items()},
        notes=notes_in_words(source, groups, settings),
        summary=told.summary,
        findings=told.findings,
        for_paper=for_paper(groups),
        _verdicts=told.verdicts,
        _rest=told.rest,
        _origin=f"{f'{Path(rerun.file).name}, ' if rerun.file else ''}pymvn {__version__}{seed}",
        _groups=groups,
    )
