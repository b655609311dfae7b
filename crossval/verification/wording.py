"""Comparisons in words."""

import json
import math
from dataclasses import replace
from decimal import ROUND_UP, Context

from crossval.verification.coverage import test_of
from crossval.verification.outcome import Comparison, has_lost_its_tail


def _upward(value: float) -> str:
    """To two digits, and never too small."""
    return f"{float(Context(prec=2, rounding=ROUND_UP).create_decimal(value * (1 + 1e-12))):g}"


def _could_agree(c: Comparison) -> bool:
    """No tolerance should hide a p-value that has lost its tail."""
    plain = c.status == "disagree" and math.isfinite(c.difference) and not c.message and bool(c.names)
    return plain and not has_lost_its_tail(replace(c, status="agree"))


def needed_tolerances(comparisons: list[Comparison]) -> list[str]:
    """For each test, the tolerances at which the numbers that disagree would agree."""
    needs: dict[str, dict[str, dict[str, float]]] = {}
    for c in filter(_could_agree, comparisons):
        near_zero = c.r == 0 or (c.needed_tolerance > 1e-3 and abs(c.difference) < 1e-10)
        kind, need = (
            ("absolute_tolerance", abs(c.difference)) if near_zero else ("tolerance", c.needed_tolerance)
        )
        table = needs.setdefault(test_of(c), {}).setdefault(kind, {})
        table[c.names[0]] = max(need, table.get(c.names[0], 0.0))

    def written(table: dict[str, float]) -> str:
        entries = (
            f"{json.dumps(name, ensure_ascii=False)} = {_upward(need)}" for name, need in table.items()
        )
        return (
            _upward(max(table.values())) if "*" in table or len(table) > 6 else f"{{ {', '.join(entries)} }}"
        )

    return [
        f"{test} would need " + " and ".join(f"{kind} = {written(table)}" for kind, table in kinds.items())
        for test, kinds in needs.items()
    ]


def sentence(c: Comparison) -> str:
    """A comparison in full, on one line."""
    parts = [f"{c.test} on {c.dataset}, against {c.reference} ({c.origin})"]
    cause = [f"likely cause: {c.likely_cause}"] if c.likely_cause else []
    warned = [f"R warned: {warning}" for warning in c.r_warnings]
    if c.quantity and math.isnan(c.tolerance) and c.message:
        return "; ".join([*parts, f"{c.quantity}: {c.message}", *cause, *warned])
    if not (math.isnan(c.python) and math.isnan(c.r)):
        other = "plain" if c.origin == "no R needed" else "R"
        parts.append(
            f"{c.quantity}: Python {c.python!r}, {other} {c.r!r}, "
            f"difference {c.difference:.3g}, tolerance {c.tolerance:.3g}"
        )
        parts[-1] += f", needs {_upward(c.needed_tolerance)} relative" if _could_agree(c) and c.r else ""
    parts += [f"recorded {c.recorded!r}"] if c.recorded is not None else []
    parts += [c.message] if c.message else []
    return "; ".join(parts + cause + warned)


def figure(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}g}"


def left_out(parts: list[str], most: int = 8) -> str:
    """The end of a closing line."""
    more = [f"and {len(parts) - most} more"] if len(parts) > most else []
    return f"; not compared: {'; '.join([*parts[:most], *more])}" if parts else ""
