# R's side of the benchmarks, by its fastest public route. Each returns the seconds taken, and an answer.

timed <- function(work, repeats = 1) {
  work()
  seconds <- system.time(for (i in seq_len(repeats)) answer <- work(), gcFirst = TRUE)[["elapsed"]]
  c(seconds = seconds / repeats, answer = unname(answer))
}

tests <- list(mardia = MVN::mardia, henze_zirkler = MVN::hz, royston = MVN::royston)

study <- function(x, repeats) {
  found <- timed(function() {
    drawn <- matrix(rnorm(length(x)), nrow(x))
    for (test in tests) test(drawn)$p.value
    0
  }, repeats)
  c(found["seconds"], answer = tests$mardia(x)$Statistic[1] + tests$henze_zirkler(x)$Statistic + tests$royston(x)$Statistic)
}

bootstrap <- function(x, test, resamples) {
  timed(function() tests[[test]](x, bootstrap = TRUE, B = resamples)$Statistic[1])
}

once <- function(x, test) {
  seconds <- system.time(answer <- if (test == "energy") energy::mvnorm.e(x) else tests[[test]](x)$Statistic[1])
  c(seconds = seconds[["elapsed"]], answer = answer)
}

# As Vexler gives it, for two columns.
vexler <- function(x, repeats) {
  suppressPackageStartupMessages({ library(ddst); library(testforDEP) })
  timed(function() {
    centred <- sweep(x, 2, colMeans(x))
    parts <- eigen(crossprod(centred) / nrow(x), symmetric = TRUE)
    z <- centred %*% parts$vectors %*% (t(parts$vectors) / sqrt(parts$values))
    ddst.uniform.test(pchisq(rowSums(z^2), 2), compute.p = FALSE, compute.cv = FALSE)$statistic +
      as.vector(testforDEP(z[, 1], z[, 2], test = "TS2", num.MC = 100)@TS)
  }, repeats)
}

on_openblas <- function(x) grepl("openblas", La_library())
