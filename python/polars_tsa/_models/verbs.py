"""The model verbs as plain functions."""

import warnings

import polars as pl

from .. import _native
from .._core import model_rows, tables
from .._core.arguments import (
    Level,
    pack,
)
from .._core.arrays import Floats, SeriesLike
from .._core.durations import Every
from .._core.model_rows import Exog, Variables
from .._core.tables import Columns
from .._specs.base import Spec
from .._specs.garch import DEFAULT_GARCH, GARCH
from .._specs.process import ArmaProcess
from . import options as model_options
from .fitted import ConvergenceWarning, Fit
from .options import PATHS


def as_fit(model: _native.Model, stacklevel: int) -> Fit:
    """Wraps a newly fitted native model, and warns if its optimiser did not converge or it is suspect."""
    result = Fit(model)
    if result.status == "not_converged":
        warnings.warn(f"{result.model}: {result.message}", ConvergenceWarning, stacklevel=stacklevel + 1)
    result._warn_if_suspect(stacklevel + 1)
    return result


def require_fit(model: Fit) -> Fit:
    if not isinstance(model, Fit):
        raise TypeError(f"model must be a Fit, from tsa.fit or tsa.Fit.from_value, got {type(model).__name__}")
    return model


def fitted_to(
    y: Variables, spec: Spec, time: SeriesLike | None, every: "Every | None", exog: Exog | None, stacklevel: int
) -> Fit:
    options = model_options.fit(spec, every, time is not None)
    return as_fit(_native.fit(model_rows.rows(y, time, exog), pack(options)), stacklevel + 1)


def fit(
    y: Variables, spec: Spec, *, time: SeriesLike | None = None, every: "Every | None" = None, exog: Exog | None = None
) -> Fit:
    """Fits a model to one series, or raises :class:`DataError` saying why it cannot.

    With ``time`` the rows may come in any order and forecasts get times. The step is inferred, or given by ``every``:
    an integer, a timedelta or a string such as "15m", "1d", "1bd", "1mo" or "1q". ``exog`` holds regressors: a frame, a
    dict of series, or an array whose columns are then named x1, x2, and so on. For a model of several variables
    ``y`` is one of those too, and an array's columns are y1, y2, and so on.

    >>> import polars_tsa as tsa
    >>> tsa.fit([2, 4, 6, 4], tsa.ARIMA(order=(0, 0, 0))).params
    {'mean': 4.0, 'sigma2': 2.0}
    """
    return fitted_to(y, spec, time, every, exog, stacklevel=2)


def _in_sample(y: Variables, spec: Spec, time: SeriesLike | None, every: "Every | None", exog: Exog | None) -> Columns:
    options = model_options.fit(spec, every, time is not None)
    model, columns = _native.in_sample(model_rows.rows(y, time, exog), pack(options))
    as_fit(model, stacklevel=3)
    return columns


def in_sample(
    y: Variables, spec: Spec, *, time: SeriesLike | None = None, every: "Every | None" = None, exog: Exog | None = None
) -> pl.DataFrame:
    """Fits a model and gives each row's one-step ``fitted``, ``residual`` and ``sigma``; null while it starts up.

    >>> import polars_tsa as tsa
    >>> tsa.in_sample([5000, 5001, 4999, 5002], tsa.ARIMA(order=(0, 1, 0)))["residual"].to_list()
    [None, 1.0, -2.0, 3.0]
    """
    return tables.table(_in_sample(y, spec, time, every, exog))


def volatility(
    y: SeriesLike, spec: GARCH = DEFAULT_GARCH, *, time: SeriesLike | None = None, exog: Exog | None = None
) -> Floats:
    """Fits a GARCH model and gives each row's conditional standard deviation: the ``sigma`` of :func:`in_sample`.

    >>> import numpy as np, polars_tsa as tsa
    >>> tsa.volatility(np.random.default_rng(0).normal(size=500)).shape
    (500,)
    """
    return tables.array(_in_sample(y, model_options.volatility_spec(spec), time, None, exog), "sigma")


def forecast(
    model: Fit,
    horizon: int,
    level: Level = 95,
    *,
    future: Exog | None = None,
    paths: int = PATHS,
    seed: int = 0,
) -> pl.DataFrame:
    """The same as :meth:`Fit.forecast`."""
    return require_fit(model).forecast(horizon, level, future=future, paths=paths, seed=seed)


def forecast_volatility(model: Fit, horizon: int, *, paths: int = PATHS, seed: int = 0) -> pl.DataFrame:
    """The same as :meth:`Fit.forecast_volatility`."""
    return require_fit(model).forecast_volatility(horizon, paths=paths, seed=seed)


def simulate(
    model: Fit | Spec | ArmaProcess, horizon: int, paths: int = 1, seed: int = 0, *, future: Exog | None = None
) -> pl.DataFrame:
    """The same as :meth:`Fit.simulate`, or paths from given parameters: a process, or a spec that fixes them all.

    Those start in the stationary distribution, and any differences are summed from zero.

    >>> import polars_tsa as tsa
    >>> tsa.simulate(tsa.ARIMA(order=(1, 0, 0), fixed={"ar1": 0.8, "mean": 10, "sigma2": 1}), 100, paths=3).shape
    (300, 3)
    """
    model = model._spec() if isinstance(model, ArmaProcess) else model
    start = Fit(_native.Model.given(pack(model._options()))) if isinstance(model, Spec) else require_fit(model)
    return start.simulate(horizon, paths, seed, future=future)


def update(
    model: Fit, y: Variables, *, time: SeriesLike | None = None, exog: Exog | None = None, max_gap: int | None = None
) -> Fit:
    """The same as :meth:`Fit.update`."""
    return require_fit(model)._updated(y, time, exog, max_gap)


def out_of_sample(
    y: Variables, model: Fit, *, time: SeriesLike | None = None, exog: Exog | None = None
) -> pl.DataFrame:
    """The same as :meth:`Fit.out_of_sample`."""
    return require_fit(model).out_of_sample(y, time=time, exog=exog)
