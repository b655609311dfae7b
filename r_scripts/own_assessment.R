# Our own R code for the parts of `assess` that MVN lacks.
source("whiten.R", local = TRUE)

# Mardia's measures against their means in normal samples, with intervals from leaving out each row.
# Each gives its estimate, both ends, and its value for a normal law.
effect_sizes <- function(x, n = nrow(x), p = ncol(x)) {
  measures <- function(y, m = nrow(y), z = whiten(y)) c(
    mean(tcrossprod(z)^3) - p * (p + 2) * ((m + 1) * (p + 1) - 6) / ((m + 1) * (m + 3)),
    log(mean(rowSums(z^2)^2) / (p * (p + 2) * (m - 1) / (m + 1)))
  )
  whole <- measures(x)
  without <- sapply(1:n, function(i) measures(x[-i, ]))
  t <- qt(0.975, n - 1)
  intervals <- sapply(1:2, function(k) {
    pseudo <- n * whole[k] - (n - 1) * without[k, ]
    shift <- mean(scale(pseudo)^3) * (2 * t^2 + 1) / (6 * n)
    ends <- mean(pseudo) + sd(pseudo) * c(shift - t / sqrt(n), max(shift, 0) + 2.5 * t / sqrt(n))
    c(whole[k], min(ends[1], whole[k], without[k, ]), max(ends[2], whole[k]), 0)
  })
  # Under heavy tails the skewness reaches further down. There, and in a small table, the kurtosis has no bound.
  error <- sqrt(8 / (n * p * (p + 2)))
  heavy <- whole[2] > 1.5 * error && (error > 0.09 || intervals[3, 2] - whole[2] > 0.08)
  if (heavy) intervals[2, 1] <- intervals[2, 1] - max(0, mean(rowSums(whiten(x)^2)^3) - p * (p + 2) * (p + 4)) / n
  if (heavy || error > 0.09) intervals[3, 2] <- Inf
  c(skewness = pmax(intervals[, 1], 0), kurtosis = pmax(exp(intervals[, 2]), p / (p + 2)))
}

# Three looks at lag 1, with the moments of Durbin and Watson (1950). Sorted columns are regressed out.
serial_check <- function(x, n = nrow(x)) {
  sorted <- apply(x, 2, function(column) !is.unsorted(column) || !is.unsorted(-column))
  model <- qr(cbind(1, x[, sorted, drop = FALSE]))
  x <- qr.resid(model, x[, !sorted, drop = FALSE])
  p <- ncol(x)
  df <- n - model$rank
  lag <- qr.resid(model, diag(n)) %*% (abs(outer(1:n, 1:n, "-")) == 1) / 2
  centre <- sum(diag(lag)) / df
  variance <- sum(diag(lag %*% lag)) / df - centre^2
  at_lag_one <- function(y) apply(y, 2, function(column) acf(column, 1, plot = FALSE)$acf[2]) - centre
  worst <- at_lag_one(x)[which.max(abs(at_lag_one(x)))]
  spells <- at_lag_one(cbind(rank(rowSums(whiten(x)^2)))) + centre + 1 / n
  pvalues <- c(
    2 * p * pnorm(-abs(worst) / sqrt(2 * variance / (df + 2))),
    2 * pnorm(-abs(sum(at_lag_one(whiten(x)))) / sqrt(2 * variance * p * (df - p) / ((df - 1) * (df + 2)))),
    pnorm(-spells * sqrt(n))
  )
  # The third look is left out where the regression distorts the sizes of the residuals.
  if (model$rank - 1 > 0.03 * n || max(hat(model)) - 1 / n > 0.15) pvalues <- pvalues[1:2]
  c(correlation = if (which.min(pvalues) == 3 && spells > abs(worst)) spells else worst,
    pvalue = min(1, length(pvalues) * pvalues))
}

# Little (1988), with every seventh cell removed.
little_test <- function(x, n = nrow(x), p = ncol(x)) {
  x[seq(1, length(x), by = 7)] <- NA
  centre <- colMeans(x, na.rm = TRUE)
  covariance <- diag(apply(x, 2, var, na.rm = TRUE))
  for (step in 1:60) {
    filled <- x
    left <- matrix(0, p, p)
    for (i in which(!complete.cases(x))) {
      gone <- is.na(x[i, ])
      slopes <- covariance[gone, !gone, drop = FALSE] %*% solve(covariance[!gone, !gone])
      filled[i, gone] <- centre[gone] + slopes %*% (x[i, !gone] - centre[!gone])
      left[gone, gone] <- left[gone, gone] + covariance[gone, gone] - slopes %*% covariance[!gone, gone]
    }
    centre <- colMeans(filled)
    covariance <- (crossprod(sweep(filled, 2, centre)) + left) / n
  }
  patterns <- sapply(split(1:n, apply(is.na(x), 1, toString)), function(rows) {
    seen <- !is.na(x[rows[1], ])
    means <- colMeans(x[rows, seen, drop = FALSE])
    c(length(rows) * mahalanobis(means, centre[seen], covariance[seen, seen]), sum(seen))
  })
  statistic <- sum(patterns[1, ])
  c(statistic = statistic, pvalue = pchisq(statistic, sum(patterns[2, ]) - p, lower.tail = FALSE))
}

# Each row against the fit of those that are not flagged, by the beta and F laws, and then the step-up rule
# at four fifths of 5%. The search for rows that mask one another is not repeated here.
calibrated_outliers <- function(x, aside = logical(n), n = nrow(x), p = ncol(x)) {
  kept <- !aside
  repeat {
    m <- sum(kept)
    distances <- mahalanobis(x, colMeans(x[kept, ]), cov(x[kept, ]))
    inside <- (m - 1)^2 / m
    outside <- (m + 1) * (m - 1) * p / (m * (m - p))
    pvalues <- ifelse(kept, pbeta(distances / inside, p / 2, (m - p - 1) / 2, lower.tail = FALSE),
                      pf(distances / outside, p, m - p, lower.tail = FALSE))
    flagged <- p.adjust(pvalues, "BH") <= 0.04
    new <- flagged & kept
    if (!any(new)) break
    kept[new & distances >= max(distances[new]) / 2] <- FALSE
  }
  level <- 1 - 0.04 * max(1, sum(flagged)) / n
  cutoffs <- ifelse(kept, inside * qbeta(level, p / 2, (m - p - 1) / 2), outside * qf(level, p, m - p))
  rows <- order(-distances)[c(1:4, n)]
  c(distance = distances[rows], pvalue = pvalues[rows], cutoff = cutoffs[rows],
    classical_distance = mahalanobis(x, colMeans(x), cov(x))[rows], flagged = sum(flagged))
}

# Where rows mask one another, R takes over from the rows that pymvn has set aside.
calibrated_outliers_given <- function(x, aside) calibrated_outliers(x, aside)

# Mardia's skewness after the transformations that `assess` would advise, for 20 or more rows without rounding;
# -1 if there are none.
remedy <- function(x, n = nrow(x), p = ncol(x)) {
  ladder <- function(v) {
    if (min(v) > 0) return(list(log = log(v), root = sqrt(v), reciprocal = -1 / v, square = v^2))
    spread <- function(power) var(car::yjPower(v, power, jacobian.adjusted = TRUE))
    list(power = car::yjPower(v, round(optimize(spread, c(-5, 5))$minimum, 1)))
  }
  advised <- x
  logs <- optional <- logical(p)
  for (j in 1:p) {
    plain <- nortest::ad.test(x[, j])
    if (plain$p.value > 0.05) {
      optional[j] <- min(x[, j]) > 0 && nortest::ad.test(log(x[, j]))$statistic < plain$statistic
      next
    }
    steps <- ladder(x[, j])
    tried <- lapply(steps, nortest::ad.test)
    how <- if (isTRUE(tried$log$p.value > 0.05)) "log" else names(tried)[which.min(sapply(tried, `[[`, "statistic"))]
    gain <- plain$statistic / tried[[how]]$statistic
    if ((how == "log" || p * plain$p.value <= 0.05) && gain > if (tried[[how]]$p.value > 0.01) 1.5 else 4) {
      advised[, j] <- steps[[how]]
      logs[j] <- how == "log"
    }
  }
  if (2 * sum(logs) >= p) advised[, optional] <- log(x[, optional])
  skewness <- function(y) sum(tcrossprod(whiten(y))^3) / (6 * n)
  rejected <- pchisq(skewness(x), choose(p + 2, 3), lower.tail = FALSE) <= 0.05
  c(statistic = if (rejected && !identical(advised, x)) skewness(advised) else -1)
}

# What iterative imputation should draw from, with every seventh cell removed and at most one in a row:
# each column's regression on the others.
iterative_imputation <- function(x) {
  x[seq(1, length(x), by = 7)] <- NA
  fits <- lapply(seq_len(ncol(x)), function(j) lm(x[, j] ~ x[, -j]))
  expected <- lapply(seq_len(ncol(x)), function(j) drop(cbind(1, x[is.na(x[, j]), -j]) %*% coef(fits[[j]])))
  c(mean = sapply(expected, mean), sd = sapply(fits, sigma), given.expected = unlist(expected))
}
