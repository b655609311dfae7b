"""An assessment as text for a terminal."""

import re
import textwrap

from pymvn._output.text import fitted_table, printable
from pymvn._shell import continued
from pymvn.assessment.findings import RUN
from pymvn.assessment.report.printed_tables import all_notes, printed_tables
from pymvn.assessment.report.tables import Tables

_WIDTH, _INDENT, _TIE = 80, "   ", "\0"
_BOLD, _CYAN, _PLAIN = "\x1b[1m", "\x1b[36m", "\x1b[0m"


def _wrapped(text: str, first: str = "") -> str:
    joined = re.sub(r"\bp (<=|<|=) ", f"p{_TIE}\\1{_TIE}", printable(text))
    lines = textwrap.wrap(joined, _WIDTH - len(first), break_on_hyphens=False)
    return first + f"\n{' ' * len(first)}".join(lines).replace(_TIE, " ")


def _action(action: str) -> str:
    """A command or a call still runs when it is pasted."""
    if not action.startswith(RUN):
        return _wrapped(action, _INDENT)
    return _INDENT + continued(printable(action), _WIDTH, _INDENT, python=action.startswith(f"{RUN}pymvn."))


def as_text(assessment: Tables, *, colour: bool = False) -> str:
    def styled(text: str, style: str) -> str:
        return f"{style}{text}{_PLAIN}" if colour else text

    verdicts = assessment._verdicts or assessment.summary.split("\n")
    blocks = ["\n".join(styled(_wrapped(verdict), _BOLD) for verdict in verdicts)]
    for number, finding in enumerate(assessment.findings, start=1):
        action = styled(_action(finding.action), _CYAN)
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
