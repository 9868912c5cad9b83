"""How an expression puts a question to a model, which may be a spec to fit first, a fit, or a model column."""

from typing import Literal

import polars as pl

from .._core.arguments import Options
from .._core.durations import Every
from .._core.plugin import Expressions, IntoColumn, IntoColumns, call, column, regressors
from .._specs.base import Spec
from .._specs.process import ArmaProcess
from . import options as model_options
from .fitted import Fit


def source(model: object) -> object:
    """Where the kernel finds a model: in a spec, in a fit, or else in a column."""
    if isinstance(model, Spec):
        return {"Spec": model._options()}
    return {"State": [*model.state]} if isinstance(model, Fit) else "Column"


def state(name: str, model: Spec | Fit | ArmaProcess | IntoColumn) -> pl.Expr | None:
    """The stored state, if the model is a column."""
    return None if isinstance(model, Spec | Fit | ArmaProcess) else column(name, model).struct.field("state")


class ModelQueries(Expressions):
    """The base of the topics whose expressions take a model."""

    def _check(
        self,
        shape: Literal["row_aligned", "per_series"],
        check: Options,
        model: Spec | Fit | IntoColumn,
        time: IntoColumn | None,
        every: "Every | None",
        exog: IntoColumns | None,
        strict: bool,
    ) -> pl.Expr:
        """On a series: the result of running ``model`` through it."""
        if isinstance(model, ArmaProcess):
            raise TypeError(f"model must be a Fit, a model spec or a model column, got {model!r}")
        options = {"source": source(model), "every": model_options.step(every, time is not None), "check": check}
        inputs = {"y": self._expr, "time": time, "exog": regressors("exog", exog), "state": state("model", model)}
        return call("residuals" if shape == "row_aligned" else "check", shape, options, strict=strict, **inputs)

    def _describe(self, options: Options) -> pl.Expr:
        """On a model column: a result that needs no series."""
        return call("describe", "per_row", options, model=self._expr)
