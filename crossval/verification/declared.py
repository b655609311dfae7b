"""A reference of the user's own, whether a file or a call declares it."""

import copy
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from crossval.errors import CrossvalError
from crossval.r.inputs import Dataset
from crossval.r.values import encoded_options
from crossval.references.definition import Reference
from crossval.user_code import load_function
from crossval.verification import datasets
from crossval.verification.given_data import HowRead, resolve
from crossval.verification.own.rules import Rules
from crossval.verification.own.variations import stressed
from crossval.verification.selection import Implementation, Subject

# Where no data are listed, these two stand for the rest in the stress checks.
_STRESSED = ("iris_setosa", "heavy_tails")


def option_sets(given: Any, source: str) -> list[dict[str, Any]]:
    sets = [given or {}] if given is None or isinstance(given, Mapping) else given
    if not isinstance(sets, list | tuple) or not sets or not all(isinstance(each, Mapping) for each in sets):
        raise CrossvalError(f"{source}: options must be a table of keywords, or a list of such tables")
    for each in sets:
        if not all(isinstance(name, str) and name for name in each):
            raise CrossvalError(f"{source}: each option needs a name")
        encoded_options(each)
    return list(map(dict, sets))


def _with_options(function: Implementation, options: Mapping[str, Any]) -> Implementation:
    """R's `na.rm` is Python's `na_rm`, if the function has such a parameter."""
    try:
        parameters = list(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        parameters = []
    spelled = {name: name.replace(".", "_") for name in options}
    keywords = {spelled[name] if spelled[name] in parameters else name: options[name] for name in options}
    return lambda x: function(x, **copy.deepcopy(keywords))


@dataclass(frozen=True)
class Declared:
    reference: Reference
    """Without its options."""
    options: Sequence[Mapping[str, Any]]
    rules: Rules
    reading: HowRead
    data: Any = None
    """None for the usual built-in sets. Any that are listed must each be compared."""
    impl: str | None = None
    folder: Path | None = None

    def subjects(self, impl: Implementation | str | None) -> list[Subject]:
        """One for each set of options."""
        function, reference = self.impl if impl is None else impl, self.reference
        if function is None:
            raise CrossvalError(f"the reference {reference.test!r} has no `impl`, and none was given")
        function = load_function(function, self.folder) if isinstance(function, str) else function
        return [
            Subject(
                replace(reference, options=each, function=replace(reference.function, arguments=each)),
                _with_options(function, each),
                self.rules,
            )
            for each in self.options
        ]

    def datasets(self, notes: list[str]) -> list[Dataset]:
        return resolve(datasets.usual() if self.data is None else self.data, notes, self.reading)

    def with_stress(self, data: list[Dataset]) -> list[Dataset]:
        bases = [each for each in data if self.data is not None or each.name in _STRESSED]
        return [*data, *(changed for each in bases for changed in stressed(each))]
