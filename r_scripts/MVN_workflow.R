# The rest of MVN's workflow, for pymvn.rcompat.

modern <- utils::packageVersion("MVN") >= "6.0"

numbers <- function(column) as.numeric(as.character(column))

descriptives <- function(x) c(value = as.vector(as.matrix(MVN::descriptives(x))))

# The whole call, by two groups of alternate rows, after a transformation.
mvn <- function(x) {
  data <- data.frame(abs(x) + 1, group = rep_len(c("a", "b"), nrow(x)))
  if (modern) {
    found <- MVN::mvn(data, subset = "group", mvn_test = "royston", univariate_test = "SW", transform = "log", tidy = FALSE)
  } else {
    found <- MVN::mvn(data, subset = "group", mvnTest = "royston", univariateTest = "SW", transform = "log")
  }
  c(given.modern = modern, statistic = unname(sapply(found[[1]], `[[`, 2)), pvalue = unname(sapply(found[[1]], `[[`, 3)),
    univariate = as.vector(sapply(found[[2]], function(table) numbers(table$Statistic))),
    value = as.vector(sapply(found[[3]], function(table) as.matrix(table[c("Mean", "25th", "Skew", "Kurtosis")]))))
}

# The robust subset is random, so it goes to the other side, and every step after it is checked exactly.
outliers <- function(x, method) {
  set.seed(1)
  subset <- MASS::cov.mcd(x)$best
  table <- MVN::mv_outlier(x, qqplot = FALSE, method = method, seed = 1)$outlier
  flagged <- as.numeric(table$Observation[table$Outlier == "TRUE"])
  c(given.subset = subset, distance = table$Mahalanobis.Distance[1:3], flagged = length(flagged),
    sum_of_rows = sum(flagged))
}

adjusted_cutoff <- function(distances, p, alpha) {
  MVN::arw_adjustment(cbind(sqrt(distances), matrix(0, length(distances), p - 1)), rep(0, p), diag(p), alpha)$cn
}

# Chi-square quantiles as distances, with the top 15% at one value: where does the cutoff become finite?
cutoff_onset <- function(x, n = nrow(x)) c(onset = sapply(c(2, 5, 10, 11, 20), function(p) {
  ends <- qchisq(c(0.85, 0.999), p)
  for (step in 1:36) {
    distances <- replace(qchisq((1:n - 0.5) / n, p), 1:n > 0.85 * n, mean(ends))
    ends[1 + is.finite(adjusted_cutoff(distances, p, 0.25))] <- mean(ends)
  }
  mean(ends)
}))

# What `assess` prints, on data so small that both sides find the best robust subset.
assessment <- function(x) {
  robust <- MASS::cov.mcd(x, nsamp = 2000)
  # Where rows tie at its edge, MASS can leave one out of the subset.
  stopifnot(length(robust$best) == (nrow(x) + ncol(x) + 1) %/% 2)
  distances <- mahalanobis(x, robust$center, robust$cov)
  cutoffs <- c(qchisq(0.975, ncol(x)), adjusted_cutoff(distances, ncol(x), 0.05))
  described <- MVN::descriptives(x)
  columns <- lapply(seq_len(ncol(x)), function(j) nortest::ad.test(x[, j]))
  c(distance = distances, cutoff = cutoffs, flagged = sapply(cutoffs, function(cutoff) sum(distances > cutoff)),
    described = as.vector(as.matrix(described)), statistic = unname(sapply(columns, `[[`, "statistic")),
    pvalue = sapply(columns, `[[`, "p.value"), rejected = sapply(columns, `[[`, "p.value") <= 0.05,
    transformed = unlist(lapply(list(log, sqrt, function(v) v^2), function(f) f(abs(x[1, ]) + 1))))
}

# Every seventh cell is removed. What mice draws goes to the other side, which tests the completed table.
impute <- function(x, method) {
  holes <- seq(1, length(x), by = 7)
  x[holes] <- NA
  completed <- as.matrix(MVN::impute_missing(x, method = method))
  tested <- MVN::mvn(as.data.frame(x), impute = method, tidy = FALSE)$multivariate_normality
  c(statistic = tested$Statistic, if (method == "mice") c(given.filled = completed[holes]) else c(value = completed[holes[1:3]]))
}
