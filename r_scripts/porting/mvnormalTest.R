# Its numbers come as factors and as text.
mardia <- function(x) lapply(list(by_n = TRUE, by_n_less_1 = FALSE), function(std) {
  found <- mvnormalTest::mardia(x, std)
  lapply(list(mv.test = found$mv.test, uv.shapiro = as.data.frame(unclass(found$uv.shapiro))), function(table) {
    table[] <- lapply(table, function(column) type.convert(as.character(column), as.is = TRUE))
    table
  })
})
