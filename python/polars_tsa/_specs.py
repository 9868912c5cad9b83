"""Model specs: frozen descriptions of what to fit, checked when they are made."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal

from ._checks import Options, choice, count, flag, number, optional_count, validated


class _Fixed(Mapping[str, float]):
    """A mapping that cannot change, so that a spec stays valid and can be hashed."""

    def __init__(self, fixed: object) -> None:
        if not isinstance(fixed, Mapping) or not all(isinstance(name, str) for name in fixed):
            raise TypeError(f"fixed must map parameter names to values, such as {{'ar1': 0.5}}, got {fixed!r}")
        self._values = {str(name): number(f"fixed[{name!r}]", value) for name, value in fixed.items()}

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


class Spec(ABC):
    """The base class of every model spec."""

    fixed: Mapping[str, float] | None

    @abstractmethod
    def _options(self) -> Options:
        """The spec as the kernels take it."""

    def _settle(self, **values: object) -> None:
        """Stores checked values in the frozen instance, and has the kernel check the whole."""
        for name, value in {**values, "fixed": None if self.fixed is None else _Fixed(self.fixed)}.items():
            object.__setattr__(self, name, value)
        validated("Spec", self._options())

    def _fixed_items(self) -> list[tuple[str, float]]:
        return sorted((self.fixed or {}).items())

    # A pickle holds plain keywords, so it still opens when a later release has added options.
    def __getstate__(self) -> Options:
        keywords = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        return {**keywords, "fixed": None if self.fixed is None else dict(self.fixed)}

    def __setstate__(self, keywords: Options) -> None:
        type(self).__init__(self, **keywords)


def _three_orders(name: str, orders: Any, example: str) -> tuple[int, ...]:
    if isinstance(orders, str) or not hasattr(orders, "__len__") or len(orders) != 3:
        raise TypeError(f"{name} must be three integers {example}, got {orders!r}")
    return tuple(count(f"each entry of {name}", order) for order in orders)


@dataclass(frozen=True)
class ARIMA(Spec):
    """A seasonal ARIMA model, fitted by exact maximum likelihood.

    ``order`` is (p, d, q), and ``seasonal_order`` is (P, D, Q) at the lag ``period``. ``constant`` adds ``mean`` to an
    undifferenced model and ``drift`` to a differenced one; by default only the first has it. ``fixed`` holds any of
    ``ar1``, ``ma1``, ``sar1``, ``sma1``, ..., the constant and ``sigma2`` at given values.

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
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        seasonal_order = _three_orders("seasonal_order", self.seasonal_order, "(P, D, Q), with the period in period=")
        if any(seasonal_order) and self.period is None:
            raise ValueError(f"seasonal_order is {seasonal_order}, so period is needed too, such as period=12")
        self._settle(
            order=_three_orders("order", self.order, "(p, d, q)"),
            seasonal_order=seasonal_order,
            period=optional_count("period", self.period),
            constant=None if self.constant is None else flag("constant", self.constant),
        )

    def _options(self) -> Options:
        undifferenced = self.order[1] + self.seasonal_order[1] == 0
        return {
            "Arima": {
                "order": self.order,
                "seasonal_order": self.seasonal_order,
                "period": 1 if self.period is None else self.period,
                "constant": undifferenced if self.constant is None else self.constant,
                "fixed": self._fixed_items(),
            }
        }


@dataclass(frozen=True)
class GARCH(Spec):
    """A GARCH model of the conditional variance, with ``p`` lags of squared shocks and ``q`` of the variance.

    ``kind="gjr"`` lets negative shocks weigh more, and ``dist="t"`` gives standardised Student-t errors. ``covariance``
    picks the standard errors. ``presample`` is the variance before the first row, by default the mean squared residual.
    ``fixed`` holds any of ``mean``, ``omega``, ``alpha1``, ``gamma1``, ``beta1``, ... and ``nu`` at given values.

    >>> import polars_tsa as tsa
    >>> spec = tsa.GARCH(mean="zero", presample=1.0, fixed={"omega": 0.25, "alpha1": 0.25, "beta1": 0.5})
    >>> tsa.volatility([3.0, 0.0], spec) ** 2
    array([1., 3.])
    """

    p: int = 1
    q: int = 1
    kind: Literal["garch", "gjr"] = "garch"
    dist: Literal["normal", "t"] = "normal"
    mean: Literal["constant", "zero"] = "constant"
    _: KW_ONLY
    covariance: Literal["hessian", "opg", "sandwich"] = "hessian"
    presample: float | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        self._settle(
            p=count("p", self.p),
            q=count("q", self.q),
            kind=choice("kind", self.kind, ("garch", "gjr")),
            dist=choice("dist", self.dist, ("normal", "t")),
            mean=choice("mean", self.mean, ("constant", "zero")),
            covariance=choice("covariance", self.covariance, ("hessian", "opg", "sandwich")),
            presample=None if self.presample is None else number("presample", self.presample),
        )

    def _options(self) -> Options:
        return {"Garch": {**self.__getstate__(), "fixed": self._fixed_items()}}


DEFAULT_GARCH = GARCH()
