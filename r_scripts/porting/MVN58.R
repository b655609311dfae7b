# Its numbers come as factors and as padded text.
plain <- function(part) {
  if (!is.data.frame(part)) return(if (is.list(part)) lapply(part, plain) else part)
  part[] <- lapply(part, function(column) {
    if (is.numeric(column)) return(as.vector(column))
    type.convert(sub("<0.001", "0", trimws(as.character(column))), as.is = TRUE)
  })
  part
}

mvn <- function(x, ...) plain(MVN::mvn(x, ...))

outliers <- function(x) {
  found <- plain(MVN::mvn(x, multivariateOutlierMethod = "adj", showOutliers = TRUE, showNewData = TRUE))
  c(as.list(found$multivariateOutliers), kept = list(row.names(found$newData)))
}
