"""What follows from the coefficients of an :class:`ArmaProcess` or of a fitted ARIMA model, as plain functions.

For a fit with differences, the psi and pi weights include them; everything else describes the differenced series.
"""

import polars as pl

from .. import _native
from .._core import tables
from .._core.arguments import (
    Options,
    pack,
)
from .._core.arrays import Floats
from .._core.tables import Columns
from .._specs.process import ArmaProcess
from .._spectral import options as spectral_options
from . import options as model_options
from .fitted import Fit


def _run(options: Options, model: ArmaProcess | Fit) -> Columns:
    if isinstance(model, Fit):
        return model._model.describe(pack(options))
    if not isinstance(model, ArmaProcess):
        raise TypeError(f"model must be a Fit or an ArmaProcess, such as tsa.ArmaProcess(ar=[0.5]), got {model!r}")
    return _native.theory(pack((options["Theory"], model._options())))


def arma_acovf(model: ArmaProcess | Fit, max_lag: int) -> Floats:
    """The autocovariances of a stationary process at lags 0 to ``max_lag``.

    >>> arma_acovf(ArmaProcess(ma=[0.5], sigma2=4), 2)
    array([5., 2., 0.])
    """
    return tables.array(_run(model_options.theory("Acovf", max_lag), model))


def arma_acf(model: ArmaProcess | Fit, max_lag: int) -> Floats:
    """The autocorrelations of a stationary process at lags 0 to ``max_lag``.

    >>> arma_acf(ArmaProcess(ar=[0.5]), 2)
    array([1.  , 0.5 , 0.25])
    """
    return tables.array(_run(model_options.theory("Acf", max_lag), model))


def arma_pacf(model: ArmaProcess | Fit, max_lag: int) -> Floats:
    """The partial autocorrelations of a stationary process at lags 0 to ``max_lag``.

    >>> arma_pacf(ArmaProcess(ar=[0.5]), 2)
    array([1. , 0.5, 0. ])
    """
    return tables.array(_run(model_options.theory("Pacf", max_lag), model))


def arma_spectrum(
    model: ArmaProcess | Fit,
    *,
    divisions: int | None = None,
    sampling_rate: float = 1,
    radians: bool = False,
    two_sided: bool = False,
    log: bool = False,
) -> pl.DataFrame:
    """The spectrum of a stationary process, as a :func:`periodogram` shows it; ``divisions`` is by default 1,000.

    >>> arma_spectrum(ArmaProcess(ar=[0.5]), divisions=2)["density"].round(3).to_list()
    [8.0, 0.889]
    """
    units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
    return tables.table(_run(model_options.arma_spectrum(units, log), model))


def psi_weights(model: ArmaProcess | Fit, max_lag: int) -> Floats:
    """The weights of ``y[t] = sum psi[j] e[t - j]`` from ``j = 0``: the response to one shock.

    >>> psi_weights(ArmaProcess(ar=[0.5], ma=[0.5]), 2)
    array([1. , 1. , 0.5])
    """
    return tables.array(_run(model_options.theory("PsiWeights", max_lag), model))


def pi_weights(model: ArmaProcess | Fit, max_lag: int) -> Floats:
    """The weights of ``e[t] = sum pi[j] y[t - j]`` from ``j = 0``.

    >>> pi_weights(ArmaProcess(ma=[0.5]), 2)
    array([ 1.  , -0.5 ,  0.25])
    """
    return tables.array(_run(model_options.theory("PiWeights", max_lag), model))


def roots(model: ArmaProcess | Fit) -> pl.DataFrame:
    """Each root's ``polynomial``, ``real`` and ``imaginary`` parts, ``modulus``, and the ``period`` of its cycle.

    A seasonal polynomial's roots are values of ``B ** period``.

    >>> roots(ArmaProcess(ar=[-0.5])).rows()
    [('ar', -2.0, 0.0, 2.0, 2.0)]
    """
    return tables.table(_run(model_options.ROOTS, model))


def is_stationary(model: ArmaProcess | Fit) -> bool:
    """Whether every autoregressive root lies outside the unit circle.

    >>> is_stationary(ArmaProcess(ar=[1.0]))
    False
    """
    return bool(tables.scalar(_run(model_options.IS_STATIONARY, model)))


def is_invertible(model: ArmaProcess | Fit) -> bool:
    """Whether every moving-average root lies outside the unit circle.

    >>> is_invertible(ArmaProcess(ma=[0.5]))
    True
    """
    return bool(tables.scalar(_run(model_options.IS_INVERTIBLE, model)))
