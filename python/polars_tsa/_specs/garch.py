"""The spec of the GARCH family."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from .._core.arguments import (
    Options,
    choice,
    count,
    number,
    orders,
)
from .base import Spec

GarchKind: TypeAlias = Literal["garch", "gjr", "agarch1", "agarch2", "egarch", "aparch", "igarch", "riskmetrics"]


@dataclass(frozen=True, eq=False, repr=False)
class GARCH(Spec):
    """A GARCH model of the conditional variance, with ``p`` lags of squared shocks and ``q`` of the variance.

    ``kind`` is the equation of the variance, and ``dist="t"`` gives standardised Student-t errors. The mean is constant
    or zero, plus any regressors in ``exog=``, plus an ARMA process of the orders ``arma``. ``covariance`` picks the
    standard errors. ``presample`` is the variance before the first row, by default the mean squared residual. ``fixed``
    holds any of ``mean``, ``ar1``, ``omega``, ``alpha1``, ``gamma1``, ``beta1``, ..., ``delta`` and ``nu`` at given
    values. With ``bootstrap``, intervals and paths resample the standardised residuals; ``calibrate`` is as for ARIMA.

    >>> import polars_tsa as tsa
    >>> spec = tsa.GARCH(mean="zero", presample=1.0, fixed={"omega": 0.25, "alpha1": 0.25, "beta1": 0.5})
    >>> tsa.volatility([3.0, 0.0], spec) ** 2
    array([1., 3.])
    """

    p: int = 1
    q: int = 1
    kind: GarchKind = "garch"
    dist: Literal["normal", "t"] = "normal"
    mean: Literal["constant", "zero"] = "constant"
    _: KW_ONLY
    arma: Sequence[int] = (0, 0)
    covariance: Literal["hessian", "opg", "sandwich"] = "hessian"
    presample: float | None = None
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        self._validate(
            p=count("p", self.p),
            q=count("q", self.q),
            kind=choice("kind", self.kind, get_args(GarchKind)),
            dist=choice("dist", self.dist, ("normal", "t")),
            mean=choice("mean", self.mean, ("constant", "zero")),
            arma=orders("arma", self.arma, "p, q"),
            covariance=choice("covariance", self.covariance, ("hessian", "opg", "sandwich")),
            presample=None if self.presample is None else number("presample", self.presample),
        )

    def _family(self) -> Options:
        return {"Garch": {**self.__getstate__(), "fixed": self._fixed_items()}}


DEFAULT_GARCH = GARCH()
