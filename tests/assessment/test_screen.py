"""The conventional screen for outliers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import normal

import pymvn


def screened(table, **options):
    return pymvn.assess(table, tests="mardia_skewness", univariate=None, outliers="mahalanobis", **options)


def test_it_is_the_classical_distance_at_one_in_a_thousand():
    table = pd.DataFrame(normal(80, 3), columns=[*"abc"]).assign(g=list("uv") * 40)
    table.loc[5, "a"], table.loc[9, "b"] = 9, np.nan
    whole = table.dropna()
    for options, centres, df in (
        ({"columns": [*"abc"], "alpha": 0.2}, whole[[*"abc"]].mean(), 78),
        ({"formula": "a + b + c ~ g"}, whole.groupby("g").transform("mean"), 77),
    ):
        errors = (whole[[*"abc"]] - centres).to_numpy()
        expected = np.einsum("ij,ij->i", errors @ np.linalg.inv(errors.T @ errors / df), errors)
        rows = screened(table, **options).outliers
        assert rows.distance.to_numpy() == pytest.approx(expected)
        assert rows.pvalue.to_numpy() == pytest.approx(stats.chi2.sf(expected, 3))
        assert rows.row[rows.outlier].tolist() == [5] and rows.cutoff[0] == pytest.approx(16.26624)


def test_a_table_too_small_to_flag_says_so_and_the_plot_is_not_called_robust():
    x = normal(15, 3)
    x[0] = 1e3
    found = screened(x)
    assert not found.outliers.outlier.any() and "can reach the cutoff" in repr(found)
    assert pymvn.plots.outliers(x, rule="mahalanobis").get_title() == "Mahalanobis distances: no outliers"


def test_rows_of_a_model_on_arrays_go_by_their_places():
    from statsmodels.api import OLS
    from statsmodels.tsa.api import VAR

    x = normal(120, 3)
    x[100, 0] = 12
    holed = np.where(np.arange(120) < 5, np.nan, x[:, 0])
    for fit in (VAR(x).fit(2), OLS(holed, np.c_[np.ones(120), x[:, 1]], missing="drop").fit()):
        assert screened(fit).outliers.nlargest(1, "distance").row.tolist() == [100]
