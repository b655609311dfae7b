"""equal_covariances. `crossval verify` compares it with R, and a long simulation measures its level."""

import doctest

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import normal

import pymvn

GROUPS = np.repeat(["a", "b", "c"], [20, 30, 60])


def test_the_statistic_and_the_formula_are_rs(iris):
    found = pymvn.equal_covariances(iris, "Species", pvalue="asymptotic")
    assert (found.statistic, found.details["df"], found.n, found.p) == pytest.approx(
        (140.9430499, 20, 150, 4)
    )
    assert found.pvalue == pytest.approx(stats.chi2.sf(140.9430499, 20), rel=1e-6, abs=0)
    assert np.isnan(pymvn.equal_covariances(iris, "Species", pvalue="none").pvalue)
    assert not doctest.testmod(pymvn.methods.covariances).failed


@given(st.integers(0, 1_000))
def test_means_units_mixing_and_order_do_not_matter(seed):
    rng, x = np.random.default_rng(seed), normal(110, 3, seed=seed)
    plain, order = pymvn.equal_covariances(x, GROUPS, n_resamples=49), rng.permutation(110)
    moved = (x + 1e5 * pd.factorize(GROUPS)[0][:, None]) * [1e-8, 1, 1e8]
    again = pymvn.equal_covariances(moved[order], GROUPS[order], n_resamples=49)
    assert (again.statistic, again.pvalue) == pytest.approx((plain.statistic, plain.pvalue), rel=1e-7)
    mixed = pymvn.equal_covariances(x @ (np.eye(3) + 0.9), GROUPS, pvalue="none")
    assert mixed.statistic == pytest.approx(plain.statistic)


def test_the_level_holds_on_skewed_groups_where_boxs_does_not():
    rng, groups = np.random.default_rng(1), np.arange(45) % 3
    tables = rng.lognormal(size=(500, 45, 4))
    found = [pymvn.equal_covariances(x, groups, n_resamples=99, rng=rng) for x in tables]
    # Three standard errors around the range 0.035 to 0.075.
    assert 0.01 < np.mean([each.pvalue <= 0.05 for each in found]) < 0.11
    assert np.mean([each.statistic > stats.chi2.isf(0.05, 20) for each in found]) > 0.8


@pytest.mark.parametrize("group", "abc")
def test_it_says_which_group_and_which_columns(group):
    table, rows = pd.DataFrame(normal(110, 4), columns=[*"wxyz"]), group == GROUPS
    wide, tied = table.copy(), table.copy()
    wide.loc[rows, "y"] *= 4
    tied.loc[rows, "z"] = (0.98 * table.x + 0.2 * table.z)[rows]
    for changed, columns in ((wide, ["y"]), (tied, ["x", "z"])):
        found = pymvn.equal_covariances(changed, GROUPS, n_resamples=999)
        assert found.pvalue <= 0.01 and (found.details["group"], found.details["columns"]) == (group, columns)
    largest = found.details["differences"][0]
    assert largest["in_group"] == pytest.approx(tied[rows].x.corr(tied.z)) and largest["pvalue"] <= 0.01


def test_the_forms_of_groups_and_missing_cells():
    table = pd.DataFrame(normal(120, 2), columns=["u", "v"]).assign(a=np.arange(120) % 2, b=list("xxyy") * 30)
    values, cell = table[["u", "v"]], table.a.astype(str) + table.b

    def statistic(*arguments, **more):
        return pymvn.equal_covariances(*arguments, pvalue="none", **more).statistic

    forms = [(table, ["a", "b"]), (values, table[["a", "b"]]), (values.to_numpy().tolist(), cell.tolist())]
    forms += [
        (pl.DataFrame(table.to_dict("list")), ["a", "b"]),
        (values, pd.Categorical(cell, ["none", *set(cell)])),
    ]
    assert [statistic(*form) for form in forms] == pytest.approx([statistic(values, cell)] * 5)
    holed = values.assign(u=values.u.mask(values.index == 0)), cell.mask(cell.index == 1)
    assert statistic(*holed, nan_policy="omit") == pytest.approx(statistic(values[2:], cell[2:]))
    for arguments, said in [
        (holed, "has no group"),
        ((holed[0], cell), "is missing"),
        ((values, cell[::-1]), "another order"),
        ((values, ["one"] * 120), "at least two groups"),
        ((values.assign(v=values.v.where(table.a == 0, 1.0)), table.a), "group '1': column 'v' is constant"),
        ((table, "c"), "unknown column"),
    ]:
        with pytest.raises(pymvn.DataError, match=said):
            statistic(*arguments)


def test_small_and_tied_groups():
    x = np.random.default_rng(1).integers(0, 2, (24, 2))
    with pytest.warns(pymvn.errors.SmallGroupsWarning, match="has 8 rows"):
        found = pymvn.equal_covariances(x, np.arange(24) % 3, n_resamples=999)
    assert 0.05 < found.pvalue <= 1 and found.details["notes"]
