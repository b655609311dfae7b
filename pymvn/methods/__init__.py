"""The tests, a family to a file. The first line of a file's docstring names its family in docs/tests.md."""
