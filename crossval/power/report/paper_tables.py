"""The tables of a paper: critical values, size, raw and size-adjusted power, and the ranking."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crossval.power.alternatives.kinds import is_normal
from crossval.power.analysis.findings import LEAST_SHARE, TOO_HIGH
from crossval.power.analysis.summary import Z
from crossval.power.report.content import Content
from crossval.power.report.names import Names
from crossval.power.words import Span, Words, in_a_row, with_math, words

MOST_TESTS, _MOST_SAMPLE_SIZES = 12, 4
_N, _P, _DASH = with_math("$n$"), with_math("$p$"), words("\u2013")


class PaperTable(NamedTuple):
    caption: Words
    header: list[Words]
    rows: list[list[Words]]
    stubs: int
    """The first columns, which say what a row is about."""
    named: bool = True
    """The first of those has names, which may need several lines."""


def blanked(rows: list[list[Words]], stubs: int) -> list[list[Words]]:
    """Without the stubs that repeat the row above."""
    return [
        [() if k < stubs - 1 and above[: k + 1] == row[: k + 1] else cell for k, cell in enumerate(row)]
        for above, row in zip([[], *rows], rows, strict=False)
    ]


def even_parts(count: int, most: int) -> list[slice]:
    size = math.ceil(count / math.ceil(count / most))
    return [slice(start, start + size) for start in range(0, count, size)]


def _split(table: PaperTable, most: int) -> Iterator[PaperTable]:
    k = table.stubs
    parts = even_parts(len(table.header) - k, most)
    for number, part in enumerate(parts, start=1):
        which = f" This is part {number} of {len(parts)} of the columns." if len(parts) > 1 else ""
        header, *rows = (row[:k] + row[k:][part] for row in (table.header, *table.rows))
        yield table._replace(caption=words(table.caption, which), header=header, rows=rows)


def level(alpha: float) -> str:
    return f"{100 * alpha:g}% level"


def _entry(rate: float, *, bold: bool, short: bool, decimals: int = 1) -> Words:
    if math.isnan(rate):
        return _DASH
    text = f"{100 * rate:.{decimals}f}"
    return words(Span("100" if float(text) == 100 else text, "bold" if bold else "text"), "*" * short)


def error_bound(errors: "pd.Series[float]", decimals: int = 1) -> str:
    """The largest, rounded up."""
    largest = math.ceil(np.nan_to_num(errors.max()) * 10 ** (2 + decimals) - 1e-9) / 10**decimals
    return f"{largest:.{decimals}f} percentage points"


def _errors(errors: "pd.Series[float]", decimals: int = 1) -> str:
    return f" The largest standard error is {error_bound(errors, decimals)}."


def _signs(rows: list[list[Words]], stubs: int) -> str:
    entries = {cell for row in rows for cell in row[stubs:]}
    star = any(cell[-1].text.endswith("*") for cell in entries)
    return (
        " A dash: not computed." * (_DASH in entries) + " *Some replications failed, and are left out." * star
    )


def _in_rows(cells: pd.DataFrame, keys: list[str]) -> Iterable[tuple[Any, list[Any]]]:
    """By the first key in the order of its appearance, and then by the others in theirs of size."""
    found: dict[Any, list[Any]] = defaultdict(list)
    for row in cells.itertuples():
        found[tuple(getattr(row, key) for key in keys)].append(row)
    order = {value: place for place, value in enumerate(cells[keys[0]].unique())}
    return sorted(found.items(), key=lambda item: (order[item[0][0]], *item[0][1:]))


def _number(value: float) -> Words:
    """With four significant digits."""
    exponent = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 3
    if -4 < exponent < 6:
        return words(f"{value:.{max(3 - exponent, 0)}f}".replace("-", "\u2212"))
    return with_math(f"${value / 10.0**exponent:.3f} \\times 10^{{{exponent}}}$")


def _critical(row: Any) -> Words:
    bounds = [(sign, value) for sign, value in (("<", row.lower), (">", row.upper)) if not math.isnan(value)]
    if len(bounds) == 2:
        return words(_number(row.lower), ", ", _number(row.upper))
    if bounds:
        return words("< " * (bounds[0][0] == "<"), _number(bounds[0][1]))
    return _DASH if math.isnan(row.pvalue) else words(f"P < {row.pvalue:.3g}")


def critical_values(results: Content, names: Names) -> Iterator[PaperTable]:
    for alpha, cells in results.critical_values.groupby("alpha", sort=False):
        cells = cells.sort_values("n", kind="stable")
        rows = [
            [names.tests[test], words(str(p)), *map(_critical, by_n)]
            for (test, p), by_n in _in_rows(cells, ["test", "p"])
        ]
        count = results.study["null_replications"]
        below, above = cells.lower.notna(), cells.upper.notna()
        neither = ~below & ~above
        caption = words(
            f"Critical values at the {level(alpha)}, from {count:,} samples of independent normal columns. ",
            f"Their level has a standard error of {100 * math.sqrt(alpha * (1 - alpha) / count):.2f} ",
            "percentage points. A test rejects above the value.",
            " Where there are two, it rejects outside them." * bool((below & above).any()),
            " After <, it rejects below the value." * bool((below & ~above).any()),
            " P is the nominal p-value of a test that its statistic alone does not decide."
            * bool((neither & cells.pvalue.notna()).any()),
            " A dash: the test did not run, or has no single critical value."
            * bool((neither & cells.pvalue.isna()).any()),
        )
        header = [words("Test"), _P, *(words(_N, f" = {n}") for n in cells.n.unique())]
        yield from _split(PaperTable(caption, header, rows, 2), _MOST_SAMPLE_SIZES)


def size(results: Content, names: Names) -> Iterator[PaperTable]:
    total = results.study["replications"]
    for alpha, cells in results.sizes.groupby("alpha", sort=False):
        decimals, named = 1 if alpha >= 0.01 else math.ceil(-math.log10(alpha)) - 1, cells.law.nunique() > 1
        rows = [
            [*[names.laws[law]] * named, words(str(p)), words(str(n))]
            + [
                _entry(x.size, bold=x.lower <= alpha <= x.upper, short=x.samples < total, decimals=decimals)
                for x in by_test
            ]
            for (law, p, n), by_test in _in_rows(cells, ["law", "p", "n"])
        ]
        caption = words(
            f"Size (%) at the {level(alpha)}, from {total:,} normal samples for each entry.",
            _errors(cells.se, decimals),
            " Bold entries are within simulation error of the level.",
            _signs(rows, 2 + named),
        )
        header = [*[words("Law")] * named, _P, _N, *names.tests.values()]
        yield from _split(PaperTable(caption, header, rows, 2 + named, named), MOST_TESTS)


def _level_with_the_best(results: Content, prefix: str) -> set[tuple[Any, ...]]:
    """Each test, law, n, p and alpha at which the paired difference from the best test could be chance."""
    cell, power = ["alternative", "n", "p", "alpha"], results.power
    usable = power[power.replications - power.failures >= LEAST_SHARE * power.replications]
    usable = usable.dropna(subset=f"{prefix}power")
    best = usable.loc[usable.groupby(cell)[f"{prefix}power"].idxmax(), ["test", *cell]]
    pairs = results.differences
    pairs = pairs[pairs[f"{prefix}difference"].abs() <= Z * pairs[f"{prefix}se"]][["test", "versus", *cell]]
    either_way = pd.concat([pairs, pairs.rename(columns={"test": "versus", "versus": "test"})])
    close = either_way.merge(best.rename(columns={"test": "versus"})).merge(usable[["test", *cell]])
    return set(pd.concat([best, close[["test", *cell]]]).itertuples(index=False, name=None))


def power(results: Content, names: Names, *, adjusted: bool) -> Iterator[PaperTable]:
    prefix, compared = "adjusted_" * adjusted, len(names.tests) > 1
    best = _level_with_the_best(results, prefix) if compared else set()
    rate = f"{prefix}power"
    normal = list(filter(is_normal, results.power.alternative.unique()))
    too_high = results.sizes[results.sizes.verdict == TOO_HIGH]
    for (p, alpha), cells in results.power[~results.power.alternative.isin(normal)].groupby(
        ["p", "alpha"], sort=False
    ):
        rows = [
            [names.laws[law], words(str(n))]
            + [
                _entry(
                    getattr(x, rate),
                    bold=(x.test, law, n, p, alpha) in best,
                    short=x.failures > 0,
                )
                for x in by_test
            ]
            for (law, n), by_test in _in_rows(cells, ["alternative", "n"])
        ]
        liberal = too_high.test[(too_high.p == p) & (too_high.alpha == alpha)].unique()
        caption = words(
            f"{'Size-adjusted' if adjusted else 'Raw'} power (%) at the {level(alpha)} for ",
            with_math(f"$p = {p}$"),
            f", from {results.study['replications']:,} samples for each row.",
            _errors(cells[f"{prefix}se"]),
            " Bold entries are the best of their row, or within simulation error of it." * compared,
            words(" The size is too high for ", in_a_row(map(names.tests.__getitem__, liberal)), ".")
            if 0 < len(liberal) <= 3 and not adjusted
            else f" The size is too high for {len(liberal)} tests." * (len(liberal) > 3 and not adjusted),
            _signs(rows, 2),
        )
        yield from _split(PaperTable(caption, [words("Law"), _N, *names.tests.values()], rows, 2), MOST_TESTS)


def ranking(results: Content, names: Names) -> Iterator[PaperTable]:
    for alpha, tests in results.ranking.groupby("alpha", sort=False) if len(names.tests) > 1 else ():
        rows = [
            [
                names.tests[x.test],
                _DASH if pd.isna(x.rank) else words(str(x.rank)),
                _entry(x.mean_adjusted_power, bold=x.behind_first <= Z * x.behind_first_se, short=False),
                _entry(x.worst_gap, bold=False, short=False),
            ]
            for x in tests.itertuples()
        ]
        caption = words(
            f"Mean size-adjusted power (%) at the {level(alpha)}, over {tests.ranked_cells.max()} ",
            with_math("combinations of a law that is not normal, $n$ and $p$."),
            _errors(tests.se),
            " Bold entries are the best, or within simulation error of it. The worst gap is the most by",
            " which a test trails the best one in any combination.",
            _signs(rows, 1),
        )
        yield PaperTable(caption, list(map(words, ("Test", "Rank", "Mean power", "Worst gap"))), rows, 1)


def paper_tables(results: Content, names: Names) -> dict[str, list[PaperTable]]:
    """By the name of their file. A kind of which the study has nothing to say is left out."""
    kinds = {
        "critical-values": critical_values(results, names) if len(results.critical_values) else (),
        "size": size(results, names),
        "raw-power": power(results, names, adjusted=False),
        "adjusted-power": power(results, names, adjusted=True),
        "ranking": ranking(results, names),
    }
    return {name: found for name, tables in kinds.items() if (found := list(tables))}
