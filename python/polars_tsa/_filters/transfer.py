"""Prewhitening, transfer filters and the identification of a transfer function, as plain functions.

An ARIMA model is a fit, an :class:`ArmaProcess`, or a spec that is fitted to ``x`` first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from .. import _native
from .._core import tables
from .._core.arguments import (
    pack,
)
from .._core.arrays import Floats, SeriesLike, values
from .._core.indexes import check_indexes
from .._models.verbs import fitted_to
from .._specs.arima import ARIMA, AutoARIMA
from . import options as filter_options
from .options import ArimaLike

_NO_SERIES = np.empty(0)


@dataclass(frozen=True)
class TransferEstimates:
    """Preliminary coefficients, and the ``gain``: the lasting response to a unit step, if it converges."""

    omega: list[float]
    delta: list[float]
    gain: float | None


def _fitted(name: str, model: ArimaLike | None, x: Floats) -> ArimaLike | None:
    if not (isinstance(model, ArimaLike) or (model is None and name == "backcast")):
        raise TypeError(f"{name} must be an ARIMA spec, a Fit or an ArmaProcess, got {model!r}")
    return fitted_to(x, model, None, None, None, stacklevel=3) if isinstance(model, ARIMA | AutoARIMA) else model


def prewhiten(x: SeriesLike, model: ArimaLike, *, backcast: ArimaLike | None = None) -> Floats:
    """Any series through the filter that turns ``model``'s process into white noise. No mean is removed.

    The rows that lack an autoregressive lag are missing, and a moving average starts from zero. With ``backcast``, a
    model of ``x`` itself, the filter runs in over backforecasts instead.

    >>> import polars_tsa as tsa
    >>> prewhiten([2, 4, 3], tsa.ArmaProcess(ar=[0.5]))
    array([nan,  3.,  1.])
    """
    x = values("x", x)
    options = filter_options.prewhiten(_fitted("model", model, x), _fitted("backcast", backcast, x))
    return tables.array(_native.filter(x, _NO_SERIES, pack(options)))


def transfer_filter(
    x: SeriesLike,
    omega: float | Sequence[float],
    delta: float | Sequence[float] = (),
    *,
    delay: int = 0,
    backcast: ArimaLike | None = None,
) -> Floats:
    """The ``z`` of ``(1 - delta1 B - ...) z[t] = (omega0 + omega1 B + ...) x[t - delay]``.

    Before its first row ``x`` is zero, or with ``backcast`` it is backforecast by that model.

    >>> transfer_filter([1, 0, 0, 0], [4], [0.5], delay=1)
    array([0., 4., 2., 1.])
    """
    x = values("x", x)
    options = filter_options.transfer_filter(omega, delta, delay, _fitted("backcast", backcast, x))
    return tables.array(_native.filter(x, _NO_SERIES, pack(options)))


def impulse_weights(x: SeriesLike, y: SeriesLike, model: ArimaLike, max_lag: int | None = None) -> pl.DataFrame:
    """The response of ``y`` to the input ``x``, from both prewhitened by ``model``, the input's.

    The rows are ``lag`` from zero, the ``correlation``, the weight as ``value``, and its ``std_error`` were there none.

    >>> import polars_tsa as tsa
    >>> x = np.random.default_rng(0).normal(size=2000)
    >>> impulse_weights(x, transfer_filter(x, [2], delay=1), tsa.ARIMA((1, 0, 0)), 2)["value"].round().abs().to_list()
    [0.0, 2.0, 0.0]
    """
    check_indexes([("x", x), ("y", y)])
    x = values("x", x)
    options = filter_options.impulse_weights(_fitted("model", model, x), max_lag)
    return tables.table(_native.filter(x, values("y", y), pack(options)))


def transfer_from_impulse(
    weights: SeriesLike, delay: int = 0, numerator: int = 0, denominator: int = 0
) -> TransferEstimates:
    """The coefficients of these orders whose impulse response starts as ``weights`` does, from lag zero.

    >>> transfer_from_impulse([0, 4, 2, 1], delay=1, denominator=1)
    TransferEstimates(omega=[4.0], delta=[0.5], gain=8.0)
    """
    options = filter_options.transfer_from_impulse(delay, numerator, denominator)
    return TransferEstimates(**tables.record(_native.analyse(values("weights", weights), pack(options))))
