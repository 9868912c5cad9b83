"""The specs of vector autoregressions and vector ARMA models."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

from .._core.arguments import (
    Options,
    choice,
    count,
    flag,
    optional_count,
    orders,
)
from . import preparation
from .base import InformationCriterion, Spec
from .preparation import Counts, Scales


class _Vector(Spec):
    """The options that VAR and VARMA share: the constant, and each variable's transform and differences."""

    constant: bool
    d: Counts
    seasonal_d: Counts
    period: int | None
    transform: Scales
    bias_adjust: bool

    def _validate(self, **values: object) -> None:
        values |= preparation.transforms(self.transform, self.bias_adjust)
        values |= preparation.differences(self.period, d=self.d, seasonal_d=self.seasonal_d)
        super()._validate(**values, constant=flag("constant", self.constant))

    def _varma(self, method: str, order: Sequence[int], criterion: str | None) -> Options:
        prepared = preparation.kernel_options(self.transform, self.bias_adjust, self.d, self.seasonal_d, self.period)
        shared = {"constant": self.constant, "preparation": prepared}
        own = {"method": method, "order": order, "criterion": criterion, "fixed": self._fixed_items()}
        return {"Varma": shared | own}


@dataclass(frozen=True, eq=False, repr=False)
class VAR(_Vector):
    """A vector autoregression. Without ``order``, it has the one up to ``max_order`` with the least ``criterion``.

    Each variable takes its ``transform``, then ``d`` differences and ``seasonal_d`` at the lag ``period``. Each
    of those is one value for all, a list, or a dict by name. Forecasts undo them, as medians or with ``bias_adjust``
    means. The parameters are named like ``intercept.gdp``, ``ar1.gdp.cpi`` (of ``cpi``'s first lag in the equation of
    ``gdp``), ``sigma2.gdp``, ``covariance.gdp.cpi`` and, for a regressor, ``oil.gdp``. ``calibrate`` is as for
    :class:`ARIMA`.

    >>> import numpy as np, polars_tsa as tsa
    >>> y = np.random.default_rng(0).normal(size=(100, 2))
    >>> tsa.fit(y, tsa.VAR(1)).forecast(2).select("step", "variable").rows()
    [(1, 'y1'), (1, 'y2'), (2, 'y1'), (2, 'y2')]
    """

    order: int | None = None
    _: KW_ONLY
    max_order: int = 8
    criterion: InformationCriterion = "aic"
    constant: bool = True
    method: Literal["ls", "yule_walker"] = "ls"
    d: Counts = 0
    seasonal_d: Counts = 0
    period: int | None = None
    transform: Scales = None
    bias_adjust: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        self._validate(
            order=optional_count("order", self.order),
            max_order=count("max_order", self.max_order),
            criterion=choice("criterion", self.criterion, get_args(InformationCriterion)),
            method=choice("method", self.method, ("ls", "yule_walker")),
        )

    def _family(self) -> Options:
        if self.order is None:
            return self._varma(self.method, (self.max_order, 0), self.criterion)
        return self._varma(self.method, (self.order, 0), None)


@dataclass(frozen=True, eq=False, repr=False)
class VARMA(_Vector):
    """A stationary and invertible vector ARMA model of ``order`` (p, q), by its "exact" or "conditional" likelihood.

    The other options and the parameters are those of :class:`VAR`, with ``mean.gdp`` for the intercept, and
    moving-average entries such as ``ma1.gdp.cpi``.

    >>> import numpy as np, polars_tsa as tsa
    >>> e = np.random.default_rng(0).normal(size=(400, 2))
    >>> round(tsa.fit(e[1:] + 0.5 * e[:-1, ::-1], tsa.VARMA((0, 1))).params["ma1.y1.y2"], 1)
    0.5
    """

    order: Sequence[int]
    _: KW_ONLY
    constant: bool = True
    method: Literal["exact", "conditional"] = "exact"
    d: Counts = 0
    seasonal_d: Counts = 0
    period: int | None = None
    transform: Scales = None
    bias_adjust: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        method = choice("method", self.method, ("exact", "conditional"))
        self._validate(order=orders("order", self.order, "p, q"), method=method)

    def _family(self) -> Options:
        return self._varma(self.method, self.order, None)
