"""How often `equal_covariances` rejects at 5%, by permutations and by Box's chi-square.

The groups have different means and correlated columns. Each cell has its own tables, and 199 resamples.
"""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import crossval
import pymvn
from crossval.tables import markdown_table
from pymvn.numerics import Array

DESIGNS = [
    ((15, 15), 2),
    ((15, 15, 15), 4),
    ((15, 60), 4),
    ((15,) * 6, 4),
    ((15, 25, 100), 8),
    ((100,) * 3, 4),
]
# The method was chosen on laws like the first four. The others played no part in that.
LAWS = [
    *("normal", "multivariate_t(df=3)", "exponential", "lognormal"),
    *("multivariate_laplace", "chi_square(df=4)", "uniform", "normal(ratings=5)"),
]
CHANGES: dict[str, Callable[[Array], Array]] = {
    "all variances doubled": lambda x: x * 2**0.5,
    "one variance tripled": lambda x: x * np.r_[3**0.5, np.ones(x.shape[1] - 1)],
}


def rates(law: str, sizes: tuple[int, ...], p: int, count: int, change: str = "") -> tuple[float, float]:
    rng, groups = np.random.default_rng([p, *sizes, *law.encode()]), np.repeat(range(len(sizes)), sizes)
    pvalues = []
    for x in crossval.draw(law, len(groups), p, count=count, rng=rng):
        x = x @ (np.eye(p) + 0.3)
        if change:
            x[groups == 0] = CHANGES[change](x[groups == 0])
        try:
            with warnings.catch_warnings(action="ignore", category=pymvn.PymvnWarning):
                found = pymvn.equal_covariances(x + groups[:, None], groups, n_resamples=199, rng=rng)
        except pymvn.DataError:  # Ratings can be singular in a small group.
            continue
        pvalues.append([found.pvalue, stats.chi2.sf(found.statistic, found.details["df"])])
    permuted, box = (np.array(pvalues) <= 0.05).mean(axis=0)
    return permuted, box


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2_000, help="tables in each cell")
    count = parser.parse_args().count
    header = [f"{', '.join(map(str, sizes))}; p = {p}" for sizes, p in DESIGNS]
    rows = [(law, "") for law in LAWS] + [("normal", change) for change in CHANGES]
    cells = Parallel(n_jobs=-1)(
        delayed(rates)(law, sizes, p, count, change) for law, change in rows for sizes, p in DESIGNS
    )
    found = iter(f"{permuted:.3f} ({box:.2f})" for permuted, box in cells)
    print(
        markdown_table(
            ["Data", *header], [[change or law, *(next(found) for _ in DESIGNS)] for law, change in rows]
        )
    )


if __name__ == "__main__":
    main()
