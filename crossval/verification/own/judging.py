"""A user's function against one answer of their R code, cell by cell."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from crossval.r.inputs import Dataset
from crossval.r.session import Answer
from crossval.r.values import label
from crossval.references import tolerances
from crossval.references.tolerances import Tolerance
from crossval.user_code import describe
from crossval.verification.outcome import Comparison, measured
from crossval.verification.own.pairing import Pair, paired, r_result
from crossval.verification.own.rules import EVERY, Rules, rule_for
from crossval.verification.own.trees import Cell, Opaque, cells_of
from pymvn._for_crossval import joined

_MADE_UP = "the data were made to be hard, so that both sides lose digits"


def _is_undefined(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _shown(cell: Cell) -> str:
    return "NA" if cell is None else "NaN" if _is_undefined(cell) else repr(cell)


def _names(pair: Pair) -> tuple[str, ...]:
    place = pair.place
    entry = place.stem or next(iter(place.names), "")
    return (entry or EVERY, *place.names[:-1], entry, *place.names[-1:], str(place))


def _within_vectors(pairs: list[Pair]) -> list[Pair]:
    """Format 1 of the recorded answers has `a1` and `a2` for a vector `a`."""
    names = {str(pair.place) for pair in pairs}

    def named(pair: Pair) -> Pair:
        stem = pair.place.stem.rstrip("0123456789")
        is_part = stem not in names and f"{stem}1" in names
        return pair._replace(place=pair.place._replace(names=(stem, *pair.place.names))) if is_part else pair

    return list(map(named, pairs))


def _only_the_order_differs(pairs: list[Pair], found: list[Comparison]) -> bool:
    columns: dict[str, list[Pair]] = {
        pair.column: [] for pair, c in zip(pairs, found, strict=True) if c.status != "agree"
    }
    for pair in pairs:
        columns.get(pair.column, []).append(pair)

    def cells(values: Iterable[Cell]) -> list[str]:
        return sorted(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in values)

    alike = (
        cells(pair.r for pair in each) == cells(pair.python for pair in each) for each in columns.values()
    )
    is_far = any(c.status != "agree" and not c.needed_tolerance < 1e-4 for c in found)
    return is_far and all(alike)


def _with_signs(pairs: list[Pair], rules: Rules) -> list[Pair]:
    """A column takes the sign in which it is nearer to R's."""

    def column(pair: Pair) -> str | None:
        if not isinstance(pair.r, float) or not isinstance(pair.python, float):
            return None
        if rule_for(rules.up_to_sign, pair.place.names[:-1] if pair.place.names else ()):
            return pair.column
        named = rule_for(rules.up_to_sign, pair.place.names)
        return (
            None if not named else pair.column if pair.place.subscripts and pair.column else str(pair.place)
        )

    columns = list(map(column, pairs)) if rules.up_to_sign else [None] * len(pairs)
    products: Counter[str | None] = Counter()
    for pair, name in zip(pairs, columns, strict=True):
        product: Any = name is not None and pair.r * pair.python  # type: ignore[operator]
        products[name] += product if math.isfinite(product) else 0
    return [
        pair._replace(python=-pair.python) if products[name] < 0 and isinstance(pair.python, float) else pair
        for pair, name in zip(pairs, columns, strict=True)
    ]


def _tolerance(pair: Pair, rules: Rules, zero: float | None) -> Tolerance:
    """`zero` is the rounding around zero, for data that we made up."""
    assert isinstance(pair.r, float) and isinstance(pair.python, float)
    if (counts := rule_for(rules.resamples, _names(pair))) and 0 <= pair.r <= 1:
        in_r, in_python = counts if isinstance(counts, tuple) else (counts, counts)
        return tolerances.simulation_error(pair.r, pair.python, in_r, in_python)
    declared = rules.tolerance(_names(pair))
    if zero is None:
        return declared
    absolute = max(declared.absolute, min(1e6 * declared.absolute, 1e-6), zero) if zero else declared.absolute
    return Tolerance(max(declared.relative, 1e-6), absolute, _MADE_UP)


def _judged(pair: Pair, base: Comparison, rules: Rules, zero: float | None) -> Comparison:
    r, python = pair.r, pair.python
    found = replace(base, quantity=str(pair.place), names=_names(pair))
    if isinstance(r, float) and isinstance(python, float) and not (math.isnan(r) or math.isnan(python)):
        return measured(found, python, r, _tolerance(pair, rules, zero))
    if _is_undefined(r) or _is_undefined(python):
        # A float has no NA, so Python's NaN serves for both of R's.
        same = _is_undefined(r) and _is_undefined(python) and (r is None or python is not None)
    else:
        same = isinstance(r, str) and r == label(python)
    python_number, r_number = (cell if isinstance(cell, float) else math.nan for cell in (python, r))
    message = f"Python gives {_shown(python)}, and R {_shown(r)}"
    status: Any = "agree" if same else "disagree"
    return replace(found, python=python_number, r=r_number, status=status, message=message)


def why_not_comparable(answer: Answer) -> str:
    """Empty if R's result has something to compare."""
    cells = list(cells_of(r_result(answer)[0]))
    kinds = list(dict.fromkeys(cell.what for cell in cells if isinstance(cell, Opaque)))
    if not all(isinstance(cell, Opaque) for cell in cells) or (answer.whole or {}).get("values") == []:
        return ""
    return f"R returned {joined(kinds) or 'an empty list'}, which cannot be compared"


def judged(
    answer: Answer, returned: Any, rules: Rules, dataset: Dataset, base: Comparison
) -> list[Comparison]:
    try:
        pairing = paired(answer, returned, rules)
    except Exception as error:  # From a property of the user's object.
        return [replace(base, status="disagree", message=f"reading Python's result raised {describe(error)}")]
    base = replace(base, omitted=(*base.omitted, *pairing.omitted))
    sizes = [abs(pair.r) for pair in pairing.pairs if isinstance(pair.r, float) and math.isfinite(pair.r)]
    zero = dataset.noise * min(1.0, max(sizes, default=0.0)) if dataset.made_up else None
    pairs = _with_signs(pairing.pairs if answer.whole else _within_vectors(pairing.pairs), rules)
    found = [_judged(pair, base, rules, zero) for pair in pairs]
    if _only_the_order_differs(pairs, found):
        cause = "the same values in another order; sort both sides alike"
        found = [c if c.status == "agree" else replace(c, likely_cause=cause) for c in found]
    faults = [
        replace(base, status="disagree", quantity=str(place), names=place.names, message=message)
        for place, message, _ in pairing.faults
    ]
    if faults or not all(_is_undefined(pair.r) and _is_undefined(pair.python) for pair in pairing.pairs):
        return [*faults, *found]
    if not found and not pairing.omitted and (answer.whole or {}).get("values") == []:
        return [replace(base, message="both sides give no values")]
    reason = "undefined on both sides" if found else "no value has a counterpart on the other side"
    return [replace(base, status="skipped", message=reason)]
