# Real data from R's datasets package, as the shape followed by the columns.

real_data <- function(x, name) {
  iris <- datasets::iris
  table <- switch(name,
    iris_setosa = iris[iris$Species == "setosa", 1:4],
    iris_versicolor = iris[iris$Species == "versicolor", 1:4],
    iris_virginica = iris[iris$Species == "virginica", 1:4],
    mtcars = datasets::mtcars[c("mpg", "disp", "hp", "drat", "wt", "qsec")],
    get(name, "package:datasets")
  )
  c(dim(table), as.matrix(table), use.names = FALSE)
}
