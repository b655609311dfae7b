base_calls <- function(x, y = x[startsWith(names(x), "y")]) list(
  shapiro = shapiro.test(x$y1), bartlett = bartlett.test(y1 ~ a, x), of_columns = bartlett.test(y),
  mahalanobis = unname(mahalanobis(y, colMeans(y, na.rm = TRUE), cov(y, use = "complete.obs")))
)
