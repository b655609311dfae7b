# What crossval calls through rpy2. Users' text arrives as R values and is never parsed.
# It shares an environment with runtime/isolation.R and values.R, out of reach of the scripts that it runs.

.crossval <- new.env()

# One R runs either our adapters or the user's scripts. Returns the version of the R that is really loaded.
crossval_start <- function(adapters) {
  .crossval$adapters <- adapters
  # rpy2 starts R as interactive, which chose these two.
  options(keep.source = FALSE, device = function(...) grDevices::pdf(NULL))
  paste(R.Version()[c("major", "minor")], collapse = ".")
}

# Further libraries, for other versions of a package: the folders in other-versions/ of any library.
crossval_other_libraries <- function() Sys.glob(file.path(.libPaths(), "other-versions", "*"))

crossval_version <- function(package) {
  if (package == "R") return(as.character(getRversion()))
  if (!nzchar(system.file(package = package))) return("")
  utils::packageDescription(package)$Version
}

crossval_location <- function(package) dirname(system.file(package = package))

# "" if the package loads, else why not.
crossval_load <- function(package) {
  tryCatch({
    suppressMessages(suppressWarnings(loadNamespace(package)))
    ""
  }, error = function(e) gsub("\\s+", " ", conditionMessage(e)))
}

# What is wrong with the library that is first on the path, or "". In a library that has reference packages,
# only those need to load.
crossval_library_error <- function(library, adapters) {
  packages <- basename(dirname(list.files(list.dirs(library, recursive = FALSE), "^DESCRIPTION$", full.names = TRUE)))
  if (!length(packages)) return("holds no R package")
  references <- intersect(packages, adapter_packages(adapters))
  for (package in if (length(references)) references else packages) {
    installed <- file.exists(file.path(library, package, "Meta", "package.rds"))
    error <- if (installed) crossval_load(package) else "it is a source folder, not an installed package"
    if (nzchar(error)) return(sprintf("holds %s, which does not load: %s", package, error))
  }
  ""
}

.crossval_script <- function(script, stamp) {
  key <- paste(stamp, script)
  if (is.null(.crossval[[key]])) .crossval[[key]] <- load_script(script, .crossval$adapters)
  .crossval[[key]]
}

.crossval_run <- function(script, stamp, name, seed, x, arguments) {
  loaded <- .crossval_script(script, stamp)
  call_seeded(script_function(loaded, script, name), loaded, seed, x, arguments)
}

crossval_defined <- function(script, stamp, name) {
  tryCatch({
    script_function(.crossval_script(script, stamp), script, name)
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
.crossval_guarded <- function(work, content = as.double) {
  warned <- character()
  value <- tryCatch(
    withCallingHandlers(work(), warning = function(w) {
      warned <<- union(warned, conditionMessage(w))
      invokeRestart("muffleWarning")
    }, message = function(m) invokeRestart("muffleMessage")),
    error = identity
  )
  if (inherits(value, "error")) return(list(character(), numeric(), warned, conditionMessage(value)))
  list(as.character(names(value)), content(value), warned, character())
}

# One answer for each matrix of an n by p by count array.
crossval_call <- function(script, stamp, name, arguments, seeds, values, shape) {
  size <- shape[1] * shape[2]
  lapply(seq_len(shape[3]), function(i) .crossval_guarded(function() {
    x <- matrix(values[(i - 1) * size + seq_len(size)], shape[1], shape[2])
    .crossval_numbers(.crossval_run(script, stamp, name, seeds[i], x, arguments))
  }))
}

# What a package sets as it loads must stay, since it loads only once.
.keeping_options <- function(work) {
  before <- options()
  loaded <- loadedNamespaces()
  on.exit({
    added <- if (setequal(loaded, loadedNamespaces())) setdiff(names(options()), names(before))
    changed <- before[!mapply(identical, before, options()[names(before)])]
    options(c(changed, structure(vector("list", length(added)), names = added)))
  })
  work
}

# Otherwise an answer would depend on the tests that ran before it.
.leaving_no_trace <- function(work) {
  attached <- search()
  collation <- Sys.getlocale("LC_COLLATE")
  zone <- Sys.getenv("TZ", NA)
  on.exit({
    for (name in setdiff(search(), attached)) suppressWarnings(detach(name, character.only = TRUE, force = TRUE))
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    Sys.setlocale("LC_COLLATE", collation)
    if (is.na(zone)) Sys.unsetenv("TZ") else Sys.setenv(TZ = zone)
  })
  .keeping_options(work)
}

# A script, and the options that it sets, which hold for its own functions alone.
.crossval_own_script <- function(script, stamp) {
  key <- paste("own", stamp, script)
  if (is.null(.crossval[[key]])) .crossval[[key]] <- .keeping_options({
    before <- options()
    loaded <- load_script(script, .crossval$adapters)
    list(loaded = loaded, options = options()[!mapply(identical, options(), before[names(options())])])
  })
  .crossval[[key]]
}

# Whatever a function returns for any value. With `code`, there is no script but for its folder.
crossval_value <- function(script, stamp, name, code, arguments, x) {
  .crossval_guarded(content = identity, function() {
    arguments <- from_python(arguments)
    if (length(code)) return(.leaving_no_trace(to_python(call_code(code, dirname(script), from_python(x), arguments))))
    own <- .crossval_own_script(script, stamp)
    .keeping_options({
      options(own$options)
      to_python(call_seeded(script_function(own$loaded, script, name), own$loaded, 1, from_python(x), arguments))
    })
  })
}

# Saves a value as R gets it. Returns "", or why it could not.
crossval_save <- function(value, file) {
  tryCatch({
    saveRDS(from_python(value), file, version = 2)
    ""
  }, error = conditionMessage)
}

# One n by p matrix from a sampler f(n, p, ...) for each seed.
crossval_draw <- function(script, stamp, name, arguments, seeds, shape) {
  lapply(seeds, function(seed) .crossval_guarded(function() {
    x <- as.matrix(.crossval_run(script, stamp, name, seed, NULL, c(as.list(shape), arguments)))
    if (!is.numeric(x) || any(dim(x) != shape)) stop("the sampler must return a numeric n by p matrix")
    x
  }))
}
