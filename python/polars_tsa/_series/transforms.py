"""Plain functions that transform or decompose a series, or show which transform it needs."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from .. import _native
from .._core import tables
from .._core.arguments import (
    number,
    pack,
)
from .._core.arrays import Floats, SeriesLike, values
from .._core.durations import Duration
from .._core.times import ticks_or_numbers
from . import options as series_options
from .options import LAMBDA_BOUNDS, LambdaMethod, SeasonalWindow


def box_cox(x: SeriesLike, lmbda: float | Literal["auto"] = "auto", *, period: int | None = None) -> Floats:
    """``(x ** lmbda - 1) / lmbda``, or ``ln x`` at zero, of positive values. "auto" is :func:`box_cox_lambda`.

    >>> box_cox([1, 4, 9], 0.5).round(6)
    array([0., 2., 4.])
    """
    options = series_options.box_cox(lmbda if isinstance(lmbda, str) else number("lmbda", lmbda), period)
    return tables.array(_native.transform(values("x", x), pack(options)))


def inverse_box_cox(x: SeriesLike, lmbda: float) -> Floats:
    """The inverse of :func:`box_cox`. A value beyond the transform's range gives the limit there, zero or infinity.

    >>> inverse_box_cox([-3, 0, 2], 0.5)
    array([0., 1., 4.])
    """
    options = series_options.inverse_box_cox(number("lmbda", lmbda))
    return tables.array(_native.transform(values("x", x), pack(options)))


def box_cox_lambda(
    x: SeriesLike,
    *,
    method: LambdaMethod = "guerrero",
    period: int | None = None,
    bounds: Sequence[float] = LAMBDA_BOUNDS,
) -> float:
    """The power within ``bounds`` that best evens out the spread between blocks of ``period`` rows, or of two.

    ``method="loglik"`` instead takes the values as independent, and makes them most nearly normal.

    >>> round(box_cox_lambda([1, 3, 10, 30, 100, 300]), 6)
    0.0
    """
    options = series_options.box_cox_lambda(method, period, bounds)
    return float(tables.scalar(_native.analyse(values("x", x), pack(options))))


def detrend(x: SeriesLike, degree: int = 1, *, period: float | None = None, harmonics: int | None = None) -> Floats:
    """The series less a least-squares polynomial and, with ``period``, that many ``harmonics`` (by default all).

    >>> detrend([1, 3, 2]).round(6)
    array([-0.5,  1. , -0.5])
    """
    options = series_options.detrend(degree, period, harmonics)
    return tables.array(_native.transform(values("x", x), pack(options)))


def fourier(time: SeriesLike, period: "Duration", harmonics: int = 1) -> pl.DataFrame:
    """The sine and cosine of each harmonic of ``period`` at each ``time``, to use as regressors.

    ``period`` is a number for numeric times, and otherwise a timedelta or a string like "365.25d". The terms depend on
    the time alone, so those of later times carry on from them.

    >>> fourier([0, 1, 2], 4).to_dict(as_series=False)
    {'sin1_4': [0.0, 1.0, 0.0], 'cos1_4': [1.0, 0.0, -1.0]}
    """
    options = series_options.fourier(period, harmonics)
    return tables.table(_native.fourier(ticks_or_numbers(time), pack(options)))


def range_mean(x: SeriesLike, size: int) -> pl.DataFrame:
    """The ``start`` row, ``nobs``, ``mean``, ``range`` and ``std`` of successive blocks of ``size`` rows.

    The blocks end at the last observed value. A spread that grows in line with the mean calls for a logarithm.

    >>> range_mean([9, 1, 3, 10, 30], 2).select("start", "mean", "range").rows()
    [(1, 2.0, 2.0), (3, 20.0, 20.0)]
    """
    options = series_options.range_mean(size)
    return tables.table(_native.analyse(values("x", x), pack(options)))


def decompose(
    x: SeriesLike,
    period: int,
    *,
    seasonal_window: SeasonalWindow = 11,
    trend_window: int | None = None,
    seasonal_degree: int = 0,
    robust: bool = False,
) -> pl.DataFrame:
    """The ``trend``, ``season`` and ``remainder`` of each row, by STL.

    ``seasonal_window`` is the odd number of cycles over which the season is smoothed, or "periodic" for one that never
    changes. ``robust`` keeps outliers out of the trend and the season.

    >>> decompose([1, 3] * 6, 2)["season"].round(6).to_list()[:2]
    [-1.0, 1.0]
    """
    options = series_options.stl(period, seasonal_window, trend_window, seasonal_degree, robust)
    return tables.table(_native.transform(values("x", x), pack({"Decompose": options})))


def seasonal_strength(
    x: SeriesLike,
    period: int,
    *,
    seasonal_window: SeasonalWindow = 11,
    trend_window: int | None = None,
    seasonal_degree: int = 0,
    robust: bool = False,
) -> float:
    """The share, from 0 to 1, of the detrended variance that the seasonal part of :func:`decompose` explains.

    >>> round(seasonal_strength([1, 3] * 6, 2), 6)
    1.0
    """
    options = series_options.stl(period, seasonal_window, trend_window, seasonal_degree, robust)
    return float(tables.scalar(_native.analyse(values("x", x), pack({"SeasonalStrength": options}))))
