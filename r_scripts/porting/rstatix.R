# The data have the columns y1, y2, ..., and then the factors a and b.
responses <- function(x) x[startsWith(names(x), "y")]

box_m <- function(x) rstatix::box_m(responses(x), x$a)
mahalanobis_distance <- function(x) list(
  all = rstatix::mahalanobis_distance(x)[c("mahal.dist", "is.outlier")],
  grouped = rstatix::mahalanobis_distance(rstatix::group_by(x, a), y1, y2)$mahal.dist,
  within = rstatix::doo(rstatix::group_by(x[c("a", "y1", "y2")], a), rstatix::mahalanobis_distance)
)

by_column <- function(x, grouped = rstatix::group_by(x, b, a)) list(
  shapiro = rstatix::shapiro_test(x, y2, y1), grouped_shapiro = rstatix::shapiro_test(grouped, y1, y2),
  of_vector = rstatix::shapiro_test(x$y1)[-1], mshapiro = rstatix::mshapiro_test(responses(x)),
  levene = rstatix::levene_test(x, y1 ~ a * b), by_mean = rstatix::levene_test(x, y2 ~ a, center = mean),
  grouped_levene = rstatix::levene_test(rstatix::group_by(x, b), y1 ~ a),
  outliers = rstatix::identify_outliers(x, y1), grouped_outliers = rstatix::identify_outliers(grouped, y2)
)
