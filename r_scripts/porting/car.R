leveneTest <- function(x) list(
  plain = car::leveneTest(x$y1, x$a), crossed = car::leveneTest(abs(y2) ~ a * b, x, center = "mean"),
  trimmed = car::leveneTest(x$y1, x$a, center = mean, trim = 0.1)
)
