# MVN 6 exports each test; MVN 5 has only mvn(), and returns some numbers as factors.
source("simulate.R", local = TRUE)

modern <- utils::packageVersion("MVN") >= "6.0"

run <- function(x, new_name, old_name, ddof = NULL, ...) {
  if (modern) {
    divisor <- if (!is.null(ddof)) list(use_population = ddof == 0)
    table <- do.call(getExportedValue("MVN", new_name), c(list(x), divisor, list(...)))
    return(table[c("Statistic", "p.value")])
  }
  table <- MVN::mvn(as.data.frame(x), mvnTest = old_name, covariance = !isTRUE(ddof == 1), desc = FALSE,
                    univariateTest = "SW", R = 1)$multivariateNormality
  numbers <- function(column) if (is.factor(column)) as.numeric(as.character(column)) else column
  data.frame(numbers(table[[2]]), numbers(table[["p value"]]))
}

row_of <- function(table, row = 1) c(statistic = table[row, 1], pvalue = table[row, 2])

mardia_skewness <- function(x, ddof = 0) row_of(run(x, "mardia", "mardia", ddof), 1)
mardia_kurtosis <- function(x, ddof = 0) row_of(run(x, "mardia", "mardia", ddof), 2)

# MVN gives the two parts; the rule that joins them is ours.
mardia <- function(x, combine = "bonferroni", ddof = 0) {
  parts <- run(x, "mardia", "mardia", ddof)[1:2, ]
  c(skewness = parts[1, 1], kurtosis = parts[2, 1],
    pvalue = min(1, min(parts[, 2]) * if (combine == "either") 1 else 2))
}
mardia_parts <- function(x) {
  pvalues <- run(x, "mardia", "mardia", 0)[1:2, 2]
  c(statistic = min(pvalues), skewness_pvalue = pvalues[1], kurtosis_pvalue = pvalues[2])
}

henze_zirkler <- function(x, ddof = 0) row_of(run(x, "hz", "hz", ddof))
henze_wagner <- function(x, ddof = 0) row_of(run(x, "hw", NULL, ddof))
royston <- function(x) row_of(run(x, "royston", "royston"))
energy <- function(x) row_of(run(x, "energy", "energy", B = 0))["statistic"]

doornik_hansen_uncentred <- function(x) row_of(run(x, "doornik_hansen", "dh"))

# MVN subtracts the column means down the rows, which does no harm once they are zero.
doornik_hansen <- function(x) doornik_hansen_uncentred(sweep(x, 2, colMeans(x)))

# What pymvn's simulations, which may sum in float32, should come near to.
in_single_precision <- function(x, of) get(of, mode = "function")(x)["statistic"]
