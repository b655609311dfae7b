"""For use in pytest, or any test runner."""

import os
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from crossval.errors import CrossvalError, NotComparedWarning
from crossval.paths import beside
from crossval.r.inputs import Dataset
from crossval.r.recorded import Recording
from crossval.r.session import DEFAULT_TIMEOUT, RFunction
from crossval.references.definition import Reference
from crossval.references.r_code import packages_used
from crossval.verification import beside_tests, references_file
from crossval.verification.checking import Checking
from crossval.verification.datasets import usual
from crossval.verification.declared import Declared, option_sets
from crossval.verification.given_data import HowRead
from crossval.verification.own.rules import Rules
from crossval.verification.report import Report
from crossval.verification.run import PathLike, check_own, verify
from crossval.verification.selection import Implementation, subjects_for
from crossval.verification.wording import needed_tolerances, sentence


def datasets(test: str, *, config: PathLike | None = None) -> list[str]:
    """The names of the data sets that suit a test: one test case each, in `pytest.mark.parametrize`."""
    if config is None:
        subjects = subjects_for(test, len)
        return [dataset.name for dataset in usual() if any(subject.suits(dataset) for subject in subjects)]
    declared, path = references_file.load(config, test)
    runs = Recording.load(path).runs if path.exists() else {}
    answered = {digest for each in runs.values() for run in each.values() for digest in run.wholes}
    # Recorded answers may be older than the large sets.
    return [
        dataset.name
        for each in declared
        for dataset in each.datasets([])
        if each.data is not None or not dataset.is_optional or dataset.digest in answered or not runs
    ]


def _shown(dataset: Dataset) -> str:
    shape = f", of shape {dataset.content.shape}" if hasattr(dataset.content, "shape") else ""
    with np.printoptions(floatmode="unique", threshold=600, linewidth=160):
        return f"The input {dataset.name}{shape}:\n{dataset.content!r}"


def _asserted(report: Report) -> Report:
    __tracebackhide__ = True
    if report.ok:
        if report.not_compared:
            text = f"Not compared with R: {'; '.join(report.not_compared)}."
            warnings.warn(text, NotComparedWarning, stacklevel=3)
        return report
    failures = report.having("disagree", "drifted", "r_error")
    lines = [
        report.summary(),
        *report.gaps,
        *(f"{c.status}: {sentence(c)}" for c in failures[:10]),
        *(f"To agree, {line}" for line in needed_tolerances(failures)),
        *report.notes,
    ]
    if failures and (dataset := failures[0].data) is not None:
        lines.append(_shown(dataset))
    raise AssertionError("\n".join(lines))


def assert_matches_r(
    impl: Implementation | str | None, test: str, data: Any = None, **options: Any
) -> Report:
    """Raise AssertionError, with both values and the input, unless `impl` agrees with R.

    Comparing nothing fails too, and a `NotComparedWarning` names any part that was not compared.
    `impl=None` checks pymvn, or the `impl` that a `config` declares. `data` and the other keywords are
    those of `verify`.

    Examples
    --------
    >>> import crossval, pymvn
    >>> crossval.assert_matches_r(pymvn.royston, "royston", "iris_setosa", recorded=True).ok
    True
    """
    __tracebackhide__ = True
    return _asserted(verify(data, tests=test, impl=impl, **options))


def _r_function(r_code: str | os.PathLike[str], test_file: Path) -> RFunction:
    if isinstance(r_code, str) and not re.fullmatch(r"[^$@(<=;\n]*\.[Rr]", r_code):
        return RFunction(test_file, "the R code", code=r_code)
    script = beside(test_file.parent, os.fspath(r_code))
    try:
        return RFunction(script, "the R code", code=script.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise CrossvalError(f"cannot read the R code in {script}: {error}") from error


def _beside(data: Any, folder: Path) -> Any:
    if isinstance(data, list | tuple) and any(isinstance(item, str | os.PathLike) for item in data):
        return [_beside(item, folder) for item in data]
    is_there = isinstance(data, str | os.PathLike) and beside(folder, os.fspath(data)).is_file()
    return beside(folder, os.fspath(data)) if is_there else data


def assert_matches_r_code(
    function: Implementation,
    r_code: str | os.PathLike[str],
    data: Any,
    *,
    options: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    columns: Sequence[str] | None = None,
    factors: Sequence[str] | Mapping[str, Sequence[Any]] | None = None,
    tolerance: float | Mapping[str, float] | None = None,
    absolute_tolerance: float | Mapping[str, float] | None = None,
    simulated: Mapping[str, int | tuple[int, int]] | None = None,
    up_to_sign: Sequence[str] | bool | None = None,
    ignore: Sequence[str] | None = None,
    name: str | None = None,
    stress: bool = False,
    require_live: bool = False,
    recorded: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
) -> Report:
    """Raise AssertionError unless a Python function and some R code give the same result for these data.

    Where R can run the code, it does, and its answer is stored in `r_answers` beside the test. Elsewhere the
    stored answer is used. It is a failure if there is none for this code, these options and these data.
    A `NotComparedWarning` names whatever one side gave and the other did not.

    Parameters
    ----------
    function : callable
        Called with the data, and the options as keywords.
    r_code : str or path
        An R function, or an expression in which the data are `x`; or an .R file that ends with either.
    data : frame, array, file or built-in name, or a list of tables
        A pandas or polars frame becomes a data.frame. Files are looked for beside the test first.
    options : mapping, or a list of them, optional
        Keywords for both sides. Each mapping is one comparison.
    columns : names, optional
        Only these columns, in this order.
    factors : names, or a mapping from names to levels, optional
        Columns to make factors of.
    tolerance, absolute_tolerance : float, or a mapping from names to floats, optional
        By default the relative one is 1e-9, and the absolute one is 0.
    simulated : mapping, optional
        For each simulated p-value, the number of resamples; or R's and Python's.
    up_to_sign : names or True, optional
        Entries in which each column may have the other sign.
    ignore : names, optional
        Entries, columns or rows of either result that are not to be compared.
    name : str, optional
        Of the stored answer, in place of the test's own.
    stress, require_live, recorded, timeout
        As in `verify`.
    """
    __tracebackhide__ = True
    if not callable(function) or not isinstance(r_code, str | os.PathLike) or data is None:
        raise CrossvalError("give a Python function, then R code as text or a file, and then the data")
    test_file, path = beside_tests.locate(sys._getframe(1), name)
    in_r, title = _r_function(r_code, test_file), getattr(function, "__name__", "the function").strip("<>")
    packages = tuple(packages_used(in_r.script, in_r.code))
    declared = Declared(
        Reference(title, packages, in_r, author="the R code", revision=None),
        option_sets(options, title),
        Rules.of("the call", tolerance, absolute_tolerance, simulated, up_to_sign, ignore),
        HowRead.of("as given", columns, factors),
        _beside(data, test_file.parent),
    )
    checking = Checking.start(require_live, recorded, stress, timeout)
    stored = Recording.load(path) if path.exists() else Recording()
    given = [beside_tests.as_stored(each, stored) for each in declared.datasets(checking.report.notes)]
    if name is not None:
        beside_tests.claim(path, [declared.reference.code, declared.options, [each.digest for each in given]])
    check_own(checking, [(declared, declared.subjects(function), given)], stored)
    beside_tests.store(checking, given, stored, path)
    if not checking.heard:
        checking.insist_on_answers(path)
        checking.say_what_did_not_run()
    return _asserted(checking.report)
