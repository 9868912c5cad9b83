"""The expressions that put a series through a filter."""

from collections.abc import Sequence

import polars as pl

from .._core.durations import Every
from .._core.plugin import IntoColumn, IntoColumns, call
from .._models.fitted import Fit
from .._models.queries import ModelQueries, state
from .._specs.base import Spec
from .._specs.state_space import StateSpace
from . import options as filter_options
from .options import ArimaLike


def _backcast(model: ArimaLike | IntoColumn | None) -> pl.Expr | None:
    return None if model is None else state("backcast", model)


class FilterExpressions(ModelQueries):
    """Besides a spec or a fit, most take a model column that is joined to the rows."""

    def prewhiten(self, model: ArimaLike | IntoColumn, *, backcast: ArimaLike | IntoColumn | None = None) -> pl.Expr:
        """The row-aligned filtered series; see :func:`polars_tsa.prewhiten`."""
        options, own = filter_options.prewhiten(model, backcast), _backcast(backcast)
        return call("filter", "row_aligned", options, x=self._expr, state=state("model", model), backcast=own)

    def transfer_filter(
        self,
        omega: float | Sequence[float],
        delta: float | Sequence[float] = (),
        *,
        delay: int = 0,
        backcast: ArimaLike | IntoColumn | None = None,
    ) -> pl.Expr:
        """The row-aligned filtered series; see :func:`polars_tsa.transfer_filter`."""
        options = filter_options.transfer_filter(omega, delta, delay, backcast)
        return call("filter", "row_aligned", options, x=self._expr, backcast=_backcast(backcast))

    def impulse_weights(self, y: IntoColumn, model: ArimaLike | IntoColumn, max_lag: int | None = None) -> pl.Expr:
        """On the input: a list of lags per series; see :func:`polars_tsa.impulse_weights`."""
        options = filter_options.impulse_weights(model, max_lag)
        return call("impulse_weights", "per_series", options, x=self._expr, y=y, state=state("model", model))

    def transfer_from_impulse(self, delay: int = 0, numerator: int = 0, denominator: int = 0) -> pl.Expr:
        """On weights: a struct of estimates per series; see :func:`polars_tsa.transfer_from_impulse`."""
        options = filter_options.transfer_from_impulse(delay, numerator, denominator)
        return call("analyse", "per_series", options, x=self._expr)

    def kalman_filter(
        self,
        model: StateSpace | Fit,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of arrays; see :func:`polars_tsa.kalman_filter`."""
        return self._check(
            "row_aligned", filter_options.kalman("KalmanFilter", model), model, time, every, exog, strict
        )

    def kalman_smooth(
        self,
        model: StateSpace | Fit,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of arrays; see :func:`polars_tsa.kalman_smooth`."""
        return self._check(
            "row_aligned", filter_options.kalman("KalmanSmooth", model), model, time, every, exog, strict
        )

    def impute(
        self,
        model: Spec | Fit | IntoColumn,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of ``value`` and ``sigma``; see :func:`polars_tsa.impute`."""
        return self._check("row_aligned", filter_options.IMPUTE, model, time, every, exog, strict)
