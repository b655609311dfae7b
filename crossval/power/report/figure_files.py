"""Which figures a study has, and their files."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from matplotlib import style

from crossval.atomic import write_atomically
from crossval.power.report import plots
from crossval.power.report.content import Content
from crossval.power.report.names import Names
from crossval.power.words import Words
from pymvn._for_crossval import Progress, rendered

# Of each kind. Nobody would look through more, and each takes a second or two.
MOST_FIGURES = 24
_DPI = 300
Named = Iterator[tuple[str, plots.Drawing]]


class Saved(NamedTuple):
    name: str
    caption: Words
    inches: float
    png: bytes


def _along_grids(results: Content, names: Names) -> Named:
    if results.grids.empty:
        return
    for place, (_, grid) in enumerate(results.grids.groupby(["kind", "grid"], sort=False), start=1):
        table = results.groups if grid.kind.iloc[0] == "group" else results.power
        for option in grid.option.unique():
            for (p, alpha), cells in table.groupby(["p", "alpha"], sort=False):
                for number, drawing in enumerate(plots.along_option(cells, grid, option, names), start=1):
                    yield f"grid{place}-{option}-p{p}-alpha{alpha:g}-{number}", drawing


def _along_n(results: Content, names: Names, *, adjusted: bool) -> Named:
    kind, curves = ("adjusted", plots.adjusted_curves) if adjusted else ("curves", plots.raw_curves)
    for (p, alpha), cells in results.power.groupby(["p", "alpha"], sort=False):
        for number, drawing in enumerate(curves(cells, names), start=1):
            yield f"{kind}-p{p}-alpha{alpha:g}-{number}", drawing


def _heat_maps(results: Content, names: Names) -> Named:
    for (p, alpha, n), cells in results.power.groupby(["p", "alpha", "n"], sort=False):
        for number, drawing in enumerate(plots.heat_maps(cells, names), start=1):
            yield f"heatmap-n{n}-p{p}-alpha{alpha:g}{f'-{number}' * (number > 1)}", drawing


def files_of(drawing: plots.Drawing) -> tuple[plots.Plot, bytes, bytes]:
    """The plot, as PNG and as PDF. The user's own settings of matplotlib would change its size and fonts."""
    with style.context(["default", plots.STYLE]):
        plot = drawing()
        png = rendered(plot.figure, "png", _DPI)
        plot.figure.set_layout_engine("none")
        return plot, png, rendered(plot.figure, "pdf", _DPI)


def save_figures(results: Content, names: Names, folder: Path) -> dict[str, tuple[list[Saved], bool]]:
    """Under each heading, the figures, and whether there would be more."""

    def saved(name: str, drawing: plots.Drawing) -> Saved:
        (figure, caption), png, pdf = files_of(drawing)
        write_atomically(folder / f"{name}.png", png)
        write_atomically(folder / f"{name}.pdf", pdf)
        inches = figure.get_figwidth()
        figure.clear()
        progress.advance()
        return Saved(name, caption, inches, png)

    folder.mkdir(exist_ok=True)
    kinds = {
        "Power along each grid": _along_grids(results, names),
        "Size-adjusted power along n": _along_n(results, names, adjusted=True),
        "Raw power along n": _along_n(results, names, adjusted=False),
        "Heat maps": _heat_maps(results, names),
    }
    chosen = {heading: list(islice(named, MOST_FIGURES + 1)) for heading, named in kinds.items()}
    with Progress("Figures", sum(len(named[:MOST_FIGURES]) for named in chosen.values())) as progress:
        return {
            heading: ([saved(*each) for each in named[:MOST_FIGURES]], len(named) > MOST_FIGURES)
            for heading, named in chosen.items()
        }
