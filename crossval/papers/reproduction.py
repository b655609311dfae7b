"""Printed and computed values side by side, with a verdict that allows for both simulation errors."""

import math
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pymvn
from crossval.errors import CrossvalError
from crossval.papers import relation
from crossval.papers.published import PAPERS, Paper, Printed, example_data, printed
from crossval.power.plan import digest
from crossval.power.results import PathLike
from crossval.power.run import run_study
from pymvn._for_crossval import (
    METHODS,
    Progress,
    null_distribution,
    parse_spec,
    step,
    text_table,
    unknown_name,
)

# Standard errors allowed: a figure that is truly the same fails once in a thousand.
_ALLOWED = 3.29
_SEED = 1
VERDICTS = ("reproduced", "NOT reproduced", "not computed")


class Computed(NamedTuple):
    value: float = math.nan
    allowed: float = math.nan
    agrees: bool | None = None
    note: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction:
    """`table` has a row per printed figure: `printed`, `computed`, the `allowed` gap and the `verdict`."""

    paper: str
    table: pd.DataFrame
    notes: tuple[str, ...]

    def counts(self) -> pd.DataFrame:
        """Verdicts per table of the paper."""
        return pd.crosstab(self.table.table, self.table.verdict).reindex(columns=list(VERDICTS), fill_value=0)

    def relation(self) -> pd.DataFrame:
        """Per table, the line of printed on computed rates, and whether the order of the tests comes out.

        Only "arnastauskaite", whose printed figures are not rejection rates, has any rows.
        """
        line = PAPERS[self.paper].relation
        return relation.fits(self.table, line) if line else pd.DataFrame()

    def __repr__(self) -> str:
        def text(value: Any) -> str:
            return "-" if pd.isna(value) else f"{value:.5g}" if isinstance(value, float) else str(value)

        rows = [list(map(text, row)) for row in self.table.itertuples(index=False)]
        counts = [list(map(str, row)) for row in self.counts().itertuples()]
        blocks = [text_table(list(self.table.columns), rows), text_table(["table", *VERDICTS], counts)]
        blocks.append("\n".join(self.notes))
        if (line := PAPERS[self.paper].relation) and len(fits := self.relation()):
            blocks.append(relation.as_text(fits, relation.order(self.table), line))
        return "\n\n".join([PAPERS[self.paper].citation, *blocks])


def _on_data(figure: Printed, folder: Path | None) -> Computed:
    if folder is None:
        return Computed(note="needs the paper's data: give --data DIR")
    name, options = parse_spec(figure.test)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pymvn.PymvnWarning)
            route = "asymptotic" if figure.kind == "pvalue" else "none"
            value = getattr(
                getattr(pymvn, name)(example_data(figure.case, folder), pvalue=route, **options), figure.kind
            )
    except pymvn.DataError as error:
        return Computed(note=str(error))
    if name == "henze_jimenez_gamero":
        value /= math.pi ** (figure.p / 2)
    # A whole unit, since a last digit may be cut or rounded.
    return Computed(value, figure.last_digit, abs(value - figure.value) <= figure.last_digit)


def _quantile(figure: Printed, ours: int, theirs: int) -> Computed:
    """Judged by how much of our null lies beyond the printed point."""
    name, options = parse_spec(figure.test)
    method, alpha = METHODS[name], figure.alpha
    assert alpha is not None
    law = null_distribution(method, method.options.resolve(options), figure.n, figure.p, ours, _SEED)
    values = law.sorted_values()
    error = _ALLOWED * math.sqrt(alpha * (1 - alpha) * (1 / ours + 1 / theirs))
    low, value, high = np.quantile(values, np.clip(1 - alpha + np.array([-error, 0, error]), 0, 1))
    allowed = (high - value if figure.value > value else value - low) + figure.last_digit / 2
    return Computed(value, allowed, abs(figure.value - value) <= allowed)


def _rate(figure: Printed, row: Any, ours: int, theirs: int, null_ratio: float) -> Computed:
    if math.isnan(row.power):
        return Computed(note="the test does not apply at this n and p")
    pooled = (row.power * ours + figure.value * theirs) / (ours + theirs)
    if hasattr(row, "group"):
        # The members' rates differ, so the pooled binomial variance would overstate the error.
        variance = max(row.se**2, 1 / (ours * row.alternatives) ** 2) * (1 + ours / theirs)
    else:
        binomial = max(pooled * (1 - pooled), row.power * (1 - row.power)) * (1 / ours + 1 / theirs)
        variance = binomial + row.null_se**2 * (1 + null_ratio)
    allowed = _ALLOWED * math.sqrt(variance) + figure.last_digit
    return Computed(row.power, allowed, abs(row.power - figure.value) <= allowed)


def _rates(
    figures: list[Printed], paper: Paper, replications: int | None, out: Path | None, **running: Any
) -> Iterator[tuple[Printed, Computed]]:
    """Tables that differ only in their level, or in n, share one study for each p."""
    designs: dict[tuple[Any, ...], list[Printed]] = {}
    for (table, p), group in groupby(sorted(figures, key=lambda f: (f.table, f.p)), lambda f: (f.table, f.p)):
        members = list(group)
        named = (tuple(sorted({getattr(figure, name) for figure in members})) for name in ("test", "case"))
        designs.setdefault((paper.by_table.get(table, paper.replications), p, *named), []).extend(members)
    for number, ((theirs, p, tests, cases), members) in enumerate(designs.items(), start=1):
        ours = replications or theirs
        study = {
            "title": f"Study {number} of {len(designs)}",
            "seed": _SEED,
            "replications": ours,
            "alpha": sorted({figure.alpha for figure in members if figure.alpha}),
            "n": sorted({figure.n for figure in members}),
            "p": p,
            "tests": tests,
            "alternatives": cases,
        }
        folder = out and out / f"study-{digest({**study, 'title': ''})}"
        with step(len(members) / len(figures)):
            results = run_study(study, folder, report=False, **running)
        rows = {
            tuple(row[:5]): row
            for table in (results.power, results.groups)
            for row in table.itertuples(index=False)
        }
        for figure in members:
            row = rows[figure.test, figure.case, figure.n, figure.p, figure.alpha]
            found = _rate(figure, row, ours, theirs, results.study["null_replications"] / theirs)
            if paper.relation and not found.note:
                found = found._replace(
                    note=f"{paper.relation} = {paper.relation.printed_for(found.value):.3f}"
                )
            yield figure, found


def reproduce(
    paper: str,
    *,
    full: bool = False,
    replications: int | None = None,
    data: PathLike | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Reproduction:
    """Rerun the tables of "vexler", "liang", "song", "madukaife" or "arnastauskaite".

    Parameters
    ----------
    full : bool
        Every n and p, with the paper's replications. By default the smaller n and p, with fewer.
    replications : int, optional
        Another number, with or without `full`.
    data : folder, optional
        The papers' data sets; by default the environment's PYMVN_PAPER_DATA.
    out, workers, scheduler
        As in `run_study`; each study gets a folder under `out`.
    """
    if paper not in PAPERS:
        raise CrossvalError(unknown_name("paper", paper, PAPERS))
    source, everything = PAPERS[paper], printed(paper)
    folder = Path(place) if (place := data or os.environ.get("PYMVN_PAPER_DATA")) else None
    if folder and not folder.is_dir():
        raise CrossvalError(f"there is no folder {folder} with the papers' data")
    ours = replications or (None if full else source.quick_replications)
    figures = [f for f in everything if full or f.kind in ("pvalue", "statistic") or source.quick(f)]
    rates = [figure for figure in figures if figure.kind == "rate"]
    simulated = [figure for figure in figures if figure.kind in ("critical", "median")]
    kept_in = Path(out) if out else None
    with Progress("crossval reproduce", len(rates) + len(simulated)) as progress:
        with progress.part(len(rates)):
            found = dict(_rates(rates, source, ours, kept_in, workers=workers, scheduler=scheduler))
        for figure in simulated:
            theirs = source.by_table.get(figure.table, source.replications)
            with progress.part(1):
                found[figure] = _quantile(figure, 5 * ours if ours else theirs, theirs)
    found |= {figure: _on_data(figure, folder) for figure in figures if figure not in found}
    verdicts = dict(zip((True, False, None), VERDICTS, strict=True))
    rows = [[*f[:7], f.value, *found[f][:2], verdicts[found[f].agrees], found[f].note] for f in figures]
    columns = [*Printed._fields[:7], "printed", "computed", "allowed", "verdict", "note"]
    number = f"{ours:,}" if ours else "the paper's"
    scope = f"{len(figures):,} of {len(everything):,} figures, with {number} replications."
    rule = f"Allowed: {_ALLOWED} standard errors of the difference, plus the last printed digit."
    return Reproduction(paper, pd.DataFrame(rows, columns=columns), (scope, rule, *source.notes))
