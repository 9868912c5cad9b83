"""The expressions that backtest models, score forecasts and measure value at risk."""

import polars as pl

from .._core.arguments import (
    Level,
    Options,
)
from .._core.durations import Every
from .._core.plugin import Expressions, IntoColumn, IntoColumns, call, or_constant, regressors
from .._models import options as model_options
from .._models.options import PATHS, RISK_PATHS, RiskMethod, Scaling
from .._specs.base import Spec
from .._specs.garch import DEFAULT_GARCH
from .._stattests.options import Kernel
from . import options as evaluation_options
from .options import Alternative, Criterion, Loss, Specs


class EvaluationExpressions(Expressions):
    """A score is called on the actual values, and gives a number for each group."""

    def _score(self, options: Options, **others: IntoColumn | float) -> pl.Expr:
        inputs = {name: or_constant(name, value) for name, value in others.items()}
        return call("analyse", "per_series", options, strict=False, y=self._expr, **inputs)

    def backtest(
        self,
        specs: Specs,
        horizon: int,
        *,
        origins: int | None = None,
        window: int | None = None,
        growing: bool = True,
        stride: int = 1,
        refit_every: int = 1,
        level: Level = 95,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        paths: int = PATHS,
        seed: int = 0,
        strict: bool = False,
        progress: bool = False,
    ) -> pl.Expr:
        """A list of forecasts and outcomes per series; see :func:`polars_tsa.backtest`."""
        plan = evaluation_options.plan(specs, every, time is not None, origins, window, growing, stride, refit_every)
        options = evaluation_options.backtest(plan, horizon, level, paths, seed)
        return call(
            "backtest",
            "per_series",
            options,
            strict=strict,
            progress=progress,
            y=self._expr,
            time=time,
            exog=regressors("exog", exog),
        )

    def fit_best(
        self,
        specs: Specs,
        horizon: int,
        *,
        score: Criterion = "mae",
        origins: int | None = None,
        window: int | None = None,
        growing: bool = True,
        stride: int = 1,
        refit_every: int = 1,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
        progress: bool = False,
    ) -> pl.Expr:
        """A model per series, as a value of a model column; see :func:`polars_tsa.fit_best`."""
        plan = evaluation_options.plan(specs, every, time is not None, origins, window, growing, stride, refit_every)
        options = evaluation_options.selection(plan, horizon, score)
        return call(
            "fit_best",
            "per_series",
            options,
            strict=strict,
            progress=progress,
            y=self._expr,
            time=time,
            exog=regressors("exog", exog),
        )

    def mae(self, forecast: IntoColumn | float) -> pl.Expr:
        """See :func:`polars_tsa.mae`."""
        return self._score(evaluation_options.score("mae"), forecast=forecast)

    def rmse(self, forecast: IntoColumn | float) -> pl.Expr:
        """See :func:`polars_tsa.rmse`."""
        return self._score(evaluation_options.score("rmse"), forecast=forecast)

    def mape(self, forecast: IntoColumn | float) -> pl.Expr:
        """See :func:`polars_tsa.mape`."""
        return self._score(evaluation_options.score("mape"), forecast=forecast)

    def smape(self, forecast: IntoColumn | float) -> pl.Expr:
        """See :func:`polars_tsa.smape`."""
        return self._score(evaluation_options.score("smape"), forecast=forecast)

    def mase(self, forecast: IntoColumn | float, history: IntoColumn, *, period: int | None = None) -> pl.Expr:
        """See :func:`polars_tsa.mase`. ``history`` is an expression of any length within the group."""
        return self._score(evaluation_options.mase(period), forecast=forecast, history=history)

    def pinball_loss(self, forecast: IntoColumn | float, quantile: float) -> pl.Expr:
        """See :func:`polars_tsa.pinball_loss`."""
        return self._score(evaluation_options.pinball_loss(quantile), forecast=forecast)

    def coverage(self, lower: IntoColumn | float, upper: IntoColumn | float) -> pl.Expr:
        """See :func:`polars_tsa.coverage`."""
        return self._score(evaluation_options.score("coverage"), lower=lower, upper=upper)

    def diebold_mariano(
        self,
        forecast: IntoColumn | float,
        other: IntoColumn | float,
        *,
        horizon: int = 1,
        loss: Loss = "squared",
        kernel: Kernel = "truncated",
        max_lag: int | None = None,
        correction: bool = True,
        alternative: Alternative = "two-sided",
    ) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.diebold_mariano`."""
        options = evaluation_options.diebold_mariano(horizon, loss, kernel, max_lag, correction, alternative)
        return self._score(options, forecast=forecast, other=other)

    def var_backtest(self, var: IntoColumn | float, level: float = 99) -> pl.Expr:
        """A struct per series; see :func:`polars_tsa.var_backtest`."""
        return self._score(evaluation_options.var_backtest(level), var=var)

    def value_at_risk(
        self,
        level: Level = 99,
        *,
        horizon: int = 1,
        method: RiskMethod = "parametric",
        scaling: Scaling = "simulation",
        future: IntoColumns | None = None,
        paths: int = RISK_PATHS,
        seed: int = 0,
        strict: bool = False,
    ) -> pl.Expr:
        """On a model column: a struct of both measures at each level; see :meth:`Fit.value_at_risk`."""
        options = model_options.risk(level, horizon, method, scaling, paths, seed)
        return call("risk", "per_row", options, strict=strict, model=self._expr, future=regressors("future", future))

    def rolling_value_at_risk(
        self,
        spec: Spec = DEFAULT_GARCH,
        level: Level = 99,
        *,
        window: int = 1000,
        growing: bool = False,
        refit_every: int = 20,
        horizon: int = 1,
        method: RiskMethod = "parametric",
        scaling: Scaling = "simulation",
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        paths: int = RISK_PATHS,
        seed: int = 0,
        strict: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of both measures and ``status``; see :func:`polars_tsa.rolling_value_at_risk`."""
        risk = model_options.risk(level, horizon, method, scaling, paths, seed)
        options = evaluation_options.rolling_risk(
            model_options.fit(spec, every, time is not None), risk, window, growing, refit_every
        )
        inputs = {"y": self._expr, "time": time, "exog": regressors("exog", exog)}
        return call("rolling_risk", "row_aligned", options, strict=strict, **inputs)
