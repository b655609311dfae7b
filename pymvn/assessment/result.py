"""What `assess` returns."""

import math
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pymvn.assessment.report import pages, terminal
from pymvn.assessment.report.tables import Tables, pvalue_bounds
from pymvn.engine.call import Tested
from pymvn.result import plain

JSON_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Tables):
    """What `assess` found. Every table has a column `group`, which is None without groups.

    Attributes
    ----------
    tests, univariate : DataFrame
        `rejected` is missing, and `reason` says why, where a test was not computed.
    descriptives : DataFrame
        Each column's mean, standard deviation, quartiles, range, skewness and kurtosis.
    outliers : DataFrame
        Every row's squared `distance`, its `cutoff`, whether it is an `outlier`, its squared
        `classical_distance`, its `pvalue`, and the `columns` that contribute most.
    effect_sizes : DataFrame
        Mardia's skewness and relative kurtosis, with 95% intervals.
    checks : DataFrame
        Little's test, the check for serial dependence, and the verdict's p-value without the outliers
        and after the transformation that the summary names.
    powers : DataFrame
        The estimates of a power transformation.
    data : DataFrame
        The complete rows as tested (under a model, their residuals), with the grouping columns.
    left_out : dict
        The reason for each column that was not tested.
    notes : list of str
        What was done to the table, and each warning that bears on the result.
    summary : str
        The verdict and all that was found, in plain words: a line for each group.
    findings : list of Finding
        At most three, the most useful first.
    for_paper : str
        The methods and the result, to paste.
    """

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON; each test also has its `details`, and `outliers` has only the flagged rows."""

        def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
            return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))

        results = [result for group in self._groups for result in group.results.values()]
        marked = {
            name: getattr(self, name).assign(pvalue_is_bound=bounds)
            for name, bounds in pvalue_bounds(self._groups).items()
        }
        tests = [
            {**row, "details": tested.result.details if isinstance(tested, Tested) else None}
            for row, tested in zip(records(marked["tests"]), results, strict=True)
        ]
        tables = {
            "univariate": marked["univariate"],
            "descriptives": self.descriptives,
            "powers": self.powers,
            "effect_sizes": self.effect_sizes,
            "checks": self.checks,
        }
        content = {
            "format": JSON_FORMAT,
            "tests": tests,
            **{name: records(table) for name, table in tables.items()},
            "outliers": records(self.outliers[self.outliers.outlier]),
            "left_out": self.left_out,
            "notes": self.notes,
            "summary": self.summary,
            "findings": list(map(asdict, self.findings)),
            "for_paper": self.for_paper,
        }
        return dict(_for_json(plain(content)))

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """A self-contained page with the tables and plots, also written to `path` if that is given."""
        page = pages.as_html(self, whole=True)
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def _repr_html_(self) -> str:
        return pages.as_html(self, whole=False)

    def __repr__(self) -> str:
        return terminal.as_text(self)


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)
