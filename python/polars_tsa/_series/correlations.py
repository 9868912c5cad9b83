"""Autocorrelations and cross-correlations, as plain functions."""

import numpy as np
import polars as pl

from .. import _native
from .._core.arguments import (
    pack,
)
from .._core.arrays import Floats, SeriesLike, values
from .._core.indexes import check_indexes
from . import options as series_options


def acovf(x: SeriesLike, max_lag: int | None = None) -> Floats:
    """Autocovariances at lags 0 to ``max_lag`` (by default ``10 log10(n)``), each divided by n.

    >>> acovf([1, 3, 1, 3], 2)
    array([ 1.  , -0.75,  0.5 ])
    """
    options = series_options.by_lag("Acovf", max_lag)
    return _native.by_lag(values("x", x), pack(options))


def acf(x: SeriesLike, max_lag: int | None = None) -> Floats:
    """Autocorrelations at lags 0 to ``max_lag`` (by default ``10 log10(n)``).

    >>> acf([1, 2, 3, 4, 5], 2)
    array([ 1. ,  0.4, -0.1])
    """
    options = series_options.by_lag("Acf", max_lag)
    return _native.by_lag(values("x", x), pack(options))


def pacf(x: SeriesLike, max_lag: int | None = None, *, from_acf: bool = False) -> Floats:
    """Partial autocorrelations at lags 0 to ``max_lag``, by the Durbin-Levinson recursion.

    With ``from_acf``, ``x`` holds autocorrelations from lag 0 instead of a series.

    >>> pacf([1, 0.5, 0.25], from_acf=True)
    array([1. , 0.5, 0. ])
    """
    options = series_options.pacf(max_lag, from_acf)
    return _native.by_lag(values("x", x), pack(options))


def ccf(x: SeriesLike, y: SeriesLike, max_lag: int | None = None) -> pl.DataFrame:
    """A table of ``lag`` from ``-max_lag`` to ``max_lag`` and ``value``, the correlation of x[t] with y[t + lag].

    >>> table = ccf([0, 1, 0, 0, 0], [0, 0, 0, 1, 0], 3)
    >>> table["lag"][table["value"].arg_max()]
    2
    """
    options = series_options.ccf(max_lag)
    check_indexes([("x", x), ("y", y)])
    value = _native.ccf(values("x", x), values("y", y), pack(options))
    return pl.DataFrame({"lag": np.arange(len(value), dtype=np.int64) - len(value) // 2, "value": value})
