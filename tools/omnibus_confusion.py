"""The docs' table of how often `omnibus` names the departure that the data were drawn with.

Only clear rejections count: p <= 0.01, against a null that the cell's samples pool, as in a study.
`--tuning` uses the laws on which the rules were chosen, in place of the held-out ones.
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

import crossval
from crossval.tables import markdown_table
from pymvn.engine.entries.registry import METHODS
from pymvn.engine.null.pooled import null_scores
from pymvn.engine.null.ranking import law_of
from pymvn.engine.statistic import Evidence, Stack
from pymvn.engine.statistic.sample import Sample
from pymvn.methods.omnibus.departure import KINDS, departure

SHAPES = ((50, 3), (100, 5), (100, 12), (200, 20))
SAMPLES = 60
ONE = "normal_columns=all_but_one"
# In pairs: one law for tuning, and one held out.
LAWS = {
    "ceiling or floor": [
        "normal(ceiling=0.12, censored_columns=1",
        "normal(floor=0.07, censored_columns=half",
    ],
    "a few outliers": ["outliers(rows=2, shift=5, columns=1", "outliers(rows=3, shift=0, scale=3.5"],
    "clusters": [
        "factor_model(factor='two_groups(weight=0.5, distance=8)'",
        "factor_model(factor='two_groups(weight=0.6, distance=10)'",
    ],
    "common factor": ["factor_model(factor='gamma(shape=3)'", "factor_model(factor='lognormal(sigma=0.4)'"],
    "one column": [
        *(f"gamma(shape=4, {ONE}", f"lognormal(sigma=0.35, {ONE}"),
        *(f"uniform({ONE}", f"beta(a=1.25, b=1.25, {ONE}"),
    ],
    "skew": ["gamma(shape=16", "lognormal(sigma=0.15", "exponential(offset=0", "chi_square(df=5"],
    "heavy tails": ["multivariate_t(df=5", "multivariate_t(df=8", "student_t(df=6", "laplace(offset=0"],
    "light tails": ["beta(a=3, b=3", "generalized_normal(beta=3.5", "uniform(offset=0", "beta(a=1.5, b=1.5"],
    "dependence": ["curved(share=0.3", "curved(share=0.4"],
}


def clear_rejections(law: str, n: int, p: int) -> Iterator[Sample]:
    method, rng = METHODS["omnibus"], np.random.default_rng(2)
    stack = Stack.of(crossval.draw(law, n, p, count=SAMPLES, rng=1))
    observed = method.on(stack.sample, {}).scores()
    pooled = np.concatenate(null_scores(method, {}, stack, None, 5, rng))
    null = law_of(observed._replace(scores=pooled, values=pooled))
    for x in stack.values[null.pvalues(observed.scores) <= 0.01]:
        yield Sample(x[None])


def cases(tuning: bool) -> Iterator[tuple[str, str, Sample]]:
    for kind, laws in LAWS.items():
        for start in laws[0 if tuning else 1 :: 2]:
            # Without correlation there is no common factor.
            for rho in (0.5, 0.8) if start.startswith("factor") else (0, 0.5, 0.8):
                law = f"{start}, rho={rho})"
                yield from ((kind, law, x) for n, p in SHAPES for x in clear_rejections(law, n, p))


def main() -> None:
    named = pd.DataFrame(
        [
            (kind, departure(x, Evidence([], np.zeros(x.p), None, None, {}, 0.05))[0])
            for kind, _, x in cases("--tuning" in sys.argv)
        ]
    )
    counts = pd.crosstab(named[0], named[1]).reindex(index=list(LAWS), columns=KINDS, fill_value=0)
    shares = counts.div(counts.sum(axis=1), axis=0)
    rows = [
        [kind, str(counts.loc[kind].sum()), *(f"{100 * share:.0f}" for share in shares.loc[kind])]
        for kind in LAWS
    ]
    print(markdown_table(["Drawn with", "Samples", *KINDS], rows))
    print(f"\nRight: {(named[0] == named[1]).mean():.1%}; mean over the kinds: {np.diag(shares).mean():.1%}")


if __name__ == "__main__":
    main()
