"""Power curves with intervals, along n and along the options of grids, and heat maps."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from crossval.power.alternatives.kinds import is_normal
from crossval.power.analysis.summary import Z
from crossval.power.report.names import Names, option_name, settings, value_text
from crossval.power.report.paper_tables import MOST_TESTS, even_parts, level
from crossval.power.report.tables import without_size_rows
from crossval.power.report.typesetting import in_figure, length
from crossval.power.words import Words, with_math, words

# In inches: one and two columns of a journal.
COLUMN_WIDTH, PAGE_WIDTH = 84 / 25.4, 174 / 25.4
STYLE = {"font.size": 8, "axes.titlesize": 8, "axes.linewidth": 0.6, "legend.fontsize": 7.5}
_PANELS_PER_FIGURE, _LAWS_PER_MAP, _MOST_TICKS = 12, 24, 6
# The darker of Okabe and Ito's colours, which stay visible in grey. Markers and dashes differ too.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7")
_MARKERS, _DASHES = "osD^v*", ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
_N = with_math("$n$")


class Plot(NamedTuple):
    figure: Figure
    caption: Words


# Put off, since a large study has more of them than are drawn.
Drawing = Callable[[], Plot]


def _style(number: int) -> dict[str, Any]:
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
    hollow = (number + number // len(_MARKERS)) % 2
    line = {"color": colour, "ls": _DASHES[number % len(_DASHES)], "lw": 0.9, "elinewidth": 0.6}
    return (
        line
        | {"marker": marker, "ms": 5.5 if marker == "*" else 3.8, "mew": 0.7}
        | {"mfc": "white" if hollow else colour}
    )


def _place(axes: Axes, values: list[Any], logarithmic: bool) -> dict[Any, float]:
    """Set the horizontal axis, and say where each value lies. Any but numbers are spaced evenly."""
    numbers = all(isinstance(value, int | float) and math.isfinite(value) for value in values)
    if not numbers or any(isinstance(value, bool) for value in values):
        labels = [in_figure(words(value_text(v)), 18) for v in values]
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 30 else {}
        axes.set_xticks(range(len(values)), labels, **slanted)
        return {value: place for place, value in enumerate(values)}
    values = sorted(values)
    if values[0] > 0 and len(values) > 1:
        # Whichever scale spreads the points more evenly.
        steps = np.diff([values, np.log(values)])
        logarithmic |= (steps.min(axis=1) / steps.sum(axis=1)).argmax() == 1 and len(values) > 2
    if logarithmic:
        axes.set_xscale("log")
    ticks = values[:: math.ceil(len(values) / _MOST_TICKS)]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    return {value: value for value in values}


def _nudged(axes: Axes, x: Any, places: list[float], share: float) -> Any:
    """Lines are set a little apart, so that equal powers stay visible."""
    if axes.get_xscale() == "log":
        return x * max(max(places) / min(places), 1.5) ** (0.06 * share)
    return x + (max(places) - min(places) or 1) * 0.06 * share


def _legend(figure: Figure, handles: list[Any], names: list[str]) -> float:
    """With as many columns as fit. It returns its height in inches."""
    for columns in range(min(len(names), 6), 0, -1):
        legend = figure.legend(
            handles, names, loc="outside lower center", ncols=columns, frameon=False, handlelength=3.5
        )
        box = legend.get_window_extent(FigureCanvasAgg(figure).get_renderer())
        if box.width <= 0.98 * figure.bbox.width or columns == 1:
            break
        legend.remove()
    return float(box.height / figure.dpi)


def figures(points: pd.DataFrame, caption: Words, along: Words, rate: str, alpha: float) -> Iterator[Drawing]:
    """`points` has the columns panel, line, x, rate, lower, upper, and is_size for a panel drawn close up."""
    panels = [pair for pair in points.groupby("panel", sort=False) if pair[1].rate.notna().any()]
    lines, values = list(dict.fromkeys(points.line)), list(dict.fromkeys(points.x.tolist()))

    def draw(page: list[Any], lines: list[Words], which: str) -> Plot:
        columns = 2 if len(page) == 4 else min(len(page), 3)
        rows, wide = math.ceil(len(page) / columns), len(page) > 1
        figure = Figure(figsize=(PAGE_WIDTH if wide else COLUMN_WIDTH, 3), layout="constrained")
        for index, (name, panel) in enumerate(page):
            axes = figure.add_subplot(rows, columns, index + 1)
            places = _place(axes, values, logarithmic=along == _N)
            handles: list[Any] = []
            for number, line in enumerate(lines):
                curve = panel[[each == line for each in panel.line]]
                curve = curve.assign(x=[float(places[value]) for value in curve.x]).sort_values("x")
                x = _nudged(axes, curve.x, list(places.values()), (number + 0.5) / len(lines) - 0.5)
                errors = 100 * np.maximum([curve.rate - curve.lower, curve.upper - curve.rate], 0)
                handles.append(axes.errorbar(x, 100 * curve.rate, errors, **_style(number)).lines[0])
            axes.axhline(100 * alpha, color="0.6", lw=0.5, zorder=0)
            axes.set_title(in_figure(name, 90 // max(columns, 2)))
            top = min(1.03, max(2 * alpha, 1.1 * panel.upper.max())) if panel.is_size.all() else 1.03
            axes.set_ylim(-2 * top, 100 * top)
            axes.set_xlabel(in_figure(along))
            axes.set_ylabel(f"{rate} (%)" if index % columns == 0 else "")
            axes.spines[["top", "right"]].set_visible(False)
        legend = _legend(figure, handles, [in_figure(line, 44) for line in lines])
        titles = max(axes.get_title().count("\n") for axes in figure.axes)
        figure.set_figheight(rows * ((1.85 if columns == 3 else 2.3) + 0.13 * titles) + legend + 0.1)
        bars = " Bars are 95% intervals, and the grey line is the level."
        return Plot(figure, words(caption, bars, which))

    pages = even_parts(len(panels), _PANELS_PER_FIGURE) if panels else []
    parts = list(product(pages, even_parts(len(lines), MOST_TESTS)))
    for number, (page, some) in enumerate(parts, start=1):
        yield partial(draw, panels[page], lines[some], f" Part {number} of {len(parts)}." * (len(parts) > 1))


def _at(cells: pd.DataFrame) -> Words:
    return with_math(f" at the {level(cells.alpha.iloc[0])} for $p = {cells.p.iloc[0]}$")


def _printed(labels: Iterable[str], names: dict[str, Words]) -> list[Words]:
    return [names[label] for label in labels]


def raw_curves(cells: pd.DataFrame, names: Names) -> Iterator[Drawing]:
    """Against n for one p and alpha: a panel for the size, then one per alternative."""
    size = cells.drop_duplicates(["n", "test"])
    size = size.assign(alternative="normal", power=size["size"], lower=size.size_lower, upper=size.size_upper)
    points = pd.concat([size, rest] if len(rest := without_size_rows(cells)) else [size])
    points = points.assign(is_size=points.alternative.map(is_normal), rate=points.power, x=points.n)
    # A normal law's panel has another scale, so its title must say why.
    panels = [words(names.laws[x.alternative], " (size)" * x.is_size) for x in points.itertuples()]
    points = points.assign(panel=panels, line=_printed(points.test, names.tests))
    caption = words("Size and raw power", _at(cells), ".")
    return figures(points, caption, _N, "Rejection rate", cells.alpha.iloc[0])


def adjusted_curves(cells: pd.DataFrame, names: Names) -> Iterator[Drawing]:
    if (cells := cells[~cells.alternative.map(is_normal)]).empty:
        return iter(())
    cells, rate = _rates(cells)
    points = cells.assign(
        panel=_printed(cells.alternative, names.laws), line=_printed(cells.test, names.tests), x=cells.n
    )
    return figures(points, words(rate, _at(cells), "."), _N, rate, cells.alpha.iloc[0])


def _rates(cells: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Size-adjusted power; but where all the laws are normal, the size, which adjusting would hide."""
    if "group" in cells:
        margin = Z * cells.adjusted_se
        rate, lower, upper = (cells.adjusted_power + side * margin for side in (0, -1, 1))
        return cells.assign(rate=rate, lower=lower, upper=upper, is_size=False), "Mean size-adjusted power"
    if cells.alternative.map(is_normal).all():
        return cells.assign(rate=cells.power, is_size=True), "Size, or type I error"
    cells = cells.assign(rate=cells.adjusted_power, lower=cells.adjusted_lower, upper=cells.adjusted_upper)
    return cells.assign(is_size=False), "Size-adjusted power"


def along_option(cells: pd.DataFrame, grid: pd.DataFrame, option: str, names: Names) -> Iterator[Drawing]:
    """Power along one option of a grid, for one p and alpha. Its other options get panels."""
    kind = grid.kind.iloc[0]
    values, others = {}, dict.fromkeys(grid.label, words())
    for label, key, value in zip(grid.label, grid.option, grid.value, strict=True):
        if key == option:
            values[label] = value
        else:
            others[label] = words(others[label], ", ", settings({key: value}))
    cells = cells[cells[kind].isin(list(values))]
    if kind == "test" and not (normal := cells.alternative.map(is_normal)).all():
        cells = cells[~normal]
    if cells.empty or len(set(values.values())) < 2:
        return iter(())
    cells, rate = _rates(cells.sort_values("n", kind="stable"))
    n = [words(_N, f" = {each}") for each in cells.n]
    panels, lines = (
        (_printed(cells.alternative, names.laws), n)
        if kind == "test"
        else (n, _printed(cells.test, names.tests))
    )
    points = cells.assign(
        panel=[words(panel, others[label]) for panel, label in zip(panels, cells[kind], strict=True)],
        line=lines,
        x=pd.Series([values[label] for label in cells[kind]], cells.index, dtype=object),
    )
    subject = words(" of " if kind == "test" else " against ", names.of_grid(kind, list(values)))
    caption = words(rate, subject, ", along ", option_name(option), ",", _at(cells), ".")
    return figures(points, caption, option_name(option), rate, cells.alpha.iloc[0])


def _heat_map(values: pd.DataFrame, names: Names, caption: Words) -> Plot:
    across = [in_figure(names.tests[test], 30) for test in values.columns]
    down = [in_figure(names.laws[law], 44) for law in values.index]
    row = 0.07 + 0.13 * max(1 + name.count("\n") for name in down)
    below = 0.05 * min(30, max(length(names.tests[test]) for test in values.columns))
    figure = Figure(figsize=(PAGE_WIDTH, 0.45 + below + row * max(len(down), 4)), layout="constrained")
    axes = figure.add_subplot()
    # The lightness of viridis rises steadily, so it keeps its order in grey.
    mesh = axes.pcolormesh(100 * values.to_numpy(float), vmin=0, vmax=100, cmap="viridis")
    for (y, x), value in np.ndenumerate(100 * values.to_numpy(float)):
        text, colour = "\u2013" if np.isnan(value) else f"{value:.0f}", "white" if value < 55 else "black"
        axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", color=colour).set_in_layout(False)
    axes.set_xticks(np.arange(len(across)) + 0.5, across, rotation=50, ha="right", rotation_mode="anchor")
    axes.set_yticks(np.arange(len(down)) + 0.5, down)
    axes.invert_yaxis()
    figure.colorbar(mesh, ax=axes, fraction=0.04, pad=0.02)
    return Plot(figure, caption)


def heat_maps(cells: pd.DataFrame, names: Names) -> Iterator[Drawing]:
    """Size-adjusted power for one n, p and alpha; alternatives down, tests across."""
    if len(rest := without_size_rows(cells)):
        cells = rest
    values = cells.pivot(index="alternative", columns="test", values="adjusted_power")
    values = values.loc[cells.alternative.unique(), cells.test.unique()]
    caption = words("Size-adjusted power (%)", _at(cells), with_math(f" and $n = {cells.n.iloc[0]}$."))
    for down, across in product(
        even_parts(len(values), _LAWS_PER_MAP), even_parts(values.shape[1], MOST_TESTS)
    ):
        yield partial(_heat_map, values.iloc[down, across], names, caption)
