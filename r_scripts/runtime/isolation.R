# Keeps the user's workspace, profile and attached packages out of R's answers.
# Load this into an environment whose parent is baseenv(), so that it sees none of them either.

# crossval/r/locate.py has the same rule, for the time before there is an R.
crossval_home <- function() {
  named <- Sys.getenv(c("CROSSVAL_HOME", "XDG_DATA_HOME", "LOCALAPPDATA"))
  places <- c(named[1], file.path(c(named[-1], "~/.local/share"), "crossval"))
  home <- path.expand(places[c(nzchar(named), TRUE)][[1]])
  if (grepl("^([A-Za-z]:)?[/\\\\]", home)) home else file.path(getwd(), home)
}

r_series <- function() paste(getRversion()[, 1:2])

# What the user lacked goes behind their libraries, so that a version they install or pin later is the one
# used. Only a package whose copy in their libraries did not serve goes ahead.
own_libraries <- function() {
  library <- file.path(crossval_home(), "library", paste("R", r_series(), R.version$platform, sep = "-"))
  c(ahead = file.path(library, "_ahead"), behind = library)
}

library_path <- function() unname(c(own_libraries()["ahead"], .libPaths(), own_libraries()["behind"]))

# The variables under which an R, and any R that it starts, has these libraries and reads no start-up file.
clean_variables <- function(libraries = library_path()) {
  c(R_LIBS = paste(libraries, collapse = .Platform$path.sep), R_LIBS_USER = "NULL", R_LIBS_SITE = "NULL",
    R_PROFILE = nullfile(), R_PROFILE_USER = nullfile(), R_ENVIRON = nullfile(), R_ENVIRON_USER = nullfile(),
    R_DEFAULT_PACKAGES = "", R_SCRIPT_DEFAULT_PACKAGES = "", R_TESTS = "")
}

# Runs a profile as R would, but outlives its failure. Returns the failure, or "".
read_profile <- function(file) {
  tryCatch({
    eval(parse(file, keep.source = FALSE), globalenv())
    get0(".First", globalenv(), "function", inherits = FALSE, ifnotfound = list)()
    ""
  }, error = function(e) sprintf("the R profile %s fails: %s", file, conditionMessage(e)))
}

# Rscript has run the profile before a script's first line, and what a profile does cannot be undone. So the
# script starts again in a clean R, where this returns the script's arguments.
in_clean_r <- function(script, libraries = library_path()) {
  arguments <- commandArgs(trailingOnly = TRUE)
  if (identical(arguments[1], "--clean")) return(arguments[-1])
  do.call(Sys.setenv, as.list(clean_variables(libraries)))
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c("--vanilla", script, "--clean", arguments)))
  quit("no", status, runLast = FALSE)
}

# For Python, each field ended by a zero byte. On Windows, Python takes them as UTF-8, and an older R does not.
write_fields <- function(fields, file) {
  fields <- as.vector(fields)
  writeBin(if (.Platform$OS.type == "windows") enc2utf8(fields) else fields, file, useBytes = TRUE)
}

fix_seed <- function(seed) set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")

import_exports <- function(package, into) {
  names <- getNamespaceExports(package)
  importIntoEnv(into, names, asNamespace(package), names)
}

# The names that an adapter sees: R's standard packages, and those that it asks for itself with library().
adapter_scope <- function() {
  scope <- new.env(parent = baseenv())
  for (package in c("methods", "utils", "grDevices", "graphics", "stats")) import_exports(package, scope)
  asked <- new.env(parent = scope)
  scope$library <- function(package, ..., character.only = FALSE) {
    if (!character.only) package <- as.character(substitute(package))
    # It is attached all the same, since a package may look for its own dependencies on the search path.
    library(package, ..., character.only = TRUE)
    import_exports(package, asked)
  }
  asked
}

# A user's script gets the global environment, where its own source() and library() put things.
load_script <- function(script, adapter) {
  loaded <- new.env(parent = if (adapter) adapter_scope() else globalenv())
  fix_seed(1)
  suppressMessages(sys.source(script, loaded, chdir = TRUE))
  loaded
}

script_function <- function(loaded, script, name) {
  found <- get0(name, loaded, mode = "function", inherits = FALSE)
  if (is.null(found)) stop(sprintf("%s defines no function '%s'", basename(script), name), call. = FALSE)
  found
}

# Calls f(x, ...) as if from f's own script, for functions that look names up in their caller.
call_seeded <- function(f, loaded, seed, x, arguments) {
  caller <- list2env(list(x = x), parent = loaded)
  fix_seed(seed)
  do.call(f, c(if (!is.null(x)) list(quote(x)), arguments), envir = caller)
}

# The code is a function of the data, or an expression in which they are `x` and each option is a variable.
call_code <- function(code, folder, x, arguments) {
  back <- setwd(folder)
  on.exit(setwd(back))
  loaded <- list2env(c(list(x = x), arguments), parent = globalenv())
  fix_seed(1)
  value <- eval(parse(text = code, keep.source = FALSE, encoding = "UTF-8"), loaded)
  if (is.function(value)) call_seeded(value, loaded, 1, x, arguments) else value
}

# The packages that the adapters in a folder call.
adapter_packages <- function(folder) {
  code <- unlist(lapply(list.files(folder, "[.]R$", full.names = TRUE), readLines, warn = FALSE))
  code <- sub("#.*", "", code)
  found <- gregexpr("[[:alpha:]][[:alnum:].]*(?=::)|(?<=\\blibrary\\()[[:alnum:].]+", code, perl = TRUE)
  setdiff(unlist(regmatches(code, found)), standard_packages())
}

standard_packages <- function() rownames(utils::installed.packages(.Library, priority = "base"))
