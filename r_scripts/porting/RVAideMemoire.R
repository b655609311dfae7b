both <- function(x) list(rows = RVAideMemoire::mqqnorm(x), test = RVAideMemoire::mshapiro.test(x)[c("statistic", "p.value")])
