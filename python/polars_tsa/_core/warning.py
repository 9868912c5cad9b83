"""The warning for a doubtful result."""

import sys
import warnings
from types import FrameType


class DataWarning(UserWarning):
    """There is a result, but something about the data or the fit says not to rely on it."""


def warn_of_data(message: str) -> None:
    """Gives a :class:`DataWarning` at the nearest caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "polars_tsa":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)
