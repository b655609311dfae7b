# Our own R code for the two tests in which testforDEP breaks ties by the order of the rows.

einmahl_mckeague <- function(x, n = nrow(x)) {
  ratio <- Vectorize(function(a, b) {
    left <- cbind(x[, 1] <= a, x[, 1] > a)
    below <- cbind(x[, 2] <= b, x[, 2] > b)
    observed <- crossprod(left, below)
    expected <- outer(colSums(left), colSums(below)) / n
    2 * sum((observed * log(observed / expected))[observed > 0])
  })
  c(statistic = mean(outer(x[, 1], x[, 2], ratio)))
}

vexler_tsai_hutson <- function(x, n = nrow(x), m = floor(n^0.8 / 2 + 0.5)) {
  ranks <- apply(x, 2, rank)
  low <- pmax(ranks - m, 1)
  high <- pmin(ranks + m, n)
  inside <- function(j, k) {
    (ranks[, k] > low[j, k] & ranks[, k] < high[j, k]) + (ranks[, k] %in% c(low[j, k], high[j, k])) / 2
  }
  shares <- sapply(1:n, function(j) mean(inside(j, 1) * inside(j, 2)))
  c(statistic = sum(log(n^0.2 * (shares + n^-0.45) / ((high[, 1] - low[, 1]) / n))), half_window = m)
}
