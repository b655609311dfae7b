"""A paper's tables and figures in HTML and Markdown. The styles are inline, so that Word keeps them."""

import base64
import html

from crossval.power.report.paper_tables import PaperTable, blanked
from crossval.power.report.typesetting import as_html, as_markdown, as_plain, length
from crossval.power.words import Words

_RULE = "1px solid #000"


def html_table(table: PaperTable) -> str:
    def row(cells: list[Words], tag: str, style: str) -> str:
        def cell(place: int, text: Words) -> str:
            is_name = table.named and place == 0
            # Only a name may break, and a very long one anywhere.
            breaks = "white-space:normal" if is_name or tag == "th" else "white-space:nowrap"
            breaks += f";overflow-wrap:{'anywhere' if length(text) > 40 else 'normal'}"
            side = "left" if is_name else "right"
            css = f"padding:1px 6px;text-align:{side};{breaks};{style}"
            return f'<{tag} style="{css}">{as_html(text)}</{tag}>'

        return f"<tr>{''.join(cell(place, text) for place, text in enumerate(cells))}</tr>"

    *rows, last = blanked(table.rows, table.stubs)
    rules = f"vertical-align:bottom;font-weight:normal;border-top:{_RULE};border-bottom:{_RULE}"
    # Word has 16 cm between its margins.
    font = ";font-size:8pt" if len(table.header) > 9 else ""
    return "\n".join(
        [
            f'<p style="margin-top:14pt">{as_html(table.caption)}</p>',
            f'<table style="border-collapse:collapse{font}">',
            f"<thead>{row(table.header, 'th', rules)}</thead><tbody>",
            *(row(cells, "td", "vertical-align:top") for cells in rows),
            row(last, "td", f"vertical-align:top;border-bottom:{_RULE}"),
            "</tbody></table>",
        ]
    )


def html_figure(png: bytes, inches: float, caption: Words) -> str:
    source, text = f"data:image/png;base64,{base64.b64encode(png).decode()}", html.escape(as_plain(caption))
    image = f'<img src="{source}" alt="{text}" width="{round(130 * inches)}">'
    return f'<figure style="margin:0">{image}<figcaption><p>{as_html(caption)}</p></figcaption></figure>'


def word_page(title: str, paragraphs: list[Words], tables: list[PaperTable], references: list[str]) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>',
            '<meta http-equiv="Content-Type" content="text/html; charset=utf-8">',
            f"<title>{html.escape(title)}</title>\n</head>\n<body>",
            *(f"<p>{as_html(text)}</p>" for text in paragraphs),
            *map(html_table, tables),
            *(f"<p>{html.escape(text)}</p>" for text in references),
            "</body>\n</html>\n",
        ]
    )


def markdown_table(table: PaperTable) -> str:
    header, *rows = (
        f"| {' | '.join(map(as_markdown, row))} |"
        for row in (table.header, *blanked(table.rows, table.stubs))
    )
    sides = "|" + ("---|" if table.named else "--:|") + "--:|" * (len(table.header) - 1)
    return "\n".join([as_markdown(table.caption), "", header, sides, *rows])
