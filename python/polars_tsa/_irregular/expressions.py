"""The expressions of the EMA operators."""

import polars as pl

from .._core.durations import Duration
from .._core.plugin import Expressions, IntoColumn, call
from . import options as ema_options
from .options import ITERATIONS, POWER, Interpolations, Operator, Start


class EmaExpressions(Expressions):
    """``start`` may also be a column of results of ``ema_state``, joined to the rows. Null there starts afresh."""

    def _operator(
        self,
        name: Operator,
        time: IntoColumn | None,
        tau: "Duration | None",
        half_life: "Duration | None",
        interpolation: Interpolations | None,
        start: Start | IntoColumn,
        *,
        for_state: bool = False,
        **own: object,
    ) -> pl.Expr:
        states, given = (start, None) if isinstance(start, IntoColumn) else (None, start)
        options = ema_options.operator(name, tau, half_life, interpolation, given, **own)
        if for_state:
            return call("ema_state", "per_series", options, x=self._expr, time=time, start=states)
        return call("ema", "row_aligned", options, x=self._expr, time=time, start=states)

    def ema(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "next",
        iterations: int = 1,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """The row-aligned exponential moving average; see :func:`polars_tsa.ema`."""
        return self._operator("ema", time, tau, half_life, interpolation, start, iterations=iterations)

    def ema_passes(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "next",
        iterations: int = 1,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """A row-aligned struct of every pass; see :func:`polars_tsa.ema_passes`."""
        return self._operator("ema_passes", time, tau, half_life, interpolation, start, iterations=iterations)

    def ema_mean(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "next",
        iterations: int = ITERATIONS,
        first_iteration: int = 1,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """The row-aligned moving average; see :func:`polars_tsa.ema_mean`."""
        return self._operator(
            "ema_mean",
            time,
            tau,
            half_life,
            interpolation,
            start,
            iterations=iterations,
            first_iteration=first_iteration,
        )

    def ema_norm(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "next",
        iterations: int = ITERATIONS,
        p: float = POWER,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """The row-aligned moving norm; see :func:`polars_tsa.ema_norm`."""
        return self._operator("ema_norm", time, tau, half_life, interpolation, start, iterations=iterations, p=p)

    def ema_var(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "next",
        iterations: int = ITERATIONS,
        p: float = POWER,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """The row-aligned moving variance; see :func:`polars_tsa.ema_var`."""
        return self._operator("ema_var", time, tau, half_life, interpolation, start, iterations=iterations, p=p)

    def ema_std(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "next",
        iterations: int = ITERATIONS,
        p: float = POWER,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """The row-aligned moving standard deviation; see :func:`polars_tsa.ema_std`."""
        return self._operator("ema_std", time, tau, half_life, interpolation, start, iterations=iterations, p=p)

    def ema_diff(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "linear",
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """The row-aligned differential; see :func:`polars_tsa.ema_diff`."""
        return self._operator("ema_diff", time, tau, half_life, interpolation, start)

    def ema_volatility(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "linear",
        diff_tau: "Duration",
        iterations: int = ITERATIONS,
        p: float = POWER,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """The row-aligned volatility; see :func:`polars_tsa.ema_volatility`."""
        return self._operator(
            "ema_volatility", time, tau, half_life, interpolation, start, diff_tau=diff_tau, iterations=iterations, p=p
        )

    def ema_state(
        self,
        time: IntoColumn | None = None,
        *,
        operator: Operator = "ema",
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations | None = None,
        iterations: int | None = None,
        first_iteration: int | None = None,
        p: float | None = None,
        diff_tau: "Duration | None" = None,
        start: Start | IntoColumn = None,
    ) -> pl.Expr:
        """A Binary state per series; see :func:`polars_tsa.ema_state`."""
        return self._operator(
            operator,
            time,
            tau,
            half_life,
            interpolation,
            start,
            for_state=True,
            iterations=iterations,
            first_iteration=first_iteration,
            p=p,
            diff_tau=diff_tau,
        )
