"""Turns the keywords of backtests, scores and value at risk into their kernels' options, for every interface."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, get_args

from .._core.arguments import (
    Level,
    Options,
    choice,
    count,
    flag,
    number,
    optional_count,
    period_or_one,
    validated,
)
from .._core.durations import Every
from .._models import options as model_options
from .._specs.base import Spec
from .._stattests.options import Kernel

Specs: TypeAlias = Spec | Sequence[Spec] | Mapping[str, Spec]
Criterion: TypeAlias = Literal["mae", "rmse", "mape", "smape"]
Loss: TypeAlias = Literal["squared", "absolute", "percentage"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]

_ORIGINS = 10


def _named(specs: Any) -> list[tuple[str | None, Options]]:
    several = specs if isinstance(specs, Sequence) else [specs]
    pairs = list(specs.items()) if isinstance(specs, Mapping) else [(None, spec) for spec in several]
    has_names = not isinstance(specs, Mapping) or all(isinstance(name, str) for name in specs)
    if not (has_names and all(isinstance(spec, Spec) for _, spec in pairs)):
        raise TypeError(f"specs must be a model spec, a list of them, or a dict of them by name; got {specs!r}")
    return [(None if name is None else str(name), spec._options()) for name, spec in pairs]


def plan(
    specs: Specs,
    every: "Every | None",
    has_time: bool,
    origins: int | None,
    window: int | None,
    growing: bool,
    stride: int,
    refit_every: int,
) -> Options:
    """The options that every backtest has: its specs, and the rolling origins at which they are fitted."""
    return {
        "specs": _named(specs),
        "every": model_options.step(every, has_time),
        "origins": _ORIGINS if origins is None and window is None else optional_count("origins", origins),
        "window": optional_count("window", window),
        "growing": flag("growing", growing),
        "stride": count("stride", stride),
        "refit_every": count("refit_every", refit_every),
    }


def backtest(plan: Options, horizon: int, level: Level, paths: int, seed: int) -> Options:
    return validated(
        "Backtest", {**plan, "forecaster": model_options.forecast(horizon, level, paths, seed)["Forecast"]}
    )


def selection(plan: Options, horizon: int, score: Criterion) -> Options:
    # Only the mean forecasts are scored. They need no levels, and no family simulates them, so one path is enough.
    return {"backtest": backtest(plan, horizon, [], 1, 0), "score": choice("score", score, get_args(Criterion))}


def score(measure: str | Options) -> Options:
    return validated("Analysis", {"Score": measure})


def mase(period: int | None) -> Options:
    return score({"mase": period_or_one(period)})


def pinball_loss(quantile: float) -> Options:
    return score({"pinball": number("quantile", quantile)})


def diebold_mariano(
    horizon: int, loss: Loss, kernel: Kernel, max_lag: int | None, correction: bool, alternative: Alternative
) -> Options:
    options = {
        "horizon": count("horizon", horizon),
        "loss": choice("loss", loss, get_args(Loss)),
        "kernel": choice("kernel", kernel, get_args(Kernel)),
        "max_lag": optional_count("max_lag", max_lag),
        "correction": flag("correction", correction),
        "alternative": choice("alternative", alternative, get_args(Alternative)),
    }
    return validated("Analysis", {"DieboldMariano": options})


def var_backtest(level: float) -> Options:
    return validated("Analysis", {"VarBacktest": {"level": number("level", level)}})


def rolling_risk(fit: Options, risk: Options, window: int, growing: bool, refit_every: int) -> Options:
    windows = {"window": count("window", window), "growing": flag("growing", growing)}
    return validated("RollingRisk", {**fit, **windows, "risk": risk, "refit_every": count("refit_every", refit_every)})
