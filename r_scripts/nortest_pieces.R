# nortest's p-values are formulas in pieces. Few data sets fall near a joint, so these are made to.

skewed_scores <- function(n, skew) expm1(skew * qnorm((1:n - 0.5) / n))

# For each joint, the p-values of samples whose modified statistic is 0.2% below it and 0.2% above.
beside_joints <- function(test, factor, joints) function(x, n = nrow(x)) {
  found <- function(skew) suppressWarnings(test(skewed_scores(n, skew)))
  skews <- sapply(outer(c(0.998, 1.002), joints), function(target) {
    uniroot(function(skew) factor(n) * found(skew)$statistic - target, c(0.001, 3), tol = 1e-8)$root
  })
  # In logarithms, since a p-value at its floor is too small to show an error.
  c(log_pvalue = sapply(skews, function(skew) log(found(skew)$p.value)), given.skew = skews)
}

anderson_darling <- beside_joints(nortest::ad.test, function(n) 1 + 0.75 / n + 2.25 / n^2, c(0.2, 0.34, 0.6, 10))
cramer_von_mises <- beside_joints(nortest::cvm.test, function(n) 1 + 0.5 / n, c(0.0275, 0.051, 0.092, 1.1))
lilliefors <- beside_joints(nortest::lillie.test, function(n) sqrt(n) - 0.01 + 0.85 / sqrt(n), c(0.302, 0.5))
