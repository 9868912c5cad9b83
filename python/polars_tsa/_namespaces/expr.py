"""The ``.tsa`` namespace of expressions."""

import polars as pl

from .._core.plugin import IntoColumn, column
from .._evaluation.expressions import EvaluationExpressions
from .._filters.expressions import FilterExpressions
from .._irregular.expressions import EmaExpressions
from .._models.checking_expressions import CheckingExpressions
from .._models.column_expressions import ModelColumnExpressions
from .._models.fitting_expressions import FittingExpressions
from .._multivariate.expressions import VectorExpressions
from .._series.expressions import SeriesExpressions
from .._spectral.expressions import SpectralExpressions
from .._stattests.expressions import HypothesisExpressions


@pl.api.register_expr_namespace("tsa")
class ExprNamespace(
    SeriesExpressions,
    HypothesisExpressions,
    SpectralExpressions,
    FilterExpressions,
    VectorExpressions,
    EmaExpressions,
    FittingExpressions,
    CheckingExpressions,
    EvaluationExpressions,
    ModelColumnExpressions,
):
    """The plain functions as expressions, with the same keywords and numbers.

    A series that cannot be served gives null, or a ``failed`` model; with ``strict=True`` it stops the query instead.

    >>> import polars as pl, polars_tsa
    >>> frame = pl.DataFrame({"key": ["a"] * 5 + ["b"], "x": [1, 2, 3, 4, 5, 9]})
    >>> frame.group_by("key").agg(pl.col("x").tsa.acf(1)).sort("key").rows()
    [('a', [1.0, 0.4]), ('b', None)]
    """

    def __init__(self, expr: pl.Expr) -> None:
        self._expr = expr


def expr(e: IntoColumn) -> ExprNamespace:
    """The same as ``e.tsa``, in a form that editors and type checkers understand.

    >>> import polars as pl
    >>> pl.DataFrame({"x": [1, 4]}).select(expr(pl.col("x")).diff()).rows()
    [(None,), (3.0,)]
    """
    return ExprNamespace(column("e", e))
