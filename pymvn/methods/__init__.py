"""One family of statistics per file. A statistic is a function from a batch to one number per data set."""
