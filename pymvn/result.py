"""What a test returns."""

import html
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pymvn._output.text import printable, pvalue_text
from pymvn.numerics import Array

_SLIPS = {"pvalue": "pvalue", "pval": "pvalue", "stat": "statistic", "statistics": "statistic"}
_UNPRINTED = ("critical_values", "parts", "latent_correlation", "thresholds")


def plain(value: Any) -> Any:
    """Python's own numbers, lists and dicts in place of numpy's."""
    if type(value) in (int, float, str, bool):
        return value
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, dict):
        items = [f"{printable(key)}: {_brief(item)}" for key, item in value.items()]
    elif isinstance(value, list):
        items = [f"({_brief(item)})" if isinstance(item, dict | list) else _brief(item) for item in value]
    else:
        return printable(value)
    return ", ".join(items if len(items) <= 10 else [*items[:10], f"... ({len(items)} in all)"])


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of one test on one data set.

    Attributes
    ----------
    test : str
        The test's name in `pymvn.catalog()`.
    statistic, pvalue : float
        Unrounded. The p-value is NaN only if `pvalue="none"` was asked for.
    pvalue_method : {"asymptotic", "monte_carlo", "none"}
    n, p : int
        Rows and columns that were tested.
    details : dict
        The options used, what the test found along the way, and `notes`: the text of each warning.
        `exact` is True where the p-value holds its level exactly, and False where it is an approximation.
        A Monte Carlo result also has `n_resamples`, `null_model` and `critical_values`; its p-value is
        never below 1 / (n_resamples + 1), and at that value it is an upper bound. It has `stopped_early`
        if the answer was plain before the last resample. `rows_dropped` counts the incomplete rows that
        were left out. Where they apply, `resolution` has each column's step, `model_terms` the number of
        coefficients, and `missing_cells` and `completions` what was modelled. `recording` names the
        kind of rounding in each column. With `rounding_undone`, the statistic is the mean over tables whose
        values were drawn anew within their steps, and `blur` has the noise that was added to hide heaps.
    """

    test: str
    statistic: float
    pvalue: float
    pvalue_method: str
    n: int
    p: int
    details: dict[str, Any] = field(default_factory=dict)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            meant = _SLIPS.get(name.lower().replace("_", "").replace(".", ""))
            hint = f"; it is called {meant!r}" if meant else ""
            raise AttributeError(f"a Result has no attribute {name!r}{hint}")

    def to_dict(self) -> dict[str, Any]:
        """A copy made of plain numbers, text, lists and dicts."""
        return asdict(self)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("statistic", _brief(self.statistic)),
            (
                "p-value",
                f"{pvalue_text(self.pvalue, self.details.get('n_resamples'))} ({self.pvalue_method})",
            ),
        ]
        for name, value in self.details.items():
            if name == "notes":
                rows += [("note", printable(note)) for note in value]
            elif (name, value) != ("rows_dropped", 0) and name not in _UNPRINTED and value not in (None, []):
                rows.append((name, _brief(value)))
        return rows

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        lines = [f"  {name:<{width}}  {value}" for name, value in rows]
        return "\n".join([f"{self.test} (n={self.n}, p={self.p})", *lines])

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = "".join(
            f"<tr>{cell('th', html.escape(name))}{cell('td', html.escape(value))}</tr>"
            for name, value in self._rows()
        )
        return f"<table><caption>{html.escape(self.test)} (n={self.n}, p={self.p})</caption>{rows}</table>"


@dataclass(frozen=True, eq=False)
class BatchResult:
    """One test on many data sets of the same shape; `statistic` and `pvalue` have an entry for each."""

    test: str
    statistic: Array
    pvalue: Array
    pvalue_method: str
    n: int
    p: int
