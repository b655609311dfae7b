"""What crossval raises."""


class CrossvalError(Exception):
    """The work could not run as asked. The commands print the message and exit with 2."""


class RUnavailableError(CrossvalError):
    """R or rpy2 does not start."""


class RLibraryError(RUnavailableError):
    """R starts, but a library that the user named is absent or does not load."""


class NotComparedWarning(UserWarning):
    """An assertion held, but a part of the data or of a result was not compared with R."""
