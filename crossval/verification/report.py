"""The outcome of a verification, as text, JSON, JUnit XML or Markdown."""

import json
import math
from collections import Counter
from dataclasses import dataclass, field
from xml.etree import ElementTree

from crossval.tables import markdown_table, markdown_text
from crossval.verification import screen
from crossval.verification.coverage import Coverage, compared, test_of
from crossval.verification.outcome import Comparison
from crossval.verification.wording import figure, left_out, needed_tolerances, sentence
from pymvn._for_crossval import listed, printable, text_table

FORMAT = 1

_HEADER = [
    "test",
    "data",
    "quantity",
    "Python",
    "R",
    "difference",
    "tolerance",
    "reference",
    "R is",
    "status",
]
_SECTIONS = {
    "disagree": "Disagreements",
    "drifted": "Live R has drifted from its recorded answer; the Python code still agrees with the record",
    "r_error": "R could not answer",
}
_SHOWN = 20
_NEEDED = "To agree"
_MOVED = "Live R has moved from its recorded answer, and the Python code agrees with live R"


def _row(c: Comparison) -> list[str]:
    numbers = [figure(c.python, 12), figure(c.r, 12), figure(c.difference, 2), figure(c.tolerance, 2)]
    return [c.test, c.dataset, c.quantity, *numbers, c.reference, c.origin, c.status.replace("_", " ")]


@dataclass(repr=False)
class Report:
    """`comparisons` has an entry per number; `gaps` is what was asked for but could not be done.

    `coverage` says for each test what its statistic and its two kinds of p-value were compared with.
    `omissions` has what the run as a whole did not cover, and `not_compared` has all that was left out.
    """

    comparisons: list[Comparison] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    coverage: list[Coverage] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)

    def add_gap(self, text: str) -> None:
        if text not in self.gaps:
            self.gaps.append(text)

    def having(self, *statuses: str) -> list[Comparison]:
        return [c for c in self.comparisons if c.status in statuses]

    @property
    def exit_code(self) -> int:
        """0: all agree. 1: something disagrees. 2: something could not run, or nothing was compared."""
        if self.having("disagree", "drifted"):
            return 1
        return 2 if self.gaps or self.having("r_error") or not self.having("agree") else 0

    @property
    def not_compared(self) -> list[str]:
        several = len(set(map(test_of, self.comparisons))) > 1
        parts = (
            f"{part} in {test_of(c)}" if several and not (c.data and part in c.data.omitted) else part
            for c in self.comparisons
            for part in c.omitted
        )
        skipped: dict[str, dict[str, None]] = {}
        for c in self.having("skipped"):
            skipped.setdefault(c.message, {})[c.dataset] = None
        data = (f"{listed(list(names), 2)}: {why}" for why, names in skipped.items())
        return list(dict.fromkeys([*self.omissions, *parts, *data]))

    @property
    def ok(self) -> bool:
        return self.exit_code == 0

    def summary(self) -> str:
        counts = Counter(c.status for c in self.comparisons)
        origins = Counter(c.origin for c in self.having("agree", "disagree", "drifted"))
        tally = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in counts.items())
        stress = f", {origins['no R needed']} stress checks" if origins["no R needed"] else ""
        verdict = ("AGREE", "DISAGREE", "COULD NOT RUN IN FULL")[self.exit_code]
        sources = f"{origins['live']} live, {origins['recorded']} recorded{stress}"
        line = f"{verdict}: {tally or 'nothing compared'} ({sources})"
        return line + left_out(self.not_compared) if origins else line

    def _overview(self) -> tuple[list[str], list[list[str]]]:
        """Per test and reference, the count and the comparison that is nearest to its tolerance."""
        groups: dict[tuple[str, str, str], list[Comparison]] = {}
        for c in self.having("agree", "disagree", "drifted"):
            groups.setdefault((c.test, c.reference, c.origin), []).append(c)

        def strain(c: Comparison) -> tuple[bool, float]:
            share = abs(c.difference) / c.tolerance if c.tolerance > 0 else 0.0
            return c.status != "agree", 0.0 if math.isnan(share) else share

        rows = []
        for (test, reference, origin), group in groups.items():
            agreeing = sum(c.status == "agree" for c in group)
            rows.append(
                [test, reference, origin, f"{agreeing}/{len(group)}", *_row(max(group, key=strain))[1:7]]
            )
        return ["test", "reference", "R is", "agree", "worst on", *_HEADER[2:7]], rows

    def _sections(self, shown: int | None) -> dict[str, list[str]]:
        def grouped(texts: list[str]) -> list[str]:
            return [f"{text} [{count}]" for text, count in Counter(texts).items()]

        sections = {
            **{title: [sentence(c) for c in self.having(status)] for status, title in _SECTIONS.items()},
            _NEEDED: needed_tolerances(self.comparisons),
            "Could not run": self.gaps,
            "Notes": self.notes,
            _MOVED: [sentence(c) for c in self.having("agree") if c.recorded is not None],
            "Not compared": self.not_compared,
            "Known differences": grouped([f"{c.test}: {c.message}" for c in self.having("known_difference")]),
            "Tolerances other than 1e-9 relative": grouped(
                [c.tolerance_reason for c in self.comparisons if c.tolerance_reason]
            ),
            "R's warnings": grouped([f"{c.reference}: {w}" for c in self.comparisons for w in c.r_warnings]),
        }
        return {
            title: lines
            if shown is None or len(lines) <= shown
            else [*lines[:shown], f"and {len(lines) - shown} more"]
            for title, lines in sections.items()
            if lines
        }

    def _table(self, every: bool | None) -> tuple[list[str], list[list[str]]]:
        if every or (every is None and len(self.comparisons) <= 400):
            return _HEADER, [_row(c) for c in self.comparisons if c.status != "skipped"]
        return self._overview()

    def _coverage(self) -> tuple[list[str], list[list[str]]]:
        return screen.COVERAGE_HEADER, [list(row) for row in self.coverage]

    def _failures_in_brief(self, status: str) -> list[str]:
        """The first of each test."""
        by_test: dict[str, list[Comparison]] = {}
        for c in self.having(status):
            by_test.setdefault(test_of(c), []).append(c)
        return [
            sentence(first) + (f" [and {len(rest)} more]" if rest else "")
            for first, *rest in by_test.values()
        ]

    def _on_one_screen(self) -> list[str | None]:
        failures = {title: self._failures_in_brief(status) for status, title in _SECTIONS.items()}
        failures["Could not run"] = self.gaps
        failures = {title: lines for title, lines in failures.items() if lines}
        sections, numbers = self._sections(None), compared(self.comparisons)
        blocks: list[str | None] = [
            screen.section(title, lines, 4 // len(failures)) for title, lines in failures.items()
        ]
        blocks += [screen.section(_NEEDED, sections[_NEEDED], 2)] if _NEEDED in sections else []
        blocks += [screen.numbers_table(numbers), screen.coverage_table(self.coverage)]
        remarks = [
            *self.notes,
            *([f"{_MOVED} [{len(sections[_MOVED])}]."] if _MOVED in sections else []),
        ]
        if known := dict.fromkeys(map(test_of, self.having("known_difference"))):
            remarks.append(f"Known faults of R's are set aside for {', '.join(known)}.")
        blocks.append(None if failures else screen.others(self.coverage, numbers))
        return [*blocks, screen.section("Notes", remarks, 3 if failures else 6) if remarks else None]

    def to_text(self, *, every: bool | None = None) -> str:
        """One screen of 100 columns, with the failures first; with `every`, all that there is."""
        if not every:
            blocks = [*self._on_one_screen(), f"--all shows every number.\n{printable(self.summary())}"]
            return "\n\n".join(filter(None, blocks))
        sections = [
            "\n".join([f"{title}:", *(f"  {printable(line)}" for line in lines)])
            for title, lines in self._sections(None).items()
        ]
        tables = [text_table(header, rows) for header, rows in (self._table(True), self._coverage()) if rows]
        return "\n\n".join([*sections, *tables, self.summary()])

    def to_markdown(self, *, every: bool | None = None) -> str:
        """A row per comparison, or if there are many, per test and reference; `every` decides."""
        blocks = ["# crossval verify", f"**{markdown_text(self.summary())}**"]
        for title, lines in self._sections(None if every else _SHOWN).items():
            blocks += [f"## {title}", "\n".join(f"- {markdown_text(line)}" for line in lines)]
        blocks += ["## Coverage", markdown_table(*self._coverage())] if self.coverage else []
        return "\n\n".join([*blocks, "## Comparisons", markdown_table(*self._table(every))])

    def to_json(self) -> str:
        content = {
            "format": FORMAT,
            "exit_code": self.exit_code,
            "summary": self.summary(),
            "notes": self.notes,
            "gaps": self.gaps,
            "not_compared": self.not_compared,
            "coverage": [row._asdict() for row in self.coverage],
            "comparisons": [c.to_dict() for c in self.comparisons],
        }
        return json.dumps(content, indent=1, allow_nan=False)

    def to_junit(self) -> str:
        tags = {"disagree": "failure", "drifted": "failure", "r_error": "error"}
        cases = [
            (c.test, f"{c.dataset} {c.quantity} [{c.reference}, {c.origin}]", c.status, sentence(c))
            for c in self.comparisons
        ]
        gaps = self.gaps or ([] if self.comparisons else ["nothing was compared"])
        cases += [("crossval", gap, "r_error", gap) for gap in gaps]
        left = (f"not compared: {part}" for part in self.not_compared)
        cases += [("crossval", text, "skipped", text) for text in left]
        suite = ElementTree.Element("testsuite", name="crossval verify", tests=str(len(cases)))
        seen: Counter[tuple[str, str]] = Counter()
        for test, name, status, text in cases:
            # CI servers merge the cases that share a name.
            seen[test, name] += 1
            name += f" #{seen[test, name]}" if seen[test, name] > 1 else ""
            case = ElementTree.SubElement(suite, "testcase", classname=printable(test), name=printable(name))
            if status == "agree":
                ElementTree.SubElement(case, "system-out").text = printable(text)
            else:
                ElementTree.SubElement(
                    case, tags.get(status, "skipped"), type=status, message=printable(text)
                )
        for attribute, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            suite.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
        root = ElementTree.Element("testsuites")
        root.append(suite)
        ElementTree.indent(root)
        return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode")

    def __repr__(self) -> str:
        return self.to_text()
