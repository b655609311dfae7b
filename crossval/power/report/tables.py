"""A study's results laid out as tables of text, under the names that the study file gives."""

import math
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from crossval.power.alternatives.kinds import built_in_law
from crossval.power.report.content import Content
from pymvn._for_crossval import printable, terminal_width

KEY = (
    "Each entry is the rejection rate (its standard error) / the size-adjusted rate. The first rows have the "
    "size, which is the rejection rate on independent normal columns. "
    "A dash means not computed; * marks a rate over fewer replications, because some failed."
)


_AS_STATISTIC = {
    True: "the study's null",
    False: "the study's null: it gave no p-value, so its value is a statistic (by default, tail=upper)",
}


class Table(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    stubs: int = 1
    """The first columns, which say what a row is about."""


def paragraph(text: str) -> str:
    """For a terminal."""
    return textwrap.fill(printable(text), min(terminal_width(), 100), break_on_hyphens=False)


def rate_text(rate: float, se: float) -> str:
    return "-" if math.isnan(rate) else f"{rate:.3f} ({se:.3f})"


def _cell(row: tuple[float, float, float, int]) -> str:
    power, se, adjusted, failures = row
    if math.isnan(power):
        return "-"
    second = "-" if math.isnan(adjusted) else f"{adjusted:.3f}"
    return f"{rate_text(power, se)} / {second}{'*' if failures else ''}"


def _size_labels(cells: pd.DataFrame) -> list[str]:
    """The alternatives whose samples are the very ones that measure the size."""
    return [label for label in cells.alternative.unique() if built_in_law(label) == built_in_law("normal")]


def size_label(cells: pd.DataFrame) -> str:
    return f"{', '.join(_size_labels(cells)) or 'normal'} (size)"


def without_size_rows(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[~cells.alternative.isin(_size_labels(cells))]


def power_tables(results: Content) -> Iterator[Table]:
    """One per p and alpha: the size first, then each alternative, by n."""
    short = {
        (row.test, row.n, row.p)
        for row in results.sizes.itertuples()
        if row.law == "normal" and 0 < row.samples < results.study["replications"]
    }
    for (p, alpha), part in results.power.groupby(["p", "alpha"], sort=False):
        rows = []
        for n, cells in part.drop_duplicates(["n", "test"]).groupby("n"):
            marks = ["*" if (test, n, p) in short else "" for test in cells.test]
            rates = map(str.__add__, map(rate_text, cells["size"], cells.size_se), marks)
            rows.append([size_label(part), str(n), *rates])
        for alternative, by_n in without_size_rows(part).groupby("alternative", sort=False):
            for n, cells in by_n.groupby("n"):
                values = cells[["power", "se", "adjusted_power", "failures"]].itertuples(index=False)
                rows.append([alternative, str(n), *map(_cell, values)])
        yield Table(f"p = {p}, alpha = {alpha:g}", ["alternative", "n", *results.sources], rows, 2)


def plain_table(caption: str, frame: pd.DataFrame) -> Table:
    def text(value: object) -> str:
        return ("-" if math.isnan(value) else f"{value:.3f}") if isinstance(value, float) else str(value)

    shown = frame.assign(alpha=frame.alpha.map("{:g}".format)) if "alpha" in frame else frame
    return Table(
        caption,
        [name.replace("_", " ") for name in frame],
        [list(map(text, row)) for row in shown.itertuples(index=False)],
        list(frame).index("alpha") + 1 if "alpha" in frame else 1,
    )


def side_tables(results: Content) -> Iterator[Table]:
    judged = results.power.groupby("test", sort=False).pvalue_method.first()
    outside = [
        [
            label,
            source,
            "its p-value" if judged[label] == "its own" else _AS_STATISTIC[label.startswith("r:")],
        ]
        for label, source in results.sources.items()
        if source.split()[0] != "pymvn"
    ]
    if outside:
        yield Table("Tests from outside pymvn", ["test", "source", "judged by"], outside)
    if len(results.groups):
        yield plain_table("Mean power over each group", results.groups)
    if len(results.r_agreement):
        totals = results.r_agreement.groupby(["test", "alpha"], sort=False)[
            ["pairs", "different_decisions"]
        ].sum()
        yield plain_table("Samples on which R and Python decide differently", totals.reset_index())
    if len(results.failures):
        totals = results.failures.groupby(["test", "reason"], sort=False)["count"].sum()
        yield plain_table(
            "Replications that failed or did not apply", totals.reset_index()[["test", "count", "reason"]]
        )
