mult_norm <- function(x) QuantPsyc::mult.norm(x, chicrit = 0.001)
