normality_test <- function(x) {
  found <- vars::normality.test(vars::VAR(x, p = 1), multivariate.only = FALSE)
  lapply(found[c("jb.uni", "jb.mul")], lapply, function(test) lapply(test[c("statistic", "parameter", "p.value")], as.vector))
}
