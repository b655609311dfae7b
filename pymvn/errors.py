"""What pymvn raises and warns. Each has a `kind` and the `columns` concerned; the wording may change."""

import difflib
import sys
import warnings
from collections.abc import Iterable

from pymvn._notes import Kind, Note


class DataError(ValueError):
    """The data are not of a kind that the test can take. The message names the column or the limit."""

    def __init__(self, *args: object) -> None:
        said = args[0] if args else ""
        self.note = said if isinstance(said, Note) else Note.worded("other", str(said))
        self.kind, self.columns = self.note.kind, self.note.columns
        super().__init__(*([str(said)] if said is self.note else args))

    def within(self, where: str) -> "DataError":
        """The same refusal, of one table among several."""
        return refusal(self.kind, f"{where}: {self}", *self.columns)


_WARNINGS: dict[Kind, type["PymvnWarning"]] = {}


class PymvnWarning(UserWarning):
    """Base of every warning that pymvn gives. One from `batch` has the indices of its `data_sets`."""

    kind: Kind = "other"
    columns: tuple[str, ...] = ()
    data_sets: tuple[int, ...] = ()

    def __init_subclass__(cls, kind: Kind | None = None) -> None:
        if kind:
            cls.kind, _WARNINGS[kind] = kind, cls


class LevelWarning(PymvnWarning):
    """The formula p-value is known to miss its level at this n and p, or is out of its range."""


class DataWarning(PymvnWarning):
    """The result was computed, but something in the data makes it doubtful."""


class FormulaRangeWarning(LevelWarning, kind="formula's range"):
    """The formula does not cover this n, so the p-value was simulated."""


class FormulaLevelWarning(LevelWarning, kind="formula's level"):
    """At this n and p the formula misses its level, or was not measured."""


class ResidualFormulaWarning(LevelWarning, kind="formula on residuals"):
    """The formula is for independent rows, which these residuals are too unlike."""


class FormulaFailedWarning(LevelWarning, kind="formula failed"):
    """The formula gives no p-value on these data, so it was simulated."""


class UnknownCovarianceWarning(LevelWarning, kind="unknown covariance"):
    """The critical values depend on a covariance that was not given."""


class ChosenDirectionWarning(LevelWarning, kind="chosen direction"):
    """R's p-value ignores that the direction was chosen from the data."""


class FewRowsWarning(LevelWarning, kind="few rows"):
    """There are fewer rows for each column than the level needs."""


class SmallGroupsWarning(LevelWarning, kind="small groups"):
    """A group is smaller than those for which the level was measured."""


class HeavyTiesWarning(DataWarning, kind="heavy ties"):
    """A column has only a handful of distinct values."""


class RoundingWarning(DataWarning, kind="rounding"):
    """Rounding that was not allowed for can by itself make the test reject."""


class UnevenTiesWarning(DataWarning, kind="uneven ties"):
    """Many values are tied at uneven steps, which cannot be allowed for."""


class NearDependenceWarning(DataWarning, kind="near dependence"):
    """Columns are so nearly dependent that rounding may drive the result."""


class SortedRowsWarning(DataWarning, kind="sorted rows"):
    """The rows are sorted, and the test depends on their order."""


class LaggedCovariatesWarning(DataWarning, kind="lagged covariates"):
    """The covariates are earlier rows of the series, so the level is only approximate."""


class RefittedModelWarning(DataWarning, kind="refitted model"):
    """The residuals that were tested are not the fitted model's own."""


class EqualEigenvaluesWarning(DataWarning, kind="equal eigenvalues"):
    """The covariance does not determine the principal components."""


class LogStatisticWarning(DataWarning, kind="logarithm reported"):
    """The statistic is beyond the range of a float, so its logarithm is reported."""


class UndefinedTermsWarning(DataWarning, kind="undefined terms"):
    """Tied rows leave some terms of the statistic undefined, and they are not counted."""


class LostResamplesWarning(DataWarning, kind="lost resamples"):
    """Some bootstrap resamples have a constant column, and are left out."""


class BiasedBootstrapWarning(DataWarning, kind="biased bootstrap"):
    """Resampling biases the statistic, so no interval is to be trusted."""


class DroppedColumnsWarning(DataWarning, kind="dropped columns"):
    """Columns that hold no numbers were left out, as in R."""


class DroppedRowsWarning(DataWarning, kind="dropped rows"):
    """Incomplete rows were left out, as in R."""


class DiffersFromRWarning(PymvnWarning, kind="differs from R"):
    """R gives another number here."""


class VersionDefaultWarning(PymvnWarning, kind="version's default"):
    """The call leaves a choice to a default that is not the same in all versions of the R package."""


class AssumedSizeWarning(DataWarning, kind="assumed size"):
    """The number of rows was not given, and R's guess was taken."""


class IgnoredGroupsWarning(DataWarning, kind="ignored groups"):
    """The data are grouped, but this function of R's pools them."""


def warn(note: Note, opening: str = "", data_sets: Iterable[int] = ()) -> None:
    """Warn at the line of the user's own code, however deep in pymvn the cause was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "pymvn":
        frame, level = frame.f_back, level + 1
    warning = _WARNINGS[note.kind](f"{opening}{note}")
    warning.columns, warning.data_sets = note.columns, tuple(data_sets)
    warnings.warn(warning, stacklevel=level)


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for a misspelt name, with the nearest valid one."""
    names = list(valid)
    message = f"unknown {kind} {name!r}."
    if not names:
        return f"{message} There are none."
    nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0.0 if len(names) > 12 else 0.4)
    if nearest:
        message += f" Did you mean {nearest[0]!r}?"
    return message if len(names) > 12 else f"{message} Valid: {', '.join(names)}."


def missing_extra(purpose: str, extra: str, package: str) -> ImportError:
    return ImportError(
        f"{purpose} needs {package}. Install it with `pip install {package}`, "
        f'or with `pip install ".[{extra}]"` in a checkout of pymvn-crossval.'
    )


def refusal(kind: Kind, text: str, *columns: str) -> DataError:
    return DataError(Note.worded(kind, text, *columns))


def unreadable(text: str) -> DataError:
    return refusal("unreadable file", text)
