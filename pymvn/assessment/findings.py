"""What an assessment leads with: a cause, and the step that follows from it."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, NamedTuple

from pymvn._shell import command_line

MOST_FINDINGS, RUN = 3, "Run: "
_FLAGS = {"tests": "test", "n_resamples": "resamples", "rng": "seed"}
_ADDED_TO = ("na", "exclude", "by")
_WITH_COMMAS = ("columns", "exclude", "ratings")
_OF_THE_READER = ("na", "skip_lines")


@dataclass(frozen=True)
class Finding:
    """Something that an assessment saw, and what to do about it.

    Attributes
    ----------
    kind : str
        Such as "pooled groups", "missing code" or "outliers". The manual lists them all.
    columns : list of str
        Those that it concerns.
    text : str
        What was seen.
    action : str
        What it means for the analysis; or, after "Run: ", the command or the call to run next.
    group
        The group of `by` that it concerns, or None.
    """

    kind: str
    columns: list[str]
    text: str
    action: str
    group: Any = None


class Rank(IntEnum):
    """The most useful first."""

    TABLE = auto()
    REPEATS = auto()
    MEAN = auto()
    LOGARITHM = auto()
    COVARIANCES = auto()
    SERIES = auto()
    REMEDY = auto()
    DOUBT = auto()
    SHAPE = auto()
    PARTIAL = auto()
    ASIDE = auto()


class Cause(NamedTuple):
    """A finding before it is ranked, and before its `options` become a command."""

    rank: Rank
    kind: str
    columns: Iterable[str]
    text: str
    advice: str = ""
    """The action where there are no options."""
    options: Mapping[str, Any] = {}
    settles: bool = False
    """Whether the shape of the data needs no more words until this is dealt with."""
    explains: Container[str] = ()
    """Otherwise, the kinds that are folded under it."""


class Rerun(NamedTuple):
    """How the assessment was asked for: the file, if there is one, and each argument that was given."""

    file: str | None
    given: Mapping[str, Any]

    def action(self, cause: Cause) -> str:
        if not cause.options:
            return cause.advice
        options = dict(self.given)
        for name, value in cause.options.items():
            options[name] = [*options.get(name, ()), *value] if name in _ADDED_TO else value
        # A formula that names its responses takes no other choice of columns.
        if str(options.get("formula", "~")).partition("~")[0].strip(" ."):
            if "exclude" in cause.options:
                return cause.advice or "Leave it out of the formula."
            options = {name: value for name, value in options.items() if name not in ("columns", "exclude")}
        if self.file is not None:
            return RUN + command_line(
                "pymvn", self.file, *(x for pair in options.items() for x in _flags(*pair))
            )
        if any(name in cause.options for name in _OF_THE_READER):
            return cause.advice
        return f"{RUN}pymvn.assess(data, {', '.join(f'{name}={value!r}' for name, value in options.items())})"


def _flags(name: str, value: Any) -> list[Any]:
    flag = "--" + _FLAGS.get(name, name).replace("_", "-")
    if isinstance(value, bool):
        return [flag if value else f"--no-{flag[2:]}"]
    values = [f"{k}={x}" for k, x in value.items()] if isinstance(value, Mapping) else value
    values = values if isinstance(values, list | tuple) else ["none" if value is None else value]
    if name in _WITH_COMMAS:
        values = [
            ",".join('"{}"'.format(x.replace('"', '""')) if {*',"'} & {*x} else x for x in map(str, values))
        ]
    return [word for each in values for word in (flag, each)]
