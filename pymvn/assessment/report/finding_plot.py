"""The plot that shows a finding."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pymvn._output.figure_style import COLOURS, literal
from pymvn.assessment.findings import Finding
from pymvn.assessment.group import Group
from pymvn.assessment.report import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS, _MARKERS = 3_000, "o^sDvP"


def _by_groups(ax: Axes, table: pd.DataFrame, labels: pd.Series, columns: list[str]) -> None:
    """The columns that the finding names, and then those whose means differ most."""
    standard = (table - table.mean()) / table.std()
    apart = standard.groupby(labels.to_numpy()).mean().var().sort_values(ascending=False)
    first, second = list(dict.fromkeys([*(x for x in columns if x in table), *apart.index]))[:2]
    for k, (level, rows) in enumerate(table.groupby(labels.astype(str).to_numpy(), sort=False)):
        look = {
            "color": COLOURS[k % len(COLOURS)],
            "marker": _MARKERS[k % len(_MARKERS)],
            "ms": 3,
            "alpha": 0.7,
        }
        ax.plot(rows[first], rows[second], ls="", label=literal(f" {level}"), **look)  # type: ignore[arg-type]
    ax.legend(title=literal(labels.name), fontsize=8, title_fontsize=8)
    ax.set(xlabel=literal(first), ylabel=literal(second))


def _along(ax: Axes, table: pd.DataFrame, x: pd.Series) -> None:
    """The column that is most clearly curved in x."""
    z = (x - x.mean()) / x.std()
    powers, standard = np.vander(z.to_numpy(float), 4), ((table - table.mean()) / table.std()).to_numpy()
    name = table.columns[np.square(powers @ np.linalg.lstsq(powers, standard)[0]).sum(axis=0).argmax()]
    ax.plot(x, table[name], "o", color=COLOURS[0], ms=3, alpha=0.7)
    ax.set(xlabel=literal(x.name), ylabel=literal(f"residual of {name}"))


def draw_finding(ax: Axes, finding: Finding, group: Group) -> str:
    """It returns the plot's description."""
    step, kind = -(-len(group.variables) // _MOST_POINTS), finding.kind
    table, other = group.variables[::step], group.beside.get(next(iter(finding.columns), ""))
    tested = [name for name in finding.columns if name in table]
    if other is not None and kind in ("pooled groups", "unequal covariances") and table.shape[1] > 1:
        _by_groups(ax, table, other[::step], finding.columns)
        return "Two columns, by group"
    if other is not None and kind == "curved mean":
        _along(ax, table, other[::step].astype(float))
        return "Residuals along the covariate"
    if kind == "outliers" and group.outliers is not None:
        drawing.draw_outliers(ax, group.outliers, list(group.outliers.labels), group.outliers.p)
        return "Distances of the rows"
    if tested and kind in ("serial dependence", "second table", "no measurement"):
        ax.plot(table[tested[0]].to_numpy(), color=COLOURS[0], lw=0.8)
        ax.set(xlabel="order of the rows", ylabel=literal(tested[0]))
        return "A column in the order of the rows"
    if tested and kind not in ("dependent columns", "heavy tails"):
        drawing.histogram(ax, table[tested[0]].to_numpy())
        ax.set(xlabel=literal(tested[0]), ylabel="density")
        return "Histogram of the column"
    drawing.chi_square_qq(group.variables, ax=ax)
    return "Chi-square Q-Q plot"
