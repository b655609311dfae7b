"""MVN 6's single functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
import pandas as pd

import pymvn
from pymvn import plots
from pymvn._input import arrays
from pymvn._input.options import Probability, checked
from pymvn._notes import Note
from pymvn._output.figure_style import literal
from pymvn.assessment.columns import transforms
from pymvn.assessment.columns.descriptives import describe
from pymvn.assessment.columns.univariate import univariate_test
from pymvn.assessment.outliers.mcd_factors import is_tabulated
from pymvn.assessment.outliers.mvn_rules import Outliers, Rule, cutoff, find_outliers
from pymvn.assessment.report.drawing import draw_outliers
from pymvn.engine.entries import METHODS
from pymvn.engine.null import null_distribution
from pymvn.errors import refusal, warn
from pymvn.numerics import Array
from pymvn.rcompat.arguments import RList, checks_names, choose, is_numeric, numbers, numeric, r_frame, refuse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UnivariateTest = Literal["SW", "CVM", "Lillie", "SF", "AD"]
RFamily = Literal["bcPower", "bcnPower", "yjPower"]
PowerType = Literal["optimal", "rounded"]
RImputation = Literal["mean", "median", "mice"]
OutlierMethod = Literal["quan", "adj"]
MultivariatePlot = Literal["qq", "persp", "contour"]
UnivariatePlot = Literal["qq", "histogram", "boxplot", "scatter"]

UNIVARIATE: dict[UnivariateTest, tuple[str, str]] = {
    "SW": ("shapiro_wilk", "Shapiro-Wilk"),
    "CVM": ("cramer_von_mises", "Cramer-von Mises"),
    "Lillie": ("lilliefors", "Lilliefors (KS)"),
    "SF": ("shapiro_francia", "Shapiro-Francia"),
    "AD": ("anderson_darling", "Anderson-Darling"),
}
FAMILIES: dict[RFamily, transforms.Transform] = {
    "bcPower": "box_cox",
    "bcnPower": "box_cox_negative",
    "yjPower": "yeo_johnson",
}
_RULES: dict[OutlierMethod, Rule] = {"quan": "quantile", "adj": "adjusted"}
_IMPUTATIONS: dict[RImputation, transforms.Imputation] = {
    "mean": "mean",
    "median": "median",
    "mice": "iterative",
}
_DESCRIPTIVES = ["n", "Mean", "Std.Dev", "Median", "Min", "Max", "25th", "75th", "Skew", "Kurtosis"]


def _table(data: Any, tests: dict[str, Any], bootstrap: bool, resamples: int, **options: Any) -> pd.DataFrame:
    x, rows = numeric(data), []
    for title, test in tests.items():
        result = test(x, pvalue="monte_carlo" if bootstrap else None, n_resamples=resamples, **options)
        simulated = result.pvalue_method == "monte_carlo"
        rows.append(
            {
                "Test": title,
                "Statistic": result.statistic,
                **({"df": result.details["df"]} if test is pymvn.doornik_hansen else {}),
                "p.value": result.pvalue,
                "Method": "bootstrap" if simulated else "asymptotic",
                **({"N.Boot": resamples} if bootstrap else {}),
            }
        )
    return pd.DataFrame(rows)


@checks_names(plot="psych.mardia", na_rm="psych.mardia", x="psych.mardia", std="mvnormalTest.mardia")
def mardia(
    data: Any,
    use_population: bool = True,
    *,
    bootstrap: bool = False,
    B: int = 1000,
    tol: float = 1e-25,
    cores: Literal[1] = 1,
) -> pd.DataFrame:
    """`MVN::mardia`: a row for the skewness and one for the kurtosis."""
    refuse("mardia", tol=tol, cores=cores)
    tests = {"Mardia Skewness": pymvn.mardia_skewness, "Mardia Kurtosis": pymvn.mardia_kurtosis}
    x, options = numeric(data), {"ddof": int(not use_population)}
    table = _table(x, tests, bootstrap, B, **options)
    if bootstrap:
        # The null is not centred at 0, so MVN's tail of |z| is not pymvn's pair of equal tails.
        method = METHODS["mardia_kurtosis"]
        null = null_distribution(method, method.options.resolve(options), len(x), x.shape[1], B, 0)
        beyond = (np.abs(null.sorted_values()) >= abs(table.Statistic[1])).sum()
        table.loc[1, "p.value"] = (1 + beyond) / (1 + B)
    return table


def hz(
    data: Any,
    use_population: bool = True,
    *,
    bootstrap: bool = False,
    B: int = 1000,
    tol: float = 1e-25,
    cores: Literal[1] = 1,
) -> pd.DataFrame:
    """`MVN::hz`."""
    refuse("hz", tol=tol, cores=cores)
    return _table(data, {"Henze-Zirkler": pymvn.henze_zirkler}, bootstrap, B, ddof=int(not use_population))


def hw(
    data: Any,
    use_population: bool = True,
    *,
    bootstrap: bool = False,
    B: int = 1000,
    tol: float = 1e-25,
    cores: Literal[1] = 1,
) -> pd.DataFrame:
    """`MVN::hw`, but a singular covariance is an error, where R takes a pseudo-inverse."""
    refuse("hw", tol=tol, cores=cores)
    return _table(data, {"Henze-Wagner": pymvn.henze_wagner}, bootstrap, B, ddof=int(not use_population))


def royston(
    data: Any, *, bootstrap: bool = False, B: int = 1000, tol: float = 1e-25, cores: Literal[1] = 1
) -> pd.DataFrame:
    """`MVN::royston`; above 2,000 rows, where R stops, the p-value is simulated."""
    refuse("royston", tol=tol, cores=cores)
    return _table(data, {"Royston": pymvn.royston}, bootstrap, B)


def warn_of_old_royston(n: int) -> None:
    if n < 12:
        text = (
            "below 12 rows, MVN 4 and 5 use the wrong constants in Royston's test; these are MVN 6's numbers"
        )
        warn(Note("differs from R", text))


def doornik_hansen(
    data: Any, bootstrap: bool = False, B: int = 1000, *, cores: Literal[1] = 1
) -> pd.DataFrame:
    """`MVN::doornik_hansen` as it is on centred data. On any other, MVN's value is wrong."""
    refuse("doornik_hansen", cores=cores)
    text = "R's MVN gives another, wrong, Doornik-Hansen statistic unless the data are centred"
    warn(Note("differs from R", text))
    return _table(data, {"Doornik-Hansen": pymvn.doornik_hansen}, bootstrap, B)


def energy(data: Any, B: int = 1000, seed: int = 123) -> pd.DataFrame:
    """`MVN::energy`."""
    return _table(data, {"E-Statistic": pymvn.energy}, False, B, rng=seed)


def test_univariate_normality(data: Any, test: UnivariateTest = "SW") -> pd.DataFrame:
    """`MVN::test_univariate_normality`; `test` is "SW", "CVM", "Lillie", "SF" or "AD"."""
    name, title = choose("test", test, UNIVARIATE)
    columns = numeric(data, complete=False).items()
    rows = [
        [title, label, *univariate_test(name, arrays.as_data(column, "omit").values[:, 0])]
        for label, column in columns
    ]
    return pd.DataFrame(rows, columns=["Test", "Variable", "Statistic", "p.value"])


# pytest must not take it for a test in a module that imports it.
vars(test_univariate_normality)["__test__"] = False


def descriptives(data: Any) -> pd.DataFrame:
    """`MVN::descriptives`."""
    return (
        describe(numeric(data, complete=False))
        .set_index("variable")
        .rename_axis(None)
        .set_axis(_DESCRIPTIVES, axis=1)
    )


def impute_missing(
    data: Any, method: RImputation = "mean", *, seed: int = 123, m: Literal[5] = 5
) -> pd.DataFrame:
    """`MVN::impute_missing`. For "mice", values are drawn from iterated regressions, so they are not R's."""
    refuse("impute_missing", m=m)
    frame = r_frame(data)
    numbers = numeric(frame[[name for name in frame.columns if is_numeric(frame[name])]], complete=False)
    filled = transforms.impute(numbers, choose("method", method, _IMPUTATIONS), seed)
    return frame.assign(**{name: column.to_numpy() for name, column in filled.items()})


def power_transform(data: Any, family: RFamily = "bcPower", type: PowerType = "optimal") -> RList:
    """`MVN::power_transform`: `data` and `result["lambda"]`."""
    rounded = choose("type", type, {"optimal": False, "rounded": True})
    transformed, powers = transforms.transform(
        numeric(data, complete=False), choose("family", family, FAMILIES), rounded
    )
    assert powers is not None
    if family == "bcnPower":
        text = "the bcnPower likelihood is nearly flat, and R stops short of its peak: R's powers can differ"
        warn(Note("differs from R", text))
    return RList({"data": transformed, "lambda": pd.Series(powers.power.to_numpy(), transformed.columns)})


def robust_outliers(
    x: pd.DataFrame, method: OutlierMethod, alpha: float, seed: int | None, share: float | None = None
) -> Outliers:
    """With a `share` of the rows for its subset, the fit is robustbase's, as in MVN up to 5.8."""
    found = find_outliers(arrays.as_data(x), choose("method", method, _RULES), alpha, seed or 0, share)
    if share is not None and is_tabulated(len(x), x.shape[1], share):
        text = "on so few rows R scales its robust covariance by a simulated factor, so its distances differ"
        warn(Note("differs from R", text))
    for note in found.notes if share is not None else ():
        warn(Note("differs from R", "{why}, where R stops", why=note))
    return found


def outlier_table(x: pd.DataFrame, found: Outliers) -> pd.DataFrame:
    columns = {
        "Observation": x.index.map(str),
        "Mahalanobis.Distance": found.distances.round(3),
        "Outlier": found.flagged,
    }
    return pd.DataFrame(columns).iloc[np.argsort(-found.distances, kind="stable")].reset_index(drop=True)


def mv_outlier(
    data: Any,
    outlier: bool = True,
    qqplot: bool = True,
    alpha: float = 0.05,
    method: OutlierMethod = "quan",
    seed: int | None = None,
    *,
    title: str = "Chi-Square Q-Q Plot",
    label: Literal[True] = True,
) -> RList:
    """`MVN::mv_outlier`. `Outlier` is a column of booleans, where R has the text "TRUE" and "FALSE"."""
    refuse("mv_outlier", label=label)
    x = numeric(data)
    found = robust_outliers(x, method, alpha, seed)
    result = RList(outlier=outlier_table(x, found)) if outlier else RList()
    if qqplot:
        from matplotlib.figure import Figure

        result["qq_outlier_plot"] = figure = Figure(layout="constrained")
        draw_outliers(figure.add_subplot(), found, x.index, x.shape[1]).set_title(literal(title))
    result["newData"] = x[~found.flagged]
    return result


def outlier_plot(x: pd.DataFrame, found: Outliers) -> Axes:
    """The plot of `mv_outlier`, on new pyplot axes."""
    from matplotlib import pyplot

    return draw_outliers(pyplot.figure(layout="constrained").add_subplot(), found, x.index, x.shape[1])


def arw_adjustment(x: Any, m0: Any, c0: Any, alpha: float = 0.025, pcrit: float | None = None) -> RList:
    """`MVN::arw_adjustment`: the adaptive cutoff `cn` for squared distances from `m0` in the metric of `c0`.

    `w` marks the rows below it, and `m` and `c` are their mean and covariance, with divisor `sum(w)`.
    The default `alpha` is the one that MVN uses; its manual says 0.05.
    """
    data, alpha = arrays.as_data(numbers(x)), checked("alpha", alpha, Probability)
    centre, scatter = arrays.as_data(m0).values.ravel(), arrays.as_data(c0).values
    p = len(data.names)
    if centre.shape != (p,) or scatter.shape != (p, p) or not np.allclose(scatter, scatter.T, atol=0):
        raise refusal(
            "shape", f"x has {p} columns, so m0 must have {p} numbers, and c0 be symmetric and {p} by {p}"
        )
    try:
        distances = np.square(np.linalg.solve(np.linalg.cholesky(scatter), (data.values - centre).T)).sum(
            axis=0
        )
    except np.linalg.LinAlgError:
        raise refusal("dependent columns", "c0 is not positive definite") from None
    limit = cutoff(distances, p, "adjusted", alpha, checked("pcrit", pcrit, float | None))
    weights = distances < limit
    if not weights.any():
        return RList(m=centre, c=scatter, cn=limit, w=weights)
    # The method's last step: the moments under weights of 0 and 1.
    moments = (
        np.average(data.values, 0, weights),
        np.atleast_2d(np.cov(data.values.T, fweights=weights, bias=True)),
    )
    return RList(m=moments[0], c=moments[1], cn=limit, w=weights)


def multivariate_diagnostic_plot(data: Any, type: MultivariatePlot = "qq", *, tol: float = 1e-25) -> Axes:
    """`MVN::multivariate_diagnostic_plot`, on new pyplot axes."""
    refuse("multivariate_diagnostic_plot", tol=tol)
    kinds: dict[MultivariatePlot, Callable[[Any], Axes]] = {
        "qq": plots.chi_square_qq,
        "persp": plots.surface,
        "contour": plots.contour,
    }
    return choose("type", type, kinds)(numeric(data))


@overload
def univariate_diagnostic_plot(
    data: Any,
    type: Literal["qq", "histogram"] = "qq",
    title: str | None = None,
    *,
    interactive: Literal[False] = False,
) -> list[Axes]: ...
@overload
def univariate_diagnostic_plot(
    data: Any, type: Literal["boxplot"], title: str | None = None, *, interactive: Literal[False] = False
) -> Axes: ...
@overload
def univariate_diagnostic_plot(
    data: Any, type: Literal["scatter"], title: str | None = None, *, interactive: Literal[False] = False
) -> Array: ...
def univariate_diagnostic_plot(
    data: Any, type: UnivariatePlot = "qq", title: str | None = None, *, interactive: Literal[False] = False
) -> Axes | list[Axes] | Array:
    """`MVN::univariate_diagnostic_plot`, on new pyplot axes."""
    refuse("univariate_diagnostic_plot", interactive=interactive)
    kinds: dict[UnivariatePlot, Any] = {
        "qq": plots.qq,
        "histogram": plots.histograms,
        "boxplot": plots.box,
        "scatter": plots.scatter_matrix,
    }
    axes = choose("type", type, kinds)(numeric(data))
    if title:
        np.ravel(axes)[0].figure.suptitle(literal(title))
    return axes
