"""Plain functions that suggest the differences and the orders of a model."""

from collections.abc import Sequence

import polars as pl

from .. import _native
from .._core import tables
from .._core.arguments import (
    pack,
)
from .._core.arrays import SeriesLike, values
from .._specs.base import DifferenceTest
from .._specs.process import ArmaProcess
from . import options as series_options


def correlogram(x: SeriesLike, max_lag: int | None = None, *, level: float = 95, model_df: int = 0) -> pl.DataFrame:
    """For each ``lag`` from 1: ``acf``, ``pacf``, three bands, and Ljung and Box's ``statistic`` and ``p_value``.

    ``white_noise_band`` is for independent values, ``bartlett_band`` for a moving average that ends before the lag, and
    ``robust_band`` for uncorrelated values whose variance changes. Each is a half-width around zero at
    ``level`` percent.

    >>> correlogram([1, 2, 3, 4, 5], 2)["acf"].to_list()
    [0.4, -0.1]
    """
    options = series_options.correlogram(max_lag, level, model_df)
    return tables.table(_native.analyse(values("x", x), pack(options)))


def durbin_levinson(x: SeriesLike, max_lag: int | None = None, *, from_acf: bool = False) -> pl.DataFrame:
    """The best linear predictor of each ``order`` from 0: its ``pacf``, errors and list of ``coefficients``.

    The errors are ``variance_ratio``, ``variance`` and the final prediction error ``fpe``. With ``from_acf``, ``x``
    holds autocorrelations from lag 0 instead of a series, and the last two are null.

    >>> durbin_levinson([1, 0.5, 0.25], from_acf=True).select("variance_ratio", "coefficients").row(2)
    (0.75, [0.5, 0.0])
    """
    options = series_options.durbin_levinson(max_lag, from_acf)
    return tables.table(_native.analyse(values("x", x), pack(options)))


def arma_from_acf(
    x: SeriesLike,
    order: Sequence[int],
    *,
    seasonal_order: Sequence[int] = (0, 0),
    period: int | None = None,
    variance: float = 1.0,
) -> ArmaProcess:
    """Moment estimates of an ARMA(p, q), from autocorrelations ``x`` that start at lag 0 and the series' ``variance``.

    >>> round(arma_from_acf([1, 0.4], (0, 1)).ma[0], 6)
    0.5
    """
    options = series_options.arma_from_acf(order, seasonal_order, period, variance)
    return ArmaProcess(**tables.record(_native.analyse(values("x", x), pack(options))), period=period)


def ndiffs(x: SeriesLike, *, test: DifferenceTest = "kpss", alpha: float = 0.05, max_order: int = 2) -> int:
    """How many differences, up to ``max_order``, it takes for ``test`` to find the series stationary at ``alpha``.

    >>> ndiffs(range(30))
    1
    """
    options = series_options.ndiffs(test, alpha, max_order)
    return int(tables.scalar(_native.analyse(values("x", x), pack(options))))


def nsdiffs(x: SeriesLike, period: int, *, threshold: float = 0.64, max_order: int = 1) -> int:
    """How many seasonal differences bring :func:`seasonal_strength` down to ``threshold``; 0 for two periods or fewer.

    >>> nsdiffs([1, 5, 2, 0] * 6, 4)
    1
    """
    options = series_options.nsdiffs(period, threshold, max_order)
    return int(tables.scalar(_native.analyse(values("x", x), pack(options))))
