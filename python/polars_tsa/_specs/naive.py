"""The spec of the yardsticks. Its last five options are those of :class:`ARIMA`."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from .._core.arguments import (
    Options,
    choice,
    optional_count,
    period_or_one,
)
from .base import Transformable

Yardstick: TypeAlias = Literal["last", "seasonal", "drift", "mean"]


@dataclass(frozen=True, eq=False, repr=False)
class Naive(Transformable):
    """A yardstick: the "last" value, the "seasonal" one ``period`` rows back, the last with its "drift", or the "mean".

    >>> import polars_tsa as tsa
    >>> tsa.fit([1, 9, 2, 8, 3, 7], tsa.Naive("seasonal", 2)).forecast(3)["mean"].to_list()
    [3.0, 7.0, 3.0]
    """

    method: Yardstick = "last"
    period: int | None = None
    _: KW_ONLY
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        method, period = choice("method", self.method, get_args(Yardstick)), optional_count("period", self.period)
        if method == "seasonal" and period is None:
            raise ValueError("method is 'seasonal', so period is needed too, such as period=12")
        if method != "seasonal" and period not in (None, 1):
            raise ValueError(f"period is {period}, but method is {method!r}; give method='seasonal' to use it")
        self._settle(method=method, period=period)

    def _family(self) -> Options:
        return {"Naive": {"method": self.method, "period": period_or_one(self.period), "fixed": self._fixed_items()}}
