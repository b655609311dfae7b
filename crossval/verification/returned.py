"""What a user's version of one of our tests returned."""

from collections.abc import Mapping, Sequence
from typing import Any

from crossval.r.values import is_from
from crossval.user_code import flattened, named_numbers
from crossval.verification.own.names import loose

_KNOWN = ("statistic", "pvalue", "nresamples")


class Returned(dict[str, float]):
    """The numbers by name. `others` has the names, of those that the user chose, that mean nothing to us."""

    others: Sequence[str] = ()

    @classmethod
    def of(cls, returned: Any) -> "Returned":
        if hasattr(returned, "columns") and len(returned) == 1:
            returned = {name: next(iter(returned[name])) for name in returned.columns}
        numbers = cls(named_numbers(returned))
        for name in list(numbers):
            if loose(name) in _KNOWN[:2]:
                numbers.setdefault(loose(name), numbers[name])
        if isinstance(returned, Mapping) or is_from(returned, "pandas", "Series"):
            named = (name for name in dict(returned) if flattened({name: returned[name]}))
            numbers.others = [str(name) for name in named if loose(str(name)) not in _KNOWN]
        return numbers

    @classmethod
    def by_column(cls, results: Sequence[Any]) -> "Returned":
        each = list(map(cls.of, results))
        given = (name for name in _KNOWN[:2] if all(name in one for one in each))
        numbers = cls(flattened({name: [one[name] for one in each] for name in given}))
        numbers.others = each[0].others
        return numbers
