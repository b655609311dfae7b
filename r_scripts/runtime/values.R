# Turns the plain lists of crossval/r/values.py into R's values, and back.

.with_missing <- function(values, node) replace(values, node$missing, NA)

.as_vector <- function(node) {
  numbers <- function() .with_missing(as.double(node$values), node)
  switch(node$kind,
    double = numbers(),
    integer = as.integer(numbers()),
    logical = as.logical(numbers()),
    character = .with_missing(as.character(node$values), node),
    factor = structure(as.integer(numbers()), levels = as.character(node$levels),
                       class = c(if (node$ordered) "ordered", "factor")),
    date = .Date(numbers()),
    time = .POSIXct(numbers(), node$zone),
    duration = .difftime(numbers(), "secs")
  )
}

from_python <- function(node) {
  if (node$kind == "null") return(NULL)
  labels <- function(axis) if (!is.null(node$axes[[axis]])) as.character(node$axes[[axis]])
  if (node$kind %in% c("list", "frame")) {
    items <- structure(lapply(node$items, from_python), names = labels("names"))
    if (node$kind == "list") return(items)
    rows <- if (is.null(labels("1"))) .set_row_names(as.integer(node$rows)) else labels("1")
    return(structure(items, class = "data.frame", row.names = rows))
  }
  value <- .as_vector(node)
  if (is.null(node$dim)) names(value) <- labels("1") else dim(value) <- node$dim
  value
}

.text <- function(value) iconv(enc2utf8(replace(as.character(value), is.na(value), "NA")), "UTF-8", "UTF-8", sub = "byte")

.axes <- function(labels) lapply(Filter(Negate(is.null), labels), .text)

.not_comparable <- function(value) {
  what <- if (is.function(value)) "a function"
    else if (is.object(value)) paste("an object of class", class(value)[1])
    else switch(typeof(value), language = "a call", symbol = "a name", environment = "an environment",
                complex = "complex numbers", raw = "raw bytes", paste("a value of type", typeof(value)))
  list(kind = "other", what = what)
}

.vector_node <- function(value) {
  node <- if (is.factor(value)) list(kind = "factor", levels = .text(levels(value)), ordered = as.double(is.ordered(value)))
    else if (inherits(value, "Date")) list(kind = "date")
    else if (inherits(value, "POSIXct")) list(kind = "time", zone = c(attr(value, "tzone"), "")[1])
    else if (inherits(value, "difftime")) list(kind = "duration")
    else list(kind = typeof(value))
  if (node$kind == "duration") units(value) <- "secs"
  bare <- as.vector(unclass(value))
  node$values <- if (is.character(bare)) .text(bare) else as.double(bare)
  node$missing <- as.double(which(is.na(bare) & !is.nan(bare)))
  if (!is.null(dim(value))) node$dim <- as.double(dim(value))
  labels <- if (is.null(dim(value))) list(names(value)) else as.list(dimnames(value))
  node$axes <- .axes(structure(labels, names = seq_along(labels)))
  node
}

.list_node <- function(kind, items, rows = NULL) {
  if (!is.null(names(items))) items <- Filter(Negate(is.null), items)
  list(kind = kind, items = unname(lapply(items, to_python)), axes = .axes(list(names = names(items), `1` = rows)))
}

# The rest of an htest describes the call.
.htest_parts <- function(value) {
  value <- unclass(value)
  described <- c("statistic", "p.value", "method", "data.name", "alternative", "null.value")
  c(list(statistic = unname(value[["statistic"]]), pvalue = unname(value[["p.value"]])), value[setdiff(names(value), described)])
}

.slots <- function(value) {
  names <- methods::slotNames(value)
  slots <- lapply(structure(names, names = names), function(name) methods::slot(value, name))
  slots[names != ".S3Class"]
}

to_python <- function(value) {
  if (is.null(value)) return(list(kind = "null"))
  if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
  if (isS4(value) && methods::is(value, "Matrix")) value <- as.matrix(value)
  # sapply() can give a matrix whose cells are lists of one number.
  if (is.list(value) && is.array(value) && all(vapply(value, function(cell) is.numeric(cell) && length(cell) == 1, NA))) {
    value <- array(as.double(unlist(value)), dim(value), dimnames(value))
  }
  if (is.data.frame(value)) {
    rows <- if (.row_names_info(value) > 0) row.names(value)
    return(c(.list_node("frame", as.list(value), rows), rows = as.double(nrow(value))))
  }
  if (inherits(value, "htest")) return(.list_node("htest", .htest_parts(value)))
  if (typeof(value) == "S4") return(.list_node("list", .slots(value)))
  if (is.list(value)) return(.list_node("list", as.list(unclass(value))))
  # The doubles of an integer64 hold other bits than their values.
  plain <- typeof(value) %in% c("double", "integer", "logical", "character") && !inherits(value, "integer64")
  if (plain) .vector_node(value) else .not_comparable(value)
}
