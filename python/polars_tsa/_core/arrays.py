"""What plain functions accept as a series."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from . import remedies
from .arguments import (
    as_float,
    is_number,
)

Floats: TypeAlias = NDArray[np.float64]
SeriesLike: TypeAlias = ArrayLike | pl.Series | Sequence[Any]

_AS_NUMBERS = "cast it first, with .astype(float) in NumPy and pandas or .cast(pl.Float64) in Polars"
_AS_REGRESSORS = f"{_AS_NUMBERS}, if it holds numbers, or else use pandas.get_dummies(drop_first=True)"


def is_pandas(value: object) -> bool:
    return any(kind.__module__.partition(".")[0] == "pandas" for kind in type(value).__mro__)


def one_dimensional(name: str, value: Any) -> NDArray[Any]:
    array: NDArray[Any] = np.asanyarray(value)
    if array.ndim != 1:
        got = f"shape {array.shape}" if array.ndim else type(value).__name__
        raise TypeError(f"{name} must be one series (a list, an array or a Series), got {got}")
    return array


def values(name: str, x: Any, *, flags: bool = False) -> Floats:
    """A contiguous float array, with NaN where a value is missing. With ``flags``, Booleans count as 0 and 1."""
    remedy = _AS_REGRESSORS if flags else _AS_NUMBERS
    if isinstance(x, pl.Series):
        if not (x.dtype.is_numeric() or x.dtype == pl.Null or (flags and x.dtype == pl.Boolean)):
            remedy = remedies.as_numbers(x.dtype, is_regressor=flags)
            raise TypeError(f"{name} must have an integer, float or Decimal dtype, got {x.dtype}; {remedy}")
        x = x.cast(pl.Float64).to_numpy()
    elif is_pandas(x) and getattr(x, "ndim", 0) == 1:
        remedy = 'cast it first, with .astype("int64")' if x.dtype.kind in "Mm" else remedy
        x = x.to_numpy(np.float64, na_value=np.nan) if x.dtype.kind in "iuf" else x.to_numpy(object, na_value=None)
    array = one_dimensional(name, x)
    if array.dtype == object:
        for item in array.tolist():
            if item is not None and not is_number(item) and not (flags and isinstance(item, bool | np.bool_)):
                raise TypeError(f"{name} must hold numbers, got {item!r}; {remedy}")
        array = np.array(
            [np.nan if item is None else as_float(name, item) for item in array.tolist()], dtype=np.float64
        )
    elif array.dtype.kind not in ("iufb" if flags else "iuf"):
        raise TypeError(f"{name} must hold integers or floats, got dtype {array.dtype}; {remedy}")
    return np.require(np.ma.filled(array.astype(np.float64, copy=False), np.nan), requirements=["C", "A", "E"])


def values_or_constant(name: str, x: Any) -> Floats:
    """Like :func:`values`, but a single number is accepted too, as a series of one row."""
    return values(name, [x] if is_number(x) else x)
