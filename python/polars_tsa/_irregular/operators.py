"""Operators on series whose times need not be evenly spaced (Zumbach and Müller, 2001), as plain functions.

They share the options of :func:`ema`, and each row's result depends only on that row and earlier ones.
"""

from collections.abc import Callable
from typing import TypeVar

import polars as pl

from .. import _native
from .._core import tables
from .._core.arguments import (
    Options,
    pack,
)
from .._core.arrays import Floats, SeriesLike, values
from .._core.durations import Duration
from .._core.indexes import check_indexes
from .._core.tables import Columns
from .._core.times import ticks_or_numbers
from .._core.warning import warn_of_data
from . import options as ema_options
from .options import ITERATIONS, POWER, Interpolations, Operator, Start

Result = TypeVar("Result")


def _serve(
    kernel: Callable[..., tuple[Result, int]], x: SeriesLike, time: SeriesLike | None, options: Options
) -> Result:
    check_indexes([("x", x), ("time", time)])
    result, late = kernel(values("x", x), ticks_or_numbers(time), pack(options))
    if late:
        warn_of_data(f"left out {late} row{'s' * (late > 1)} earlier than the time of start")
    return result


def _run(x: SeriesLike, time: SeriesLike | None, options: Options) -> Columns:
    return _serve(_native.ema, x, time, options)


def ema(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "next",
    iterations: int = 1,
    start: Start = None,
) -> Floats:
    """The exponential moving average over evenly spaced rows, or over ``time`` in any order.

    ``tau`` or ``half_life`` is a number for rows and numeric times, and otherwise a timedelta or a string like "5m".
    ``interpolation`` says how the series runs between observations: "previous", "linear" or "next", or a pair for the
    first pass and the later ones. The average is applied ``iterations`` times. ``start`` is its initial level, an
    :class:`EmaState` or the result of :func:`ema_state`; by default it starts at the first value.

    >>> ema([0, 8, 8], [0, 1, 3], half_life=1)
    array([0., 4., 7.])
    """
    options = ema_options.operator("ema", tau, half_life, interpolation, start, iterations=iterations)
    return tables.array(_run(x, time, options))


def ema_passes(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "next",
    iterations: int = 1,
    start: Start = None,
) -> pl.DataFrame:
    """Every pass of :func:`ema`, as the columns ``ema_1`` to ``ema_<iterations>``.

    >>> ema_passes([0, 8], half_life=1, iterations=2).row(1)
    (4.0, 2.0)
    """
    options = ema_options.operator("ema_passes", tau, half_life, interpolation, start, iterations=iterations)
    return tables.table(_run(x, time, options))


def ema_mean(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "next",
    iterations: int = ITERATIONS,
    first_iteration: int = 1,
    start: Start = None,
) -> Floats:
    """A moving average over about ``2 tau``: the mean of the EMA passes from ``first_iteration`` to ``iterations``.

    Each pass is shortened so that their mean lags by ``tau``. More passes make its weights more nearly rectangular.

    >>> ema_mean(range(100), tau=3, interpolation="linear")[-1].round(6).item()
    96.0
    """
    options = ema_options.operator(
        "ema_mean", tau, half_life, interpolation, start, iterations=iterations, first_iteration=first_iteration
    )
    return tables.array(_run(x, time, options))


def ema_norm(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "next",
    iterations: int = ITERATIONS,
    p: float = POWER,
    start: Start = None,
) -> Floats:
    """The moving norm: :func:`ema_mean` of ``abs(x) ** p``, to the power ``1 / p``.

    >>> ema_norm([3, -3, 3], tau=2).round(6)
    array([3., 3., 3.])
    """
    options = ema_options.operator("ema_norm", tau, half_life, interpolation, start, iterations=iterations, p=p)
    return tables.array(_run(x, time, options))


def ema_var(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "next",
    iterations: int = ITERATIONS,
    p: float = POWER,
    start: Start = None,
) -> Floats:
    """The moving variance: :func:`ema_mean` of ``abs(x - ema_mean(x)) ** p``.

    >>> ema_var([0, 8], half_life=1, iterations=1)
    array([0., 8.])
    """
    options = ema_options.operator("ema_var", tau, half_life, interpolation, start, iterations=iterations, p=p)
    return tables.array(_run(x, time, options))


def ema_std(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "next",
    iterations: int = ITERATIONS,
    p: float = POWER,
    start: Start = None,
) -> Floats:
    """The moving standard deviation: :func:`ema_var` to the power ``1 / p``.

    >>> ema_std([0, 8], half_life=1, iterations=1, p=1)
    array([0., 2.])
    """
    options = ema_options.operator("ema_std", tau, half_life, interpolation, start, iterations=iterations, p=p)
    return tables.array(_run(x, time, options))


def ema_diff(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "linear",
    start: Start = None,
) -> Floats:
    """A smooth ``x(t) - x(t - tau)``, which for the logarithm of a price is its return over ``tau``.

    >>> ema_diff(range(100), tau=3)[-1].round(6).item()
    3.0
    """
    options = ema_options.operator("ema_diff", tau, half_life, interpolation, start)
    return tables.array(_run(x, time, options))


def ema_volatility(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations = "linear",
    diff_tau: "Duration",
    iterations: int = ITERATIONS,
    p: float = POWER,
    start: Start = None,
) -> Floats:
    """The size of changes over ``diff_tau`` in about the last ``tau``: the norm over ``tau / 2`` of the differential.

    >>> ema_volatility(range(300), tau=10, diff_tau=2)[-1].round(6).item()
    2.0
    """
    options = ema_options.operator(
        "ema_volatility", tau, half_life, interpolation, start, diff_tau=diff_tau, iterations=iterations, p=p
    )
    return tables.array(_run(x, time, options))


def ema_state(
    x: SeriesLike,
    time: SeriesLike | None = None,
    *,
    operator: Operator = "ema",
    tau: "Duration | None" = None,
    half_life: "Duration | None" = None,
    interpolation: Interpolations | None = None,
    iterations: int | None = None,
    first_iteration: int | None = None,
    p: float | None = None,
    diff_tau: "Duration | None" = None,
    start: Start = None,
) -> bytes:
    """The state of ``operator`` after the last row, to give as its ``start`` for the next rows. It can be stored.

    The options must be those that the operator itself is given.

    >>> state = ema_state([0, 8], [0, 1], half_life=1)
    >>> ema([8], [3], half_life=1, start=state)
    array([7.])
    """
    options = ema_options.operator(
        operator,
        tau,
        half_life,
        interpolation,
        start,
        iterations=iterations,
        first_iteration=first_iteration,
        p=p,
        diff_tau=diff_tau,
    )
    return _serve(_native.ema_state, x, time, options)
