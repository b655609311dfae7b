"""`batch`: one test for many tables of one shape."""

from collections import defaultdict
from typing import Any

import numpy as np

from pymvn._input import arrays
from pymvn._input.arrays import Data, NanPolicy
from pymvn._input.models import as_regression
from pymvn._notes import Note
from pymvn._output.progress import Progress, step
from pymvn.engine.call import run, run_stack
from pymvn.engine.doubts import OF_SHAPE
from pymvn.engine.entries import PValue, registry
from pymvn.engine.null import Simulation
from pymvn.engine.request import Request
from pymvn.engine.statistic import Design, Stack, batch_size
from pymvn.errors import DataError, warn
from pymvn.numerics import Array
from pymvn.result import BatchResult


def batch(
    test: str,
    samples: Any,
    *,
    pvalue: PValue | None = None,
    n_resamples: int | None = None,
    rng: Any = 0,
    nan_policy: NanPolicy = "raise",
    max_rows: int | None = None,
    covariates: Any = None,
    **options: Any,
) -> BatchResult:
    """Run one test on a stack of data sets: the numbers, errors and warnings of so many calls, much faster.

    Parameters
    ----------
    test : str
        A name from `catalog()`.
    samples : array of shape (count, n, p)
    pvalue, n_resamples, rng, nan_policy, max_rows
        As in the test itself.
    covariates : table of n rows, optional
        One design for all the data sets.
    **options
        The test's own options, and `resolution`.

    Returns
    -------
    BatchResult
        Its `pvalue_method` is "monte_carlo" only if every p-value is simulated. Data sets that have the same
        warning share it, and its `data_sets` lists them.

    See Also
    --------
    crossval.run_study : Draws the samples too, and gives rates of rejection with their errors.

    Examples
    --------
    >>> import numpy as np, pymvn
    >>> samples = np.random.default_rng(1).exponential(size=(200, 100, 2))
    >>> float((pymvn.batch("henze_zirkler", samples).pvalue <= 0.05).mean())
    1.0
    """
    method = registry.method(test)
    given = {"pvalue": pvalue, "n_resamples": n_resamples, "rng": rng, "nan_policy": nan_policy}
    optional = {"max_rows": max_rows, "covariates": covariates}
    request = Request.of(method, given | {k: v for k, v in optional.items() if v is not None} | options)
    tables = _Batch(request, *arrays.as_stack(samples))
    try:
        with Progress(test, len(tables.values)):
            tables.run()
    except DataError:
        # The calls name the first data set that is refused, in their own words.
        tables.run_singly(np.flatnonzero(~tables.done))
        raise
    tables.warn()
    how = "none" if pvalue == "none" else "monte_carlo" if tables.simulated.all() else "asymptotic"
    return BatchResult(test, tables.statistics, tables.pvalues, how, *tables.values.shape[1:])


class _Batch:
    def __init__(self, request: Request, values: Array, precision: float) -> None:
        self.request, self.values, self.precision = request, values, precision
        self.names = list(map(str, range(values.shape[2])))
        self.statistics, self.pvalues = np.full((2, len(values)), np.nan)
        self.simulated, self.done = np.zeros((2, len(values)), dtype=bool)
        self.notes: dict[Note, list[int]] = defaultdict(list)

    def run(self) -> None:
        """Complete tables take the route together, in stacks that stay in cache."""
        self.run_singly(np.flatnonzero(~np.isfinite(self.values).all(axis=(1, 2))))
        if not (complete := np.flatnonzero(~self.done)).size:
            return
        keywords, kept = self.request.keywords, list[Simulation]()
        # All have the same covariates, and so lose the same rows.
        first, covariates, *_ = as_regression(
            self.values[complete[0]], keywords["covariates"], keywords["nan_policy"]
        )
        design, rows = Design(covariates), slice(None) if first.places is None else first.places
        for start in range(0, len(complete), size := batch_size(*first.values.shape)):
            places = complete[start : start + size]
            stack = Stack(self.values[places][:, rows], design, self.names, self.precision)
            with step(len(places) / len(self.values)):
                found, doubts = run_stack(self.request, stack, kept)
            self.statistics[places], self.pvalues[places] = found.statistics, found.pvalues
            self.simulated[places], self.done[places] = found.simulated, True
            for note, tables in doubts:
                self.notes[note] += places[list(tables)].tolist()

    def run_singly(self, places: Array) -> None:
        for index in places.tolist():
            try:
                data = Data(self.values[index], self.names, precision=self.precision)
                with step(1 / len(self.values)):
                    result, notes, resamples, *_ = run(self.request, data, named_from=None)
            except DataError as error:
                raise error.within(f"data set {index}") from None
            self.statistics[index], self.pvalues[index] = result.statistic, result.pvalue
            self.simulated[index], self.done[index] = resamples is not None, True
            for note in notes:
                self.notes[note].append(index)

    def warn(self) -> None:
        for note, data_sets in sorted(self.notes.items(), key=lambda item: min(item[1])):
            more = f" and {len(data_sets) - 1} more" if len(data_sets) > 1 else ""
            of_all = note.kind in OF_SHAPE and len(data_sets) == len(self.values)
            warn(note, "" if of_all else f"data set {min(data_sets)}{more}: ", sorted(data_sets))
