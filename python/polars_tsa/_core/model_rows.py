"""What plain functions accept as regressors, and as several variables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from .arrays import Floats, SeriesLike, is_pandas, values
from .indexes import check_indexes, index_of
from .times import Ticks, ticks, time_series
from .warning import warn_of_data

Exog: TypeAlias = pl.DataFrame | Mapping[str, SeriesLike] | SeriesLike
Variables: TypeAlias = Exog
Rows: TypeAlias = tuple[Floats, list[str], Ticks | None, list[tuple[str, Floats]]]


def _columns(argument: str, exog: Any, stem: str = "x") -> Iterator[tuple[str, Any]]:
    """Each column under its name. Those that have none are x1, x2, and so on."""
    if isinstance(exog, pl.DataFrame):
        named = [(column.name, column) for column in exog]
    elif isinstance(exog, Mapping) or (is_pandas(exog) and exog.ndim == 2):
        named = [(str(name), column) for name, column in exog.items()]
    elif isinstance(exog, pl.Series) or is_pandas(exog):
        name = getattr(exog, "name", None)
        named = [("x1" if name in (None, "") else str(name), exog)]
    else:
        array = np.asanyarray(exog)
        if array.ndim not in (1, 2):
            raise TypeError(f"{argument} must be a frame, a dict of series or an (n, k) array, got {exog!r:.80}")
        named = [(f"{stem}{i + 1}", column) for i, column in enumerate(array.T if array.ndim == 2 else [array])]
    for name, column in named:
        if isinstance(column, pl.Series) and isinstance(column.dtype, pl.Struct):
            yield from _columns(argument, column.struct.unnest())
        else:
            yield name, column


def _variables(y: Any, known: Sequence[str]) -> tuple[Floats, list[str]]:
    """The values row after row, and their names: none for a lone series, and any ``known`` ones for an array."""
    if not (isinstance(y, pl.DataFrame | pl.Series | Mapping) or is_pandas(y)):
        y = np.asanyarray(y)
    is_struct = isinstance(y, pl.Series) and isinstance(y.dtype, pl.Struct)
    if not (is_struct or isinstance(y, pl.DataFrame | Mapping) or getattr(y, "ndim", 1) == 2):
        return values("y", y if getattr(y, "ndim", 1) else y.item()), []
    pairs = [(name, values(f"{name!r} in y", column)) for name, column in _columns("y", y, "y")]
    names, lengths = [name for name, _ in pairs], {name: len(column) for name, column in pairs}
    if len(lengths) < len(names) or len(set(lengths.values())) != 1:
        raise ValueError(f"y must be one or more equally long series with different names, got {names} of {lengths}")
    is_positional = isinstance(y, np.ndarray) and len(known) == len(names)
    return np.column_stack([column for _, column in pairs]).ravel(), list(known) if is_positional else names


def refuse_past(future: Exog, regressors: Sequence[str], last: pl.Series) -> None:
    """Raises if a time column of ``future`` reaches back to the model's ``last`` time.

    Future rows are taken by position, so such a table's past rows would be mistaken for coming ones.
    """
    for name, column in _columns("future", future):
        times = None if name in regressors else _as_times(column, last.dtype)
        if times is not None and (times == last).any() and len(times) > 1 and (times[1:] > times[:-1]).all():
            raise ValueError(
                f"future is read from its first row, but its column {name!r} reaches back to the model's last time; "
                "filter it to the later rows, or drop that column if it is not the time"
            )
    index = index_of(future)
    times = _as_times(index, last.dtype) if index is not None and last.dtype.is_temporal() else None
    if times is not None and (times <= last).any():
        warn_of_data("future is read from its first row, but its index reaches back to the model's last time")


def _as_times(column: Any, dtype: pl.DataType) -> pl.Series | None:
    try:
        times = time_series(column)
        is_alike = times.dtype.base_type() == dtype.base_type() or (times.dtype.is_integer() and dtype.is_integer())
        return times.cast(dtype) if is_alike else None
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
        # A column that the model does not use may hold anything.
        return None


def rows(
    y: Variables,
    time: SeriesLike | None,
    exog: Exog | None,
    wanted: Sequence[str] | None = None,
    argument: str = "exog",
    variables: Sequence[str] = (),
) -> Rows:
    """A series as the kernels take it. With ``wanted``, any other columns of ``exog`` may hold anything."""
    regressors: dict[str, Floats] = {}
    paired = [(f"{name!r} in y", column) for name, column in y.items()] if isinstance(y, Mapping) else [("y", y)]
    for name, column in () if exog is None else _columns(argument, exog):
        if name in regressors:
            raise ValueError(f"{argument} has two columns named {name!r}")
        if wanted is None or name in wanted:
            regressors[name] = values(f"{name!r} in {argument}", column, flags=True)
            paired.append((f"{name!r} in {argument}", column))
    check_indexes([*paired, ("time", time)])
    return *_variables(y, variables), ticks(time), list(regressors.items())
