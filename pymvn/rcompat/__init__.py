"""The calls of R's MVN (6 and 5.9), mvShapiroTest, ddst and testforDEP, and rstatix's `mshapiro_test`.

Other packages, and older versions of MVN, are in `pymvn.rcompat.packages`, each under its own name.
Results are dicts whose entries are also attributes; `p.value` is `result["p.value"]` or `result.p_value`.
An argument that cannot be honoured is refused by name. Simulated p-values are pymvn's exact ones.
"""

from pymvn.rcompat.arguments import RList
from pymvn.rcompat.ddst import (
    ddst_evd_test,
    ddst_exp_test,
    ddst_extr_test,
    ddst_ksample_test,
    ddst_norm_test,
    ddst_normbounded_test,
    ddst_normubounded_test,
    ddst_normunbounded_bias,
    ddst_twosample_test,
    ddst_uniform_test,
)
from pymvn.rcompat.dependence import testforDEP
from pymvn.rcompat.mvn_functions import (
    arw_adjustment,
    descriptives,
    doornik_hansen,
    energy,
    hw,
    hz,
    impute_missing,
    mardia,
    multivariate_diagnostic_plot,
    mv_outlier,
    power_transform,
    royston,
    test_univariate_normality,
    univariate_diagnostic_plot,
)
from pymvn.rcompat.mvn_workflow import mvn
from pymvn.rcompat.other_packages import (
    AUK,
    ddst_againststochdom_test,
    ddst_forstochdom_test,
    ddst_umbrellaknownp_test,
    ddst_umbrellaunknownp_test,
    ddst_upwardtrend_test,
    mshapiro_test,
    mvShapiro_Test,
    run_mvn_app,
)
from pymvn.rcompat.results import plot, summary

__all__ = [
    "AUK",
    "RList",
    "arw_adjustment",
    "ddst_againststochdom_test",
    "ddst_evd_test",
    "ddst_exp_test",
    "ddst_extr_test",
    "ddst_forstochdom_test",
    "ddst_ksample_test",
    "ddst_norm_test",
    "ddst_normbounded_test",
    "ddst_normubounded_test",
    "ddst_normunbounded_bias",
    "ddst_twosample_test",
    "ddst_umbrellaknownp_test",
    "ddst_umbrellaunknownp_test",
    "ddst_uniform_test",
    "ddst_upwardtrend_test",
    "descriptives",
    "doornik_hansen",
    "energy",
    "hw",
    "hz",
    "impute_missing",
    "mardia",
    "mshapiro_test",
    "multivariate_diagnostic_plot",
    "mvShapiro_Test",
    "mv_outlier",
    "mvn",
    "plot",
    "power_transform",
    "royston",
    "run_mvn_app",
    "summary",
    "test_univariate_normality",
    "testforDEP",
    "univariate_diagnostic_plot",
]
