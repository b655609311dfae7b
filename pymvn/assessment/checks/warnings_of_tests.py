"""The warnings of a group's tests, in few words."""

from collections.abc import Iterator

from pymvn._notes import Note, joined
from pymvn.assessment.cases import Cases
from pymvn.assessment.settings import HEADLINE, Settings
from pymvn.assessment.verdict import Results, Verdict, computed, replaces_formula
from pymvn.engine.call import Shortcut
from pymvn.engine.entries import levels

_SHORTCUTS: dict[Shortcut, str] = {
    "stand-in": "simulated smaller tables, which is approximate",
    "rounding undone": "tested values drawn within their rounding steps",
    "stopped early": "stopped simulating once the answer was plain",
}


def notes_on_tests(results: Results, overall: Verdict, cases: Cases, settings: Settings) -> Iterator[Note]:
    """Each warning once. Beside a headline, only those that may explain why another test disagrees."""
    ran, rates, shared = computed(results), [], dict[Note, list[str]]()
    for label, tested in ran.items():
        rejected = tested.result.pvalue <= settings.alpha
        deciding, dissenting = (
            label in overall.deciding,
            rejected != overall.rejected,
        )
        for note in tested.notes:
            if note.kind == "formula's level":
                timid = (size := note["size"]) is not None and size < levels.ACCEPTED[0]
                if deciding or (dissenting and rejected != timid):
                    rates.append(f"{label} ({'not measured' if size is None else f'about {size:.1%}'})")
            # Heavy ties are part of the verdict itself.
            elif note.kind != "heavy ties" and (
                deciding or (dissenting and rejected) or note.kind != "rounding"
            ):
                shared.setdefault(note.but(test=None), []).append(label)
    yield from (note.but(test=joined(labels)) for note, labels in shared.items())
    if replaced := [label for label in ran if replaces_formula(settings.tests[label], cases.complete)]:
        text = (
            "formulas for independent rows do not hold on these residuals, since {why}, so the p-values of "
            "{test} are simulated"
        )
        yield Note("residuals", text, why=cases.complete.design.distortion, test=joined(replaced))
    if rates:
        text = (
            "at this n and p, the true level of the formula may be far from a nominal 5% for {rates}; "
            'pvalue="monte_carlo" is exact'
        )
        yield Note("formula's level", text, rates=joined(rates))
    others = [label for label, tested in ran.items() if tested.result.pvalue <= overall.alpha]
    if settings.ratings:
        if others := [label for label in others if label not in overall.deciding]:
            text = "the rejection by {others} is of the recorded numbers, and ratings alone can cause it"
            yield Note("dissent", text, others=joined(others))
    elif others and not overall.rejected and overall.result.test == HEADLINE:
        text = (
            "the verdict rests on {test} and not on {others}: it allows for looking at many things at once, "
            "and of several single tests one often rejects by chance"
        )
        yield Note("dissent", text, test=overall.label, others=joined(others))
    # A report's table says only "monte_carlo", which would pass for a whole simulation at the real n.
    taken = {
        what: [label for label in ran if key in ran[label].shortcuts] for key, what in _SHORTCUTS.items()
    }
    if clauses := [f"{joined(labels)} {what}" for what, labels in taken.items() if labels]:
        text = "to save time, {taken}. Giving n_resamples (--resamples) prevents this"
        yield Note("shortcuts", text, taken="; ".join(clauses))
