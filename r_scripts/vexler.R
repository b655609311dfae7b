# Vexler's recipe: ddst on the radii, plus testforDEP on each pair of whitened columns.
source("ddst.R", local = TRUE)
source("testforDEP.R", local = TRUE)
source("whiten.R", local = TRUE)

likelihood_projection <- function(x) {
  z <- whiten(x)
  radii <- neyman_smooth(pchisq(rowSums(z^2), ncol(z)))
  pairs <- if (ncol(z) > 1) sum(combn(ncol(z), 2, function(pair) rank_independence(z[, pair]))) else 0
  c(statistic = radii[["statistic"]] + pairs, radii_statistic = radii[["statistic"]],
    radii_order = radii[["order"]])
}
