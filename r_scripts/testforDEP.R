suppressPackageStartupMessages(library(testforDEP))

# testforDEP always simulates; 100 is the fewest samples that it accepts.
rank_independence <- function(x, variant = "ts2") {
  c(statistic = as.vector(testforDEP(x[, 1], x[, 2], test = toupper(variant), num.MC = 100)@TS))
}
