"""The default test."""

from typing import Any, Unpack

from pymvn.engine.entries import UNIT_FREE
from pymvn.methods.common import Keywords, Result, call, register
from pymvn.methods.omnibus.parts import has_pairwise_parts, is_wide
from pymvn.methods.omnibus.statistic import evaluate_omnibus


@register(
    evaluate=evaluate_omnibus,
    title="Omnibus",
    detects="skew, heavy or light tails, outliers, clusters, ceilings, curved relations, a non-normal common "
    "factor, or one odd column",
    papers=["wilson_2019"],
    citation="Our own combination, by the weighted harmonic mean p-value; see Wilson (2019), PNAS 116.",
    invariances=UNIT_FREE,
    wide=True,
    min_n=5,
    cost="n p (p + log n)",
    effort=4,
    steady_null=lambda n, p: not is_wide(n, p),
    scalable=True,
    single_precision=has_pairwise_parts,
    version=3,
    defaults={"resolution": "auto"},
)
def omnibus(x: Any, **shared: Unpack[Keywords]) -> Result:
    """The default test: complementary statistics, calibrated together on the same Monte Carlo samples.

    The null hypothesis is that the rows are independent draws from one normal law, recorded exactly or
    rounded, evenly or not.

    About twenty statistics look at the columns as they are, at the first principal component of their
    correlation, at each column given the others, and at the whitened rows. Each gets a p-value p_k from
    normal samples with the observed covariance, and has a weight w_k. The statistic is::

        H = 1 / sum(w_k / p_k),   with sum(w_k) = 1,

    and its p-value is the share of those samples whose H is as small. The level is exact on unrounded data,
    and approximate where rounding is allowed for. The columns' units and signs do not matter.

    `details` has:
    - `departure`: the kind of departure that describes the data best, or None if p is above 0.05.
    - `column`: the column concerned, or else the least normal one.
    - `adjusted_pvalues`: for each kind, the p-value of the parts that look for it, allowing for all the
      looks. The kind that is named has the test's own. One departure often brings others with it.
    - `parts`: each part's kind, statistic and adjusted p-value.
    - `resolution`: the even step that each column was found to be rounded to, or None.

    Parameters
    ----------
    x : table of n rows by p columns
        It may have more columns than rows.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=(100, 3))
    >>> x[:, 2] = np.minimum(x[:, 2], 1)
    >>> details = pymvn.omnibus(x, n_resamples=999).details
    >>> details["departure"], details["column"]
    ('ceiling or floor', '2')
    """
    return call(omnibus, x, **shared)
