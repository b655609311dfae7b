"""R's `summary` and `plot`, and the result of `mvn` that has them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from pymvn._output.figure_style import literal
from pymvn._output.text import printable
from pymvn.rcompat import mvn_functions
from pymvn.rcompat.arguments import RList, choose, refuse
from pymvn.rcompat.ddst import DdstResult
from pymvn.rcompat.mvn_functions import MultivariatePlot, UnivariatePlot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Section = Literal["mvn", "univariate", "descriptives", "outliers", "new_data"]
Diagnostic = Literal["multivariate", "univariate", "outlier"]

_SECTIONS: dict[Section, tuple[str, str]] = {
    "mvn": ("multivariate_normality", "Multivariate normality"),
    "univariate": ("univariate_normality", "Univariate normality"),
    "descriptives": ("descriptives", "Descriptive statistics"),
    "outliers": ("multivariate_outliers", "Multivariate outliers"),
    "new_data": ("new_data", "Data without the outliers"),
}


def figure_of(axes: Any, group: str | None) -> Figure:
    """The figure of one or several axes, headed by the group's name."""
    figure: Figure = np.ravel(axes)[0].figure
    if group is not None:
        figure.suptitle(literal(group), fontweight="bold")
    return figure


def _text(part: Any) -> str:
    if isinstance(part, dict):
        return "\n\n".join(f"{printable(group)}\n{_text(table)}" for group, table in part.items())
    return "\n".join(map(printable, part.to_string().split("\n"))) if len(part) else "none"


class MvnResult(RList):
    """What MVN 6's `mvn` returns."""

    outlier_options: dict[str, Any]
    in_mvn_5: dict[str, Any]
    """The same results, under the names and in the form that MVN 5 has."""

    def __missing__(self, name: str) -> Any:
        return self.__dict__.get("in_mvn_5", {})[name]

    def __getattr__(self, name: str) -> Any:
        return self[name] if name in self.__dict__.get("in_mvn_5", ()) else super().__getattr__(name)

    def summary(self, select: Section | Sequence[Section] | None = None) -> None:
        """`summary(result)`: prints the tables that are selected, or all that there are."""
        wanted = list(_SECTIONS) if select is None else [select] if isinstance(select, str) else select
        chosen = {choose("select", name, _SECTIONS) for name in wanted}
        for name, heading in _SECTIONS.values():
            if (name, heading) in chosen and name in self:
                print(f"{heading}\n{'-' * len(heading)}\n{_text(self[name])}\n")

    def _groups(self) -> dict[str | None, pd.DataFrame]:
        data, subset = self["data"], self["subset"]
        if subset is None:
            return {None: data}
        return {str(name): rows.drop(columns=subset) for name, rows in data.groupby(subset, sort=False)}

    def plot(
        self,
        diagnostic: Diagnostic = "multivariate",
        type: MultivariatePlot | UnivariatePlot = "qq",
        *,
        interactive: Literal[False] = False,
    ) -> list[Figure]:
        """`plot(result)`: a new pyplot figure for each group. The outliers are those of the table."""
        refuse("plot", interactive=interactive)
        if diagnostic == "outlier" and self["outlierMethod"] == "none":
            raise ValueError('a plot of outliers needs mvn(multivariate_outlier_method="quan" or "adj")')
        kinds: dict[Diagnostic, Any] = {
            "multivariate": lambda x: mvn_functions.multivariate_diagnostic_plot(x, type),  # type: ignore[arg-type]
            "univariate": lambda x: mvn_functions.univariate_diagnostic_plot(x, type),  # type: ignore[arg-type]
            "outlier": lambda x: mvn_functions.outlier_plot(
                x, mvn_functions.robust_outliers(x, **self.outlier_options)
            ),
        }
        draw = choose("diagnostic", diagnostic, kinds)
        return [figure_of(draw(x), group) for group, x in self._groups().items()]


def summary(object: RList, select: Section | Sequence[Section] | None = None) -> None:
    """`summary` of a result of MVN 6's `mvn`: prints the tables that are selected, or all that there are."""
    if not isinstance(object, MvnResult):
        raise TypeError("summary() takes a result of mvn() that was called with MVN 6's argument names")
    object.summary(select)


def plot(
    x: RList,
    diagnostic: Diagnostic | None = None,
    type: MultivariatePlot | UnivariatePlot | None = None,
    *,
    interactive: Literal[False] = False,
) -> list[Figure]:
    """`plot` of a result of MVN 6's `mvn`, by default its chi-square Q-Q plots; or of a test of ddst."""
    refuse("plot", interactive=interactive)
    if isinstance(x, MvnResult):
        return x.plot(diagnostic or "multivariate", type or "qq")
    if not isinstance(x, DdstResult):
        raise TypeError("plot() takes a result of a ddst test, or of mvn() with MVN 6's argument names")
    if diagnostic or type:
        raise TypeError("plot(): diagnostic and type are for a result of mvn()")
    return [figure_of(x.plot(), None)]
