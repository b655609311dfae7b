"""What a departure means for the analysis. docs/assessment-accuracy.md has the evidence."""

from collections.abc import Sequence

_ENOUGH_ROWS, _BALANCED = 20, 1.2
_FOR_COVARIANCES = (
    "In a factor analysis or a structural model, use robust standard errors and a scaled test statistic "
    "(Satorra and Bentler, 1994)."
)
_FOR_REGRESSION = (
    "In large samples, tests of means and coefficients hardly need normality (Lumley et al., 2002). "
    "Intervals for single new values do."
)
FOR_RATINGS = (
    "For a factor analysis or a structural model, use polychoric correlations with robust weighted least "
    "squares (Flora and Curran, 2004)."
)
FOR_OTHER_RATINGS = (
    "Polychoric correlations assume what was rejected here. They stood moderate departures in the study of "
    "Flora and Curran (2004), so use them with care, and compare them with Pearson's."
)
FOR_CEILING = (
    "No transformation spreads a pile. Use a model for censored data (Tobin, 1958), or leave the column out."
)
FOR_CLUSTERS = (
    "Look for what parts the rows, and give it as a group. One mean and covariance describe them poorly."
)


def for_shape(sizes: Sequence[int], *, regression: bool) -> str:
    """`sizes` are those of the groups in the model, if it has any."""
    if not sizes:
        return _FOR_REGRESSION if regression else _FOR_COVARIANCES
    least, most = min(sizes), max(sizes)
    rows = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    shape = "make it a little conservative" if least < _ENOUGH_ROWS else "hardly change its level"
    unequal = (
        "raise it a little" if most <= _BALANCED * least else "can shift it greatly at such unequal sizes"
    )
    return (
        f"For a MANOVA, use Pillai's trace (Olson, 1974). With groups of {rows} rows, skew and heavy tails "
        f"{shape}; unequal covariances {unequal}."
    )
