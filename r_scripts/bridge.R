# What crossval calls through rpy2. Users' text arrives as R values and is never parsed.

.crossval_scripts <- new.env()

crossval_library <- function(path) .libPaths(c(path, .libPaths()))

# Further libraries, for other versions of a package: the folders in other-versions/ of any library.
crossval_other_libraries <- function() Sys.glob(file.path(.libPaths(), "other-versions", "*"))

crossval_version <- function(package) {
  if (package == "R") return(as.character(getRversion()))
  if (!nzchar(system.file(package = package))) return("")
  utils::packageDescription(package)$Version
}

# "" if the package loads, else why not.
crossval_load <- function(package) {
  tryCatch({
    suppressMessages(suppressWarnings(loadNamespace(package)))
    ""
  }, error = conditionMessage)
}

.crossval_function <- function(script, stamp, name) {
  key <- paste(stamp, script)
  if (is.null(.crossval_scripts[[key]])) {
    loaded <- new.env(parent = globalenv())
    suppressMessages(sys.source(script, loaded, chdir = TRUE))
    .crossval_scripts[[key]] <- loaded
  }
  found <- get0(name, .crossval_scripts[[key]], mode = "function", inherits = FALSE)
  if (is.null(found)) stop(sprintf("%s defines no function '%s'", basename(script), name))
  found
}

crossval_defined <- function(script, stamp, name) {
  tryCatch({
    .crossval_function(script, stamp, name)
    ""
  }, error = conditionMessage)
}

.crossval_numbers <- function(value) {
  if (inherits(value, "htest")) value <- list(statistic = unname(value$statistic), pvalue = value$p.value)
  value <- unlist(value)
  if (!length(value) || !(is.numeric(value) || is.logical(value))) {
    stop("the function must return numbers: one, a named vector, a named list or an htest")
  }
  if (is.null(names(value))) names(value) <- if (length(value) == 1) "statistic" else seq_along(value)
  if (anyDuplicated(names(value))) stop("the function returns two numbers under one name")
  value
}

# Runs `work` and returns list(names, numbers, warnings, error), whatever happens.
.crossval_guarded <- function(work) {
  warned <- character()
  value <- tryCatch(
    withCallingHandlers(work(), warning = function(w) {
      warned <<- union(warned, conditionMessage(w))
      invokeRestart("muffleWarning")
    }, message = function(m) invokeRestart("muffleMessage")),
    error = identity
  )
  if (inherits(value, "error")) return(list(character(), numeric(), warned, conditionMessage(value)))
  list(as.character(names(value)), as.double(value), warned, character())
}

# One answer for each matrix of an n by p by count array.
crossval_call <- function(script, stamp, name, arguments, seeds, values, shape) {
  size <- shape[1] * shape[2]
  lapply(seq_len(shape[3]), function(i) .crossval_guarded(function() {
    f <- .crossval_function(script, stamp, name)
    x <- matrix(values[(i - 1) * size + seq_len(size)], shape[1], shape[2])
    set.seed(seeds[i])
    .crossval_numbers(do.call(f, c(list(quote(x)), arguments)))
  }))
}

# One n by p matrix from a sampler f(n, p, ...) for each seed.
crossval_draw <- function(script, stamp, name, arguments, seeds, shape) {
  lapply(seeds, function(seed) .crossval_guarded(function() {
    f <- .crossval_function(script, stamp, name)
    set.seed(seed)
    x <- as.matrix(do.call(f, c(as.list(shape), arguments)))
    if (!is.numeric(x) || any(dim(x) != shape)) stop("the sampler must return a numeric n by p matrix")
    x
  }))
}
