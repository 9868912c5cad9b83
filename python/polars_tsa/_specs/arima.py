"""The specs of the ARIMA family."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from .._core.arguments import (
    Options,
    choice,
    flag,
    optional_count,
    orders,
    period_or_one,
)
from .base import DifferenceTest, InformationCriterion, Transformable

Method: TypeAlias = Literal[
    "exact",
    "marginal",
    "unconditional_ls",
    "conditional_ls",
    "yule_walker",
    "innovations",
    "hannan_rissanen",
    "moments",
]


@dataclass(frozen=True, eq=False, repr=False)
class ARIMA(Transformable):
    """A seasonal ARIMA model, or with ``exog=`` a regression with such errors.

    ``order`` is (p, d, q), and ``seasonal_order`` is (P, D, Q) at the lag ``period``. ``constant`` adds ``mean`` to an
    undifferenced model and ``drift`` to a differenced one; by default only the first has it. ``fixed`` holds any of
    ``ar1``, ``ma1``, ``sar1``, ``sma1``, ..., the constant, the regressors and ``sigma2`` at given values.

    ``method`` is the estimator, and ``long_order`` the order of the first stage of "innovations" and "hannan_rissanen".
    ``box_cox`` is a power to transform the series by, or "auto"; forecasts are then medians, or with ``bias_adjust``
    means. With ``bootstrap``, intervals and paths resample the residuals instead of taking them as normal. With
    ``calibrate``, a number of steps, intervals take their widths from the errors of a backtest up to that far ahead.
    ``small_sample`` widens forecasts and paths for the error in the estimated parameters.

    >>> import polars_tsa as tsa
    >>> walk = tsa.ARIMA(order=(0, 1, 0), constant=True)
    >>> round(tsa.fit([1, 3, 4, 7, 9], walk).params["drift"], 6)
    2.0
    """

    order: Sequence[int]
    seasonal_order: Sequence[int] = (0, 0, 0)
    period: int | None = None
    _: KW_ONLY
    constant: bool | None = None
    method: Method = "exact"
    long_order: int | None = None
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None
    small_sample: bool = False

    def __post_init__(self) -> None:
        seasonal_order = orders("seasonal_order", self.seasonal_order, "P, D, Q", ", with the period in period=")
        if any(seasonal_order) and self.period is None:
            raise ValueError(f"seasonal_order is {seasonal_order}, so period is needed too, such as period=12")
        self._validate(
            order=orders("order", self.order, "p, d, q"),
            seasonal_order=seasonal_order,
            period=optional_count("period", self.period),
            constant=None if self.constant is None else flag("constant", self.constant),
            method=choice("method", self.method, get_args(Method)),
            long_order=optional_count("long_order", self.long_order),
        )

    def _family(self) -> Options:
        undifferenced = self.order[1] + self.seasonal_order[1] == 0
        resolved = {
            "period": period_or_one(self.period),
            "constant": undifferenced if self.constant is None else self.constant,
            "fixed": self._fixed_items(),
        }
        return {"Arima": self.__getstate__() | resolved}


@dataclass(frozen=True, eq=False, repr=False)
class AutoARIMA(Transformable):
    """An :class:`ARIMA` model whose orders are chosen for each series. It is seasonal only if ``period`` is given.

    The seasonal strength decides ``seasonal_d`` and then ``test`` decides ``d``, unless they are given. The other
    orders, and ``constant`` unless it is given, are searched for the least ``criterion``: "stepwise" from a few usual
    models to their neighbours, or "exhaustive". ``max_order`` and ``max_seasonal_order`` bound (p, d, q) and (P, D, Q).
    ``max_terms`` bounds p + q + P + Q, by default to 5 in an exhaustive search. ``max_models`` caps the models tried,
    by default at 94 in a stepwise one. ``fixed`` holds regressors' coefficients; the other options are those of ARIMA.
    ``small_sample``, which is on here, widens forecasts for the error in the estimated parameters.

    >>> import polars_tsa as tsa
    >>> tsa.fit([5, 8, 11, 14, 17], tsa.AutoARIMA()).forecast(2)["mean"].to_list()
    [20.0, 23.0]
    """

    period: int | None = None
    _: KW_ONLY
    d: int | None = None
    seasonal_d: int | None = None
    constant: bool | None = None
    criterion: InformationCriterion = "aicc"
    search: Literal["stepwise", "exhaustive"] = "stepwise"
    test: DifferenceTest = "kpss"
    max_order: Sequence[int] = (5, 2, 5)
    max_seasonal_order: Sequence[int] = (2, 1, 2)
    max_terms: int | None = None
    max_models: int | None = None
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None
    small_sample: bool = True

    def __post_init__(self) -> None:
        if self.seasonal_d and self.period is None:
            raise ValueError(f"seasonal_d is {self.seasonal_d}, so period is needed too, such as period=12")
        counts = ("period", "d", "seasonal_d", "max_terms", "max_models")
        self._validate(
            **{name: optional_count(name, getattr(self, name)) for name in counts},
            constant=None if self.constant is None else flag("constant", self.constant),
            criterion=choice("criterion", self.criterion, get_args(InformationCriterion)),
            search=choice("search", self.search, ("stepwise", "exhaustive")),
            test=choice("test", self.test, get_args(DifferenceTest)),
            max_order=orders("max_order", self.max_order, "p, d, q"),
            max_seasonal_order=orders("max_seasonal_order", self.max_seasonal_order, "P, D, Q"),
        )

    def _family(self) -> Options:
        resolved = {
            "period": period_or_one(self.period),
            "needs_mean": self.box_cox is not None,
            "fixed": self._fixed_items(),
        }
        return {"AutoArima": self.__getstate__() | resolved}
