# Rows whitened by the symmetric root of the covariance with divisor n.
whiten <- function(x) {
  centred <- sweep(x, 2, colMeans(x))
  parts <- svd(centred / sqrt(nrow(x)))
  root <- parts$v %*% (t(parts$v) / parts$d)
  # Row by row, so that equal rows stay equal and keep their tied ranks.
  matrix(apply(centred, 1, function(row) colSums(row * root)), nrow(x), byrow = TRUE)
}
