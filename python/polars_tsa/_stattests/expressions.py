"""The expressions that test a hypothesis about one series."""

import polars as pl

from .._core.plugin import Expressions
from . import options as test_options
from .options import Kernel, KpssTrend, LagCriterion, Trend


class HypothesisExpressions(Expressions):
    """Each gives a struct for each series."""

    def adf(
        self,
        lags: int | None = None,
        *,
        trend: Trend = "constant",
        max_lag: int | None = None,
        criterion: LagCriterion = "aic",
    ) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.adf`."""
        return self._analyse(test_options.adf(lags, trend, max_lag, criterion))

    def kpss(self, lags: int | None = None, *, trend: KpssTrend = "constant") -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.kpss`."""
        return self._analyse(test_options.kpss(lags, trend))

    def long_run_variance(
        self, max_lag: int | None = None, *, kernel: Kernel = "bartlett", null_mean: float = 0.0
    ) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.long_run_variance`."""
        return self._analyse(test_options.long_run_variance(max_lag, kernel, null_mean))

    def ljung_box(self, max_lag: int | None = None, *, model_df: int = 0, box_pierce: bool = False) -> pl.Expr:
        """A struct of ``statistic``, ``p_value`` and ``df`` per series; see :func:`polars_tsa.ljung_box`."""
        return self._analyse(test_options.portmanteau("LjungBox", max_lag, model_df, box_pierce))

    def mcleod_li(self, max_lag: int | None = None, *, model_df: int = 0) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.mcleod_li`."""
        return self._analyse(test_options.portmanteau("McLeodLi", max_lag, model_df, False))

    def arch_lm(self, max_lag: int | None = None) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.arch_lm`."""
        return self._analyse(test_options.arch_lm(max_lag))

    def jarque_bera(self) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.jarque_bera`."""
        return self._analyse(test_options.JARQUE_BERA)

    def turning_point_test(self) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.turning_point_test`."""
        return self._analyse(test_options.TURNING_POINTS)

    def difference_sign_test(self) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.difference_sign_test`."""
        return self._analyse(test_options.DIFFERENCE_SIGNS)

    def rank_test(self) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.rank_test`."""
        return self._analyse(test_options.RANKS)
