"""The spec of neural autoregression. Its last five options are those of :class:`ARIMA`."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from .._core.arguments import (
    Options,
    count,
    number,
    optional_count,
    period_or_one,
)
from .base import Transformable


@dataclass(frozen=True, eq=False, repr=False)
class NNAR(Transformable):
    """The mean of ``repeats`` networks with ``hidden`` units, on ``p`` lags and ``seasonal_p`` seasonal ones.

    By default ``p`` is that of the best linear autoregression, ``seasonal_p`` is one if there is a ``period``, and
    ``hidden`` is about half the number of lags. Each network starts from weights drawn with ``seed``, and minimises its
    squared errors plus ``decay`` times its squared weights. With ``hidden=0`` it is the least-squares autoregression.

    >>> import numpy as np, polars_tsa as tsa
    >>> tsa.fit(np.sin(np.arange(60)), tsa.NNAR(2)).model
    'NNAR(2,2)'
    """

    p: int | None = None
    seasonal_p: int | None = None
    period: int | None = None
    hidden: int | None = None
    _: KW_ONLY
    repeats: int = 16
    decay: float = 0.1
    seed: int = 0
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = True
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        counts = {name: optional_count(name, getattr(self, name)) for name in ("p", "seasonal_p", "period", "hidden")}
        if counts["seasonal_p"] and counts["period"] in (None, 1):
            raise ValueError(f"seasonal_p is {self.seasonal_p}, so a period above one is needed too, such as period=12")
        decay = number("decay", self.decay)
        self._validate(**counts, repeats=count("repeats", self.repeats), decay=decay, seed=count("seed", self.seed))

    def _family(self) -> Options:
        period = period_or_one(self.period)
        options = self.__getstate__() | {"period": period, "fixed": self._fixed_items()}
        seasonal_p = options.pop("seasonal_p")
        return {"Nnar": {**options, "P": int(period > 1) if seasonal_p is None else seasonal_p}}
