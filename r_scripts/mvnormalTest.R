source("shadow.R", local = TRUE)

# mvnTest() rounds to four digits, and simulates bounds for the kurtosis. Here it gets no rounding, and
# bounds on its kurtosis score that go back, as bounds on b2, to the other side.
zhou_shao <- function(x) {
  n <- nrow(x)
  limit <- ncol(x) * (ncol(x) + 2)
  scores <- c(-2, 3)
  test <- shadowed(mvnormalTest::mvnTest, round = function(value, digits) value, Dsn_MK = function(...) scores)
  found <- test(x, B = 1, pct = c(0, 1))
  c(statistic = as.numeric(found$mv.test[["Tn"]]),
    given.bound = limit * (n - 1) / (n + 1) + scores * sqrt(8 * limit / n))
}
