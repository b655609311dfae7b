"""The findings with which a report opens, as sentences and tables."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from crossval.power.analysis.findings import LEAST_SHARE, TOO_HIGH, TOO_LOW
from crossval.power.analysis.summary import Z
from crossval.power.report.content import Content
from crossval.power.report.tables import KEY, Table, paragraph, power_tables, rate_text, side_tables
from pymvn._for_crossval import fitted_table, joined


class Paragraph(NamedTuple):
    lead: str
    rest: str
    table: Table | None = None


def _where(alternative: str, n: int, p: int) -> str:
    return f"{alternative}, n = {n}, p = {p}"


def _ranking_row(row: Any) -> list[str]:
    beaten = not pd.isna(row.best_there)
    return [
        "-" if pd.isna(row.rank) else str(row.rank),
        row.test,
        rate_text(row.mean_adjusted_power, row.se),
        f"{row.cells_run} of {row.cells}",
        "-" if pd.isna(row.worst_gap) else f"{row.worst_gap:.3f}",
        _where(row.worst_alternative, row.worst_n, row.worst_p) if beaten else "-",
        row.best_there if beaten else "-",
    ]


def _power(ranking: pd.DataFrame, alpha: float) -> Paragraph:
    if ranking.empty:
        why = "The study has no size-adjusted power against a law that is not normal."
        return Paragraph(f"No test is ranked at alpha = {alpha:g}.", why)
    ranked = ranking.dropna(subset="rank")
    first, others = ranked.iloc[0], ranked.iloc[1:]
    claim = "the highest" if len(others) else "a"
    lead = f"{first.test} has {claim} mean size-adjusted power{',' if len(others) else ' of'} "
    lead += f"{first.mean_adjusted_power:.3f}, at alpha = {alpha:g}."
    rest = []
    if close := list(others.test[others.behind_first <= Z * others.behind_first_se]):
        rest.append(f"Simulation error could explain its lead over {joined(close)}.")
    cells = "cell" if first.cells == 1 else "cells"
    if first.ranked_cells == first.cells:
        rest.append(f"The mean is over {first.cells} {cells}.")
    else:
        rest.append(
            f"The mean is over the {first.ranked_cells} of {first.cells} cells in which every ranked test "
            f"ran on at least {LEAST_SHARE:.0%} of the samples."
        )
    rest.append("A cell is one alternative that is not normal, at one n and p.")
    if unranked := list(ranking.test[ranking["rank"].isna()]):
        rest.append(f"Too few cells are shared to rank {joined(unranked)}.")
    if len(ranking) == 1:
        return Paragraph(lead, " ".join(rest))
    rest.append("A test's worst gap is the most by which it trails the best test of a cell.")
    header = ["rank", "test", "mean power (se)", "cells run", "worst gap", "where", "best there"]
    rows = list(map(_ranking_row, ranking.itertuples()))
    return Paragraph(
        lead, " ".join(rest), Table(f"Tests by size-adjusted power, alpha = {alpha:g}", header, rows, 2)
    )


def _size(sizes: pd.DataFrame, alpha: float) -> Paragraph:
    measured = sizes.dropna(subset="size")
    meaning = "A test's size is its type I error: how often it rejects normal samples."
    if measured.empty:
        return Paragraph(f"No test's size could be measured at alpha = {alpha:g}.", meaning)
    off = measured[measured.verdict != ""]
    if off.empty:
        seen = f"{measured['size'].min():.3f} to {measured['size'].max():.3f}"
        return Paragraph(
            f"No test's size is clearly off at alpha = {alpha:g}.",
            f"{meaning} The rates run from {seen}; more replications could show a smaller fault.",
        )
    rows, claims = [], []
    for verdict in (TOO_HIGH, TOO_LOW):
        flagged = off[off.verdict == verdict]
        if len(flagged):
            claims.append(f"{verdict} for {joined(list(flagged.test.unique()))}")
        for test, rates in flagged.groupby("test", sort=False):
            worst = rates.loc[(rates["size"] - alpha).abs().idxmax()]
            count = f"{len(rates)} of {(measured.test == test).sum()}"
            where = _where(worst.law, worst.n, worst.p)
            rows.append([test, verdict, count, rate_text(worst["size"], worst.se), where])
    return Paragraph(
        f"At alpha = {alpha:g}, the size is {', and '.join(claims)}.",
        f"{meaning} The sizes below are further from alpha than simulation error explains.",
        Table(
            f"Tests whose size is off, alpha = {alpha:g}",
            ["test", "size is", "cells flagged", "worst size (se)", "where"],
            rows,
        ),
    )


def findings(results: Content) -> Iterator[Paragraph]:
    for alpha, sizes in results.sizes.groupby("alpha", sort=False) if len(results.sizes) else ():
        yield _power(results.ranking[results.ranking.alpha == alpha], alpha)
        yield _size(sizes, alpha)


def as_text(results: Content) -> str:
    def shown(table: Table) -> str:
        return f"{paragraph(table.caption)}\n{fitted_table(table.header, table.rows, table.stubs)}"

    blocks = [paragraph(f"{results.study['title']}: {results.study['replications']:,} replications.")]
    for lead, rest, table in findings(results):
        blocks += [paragraph(f"{lead} {rest}"), *([shown(table)] if table else [])]
    return "\n\n".join(
        [*blocks, paragraph(KEY), *map(shown, (*power_tables(results), *side_tables(results)))]
    )
