options(rgl.useNULL = TRUE)

# As a plain list, since its entries have other names than an htest's.
entries <- function(found) unclass(found)[c("statistic", "parameter", "p.value", "cov", "pooled", "means", "logDet", "df")]

boxM <- function(x) list(
  plain = entries(heplots::boxM(x[startsWith(names(x), "y")], x$a)),
  crossed = entries(heplots::boxM(cbind(y1, y2) ~ a * b, x))
)
