"""The critical values of a test, without data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pymvn._input import arrays
from pymvn._input.options import Count, Probability, checked, checked_rng
from pymvn._notes import Note
from pymvn.engine.call import REPORTED_LEVELS
from pymvn.engine.entries import checked_keyword, registry
from pymvn.engine.null import Simulation, plain_model
from pymvn.engine.statistic import Sample
from pymvn.errors import warn

if TYPE_CHECKING:
    import pandas as pd


def critical_values(
    test: str,
    n: int,
    p: int,
    *,
    alpha: float | Sequence[float] = REPORTED_LEVELS,
    covariance: Any = None,
    n_resamples: int | None = None,
    rng: Any = 0,
    max_rows: int | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Simulated critical values: the test rejects where a part is below `lower` or above `upper`.

    Every Monte Carlo result also has its own, in `details["critical_values"]`.

    Parameters
    ----------
    test : str
        A name from `catalog()`.
    n, p : int
        The rows and columns of a complete, unrounded table.
    alpha : float or list of floats
    covariance : p by p matrix, optional
        The sample's. It matters only to tests whose null law depends on it, such as `royston`.
    n_resamples, rng, max_rows, **options
        As in the test itself.

    Returns
    -------
    DataFrame
        A row for each level and part, with the columns `alpha`, `part`, `lower` and `upper`.

    See Also
    --------
    batch : The test itself, on many tables.

    Examples
    --------
    >>> import pymvn
    >>> table = pymvn.critical_values("likelihood_projection", n=50, p=2, alpha=0.05)
    >>> round(float(table.upper[0]))
    7
    """
    import pandas as pd

    method = registry.method(test)
    resolved = method.options.resolve(options)
    n, p = checked("n", n, Count), checked("p", p, Count)
    alphas = checked("alpha", np.atleast_1d(alpha).tolist(), tuple[Probability, ...])
    method.check_shape(n, p, resolved, checked_keyword("max_rows", max_rows))
    if method.fitted_null:
        raise ValueError(f'the null law of {test} is fitted to each table; see details["critical_values"]')
    like = None
    if method.conditional(n, p, resolved):
        if covariance is None:
            text = "the null law of {test} depends on the sample covariance"
            if not method.steady_null(n, p):
                raise ValueError(f"{text.format(test=test)}: pass covariance=")
            text += "; without covariance=, these values are for uncorrelated columns"
            warn(Note("unknown covariance", text, test=test))
            covariance = np.eye(p)
        like = Sample(arrays.data_with_covariance(covariance, n, p)[None])
    resamples = checked_keyword("n_resamples", n_resamples) or method.resamples(n, p)
    law = Simulation(plain_model(method, resolved, n, p, like), resamples, checked_rng(rng)).law()
    return pd.DataFrame(law.critical_values(alphas)).astype({"lower": float, "upper": float})
