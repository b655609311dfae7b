# Our own R code for equal_covariances and the conventional screen. Rows go to three groups in turn.

box <- function(x, group, df = tabulate(group) - 1, p = ncol(x), k = length(df)) {
  each <- lapply(seq_len(k), function(g) cov(x[group == g, , drop = FALSE]))
  pooled <- Reduce(`+`, Map(`*`, each, df)) / sum(df)
  logs <- sapply(each, function(s) determinant(s)$modulus)
  list(m = sum(df) * determinant(pooled)$modulus[[1]] - sum(df * logs), logs = logs, each = each, pooled = pooled)
}

equal_covariances <- function(x, group = rep_len(1:3, nrow(x)), p = ncol(x), df = tabulate(group) - 1) {
  found <- box(x, group)
  statistic <- found$m * (1 - (2 * p^2 + 3 * p - 1) / (12 * (p + 1)) * (sum(1 / df) - 1 / sum(df)))
  rest <- lapply(1:3, function(g) (sum(df) * found$pooled - df[g] * found$each[[g]]) / sum(df[-g]))
  g <- which.max(sapply(1:3, function(g) -df[g] * found$logs[g] - sum(df[-g]) * log(det(rest[[g]]))))
  shown <- lapply(list(found$each[[g]], rest[[g]]), function(s) `diag<-`(cov2cor(s), diag(s)))
  scores <- lapply(shown, function(s) `diag<-`(atanh(`diag<-`(s, 0)), log(diag(s)) / sqrt(2)))
  largest <- which.max(abs(scores[[1]] - scores[[2]]))
  c(statistic = statistic, pvalue = pchisq(statistic, p * (p + 1), lower.tail = FALSE), m = found$m,
    log_determinant = found$logs, group = g, in_group = shown[[1]][largest], in_others = shown[[2]][largest])
}

# Residuals about the groups' means serve here, where the data are close to normal and the groups large.
permuted <- function(x, resamples, group = rep_len(1:3, nrow(x))) {
  residuals <- qr.resid(qr(diag(3)[group, ]), x)
  beyond <- replicate(resamples, box(residuals, sample(group))$m) >= box(x, group)$m
  c(simulated_pvalue = mean(beyond), given.resamples = resamples)
}

screen <- function(x, distances = mahalanobis(x, colMeans(x), cov(x)), far = order(-distances)[1:3]) {
  c(distance = distances[far], pvalue = pchisq(distances[far], ncol(x), lower.tail = FALSE),
    cutoff = qchisq(0.999, ncol(x)), flagged = sum(distances > qchisq(0.999, ncol(x))))
}
