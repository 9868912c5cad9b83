"""Scores of forecasts against the actual values ``y``, as plain functions. Rows with a missing input are left out."""

from dataclasses import dataclass

from .. import _native
from .._core import tables
from .._core.arguments import (
    Options,
    pack,
)
from .._core.arrays import SeriesLike, values, values_or_constant
from .._core.indexes import check_indexes
from .._stattests.options import Kernel
from . import options as evaluation_options
from .options import Alternative, Loss


@dataclass(frozen=True)
class AccuracyTest:
    """The outcome of a test of two forecasts' losses on ``nobs`` rows. It is negative where the first is the better."""

    statistic: float
    p_value: float
    mean_difference: float
    nobs: int


def _run(options: Options, y: SeriesLike, **others: SeriesLike) -> tables.Columns:
    # A history is other rows than those that are scored.
    check_indexes([("y", y), *((name, other) for name, other in others.items() if name != "history")])
    return _native.analyse(values("y", y), pack(options), *(values_or_constant(*other) for other in others.items()))


def _score(options: Options, y: SeriesLike, **others: SeriesLike) -> float:
    return float(tables.scalar(_run(options, y, **others)))


def mae(y: SeriesLike, forecast: SeriesLike) -> float:
    """The mean absolute error.

    >>> mae([10, 20], [11, 13])
    4.0
    """
    return _score(evaluation_options.score("mae"), y, forecast=forecast)


def rmse(y: SeriesLike, forecast: SeriesLike) -> float:
    """The root of the mean squared error.

    >>> rmse([10, 20], [11, 13])
    5.0
    """
    return _score(evaluation_options.score("rmse"), y, forecast=forecast)


def mape(y: SeriesLike, forecast: SeriesLike) -> float:
    """The mean absolute error as a percentage of ``y``. There is none if a zero was forecast wrongly.

    >>> mape([10, 20], [11, 13])
    22.5
    """
    return _score(evaluation_options.score("mape"), y, forecast=forecast)


def smape(y: SeriesLike, forecast: SeriesLike) -> float:
    """The mean absolute error as a percentage of the mean size of ``y`` and ``forecast``, from 0 to 200.

    >>> smape([0, 30], [0, 10])
    50.0
    """
    return _score(evaluation_options.score("smape"), y, forecast=forecast)


def mase(y: SeriesLike, forecast: SeriesLike, history: SeriesLike, *, period: int | None = None) -> float:
    """The mean absolute error over that of forecasting ``history`` by its last value, or that ``period`` rows back.

    >>> mase([10, 20], [11, 13], history=[5, 7, 9])
    2.0
    """
    return _score(evaluation_options.mase(period), y, forecast=forecast, history=history)


def pinball_loss(y: SeriesLike, forecast: SeriesLike, quantile: float) -> float:
    """The mean loss of a forecast of this ``quantile``, such as 0.975 for ``upper_95``.

    >>> pinball_loss([10, 20], [14, 16], 0.75)
    2.0
    """
    return _score(evaluation_options.pinball_loss(quantile), y, forecast=forecast)


def coverage(y: SeriesLike, lower: SeriesLike, upper: SeriesLike) -> float:
    """The share of ``y`` that is within its bounds or on one.

    >>> coverage([10, 20], [9, 9], [15, 15])
    0.5
    """
    return _score(evaluation_options.score("coverage"), y, lower=lower, upper=upper)


def diebold_mariano(
    y: SeriesLike,
    forecast: SeriesLike,
    other: SeriesLike,
    *,
    horizon: int = 1,
    loss: Loss = "squared",
    kernel: Kernel = "truncated",
    max_lag: int | None = None,
    correction: bool = True,
    alternative: Alternative = "two-sided",
) -> AccuracyTest:
    """Tests that two forecasts, made ``horizon`` steps ahead from consecutive origins, have the same expected ``loss``.

    ``kernel`` and ``max_lag``, by default ``horizon - 1``, give the long-run variance. ``correction`` is Harvey,
    Leybourne and Newbold's for small samples. The ``alternative`` "less" is that ``forecast`` is the better.

    >>> import numpy as np
    >>> y = np.random.default_rng(0).normal(size=100)
    >>> diebold_mariano(y, 0, 2, alternative="less").p_value < 0.01
    True
    """
    options = evaluation_options.diebold_mariano(horizon, loss, kernel, max_lag, correction, alternative)
    return AccuracyTest(**tables.record(_run(options, y, forecast=forecast, other=other)))
