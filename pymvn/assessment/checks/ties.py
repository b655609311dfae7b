"""Whether ties that a test could not allow for may be why it rejects."""

from collections.abc import Container

import numpy as np

from pymvn._notes import Note
from pymvn.assessment.cases import Cases
from pymvn.assessment.verdict import Verdict
from pymvn.engine.recorded.recording import find_recording
from pymvn.engine.recorded.ties import may_have_decided


def tie_caveats(found: Verdict) -> list[Note]:
    """Columns with a handful of values."""
    return [note for note in found.tested.notes if note.kind == "heavy ties"]


def rounded_columns(complete: Cases, rejected: Container[str]) -> list[Note]:
    """Of the columns that a univariate test rejects, those whose rounding may be why."""
    names = []
    for j, name in enumerate(complete.names):
        column, design = complete.values[:, j, None], complete.design
        if name in rejected and (found := find_recording(column, "auto", [name], design)):
            names += [name] if may_have_decided(np.maximum(found.widths, found.blurs), column, design) else []
    text = "the univariate tests do not allow for rounding, which can by itself make {names} fail"
    return [Note("rounding", text, names)] if names else []
