"""What plain functions accept as times, and how times come back."""

import pickle
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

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
    if isinstance(time, pl.Series):
        return time
    if isinstance(time, list | tuple | range) and not any(isinstance(item, np.generic) for item in time[:1]):
        return pl.Series(time, strict=not all(item is None or is_number(item) for item in time))
    zone = None
    if is_pandas(time) and getattr(time, "ndim", 0) == 1:
        time = getattr(time, "array", time)
        time = time.to_timestamp() if hasattr(time, "to_timestamp") else time
        zone = getattr(time, "tz", None)
        time = time if zone is None else time.tz_convert(None)
        if time.dtype.kind in "iuO":
            return time_series(time.to_numpy(object, na_value=None).tolist())
    array = one_dimensional("time", time)
    if array.dtype == object:
        return time_series(array.tolist())
    if array.dtype.kind in "Mm" and (unit := np.datetime_data(array.dtype)[0]) not in ("ms", "us", "ns"):
        is_date = array.dtype.kind == "M" and unit in ("Y", "M", "W", "D")
        array = array.astype(f"{array.dtype.kind}8[{'D' if is_date else 'ms'}]")
    series = pl.Series(np.ascontiguousarray(array, array.dtype.newbyteorder("=")))
    if np.ma.is_masked(array):
        series = series.clone().scatter(np.flatnonzero(np.ma.getmaskarray(array)), None)
    return series if zone is None else _in_zone(series, zone)


def _in_zone(utc: pl.Series, zone: object) -> pl.Series:
    try:
        return utc.dt.replace_time_zone("UTC").dt.convert_time_zone(str(zone))
    except pl.exceptions.ComputeError:
        # A bare offset has no name and no clock changes, so UTC holds the same instants and steps.
        return utc.dt.replace_time_zone("UTC")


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


def _parsing_hint(time: pl.Series) -> str:
    casts = ".str.to_date() or .str.to_datetime() on a Polars Series, or pandas.to_datetime"
    return f"; parse it first, with {casts}" if time.dtype == pl.String else ""


def ticks(time: Any) -> Ticks | None:
    """The times of a model's rows, as the packed description of their dtype and their integer values."""
    if time is None:
        return None
    series = time_series(time)
    if axis(series.dtype) is None:
        raise TypeError(
            f"time must have an integer, Date, Datetime or Duration dtype, got {series.dtype}{_parsing_hint(series)}"
        )
    physical = series.to_physical().cast(pl.Int64, strict=False).fill_null(_NO_TIME)
    return pack(axis(series.dtype)), np.ascontiguousarray(physical.to_numpy())


def ticks_or_numbers(time: Any) -> Ticks | Floats | None:
    """The times of an irregular series, which may also be floats or times of day."""
    if time is None:
        return None
    series = since_midnight(time_series(time))
    if axis(series.dtype) is not None:
        return ticks(series)
    if not (series.dtype.is_numeric() or series.dtype == pl.Null):
        raise TypeError(f"time must have a numeric or temporal dtype, got {series.dtype}{_parsing_hint(series)}")
    return values("time", series)


def from_ticks(packed_axis: bytes, times: ArrayLike) -> pl.Series:
    """The Series that the kernels' times stand for."""
    dtype: Any = pl.Date
    match pickle.loads(packed_axis):  # Written by the native module a moment ago, never by the user.
        case {"Datetime": (unit, zone)}:
            dtype = pl.Datetime(unit, zone)
        case {"Duration": unit}:
            dtype = pl.Duration(unit)
        case {"Integer": size}:
            dtype = next((dtype for dtype, other in _INTEGERS.items() if other == tuple(size)), pl.Int64)
    series = pl.Series("time", np.asarray(times, dtype=np.int64))
    return series.set(series == _NO_TIME, None).cast(dtype, strict=False)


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
