"""The spec of the benchmark methods. Its last five options are those of :class:`ARIMA`."""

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

BenchmarkMethod: TypeAlias = Literal["last", "seasonal", "drift", "mean"]


@dataclass(frozen=True, eq=False, repr=False)
class Naive(Transformable):
    """A benchmark method: the "last" value, the "seasonal" one, the last with its "drift", or the "mean".

    The seasonal value is the one ``period`` rows back.

    >>> import polars_tsa as tsa
    >>> tsa.fit([1, 9, 2, 8, 3, 7], tsa.Naive("seasonal", 2)).forecast(3)["mean"].to_list()
    [3.0, 7.0, 3.0]
    """

    method: BenchmarkMethod = "last"
    period: int | None = None
    _: KW_ONLY
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        method, period = choice("method", self.method, get_args(BenchmarkMethod)), optional_count("period", self.period)
        if method == "seasonal" and period is None:
            raise ValueError("method is 'seasonal', so period is needed too, such as period=12")
        if method != "seasonal" and period not in (None, 1):
            raise ValueError(f"period is {period}, but method is {method!r}; give method='seasonal' to use it")
        self._validate(method=method, period=period)

    def _family(self) -> Options:
        return {"Naive": {"method": self.method, "period": period_or_one(self.period), "fixed": self._fixed_items()}}
