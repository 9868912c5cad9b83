"""Turns the keywords of the functions of several series into their kernels' options, for every interface."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from .._core.arguments import (
    Options,
    count,
    flag,
    optional_count,
    validated,
)
from .._specs import preparation
from .._specs.preparation import Counts, Scales

Names: TypeAlias = str | Sequence[str] | None


def _analysis(name: str, options: object) -> Options:
    return validated("VectorAnalysis", {name: options})


def vector_diff(order: Counts, seasonal_order: Counts, period: int | None, transform: Scales) -> Options:
    scales = preparation.transforms(transform, bias_adjust=False)["transform"]
    counts = preparation.differences(period, order=order, seasonal_order=seasonal_order)
    return _analysis("Differences", preparation.kernel_options(scales, False, *counts.values()))


def by_lag(function: str, max_lag: int | None) -> Options:
    return _analysis(function, optional_count("max_lag", max_lag))


def predictors(max_lag: int, from_acovf: bool, nobs: int | None) -> Options:
    if nobs is not None and not from_acovf:
        raise ValueError("nobs counts the rows behind given covariances, so from_acovf=True is needed too")
    options = {"from_covariances": flag("from_acovf", from_acovf), "nobs": optional_count("nobs", nobs)}
    return _analysis("Predictors", {**options, "max_lag": count("max_lag", max_lag)})


def portmanteau(test: str, max_lag: int | None, model_df: int) -> Options:
    return _analysis(test, {"max_lag": optional_count("max_lag", max_lag), "model_df": count("model_df", model_df)})


def residual_cross_correlations(max_lag: int | None) -> Options:
    return validated("Check", {"ResidualCrossCorrelations": optional_count("max_lag", max_lag)})


def impulse_response(horizon: int, orthogonal: bool, cumulative: bool) -> Options:
    flags = {"orthogonal": flag("orthogonal", orthogonal), "cumulative": flag("cumulative", cumulative)}
    return validated("Description", {"Impulse": {"horizon": count("horizon", horizon), **flags}})


def granger(cause: Names, effect: Names) -> Options:
    def names(argument: str, value: Any) -> list[str] | None:
        several = [value] if isinstance(value, str) else value
        if value is not None and not (isinstance(several, Sequence) and all(isinstance(name, str) for name in several)):
            raise TypeError(f"{argument} must be a variable's name or a list of them, got {value!r}")
        return None if value is None else list(map(str, several))

    return validated("Description", {"Granger": {"cause": names("cause", cause), "effect": names("effect", effect)}})
