"""The specs of exponential smoothing. Their last five options are those of :class:`ARIMA`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias, get_args

from .._core.arguments import (
    Options,
    choice,
    flag,
    optional_count,
    period_or_one,
)
from .base import InformationCriterion, Transformable

Form: TypeAlias = Literal["additive", "multiplicative"]
Classical: TypeAlias = Literal["single", "brown", "holt", "additive", "multiplicative"]
Divisor: TypeAlias = Literal["predicted", "updated"]

_FORMS = get_args(Form)


def _optional_form(name: str, value: object) -> str | None:
    return None if value is None else choice(f"{name}, unless it is None,", value, _FORMS)


def _period(period: object, season: str | None, option: str) -> int | None:
    """A period, which a season needs and nothing else uses."""
    if season is not None and period is None:
        raise ValueError(f"{option} is {season!r}, so period is needed too, such as period=12")
    if season is None and optional_count("period", period) not in (None, 1):
        raise ValueError(
            f"period is {period}, but the model has no season; give {option}='additive' or 'multiplicative'"
        )
    return optional_count("period", period)


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, Sequence) and not isinstance(value, str) else (value,)


@dataclass(frozen=True, eq=False, repr=False)
class ETS(Transformable):
    """An exponential smoothing state-space model, by maximum likelihood over its constants and starting states.

    ``error``, ``trend`` and ``season`` are each "additive" or "multiplicative", and the last two may be None. ``fixed``
    holds any of ``alpha``, ``beta``, ``gamma``, ``phi`` (if ``damped``), ``initial_level``, ``initial_trend``,
    ``initial_season1`` (that of the first row), ..., and ``sigma2``. A multiplicative season learns from the value over
    the ``divisor``: the "predicted" level, as in the textbook and R, or the "updated" one, as in statsmodels.
    ``small_sample`` widens forecasts and paths for the error in the estimated parameters.

    >>> import polars_tsa as tsa
    >>> tsa.fit([3, 5, 8, 9, 12, 13, 16, 17], tsa.ETS(trend="additive")).model
    'ETS(A,A,N)'
    """

    error: Form = "additive"
    trend: Form | None = None
    season: Form | None = None
    period: int | None = None
    _: KW_ONLY
    damped: bool = False
    divisor: Divisor = "predicted"
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None
    small_sample: bool = False

    def __post_init__(self) -> None:
        season = _optional_form("season", self.season)
        self._validate(
            error=choice("error", self.error, _FORMS),
            trend=_optional_form("trend", self.trend),
            season=season,
            period=_period(self.period, season, "season"),
            damped=flag("damped", self.damped),
            divisor=choice("divisor", self.divisor, get_args(Divisor)),
        )

    def _family(self) -> Options:
        shape = {**self.__getstate__(), "method": "Ets", "period": period_or_one(self.period)}
        return {"Smoothing": {"shape": shape, "start_rows": None, "fixed": self._fixed_items()}}


@dataclass(frozen=True, eq=False, repr=False)
class AutoETS(Transformable):
    """The :class:`ETS` model with the least ``criterion`` for each series. It is seasonal only if ``period`` is given.

    ``error``, ``trend``, ``season`` and ``damped`` each hold one choice, or the choices to try. Multiplicative forms
    are left out for a series with a zero or negative value, and with ``box_cox``.
    ``small_sample``, which is on here, widens forecasts for the error in the estimated parameters.

    >>> import polars_tsa as tsa
    >>> tsa.fit([5, 8, 11, 14, 17], tsa.AutoETS()).forecast(2)["mean"].to_list()
    [20.0, 23.0]
    """

    period: int | None = None
    _: KW_ONLY
    error: Form | Sequence[Form] = _FORMS
    trend: Form | Sequence[Form | None] | None = (None, "additive")
    season: Form | Sequence[Form | None] | None = (None, *_FORMS)
    damped: bool | Sequence[bool] = (False, True)
    criterion: InformationCriterion = "aicc"
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None
    small_sample: bool = True

    def __post_init__(self) -> None:
        self._validate(
            period=optional_count("period", self.period),
            error=tuple(choice("error", form, _FORMS) for form in _several(self.error)),
            trend=tuple(_optional_form("trend", form) for form in _several(self.trend)),
            season=tuple(_optional_form("season", form) for form in _several(self.season)),
            damped=tuple(flag("damped", damped) for damped in _several(self.damped)),
            criterion=choice("criterion", self.criterion, get_args(InformationCriterion)),
        )

    def _family(self) -> Options:
        options = {**self.__getstate__(), "period": period_or_one(self.period)}
        if self.box_cox is not None and "additive" in options["error"]:
            options["error"] = ["additive"]
        return {"AutoEts": {**options, "fixed": self._fixed_items()}}


@dataclass(frozen=True, eq=False, repr=False)
class Smoothing(Transformable):
    """A classical method, by least squares: "single", "brown", "holt", or "additive" or "multiplicative" Holt-Winters.

    ``alpha``, ``beta`` and ``gamma`` are the weights of the newest row in the level, the trend and the season. With
    ``damped`` the last three methods estimate ``phi`` too; ``fixed`` may hold it at any value from zero up. Starting
    values are estimated with the constants, taken from the first ``start_rows`` rows, or fixed as for :class:`ETS`.

    >>> import polars_tsa as tsa
    >>> tsa.fit([4, 8, 2], tsa.Smoothing(start_rows=1, fixed={"alpha": 0.5})).forecast(1)["mean"][0]
    4.0
    """

    method: Classical = "single"
    period: int | None = None
    _: KW_ONLY
    damped: bool = False
    start_rows: int | None = None
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        method = choice("method", self.method, get_args(Classical))
        damped = flag("damped", self.damped) or (isinstance(self.fixed, Mapping) and "phi" in self.fixed)
        if damped and method in ("single", "brown"):
            raise ValueError(f"damping needs the method 'holt', 'additive' or 'multiplicative', got {method!r}")
        self._validate(
            method=method,
            period=_period(self.period, method if method in _FORMS else None, "method"),
            damped=damped,
            start_rows=optional_count("start_rows", self.start_rows),
        )

    def _family(self) -> Options:
        shape = {
            "method": "Brown" if self.method == "brown" else "Classical",
            "error": "additive",
            "trend": None if self.method == "single" else "additive",
            "damped": self.damped,
            "season": self.method if self.method in _FORMS else None,
            "period": period_or_one(self.period),
            "divisor": "updated",
        }
        return {"Smoothing": {"shape": shape, "start_rows": self.start_rows, "fixed": self._fixed_items()}}


@dataclass(frozen=True, eq=False, repr=False)
class Theta(Transformable):
    """The theta method: single smoothing with a ``drift`` of half the series' slope, once its season is taken out.

    With a ``period``, a test decides whether there is a season, which is multiplicative for positive values, unless
    ``season`` gives its form. ``fixed`` holds any of ``alpha``, ``initial_level``, ``drift``, ``sigma2`` and, with
    ``season``, ``initial_season1``, ....

    >>> import polars_tsa as tsa
    >>> tsa.fit([2, 4, 6, 8, 10], tsa.Theta()).params["drift"]
    1.0
    """

    period: int | None = None
    _: KW_ONLY
    season: Form | Literal["auto"] = "auto"
    box_cox: float | Literal["auto"] | None = None
    bias_adjust: bool = False
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        season = choice("season", self.season, ("auto", *_FORMS))
        period = optional_count("period", self.period) if season == "auto" else _period(self.period, season, "season")
        self._validate(period=period, season=season)

    def _family(self) -> Options:
        options = {"period": period_or_one(self.period), "may_multiply": self.box_cox is None}
        return {
            "Theta": {**options, "season": None if self.season == "auto" else self.season, "fixed": self._fixed_items()}
        }
