boxM <- function(x) {
  unclass(biotools::boxM(x[startsWith(names(x), "y")], x$a))[c("statistic", "parameter", "p.value", "cov", "pooled", "logDet")]
}
