"""What plain functions accept as times, and how times come back."""

import pickle
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from . import remedies, zones
from .arguments import (
    is_number,
    pack,
)
from .arrays import Floats, is_pandas, one_dimensional, values

Ticks: TypeAlias = tuple[bytes, NDArray[np.int64]]

_TICKS_PER_DAY = {"d": 1, "ms": 86_400e3, "us": 86_400e6, "ns": 86_400e9}
_NO_TIME = np.iinfo(np.int64).min
_INTEGERS: dict[Any, tuple[int, bool]] = {
    getattr(pl, f"{prefix}{bits}"): (bits, prefix == "Int")
    for prefix in ("Int", "UInt")
    for bits in (8, 16, 32, 64, 128)
}


def time_series(time: Any) -> pl.Series:
    """Times of any kind as a Polars Series."""
    return _read(time)[0]


def _read(time: Any) -> tuple[pl.Series, str | None]:
    """The times, and the description of their zone if they came with one of Python's, which Polars may not have."""
    if isinstance(time, pl.Series):
        return time, None
    if isinstance(time, list | tuple | range) and not any(isinstance(item, np.generic) for item in time[:1]):
        return _read_items(time)
    zone = None
    if is_pandas(time) and getattr(time, "ndim", 0) == 1:
        time = getattr(time, "array", time)
        time = time.to_timestamp() if hasattr(time, "to_timestamp") else time
        zone = getattr(time, "tz", None)
        time = time if zone is None else time.tz_convert(None)
        if time.dtype.kind in "iuO":
            return _read(time.to_numpy(object, na_value=None).tolist())
    array = one_dimensional("time", time)
    if array.dtype == object:
        return _read(array.tolist())
    if array.dtype.kind in "Mm":
        array = array.astype(f"{array.dtype.kind}8[{_polars_unit(array.dtype)}]", copy=False)
    series = pl.Series(np.ascontiguousarray(array, array.dtype.newbyteorder("=")))
    if np.ma.is_masked(array):
        series = series.clone().scatter(np.flatnonzero(np.ma.getmaskarray(array)), None)
    return (series, None) if zone is None else _in_zone(series, zones.describe(zone))


def _polars_unit(dtype: np.dtype[Any]) -> str:
    """The nearest unit that Polars has. It would ignore a multiple, as in ``datetime64[10ms]``."""
    unit = np.datetime_data(dtype)[0]
    if dtype.kind == "M" and unit in ("Y", "M", "W", "D"):
        return "D"
    return "ns" if unit in ("ns", "ps", "fs", "as") else "us" if unit == "us" else "ms"


def _read_items(items: Sequence[Any]) -> tuple[pl.Series, str | None]:
    first = next((item for item in items if item is not None), None)
    if not isinstance(first, datetime):
        return pl.Series(items, strict=not all(item is None or is_number(item) for item in items)), None
    # pandas' missing time is a datetime that differs from itself.
    items = [item if item == item else None for item in items]
    found = {id(zone): zone for zone in (getattr(item, "tzinfo", None) for item in items if item is not None)}
    described = [zones.describe(zone) for zone in found.values() if zone is not None]
    if not described:
        return pl.Series(items), None
    if len(described) < len(found):
        raise TypeError("time mixes times with a time zone and times without; give all of them one, or none")
    # Polars would read the wall clock by its own rules, which may be older than those of the times.
    utc = pl.Series([item and item.astimezone(timezone.utc).replace(tzinfo=None) for item in items])
    # Offsets that differ from row to row belong to no zone that we could name.
    is_offset = described[0].startswith(("+", "-", "Etc/"))
    return _in_zone(utc, "UTC" if is_offset and len(set(described)) > 1 else described[0])


def _in_zone(utc: pl.Series, zone: str) -> tuple[pl.Series, str]:
    return utc.to_physical().cast(pl.Datetime(getattr(utc.dtype, "time_unit", "us"), zones.shown(zone))), zone


def since_midnight(time: pl.Series) -> pl.Series:
    """Times of day as durations, and any others as they are."""
    return time.cast(pl.Int64).cast(pl.Duration("ns")) if time.dtype == pl.Time else time


def axis(dtype: pl.DataType) -> object:
    """The kernels' description of a time dtype, or None if it is not one."""
    if isinstance(dtype, pl.Datetime):
        return {"Datetime": (dtype.time_unit, dtype.time_zone)}
    if isinstance(dtype, pl.Duration):
        return {"Duration": dtype.time_unit}
    if dtype.is_integer():
        return {"Integer": _INTEGERS[dtype.base_type()]}
    return "Date" if dtype == pl.Date else None


def _ticks(series: pl.Series, zone: str | None) -> Ticks:
    described = axis(series.dtype) if zone is None else {"Datetime": (getattr(series.dtype, "time_unit", "us"), zone)}
    physical = series.to_physical().cast(pl.Int64, strict=False)
    if physical.null_count():
        # fill_null would wait for Polars' threads, which a forked process does not have.
        physical = physical.clone().scatter(np.flatnonzero(physical.is_null().to_numpy()), _NO_TIME)
    return pack(described), np.ascontiguousarray(physical.to_numpy())


def ticks(time: Any) -> Ticks | None:
    """The times of a model's rows, as the packed description of their dtype and their integer values."""
    if time is None:
        return None
    series, zone = _read(time)
    if axis(series.dtype) is None:
        remedy = remedies.as_times(series.dtype)
        raise TypeError(f"time must have an integer, Date, Datetime or Duration dtype, got {series.dtype}; {remedy}")
    return _ticks(series, zone)


def ticks_or_numbers(time: Any) -> Ticks | Floats | None:
    """The times of an irregular series, which may also be floats or times of day."""
    if time is None:
        return None
    series, zone = _read(time)
    series = since_midnight(series)
    if axis(series.dtype) is not None:
        return _ticks(series, zone)
    if not (series.dtype.is_numeric() or series.dtype == pl.Null):
        remedy = remedies.as_times(series.dtype)
        raise TypeError(f"time must have a numeric or temporal dtype, got {series.dtype}; {remedy}")
    return values("time", series)


def from_ticks(packed_axis: bytes, times: ArrayLike) -> pl.Series:
    """The Series that the kernels' times stand for."""
    dtype: Any = pl.Date
    match pickle.loads(packed_axis):  # Written by the native module a moment ago, never by the user.
        case {"Datetime": (unit, zone)}:
            dtype = pl.Datetime(unit, zone and zones.shown(zone))
        case {"Duration": unit}:
            dtype = pl.Duration(unit)
        case {"Integer": size}:
            dtype = next((dtype for dtype, other in _INTEGERS.items() if other == tuple(size)), pl.Int64)
    array = np.asarray(times, dtype=np.int64)
    series, missing = pl.Series("time", array), np.flatnonzero(array == _NO_TIME)
    return (series.scatter(missing, None) if len(missing) else series).cast(dtype, strict=False)


def time_value(packed_axis: bytes, tick: int) -> Any:
    """One time as a Python value. Polars would panic on one that Python's types cannot hold."""
    series = from_ticks(packed_axis, [tick])
    if series.dtype.is_temporal():
        days = tick / _TICKS_PER_DAY[getattr(series.dtype, "time_unit", "d")]
        first, last = (-999_999_998, 999_999_998) if series.dtype == pl.Duration else (-719_161, 2_932_895)
        if not first <= days <= last:
            raise ValueError(
                f"the time {tick} of dtype {series.dtype} is beyond Python's range; read it in to_series()"
            )
    return series.item()
