numbers <- function(table, columns) replace(table, columns, lapply(table[columns], as.numeric))
slots <- function(found) sapply(setdiff(slotNames(found), c("dname", "dataframe")), slot, object = found, simplify = FALSE)

tests <- function(x) {
  single <- MVN::uniNorm(na.omit(x), "Lillie")
  single[[2]][] <- lapply(single[[2]], trimws)
  single[[2]] <- numbers(single[[2]], 2:3)
  list(mardia = slots(MVN::mardiaTest(x)), other_divisor = slots(MVN::mardiaTest(x, cov = FALSE)),
       hz = slots(MVN::hzTest(x)), single = single)
}
roystonTest <- function(x) slots(MVN::roystonTest(x))

# Only a frame whose row names are not R's automatic ones gets the right rows.
mvOutlier <- function(x, method, alpha, named = TRUE) {
  if (named) x <- x[seq_len(nrow(x)), ]
  found <- MVN::mvOutlier(x, FALSE, alpha, method = method)
  by_row <- found$outlier[row.names(x), ]
  list(distance = by_row[[2]], outlier = by_row$Outlier == "TRUE", kept = row.names(found$newData))
}
