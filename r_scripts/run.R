# Runs one adapter on a CSV file with a header:
#   Rscript run.R MVN henze_zirkler data.csv [name=value ...]

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) < 3) stop("usage: Rscript run.R ADAPTER FUNCTION FILE.csv [name=value ...]", call. = FALSE)

own_path <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
adapter <- new.env()
here <- dirname(gsub("~+~", " ", own_path, fixed = TRUE))
suppressMessages(sys.source(file.path(here, paste0(arguments[1], ".R")), adapter, chdir = TRUE))

settings <- arguments[-(1:3)]
options <- lapply(sub("^[^=]*=", "", settings), type.convert, as.is = TRUE)
names(options) <- sub("=.*", "", settings)

x <- unname(as.matrix(read.csv(arguments[3])))
set.seed(1)
answer <- unlist(do.call(get(arguments[2], adapter, inherits = FALSE), c(list(x), options)))
cat(sprintf("%s %.17g\n", names(answer), answer), sep = "")
