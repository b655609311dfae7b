"""The methods of a study, by the ADEMP scheme: aims, data, estimands, methods and performance."""

import math
from collections.abc import Iterable

from crossval.power.alternatives.kinds import built_in_law, is_normal
from crossval.power.alternatives.samplers import SAMPLERS
from crossval.power.procedures.ours import OWN_RESAMPLES
from crossval.power.report.bibliography import ADEMP
from crossval.power.report.content import Content
from crossval.power.report.names import Names, method_of
from crossval.power.report.paper_tables import error_bound
from crossval.power.words import Span, Words, in_a_row, with_math, words
from pymvn._for_crossval import PAPERS, joined, parse_spec

_MOST_LAWS = 40
_PROGRAMS = {"pymvn": "pymvn-crossval", "numpy": "NumPy", "scipy": "SciPy", "python": "Python"}


def _papers(test: str) -> list[str]:
    return list(method.papers) if (method := method_of(test)) else []


def cited(results: Content) -> list[str]:
    return list(dict.fromkeys([ADEMP, *(key for test in results.sources for key in _papers(test))]))


def _list(items: Iterable[Words]) -> Words:
    found = list(items)
    if len(found) > _MOST_LAWS:
        found[_MOST_LAWS - 5 :] = [words(f"{len(found) - _MOST_LAWS + 5:,} more")]
    commas = any(", " in span.text for item in found for span in item)
    return in_a_row(found, "; ", "; and ") if commas else in_a_row(found)


def _data(results: Content, names: Names) -> Words:
    study, kinds = results.study, dict[str, list[Words]]()
    for label in results.power.alternative.unique():
        law, kind = built_in_law(label), "Samplers or data of our own gave the law{}"
        if law and SAMPLERS[law.name].independent_columns and not law.mixing:
            columns = "Columns joined by a normal copula" if law.correlation.rho else "Independent columns"
            kind = f"{columns} were drawn from the law{{}}"
        elif law:
            kind = "Rows were drawn from the multivariate law{}"
        if law != built_in_law("normal"):
            kinds.setdefault(kind, []).append(names.laws[label])
    return words(
        "For each combination of a law, ",
        with_math(f"$n$ = {joined([str(n) for n in sorted(study['n'])])} rows, and "),
        with_math(f"$p$ = {joined([str(p) for p in sorted(study['p'])])} columns"),
        f", we drew {study['replications']:,} samples. The size was measured on independent standard normal ",
        "columns.",
        *(
            words(" ", kind.format("s" * (len(laws) > 1)), " ", _list(laws), ".")
            for kind, laws in kinds.items()
        ),
    )


def _tests(results: Content, names: Names) -> Words:
    def with_source(test: str) -> Words:
        keys = ",".join(_papers(test))
        source = f", by {results.sources[test]}" if test.startswith("r:") else ""
        method = method_of(test)
        # Such as omnibus, which the cited paper does not propose.
        ours = method and method.papers and not method.citation.startswith(PAPERS[method.papers[0]].authors)
        cites = (
            ", which is pymvn's own and builds on earlier work" * bool(ours),
            " ",
            Span(keys, "citation"),
        )
        return words(names.tests[test], *(cites if keys else ()), source)

    null = f"{results.study['null_replications']:,} separate samples of independent normal columns"
    ran = results.power.dropna(subset="power")
    rules = {
        "the study's null": f"came from {null}",
        "the cell's null": "came from normal samples with the covariances of the samples that were tested",
    }
    sentences = [
        words("Every test saw the same samples. The tests were ", _list(map(with_source, names.tests)), ".")
    ]
    for judged_by, rule in rules.items():
        if tests := list(ran.test[ran.pvalue_method == judged_by].unique()):
            sentences.append(
                words(" The critical values of ", _list(names.tests[t] for t in tests), f" {rule}.")
            )
    own = list(ran.test[ran.pvalue_method == "its own"].unique())
    for test in own:
        method, options = method_of(test), parse_spec(test)[1]
        simulated = method and (options.get("pvalue") == "monte_carlo" or not method.formula_n)
        if simulated and not test.startswith("r:"):
            count = options.get("n_resamples", OWN_RESAMPLES)
            sentences.append(
                words(" Each p-value of ", names.tests[test], f" came from {count:,} resamples.")
            )
    if own:
        which = "The tests" if len(own) == len(names.tests) else "The other tests"
        sentences.append(
            words(
                f" {which} used their own p-values for the size and the raw power. For the size-adjusted "
                f"power, those p-values were ranked among the p-values of {null}."
            )
        )
    return words(*sentences)


def _performance(results: Content) -> Words:
    study, power = results.study, results.power
    total, alpha = study["replications"], study["alpha"][0]
    largest = error_bound(power[["se", "adjusted_se"]].max())
    failed = int(power.failures[(power.alpha == alpha) & power.power.notna()].sum())
    return words(
        f"With {total:,} replications, the binomial standard error of a rate is ",
        f"{100 * math.sqrt(alpha * (1 - alpha) / total):.2f} percentage points at {100 * alpha:g}%, and at ",
        f"most {50 / math.sqrt(total):.2f}. With the error of the simulated critical values, the largest in ",
        f"the study is {largest}.",
        " Tests were compared by their paired differences, at 95% confidence." * (len(results.sources) > 1),
        f" A test gave no answer in {failed:,} replications in all, which were left out and not redrawn."
        * bool(failed),
        " A test or a law that does not suit a combination was not run there."
        * bool(power.power.isna().any()),
    )


def software(results: Content) -> str:
    found: dict[str, list[str]] = {}
    for each in results.software:
        for name, version in each.items():
            found.setdefault(_PROGRAMS.get(name, name), []).append(version)
    return joined([f"{name} {' and '.join(dict.fromkeys(versions))}" for name, versions in found.items()])


def methods(results: Content, names: Names) -> list[tuple[str, Words]]:
    """The sentences under each heading. The first have none."""
    study, count = results.study, len(results.sources)
    levels = joined([f"{100 * alpha:g}%" for alpha in study["alpha"]])
    against = not all(map(is_normal, results.power.alternative.unique()))
    rates = "the size and power" if against else "the size"
    aim = f"compared {rates} of {count} tests" if count > 1 else f"measured {rates} of one test"
    return [
        ("", words("We report the simulation by the ADEMP scheme ", Span(ADEMP, "citation"), ".")),
        ("Aims", words(f"We {aim} of multivariate normality.")),
        ("Data", _data(results, names)),
        (
            "Estimands",
            words(
                f"The target was each test's rate of rejecting normality at the {levels} ",
                f"level{'s' * (len(study['alpha']) > 1)}.",
            ),
        ),
        ("Methods", _tests(results, names)),
        ("Performance", _performance(results)),
        ("Software", words(f"The study ran on {software(results)}, with the seed {study['seed']}.")),
    ]
