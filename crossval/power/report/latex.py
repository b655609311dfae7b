"""A paper's tables and figures as LaTeX floats that fit an A4 page."""

from collections.abc import Iterable, Iterator

from crossval.power.report.paper_tables import PaperTable, blanked, even_parts
from crossval.power.report.typesetting import as_latex, as_plain, length, pieces, stripped, wrapped
from crossval.power.words import Words, words

NEEDS = "% Needs \\usepackage[T1]{fontenc} and \\usepackage{booktabs,graphicx}."
# In characters of \small: the line of LaTeX's article at 10 pt, a gap between columns, a turned line of text.
_LINE, _GAP, _TURNED_LINE = 72, 1.3, 2.3
_NARROWEST_NAMES, _TURNED_HEADER = 13, 20
# At 12 pt, and with room for the rules.
_LINES_ON_A_PAGE, _CAPTION_LINE = 38, 58
# LaTeX can hold back only so many.
_FLOATS_IN_A_ROW = 8
_ROOMY_COLUMNS = 6


def _stacked(lines: list[Words], side: str, anchor: str) -> str:
    if len(lines) == 1:
        return as_latex(lines[0])
    body = r" \\ ".join(map(as_latex, lines))
    return f"\\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\\end{{tabular}}"


def _longest_word(text: Words) -> int:
    return max(map(length, map(stripped, pieces(text))), default=0)


def _layout(table: PaperTable) -> tuple[list[str], int, int]:
    """The header, its height in lines, and the width of the first column."""
    stubs, names = table.header[: table.stubs], table.header[table.stubs :]
    widths = [max(map(length, column)) for column in zip(*table.rows, strict=True)]
    first, values = min(widths[0], _NARROWEST_NAMES), widths[table.stubs :]
    room = _LINE - _GAP * len(widths) - sum(widths[1 : table.stubs])
    needed = [max(width, _longest_word(name)) for width, name in zip(values, names, strict=True)]
    spare = int(max(0, room - min(widths[0], 2 * _NARROWEST_NAMES) - sum(needed)) / len(names))
    upright = [wrapped(name, width + spare) for name, width in zip(names, needed, strict=True)]
    if first + sum(needed) <= room and (height := max(map(len, upright))) <= 4:
        cells = [_stacked(lines, "r", "b") for lines in upright]
        taken = [float(max(map(length, lines))) for lines in upright]
    else:
        turned = [wrapped(name, max(_TURNED_HEADER, min(length(name) // 2 + 5, 32))) for name in names]
        cells = [f"\\rotatebox{{90}}{{{_stacked(lines, 'l', 'c')}}}" for lines in turned]
        taken = [_TURNED_LINE * len(lines) for lines in turned]
        # A capital may be twice as wide.
        longest = max(length(x) + sum(map(str.isupper, as_plain(x))) for lines in turned for x in lines)
        height = round(longest / _TURNED_LINE)
    left = int(room - sum(map(max, taken, values)))
    return [*map(as_latex, stubs), *cells], height, max(first, left)


def _tabulars(table: PaperTable) -> Iterator[str]:
    """One for each page. A block of rows with the same first cell stays on one, if it can."""
    header, height, width = _layout(table)
    most, blocks = (
        max(8, _LINES_ON_A_PAGE - height - length(table.caption) // _CAPTION_LINE),
        [table.rows[:1]],
    )
    for row in table.rows[1:]:
        if row[0] == blocks[-1][0][0]:
            blocks[-1].append(row)
        else:
            blocks.append([row])
    spaced, pages, used = len(blocks) < len(table.rows), [list[str]()], 0.0
    for block in (whole[part] for whole in blocks for part in even_parts(len(whole), most)):
        # A long name goes on beside the later rows of its block.
        name, rows = wrapped(block[0][0], width), blanked(block, table.stubs)
        lines = [
            [*(name[k : k + 1] or [()]), *(rows[k][1:] if k < len(rows) else [()] * (len(header) - 1))]
            for k in range(max(len(name), len(rows)))
        ]
        if pages[-1] and used + len(lines) > most:
            pages.append([])
            used = 0
        pages[-1] += [r"\addlinespace"] * bool(pages[-1] and (spaced or len(name) > 1 or used % 1))
        pages[-1] += [" & ".join(map(as_latex, line)) + r" \\" for line in lines]
        used += len(lines) + 0.45
    sides = "lr"[not table.named] + "r" * (len(header) - 1)
    start = [
        f"\\begin{{tabular}}{{@{{}}{sides}@{{}}}}",
        r"\toprule",
        " & ".join(header) + r" \\",
        r"\midrule",
    ]
    return ("\n".join([*start, *page, r"\bottomrule", r"\end{tabular}"]) for page in pages)


def _floats(kind: str, label: str, bodies: Iterable[tuple[str, str, str]]) -> str:
    """From each one's caption, and what stands before and after that."""
    found = []
    for number, (before, caption, after) in enumerate(bodies, start=1):
        lines = [f"\\begin{{{kind}}}[htbp]", r"\centering", before, f"\\caption{{{caption}}}"]
        lines += [f"\\label{{{label}{f'-{number}' * (number > 1)}}}", after, f"\\end{{{kind}}}"]
        found.append("\n".join(filter(None, lines)) + "\n\\clearpage" * (number % _FLOATS_IN_A_ROW == 0))
    return "\n\n".join([NEEDS, *found]) + "\n"


def _caption(text: Words) -> str:
    # A caption's lines may be loose, but must not stick out, whatever names are in them.
    return r"\protect\sloppy " + r"\protect\allowbreak{}".join(map(as_latex, _cut_where_long(text)))


def _cut_where_long(text: Words) -> list[Words]:
    parts: list[Words] = [()]
    for piece in pieces(text):
        first, *rest = wrapped(piece, 24) if length(stripped(piece)) > 24 else [piece]
        parts[-1] = words(parts[-1], first)
        parts += rest
        if rest and stripped(piece) != piece:
            parts[-1] = words(parts[-1], " ")
    return parts


def paragraph(text: Words) -> str:
    return r"\allowbreak{}".join(map(as_latex, _cut_where_long(text)))


def tables(name: str, of_kind: list[PaperTable]) -> str:
    def bodies() -> Iterator[tuple[str, str, str]]:
        for table in of_kind:
            for page, tabular in enumerate(_tabulars(table)):
                # Widths are only estimated here, and a journal's line may be shorter.
                fitted = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
                gap = 3 if len(table.header) > _ROOMY_COLUMNS else 6
                style = rf"\medskip\small\setlength{{\tabcolsep}}{{{gap}pt}}"
                caption = words("Continued. " * bool(page), table.caption)
                yield "", _caption(caption), f"{style}\n{fitted}\n{tabular}}}"

    return _floats("table", f"tab:{name}", bodies())


def figures(captions: dict[str, tuple[Words, bool]]) -> str:
    """By the name of each file: its caption, and whether it is as wide as the page."""

    def picture(name: str, wide: bool) -> str:
        size = f"width={'' if wide else '0.7'}\\linewidth,height=0.8\\textheight,keepaspectratio"
        return f"\\includegraphics[{size}]{{../plots/{name}.pdf}}"

    bodies = ((picture(name, wide), _caption(text), "") for name, (text, wide) in captions.items())
    return _floats("figure", "fig:power", bodies)


def document(title: str, table_files: Iterable[str]) -> str:
    return "\n".join(
        [
            "% Written anew with the study's results. Copy it under another name before you edit it.",
            r"\documentclass[a4paper]{article}",
            r"\usepackage[T1]{fontenc}",
            r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}",
            r"\usepackage{amsmath,amssymb,booktabs,graphicx}",
            r"\usepackage[round]{natbib}",
            f"\\title{{{paragraph(words(title))}}}",
            r"\author{}",
            r"\date{}",
            r"\begin{document}",
            r"\maketitle",
            r"\section*{Methods}",
            r"\input{methods}",
            *(f"\\input{{{name}}}" for name in table_files),
            r"\clearpage",
            r"\input{figures}",
            r"\clearpage",
            r"\bibliographystyle{plainnat}",
            r"{\raggedright\bibliography{references}}",
            r"\end{document}",
            "",
        ]
    )
