"""`underlying_normality`, its latent correlations, and the verdict on ratings."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import normal
from typer.testing import CliRunner

import crossval
import pymvn
from pymvn.cli import app
from pymvn.numerics import polychoric

pytestmark = pytest.mark.filterwarnings("ignore::pymvn.PymvnWarning")
UNEVEN = "ratings=[0.3, 0.1, 0.35, 0.05, 0.2]"


def items(n=300, p=4, law="normal(rho=0.5", **more):
    return crossval.draw(f"{law}, {UNEVEN})", n, p, **more)


def latent(x):
    return np.array(pymvn.underlying_normality(x, n_resamples=1).details["latent_correlation"])


@pytest.mark.parametrize("rho", [-0.9, 0, 0.3, 0.97])
def test_the_latent_correlation_maximises_the_likelihood(rho):
    z = normal(150, 2) @ [[1, rho], [0, (1 - rho**2) ** 0.5]]
    x = np.column_stack([np.digitize(z[:, 0], [-1, 0.2]), np.digitize(z[:, 1], [-0.5, 0, 0.4])])
    a, b = (np.clip(stats.norm.ppf(np.r_[0, np.bincount(c).cumsum()] / 150), -8, 8) for c in x.T)
    counts = pd.crosstab(*x.T).to_numpy()

    def loss(r):
        corners = np.stack(np.meshgrid(a, b, indexing="ij"), axis=-1)
        chances = np.diff(np.diff(stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(corners)), axis=0)
        return -(counts * np.log(np.maximum(chances, 1e-300))).sum()

    best = optimize.minimize_scalar(loss, bounds=(-0.995, 0.995), options={"xatol": 1e-8}).x
    assert polychoric.polychoric(polychoric.coded(x))[0, 1] == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    ("package", "call", "tolerance"),
    [
        ("lavaan", 'lavaan::lavCor(x, ordered = names(x), missing = "pairwise", zero.add = c(0, 0))', 1e-5),
        # It stops its search at optimize's default tolerance.
        ("psych", "psych::polychoric(x, correct = 0, smooth = FALSE)$rho", 1.3e-4),
    ],
)
def test_against_r(package, call, tolerance, r_package, rscript, here):
    r_package(package)
    x = items(400, 5) * [1, 1, 1, -1, 1] + [0, 0, 0, 6, 0]
    if package == "lavaan":
        x[::7, 1], x[:, 2] = np.nan, x[:, 2] > 2
    pd.DataFrame(x).to_csv("x.csv", index=False)
    found = rscript("-e", f'x <- read.csv("x.csv"); cat(format(unclass({call}), digits = 12))')
    np.testing.assert_allclose(latent(x).ravel(), np.array(found.split(), float), atol=tolerance)


@pytest.mark.parametrize("missing", ["", ", missing=0.15, missing_given=1"])
def test_the_level(missing):
    tables = items(100, 3, f"normal(rho=0.6{missing}", count=60)
    found = pymvn.batch(
        "underlying_normality", tables, nan_policy="model", n_resamples=39, rng=np.random.default_rng(1)
    )
    low, high = stats.binom.ppf([1e-4, 1 - 1e-4], 60, 0.3)
    assert low <= (found.pvalue <= 0.3).sum() <= high


@pytest.mark.parametrize(
    ("law", "kind"),
    [
        ("multivariate_t(df=3, rho=0.4", "heavy tails"),
        ("factor_model(factor=exponential", "common factor"),
        ("curved(share=0.5", "dependence"),
    ],
)
def test_departures_are_found_and_named(law, kind):
    assert pymvn.underlying_normality(items(600, 4, law), n_resamples=999).details["departure"] == kind


def test_only_the_order_of_the_values_matters():
    x = items(120)
    x[::9, 1] = np.nan
    first, again = (pymvn.underlying_normality(y, n_resamples=99) for y in (x, np.exp(x[::-1])))
    assert first.details["missing_cells"] == 14
    assert (again.statistic, again.pvalue) == pytest.approx((first.statistic, first.pvalue))


def test_few_rows_get_a_warning():
    with pytest.warns(pymvn.errors.FewRowsWarning):
        pymvn.underlying_normality(items(50, 8), n_resamples=9)


def test_a_study_can_run_it():
    law = f"multivariate_t(df=2, {UNEVEN})"
    study = {"n": 150, "p": 3, "replications": 10, "null_replications": 39, "alternatives": [law]}
    power = crossval.run_study({**study, "tests": ["underlying_normality(n_resamples=39)"]}).power
    assert power.power[0] >= 0.8 and power["size"][0] <= 0.3


def assess(table, **options):
    return pymvn.assess(table, n_resamples=199, outliers=None, **options)


@pytest.fixture
def table():
    return pd.DataFrame(items(), columns=list("abcd"))


def test_the_verdict_on_ratings(table):
    found = assess(table)
    assert found.summary.startswith("There is no evidence against multivariate normality behind the ratings")
    rows = found.tests.set_index("test")
    assert rows.statistic["mardia_skewness"] == pytest.approx(pymvn.mardia_skewness(table).statistic)
    assert rows.rejected["omnibus"] and "data are not" in assess(table, ratings=None).summary
    heavy = pd.DataFrame(items(law="multivariate_t(df=3"))
    assert assess(heavy).summary.startswith("The variables behind the ratings are not multivariate normal")


@pytest.mark.parametrize("skewed", [False, True])
def test_ratings_and_measurements_get_one_verdict(skewed, table):
    table["score"] = np.exp(normal(300, seed=2)) if skewed else normal(300, seed=2)
    found = assess(table)
    assert "after allowing for 2 tests" in found.summary and found.tests.set_index("test").p["omnibus"] == 1
    assert ("Column 'score' is not normal" in found.summary) == skewed == ("log of 'score'" in found.summary)


def test_where_the_test_does_not_apply(table):
    table["g"] = np.arange(300) % 2
    for options in ({"formula": "~ C(g)"}, {"impute": "mean"}, {"columns": ["a"]}):
        assert "underlying_normality" not in assess(table, **options).tests.test.tolist()
        with pytest.raises(ValueError, match="cannot be tested"):
            assess(table, ratings=["a"], **options)
    assert assess(table, tests="mardia").tests.test.tolist() == ["mardia"]
    assert assess(table[:9].assign(g=normal(9)), ratings="a").tests.set_index("test").p["omnibus"] == 5


@pytest.mark.parametrize(("flag", "columns"), [("auto", 4), ("a:c", 1), ("none", 4)])
def test_the_command(flag, columns, table, here):
    table.to_csv("items.csv", index=False)
    done = CliRunner().invoke(app, ["items.csv", "--ratings", flag, "--resamples", "99", "--format", "json"])
    rows = {row["test"]: row for row in json.loads(done.stdout)["tests"]}
    assert ("underlying_normality" in rows) == (flag != "none") and rows["omnibus"]["p"] == columns
