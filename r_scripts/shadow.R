# A package's own function, run with some of the names that it uses bound to something else.
shadowed <- function(f, ...) {
  environment(f) <- list2env(list(...), parent = environment(f))
  f
}
