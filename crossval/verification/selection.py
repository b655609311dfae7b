"""Which references a request means, and the Python side of each."""

import math
import warnings
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any

import pymvn
from crossval.errors import CrossvalError
from crossval.r.inputs import Dataset
from crossval.r.session import Answer, RFunction, Session
from crossval.r.values import encoded
from crossval.references.definition import LARGE, USUAL, YOURS, Numbers, Reference
from crossval.references.table import REFERENCES, known_test
from crossval.user_code import load_function, named_numbers
from crossval.verification.datasets import kinds
from crossval.verification.own.rules import Rules
from crossval.verification.returned import Returned
from pymvn._for_crossval import METHODS, Array, parse_spec

Implementation = Callable[..., Any]

# What a user's simulated p-value is taken to rest on, unless the function also gives `n_resamples`.
_FEW_RESAMPLES = 99


def _quietly() -> AbstractContextManager[None]:
    return warnings.catch_warnings(action="ignore", category=pymvn.PymvnWarning)


@dataclass(frozen=True)
class Subject:
    """A reference, and the Python code that is held against it."""

    reference: Reference
    impl: Implementation | None = None
    """None for pymvn itself."""
    rules: Rules = field(default_factory=Rules)

    @property
    def declared(self) -> bool:
        """The reference is the user's own."""
        return self.reference.revision is None

    def why_not(self, x: Array) -> str | None:
        """Why these data are not for this reference."""
        if self.reference.takes(x):
            return None
        n, p = x.shape
        return (
            f"{self.reference.key} does not take such data (n = {n}, p = {p}{', so n < p + 2' * (n < p + 2)})"
        )

    def suits(self, dataset: Dataset) -> bool:
        if self.declared:
            return True
        reference, kind = self.reference, kinds().get(dataset.name, YOURS)
        # The large sets are for the tests themselves; the rest of the workflow would take R too long.
        is_test = reference.is_plain or reference.from_impl
        names = {dataset.name, USUAL if kind == LARGE and is_test else kind}
        listed = not names.isdisjoint(reference.data)
        if self.impl is not None and not reference.from_impl:
            listed &= bool(names & {USUAL, YOURS})  # The special sets are for pymvn's own branches.
        return listed and self.why_not(dataset.x) is None

    def default_data(self, built_in: list[Dataset]) -> list[Dataset]:
        few = self.reference.by_default
        return [dataset for dataset in built_in if few is None or dataset.name in few]

    def question(self, x: Array) -> RFunction:
        """The call to R for these data."""
        function, asks = self.reference.function, self.reference.asks
        if asks is None:
            return function
        with _quietly():
            return replace(function, arguments={**function.arguments, **asks(x.copy())})

    def ask(self, session: Session, dataset: Dataset, timeout: float) -> Answer:
        if self.declared:
            return session.evaluate(self.reference.function, dataset.wire, timeout=timeout)
        if port := self.reference.port:
            return session.evaluate(self.reference.function, encoded(port.table(dataset.x)), timeout=timeout)
        return session.call(self.question(dataset.x), dataset.x, timeout=timeout)

    def numbers(self, x: Array, from_r: Numbers) -> Numbers:
        numbers: dict[str, float]
        if self.impl is not None and self.reference.by_column:
            numbers = Returned.by_column([self.impl(column) for column in x.T])
        elif self.impl is not None:
            numbers = Returned.of(self.impl(x))
            if renamed := self.reference.from_impl:
                found = {quantity: numbers.get(name, math.nan) for quantity, name in renamed.items()}
                found["n_resamples"] = numbers.get("n_resamples", _FEW_RESAMPLES)
                return {quantity: value for quantity, value in found.items() if not math.isnan(value)}
        else:
            with _quietly():
                ours = self.reference.ours
                numbers = dict(ours(x, from_r)) if ours else pymvn_numbers(self.reference, x)
        if "statistic" in numbers:
            numbers.setdefault("maximum", numbers["statistic"])
        return numbers


def pymvn_numbers(reference: Reference, x: Array, **changed: Any) -> dict[str, float]:
    route = "asymptotic" if METHODS[reference.test].has_formula(len(x)) else "none"
    return named_numbers(getattr(pymvn, reference.test)(x, pvalue=route, **{**reference.options, **changed}))


def _with_options(name: str, options: dict[str, Any]) -> list[Reference]:
    named = [reference for reference in REFERENCES if reference.test == name]
    resolve = METHODS[name].options.resolve if name in METHODS else dict
    found = [reference for reference in named if resolve(reference.options) == resolve(options)]
    if not found:
        labels = ", ".join(dict.fromkeys(reference.label for reference in named))
        raise CrossvalError(f"no reference for {name} with these options; there are: {labels}")
    return found


def references_for(spec: str, *, exact: bool) -> list[Reference]:
    """A bare name means all of a test's references, or with `exact` those for its default options."""
    try:
        name, options = parse_spec(spec)
        name = known_test(name)
        if options or exact:
            return _with_options(name, options)
    except (TypeError, ValueError) as error:
        raise CrossvalError(str(error)) from error
    return [reference for reference in REFERENCES if reference.test == name]


def as_names(tests: str | Iterable[str] | None) -> list[str]:
    return [tests] if isinstance(tests, str) else list(tests or ())


def all_subjects(tests: str | Iterable[str] | None, impl: Implementation | str | None) -> list[Subject]:
    specs = as_names(tests)
    if impl is None:
        chosen = [reference for spec in specs for reference in references_for(spec, exact=False)]
        return [Subject(reference) for reference in {r.key: r for r in chosen or REFERENCES}.values()]
    if len(specs) != 1:
        raise CrossvalError("an implementation is checked against one test: give exactly one --test")
    function = load_function(impl) if isinstance(impl, str) else impl
    usable = [r for r in references_for(specs[0], exact=True) if r.is_plain or r.from_impl]
    if not any(reference.is_plain for reference in usable):
        raise CrossvalError(
            f"the references for {specs[0]} are made for pymvn's own code. Check yours against R code of "
            "your choice, with --config or crossval.assert_matches_r_code"
        )
    return [Subject(replace(r, tolerances={**r.tolerances, **r.impl_tolerances}), function) for r in usable]


def subjects_for(tests: str | Iterable[str] | None, impl: Implementation | str | None) -> list[Subject]:
    """Those that take any data, and whose R function needs nothing else."""
    return [
        s
        for s in all_subjects(tests, impl)
        if YOURS in s.reference.data and s.reference.asks is None and (tests or not s.reference.port)
    ]
