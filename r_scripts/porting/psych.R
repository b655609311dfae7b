mardia <- function(x) unclass(psych::mardia(x, plot = FALSE))[c(
  "n.obs", "n.var", "b1p", "b2p", "skew", "small.skew", "p.skew", "p.small", "kurtosis", "p.kurt", "d"
)]

before_factoring <- function(x, r = cor(x, use = "pairwise")) list(
  KMO = unclass(psych::KMO(x))[c("MSA", "MSAi", "Image")], of_correlations = psych::KMO(r)$MSA,
  bartlett = psych::cortest.bartlett(x), with_n = psych::cortest.bartlett(r, n = 47)
)

image_covariance <- function(x) psych::KMO(x)$ImCov
