"""The spec of the transfer-function family."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from .._core.arguments import (
    Options,
    choice,
    count,
    validated,
)
from .arima import ARIMA, AutoARIMA
from .base import Frozen, Keywords, Transformable

PrePeriod: TypeAlias = Literal["estimated", "zero"]
TransferMethod: TypeAlias = Literal["exact", "marginal", "unconditional_ls"]


def lag_orders(delay: int, numerator: int, denominator: int) -> Options:
    orders = {"delay": delay, "numerator": numerator, "denominator": denominator}
    return validated("Orders", {name: count(name, order) for name, order in orders.items()})


@dataclass(frozen=True, eq=False, repr=False)
class Input(Keywords):
    """How an input ``x`` acts: ``(1 - delta1 B - ...) z[t] = (omega0 + omega1 B + ...) x[t - delay]``.

    ``numerator`` and ``denominator`` are the two degrees. With ``pre_period="estimated"`` nothing is assumed of ``x``
    before its first row, and the first values of ``z`` are parameters; "zero" suits an intervention. With a ``model``,
    the input is forecast whenever its future is not given, and the intervals allow for that.

    >>> Input(delay=3, denominator=1).numerator
    0
    """

    delay: int = 0
    numerator: int = 0
    denominator: int = 0
    _: KW_ONLY
    pre_period: PrePeriod = "estimated"
    model: ARIMA | AutoARIMA | None = None

    def __post_init__(self) -> None:
        self._store(lag_orders(self.delay, self.numerator, self.denominator))
        self._store({"pre_period": choice("pre_period", self.pre_period, get_args(PrePeriod))})
        if not isinstance(self.model, ARIMA | AutoARIMA | None):
            raise TypeError(f"model must be a tsa.ARIMA or a tsa.AutoARIMA, got {self.model!r}")
        if self.model and (self.model.box_cox is not None or self.model.bootstrap or self.model.calibrate is not None):
            raise ValueError("an input's model can have no box_cox, bootstrap or calibrate")

    def _options(self, name: str) -> Options:
        orders = lag_orders(self.delay, self.numerator, self.denominator)
        model = None if self.model is None else self.model._family()
        return {"name": name, "orders": orders, "pre_period": self.pre_period, "model": model}


def _input(name: str, value: object) -> Input:
    if not isinstance(value, Input):
        raise TypeError(f"{name} must be a tsa.Input, such as tsa.Input(delay=1, denominator=1); got {value!r}")
    return value


@dataclass(frozen=True, eq=False, repr=False)
class TransferFunction(Transformable):
    """A series as the sum of a component for each input, and seasonal ARIMA noise.

    ``inputs`` gives the :class:`Input` of some columns of ``exog=``; any other is simple, with one coefficient. The
    parameters of an input ``x`` are ``x.omega0``, ..., ``x.delta1``, ... and ``x.initial1``, ..., and those of its
    model ``x.ar1`` and so on. The other options are those of :class:`ARIMA`, and describe the noise.

    >>> import numpy as np, polars_tsa as tsa
    >>> x, e = np.random.default_rng(0).normal(size=(2, 200))
    >>> y = tsa.transfer_filter(x, [3], [0.5], delay=2) + 0.1 * e
    >>> fit = tsa.fit(y, tsa.TransferFunction({"x": tsa.Input(delay=2, denominator=1)}), exog={"x": x})
    >>> round(fit.params["x.omega0"], 1), round(fit.params["x.delta1"], 1)
    (3.0, 0.5)
    """

    inputs: Mapping[str, Input]
    order: Sequence[int] = (0, 0, 0)
    seasonal_order: Sequence[int] = (0, 0, 0)
    period: int | None = None
    _: KW_ONLY
    constant: bool | None = None
    method: TransferMethod = "exact"
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.inputs, Mapping) and all(isinstance(name, str) for name in self.inputs)):
            raise TypeError(f"inputs must map names to inputs, such as {{'x': tsa.Input(1)}}, got {self.inputs!r}")
        noise = self._noise()
        checked = {name: getattr(noise, name) for name in ("order", "seasonal_order", "period", "constant", "method")}
        self._validate(inputs=Frozen("inputs", self.inputs, _input), **checked)

    def _noise(self) -> ARIMA:
        choice("method", self.method, get_args(TransferMethod))
        return ARIMA(self.order, self.seasonal_order, self.period, constant=self.constant, method=self.method)

    def _family(self) -> Options:
        inputs = [options._options(name) for name, options in self.inputs.items()]
        return {"Transfer": {"noise": self._noise()._family()["Arima"], "inputs": inputs, "fixed": self._fixed_items()}}
