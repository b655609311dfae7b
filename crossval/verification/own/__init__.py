"""References of the user's own: any R function against any Python function."""
