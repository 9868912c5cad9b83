"""The warning for a doubtful result."""


class DataWarning(UserWarning):
    """There is a result, but something about the data or the fit says not to rely on it."""
