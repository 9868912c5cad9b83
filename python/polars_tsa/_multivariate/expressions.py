"""The expressions on several series at once, and on the models that are fitted to them."""

import polars as pl

from .._core.arguments import (
    Options,
)
from .._core.durations import Every
from .._core.plugin import IntoColumn, IntoColumns, call
from .._models.fitted import Fit
from .._models.queries import ModelQueries
from .._specs.base import Spec
from .._specs.preparation import Counts, Scales
from . import options as vector_options
from .options import Names


class VectorExpressions(ModelQueries):
    """The series come as a struct: ``pl.struct("gdp", "cpi")``. All but ``vector_diff`` give a value for each group."""

    def _analyse_variables(self, options: Options) -> pl.Expr:
        return call("analyse_variables", "per_series", options, y=self._expr)

    def vector_diff(
        self, order: Counts = 1, *, seasonal_order: Counts = 0, period: int | None = None, transform: Scales = None
    ) -> pl.Expr:
        """A row-aligned struct of the same variables; see :func:`polars_tsa.vector_diff`."""
        options = vector_options.vector_diff(order, seasonal_order, period, transform)
        return call("transform_variables", "row_aligned", options, y=self._expr)

    def cross_correlation_matrices(self, max_lag: int | None = None) -> pl.Expr:
        """A list of entries; see :func:`polars_tsa.cross_correlation_matrices`."""
        return self._analyse_variables(vector_options.by_lag("CrossCorrelations", max_lag))

    def partial_lag_correlations(self, max_lag: int | None = None) -> pl.Expr:
        """A list of entries; see :func:`polars_tsa.partial_lag_correlations`."""
        return self._analyse_variables(vector_options.by_lag("PartialLagCorrelations", max_lag))

    def partial_autoregressions(self, max_lag: int | None = None) -> pl.Expr:
        """A list of entries; see :func:`polars_tsa.partial_autoregressions`."""
        return self._analyse_variables(vector_options.by_lag("PartialAutoregressions", max_lag))

    def vector_predictors(self, max_lag: int, *, from_acovf: bool = False, nobs: int | None = None) -> pl.Expr:
        """A list of orders; see :func:`polars_tsa.vector_predictors`. Given matrices come one under another."""
        return self._analyse_variables(vector_options.predictors(max_lag, from_acovf, nobs))

    def hosking(self, max_lag: int | None = None, *, model_df: int = 0) -> pl.Expr:
        """A struct; see :func:`polars_tsa.hosking`."""
        return self._analyse_variables(vector_options.portmanteau("Hosking", max_lag, model_df))

    def li_mcleod(self, max_lag: int | None = None, *, model_df: int = 0) -> pl.Expr:
        """A struct; see :func:`polars_tsa.li_mcleod`."""
        return self._analyse_variables(vector_options.portmanteau("LiMcLeod", max_lag, model_df))

    def residual_cross_correlations(
        self,
        model: Spec | Fit | IntoColumn,
        max_lag: int | None = None,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A list of entries per series; see :func:`polars_tsa.residual_cross_correlations`."""
        return self._check(
            "per_series", vector_options.residual_cross_correlations(max_lag), model, time, every, exog, strict
        )

    def impulse_response(self, horizon: int, *, orthogonal: bool = True, cumulative: bool = False) -> pl.Expr:
        """On a model column: a list of responses per model; see :func:`polars_tsa.impulse_response`."""
        return self._describe(vector_options.impulse_response(horizon, orthogonal, cumulative))

    def granger(self, cause: Names = None, effect: Names = None) -> pl.Expr:
        """On a model column: a list of tests per model; see :func:`polars_tsa.granger`."""
        return self._describe(vector_options.granger(cause, effect))
