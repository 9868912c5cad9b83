"""An ARMA process given by its coefficients."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass

from .._core.arguments import (
    Options,
    number,
    one_or_more_numbers,
    optional_count,
    period_or_one,
    validated,
)
from .arima import ARIMA
from .base import Keywords

_POLYNOMIALS = ("ar", "ma", "sar", "sma")


@dataclass(frozen=True, eq=False, repr=False)
class ArmaProcess(Keywords):
    """The coefficients of a seasonal ARMA process, with the signs of :class:`ARIMA`. They may be any numbers.

    It has no data and is not fitted: give it to :func:`arma_acf`, :func:`roots` and the like, or to :func:`simulate`.

    >>> import polars_tsa as tsa
    >>> tsa.is_stationary(tsa.ArmaProcess(ar=[0.5, 0.6]))
    False
    """

    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    _: KW_ONLY
    sar: Sequence[float] = ()
    sma: Sequence[float] = ()
    period: int | None = None
    sigma2: float = 1.0

    def __post_init__(self) -> None:
        self._store({name: tuple(one_or_more_numbers(name, getattr(self, name))) for name in _POLYNOMIALS})
        self._store({"period": optional_count("period", self.period), "sigma2": number("sigma2", self.sigma2)})
        if (self.sar or self.sma) and self.period is None:
            raise ValueError("sar or sma is given, so period is needed too, such as period=12")
        validated("Arma", self._options())

    def _options(self) -> Options:
        return {**asdict(self), "period": period_or_one(self.period)}

    def _spec(self) -> ARIMA:
        fixed = {f"{name}{i + 1}": value for name in _POLYNOMIALS for i, value in enumerate(getattr(self, name))}
        orders = (len(self.ar), 0, len(self.ma)), (len(self.sar), 0, len(self.sma))
        return ARIMA(*orders, self.period, constant=False, fixed={**fixed, "sigma2": self.sigma2})
