"""The expressions on a model column, which give one value for each model."""

import polars as pl

from .._core.arguments import (
    Level,
    Options,
)
from .._core.plugin import IntoColumn, IntoColumns, call, regressors
from .._spectral import options as spectral_options
from . import options as model_options
from .options import PATHS
from .queries import ModelQueries


class ModelColumnExpressions(ModelQueries):
    """Rows for each model, in ``y``, ``time``, ``exog`` and ``future``, come as list columns."""

    def _project(self, projection: Options, future: IntoColumns | None, strict: bool) -> pl.Expr:
        options = {"projection": projection, "with_status": False}
        return call("project", "per_row", options, strict=strict, model=self._expr, future=regressors("future", future))

    def update(
        self,
        y: IntoColumn,
        *,
        time: IntoColumn | None = None,
        exog: IntoColumns | None = None,
        max_gap: int | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """On a model column: each model moved past its new rows; see :meth:`Fit.update`.

        ``y``, ``time`` and ``exog`` are list columns. A model whose list is empty or null stays as it is.
        """
        inputs = {"model": self._expr, "y": y, "time": time, "exog": regressors("exog", exog)}
        return call("update", "per_row", model_options.update(max_gap), strict=strict, **inputs)

    def forecast(
        self,
        horizon: int,
        level: Level = 95,
        *,
        future: IntoColumns | None = None,
        paths: int = PATHS,
        seed: int = 0,
        strict: bool = False,
    ) -> pl.Expr:
        """On a model column: a list of forecast rows per model; see :meth:`Fit.forecast`.

        ``future`` is list columns named like the regressors, with a value for each step.
        """
        return self._project(model_options.forecast(horizon, level, paths, seed), future, strict)

    def forecast_volatility(self, horizon: int, *, paths: int = PATHS, seed: int = 0, strict: bool = False) -> pl.Expr:
        """On a model column: a list of variance forecasts per model; see :meth:`Fit.forecast_volatility`."""
        return self._project(model_options.forecast_volatility(horizon, paths, seed), None, strict)

    def simulate(
        self, horizon: int, paths: int = 1, seed: int = 0, *, future: IntoColumns | None = None, strict: bool = False
    ) -> pl.Expr:
        """On a model column: a list of simulated rows per model; see :meth:`Fit.simulate`."""
        return self._project(model_options.simulate(horizon, paths, seed), future, strict)

    def summary(self) -> pl.Expr:
        """On a model column: the text of :meth:`Fit.summary`, or why the row has no model."""
        return call("summary", "per_row", None, model=self._expr)

    def covariance(self) -> pl.Expr:
        """On a model column: :attr:`Fit.covariance`, as a list of rows."""
        return self._describe(model_options.COVARIANCE)

    def intercept(self) -> pl.Expr:
        """On a model column: :attr:`Fit.intercept`."""
        return self._describe(model_options.INTERCEPT)

    def persistence(self) -> pl.Expr:
        """On a model column: :attr:`Fit.persistence`."""
        return self._describe(model_options.PERSISTENCE)

    def half_life(self) -> pl.Expr:
        """On a model column: :attr:`Fit.half_life`."""
        return self._describe(model_options.HALF_LIFE)

    def unconditional_variance(self) -> pl.Expr:
        """On a model column: :attr:`Fit.unconditional_variance`."""
        return self._describe(model_options.UNCONDITIONAL_VARIANCE)

    def arma_acovf(self, max_lag: int) -> pl.Expr:
        """On a model column: a list of autocovariances per model; see :func:`polars_tsa.arma_acovf`."""
        return self._describe(model_options.theory("Acovf", max_lag))

    def arma_acf(self, max_lag: int) -> pl.Expr:
        """On a model column: a list of autocorrelations per model; see :func:`polars_tsa.arma_acf`."""
        return self._describe(model_options.theory("Acf", max_lag))

    def arma_pacf(self, max_lag: int) -> pl.Expr:
        """On a model column: a list of partial autocorrelations per model; see :func:`polars_tsa.arma_pacf`."""
        return self._describe(model_options.theory("Pacf", max_lag))

    def arma_spectrum(
        self,
        *,
        divisions: int | None = None,
        sampling_rate: float = 1,
        radians: bool = False,
        two_sided: bool = False,
        log: bool = False,
    ) -> pl.Expr:
        """On a model column: a list of frequencies per model; see :func:`polars_tsa.arma_spectrum`."""
        units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
        return self._describe(model_options.arma_spectrum(units, log))

    def psi_weights(self, max_lag: int) -> pl.Expr:
        """On a model column: a list of weights per model; see :func:`polars_tsa.psi_weights`."""
        return self._describe(model_options.theory("PsiWeights", max_lag))

    def pi_weights(self, max_lag: int) -> pl.Expr:
        """On a model column: a list of weights per model; see :func:`polars_tsa.pi_weights`."""
        return self._describe(model_options.theory("PiWeights", max_lag))

    def roots(self) -> pl.Expr:
        """On a model column: a list of roots per model; see :func:`polars_tsa.roots`."""
        return self._describe(model_options.ROOTS)

    def is_stationary(self) -> pl.Expr:
        """On a model column: a Boolean per model; see :func:`polars_tsa.is_stationary`."""
        return self._describe(model_options.IS_STATIONARY)

    def is_invertible(self) -> pl.Expr:
        """On a model column: a Boolean per model; see :func:`polars_tsa.is_invertible`."""
        return self._describe(model_options.IS_INVERTIBLE)
