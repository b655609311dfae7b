both <- function(x) list(skew = semTools::mardiaSkew(x), kurtosis = semTools::mardiaKurtosis(x))
