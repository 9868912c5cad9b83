"""The expressions that transform or describe a series, and take no model."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from .._core.arguments import (
    Options,
)
from .._core.arrays import SeriesLike, values_or_constant
from .._core.durations import Duration
from .._core.plugin import Expressions, IntoColumn, call
from .._specs.base import DifferenceTest
from . import options as series_options
from .options import LAMBDA_BOUNDS, Cost, LambdaMethod, Search, SeasonalWindow


class SeriesExpressions(Expressions):
    def _transform(self, options: Options, lmbda: object = None) -> pl.Expr:
        return call(
            "transform", "row_aligned", options, x=self._expr, lmbda=lmbda if isinstance(lmbda, pl.Expr) else None
        )

    def diff(self, order: int = 1, *, seasonal_order: int = 0, period: int | None = None) -> pl.Expr:
        """Row-aligned differences; see :func:`polars_tsa.diff`."""
        return call("diff", "row_aligned", series_options.differencing(order, seasonal_order, period), x=self._expr)

    def undiff(
        self, order: int = 1, *, seasonal_order: int = 0, period: int | None = None, start: IntoColumn | SeriesLike
    ) -> pl.Expr:
        """The row-aligned inverse of ``diff``; see :func:`polars_tsa.undiff`.

        ``start`` is the values themselves, or a column: its first rows, or the list in its first row.
        """
        options = series_options.differencing(order, seasonal_order, period)
        if not isinstance(start, str | pl.Expr):
            given = values_or_constant("start", start)
            needed = options["order"] + options["seasonal_order"] * options["period"]
            if len(given) < needed:
                raise ValueError(f"start must hold {needed} values, got {len(given)}")
            start = pl.lit(pl.Series(given)).implode()
        return call("undiff", "row_aligned", options, x=self._expr, start=start)

    def acovf(self, max_lag: int | None = None) -> pl.Expr:
        """A list of autocovariances per series; see :func:`polars_tsa.acovf`."""
        return call("by_lag", "per_series", series_options.by_lag("Acovf", max_lag), x=self._expr)

    def acf(self, max_lag: int | None = None) -> pl.Expr:
        """A list of autocorrelations per series; see :func:`polars_tsa.acf`."""
        return call("by_lag", "per_series", series_options.by_lag("Acf", max_lag), x=self._expr)

    def pacf(self, max_lag: int | None = None, *, from_acf: bool = False) -> pl.Expr:
        """A list of partial autocorrelations per series; see :func:`polars_tsa.pacf`."""
        return call("by_lag", "per_series", series_options.pacf(max_lag, from_acf), x=self._expr)

    def ccf(self, y: IntoColumn, max_lag: int | None = None) -> pl.Expr:
        """A list of ``lag`` and ``value`` per series; see :func:`polars_tsa.ccf`."""
        return call("ccf", "per_series", series_options.ccf(max_lag), x=self._expr, y=y)

    def box_cox(self, lmbda: float | Literal["auto"] | pl.Expr = "auto", *, period: int | None = None) -> pl.Expr:
        """The row-aligned transform; see :func:`polars_tsa.box_cox`. ``lmbda`` may be an expression."""
        return self._transform(series_options.box_cox(lmbda, period), lmbda)

    def inverse_box_cox(self, lmbda: float | pl.Expr) -> pl.Expr:
        """The row-aligned inverse; see :func:`polars_tsa.inverse_box_cox`. ``lmbda`` may be an expression."""
        return self._transform(series_options.inverse_box_cox(lmbda), lmbda)

    def box_cox_lambda(
        self, *, method: LambdaMethod = "guerrero", period: int | None = None, bounds: Sequence[float] = LAMBDA_BOUNDS
    ) -> pl.Expr:
        """A power per series; see :func:`polars_tsa.box_cox_lambda`."""
        return self._analyse(series_options.box_cox_lambda(method, period, bounds))

    def detrend(self, degree: int = 1, *, period: float | None = None, harmonics: int | None = None) -> pl.Expr:
        """Row-aligned residuals; see :func:`polars_tsa.detrend`."""
        return self._transform(series_options.detrend(degree, period, harmonics))

    def fourier(self, period: "Duration", harmonics: int = 1) -> pl.Expr:
        """On a time column: a struct of terms for each row, ready for ``exog=``; see :func:`polars_tsa.fourier`."""
        return call("fourier", "per_row", series_options.fourier(period, harmonics), time=self._expr)

    def change_points(
        self,
        cost: Cost = "mean",
        *,
        method: Search = "pelt",
        penalty: float | None = None,
        min_size: int = 2,
        max_depth: int | None = None,
        sigma: float | None = None,
        mean: float | None = None,
        shape: float | None = None,
    ) -> pl.Expr:
        """A list of segments per series; see :func:`polars_tsa.change_points`."""
        if callable(cost):
            raise TypeError("a query runs no Python, so a cost function needs the plain tsa.change_points")
        known = {"sigma": sigma, "mean": mean, "shape": shape}
        return self._analyse(series_options.change_points(cost, method, penalty, min_size, max_depth, **known))

    def range_mean(self, size: int) -> pl.Expr:
        """A list of blocks per series; see :func:`polars_tsa.range_mean`."""
        return self._analyse(series_options.range_mean(size))

    def decompose(
        self,
        period: int,
        *,
        seasonal_window: SeasonalWindow = 11,
        trend_window: int | None = None,
        seasonal_degree: int = 0,
        robust: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of ``trend``, ``season`` and ``remainder``; see :func:`polars_tsa.decompose`."""
        options = series_options.stl(period, seasonal_window, trend_window, seasonal_degree, robust)
        return self._transform({"Decompose": options})

    def seasonal_strength(
        self,
        period: int,
        *,
        seasonal_window: SeasonalWindow = 11,
        trend_window: int | None = None,
        seasonal_degree: int = 0,
        robust: bool = False,
    ) -> pl.Expr:
        """A number per series; see :func:`polars_tsa.seasonal_strength`."""
        options = series_options.stl(period, seasonal_window, trend_window, seasonal_degree, robust)
        return self._analyse({"SeasonalStrength": options})

    def correlogram(self, max_lag: int | None = None, *, level: float = 95, model_df: int = 0) -> pl.Expr:
        """A list of lags per series; see :func:`polars_tsa.correlogram`."""
        return self._analyse(series_options.correlogram(max_lag, level, model_df))

    def durbin_levinson(self, max_lag: int | None = None, *, from_acf: bool = False) -> pl.Expr:
        """A list of predictors per series; see :func:`polars_tsa.durbin_levinson`."""
        return self._analyse(series_options.durbin_levinson(max_lag, from_acf))

    def arma_from_acf(
        self,
        order: Sequence[int],
        *,
        seasonal_order: Sequence[int] = (0, 0),
        period: int | None = None,
        variance: float = 1.0,
    ) -> pl.Expr:
        """A struct of the four polynomials and ``sigma2`` per series; see :func:`polars_tsa.arma_from_acf`."""
        return self._analyse(series_options.arma_from_acf(order, seasonal_order, period, variance))

    def ndiffs(self, *, test: DifferenceTest = "kpss", alpha: float = 0.05, max_order: int = 2) -> pl.Expr:
        """A count per series; see :func:`polars_tsa.ndiffs`."""
        return self._analyse(series_options.ndiffs(test, alpha, max_order))

    def nsdiffs(self, period: int, *, threshold: float = 0.64, max_order: int = 1) -> pl.Expr:
        """A count per series; see :func:`polars_tsa.nsdiffs`."""
        return self._analyse(series_options.nsdiffs(period, threshold, max_order))
