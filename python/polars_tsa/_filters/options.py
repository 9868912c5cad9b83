"""Turns the keywords of the filters into their kernels' options, for every interface."""

from collections.abc import Sequence
from typing import TypeAlias

from .._core.arguments import (
    Options,
    count,
    one_or_more_numbers,
    optional_count,
    validated,
)
from .._models.fitted import Fit
from .._models.queries import source
from .._specs.arima import ARIMA, AutoARIMA
from .._specs.base import Spec
from .._specs.process import ArmaProcess
from .._specs.state_space import StateSpace
from .._specs.transfer import lag_orders

ArimaLike: TypeAlias = ARIMA | AutoARIMA | ArmaProcess | Fit

IMPUTE: Options = {"Impute": None}


def _arima(name: str, model: object) -> object:
    if isinstance(model, Spec) and not isinstance(model, ARIMA | AutoARIMA):
        raise TypeError(f"{name} must be an ARIMA model, got {model!r}")
    return source(model._spec() if isinstance(model, ArmaProcess) else model)


def _whitener(model: object) -> Options:
    return {"Process": model._options()} if isinstance(model, ArmaProcess) else {"Model": _arima("model", model)}


def _backcast(model: object) -> object:
    return None if model is None else _arima("backcast", model)


def prewhiten(model: object, backcast: object) -> Options:
    return {"Prewhiten": (_whitener(model), _backcast(backcast))}


def transfer_filter(
    omega: float | Sequence[float], delta: float | Sequence[float], delay: int, backcast: object
) -> Options:
    coefficients = {"omega": one_or_more_numbers("omega", omega), "delta": one_or_more_numbers("delta", delta)}
    return validated("Filtering", {"Transfer": ({**coefficients, "delay": count("delay", delay)}, _backcast(backcast))})


def impulse_weights(model: object, max_lag: int | None) -> Options:
    return validated("Filtering", {"ImpulseWeights": (_whitener(model), optional_count("max_lag", max_lag))})


def transfer_from_impulse(delay: int, numerator: int, denominator: int) -> Options:
    return {"TransferFromImpulse": lag_orders(delay, numerator, denominator)}


def kalman(function: str, model: StateSpace | Fit) -> Options:
    """The options of the Kalman filter or the smoother, whose arrays have the size of the model's state."""
    if not isinstance(model, StateSpace | Fit):
        raise TypeError(f"model must be a StateSpace spec or a Fit, got {model!r}")
    return {function: model._model.states() if isinstance(model, Fit) else model._states()}
