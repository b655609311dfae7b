"""An assessment as an HTML page."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from pymvn._output.figure_style import rendered
from pymvn._output.html_page import Block, page
from pymvn._output.progress import Progress, step
from pymvn.assessment.findings import RUN, Finding
from pymvn.assessment.group import Group
from pymvn.assessment.report import drawing
from pymvn.assessment.report.finding_plot import draw_finding
from pymvn.assessment.report.printed_tables import all_notes, printed_tables
from pymvn.assessment.report.tables import Tables
from pymvn.errors import DataError

_GROUPS_PLOTTED = 12
_COLUMNS_PLOTTED = 12


def _plots(group: Group) -> Iterator[Block]:
    from matplotlib.figure import Figure

    x, few = group.variables, group.variables.iloc[:, :_COLUMNS_PLOTTED]
    p, square, panels = x.shape[1], (5.0, 4.0), drawing.panel_size(few.shape[1])
    if p > _COLUMNS_PLOTTED:
        yield Block.text(f"Columns are plotted up to the first {_COLUMNS_PLOTTED}.")

    def plot(description: str, size: tuple[float, float], draw: Callable[[Any], object]) -> list[Block]:
        # Where the data cannot be drawn, the notes already say what is wrong with them.
        with suppress(DataError), step(0.25, of_the_rest=True):
            draw(figure := Figure(figsize=size, layout="constrained"))
            return [Block.image(rendered(figure, "png"), description)]
        return []

    yield from plot("Chi-square Q-Q plot", square, lambda on: drawing.chi_square_qq(x, ax=on.add_subplot()))
    if (found := group.outliers) is not None:
        rows = found, found.labels, found.p
        yield from plot(
            f"{found.kind.capitalize()} distances",
            square,
            lambda on: drawing.draw_outliers(on.add_subplot(), *rows),
        )
    if p == 2:
        yield from plot("Density contours", square, lambda on: drawing.contour(x, ax=on.add_subplot()))
        yield from plot(
            "Density surface", square, lambda on: drawing.surface(x, ax=on.add_subplot(projection="3d"))
        )
    yield from plot("Normal Q-Q plots", panels, lambda on: drawing.qq(few, figure=on))
    yield from plot("Histograms", panels, lambda on: drawing.histograms(few, figure=on))
    yield from plot("Box plots", square, lambda on: drawing.box(few, ax=on.add_subplot()))
    if 2 < p <= 6:
        yield from plot(
            "Scatter matrix", (1.4 * p + 0.6,) * 2, lambda on: drawing.scatter_matrix(x, figure=on)
        )


def _first_plot(assessment: Tables) -> list[Block]:
    """The one that shows the first finding."""
    from matplotlib.figure import Figure

    finding = assessment.findings[0]
    for group in (x for x in assessment._groups if finding.group in (None, x.name) and len(x.variables) > 2):
        with suppress(DataError):
            figure = Figure(figsize=(4.6, 3.6), layout="constrained")
            description = draw_finding(figure.add_subplot(), finding, group)
            return [Block.image(rendered(figure, "png"), description)]
    return []


def _step(finding: Finding, images: list[Block]) -> Block:
    if finding.action.startswith(RUN):
        return Block.step(finding.text, RUN, finding.action.removeprefix(RUN), images)
    return Block.step(finding.text, finding.action, "", images)


def as_html(assessment: Tables, *, whole: bool) -> str:
    findings = [
        _step(finding, _first_plot(assessment) if not place else [])
        for place, finding in enumerate(assessment.findings)
    ]
    tables = printed_tables(assessment)
    sections = {
        "": [
            Block.text(assessment._origin, "origin"),
            *(Block.finding(verdict, "") for verdict in assessment._verdicts or [assessment.summary]),
            *findings,
        ],
        "Notes": [Block.text(note, "note") for note in (*assessment._rest, *all_notes(assessment))],
        "Results": [Block.table(x.caption, x.header, x.rows, numeric=x.numeric) for x in tables],
        "For a paper": [Block.text(line) for line in assessment.for_paper.split("\n") if line],
    }
    plotted = [g for g in assessment._groups if g.descriptives is not None and len(g.variables) > 2]
    with Progress("pymvn", len(plotted[:_GROUPS_PLOTTED])) as progress:
        for group in plotted[:_GROUPS_PLOTTED]:
            heading = "Plots of the residuals" if group.residuals else "Plots"
            with progress.part(1):
                sections[heading if group.name is None else f"{heading}: {group.name}"] = list(_plots(group))
    if len(plotted) > _GROUPS_PLOTTED:
        sections["Further groups"] = [Block.text(f"Only the first {_GROUPS_PLOTTED} groups are plotted.")]
    return page("Multivariate normality", sections, whole=whole)
