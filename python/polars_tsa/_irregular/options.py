"""Turns the keywords of the EMA operators into their kernels' options, for every interface."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, TypeAlias, get_args

from .._core import durations, times
from .._core.arguments import (
    Options,
    choice,
    count,
    number,
    one_or_more_numbers,
    validated,
)
from .._core.durations import Duration

Interpolation: TypeAlias = Literal["previous", "linear", "next"]
Interpolations: TypeAlias = Interpolation | tuple[Interpolation, Interpolation]
Operator: TypeAlias = Literal[
    "ema", "ema_passes", "ema_mean", "ema_norm", "ema_var", "ema_std", "ema_diff", "ema_volatility"
]

ITERATIONS = 4
POWER = 2.0
# Each operator's own options, with their defaults. All operators also take tau, half_life, interpolation and start.
_OWN: dict[str, Options] = {
    "ema": {"iterations": 1},
    "ema_passes": {"iterations": 1},
    "ema_mean": {"iterations": ITERATIONS, "first_iteration": 1},
    "ema_norm": {"iterations": ITERATIONS, "p": POWER},
    "ema_var": {"iterations": ITERATIONS, "p": POWER},
    "ema_std": {"iterations": ITERATIONS, "p": POWER},
    "ema_diff": {},
    "ema_volatility": {"iterations": ITERATIONS, "p": POWER, "diff_tau": None},
}


@dataclass(frozen=True, kw_only=True)
class EmaState:
    """The state of an exponential moving average before its first row.

    ``ema`` is the value of each pass, or one value for all. ``value`` is the series' own value then, by default that of
    the first pass. ``time`` is when the state holds: by default one row before the first, or the first time if there is
    a time column.

    >>> import polars_tsa as tsa
    >>> tsa.ema([4.0], [1], half_life=1, start=tsa.EmaState(time=0, ema=2.0))
    array([3.])
    """

    ema: float | Sequence[float]
    value: float | None = None
    time: float | date | timedelta | None = None


Start: TypeAlias = float | EmaState | bytes | None


def operator(
    name: Operator,
    tau: "Duration | None",
    half_life: "Duration | None",
    interpolation: Interpolations | None,
    start: Start,
    **own: object,
) -> Options:
    """``own`` holds the operator's own options; one that is None has its default."""
    defaults = _OWN[choice("operator", name, get_args(Operator))]
    given: Options = {option: value for option, value in own.items() if value is not None}
    if unknown := sorted(given.keys() - defaults.keys()):
        raise ValueError(f"{name} has no option {unknown[0]}")
    given = {"iterations": 1, "p": POWER} | defaults | given
    if tau is not None and half_life is None:
        span = durations.span("tau", tau, 1.0)
    elif half_life is not None and tau is None:
        span = durations.span("half_life", half_life, 1 / math.log(2))
    else:
        raise ValueError("give either tau or half_life, such as tau='5m' or half_life=10")
    kind: object = name.removeprefix("ema_").capitalize()
    if name == "ema_mean":
        kind = {"Mean": count("first_iteration", given["first_iteration"])}
    elif name == "ema_volatility":
        kind = {"Volatility": durations.span("diff_tau", given["diff_tau"], 1.0)}
    if interpolation is None:
        # A differential subtracts averages of different lags, and only linear interpolation keeps each lag exact.
        interpolation = "linear" if name in ("ema_diff", "ema_volatility") else "next"
    is_pair = isinstance(interpolation, tuple | list) and len(interpolation) == 2
    rules = interpolation if is_pair else [interpolation] * 2
    definition = {
        "kind": kind,
        "tau": span,
        "interpolation": tuple(choice("interpolation", rule, get_args(Interpolation)) for rule in rules),
        "iterations": count("iterations", given["iterations"]),
        "p": number("p", given["p"]),
    }
    options = validated("Ema", {"definition": definition, "start": None})
    return options if start is None else validated("Ema", {**options, "start": _start(start, int(given["iterations"]))})


def _start(start: float | EmaState | bytes, iterations: int) -> Options:
    if isinstance(start, bytes):
        return {"State": list(start)}
    state = start if isinstance(start, EmaState) else EmaState(ema=number("start", start))
    passes = one_or_more_numbers("the ema of start", state.ema)
    if not passes:
        raise ValueError("the ema of start must hold a value")
    value = passes[0] if state.value is None else number("the value of start", state.value)
    if len(passes) == 1:
        passes = [] if passes == [value] else passes * iterations
    return {"Levels": {"time": None if state.time is None else _moment(state.time), "value": value, "ema": passes}}


def _moment(time: object) -> Options:
    # A pandas time carries nanoseconds, which Polars would drop on the way through a Python datetime.
    zone, exact = getattr(time, "tzinfo", None), getattr(time, "asm8", None)
    series = times.since_midnight(times.time_series([time if exact is None else exact]))
    if exact is not None and zone is not None:
        series = series.dt.replace_time_zone("UTC")
    axis = times.axis(series.dtype)
    if axis is None:
        return {"Number": number("the time of start", time)}
    return {"Ticks": (axis, series.to_physical().item())}
