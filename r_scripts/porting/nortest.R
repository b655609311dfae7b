each <- function(x) {
  tests <- list(ad = nortest::ad.test, cvm = nortest::cvm.test, lillie = nortest::lillie.test, sf = nortest::sf.test)
  lapply(tests, function(test) test(x$y1)[c("statistic", "p.value")])
}
