"""An assessment as text for a terminal."""

import textwrap

from pymvn._output.text import fitted_table, printable
from pymvn.assessment.report.printed_tables import all_notes, printed_tables
from pymvn.assessment.report.tables import Tables

_WIDTH = 80
_BOLD, _CYAN, _PLAIN = "\x1b[1m", "\x1b[36m", "\x1b[0m"


def _wrapped(text: str, first: str = "") -> str:
    indent = " " * len(first)
    return textwrap.fill(
        printable(text), _WIDTH, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
    )


def as_text(assessment: Tables, *, colour: bool = False) -> str:
    def styled(text: str, style: str) -> str:
        return f"{style}{text}{_PLAIN}" if colour else text

    verdicts = assessment._verdicts or assessment.summary.split("\n")
    blocks = ["\n".join(styled(_wrapped(verdict), _BOLD) for verdict in verdicts)]
    for number, finding in enumerate(assessment.findings, start=1):
        action = styled(_wrapped(finding.action, "   "), _CYAN)
        blocks.append(f"{_wrapped(finding.text, f'{number}. ')}\n{action}")
    if notes := [*assessment._rest, *all_notes(assessment)]:
        blocks.append("\n".join(["Notes", *(_wrapped(note, "- ") for note in notes)]))
    for caption, header, rows, stubs, numeric in printed_tables(assessment):
        blocks.append(
            f"{_wrapped(caption)}\n{fitted_table(header, rows, stubs, width=_WIDTH, right=numeric)}"
        )
    if assessment.for_paper:
        blocks.append("\n".join(["For a paper", *map(_wrapped, assessment.for_paper.split("\n"))]))
    return "\n\n".join(blocks)
