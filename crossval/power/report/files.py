"""A study's report: the HTML page, the Markdown, and the files for a paper."""

import json
from dataclasses import replace
from pathlib import Path

from crossval.atomic import write_atomically
from crossval.power.report import latex, markup, tables
from crossval.power.report.bibliography import bibtex, reference
from crossval.power.report.content import Content
from crossval.power.report.figure_files import MOST_FIGURES, Saved, save_figures
from crossval.power.report.methods import cited, methods
from crossval.power.report.names import Names
from crossval.power.report.opening import findings
from crossval.power.report.paper_tables import PaperTable, paper_tables
from crossval.power.report.plots import COLUMN_WIDTH
from crossval.power.report.typesetting import as_html, as_markdown, as_plain
from crossval.power.words import Span, Words, in_a_row, words
from crossval.tables import markdown_table, markdown_text
from pymvn._for_crossval import Block, page, spreadsheet_csv

_DIFFERENCES_SHOWN = 2_000
Tables = dict[str, list[PaperTable]]
Figures = dict[str, tuple[list[Saved], bool]]


def _under_printed_names(results: Content, names: Names) -> Content:
    """For the findings."""
    tests, laws = ({key: as_plain(name) for key, name in each.items()} for each in (names.tests, names.laws))
    ranking, sizes = results.ranking, results.sizes
    return replace(
        results,
        ranking=ranking.assign(
            test=ranking.test.map(tests),
            best_there=ranking.best_there.map(tests),
            worst_alternative=ranking.worst_alternative.map(laws),
        ),
        sizes=sizes.assign(test=sizes.test.map(tests), law=sizes.law.map(laws)),
    )


def _paper(results: Content, method: list[Words], main: Tables, figures: Figures) -> dict[str, str]:
    saved = [each for of_kind, _ in figures.values() for each in of_kind]
    if len(results.study["n"]) > 1:
        saved = [each for each in saved if not each.name.startswith("heatmap")]
    else:
        saved = [each for each in saved if each.name.startswith(("heatmap", "grid"))]
    text = "\n".join(map(latex.paragraph, method))
    every_table = [table for of_kind in main.values() for table in of_kind]
    references = sorted(map(reference, cited(results)))
    return {
        **{f"{name}.tex": latex.tables(name, of_kind) for name, of_kind in main.items()},
        "figures.tex": latex.figures({x.name: (x.caption, x.inches > COLUMN_WIDTH) for x in saved}),
        "methods.tex": f"% Needs \\usepackage{{natbib}}.\n\\begin{{sloppypar}}\n{text}\n\\end{{sloppypar}}\n",
        "references.bib": bibtex(cited(results)),
        "paper.tex": latex.document(results.study["title"], main),
        "word.html": markup.word_page(
            results.study["title"], [in_a_row(method, " ", None)], every_table, references
        ),
    }


def _markdown(results: Content, named: Content, method: list[Words], main: Tables) -> str:
    parts = [f"# {markdown_text(results.study['title'])}", "## Findings"]
    for lead, rest, table in findings(named):
        parts.append(f"**{markdown_text(lead)}** {markdown_text(rest)}")
        parts += [markdown_table(table.header, table.rows)] if table else []
    parts += ["## Methods", *map(as_markdown, method), "## Size and power"]
    parts += [markup.markdown_table(table) for of_kind in main.values() for table in of_kind]
    parts += [f"### {t.caption}\n\n{markdown_table(t.header, t.rows)}" for t in tables.side_tables(results)]
    return "\n\n".join(parts) + "\n"


def _differences(results: Content) -> list[Block]:
    shown = results.differences[:_DIFFERENCES_SHOWN]
    table = tables.plain_table("Each test less another, on the same samples", shown)
    cut = len(results.differences) > len(shown)
    where = "The first rows; differences.csv has all." if cut else "They are in differences.csv too."
    return [Block.text(where), Block.table(*table[:3], folded=True)] if len(shown) else []


def _page(results: Content, named: Content, method: list[Words], main: Tables, figures: Figures) -> str:
    opening = []
    for lead, rest, table in findings(named):
        opening += [Block.finding(lead, f" {rest}"), *([Block.table(*table[:3])] if table else [])]
    more = Block.text(f"Only the first {MOST_FIGURES} of these are drawn. power.csv has every rate.", "note")
    keys = {key: value for key, value in results.study.items() if key != "labels"}
    sections = {
        "Findings": opening,
        **{
            heading: [Block.markup(markup.html_figure(x.png, x.inches, x.caption)) for x in saved]
            + [more] * cut
            for heading, (saved, cut) in figures.items()
        },
        "Size and power": [
            *(Block.markup(markup.html_table(table)) for of_kind in main.values() for table in of_kind),
            *(Block.table(*table[:3]) for table in tables.side_tables(results)),
        ],
        "Paired differences": _differences(results),
        "Methods": [Block.markup(f"<p>{as_html(in_a_row(method, ' ', None))}</p>")],
        "The study": [
            Block.code("\n".join(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in keys.items())),
            Block.table("Whose code ran", ["test", "source"], list(results.sources.items())),
        ],
    }
    return page(results.study["title"], sections)


def write_report(results: Content, folder: Path) -> None:
    for name in ("ranking", "sizes", "critical_values"):
        if len(getattr(results, name)):
            write_atomically(folder / f"{name}.csv", spreadsheet_csv(getattr(results, name)))
    names = Names(results)
    named, main = _under_printed_names(results, names), paper_tables(results, names)
    method = [
        words(Span(f"{heading}.", "bold"), " ", text) if heading else text
        for heading, text in methods(results, names)
    ]
    figures = save_figures(results, names, folder / "plots")
    paper = _paper(results, method, main, figures)
    (folder / "paper").mkdir(exist_ok=True)
    for name, content in paper.items():
        write_atomically(folder / "paper" / name, content)
    write_atomically(folder / "power.tex", "\n".join(paper[f"{name}.tex"] for name in main))
    write_atomically(folder / "power.md", _markdown(results, named, method, main))
    write_atomically(folder / "report.html", _page(results, named, method, main, figures))
