import io
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import HOSTILE_NAMES, normal, quietly

import crossval
import pymvn


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda x: pymvn.pc_mgf(x, beta=1), ValueError, "beta must be a number >= 1.1"),
        (lambda x: pymvn.pc_mgf(x, betta=3), TypeError, "Did you mean 'beta'"),
        (lambda x: pymvn.mardia(x, combine="both"), ValueError, "'bonferroni' or 'either'"),
        (lambda x: pymvn.mardia(x, pvalue="exact"), ValueError, "monte_carlo"),
        (lambda x: pymvn.energy(x, pvalue="asymptotic"), ValueError, "no formula"),
        (lambda x: pymvn.energy(x, n_resamples=0), ValueError, "n_resamples"),
        (lambda x: pymvn.energy(x, nan_policy="drop"), ValueError, "nan_policy"),
        (lambda x: pymvn.energy([[1, 2], [3]]), pymvn.DataError, "row 1"),
        (lambda x: pymvn.energy(x[None]), pymvn.DataError, "pymvn.batch"),
        (lambda x: pymvn.energy(x + 1j), pymvn.DataError, "not real numbers"),
        (lambda x: pymvn.energy(np.ma.masked_greater(x, 1)), pymvn.DataError, "missing"),
        (lambda x: pymvn.energy([]), pymvn.DataError, "empty"),
        (lambda x: pymvn.batch("energy", [x, 0 * x]), pymvn.DataError, "data set 1"),
        (lambda x: pymvn.t_representative_points(x), pymvn.DataError, "equiprobable"),
        (lambda x: pymvn.neyman_smooth(x[:, 0]), pymvn.DataError, r"outside \[0, 1\]"),
        (lambda x: pymvn.rank_independence(x[:, 0], x[1:, 1]), pymvn.DataError, "one length"),
    ],
)
def test_bad_calls_name_the_cause(call, error, words):
    with pytest.raises(error, match=words):
        call(normal(20, 2))


def test_sorted_rows_are_flagged_where_order_matters():
    x = normal(60, 4)
    with pytest.warns(pymvn.DataWarning, match="sorted by '2'"):
        pymvn.t_representative_points(x[np.argsort(x[:, 2])], cells=5)


def test_names_stay_text_in_a_notebook():
    with quietly():
        page = pymvn.likelihood_projection(
            pd.DataFrame(normal(30, 4), columns=HOSTILE_NAMES), pvalue="none"
        )._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;" in page


def test_import_is_light():
    heavy = {"matplotlib", "pandas", "typer", "crossval", "rpy2", "scipy.stats"}
    code = f"import sys, pymvn; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_advice_can_be_followed():
    with pytest.raises(TypeError, match="Did you mean 'n_resamples'"):
        pymvn.omnibus(normal(20, 2), n_resample=9)
    name = "henze_jimenez_gamero_meintanis"
    with pytest.raises(pymvn.DataError, match="Raise max_rows"):
        pymvn.critical_values(name, 12, 2, max_rows=10)
    assert len(pymvn.critical_values(name, 12, 2, max_rows=12, n_resamples=9)) == 3
    with pytest.raises(pymvn.DataError, match="no column holds") as refusal:
        pymvn.assess(pd.DataFrame({"words": list("abcdef")}))
    assert "--sep" not in str(refusal.value)
    with pytest.raises(pymvn.DataError, match="Give --sep"):
        pymvn.assess(pymvn.read_table(io.StringIO("a:b\n1:2\n3:4\n")))


@pytest.mark.parametrize("policy", ["omit", "model"])
def test_a_row_is_named_by_its_place_in_the_users_table(policy):
    x, group = normal(60, 3), np.arange(60.0) % 2
    x[40], x[:3], group[5:7] = 30, np.nan, np.nan
    options = {"nan_policy": policy, "n_resamples": 19}
    assert pymvn.shapiro_wilk_farthest(x, **options).details["row"] == 40
    assert pymvn.shapiro_wilk_farthest(x, covariates=group, **options).details["row"] == 40
    table = pd.DataFrame(x).assign(g=["u", "v"] * 30)
    found = pymvn.assess(table, by="g", tests="shapiro_wilk_farthest", **options).to_dict()
    assert found["tests"][0]["details"]["row"] == 40


@pytest.mark.parametrize("rng", ["nonsense", -1, 1.5, [1, "a"]])
@pytest.mark.parametrize(
    "work",
    [
        pymvn.mardia,
        pymvn.energy,
        partial(pymvn.assess, tests=()),
        lambda x, rng: pymvn.batch("mardia", [x], rng=rng),
        lambda x, rng: pymvn.critical_values("energy", 20, 2, rng=rng),
        lambda x, rng: pymvn.bootstrap_intervals("hoeffding", x, rng=rng),
        lambda x, rng: pymvn.plots.chi_square_qq(x, rng=rng),
        lambda x, rng: pymvn.plots.outliers(x, rng=rng),
        lambda x, rng: pymvn.rcompat.mv_outlier(x, seed=rng),
        lambda x, rng: crossval.draw("normal", 20, 2, rng=rng),
    ],
)
def test_a_wrong_rng_is_refused_by_name(work, rng):
    with pytest.raises(ValueError, match="rng must be a whole number"):
        work(normal(20, 2), rng=rng)


def test_a_report_in_text_needs_no_plotting_library():
    report = "str(pymvn.assess(pymvn.datasets.load('iris'), n_resamples=19))"
    code = f"import sys, pymvn; {report}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "pandas" in loaded.split() and {"matplotlib", "scipy.stats"}.isdisjoint(loaded.split())
