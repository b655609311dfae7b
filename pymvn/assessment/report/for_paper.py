"""The sentences that a paper needs: what was done, and what was found."""

from pymvn._notes import counted
from pymvn.assessment.group import Group
from pymvn.assessment.settings import FOR_RATINGS, HEADLINE
from pymvn.assessment.verdict import Verdict, computed
from pymvn.engine.call import Tested
from pymvn.engine.entries.registry import METHODS, PAPERS
from pymvn.numerics.resamples import is_bound
from pymvn.version import __version__

OUR_OWN = (HEADLINE, FOR_RATINGS)


def _pvalue(pvalue: float, *, bound: bool = False) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p {'<=' if bound else '='} {pvalue:.3f}"


def _test(tested: Tested) -> str:
    method = METHODS[tested.result.test]
    paper = PAPERS[method.papers[0]]
    cited = f"{paper.authors}, {paper.year}"
    if method.name in OUR_OWN:
        name = "omnibus test" if method.name == HEADLINE else "test of underlying normality"
        return f"the {name}, which combines several statistics by their harmonic mean p-value ({cited})"
    return ("" if "'s " in method.title else "the ") + f"{method.title} test ({cited})"


def _mardia(group: Group) -> str:
    results = {x.result.test: x for x in computed(group.results).values()}
    parts = []
    for name in ("skewness", "kurtosis"):
        if tested := results.get(f"mardia_{name}"):
            found = tested.result
            symbol = f"chi-square({found.details['df']:g})" if name == "skewness" else "z"
            pvalue = _pvalue(found.pvalue, bound=is_bound(found.pvalue, tested.resamples))
            parts.append(f"{name} gave {symbol} = {found.statistic:.2f}, {pvalue}")
    return f" Mardia's (1970) test of {', and that of '.join(parts)}." * bool(parts)


def _of_group(group: Group, found: Verdict) -> str:
    tested = [computed(group.results)[label] for label in found.deciding]
    what = counted(max(x.result.p for x in tested), "variable")
    what = (
        f"the residuals of {what}"
        if group.residuals
        else f"the variables behind {what}"
        if group.ratings
        else what
    )
    where = f" in group {group.name}" if group.name is not None else ""
    how = " and ".join(map(_test, tested)) + ", with Bonferroni's correction" * (found.looks > 1)
    resamples = f" from {found.tested.resamples:,} simulated samples" if found.tested.resamples else ""
    return (
        f"Multivariate normality of {what}{where} (n = {found.result.n:,}) was assessed in pymvn "
        f"{__version__} with {how}. It was {'rejected' if found.rejected else 'not rejected'} at the "
        f"{100 * found.alpha:g}% level ({_pvalue(found.pvalue, bound=found.is_bound)}{resamples})."
    ) + _mardia(group)


def for_paper(groups: list[Group]) -> str:
    """A line for each group that has a verdict."""
    return "\n".join(_of_group(x, x.verdict) for x in groups if x.verdict and not x.verdict.undecided)
