# Installs the reference packages that are missing, from R's configured repository:
#   Rscript install.R [PACKAGE | PACKAGE>=VERSION ...]
# Exits 0 if all are there afterwards, and 1 if not.

wanted <- commandArgs(trailingOnly = TRUE)
if (!length(wanted)) {
  wanted <- c(
    "dplyr>=1.1.0",  # MVN 6 needs it, but does not say so
    "MVN", "ddst", "testforDEP", "mvShapiroTest", "energy", "gsl", "psych",
    "mnt", "mvnTest", "mvnormalTest", "nortest", "car", "MASS"
  )
}
packages <- sub(">=.*", "", wanted)
least <- ifelse(grepl(">=", wanted), sub(".*>=", "", wanted), "0.0")

lacking <- function() {
  present <- mapply(function(package, version) {
    nzchar(system.file(package = package)) && utils::packageVersion(package) >= version
  }, packages, least)
  packages[!present]
}

give_up <- function(why) {
  message(why, " Still missing: ", paste(lacking(), collapse = ", "), ".")
  message("crossval uses R's recorded answers for these.")
  quit(status = 1)
}

if (!length(lacking())) {
  message("All ", length(packages), " R packages are installed.")
  quit(status = 0)
}

repositories <- getOption("repos")
repositories[repositories == "@CRAN@"] <- utils::getCRANmirrors(local.only = TRUE)$URL[1]

# A short limit for the index only: a repository that is out of reach must not cost minutes.
patient <- options(timeout = 4)
available <- suppressWarnings(tryCatch(utils::available.packages(repos = repositories), error = function(e) NULL))
options(timeout = max(300, patient$timeout))
if (!NROW(available)) give_up("R's package repository cannot be reached, or offers nothing for this R.")

target <- .libPaths()[1]
if (file.access(target, 2) != 0) {
  target <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(target, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(target, .libPaths()))
}

offered <- intersect(lacking(), rownames(available))
if (length(offered)) {
  message("Installing into ", target, ": ", paste(offered, collapse = ", "))
  cores <- max(1, parallel::detectCores(), na.rm = TRUE)
  utils::install.packages(offered, lib = target, repos = repositories, Ncpus = cores)
}
if (length(lacking())) give_up("The repository does not offer some packages, or they did not build.")
message("All ", length(packages), " R packages are installed.")
