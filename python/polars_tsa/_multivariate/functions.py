"""Plain functions of several series at once, and of the models that are fitted to them.

``y`` is a frame, a dict of series, or an (n, k) array whose columns are then named y1, y2, and so on. A table of
matrices has a row for each entry, which pairs the variable ``earlier`` with the variable ``later`` that is ``lag`` rows
after it.
"""

import numpy as np
import polars as pl

from .. import _native
from .._core import model_rows, tables
from .._core.arguments import (
    Options,
    pack,
)
from .._core.arrays import SeriesLike
from .._core.durations import Every
from .._core.model_rows import Exog, Variables
from .._models.checking import run_check
from .._models.fitted import Fit
from .._models.verbs import require_fit
from .._specs.base import Spec
from .._specs.preparation import Counts, Scales
from .._stattests.hypotheses import ChiSquareTest
from . import options as vector_options
from .options import Names


def _run(options: Options, y: Variables) -> tables.Columns:
    return _native.analyse_variables(model_rows.rows(y, None, None), pack(options))


def vector_diff(
    y: Variables, order: Counts = 1, *, seasonal_order: Counts = 0, period: int | None = None, transform: Scales = None
) -> pl.DataFrame:
    """Each variable after its ``transform`` and then :func:`diff`; null at the start.

    ``order``, ``seasonal_order`` and ``transform`` are each one value for all variables, a list, or a dict by name.

    >>> vector_diff({"a": [1, 4, 16], "b": [7, 8, 9]}, {"a": 1}, transform={"a": "sqrt"}).rows()
    [(None, 7.0), (1.0, 8.0), (2.0, 9.0)]
    """
    ((_, kind, columns),) = _run(vector_options.vector_diff(order, seasonal_order, period, transform), y)
    return tables.table(columns if kind == "fields" else [("y", kind, columns)])


def cross_correlation_matrices(y: Variables, max_lag: int | None = None) -> pl.DataFrame:
    """The ``covariance`` and ``correlation`` at lags from zero, with the ``std_error`` of white noise.

    >>> cross_correlation_matrices({"a": [1, -1, 0, 0], "b": [0, 1, -1, 0]}, 1).row(5)
    (1, 'a', 'b', 0.5, 1.0, 0.5)
    """
    return tables.table(_run(vector_options.by_lag("CrossCorrelations", max_lag), y))


def partial_lag_correlations(y: Variables, max_lag: int | None = None) -> pl.DataFrame:
    """The ``correlation`` once the rows between are regressed out, with each lag's ``statistic`` and ``p_value``.

    >>> y = np.random.default_rng(0).normal(size=(50, 2))
    >>> partial_lag_correlations(y, 3).shape
    (12, 7)
    """
    return tables.table(_run(vector_options.by_lag("PartialLagCorrelations", max_lag), y))


def partial_autoregressions(y: Variables, max_lag: int | None = None) -> pl.DataFrame:
    """The last ``coefficient`` matrix of a VAR of each order, with its ``std_error`` and a test that it is zero.

    >>> y = np.random.default_rng(0).normal(size=(50, 2))
    >>> partial_autoregressions(y, 3).shape
    (12, 8)
    """
    return tables.table(_run(vector_options.by_lag("PartialAutoregressions", max_lag), y))


def vector_predictors(y: Variables, max_lag: int, *, from_acovf: bool = False, nobs: int | None = None) -> pl.DataFrame:
    """The Yule-Walker predictors of each ``order``, with their ``partial_r2``, ``variance_ratio`` and ``fpe``.

    The other columns are arrays: the forward and backward error ``covariance`` and ``coefficients``. With
    ``from_acovf``, ``y[lag][i][j]`` is the covariance of ``i`` with a later ``j``, from ``nobs`` rows.

    >>> vector_predictors([[[4]], [[2]]], 1, from_acovf=True)["coefficients"].to_list()
    [[[[0.5]]]]
    """
    options = vector_options.predictors(max_lag, from_acovf, nobs)
    if from_acovf:
        matrices = np.asarray(y)
        if matrices.ndim != 3 or matrices.shape[1] != matrices.shape[2]:
            raise ValueError(f"y must be square matrices, of the shape (lags, k, k), got {matrices.shape}")
        y = matrices.reshape(-1, matrices.shape[2])
    return tables.table(_run(options, y))


def hosking(y: Variables, max_lag: int | None = None, *, model_df: int = 0) -> ChiSquareTest:
    """Hosking's test that the series are white noise together. ``model_df`` counts a model's AR and MA coefficients.

    >>> hosking(np.random.default_rng(0).normal(size=(50, 2)), 5).df
    20
    """
    return ChiSquareTest(**tables.record(_run(vector_options.portmanteau("Hosking", max_lag, model_df), y)))


def li_mcleod(y: Variables, max_lag: int | None = None, *, model_df: int = 0) -> ChiSquareTest:
    """Li and McLeod's test of the same.

    >>> li_mcleod(np.random.default_rng(0).normal(size=(50, 2)), 5, model_df=4).df
    16
    """
    return ChiSquareTest(**tables.record(_run(vector_options.portmanteau("LiMcLeod", max_lag, model_df), y)))


def residual_cross_correlations(
    y: Variables,
    model: Spec | Fit,
    max_lag: int | None = None,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """The residuals' :func:`cross_correlation_matrices` at lags from one, with the ``std_error`` left by estimation.

    >>> import numpy as np, polars_tsa as tsa
    >>> tsa.residual_cross_correlations(np.random.default_rng(0).normal(size=(50, 2)), tsa.VAR(1), 3).shape
    (12, 6)
    """
    return tables.table(run_check(vector_options.residual_cross_correlations(max_lag), y, model, time, every, exog))


def impulse_response(model: Fit, horizon: int, *, orthogonal: bool = True, cumulative: bool = False) -> pl.DataFrame:
    """Rows of ``step`` (from zero), ``impulse``, ``response`` and ``value``, for a VAR or VARMA model.

    An ``orthogonal`` impulse is one standard deviation of what the earlier variables' errors leave of a variable's; any
    other is one unit of its error. The responses are those of the transformed and differenced variables. For a
    TransferFunction model the impulses are one unit of each input.

    >>> import polars_tsa as tsa
    >>> fit = tsa.fit([1, 2, 4, 3], tsa.VAR(1, fixed={"ar1.y.y": 0.5}))
    >>> impulse_response(fit, 2, orthogonal=False)["value"].to_list()
    [1.0, 0.5, 0.25]
    """
    options = vector_options.impulse_response(horizon, orthogonal, cumulative)
    return tables.table(require_fit(model)._model.describe(pack(options)))


def granger(model: Fit, cause: Names = None, effect: Names = None) -> pl.DataFrame:
    """F tests that the lags of ``cause`` are absent from a VAR's equations of ``effect``.

    Each is a variable, several that are tested together, or by default every variable in turn.

    >>> import polars_tsa as tsa
    >>> e = np.random.default_rng(0).normal(size=(100, 2))
    >>> fit = tsa.fit({"lead": e[1:, 0], "lag": e[:-1, 0] + e[1:, 1]}, tsa.VAR(1))
    >>> granger(fit).filter(pl.col("p_value") < 0.001).select("cause", "effect").rows()
    [('lead', 'lag')]
    """
    return tables.table(require_fit(model)._model.describe(pack(vector_options.granger(cause, effect))))
