"""The expressions that fit a model to a series, or carry one on through it."""

from typing import Literal

import polars as pl

from .._core.durations import Every
from .._core.plugin import Expressions, IntoColumn, IntoColumns, call, column, regressors
from .._specs.base import Spec
from .._specs.garch import DEFAULT_GARCH, GARCH
from . import options as model_options
from .fitted import Fit


class FittingExpressions(Expressions):
    """``exog`` is a column or a list of them. A struct column stands for its fields."""

    def _with_spec(
        self,
        function: str,
        shape: Literal["row_aligned", "per_series"],
        spec: Spec,
        time: IntoColumn | None,
        every: "Every | None",
        exog: IntoColumns | None,
        strict: bool,
        progress: bool = False,
    ) -> pl.Expr:
        options, columns = model_options.fit(spec, every, time is not None), regressors("exog", exog)
        return call(function, shape, options, strict=strict, progress=progress, y=self._expr, time=time, exog=columns)

    def fit(
        self,
        spec: Spec,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
        progress: bool = False,
    ) -> pl.Expr:
        """A model per series, as a value of a model column; see :func:`polars_tsa.fit`."""
        return self._with_spec("fit", "per_series", spec, time, every, exog, strict, progress)

    def candidates(
        self,
        spec: Spec,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A list of the models tried for each series; see :func:`polars_tsa.candidates`."""
        return self._with_spec("candidates", "per_series", spec, time, every, exog, strict)

    def in_sample(
        self,
        spec: Spec,
        *,
        time: IntoColumn | None = None,
        every: "Every | None" = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """A row-aligned struct of ``fitted``, ``residual`` and ``sigma``; see :func:`polars_tsa.in_sample`."""
        return self._with_spec("in_sample", "row_aligned", spec, time, every, exog, strict)

    def volatility(
        self,
        spec: GARCH = DEFAULT_GARCH,
        *,
        time: IntoColumn | None = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """The row-aligned conditional standard deviation; see :func:`polars_tsa.volatility`."""
        return self._with_spec(
            "volatility", "row_aligned", model_options.volatility_spec(spec), time, None, exog, strict
        )

    def out_of_sample(
        self,
        model: IntoColumn | Fit,
        *,
        time: IntoColumn | None = None,
        exog: IntoColumns | None = None,
        strict: bool = False,
    ) -> pl.Expr:
        """The fields of ``in_sample`` for rows after the model's last; see :meth:`Fit.out_of_sample`.

        ``model`` is a :class:`Fit`, or a model column joined to the rows.
        """
        models = pl.lit(model.to_series()).first() if isinstance(model, Fit) else column("model", model)
        # Each field costs time for every group, and the kernel reads only these.
        models = pl.struct(models.struct.field("^(state|status|message|last_time)$"))
        inputs = {"y": self._expr, "model": models, "time": time, "exog": regressors("exog", exog)}
        return call("out_of_sample", "row_aligned", None, strict=strict, **inputs)
