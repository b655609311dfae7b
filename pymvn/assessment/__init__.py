"""The whole check of a table: groups, univariate tests, outliers, transforms and the report."""
