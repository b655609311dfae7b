"""The plots of a table, for the report and for `pymvn.plots`."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pymvn._input import arrays
from pymvn._input.columns import choose_variables
from pymvn._input.options import Probability, checked, checked_rng
from pymvn._output.figure_style import COLOURS, literal, panel_grid
from pymvn.assessment.outliers.calibrated import Distances
from pymvn.assessment.outliers.mvn_rules import Outliers
from pymvn.engine import screening
from pymvn.engine.null.envelope import radii_envelope
from pymvn.engine.statistic import Sample
from pymvn.errors import refusal
from pymvn.numerics import Array, chi_square

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure
    from mpl_toolkits.mplot3d import Axes3D


_BLUE, _RED = COLOURS[:2]
_MOST_POINTS = 2_000
_MOST_LABELS = 8
_LINE = 0.05


def _table(data: Any) -> pd.DataFrame:
    table = choose_variables(data)[0]
    arrays.as_data(table, "omit")
    return table.dropna()


def new_figure(size: tuple[float, float]) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes_or_new(ax: Axes | None, **settings: str) -> Any:
    return new_figure((5.5, 4.2)).add_subplot(**settings) if ax is None else ax


def _name(name: object, width: int = 24) -> str:
    return literal(textwrap.fill(str(name), width, max_lines=2, placeholder="..."))


def _shown(n: int) -> Array:
    """Which order statistics to draw: all, or an even share with ever more towards the ends."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    # An abrupt change of spacing would draw a gap that the data do not have.
    low = np.r_[:200, np.geomspace(200, n // 2, 200).astype(int)]
    return np.unique(np.r_[low, np.linspace(0, n - 1, _MOST_POINTS).astype(int), n - 1 - low])


def _full_rank(table: pd.DataFrame) -> Sample:
    n, p = table.shape
    if n < p + 2:
        raise refusal("shape", f"this plot needs at least p + 2 = {p + 2} rows; there are {n}")
    return screening.full_rank_sample(arrays.as_data(table))


def chi_square_qq(data: Any, *, ax: Axes | None = None, level: float = 0.95, rng: Any = 0) -> Axes:
    """Squared Mahalanobis distances against chi-square quantiles, with a pointwise envelope.

    The envelope is simulated, or above 2,000 rows taken from its large-sample law.
    """
    level, sample = checked("level", level, Probability), _full_rank(_table(data))
    n, p, shown = sample.n, sample.p, _shown(sample.n)
    low, high = radii_envelope(n, p, shown, level, checked_rng(rng))
    expected, ax = chi_square.quantile(p, (shown + 0.5) / n), axes_or_new(ax)
    ax.fill_between(
        expected, low, high, color=_BLUE, alpha=0.18, lw=0, label=f"{100 * level:g}% pointwise envelope"
    )
    ax.plot(expected, expected, color="0.4", lw=0.8)
    ax.scatter(expected, np.sort(sample.radii[0])[shown], s=12, color=_BLUE, zorder=3)
    ax.set(
        title="Chi-square Q-Q plot", xlabel=f"chi-square({p}) quantile", ylabel="squared Mahalanobis distance"
    )
    ax.legend(frameon=False, loc="upper left")
    return ax


def draw_outliers(ax: Axes, found: Outliers | Distances, labels: Sequence[Any], p: int) -> Axes:
    n = len(found.distances)
    shown = _shown(n)
    order = np.argsort(found.distances, kind="stable")[shown]
    expected = chi_square.quantile(p, (shown + 0.5) / n)
    distances, flagged = found.distances[order], found.flagged[order]
    ax.scatter(expected[~flagged], distances[~flagged], s=12, color=_BLUE)
    if flagged.any():
        legend = f"outliers ({found.flagged.sum()})"
        ax.scatter(expected[flagged], distances[flagged], s=20, color=_RED, marker="^", label=legend)
    if math.isfinite(found.cutoff):
        ax.axhline(found.cutoff, color=_RED, lw=0.8, ls="--", label=f"cutoff {found.cutoff:.3g}")
    if math.isfinite(found.cutoff) or flagged.any():
        ax.legend(frameon=False, loc="upper left")
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    if flagged.any():
        right = ax.set_xlim(right=right + 0.15 * (right - left))[1]
    labelled = np.flatnonzero(flagged)[::-1][:_MOST_LABELS]
    height = math.inf
    for rank, place in enumerate(labelled):
        # The curve rises, so there is room below and to the right of it. Each label takes its own line.
        height = min(height - _LINE, (distances[place] - bottom) / (top - bottom) - 0.03)
        height = max(height, _LINE * (len(labelled) - rank))
        ax.annotate(
            _name(labels[order[place]], 16),
            (expected[place], distances[place]),
            ((expected[place] - left) / (right - left) + 0.05, height),
            textcoords="axes fraction",
            va="center",
            fontsize=8,
            arrowprops={"arrowstyle": "-", "color": "0.6", "lw": 0.5},
        )
    kind = found.kind if isinstance(found, Distances) else "robust"
    title = f"{kind.capitalize()} distances{'' if flagged.any() else ': no outliers'}"
    ax.set(title=title, xlabel=f"chi-square({p}) quantile", ylabel=f"squared {kind} distance")
    return ax


def panel_size(count: int) -> tuple[float, float]:
    rows, columns = panel_grid(count)
    return 2.5 * columns + 0.3, 2.3 * rows + 0.3


def _panels(
    table: pd.DataFrame, figure: Figure | SubFigure | None, xlabel: str, ylabel: str
) -> Iterator[tuple[Axes, Array]]:
    count = table.shape[1]
    figure, (rows, columns) = figure or new_figure(panel_size(count)), panel_grid(count)
    for index, (name, column) in enumerate(table.items()):
        ax = figure.add_subplot(rows, columns, index + 1)
        ax.set_title(_name(name), fontsize=10)
        ax.set(
            xlabel=xlabel if index >= count - columns else "", ylabel=ylabel if index % columns == 0 else ""
        )
        yield ax, column.to_numpy()


def qq(data: Any, *, figure: Figure | SubFigure | None = None) -> list[Axes]:
    """A normal Q-Q plot of each column, with a line through the quartiles."""
    drawn = []
    for ax, values in _panels(_table(data), figure, "normal quantile", "value"):
        shown = _shown(len(values))
        expected, (low, high) = ndtri((shown + 0.5) / len(values)), np.quantile(values, [0.25, 0.75])
        ax.plot(expected, (low + high) / 2 + expected * (high - low) / (2 * ndtri(0.75)), color="0.4", lw=0.8)
        ax.scatter(expected, np.sort(values)[shown], s=8, color=_BLUE, zorder=3)
        drawn.append(ax)
    return drawn


def histogram(ax: Axes, values: Array) -> None:
    if values.min() == values.max():
        ax.axvline(values[0], color=_BLUE)
        return
    bins = min(40, math.ceil(2 * len(values) ** (1 / 3)))
    ax.hist(values, bins=bins, density=True, color=_BLUE, alpha=0.5, edgecolor="white", lw=0.4)
    z, sd = np.linspace(-3, 3, 101), values.std()
    ax.plot(values.mean() + sd * z, np.exp(-z * z / 2) / (sd * math.sqrt(2 * math.pi)), color=_RED, lw=1)


def histograms(data: Any, *, figure: Figure | SubFigure | None = None) -> list[Axes]:
    """A histogram of each column, under the fitted normal density."""
    panels = list(_panels(_table(data), figure, "value", "density"))
    for ax, values in panels:
        histogram(ax, values)
    return [ax for ax, _ in panels]


def box(data: Any, *, ax: Axes | None = None) -> Axes:
    """Box plots of the standardized columns."""
    table, ax = _table(data), axes_or_new(ax)
    standardized, names = Sample(table.to_numpy()[None]).marginals.values[0].T, list(map(_name, table))
    ax.boxplot(standardized, medianprops={"color": _RED}, flierprops={"ms": 4})
    ax.set_xticks(np.arange(len(names)) + 1, names, rotation=30, ha="right", rotation_mode="anchor")
    ax.set(title="Box plots", ylabel="standard deviations from the mean")
    return ax


def _thinned(table: pd.DataFrame) -> Array:
    return table.to_numpy()[:: math.ceil(len(table) / (5 * _MOST_POINTS))]


def scatter_matrix(data: Any, *, figure: Figure | SubFigure | None = None) -> Array:
    """Each column against each other, with histograms on the diagonal; of at most 10,000 rows."""
    table = _table(data)
    p, x = table.shape[1], _thinned(table)
    axes = (figure or new_figure((1.6 * p + 0.6,) * 2)).subplots(p, p, squeeze=False, sharex="col")
    for (row, column), ax in np.ndenumerate(axes):
        if row == column:
            histogram(ax, x[:, row])
        else:
            ax.scatter(x[:, column], x[:, row], s=5, color=_BLUE, alpha=0.7, lw=0)
        ax.tick_params(labelsize=7, labelleft=column == 0 and row > 0, left=row != column)
        ax.set_xlabel(_name(table.columns[column], 16) if row == p - 1 else "", fontsize=9)
        ax.set_ylabel(_name(table.columns[row], 16) if column == 0 else "", fontsize=9)
    return np.asarray(axes)


def _density(data: Any) -> tuple[pd.DataFrame, Array, Array, Array]:
    from scipy.stats import gaussian_kde

    table = _table(data)
    if table.shape[1] != 2:
        raise refusal("shape", f"this plot is for exactly two columns; there are {table.shape[1]}")
    _full_rank(table)
    x = _thinned(table)
    centre, spread = x.mean(axis=0), x.std(axis=0)
    z = (x - centre) / spread
    first, second = np.meshgrid(*(np.linspace(column.min() - 0.7, column.max() + 0.7, 60) for column in z.T))
    density = gaussian_kde(z.T)([first.ravel(), second.ravel()]).reshape(first.shape) / spread.prod()
    return table, centre[0] + spread[0] * first, centre[1] + spread[1] * second, density


def contour(data: Any, *, ax: Axes | None = None) -> Axes:
    """Contours of a kernel density estimate of two columns; normal data give ellipses."""
    table, *grid = _density(data)
    ax = axes_or_new(ax)
    ax.scatter(*_thinned(table).T, s=6, color="0.5", lw=0)
    ax.contour(*grid, levels=8, cmap="viridis", linewidths=1)
    ax.set(title="Kernel density", xlabel=_name(table.columns[0]), ylabel=_name(table.columns[1]))
    return ax


def surface(data: Any, *, ax: Axes3D | None = None) -> Axes3D:
    """The same estimate as a surface; `ax` must have `projection="3d"`."""
    table, *grid = _density(data)
    ax = axes_or_new(ax, projection="3d")
    if ax.name != "3d":
        raise ValueError('a surface needs axes made with projection="3d"')
    ax.plot_surface(*grid, cmap="viridis", lw=0)
    ax.set(title="Kernel density", xlabel=_name(table.columns[0]), ylabel=_name(table.columns[1]))
    ax.set_box_aspect(None, zoom=0.9)
    return ax
