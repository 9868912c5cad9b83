"""Turns the native module's columns into what plain functions return."""

import math
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from .arrays import Floats
from .times import from_ticks

Columns: TypeAlias = list[tuple[str, str, Any]]

_DTYPES = {
    "floats": pl.Float64(),
    "integers": pl.Int64(),
    "flags": pl.Boolean(),
    "texts": pl.String(),
    "lists": pl.List(pl.Float64),
}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    return value


def _series(name: str, dtype: str, values: Any) -> pl.Series:
    if dtype == "times":
        return from_ticks(*values).alias(name)
    if dtype == "fields":
        return table(values).to_struct(name)
    if dtype == "arrays":
        return pl.Series(name, values[1], nan_to_null=True).reshape((-1, *values[0]))
    return pl.Series(name, values, _DTYPES[dtype], nan_to_null=True)


def table(columns: Columns) -> pl.DataFrame:
    """A table with null where a result is missing."""
    return pl.DataFrame([_series(*column) for column in columns])


def array(columns: Columns, name: str = "") -> Floats:
    """One column; by default the only one. A struct's fields stand side by side."""
    dtype, values = next((dtype, values) for other, dtype, values in columns if other == name)
    return np.column_stack([field for *_, field in values]) if dtype == "fields" else np.asarray(values, np.float64)


def record(columns: Columns) -> dict[str, Any]:
    """The only row, with None where a result is missing."""
    return {name: _plain(values[0]) for name, _, values in columns}


def scalar(columns: Columns) -> Any:
    """The only value."""
    return record(columns)[""]
