"""The tables of `mvn`, as MVN 6 and as MVN 5 lay them out."""

from typing import Any

import numpy as np
import pandas as pd

from pymvn.rcompat.arguments import RList

_OLD_STATISTIC = {"hz": "HZ", "royston": "H", "dh": "E", "doornik_hansen": "E"}


def r_round(table: pd.DataFrame, digits: int) -> pd.DataFrame:
    """numpy multiplies before it rounds, which can take a mean such as 4.2375 the other way than R does."""

    def nearest(x: pd.Series) -> pd.Series:
        scaled = x * 10**digits
        low, high = np.floor(scaled) / 10**digits, np.ceil(scaled) / 10**digits
        return low.where(x - low < high - x, high.where(x - low > high - x, x.round(digits)))

    return table.assign(
        **{name: nearest(column) for name, column in table.items() if column.dtype.kind == "f"}
    )


def _rounded(table: pd.DataFrame, digits: int, tiny: float = 0.001) -> pd.DataFrame:
    """As in R, one tiny p-value turns the whole column into text."""
    pvalues = table["p.value"]
    shown = pvalues.round(digits)
    if (pvalues < tiny).any():
        shown = shown.map("{:g}".format).mask(pvalues < tiny, "<0.001")
    return table.assign(Statistic=table.Statistic.round(digits), **{"p.value": shown})


def tidied(name: str, table: Any) -> Any:
    if name.endswith("_normality"):
        verdicts = np.where(table["p.value"] > 0.05, "\u2713 Normal", "\u2717 Not normal")
        return _rounded(table, 3).assign(**{"MVN" if name.startswith("multi") else "Normality": verdicts})
    if name == "descriptives":
        table = r_round(table, 3).reset_index(names="Variable")
        return table[sorted(table.columns, key=lambda column: column != "Group")]
    return table.drop(columns="Outlier").reset_index(drop=True) if name == "multivariate_outliers" else table


def over_groups(name: str, by_group: dict[str, Any], subset: str, tidy: bool) -> Any:
    if name == "data" or (name == "new_data" and tidy):
        return pd.concat([table.assign(**{subset: group}) for group, table in by_group.items()])
    if not tidy or name == "power_transform_lambda":
        return RList(by_group)
    table = pd.concat(
        [table.assign(Group=group) for group, table in by_group.items()], ignore_index=name != "descriptives"
    )
    kept = (
        ["Test", "Statistic", "p.value"] if name == "multivariate_normality" else table.columns.drop("Group")
    )
    return tidied(name, table[["Group", *kept]])


def as_psych_describes(described: pd.DataFrame) -> pd.DataFrame:
    """MVN 4 and 5 have divisor n - 1 in the variance, and the excess kurtosis."""
    shrink = 1 - 1 / described.n
    return described.assign(Skew=described.Skew * shrink**1.5, Kurtosis=described.Kurtosis * shrink**2 - 3)


def by_names_as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """As MVN 4 and 5 sort them: 1, 10, 11, ..."""
    return rows.sort_index(key=lambda names: names.map(str), kind="stable")


def in_mvn_5(found: dict[str, Any], test: str) -> dict[str, Any]:
    table, univariate = found["multivariate_normality"], found["univariate_normality"]
    normal = table["p.value"] > 0.05
    table = (
        table.drop(columns="Method")
        .assign(MVN=np.where(normal, "YES", "NO"))
        .replace("E-Statistic", "E-statistic")
    )
    if test == "mardia":
        overall = pd.DataFrame({"Test": ["MVN"], "MVN": ["YES" if normal.all() else "NO"]})
        table = pd.concat([table, overall], ignore_index=True).rename(columns={"MVN": "Result"})
    verdicts = np.where(univariate["p.value"] > 0.05, "YES", "NO")
    result = {
        "multivariateNormality": table.rename(
            columns={"p.value": "p value", "Statistic": _OLD_STATISTIC.get(test, "Statistic")}
        ),
        "univariateNormality": _rounded(univariate, 4, tiny=0.00005)
        .assign(Normality=verdicts)
        .rename(columns={"p.value": "p value"}),
    }
    if (described := found.get("descriptives")) is not None:
        result["Descriptives"] = as_psych_describes(described)
    if (outliers := found.get("multivariate_outliers")) is not None:
        result["multivariateOutliers"] = outliers.rename(
            columns={"Mahalanobis.Distance": "Mahalanobis Distance"}
        )
    if "new_data" in found:
        result["newData"] = by_names_as_text(found["new_data"])
    if "power_transform_lambda" in found:
        result["BoxCoxPowerTransformation"] = found["power_transform_lambda"]
    return result
