"""The ``.tsa`` namespace of expressions."""

import polars as pl

from . import _options
from ._arrays import SeriesLike
from ._durations import Duration, Every
from ._fit import Fit
from ._options import EmaState, Interpolations, Level
from ._plugin import IntoColumn, call, column
from ._specs import DEFAULT_GARCH, GARCH, Spec


@pl.api.register_expr_namespace("tsa")
class ExprNamespace:
    """The plain functions as expressions, with the same keywords and numbers.

    A series that cannot be served gives null, or a ``failed`` model; with ``strict=True`` it stops the query instead.

    >>> import polars as pl, polars_tsa
    >>> frame = pl.DataFrame({"key": ["a"] * 5 + ["b"], "x": [1, 2, 3, 4, 5, 9]})
    >>> frame.group_by("key").agg(pl.col("x").tsa.acf(1)).sort("key").rows()
    [('a', [1.0, 0.4]), ('b', None)]
    """

    def __init__(self, expr: pl.Expr) -> None:
        self._expr = expr

    def diff(self, order: int = 1, *, seasonal_order: int = 0, period: int | None = None) -> pl.Expr:
        """Row-aligned differences; see :func:`polars_tsa.diff`."""
        return call("diff", "row_aligned", _options.differencing(order, seasonal_order, period), x=self._expr)

    def undiff(
        self, order: int = 1, *, seasonal_order: int = 0, period: int | None = None, start: IntoColumn | SeriesLike
    ) -> pl.Expr:
        """The row-aligned inverse of ``diff``; see :func:`polars_tsa.undiff`.

        ``start`` is the values themselves, or a column: its first rows, or the list in its first row.
        """
        options = _options.differencing(order, seasonal_order, period)
        if not isinstance(start, str | pl.Expr):
            given = _options.starting_values(start)
            needed = options["order"] + options["seasonal_order"] * options["period"]
            if len(given) < needed:
                raise ValueError(f"start must hold {needed} values, got {len(given)}")
            start = pl.lit(pl.Series(given)).implode()
        return call("undiff", "row_aligned", options, x=self._expr, start=start)

    def acovf(self, max_lag: int | None = None) -> pl.Expr:
        """A list of autocovariances per series; see :func:`polars_tsa.acovf`."""
        return call("by_lag", "per_series", _options.by_lag("Acovf", max_lag), x=self._expr)

    def acf(self, max_lag: int | None = None) -> pl.Expr:
        """A list of autocorrelations per series; see :func:`polars_tsa.acf`."""
        return call("by_lag", "per_series", _options.by_lag("Acf", max_lag), x=self._expr)

    def pacf(self, max_lag: int | None = None, *, from_acf: bool = False) -> pl.Expr:
        """A list of partial autocorrelations per series; see :func:`polars_tsa.pacf`."""
        return call("by_lag", "per_series", _options.pacf(max_lag, from_acf), x=self._expr)

    def ccf(self, y: IntoColumn, max_lag: int | None = None) -> pl.Expr:
        """A list of ``lag`` and ``value`` per series; see :func:`polars_tsa.ccf`."""
        return call("ccf", "per_series", _options.ccf(max_lag), x=self._expr, y=y)

    def ljung_box(self, max_lag: int | None = None, *, model_df: int = 0, box_pierce: bool = False) -> pl.Expr:
        """A struct of ``statistic``, ``p_value`` and ``df`` per series; see :func:`polars_tsa.ljung_box`."""
        return call("ljung_box", "per_series", _options.portmanteau(max_lag, model_df, box_pierce), x=self._expr)

    def ema(
        self,
        time: IntoColumn | None = None,
        *,
        tau: "Duration | None" = None,
        half_life: "Duration | None" = None,
        interpolation: Interpolations = "next",
        iterations: int = 1,
        start: float | EmaState | None = None,
    ) -> pl.Expr:
        """The row-aligned exponential moving average; see :func:`polars_tsa.ema`."""
        options = _options.ema(tau, half_life, interpolation, iterations, start)
        return call("ema", "row_aligned", options, x=self._expr, time=time)

    def fit(
        self, spec: Spec, *, time: IntoColumn | None = None, every: "Every | None" = None, strict: bool = False
    ) -> pl.Expr:
        """A model per series, as a value of a model column; see :func:`polars_tsa.fit`."""
        options = _options.fit(spec, every, time is not None)
        return call("fit", "per_series", options, strict=strict, y=self._expr, time=time)

    def in_sample(
        self, spec: Spec, *, time: IntoColumn | None = None, every: "Every | None" = None, strict: bool = False
    ) -> pl.Expr:
        """A row-aligned struct of ``fitted``, ``residual`` and ``sigma``; see :func:`polars_tsa.in_sample`."""
        options = _options.fit(spec, every, time is not None)
        return call("in_sample", "row_aligned", options, strict=strict, y=self._expr, time=time)

    def volatility(
        self, spec: GARCH = DEFAULT_GARCH, *, time: IntoColumn | None = None, strict: bool = False
    ) -> pl.Expr:
        """The row-aligned conditional standard deviation; see :func:`polars_tsa.volatility`."""
        options = _options.fit(_options.volatility_spec(spec), None, time is not None)
        return call("volatility", "row_aligned", options, strict=strict, y=self._expr, time=time)

    def out_of_sample(
        self, model: IntoColumn | Fit, *, time: IntoColumn | None = None, strict: bool = False
    ) -> pl.Expr:
        """The fields of ``in_sample`` for rows after the model's last; see :meth:`Fit.out_of_sample`.

        ``model`` is a :class:`Fit`, or a model column joined to the rows.
        """
        models = pl.lit(model.to_series()).first() if isinstance(model, Fit) else column("model", model)
        # Each field costs time for every group, and the kernel reads only these.
        models = pl.struct(models.struct.field("^(state|status|message|last_time)$"))
        return call("out_of_sample", "row_aligned", None, strict=strict, y=self._expr, model=models, time=time)

    def update(self, y: IntoColumn, *, time: IntoColumn | None = None, strict: bool = False) -> pl.Expr:
        """On a model column: each model moved past its new rows; see :meth:`Fit.update`.

        ``y`` and ``time`` are list columns. A model whose list is empty or null stays as it is.
        """
        return call("update", "per_row", None, strict=strict, model=self._expr, y=y, time=time)

    def forecast(self, horizon: int, level: Level = 95, *, strict: bool = False) -> pl.Expr:
        """On a model column: a list of forecast rows per model; see :meth:`Fit.forecast`."""
        return call("forecast", "per_row", _options.forecast(horizon, level), strict=strict, model=self._expr)

    def forecast_volatility(self, horizon: int, *, strict: bool = False) -> pl.Expr:
        """On a model column: a list of variance forecasts per model; see :meth:`Fit.forecast_volatility`."""
        return call("forecast", "per_row", _options.forecast_volatility(horizon), strict=strict, model=self._expr)

    def summary(self) -> pl.Expr:
        """On a model column: the text of :meth:`Fit.summary`, or why the row has no model."""
        return call("summary", "per_row", None, model=self._expr)


def expr(e: IntoColumn) -> ExprNamespace:
    """The same as ``e.tsa``, in a form that editors and type checkers understand.

    >>> import polars as pl
    >>> pl.DataFrame({"x": [1, 4]}).select(expr(pl.col("x")).diff()).rows()
    [(None,), (3.0,)]
    """
    return ExprNamespace(column("e", e))
