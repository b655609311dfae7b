"""Data sets x references -> comparisons -> reports."""
