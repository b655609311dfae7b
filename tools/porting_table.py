"""Write the table that opens docs/porting.md. Its rows are the functions of `pymvn.rcompat`."""

import re
from collections.abc import Iterator
from pathlib import Path

from crossval.tables import markdown_table
from pymvn import rcompat
from pymvn.rcompat import packages

PAGE = Path(__file__).parents[1] / "docs/porting.md"
MARK = "<!-- Written by tools/porting_table.py. -->"

_MARDIA = "`mardia_skewness`, `mardia_kurtosis`"
_PSYCH = '`assess(like="psych")`'
_SCREEN = '`assess(outliers="mahalanobis")`'
# By our name, or by the package and our name. None is for what has no native call.
NATIVE: dict[str, str | None] = {
    **dict.fromkeys(("mardia", "mardiaTest"), _MARDIA),
    **dict.fromkeys(("psych.mardia", "mult_norm", "mardiaSkew", "mardiaKurtosis"), _PSYCH),
    "mvnormalTest.mardia": "`mardia_skewness`, `mardia_kurtosis(exact_mean=True)`",
    **dict.fromkeys(("hz", "hzTest"), "`henze_zirkler`"),
    "hw": "`henze_wagner`",
    **dict.fromkeys(("royston", "roystonTest"), "`royston`"),
    "doornik_hansen": "`doornik_hansen`",
    **dict.fromkeys(("energy", "mvnorm_e", "mvnorm_etest", "mvnorm_test"), "`energy`"),
    **dict.fromkeys(("mvn", "summary", "descriptives", "test_univariate_normality", "uniNorm"), "`assess`"),
    "shapiro_test": '`assess(univariate="shapiro_wilk")`',
    "ad_test": '`assess(univariate="anderson_darling")`',
    "cvm_test": '`assess(univariate="cramer_von_mises")`',
    "lillie_test": '`assess(univariate="lilliefors")`',
    "sf_test": '`assess(univariate="shapiro_francia")`',
    "power_transform": '`assess(transform="box_cox")`',
    "impute_missing": '`assess(impute="mean")`',
    **dict.fromkeys(("mv_outlier", "mvOutlier"), '`assess(outliers="quantile")`'),
    "arw_adjustment": '`assess(outliers="adjusted")`',
    **dict.fromkeys(("mahalanobis", "mahalanobis_distance"), _SCREEN),
    **dict.fromkeys(("multivariate_diagnostic_plot", "univariate_diagnostic_plot", "plot"), "`plots`"),
    **dict.fromkeys(("mvnPlot", "uniPlot"), "`plots`"),
    "mqqnorm": "`plots.chi_square_qq`",
    **dict.fromkeys(("boxM", "box_m", "leveneTest", "levene_test", "bartlett_test"), "`equal_covariances`"),
    "mshapiro_test": "`shapiro_wilk_farthest`",
    "mvShapiro_Test": "`generalized_shapiro_wilk`",
    "normality_test": "`lutkepohl`",
    "ddst_uniform_test": "`neyman_smooth`",
    **dict.fromkeys(("ddst_norm_test", "ddst_normbounded_test"), "`smooth_normality`"),
    **dict.fromkeys(("ddst_normubounded_test", "ddst_normunbounded_bias"), "`smooth_normality_unbounded`"),
    "ddst_exp_test": "`smooth_exponential`",
    **dict.fromkeys(("ddst_evd_test", "ddst_extr_test"), "`smooth_extreme_value`"),
    **dict.fromkeys(("ddst_ksample_test", "ddst_twosample_test"), "`smooth_k_sample`"),
    "testforDEP": "The [tests of independence](one-and-two-variables.md), `bootstrap_intervals`",
    **dict.fromkeys(("group_by", "doo"), "`assess(by=...)`"),
    **dict.fromkeys(("KMO", "cortest_bartlett", "identify_outliers", "is_outlier", "is_extreme"), None),
}
_VERSIONS = {"MVN4": "MVN 4", "MVN58": "MVN 5.0 to 5.8", "MVN59": "MVN 5.9"}
# These write R's names with underscores themselves.
_AS_IN_R = ("MVN", "rstatix")


def _flat() -> Iterator[tuple[str, str, str]]:
    """Less those that are not implemented, and those that are listed under their package."""
    for name in rcompat.__all__:
        is_left_out = (getattr(rcompat, name).__doc__ or "").startswith("Not implemented")
        if name not in ("RList", "mshapiro_test", "mvShapiro_Test") and not is_left_out:
            yield name.partition("_")[0] if name.startswith(("ddst", "testfor")) else "MVN 6", "", name


def rows() -> list[list[str]]:
    """The package, its module if it has one, its functions that share a native call, and that call."""
    named = (
        (_VERSIONS.get(package, package), package, name)
        for package in packages.__all__
        for name in getattr(packages, package).__all__
    )
    found: dict[tuple[str, str, str], list[str]] = {}
    for package, module, name in sorted(
        [*_flat(), *named], key=lambda row: (row[0].casefold(), row[2].casefold())
    ):
        in_r = name if package.startswith(_AS_IN_R) else name.replace("_", ".")
        native = NATIVE.get(f"{module}.{name}", NATIVE[name]) or "none"
        found.setdefault((package, module, native), []).append(f"`{in_r}`")
    return [[package, module, ", ".join(names), native] for (package, module, native), names in found.items()]


def page() -> str:
    lines = [MARK, markdown_table(["Package", "In R", "Native, in pymvn"], [])]
    for package, module, in_r, native in rows():
        label = f"{package} (`{module}`)" if module in _VERSIONS else package
        lines.append(f"| {label} | {in_r} | {native} |")
    table = "\n".join(lines)
    return re.sub(re.escape(MARK) + r"(\n\|.*)*", lambda _: table, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
