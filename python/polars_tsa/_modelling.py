"""The model verbs as plain functions."""

import warnings

import polars as pl

from . import _arrays, _native, _options
from ._arrays import Floats, SeriesLike, ticks, values
from ._checks import pack
from ._durations import Every
from ._fit import ConvergenceWarning, Fit
from ._options import Level
from ._specs import DEFAULT_GARCH, GARCH, Spec


def _announced(model: _native.Model, stacklevel: int) -> Fit:
    result = Fit(model)
    if result.status == "not_converged":
        warnings.warn(f"{result.model}: {result.message}", ConvergenceWarning, stacklevel=stacklevel + 1)
    return result


def _fitted(model: Fit) -> Fit:
    if not isinstance(model, Fit):
        raise TypeError(f"model must be a Fit, from tsa.fit or tsa.Fit.from_value, got {type(model).__name__}")
    return model


def fit(y: SeriesLike, spec: Spec, *, time: SeriesLike | None = None, every: "Every | None" = None) -> Fit:
    """Fits a model to one series, or raises :class:`DataError` saying why it cannot.

    With ``time`` the rows may come in any order and forecasts get times. The step is inferred, or given by ``every``:
    an integer, a timedelta or a string such as "15m", "1d", "1bd", "1mo" or "1q".

    >>> import polars_tsa as tsa
    >>> tsa.fit([2, 4, 6, 4], tsa.ARIMA(order=(0, 0, 0))).params
    {'mean': 4.0, 'sigma2': 2.0}
    """
    options = _options.fit(spec, every, time is not None)
    return _announced(_native.fit(values("y", y), ticks(time), pack(options)), stacklevel=2)


def _filter(y: SeriesLike, spec: Spec, time: SeriesLike | None, every: "Every | None") -> dict[str, Floats]:
    options = _options.fit(spec, every, time is not None)
    model, columns = _native.in_sample(values("y", y), ticks(time), pack(options))
    _announced(model, stacklevel=3)
    return dict(columns)


def in_sample(
    y: SeriesLike, spec: Spec, *, time: SeriesLike | None = None, every: "Every | None" = None
) -> pl.DataFrame:
    """Fits a model and gives each row's one-step ``fitted``, ``residual`` and ``sigma``; null while it starts up.

    >>> import polars_tsa as tsa
    >>> tsa.in_sample([5000, 5001, 4999, 5002], tsa.ARIMA(order=(0, 1, 0)))["residual"].to_list()
    [None, 1.0, -2.0, 3.0]
    """
    return _arrays.table(_filter(y, spec, time, every).items())


def volatility(y: SeriesLike, spec: GARCH = DEFAULT_GARCH, *, time: SeriesLike | None = None) -> Floats:
    """Fits a GARCH model and gives each row's conditional standard deviation: the ``sigma`` of :func:`in_sample`.

    >>> import numpy as np, polars_tsa as tsa
    >>> tsa.volatility(np.random.default_rng(0).normal(size=500)).shape
    (500,)
    """
    return _filter(y, _options.volatility_spec(spec), time, None)["sigma"]


def forecast(model: Fit, horizon: int, level: Level = 95) -> pl.DataFrame:
    """The same as :meth:`Fit.forecast`."""
    return _fitted(model).forecast(horizon, level)


def forecast_volatility(model: Fit, horizon: int) -> pl.DataFrame:
    """The same as :meth:`Fit.forecast_volatility`."""
    return _fitted(model).forecast_volatility(horizon)


def update(model: Fit, y: SeriesLike, *, time: SeriesLike | None = None) -> Fit:
    """The same as :meth:`Fit.update`."""
    return _fitted(model).update(y, time=time)


def out_of_sample(y: SeriesLike, model: Fit, *, time: SeriesLike | None = None) -> pl.DataFrame:
    """The same as :meth:`Fit.out_of_sample`."""
    return _fitted(model).out_of_sample(y, time=time)
