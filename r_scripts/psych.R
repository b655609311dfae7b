# psych has divisor n - 1, and gives the skewness with and without the small-sample factor.

mardia_skewness <- function(x, small_sample, ddof) {
  stopifnot(ddof == 1)
  found <- psych::mardia(x, plot = FALSE)
  if (small_sample) return(c(statistic = found$small.skew, pvalue = found$p.small))
  c(statistic = found$skew, pvalue = found$p.skew, b1 = found$b1p)
}

mardia_kurtosis <- function(x, ddof) {
  stopifnot(ddof == 1)
  found <- psych::mardia(x, plot = FALSE)
  c(statistic = found$kurtosis, pvalue = found$p.kurt, b2 = found$b2p)
}
