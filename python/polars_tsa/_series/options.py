"""Turns the keywords of the functions of a series into their kernels' options, for every interface."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

import polars as pl

from .._core import durations
from .._core.arguments import (
    Options,
    analysis,
    choice,
    count,
    flag,
    number,
    one_or_more_numbers,
    optional_count,
    orders,
    period_or_one,
    validated,
)
from .._core.durations import Duration
from .._specs.base import DifferenceTest

LambdaMethod: TypeAlias = Literal["guerrero", "loglik"]
SeasonalWindow: TypeAlias = int | Literal["periodic"]
Cost: TypeAlias = Literal["mean", "variance", "mean_variance", "gamma", "exponential", "poisson"]
Search: TypeAlias = Literal["pelt", "binary"]

LAMBDA_BOUNDS = (-1.0, 2.0)

_COST_OF_OPTION = {"sigma": "mean", "mean": "variance", "shape": "gamma"}


def differencing(order: int, seasonal_order: int, period: int | None) -> Options:
    if count("seasonal_order", seasonal_order) > 0 and period is None:
        raise ValueError(f"seasonal_order is {seasonal_order}, so period is needed too, such as period=12")
    if seasonal_order == 0 and period is not None:
        raise ValueError(
            f"period is {period}, but seasonal_order is 0; give seasonal_order=1 for a seasonal difference"
        )
    period = period_or_one(period)
    options = {"order": count("order", order), "seasonal_order": int(seasonal_order), "period": period}
    return validated("Differencing", options)


def by_lag(function: str, max_lag: int | None) -> Options:
    return validated("ByLag", {"function": function, "max_lag": optional_count("max_lag", max_lag)})


def pacf(max_lag: int | None, from_acf: bool) -> Options:
    return by_lag("PacfFromAcf" if flag("from_acf", from_acf) else "Pacf", max_lag)


def ccf(max_lag: int | None) -> Options:
    return validated("Ccf", {"max_lag": optional_count("max_lag", max_lag)})


def box_cox_lambda(method: LambdaMethod, period: int | None, bounds: Sequence[float]) -> Options:
    limits = tuple(one_or_more_numbers("bounds", bounds))
    if len(limits) != 2:
        raise TypeError(f"bounds must be two numbers, got {bounds!r}")
    method_name = choice("method", method, get_args(LambdaMethod))
    return analysis("BoxCoxLambda", method=method_name, period=period_or_one(period), bounds=limits)


def _given_lambda(lmbda: object) -> object:
    return "Column" if isinstance(lmbda, pl.Expr) else {"Given": number("lmbda", lmbda)}


def box_cox(lmbda: object, period: int | None) -> Options:
    if isinstance(lmbda, str):
        choice("lmbda, unless it is a number,", lmbda, ("auto",))
        return {"BoxCox": {"Chosen": box_cox_lambda("guerrero", period, LAMBDA_BOUNDS)["BoxCoxLambda"]}}
    if period is not None:
        raise ValueError("period serves only to choose lmbda, so it belongs with lmbda='auto'")
    return validated("Transformation", {"BoxCox": _given_lambda(lmbda)})


def inverse_box_cox(lmbda: object) -> Options:
    return validated("Transformation", {"InverseBoxCox": _given_lambda(lmbda)})


def detrend(degree: int, period: float | None, harmonics: int | None) -> Options:
    options = {
        "degree": count("degree", degree),
        "period": None if period is None else number("period", period),
        "harmonics": optional_count("harmonics", harmonics),
    }
    return validated("Transformation", {"Detrend": options})


def fourier(period: Duration, harmonics: int) -> Options:
    span = durations.span("period", period, 1.0)
    options = {"period": span, "harmonics": count("harmonics", harmonics), "label": durations.label(span)}
    return validated("Fourier", options)


def range_mean(size: int) -> Options:
    return analysis("RangeMean", size=count("size", size))


def stl(
    period: int, seasonal_window: SeasonalWindow, trend_window: int | None, seasonal_degree: int, robust: bool
) -> Options:
    if isinstance(seasonal_window, str):
        choice("seasonal_window, unless it is an integer,", seasonal_window, ("periodic",))
    options = {
        "period": count("period", period),
        "seasonal_window": None if isinstance(seasonal_window, str) else count("seasonal_window", seasonal_window),
        "trend_window": optional_count("trend_window", trend_window),
        "seasonal_degree": count("seasonal_degree", seasonal_degree),
        "robust": flag("robust", robust),
    }
    validated("Transformation", {"Decompose": options})
    return options


def change_points(
    cost: object, method: Search, penalty: float | None, min_size: int, max_depth: int | None, **known: float | None
) -> Options:
    name = "given" if callable(cost) else choice("cost", cost, get_args(Cost))
    given = {option: number(option, value) for option, value in known.items() if value is not None}
    for option in given:
        if _COST_OF_OPTION[option] != name:
            raise ValueError(f"{option} belongs with cost={_COST_OF_OPTION[option]!r}")
    if name == "gamma" and not given:
        raise ValueError("cost='gamma' needs shape too")
    is_binary = choice("method", method, get_args(Search)) == "binary"
    if max_depth is not None and not is_binary:
        raise ValueError("max_depth belongs with method='binary'")
    options = {
        "cost": name,
        "known": next(iter(given.values()), None),
        "is_binary": is_binary,
        "penalty": None if penalty is None else number("penalty", penalty),
        "min_size": count("min_size", min_size),
        "max_depth": optional_count("max_depth", max_depth),
    }
    return validated("Analysis", {"ChangePoints": options})


def correlogram(max_lag: int | None, level: float, model_df: int) -> Options:
    lag = optional_count("max_lag", max_lag)
    return analysis("Correlogram", max_lag=lag, level=number("level", level), model_df=count("model_df", model_df))


def durbin_levinson(max_lag: int | None, from_acf: bool) -> Options:
    return analysis("DurbinLevinson", max_lag=optional_count("max_lag", max_lag), from_acf=flag("from_acf", from_acf))


def arma_from_acf(order: Sequence[int], seasonal_order: Sequence[int], period: int | None, variance: float) -> Options:
    seasonal = orders("seasonal_order", seasonal_order, "P, Q")
    if any(seasonal) and period is None:
        raise ValueError(f"seasonal_order is {seasonal}, so period is needed too, such as period=12")
    return analysis(
        "ArmaFromAcf",
        order=orders("order", order, "p, q"),
        seasonal_order=seasonal,
        period=period_or_one(period),
        variance=number("variance", variance),
    )


def ndiffs(test: DifferenceTest, alpha: float, max_order: int) -> Options:
    name = choice("test", test, get_args(DifferenceTest))
    return analysis("Ndiffs", test=name, alpha=number("alpha", alpha), max_order=count("max_order", max_order))


def nsdiffs(period: int, threshold: float, max_order: int) -> Options:
    return analysis(
        "Nsdiffs",
        period=count("period", period),
        threshold=number("threshold", threshold),
        max_order=count("max_order", max_order),
    )
