"""Hypothesis tests of one series as plain functions, and their outcomes."""

from dataclasses import dataclass
from typing import Any

from .. import _native
from .._core import tables
from .._core.arguments import (
    Options,
    pack,
)
from .._core.arrays import SeriesLike, values
from . import options as test_options
from .options import Kernel, KpssTrend, LagCriterion, Trend


@dataclass(frozen=True)
class ChiSquareTest:
    """The outcome of a test whose statistic is chi-square on ``df`` degrees of freedom under the null hypothesis."""

    statistic: float
    p_value: float
    df: int


@dataclass(frozen=True)
class CountTest:
    """The outcome of a two-sided test whose ``statistic`` is ``count`` less ``expected``, in standard deviations."""

    statistic: float
    p_value: float
    count: int
    expected: float


@dataclass(frozen=True)
class UnitRootTest:
    """The outcome of a test with ``lags`` lags on ``nobs`` rows, and its critical values at 1%, 5% and 10%."""

    statistic: float
    p_value: float
    lags: int
    nobs: int
    critical_1: float
    critical_5: float
    critical_10: float


@dataclass(frozen=True)
class LongRunVariance:
    """A long-run ``variance`` over ``max_lag`` lags, and the test of the ``mean``; None without a positive variance."""

    variance: float
    max_lag: int
    mean: float
    std_error: float | None
    statistic: float | None
    p_value: float | None


def _run(options: Options, x: SeriesLike) -> dict[str, Any]:
    return tables.record(_native.analyse(values("x", x), pack(options)))


def adf(
    x: SeriesLike,
    lags: int | None = None,
    *,
    trend: Trend = "constant",
    max_lag: int | None = None,
    criterion: LagCriterion = "aic",
) -> UnitRootTest:
    """The augmented Dickey-Fuller test. A small ``p_value`` says that the series is stationary around ``trend``.

    Without ``lags``, ``criterion`` chooses the number of lagged differences, up to ``max_lag``.

    >>> import numpy as np
    >>> adf(np.random.default_rng(0).normal(size=100)).p_value < 0.01
    True
    """
    return UnitRootTest(**_run(test_options.adf(lags, trend, max_lag, criterion), x))


def kpss(x: SeriesLike, lags: int | None = None, *, trend: KpssTrend = "constant") -> UnitRootTest:
    """The KPSS test. A small ``p_value`` says that the series is not stationary around ``trend``.

    ``lags`` is the reach of the long-run variance, by default chosen from the data.

    >>> kpss(range(100)).p_value < 0.01
    True
    """
    return UnitRootTest(**_run(test_options.kpss(lags, trend), x))


def long_run_variance(
    x: SeriesLike, max_lag: int | None = None, *, kernel: Kernel = "bartlett", null_mean: float = 0.0
) -> LongRunVariance:
    """The autocovariances summed with ``kernel``'s weights, and the test that the mean is ``null_mean``.

    ``max_lag`` is by default chosen from the first autocorrelation.

    >>> long_run_variance([1, 3, 1, 3], 1).variance
    0.25
    """
    return LongRunVariance(**_run(test_options.long_run_variance(max_lag, kernel, null_mean), x))


def ljung_box(
    x: SeriesLike, max_lag: int | None = None, *, model_df: int = 0, box_pierce: bool = False
) -> ChiSquareTest:
    """Tests that the autocorrelations up to ``max_lag`` (by default ``min(10, n / 5)``) are all zero.

    For residuals, ``model_df`` is the number of ARMA coefficients that were estimated. ``box_pierce`` gives the
    statistic without the small-sample weights.

    >>> round(ljung_box([1, 2, 3, 4, 5], 2, box_pierce=True).statistic, 6)
    0.85
    """
    return ChiSquareTest(**_run(test_options.portmanteau("LjungBox", max_lag, model_df, box_pierce), x))


def mcleod_li(x: SeriesLike, max_lag: int | None = None, *, model_df: int = 0) -> ChiSquareTest:
    """:func:`ljung_box` on the squares of residuals. A small ``p_value`` says that their variance clusters.

    >>> mcleod_li([1, -1] * 10 + [5, -5] * 10).p_value < 0.01
    True
    """
    return ChiSquareTest(**_run(test_options.portmanteau("McLeodLi", max_lag, model_df, False), x))


def arch_lm(x: SeriesLike, max_lag: int | None = None) -> ChiSquareTest:
    """Engle's test of residuals ``x``. A small ``p_value`` says that their squares follow their own past.

    The lags run up to ``max_lag``, by default ``min(10, n / 5)``. No mean is taken off.

    >>> arch_lm([1, -1] * 10 + [5, -5] * 10, 1).p_value < 0.01
    True
    """
    return ChiSquareTest(**_run(test_options.arch_lm(max_lag), x))


def jarque_bera(x: SeriesLike) -> ChiSquareTest:
    """Tests that the skewness and the kurtosis are those of a normal distribution.

    >>> jarque_bera([-1, 1] * 6).statistic
    2.0
    """
    return ChiSquareTest(**_run(test_options.JARQUE_BERA, x))


def turning_point_test(x: SeriesLike) -> CountTest:
    """Tests independence by the number of peaks and troughs. Too few mean positive autocorrelation.

    >>> turning_point_test([1, 3, 2, 4, 5]).count
    2
    """
    return CountTest(**_run(test_options.TURNING_POINTS, x))


def difference_sign_test(x: SeriesLike) -> CountTest:
    """Tests independence by the number of steps up. Too many or too few mean a trend.

    >>> difference_sign_test([1, 3, 2, 4, 5]).count
    3
    """
    return CountTest(**_run(test_options.DIFFERENCE_SIGNS, x))


def rank_test(x: SeriesLike) -> CountTest:
    """Tests independence by the number of pairs whose later value is the larger: the Mann-Kendall test for a trend.

    >>> rank_test([1, 3, 2, 4, 5]).count
    9
    """
    return CountTest(**_run(test_options.RANKS, x))
