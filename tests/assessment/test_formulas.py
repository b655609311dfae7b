"""Formulas and fitted models."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from support import normal, quietly

import pymvn
from pymvn._input.formulas import read_formula


def quick(data, **options):
    return pymvn.assess(data, **{"tests": "mardia", "outliers": None, "pvalue": "asymptotic", **options})


def example():
    table = pd.DataFrame(normal(120, 4), columns=["y1", "y2", "x", "z"])
    return table.assign(g=list("abc") * 40, dose=[1, 1, 2, 4] * 30, w=np.exp(table.z))


@pytest.fixture
def table():
    return example()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("g * x", "g * x"),
        ("g:C(dose) + log(w)", "g:C(dose) + np.log(w)"),
        ("(g + x + z)^2 - x:z", "(g + x + z)**2 - x:z"),
        ("as.factor(dose) / x", "C(dose) / x"),
        ("I(x^2 + 1) + poly(z, 3)", "I(x**2) + z + I(z**2) + I(z**3)"),
        ("bs(x, df=5) + scale(w)", "bs(x, df=5) + w"),
        ("0 + g", "g"),
    ],
)
def test_residuals_are_statsmodels(ours, theirs, table):
    found = quick(table, formula=f"y1 + y2 ~ {ours}")
    assert found.data.y2.to_numpy() == pytest.approx(smf.ols(f"y2 ~ {theirs}", table).fit().resid)
    assert "residuals" in found.summary and found.descriptives.sd[1] == pytest.approx(found.data.y2.std())


def test_ways_to_name_the_responses(table):
    expected = quick(table, formula="y1 + y2 ~ g").tests
    for formula in ("cbind(y1, y2) ~ g", "y1:y2 ~ g"):
        assert quick(table, formula=formula).tests.equals(expected)
    assert quick(table[["y1", "g", "y2"]], formula=". ~ g").tests.equals(expected)
    assert quick(table, formula="~ g", columns="y*").tests.equals(expected)
    odd = table.rename(columns={"y1": "Sepal.Length", "y2": "a ~ b^2", "g": "class"})
    found = quick(odd, formula="I(Sepal.Length) + `a ~ b^2` ~ C(`class`)")
    assert found.tests.equals(expected) and list(found.data)[1] == "a ~ b^2"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("y1 ~ open('made', 'w')", "not allowed"),
        ("y1 ~ log(open('made', 'w'))", "not allowed"),
        ("{open('made', 'w')} ~ x", "not allowed"),
        ("y1 ~ x.to_csv('made')", "not allowed"),
        ("y1 ~ poly(x, open('made', 'w'))", "write poly"),
        ("y1 ~ C(g, open('made', 'w'))", "one argument"),
        ("y1 ~ I(x.values)", "unknown column"),
        ("y1 ~ I([x][0])", "not allowed"),
        ("y1 ~ dos", "Did you mean 'dose'"),
        ("y1 ~ log(x)", "undefined in row"),
        ("g ~ x", "not a number"),
        ("y1 ~ x + (1 | g)", "not supported"),
        ("y1 ~ (x + z)^40", "go up to"),
        ("y1 + y2", "must be like"),
        ("y1 ~ x +", "cannot read"),
    ],
)
def test_what_a_formula_cannot_hold(formula, words, table, here):
    with pytest.raises(pymvn.DataError, match=words):
        quick(table, formula=formula)
    assert not (here / "made").exists()


PIECES = ["y1", "x", "g", "log(", "C(", "poly(", "I(", *"()+-*/:^~,`{}[]'. 012"]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES), max_size=8), st.booleans())
def test_any_text_is_read_or_refused(pieces, on_the_left):
    text = "".join(pieces)
    try:
        model = read_formula(f"{text} ~ x" if on_the_left else f"y2 ~ {text}", example())
    except pymvn.DataError as error:
        assert str(error)
    else:
        assert len(model.covariates) == 120 and np.isfinite(model.covariates).all()


def test_small_groups_get_simulated_pvalues_or_a_warning():
    table = pd.DataFrame(normal(60, 3), columns=list("abc")).assign(pair=np.arange(60) // 2)
    options = {"formula": "~ C(pair)", "tests": "henze_zirkler", "outliers": None, "n_resamples": 199}
    found = pymvn.assess(table, **options)
    direct = pymvn.henze_zirkler(
        table[list("abc")], covariates=table.pair.astype("category"), pvalue="monte_carlo", n_resamples=199
    )
    assert found.tests.pvalue[0] == direct.pvalue and any("are simulated" in note for note in found.notes)
    assert found.univariate.pvalue.mul(200).round(9).mod(1).eq(0).all()
    assert "not to be trusted" in pymvn.assess(table, **options, pvalue="asymptotic").summary


def test_a_formula_with_groups_and_missing_cells(table):
    table.loc[:5, "x"], table.loc[10:20, "y2"] = np.nan, np.nan
    found = pymvn.assess(table, formula="y1 + y2 ~ x + dose", by="g", n_resamples=99, tests="omnibus")
    part = table[table.g == "b"]
    with quietly():
        direct = pymvn.omnibus(
            part[["y1", "y2"]], covariates=part[["x", "dose"]], nan_policy="model", n_resamples=99
        )
    assert (found.tests.n[1], found.tests.pvalue[1]) == (38, pytest.approx(direct.pvalue))
    assert all(any(words in note for note in found.notes) for words in ("lack a covariate", "C(dose)"))
    with pytest.raises(pymvn.DataError, match="lacks a covariate"):
        quick(table, formula="y1 ~ x", nan_policy="raise")


def test_powers_and_imputation_follow_the_model(table):
    table["y"] = np.exp(0.4 * table.y1 + 2 * (table.g == "a"))

    def likelihood(power):
        fit = smf.ols("v ~ g", table.assign(v=(table.y**power - 1) / power)).fit()
        return fit.llf + (power - 1) * np.log(table.y).sum()

    power = quick(table, formula="y ~ g", transform="box_cox").powers.power[0]
    assert likelihood(power) > max(likelihood(power - 0.01), likelihood(power + 0.01))
    table["y2"] = (table.y2 + 50 * (table.g == "a")).mask(table.index % 5 == 0)
    assert quick(table, formula="y1 + y2 ~ g", impute="iterative").data.y2.std() < 1.5


def test_fitted_models(table):
    expected = quick(table, formula="y1 + y2 ~ g + x").tests.statistic[0]
    manova = sm.MANOVA.from_formula("y1 + y2 ~ g + x", table)
    assert quick(manova).tests.statistic[0] == pytest.approx(expected)
    fit = smf.ols("y1 ~ g + x", table).fit()
    assert quick(fit).data.y1.to_numpy() == pytest.approx(fit.resid)
    var = sm.tsa.VAR(table[["y1", "y2"]].cumsum()).fit(1)
    found = quick(var, pvalue="monte_carlo", n_resamples=99)
    assert (
        found.data.to_numpy() == pytest.approx(var.resid.to_numpy()) and "Neighbouring" not in found.summary
    )
    assert not found.to_dict()["tests"][0]["details"]["exact"] and "approximate" in " ".join(found.notes)
    for options, words in (({"by": "g"}, "omit formula and by"), ({"transform": "log"}, "fit again")):
        with pytest.raises(ValueError, match=words):
            quick(var, **options)


def test_pooled_groups_are_pointed_to_the_formula(table):
    table = table[["y1", "y2", "g"]].assign(y1=table.y1 + 9 * (table.g == "a"), batch=["u", "v"] * 60)
    assert quick(table, tests="royston").findings[0].action.endswith("formula='~ g')")
    assert quick(table, tests="royston", formula="~ C(g)").summary.startswith("There is no evidence")


def test_a_files_levels_stay_as_written(table, here):
    table.assign(g=table.g.map({"a": "1.1", "b": "1.10", "c": "2"})).to_csv("t.csv")
    expected = quick(table, formula="y1 + y2 ~ g").tests.statistic[0]
    assert quick("t.csv", formula="y1 + y2 ~ C(g)").tests.statistic[0] == pytest.approx(expected)
