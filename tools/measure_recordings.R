bootstrap_pvalue <- function(x) {
  c(pvalue = discnorm::bootTest(as.data.frame(x), B = 99, verbose = FALSE))
}
