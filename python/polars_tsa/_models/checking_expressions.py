"""The expressions that check a model against its series."""

import polars as pl

from .._core.durations import Every
from .._core.plugin import IntoColumn, IntoColumns, call
from .._specs.base import Spec
from .._specs.process import ArmaProcess
from . import options as model_options
from .fitted import Fit
from .options import ResidualKind
from .queries import ModelQueries


class CheckingExpressions(ModelQueries):
    """``model`` is a fit, a spec to fit first, or a model column joined to the rows."""

    def residuals(
        self,
        model: Spec | Fit | IntoColumn,
        *,
        kind: ResidualKind = "standardised",
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """Row-aligned residuals; see :func:`polars_tsa.residuals`. ``model`` may be a column joined to the rows."""
        return self._check("row_aligned", model_options.residuals(kind), model, time, every, exog, strict)

    def components(
        self,
        model: Spec | Fit | IntoColumn,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of ``level``, ``trend`` and ``season``; see :func:`polars_tsa.components`."""
        return self._check("row_aligned", model_options.COMPONENTS, model, time, every, None, strict)

    def input_components(
        self,
        model: Spec | Fit | IntoColumn,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of each input's component and ``noise``; see :func:`polars_tsa.input_components`."""
        return self._check("row_aligned", model_options.INPUT_COMPONENTS, model, time, every, exog, strict)

    def input_correlations(
        self,
        model: Spec | Fit | IntoColumn,
        max_lag: int | None = None,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A list of lags per series; see :func:`polars_tsa.input_correlations`."""
        return self._check("per_series", model_options.input_correlations(max_lag), model, time, every, exog, strict)

    def diagnostics(
        self,
        model: Spec | Fit | IntoColumn,
        max_lag: int | None = None,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A list of tests per series; see :func:`polars_tsa.diagnostics`. ``model`` is as for ``residuals``."""
        return self._check("per_series", model_options.diagnostics(max_lag), model, time, every, exog, strict)

    def residual_acf(
        self,
        model: Spec | Fit | ArmaProcess | IntoColumn,
        max_lag: int | None = None,
        *,
        kind: ResidualKind = "standardised",
        box_pierce: bool = False,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A list of lags per series; see :func:`polars_tsa.residual_acf`. ``model`` is as for ``residuals``."""
        check = model_options.residual_acf(kind, max_lag, box_pierce)
        if isinstance(model, ArmaProcess):
            options = model_options.given_residual_acf(model, check, time, every, exog)
            return call("analyse", "per_series", options, strict=strict, x=self._expr)
        return self._check("per_series", check, model, time, every, exog, strict)
