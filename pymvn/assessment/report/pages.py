"""An assessment as text and as an HTML page."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pymvn._notes import joined
from pymvn._output.figure_style import rendered
from pymvn._output.html_page import Block, page
from pymvn._output.text import printable, pvalue_text, text_table
from pymvn.assessment.group import Group
from pymvn.assessment.report import drawing
from pymvn.assessment.report.tables import Tables, pvalue_bounds
from pymvn.errors import DataError

_OUTLIERS_SHOWN = 10
_GROUPS_PLOTTED = 12
_COLUMNS_PLOTTED = 12


def _cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value) if isinstance(value, float) else pd.isna(value):
        return "not computed" if name == "rejected" else "-"
    if name == "rejected":
        return "rejected" if value else "not rejected"
    if not isinstance(value, float):
        return str(value)
    if name == "pvalue":
        return pvalue_text(value) if value >= 1e-300 else "< 1e-300"
    return f"{value:.4g}" if name in ("estimate", "low", "high") else f"{value:.6g}"


def _with_bounds(assessment: Tables, name: str) -> pd.DataFrame:
    table, bounds = getattr(assessment, name), pvalue_bounds(assessment._groups)[name]
    pvalues = [f"<= {pvalue_text(v)}" if bound else v for v, bound in zip(table.pvalue, bounds, strict=True)]
    return table.assign(pvalue=pd.Series(pvalues, dtype=object))


def _tables(assessment: Tables) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    flagged = assessment.outliers[assessment.outliers.outlier].drop(columns="outlier")
    by_group = flagged.groupby("group", dropna=False, sort=False)
    shown = pd.concat([flagged[:0], *(rows.nlargest(_OUTLIERS_SHOWN, "distance") for _, rows in by_group)])
    some = f", the farthest {len(shown)} of {len(flagged)}" if len(shown) < len(flagged) else ""
    of = " of the residuals" if any(group.residuals for group in assessment._groups) else ""
    tables = {
        f"Multivariate tests{of}": _with_bounds(assessment, "tests"),
        "How far from normal: Mardia's measures, with 95% intervals": assessment.effect_sizes,
        f"Univariate tests{of}": _with_bounds(assessment, "univariate"),
        "Powers": assessment.powers,
        f"Descriptives{of}": assessment.descriptives,
        f"Outliers by squared distance{some}": shown.assign(
            columns=[", ".join(names) or None for names in shown["columns"]]
        ),
    }
    renamed = {
        "pvalue": "p-value",
        "pvalue_method": "method",
        "rejected": "normality",
        "if_normal": "if normal",
        "classical_distance": "classical",
        "columns": "mostly from",
    }
    for caption, table in tables.items():
        names = [x for x in table.columns if x != "reason" and (x == "rejected" or table[x].notna().any())]
        if len(table):
            rows = [
                [_cell(*pair) for pair in zip(names, row, strict=True)]
                for row in table[names].itertuples(index=False)
            ]
            yield caption, [renamed.get(name, name) for name in names], rows


def _notes(assessment: Tables) -> list[str]:
    """With the reason for each test that was not computed."""
    failed: dict[tuple[Any, str], dict[str, None]] = {}
    for table in (assessment.tests, assessment.univariate):
        for row in table[table.reason.notna()].itertuples():
            failed.setdefault((row.group, row.reason), {})[row.test] = None
    reasons = [
        ("" if pd.isna(group) else f"{group}: ") + f"Not computed ({', '.join(tests)}): {reason}."
        for (group, reason), tests in failed.items()
    ]
    return assessment.notes + reasons


def bounds_note(assessment: Tables) -> list[str]:
    """For CSV, whose p-values stay numbers."""
    labels = assessment.tests.test[np.array(pvalue_bounds(assessment._groups)["tests"], dtype=bool)].unique()
    text = f"A p-value of {joined(list(labels))} is only an upper bound: no resample was as extreme."
    return [text] if len(labels) else []


def as_text(assessment: Tables) -> str:
    blocks = ["\n".join(map(printable, assessment.summary.split("\n")))]
    if notes := _notes(assessment):
        blocks.append("\n".join(["Notes", *(f"- {printable(note)}" for note in notes)]))
    blocks += [f"{caption}\n{text_table(header, rows)}" for caption, header, rows in _tables(assessment)]
    return "\n\n".join(blocks)


def _plots(group: Group) -> Iterator[Block]:
    from matplotlib.figure import Figure

    x, few = group.variables, group.variables.iloc[:, :_COLUMNS_PLOTTED]
    p, square, panels = x.shape[1], (5.0, 4.0), drawing.panel_size(few.shape[1])
    if p > _COLUMNS_PLOTTED:
        yield Block.text(f"Columns are plotted up to the first {_COLUMNS_PLOTTED}.")

    def plot(description: str, size: tuple[float, float], draw: Callable[[Any], object]) -> Iterator[Block]:
        # Where the data cannot be drawn, the notes already say what is wrong with them.
        with suppress(DataError):
            draw(figure := Figure(figsize=size, layout="constrained"))
            yield Block.image(rendered(figure, "png"), description)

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


def as_html(assessment: Tables, *, whole: bool) -> str:
    sections = {
        "": [
            Block.finding(lead, rest) if lead else Block.text(rest, "finding")
            for lead, rest in assessment._paragraphs or [["", assessment.summary]]
        ],
        "Notes": [Block.text(note, "note") for note in _notes(assessment)],
        "Results": [Block.table(*table) for table in _tables(assessment)],
    }
    plotted = [g for g in assessment._groups if g.descriptives is not None and len(g.variables) > 2]
    for group in plotted[:_GROUPS_PLOTTED]:
        heading = "Plots of the residuals" if group.residuals else "Plots"
        sections[heading if group.name is None else f"{heading}: {group.name}"] = list(_plots(group))
    if len(plotted) > _GROUPS_PLOTTED:
        sections["Further groups"] = [Block.text(f"Only the first {_GROUPS_PLOTTED} groups are plotted.")]
    return page("Multivariate normality", sections, whole=whole)
