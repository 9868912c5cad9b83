"""Tables and times as arrays to draw. Plots read these before they open a figure, so an error leaves none behind."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._core.arrays import Floats, SeriesLike, values
from .._core.times import since_midnight, time_series

_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60}


def finite(name: str, x: Any) -> Floats:
    """The values, with NaN for any that cannot be drawn."""
    array = values(name, x)
    return np.where(np.isfinite(array), array, np.nan)


class Table:
    """A table that should have come from ``tsa.<source>``."""

    def __init__(self, frame: object, source: str, argument: str = "table") -> None:
        if not isinstance(frame, pl.DataFrame):
            raise TypeError(f"{argument} must be a Polars DataFrame from tsa.{source}, got {type(frame).__name__}")
        self.frame, self.source, self.argument = frame, source, argument

    def __contains__(self, name: str) -> bool:
        return name in self.frame.columns

    def __getitem__(self, name: str) -> Floats:
        if name not in self:
            raise self.missing(name)
        return finite(f"{name!r} in {self.argument}", self.frame[name])

    def missing(self, name: str) -> ValueError:
        return ValueError(
            f"{self.argument} needs the column {name!r}, as from tsa.{self.source}, but has only {self.frame.columns}"
        )

    def along(self, name: str) -> "Table":
        """The rows in the order of a column, which must not repeat."""
        keys = self[name]
        if len(np.unique(keys, equal_nan=False)) < len(keys):
            raise ValueError(f"{self.argument} holds several series, since its {name!r} repeats; filter it to one")
        return Table(self.frame[np.argsort(keys)], self.source, self.argument)

    def levels(self, stem: str) -> list[str]:
        """The levels of the columns like ``<stem>95``, lowest first."""
        found = (re.fullmatch(rf"{stem}(\d+(?:\.\d+)?)", name) for name in self.frame.columns)
        return sorted((match[1] for match in found if match), key=float)

    def limits(self, stem: str = "") -> dict[str, tuple[Floats, Floats]]:
        """The lower and upper limits at each level, widest first."""
        levels = sorted({*self.levels(f"{stem}lower_"), *self.levels(f"{stem}upper_")}, key=float, reverse=True)
        return {level: (self[f"{stem}lower_{level}"], self[f"{stem}upper_{level}"]) for level in levels}


@dataclass(frozen=True)
class Timeline:
    """The ``rows`` that have a time, in time order, and their ``positions`` on the axis."""

    rows: NDArray[np.intp]
    positions: NDArray[Any]
    label: str
    zone: str | None = None


def timeline(time: SeriesLike | None, size: int, like: Timeline | None = None) -> Timeline:
    """Places ``size`` rows at their times, or else at their numbers. Durations keep the unit of ``like``."""
    if time is None:
        return Timeline(np.arange(size), np.arange(size), "row")
    series, label, zone = since_midnight(time_series(time)), "", None
    if len(series) != size:
        raise ValueError(f"time must have a value for each of the {size} rows, got {len(series)}")
    if series.dtype in (pl.Date, pl.Datetime):
        positions, zone = series.to_numpy(), getattr(series.dtype, "time_zone", None)
    elif series.dtype == pl.Duration:
        seconds = series.to_numpy() / np.timedelta64(1, "s")
        longest = np.nanmax(np.abs(seconds), initial=0)
        label = like.label if like else next((unit for unit, n in _SECONDS.items() if longest >= 3 * n), "seconds")
        positions = seconds / _SECONDS.get(label, 1)
    elif series.dtype.is_numeric() or series.dtype == pl.Null:
        positions = finite("time", series)
    else:
        raise TypeError(f"time must have a numeric or temporal dtype, got {series.dtype}")
    rows = np.argsort(positions)[: np.count_nonzero(~np.isnan(positions))]
    if len(repeats := np.flatnonzero(positions[rows[1:]] == positions[rows[:-1]])):
        raise ValueError(f"time repeats {series[int(rows[repeats[0]])]}; give the rows of one series")
    return Timeline(rows, positions[rows], label, zone)
