"""`sample_size`: from the question to a row for each test."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from crossval.errors import CrossvalError
from crossval.power.alternatives.built_in import BuiltIn
from crossval.power.alternatives.correlation import Whole
from crossval.power.alternatives.kinds import Alternative, Resampled
from crossval.power.alternatives.samplers import SAMPLERS
from crossval.power.analysis.findings import TOO_HIGH, size_verdict
from crossval.power.sample_size.curve import Curve
from crossval.power.sample_size.result import SampleSizes
from crossval.power.sample_size.search import Crossing, find_crossing
from crossval.power.study import Rows, parse_alternatives, parse_tests
from pymvn._for_crossval import Count, Probability, Progress, checked

_SIZE_ALARM = 0.002
_COLUMNS = [
    *("test", "alternative", "p", "alpha", "target", "power_kind", "status", "n", "lower", "upper", "power"),
    *("size", "size_se", "size_verdict", "smallest_n", "largest_n", "note"),
]
_WHOLE = dict.fromkeys(("n", "lower", "upper", "smallest_n", "largest_n"), "Int64")
_RUN = ["replications", "failures", "power", "se", "lower", "upper"]


def _columns(label: str, law: Alternative, given: int | None) -> int:
    if given:
        return given
    if isinstance(law, Resampled):
        return int(law.rows.shape[1])
    if isinstance(law, BuiltIn) and SAMPLERS[law.name].min_p == SAMPLERS[law.name].max_p:
        return SAMPLERS[law.name].min_p
    raise ValueError(f"give p (--p), the number of columns, for {label}")


def _status(found: Crossing, curve: Curve, first: int, last: int, most: int) -> tuple[str, list[str]]:
    limit = f"The search ends at n = {last:,}"
    limit += "; a larger max_n (--max-n) goes on." if last == most else f": {curve.why_not(last + 1)}."
    notes = []
    if found.n is None:
        notes.append(f"The power is about {found.power:.2f} at n = {found.at:,}.")
        if found.lower:
            notes.append(f"Within simulation error, the target could be met from n = {found.lower:,}.")
    elif found.n == first:
        notes.append(f"The target is met at n = {first}, the smallest that was tried.")
    if found.upper is None and not found.falls_by:
        notes.append(limit)
    if found.early:
        notes.append(
            f"The power is not monotone: it is above the target at n = {found.early} too, and then dips."
        )
    if found.falls_by:
        fallen = curve.runs[found.falls_by][2]
        notes.append(f"The power is not monotone: it falls to about {fallen:.2f} at n = {found.falls_by:,}.")
    return "not reached" if found.n is None else "at smallest n" if found.n == first else "reached", notes


def _size(curve: Curve, n: int, replications: int) -> tuple[dict[str, Any], list[str]]:
    _, size, se, _, _, pvalue = curve.size(n, 2 * replications)
    verdict, notes = size_verdict(size, curve.alpha, pvalue, _SIZE_ALARM), []
    if verdict == TOO_HIGH and curve.repeats_rows:
        notes.append(
            f"Do not rely on this n: a normal table of as many rows, resampled in the same way, is rejected "
            f"{size:.0%} of the time, since repeated rows look like a departure."
        )
    elif verdict:
        effect = "the power given here allows for that"
        if not curve.adjusted:
            effect = "that flatters its power" if verdict == TOO_HIGH else "that costs it power"
            effect += "; adjusted=True (--adjusted) allows for it"
        notes.append(f"Its type I error at this n is {size:.3f}, which is {verdict}, and {effect}.")
    return {"size": size, "size_se": se, "size_verdict": verdict}, notes


def _answer(curve: Curve, target: float, least: int, most: int, replications: int) -> dict[str, Any]:
    if (limits := curve.limits(least, most)) is None:
        return {"status": "does not apply", "note": f"At n = {most:,}, {curve.why_not(most)}."}
    few = min(replications, max(200, math.ceil(10 / min(curve.alpha, 1 - target))))
    rough, careful = (partial(curve.rate, replications=count) for count in (few, replications))
    found = find_crossing(rough, careful, target, *limits)
    nearest = min(curve.runs, key=lambda n: abs(n - found.at))
    count, failures, *_ = curve.runs[nearest]
    why = next((reason for reason, _ in curve.reasons[nearest].most_common(1)), "no null could be simulated")
    if all(run[0] == run[1] for run in curve.runs.values()):
        return {"status": "does not apply", "note": f"It failed on every sample: {why}."}
    status, notes = _status(found, curve, *limits, most)
    if failures:
        share = f"{failures / count:.1%} of the samples"
        notes.append(f"At n = {nearest:,} it failed on {share}, which count as misses: {why}.")
    size, doubts = _size(curve, found.n, replications) if found.n else ({}, [])
    law = curve.law
    if found.n and isinstance(law, Resampled) and not law.replace and 2 * found.n > len(law.rows):
        doubts.append(
            f"Samples of this n share most of the {len(law.rows)} rows, so the power says more about that "
            "table than about a new one."
        )
    if isinstance(law, BuiltIn) and law.is_normal:
        doubts.append("This law is normal, so its rejections are type I errors.")
    row = {"status": status, "n": found.n, "lower": found.lower, "upper": found.upper, "power": found.power}
    row |= {"smallest_n": min(curve.runs), "largest_n": max(curve.runs)}
    return row | size | {"note": " ".join([*notes, *doubts])}


def _replications(given: int | None, power: float, alpha: float) -> int:
    """Enough that a run can be clearly above the target, and clearly below it."""
    rare = min(power, 1 - power)
    if given is None:
        return max(1_000, round(50 / rare), round(30 / alpha))
    if checked("replications", given, Count) < (fewest := round(20 / rare)):
        raise ValueError(f"a power of {power:g} needs at least {fewest:,} replications")
    return int(given)


def sample_size(
    alternative: str | Sequence[str],
    p: int | None = None,
    *,
    tests: str | Sequence[str] = "omnibus",
    power: float = 0.8,
    alpha: float = 0.05,
    adjusted: bool = False,
    min_n: int = 5,
    max_n: int = 2_000,
    replications: int | None = None,
    seed: int = 1,
    workers: int | None = None,
) -> SampleSizes:
    """Find by simulation how many rows each test needs to reach a given power, with a 95% interval.

    Parameters
    ----------
    alternative : str, or several
        The law of the data, named as in a study. A grid or a group gives a row for each member.
    p : int, optional
        The number of columns. It may be left out for resampled data and for a law of two variables.
    tests : str, or several
        Named as in a study.
    power, alpha : float
        The power to reach, and the level of the tests.
    adjusted : bool
        Use size-adjusted power. By default it is raw: the rate at which the test rejects as one calls it.
    min_n, max_n : int
        The range to search. A test's or a law's own limits narrow it.
    replications : int, optional
        For each n near the answer; four times as many halve the interval. The default is 1,000, and more
        for a power above 0.95 or an alpha below 0.03.
    seed : int
        The same seed gives the same answer, whatever the other tests and the number of workers.
    workers : int, optional
        As in `run_study`.

    Examples
    --------
    >>> import crossval
    >>> found = crossval.sample_size("exponential", p=2, tests="mardia_skewness")
    >>> found.table[["test", "n", "lower", "upper"]]
                  test   n  lower  upper
    0  mardia_skewness  23     23     24
    """
    try:
        power, alpha = checked("power", power, Probability), checked("alpha", alpha, Probability)
        min_n, max_n = checked("min_n", min_n, Rows), checked("max_n", max_n, Rows)
        p, workers = checked("p", p, Count | None), checked("workers", workers, Count | None)
        seed, adjusted = checked("seed", seed, Whole), checked("adjusted", adjusted, bool)
        if power <= alpha:
            raise ValueError("power must be above alpha, which a test reaches without any data")
        if min_n > max_n:
            raise ValueError(f"min_n is {min_n}, which is above max_n")
        replications = _replications(replications, power, alpha)
        laws = parse_alternatives(checked("alternative", alternative, tuple[str, ...]), Path.cwd())[0]
        chosen = parse_tests(checked("tests", tests, tuple[str, ...]), Path.cwd(), replications)[0]
        curves = {
            (test, label): Curve(chosen[test], law, _columns(label, law, p), alpha, adjusted, seed, workers)
            for (label, law), test in product(laws.items(), chosen)
        }
        if not any(curve.limits(min_n, max_n) for curve in curves.values()):
            raise ValueError(
                f"no n from {min_n} to {max_n:,} fits: {next(iter(curves.values())).why_not(max_n)}"
            )
    except ValueError as error:
        raise CrossvalError(str(error)) from error
    asked = {"alpha": alpha, "target": power, "power_kind": "size-adjusted" if adjusted else "raw"}
    rows, runs = [], []
    with Progress("Sample sizes", len(curves)) as progress:
        for (test, label), curve in curves.items():
            with progress.part(1):
                answer = _answer(curve, power, min_n, max_n, replications)
            rows.append(
                {"test": test, "alternative": label, "p": curve.p, **asked, "size_verdict": "", **answer}
            )
            runs += [[test, label, n, *curve.runs[n][: len(_RUN)]] for n in sorted(curve.runs)]
    settings = {**asked, "min_n": min_n, "max_n": max_n, "replications": replications, "seed": seed}
    return SampleSizes(
        pd.DataFrame(rows, columns=_COLUMNS).astype(_WHOLE),
        pd.DataFrame(runs, columns=["test", "alternative", "n", *_RUN]),
        settings,
    )
