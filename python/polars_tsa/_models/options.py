"""Turns the keywords of the model verbs and checks into their kernels' options, for every interface."""

from typing import Literal, TypeAlias, get_args

from .._core import durations
from .._core.arguments import (
    Level,
    Options,
    choice,
    count,
    flag,
    one_or_more_numbers,
    optional_count,
    validated,
)
from .._core.durations import Every
from .._specs.base import Spec
from .._specs.garch import GARCH
from .._specs.process import ArmaProcess

ResidualKind: TypeAlias = Literal["standardised", "innovation", "smoothed", "rescaled"]
RiskMethod: TypeAlias = Literal["parametric", "historical"]
Scaling: TypeAlias = Literal["simulation", "sqrt"]

PATHS = 5000
RISK_PATHS = 10_000
COMPONENTS: Options = {"Components": None}
COVARIANCE: Options = {"Covariance": None}
INPUT_COMPONENTS: Options = {"InputComponents": None}
INTERCEPT: Options = {"Intercept": None}
PERSISTENCE: Options = {"Persistence": None}
HALF_LIFE: Options = {"HalfLife": None}
UNCONDITIONAL_VARIANCE: Options = {"UnconditionalVariance": None}
ROOTS: Options = {"Theory": "Roots"}
IS_STATIONARY: Options = {"Theory": "IsStationary"}
IS_INVERTIBLE: Options = {"Theory": "IsInvertible"}


def step(every: "Every | None", has_time: bool) -> Options | None:
    if every is not None and not has_time:
        raise ValueError("every is the step of a time column, so time= is needed too")
    return None if every is None else durations.step(every)


def fit(spec: Spec, every: "Every | None", has_time: bool) -> Options:
    if not isinstance(spec, Spec):
        raise TypeError(f"spec must be a model spec such as tsa.ARIMA(order=(1, 1, 1)) or tsa.GARCH(), got {spec!r}")
    return {"spec": spec._options(), "every": step(every, has_time)}


def volatility_spec(spec: GARCH) -> GARCH:
    if not isinstance(spec, GARCH):
        raise TypeError(f"spec must be a tsa.GARCH, got {spec!r}")
    return spec


def _draws(paths: int, seed: int) -> Options:
    return {"paths": count("paths", paths), "seed": count("seed", seed)}


def _forecast(horizon: int, target: object, paths: int, seed: int) -> Options:
    options = {"horizon": count("horizon", horizon), "target": target, "draws": _draws(paths, seed)}
    return validated("Projection", {"Forecast": options})


def update(max_gap: int | None) -> Options:
    return {"max_gap": optional_count("max_gap", max_gap)}


def forecast(horizon: int, level: Level, paths: int, seed: int) -> Options:
    return _forecast(horizon, {"Values": one_or_more_numbers("level", level)}, paths, seed)


def forecast_volatility(horizon: int, paths: int, seed: int) -> Options:
    return _forecast(horizon, "Volatility", paths, seed)


def simulate(horizon: int, paths: int, seed: int) -> Options:
    return validated("Projection", {"Simulation": {"horizon": count("horizon", horizon), "draws": _draws(paths, seed)}})


def risk(level: Level, horizon: int, method: RiskMethod, scaling: Scaling, paths: int, seed: int) -> Options:
    options = {
        "levels": one_or_more_numbers("level", level),
        "horizon": count("horizon", horizon),
        "method": choice("method", method, get_args(RiskMethod)),
        "scaling": choice("scaling", scaling, get_args(Scaling)),
        "draws": _draws(paths, seed),
    }
    return validated("Risk", options)


def theory(function: str, max_lag: int) -> Options:
    return {"Theory": validated("Theory", {function: count("max_lag", max_lag)})}


def residuals(kind: ResidualKind) -> Options:
    return {"Residuals": choice("kind", kind, get_args(ResidualKind))}


def residual_acf(kind: ResidualKind, max_lag: int | None, box_pierce: bool) -> Options:
    options = (residuals(kind)["Residuals"], optional_count("max_lag", max_lag), flag("box_pierce", box_pierce))
    return validated("Check", {"ResidualAcf": options})


def given_residual_acf(process: ArmaProcess, check: Options, *unused: object) -> Options:
    """The options of ``residual_acf`` for a series that already holds the residuals of ``process``."""
    if any(option is not None for option in unused):
        raise ValueError("with an ArmaProcess the series is its residuals, so time, every and exog do not apply")
    return {"ResidualAcf": (process._options(), *check["ResidualAcf"][1:])}


def diagnostics(max_lag: int | None) -> Options:
    return validated("Check", {"Diagnostics": optional_count("max_lag", max_lag)})


def input_correlations(max_lag: int | None) -> Options:
    return validated("Check", {"InputCorrelations": optional_count("max_lag", max_lag)})


def arma_spectrum(units: Options, log: bool) -> Options:
    return {"Theory": validated("Theory", {"Spectrum": (units, flag("log", log))})}
