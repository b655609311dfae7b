# The power of Vexler's own R recipe on his design A1, at n = 100 and his printed 5% point, with no Python.
suppressMessages({ library(ddst); library(testforDEP) })
set.seed(1)
n <- 100
statistics <- replicate(10000, {
  first <- rnorm(n)
  second <- abs(rnorm(n))
  x <- scale(cbind(first, ifelse(first >= 0, second, -second)), scale = FALSE)
  parts <- eigen(crossprod(x) / n)
  z <- x %*% parts$vectors %*% diag(parts$values^-0.5) %*% t(parts$vectors)
  ddst.uniform.test(pchisq(rowSums(z^2), 2), compute.p = FALSE, compute.cv = FALSE)$statistic +
    as.vector(testforDEP(z[, 1], z[, 2], test = "TS2", num.MC = 100)@TS)
})
cat(mean(statistics > 5.8645), "\n")
