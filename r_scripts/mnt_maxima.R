# The statistics that are a maximum. The search is ours, since mnt's stops short; every value is mnt's.
source("simulate.R", local = TRUE)
source("whiten.R", local = TRUE)

lengths_of <- function(points) sqrt(colSums(points^2))
on_sphere <- function(points) points / rep(lengths_of(points), each = nrow(points))

# The heights that the search climbs, for whitened rows z and a point in each column of u.
squared_skewness <- function(z, u) colMeans((z %*% u)^3)^2
kurtosis <- function(z, u) colMeans((z %*% u)^4)
curvature <- function(z, u) {
  skewness <- squared_skewness(z, u)
  (colSums((crossprod(z, (z %*% u)^2) / nrow(z))^2) - skewness) / (kurtosis(z, u) - 1 - skewness)
}
characteristic_gap <- function(z, u) {
  Mod(colMeans(exp(1i * z %*% u)) - exp(-colSums(u^2) / 2)) / lengths_of(u)
}

climb <- function(z, height, inside, start, precision = 1e-14) {
  p <- length(start)
  steps <- 1e-5 * cbind(diag(p), -diag(p))
  slope <- function(u) drop(matrix(height(z, inside(u + steps)), p) %*% c(1, -1)) / 2e-5
  at <- function(u) height(z, inside(cbind(u)))
  settings <- list(fnscale = -max(at(start), 1e-10), reltol = precision, maxit = 300)
  inside(cbind(optim(start, at, slope, method = "BFGS", control = settings)$par))
}

# The best of the rows' directions and of random ones, climbed.
highest <- function(z, height, inside, radius, tries = 1000, climbs = 8, ...) {
  random <- matrix(rnorm(tries * ncol(z)), ncol(z))
  towards <- on_sphere(cbind(t(z[rowSums(z^2) > 1e-12, ]), random))
  starts <- inside(towards * rep(radius * runif(ncol(towards), 0.4, 1), each = ncol(z)))
  peaks <- NULL
  left <- order(-height(z, starts))
  while (length(left) && climbs > 0) {
    peaks <- cbind(peaks, climb(z, height, inside, starts[, left[1]], ...))
    # The next start is not on the same slope.
    left <- left[abs(crossprod(towards[, left, drop = FALSE], towards[, left[1]])) < 0.9]
    climbs <- climbs - 1
  }
  peaks[, which.max(height(z, peaks))]
}

objectives <- function(r) list(
  malkovich_afifi_skewness = list(height = squared_skewness, value = function(z, u) mnt::MASkew(z, rbind(u))),
  malkovich_afifi_kurtosis = list(height = kurtosis, value = function(z, u) mnt::MAKurt(z, rbind(u))),
  cox_small = list(height = curvature, value = function(z, u) mnt::CS(z, rbind(u))),
  pudelko = list(
    height = characteristic_gap, radius = r,
    inside = function(u) u * rep(r / pmax(lengths_of(u), r), each = nrow(u)),
    # Rounding must not put a point on the edge outside mnt's ball.
    value = function(z, u) -sqrt(nrow(z)) * mnt:::empchar(u, z, r * (1 + 1e-9))
  )
)
objective <- function(test, r) utils::modifyList(list(inside = on_sphere, radius = 1), objectives(r)[[test]])

# Quick, for the samples of a null.
searched <- function(x, which, r = 2) with(objective(which, r), {
  z <- whiten(x)
  c(maximum = value(z, highest(z, height, inside, radius, tries = 300, climbs = 1, precision = 1e-4)))
})

# `at` is where pymvn reports its maximum, as weights on the centred columns; mnt gives the value there.
# Up to six columns there follow the top of that slope, and the highest peak that a wide search finds.
peak <- function(x, test, at, r = 2) with(objective(test, r), {
  z <- whiten(x)
  colouring <- crossprod(z, x) / nrow(x)
  point <- drop(inside(colouring %*% at))
  if (ncol(x) > 6) return(c(attained = value(z, point)))
  top <- drop(climb(z, height, inside, point))
  weights <- solve(colouring, top)
  if (test != "pudelko") weights <- weights / sqrt(sum(weights^2))
  c(attained = value(z, point), peak = max(value(z, top), value(z, highest(z, height, inside, radius))),
    weight = weights * sign(weights[which.max(abs(weights))]))
})

# The highest peak with no help from pymvn, for tools/measure_maxima.py.
widely_searched <- function(x, test, climbs, r = 2) with(objective(test, r), {
  z <- whiten(x)
  c(peak = value(z, highest(z, height, inside, radius, tries = 200 * climbs, climbs = climbs)))
})
