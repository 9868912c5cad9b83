"""Plots that suggest a model, or check one."""

from statistics import NormalDist
from typing import Literal

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.arguments import choice
from .._core.arrays import Floats, SeriesLike
from .._core.times import time_series
from .._models import checking
from .._native import DataError
from .._series import identification
from .._specs.arima import ARIMA
from . import _canvas
from ._inputs import Table, finite, timeline

_MOST_BINS = 60


def _correlations(axes: Axes, name: str, lags: Floats, correlations: Floats, band: Floats) -> None:
    """A stem at each lag, over a band that is level around it."""
    edges, heights = np.column_stack([lags - 0.5, lags + 0.5]).ravel(), band.repeat(2)
    axes.fill_between(edges, -heights, heights, color="C0", alpha=0.15, linewidth=0)
    axes.vlines(lags, 0, correlations, color="C0", linewidth=1.2)
    axes.plot(lags, correlations, "o", color="C0", markersize=3.5 if len(lags) <= 60 else 1.5)
    axes.set(ylabel=name, xmargin=0.01)
    _canvas.zero(axes)
    _canvas.whole_ticks(axes)


def correlogram(
    table: pl.DataFrame,
    *,
    band: Literal["white_noise", "bartlett", "robust"] = "white_noise",
    title: str | None = None,
) -> Figure:
    """The autocorrelations of a ``tsa.correlogram`` within its chosen ``band``, above the partial ones.

    Bartlett's band does not hold for partial autocorrelations, which then keep that of white noise.

    >>> import polars_tsa as tsa
    >>> [axes.get_ylabel() for axes in correlogram(tsa.correlogram([1, 2, 3, 4, 5], 2), band="bartlett").axes]
    ['ACF', 'PACF']
    """
    kind = choice("band", band, ["white_noise", "bartlett", "robust"])
    source = Table(table, "correlogram").along("lag")
    lags, whole = source["lag"], (source["acf"], source[f"{kind}_band"])
    partial = source["pacf"], source["robust_band" if kind == "robust" else "white_noise_band"]

    canvas = _canvas.figure(title, 5.5)
    top, bottom = _canvas.panels(canvas, 2)
    bottom.sharey(top)
    _correlations(top, "ACF", lags, *whole)
    _correlations(bottom, "PACF", lags, *partial)
    bottom.set_xlabel("lag")
    return canvas


def _on_grid(errors: Floats, time: pl.Series, max_lag: int) -> pl.DataFrame | None:
    """The ACF with each row at its place on the times' grid, if they have one."""
    try:
        return checking.residual_acf(errors, ARIMA((0, 0, 0)), max_lag, time=time)
    except (TypeError, DataError):
        return None


def residuals(
    x: SeriesLike, table: pl.DataFrame | None = None, *, time: SeriesLike | None = None, title: str | None = None
) -> Figure:
    """The residuals ``x`` over time, their ACF, and their Q-Q plot and histogram against a normal distribution.

    The ACF has the 95% band of white noise, or with a ``table`` from ``tsa.residual_acf`` the one left by estimation.

    >>> import numpy as np, polars_tsa as tsa
    >>> y, spec = np.random.default_rng(0).normal(size=100), tsa.ARIMA(order=(1, 0, 0))
    >>> len(residuals(tsa.residuals(y, spec), tsa.residual_acf(y, spec)).axes)
    4
    """
    errors = finite("x", x)
    times = timeline(time, len(errors))
    errors = errors[times.rows]
    ranked = np.sort(errors[~np.isnan(errors)])
    if len(ranked) < 2 or ranked[0] == ranked[-1]:
        raise DataError("x must hold at least two different residuals")
    if table is None:
        source = Table(identification.correlogram(errors), "correlogram")
        band = source["white_noise_band"]
        if time is not None:
            table = _on_grid(errors, time_series(time).gather(times.rows), len(band))
    if table is not None:
        source = Table(table, "residual_acf").along("lag")
        band = NormalDist().inv_cdf(0.975) * source["std_error"]
    lags, acf = source["lag"], source["acf"]
    size, normal = len(ranked), NormalDist(ranked.mean(), ranked.std())
    quantiles = np.array([NormalDist().inv_cdf((rank + 0.5) / size) for rank in range(size)])

    canvas = _canvas.figure(title, 6.5, 10)
    series, correlations, qq, histogram = _canvas.panels(canvas, 2, 2)
    _canvas.line(series, times.positions, errors, width=0.9 if size < 1000 else 0.5)
    _canvas.zero(series)
    _canvas.time_axis(series, times)
    series.set_ylabel("residual")

    _correlations(correlations, "ACF", lags, acf, band)
    correlations.set_xlabel("lag")

    qq.plot(quantiles, ranked, "o", color="C0", markersize=3)
    _canvas.line(qq, quantiles[[0, -1]], normal.mean + normal.stdev * quantiles[[0, -1]], "C1")
    qq.set(xlabel="normal quantile", ylabel="residual")

    histogram.hist(ranked, min(_MOST_BINS, round(2 * size**0.4)), density=True, color="C0", alpha=0.5, rwidth=0.92)
    reach = 3 * normal.stdev
    grid = np.linspace(min(ranked[0], normal.mean - reach), max(ranked[-1], normal.mean + reach), 300)
    _canvas.line(histogram, grid, np.array([normal.pdf(value) for value in grid]), "C1")
    histogram.set(xlabel="residual", ylabel="density")
    return canvas


def range_mean(table: pl.DataFrame, *, title: str | None = None) -> Figure:
    """The range and the standard deviation of each block of ``tsa.range_mean`` against its mean.

    >>> import polars_tsa as tsa
    >>> [axes.get_ylabel() for axes in range_mean(tsa.range_mean([1, 3, 10, 30], 2)).axes]
    ['range', 'standard deviation']
    """
    source = Table(table, "range_mean")
    mean, spreads = source["mean"], {"range": source["range"], "standard deviation": source["std"]}

    canvas = _canvas.figure(title, 4)
    for axes, (name, spread) in zip(_canvas.panels(canvas, 1, 2), spreads.items(), strict=True):
        axes.plot(mean, spread, "o", color="C0", markersize=5)
        # From zero, so that a level spread looks level.
        axes.set(xlabel="mean", ylabel=name, ylim=(0, 1.08 * np.nanmax(spread, initial=0) or 1))
    return canvas
