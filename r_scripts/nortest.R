# Each returns the statistics of all columns, then their p-values.
by_column <- function(test) function(x) {
  found <- lapply(seq_len(ncol(x)), function(j) test(x[, j]))
  c(statistic = unname(sapply(found, `[[`, "statistic")), pvalue = sapply(found, `[[`, "p.value"))
}

shapiro_wilk <- by_column(stats::shapiro.test)
shapiro_francia <- by_column(nortest::sf.test)
anderson_darling <- by_column(nortest::ad.test)
cramer_von_mises <- by_column(nortest::cvm.test)
lilliefors <- by_column(nortest::lillie.test)
