"""Notes: what pymvn has to say of a table. Code reads a note's kind, columns and facts, never its words."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal

# fmt: off
Kind = Literal[
    # Why data are refused.
    "unreadable file", "bad formula", "not a table", "not numbers", "unknown column", "unsupported model",
    "shape", "missing cells", "infinite cells", "constant columns", "dependent columns", "out of range",
    "covariates", "groups", "resolution", "undefined", "too few resamples", "transformation", "other",
    # The causes of warnings. Each has a class in pymvn.errors.
    "formula's range", "formula's level", "formula on residuals", "formula failed", "unknown covariance",
    "chosen direction", "heavy ties", "rounding", "uneven ties", "near dependence", "sorted rows",
    "lagged covariates", "refitted model", "equal eigenvalues", "logarithm reported", "undefined terms",
    "lost resamples", "biased bootstrap", "dropped columns", "dropped rows", "differs from R",
    "version's default", "assumed size", "ignored groups", "small groups", "few rows",
    # How a file was read, and why a column is no variable.
    "encoding", "header", "skipped lines", "odd row", "hidden cells", "cells read", "missing code",
    "second table", "decimal marks",
    "row names", "excluded", "text", "partly text", "no measurement", "group codes",
    # The rest of an assessment.
    "residuals", "imputation", "selected rows", "outliers", "effect sizes", "shortcuts",
    "serial dependence", "pooled groups", "dissent", "conventions", "ratings",
]
# fmt: on


def joined(words: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def listed(names: Sequence[Any], most: int = 8) -> str:
    """'a', 'b' and 'c'; a long list is cut short."""
    shown = [repr(str(name)) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    return joined(shown)


def named(names: Iterable[str], mask: Any) -> list[str]:
    return list(compress(names, mask))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


@dataclass(init=False, unsafe_hash=True)
class Note:
    """`template` is fixed text, so a user's text is only ever a value in it.

    Besides the facts, it may have {names} for 'a' and 'b', {columns} for columns 'a' and 'b', and {are}.
    """

    kind: Kind
    template: str
    columns: tuple[str, ...]
    advice: str
    """A sentence that follows the reason, where the note stands by itself."""
    facts: tuple[tuple[str, Any], ...]

    def __init__(
        self, kind: Kind, template: str, columns: Iterable[str] = (), /, *, advice: str = "", **facts: Any
    ) -> None:
        self.kind, self.template, self.columns, self.advice = kind, template, tuple(columns), advice
        self.facts = tuple(facts.items())

    @classmethod
    def worded(cls, kind: Kind, text: str, *columns: str) -> "Note":
        """For text that is shown as it stands."""
        return cls(kind, "{text}", columns, text=text)

    def __getitem__(self, fact: str) -> Any:
        return dict(self.facts)[fact]

    def but(self, **facts: Any) -> "Note":
        return Note(self.kind, self.template, self.columns, advice=self.advice, **dict(self.facts) | facts)

    @property
    def reason(self) -> str:
        names, several = listed(self.columns), len(self.columns) != 1
        about = {
            "names": names,
            "columns": f"column{'s' * several} {names}",
            "Columns": f"Column{'s' * several} {names}",
            "are": "are" if several else "is",
        }
        return self.template.format_map(about | dict(self.facts))

    @property
    def sentence(self) -> str:
        """Only the template gets a capital, so a name that opens it keeps its spelling."""
        whole = copy(self)
        whole.template = re.sub(r"^.(?<!\{)|^\{c(?=olumns\})", lambda start: start[0].upper(), self.template)
        return f"{whole}."

    def __str__(self) -> str:
        return f"{self.reason}. {self.advice}" if self.advice else self.reason
