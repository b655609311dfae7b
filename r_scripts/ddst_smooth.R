suppressPackageStartupMessages(library(ddst))
source("simulate.R", local = TRUE)

usual_null_sample <- null_sample
null_sample <- function(x, hypothesis) switch(hypothesis,
  normal = matrix(rnorm(nrow(x))),
  exponential = matrix(rexp(nrow(x))),
  extreme_value = matrix(log(rexp(nrow(x)))),
  usual_null_sample(x, hypothesis)
)

is_new <- utils::packageVersion("ddst") >= "1.6"

numbers_of <- function(found) {
  c(statistic = unname(found$statistic), order = unname(found$parameter), components = found$coordinates)
}

# ddst fails where the order is above n - 2. The functions have other names and arguments before 1.6.
smooth <- function(new, old, x, max_order, c) {
  order <- min(max_order, nrow(x) - 2)
  numbers_of(if (is_new) {
    new(x[, 1], d.n = order, c = c, compute.p = FALSE, compute.cv = FALSE)
  } else {
    old(x[, 1], Dmax = order, c = c)
  })
}

smooth_normality <- function(x, max_order = 10, c = 100) smooth(ddst.normbounded.test, ddst.norm.test, x, max_order, c)
smooth_exponential <- function(x, max_order = 10, c = 100) smooth(ddst.exp.test, ddst.exp.test, x, max_order, c)
smooth_extreme_value <- function(x, max_order = 10, c = 100) smooth(ddst.evd.test, ddst.extr.test, x, max_order, c)

smooth_normality_unbounded <- function(x, max_order = 20, penalty, threshold, means, sds) {
  found <- ddst.normubounded.test(x[, 1], max_order, means, sds, threshold, penalty)
  c(statistic = unname(found$statistic), order = unname(found$parameter), coordinates = found$coordinates,
    distance = ddst:::cal.unbounded.R(x[, 1], nrow(x)))
}

smooth_k_sample <- function(x, max_order = 12, c = 2.3, coordinates = FALSE) {
  found <- ddst.ksample.test(split(x[, 1], match(x[, 2], sort(unique(x[, 2])))), d.N = max_order, c = c)
  base::c(statistic = unname(found$statistic), group_statistics = found$W.T.l,
    coordinates = if (coordinates) t(found$coordinates))
}

# For tables of any width.
first_column <- function(x, of) get(of, mode = "function")(x)
in_three_groups <- function(x) {
  smooth_k_sample(cbind(x[, 1], floor(3 * (seq_len(nrow(x)) / (nrow(x) + 1))^2)), coordinates = TRUE)
}

bias <- function(x) {
  found <- ddst.normunbounded.bias(nrow(x), 4, 400)
  c(mean = found$e.0, sd = found$v.0)
}

# ddst's own p-values and critical values.
as_reported <- function(x, of) {
  found <- switch(of,
    exp = ddst.exp.test(x[, 1], d.n = 3, nr = 400, compute.cv = FALSE),
    evd = ddst.evd.test(x[, 1], d.n = 3, nr = 400, compute.cv = FALSE)
  )
  c(simulated_pvalue = found$p.value, given.resamples = 400)
}
tabulated_pvalue <- function(x) {
  c(simulated_pvalue = unname(ddst.normbounded.test(x[, 1], d.n = 5)$p.value), given.resamples = 2000)
}
critical_value <- function(x) c(cv = unname(ddst.exp.test(x[, 1], d.n = 3, nr = 400)$cv))

# The package's own defaults. Few data sets would show another highest order, or a slightly different c.
defaults <- function(x, of) {
  found <- formals(getExportedValue("ddst", of))
  unlist(list(max_order = c(found[["d.n"]], found[["d.N"]]), c = found[["c"]],
              alpha = if (of == "ddst.normubounded.test") found[["alpha"]]))
}

# The paper's rule, which ddst does not follow: beyond the threshold, the penalty is 2.
switched_penalty <- function(x, penalty, threshold, ...) {
  if (ddst:::cal.unbounded.R(x[, 1], nrow(x)) > threshold) penalty <- 2
  c(smooth_normality_unbounded(x, penalty = penalty, threshold = threshold, ...), penalty = penalty)
}

# The default threshold and penalty are 95% points in normal samples. The 90% and 97.5% points give the slope.
unbounded_constants <- function(x, max_order, resamples) {
  raw <- replicate(resamples, {
    smooth_normality_unbounded(null_sample(x, "normal"), max_order, penalty = 2, threshold = 1, means = 0, sds = 1)
  })
  coordinates <- t(raw[startsWith(rownames(raw), "coordinates"), ])
  # The least penalty under which no later order beats the first.
  least <- apply(scale(coordinates)[, -1]^2, 1, function(later) max(cumsum(later) / seq_along(later)))
  points <- apply(cbind(raw["distance", ], least), 2, quantile, c(0.9, 0.95, 0.975), names = FALSE)
  slopes <- unname(points[3, ] - points[1, ]) / log(4)
  c(threshold = points[[2, 1]], penalty = points[[2, 2]], given.threshold_slope = slopes[1], given.penalty_slope = slopes[2])
}
