outliers <- function(x, seed) {
  table <- MVN::mv_outlier(x, qqplot = FALSE, method = "quan", seed = seed)$outlier
  seq_len(nrow(x)) %in% as.numeric(table$Observation[table$Outlier == "TRUE"])
}

imputed <- function(x, seed) as.matrix(MVN::impute_missing(x, method = "mice", seed = seed))[is.na(x)]

powers <- function(x, family) unname(car::powerTransform(x, family = family)$lambda)
