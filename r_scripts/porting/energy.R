etest <- function(x) c(energy::mvnorm.etest(x, R = 399)[c("statistic", "p.value")], alone = energy::mvnorm.e(x))
