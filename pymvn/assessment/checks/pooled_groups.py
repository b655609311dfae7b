"""Whether a column that was not tested sorts the rows into groups, with other means or covariances."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pymvn._input.arrays import Data
from pymvn._input.grouping import Grouped
from pymvn._notes import listed
from pymvn._output.text import pvalue_clause
from pymvn.assessment.checks.structure import MOST_LEVELS, Structure, directions, dummies, explained
from pymvn.assessment.findings import Cause, Rank
from pymvn.assessment.source import group_label
from pymvn.engine.statistic import Sample
from pymvn.errors import DataError
from pymvn.methods.covariances import box_test
from pymvn.numerics import Array
from pymvn.numerics.resamples import enough_for, is_bound

_NOTABLE, _LARGE, _BEYOND_CHANCE, _SLIGHT_EXCESS = 0.2, 0.5, 1e-4, 0.05
_MOST_FACTORS, _LEVEL, _RESAMPLES = 3, 0.01, 999
# A large table shows any difference that matters in a part of its cells, and with few permutations.
_MOST_CELLS, _MOST_COLUMNS, _FEWER_FROM = 50_000, 30, 20_000


def _crossed(factors: list[Array]) -> Array:
    return np.asarray(np.unique(np.transpose(factors), axis=0, return_inverse=True)[1].ravel())


def _groupings(found: Structure) -> dict[str, Array]:
    return {name: codes for name, codes in found.unused() if codes.max() < MOST_LEVELS}


def in_groups(found: Structure) -> Iterator[Cause]:
    """The factors are taken one by one, each given those before it. Covariances come after means."""
    left, chosen, cases, first_share = _groupings(found), dict[str, Array](), found.cases, 0.0
    while found.rejected and left and len(chosen) < _MOST_FACTORS:
        residuals = directions(cases)
        effects = {name: explained(cases, residuals, dummies(codes)) for name, codes in left.items()}
        shares = {
            name: x for name, (x, pvalue) in effects.items() if x >= _NOTABLE and pvalue < _BEYOND_CHANCE
        }
        if not shares:
            break
        best = max(shares, key=shares.__getitem__)
        chosen[best] = left.pop(best)
        first_share, codes = first_share or shares[best], list(chosen.values())
        design = np.hstack([dummies(each) for each in (_crossed(codes[:2]), *codes[2:])])
        cases = found.with_covariates(design)
    known = model_groups(found) | dict(list(chosen.items())[:1])
    others = chosen or (_groupings(found) if found.rejected else {})
    yield from _unequal_covariances(replace(found, cases=cases), known, known | others)
    if not chosen:
        return
    mends, terms = found.mended_by(design), list(map(found.factor, chosen))
    text = (
        f"The rows pool groups: the means differ by {listed(list(chosen))}, and {next(iter(chosen))!r} "
        f"explains up to {first_share:.0%} of the variance. Pooled groups need not be normal when each is."
    )
    text += " Within the groups there is no evidence against normality." * mends
    options = found.formula_with(" + ".join([" * ".join(terms[:2]), *terms[2:]]))
    large = first_share >= _LARGE
    rank, brings = Rank.MEAN if mends or large else Rank.PARTIAL, found.consequences(design, large=large)
    yield Cause(rank, "pooled groups", chosen, text, "Add the groups to the model.", options, mends, brings)


def model_groups(found: Structure) -> dict[str, Array]:
    """The factors of the formula."""
    factors = {name: found.codes(name) for name in found.source.predictors if found.is_factor(name)}
    return {name: codes for name, codes in factors.items() if 0 < codes.max() < MOST_LEVELS}


def group_sizes(found: Structure) -> Array:
    return np.bincount(_crossed(list(groups.values()))) if (groups := model_groups(found)) else np.zeros(0)


def _share_of_the_tails(errors: Array, codes: Array) -> float:
    """The excess kurtosis that normal groups with these covariances would have, over that of the rows."""
    n, p = errors.shape
    means = np.array([errors[codes == code].mean(axis=0) for code in np.unique(codes)])
    sample = Sample((errors - means[np.unique(codes, return_inverse=True)[1]])[None])
    parts = [sample.whitened[0][:, codes == code] for code in np.unique(codes)]
    scatters = [(part.shape[1], part @ part.T / part.shape[1]) for part in parts]
    implied = sum(rows / n * (np.trace(x) ** 2 + 2 * np.square(x).sum()) for rows, x in scatters)
    # Covariances that are equal differ in a sample by about so much.
    chance, normal = 2 * (len(parts) - 1) * p * (p + 2) / n, p * (p + 2)
    return float((implied - normal - chance) / max(sample.b2[0] - normal, _SLIGHT_EXCESS * normal))


def _unequal_covariances(
    found: Structure, known: dict[str, Array], factors: dict[str, Array]
) -> Iterator[Cause]:
    """Between the groups of `factors` that are `known` to matter, or that would explain a rejection."""
    cases, level = found.cases.without(found.cases.names[_MOST_COLUMNS:]), _LEVEL / max(1, len(factors))
    step = -(-cases.values.size // _MOST_CELLS)
    resamples = _RESAMPLES if cases.values.size < _FEWER_FROM else enough_for(level, ranks=2)
    rows = np.sort(np.random.default_rng(0).permutation(len(cases.frame))[::step])
    errors, results, shares = cases.errors(cases.values[None])[0][rows], {}, {}
    for name, codes in list(factors.items())[: 2 * _MOST_FACTORS]:
        levels, sizes = np.unique(codes[rows], return_counts=True)
        levels = levels[(levels >= 0) & (sizes >= max(10, len(cases.names) + 3))]
        used = np.isin(codes[rows], levels)
        labels = [str(group_label(found.column(name).iloc[(codes == each).argmax()])) for each in levels]
        grouped = Grouped(Data(errors[used], cases.names), np.searchsorted(levels, codes[rows][used]), labels)
        try:
            # Box's own p-value is the smaller, so it spares most tables the permutations.
            if len(levels) > 1 and box_test(grouped, "asymptotic").pvalue < 5 * _LEVEL:
                shares[name] = _share_of_the_tails(errors[used], grouped.codes)
                if name in known or shares[name] >= _LARGE:
                    results[name] = box_test(grouped, "monte_carlo", resamples)
        except DataError:
            continue
    clear = {name: result for name, result in results.items() if result.pvalue <= level}
    if clear:
        result = clear[name := min(clear, key=lambda name: (clear[name].pvalue, -clear[name].statistic))]
        evidence = pvalue_clause(result.pvalue, bound=is_bound(result.pvalue, resamples))
        text = (
            f"The covariances differ between the groups of {name!r} (Box's M by permutations, {evidence}): "
            f"{result.details['largest_difference']}."
        )
        settles = found.rejected and shares[name] >= _LARGE
        text += " Together, such groups look heavy-tailed even if each is normal." * settles
        rank = Rank.COVARIANCES if settles else Rank.DOUBT if name in model_groups(found) else Rank.ASIDE
        columns = [name, *result.details["columns"]]
        yield Cause(rank, "unequal covariances", columns, text, options={"by": [name]}, settles=settles)
