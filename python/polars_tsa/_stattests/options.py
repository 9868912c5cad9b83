"""Turns the keywords of the hypothesis tests into their kernels' options, for every interface."""

from typing import Literal, TypeAlias, get_args

from .._core.arguments import Options, analysis, choice, count, flag, number, optional_count

Kernel: TypeAlias = Literal["truncated", "bartlett", "parzen"]
Trend: TypeAlias = Literal["none", "constant", "linear", "quadratic"]
KpssTrend: TypeAlias = Literal["constant", "linear"]
LagCriterion: TypeAlias = Literal["aic", "bic"]

JARQUE_BERA: Options = {"JarqueBera": None}
TURNING_POINTS: Options = {"Count": "TurningPoints"}
DIFFERENCE_SIGNS: Options = {"Count": "Rises"}
RANKS: Options = {"Count": "RisingPairs"}


def long_run_variance(max_lag: int | None, kernel: Kernel, null_mean: float) -> Options:
    return analysis(
        "LongRunVariance",
        max_lag=optional_count("max_lag", max_lag),
        kernel=choice("kernel", kernel, get_args(Kernel)),
        null_mean=number("null_mean", null_mean),
    )


def adf(lags: int | None, trend: Trend, max_lag: int | None, criterion: LagCriterion) -> Options:
    return analysis(
        "Adf",
        lags=optional_count("lags", lags),
        trend=choice("trend", trend, get_args(Trend)),
        max_lag=optional_count("max_lag", max_lag),
        criterion=choice("criterion", criterion, get_args(LagCriterion)),
    )


def kpss(lags: int | None, trend: KpssTrend) -> Options:
    return analysis("Kpss", lags=optional_count("lags", lags), trend=choice("trend", trend, get_args(KpssTrend)))


def portmanteau(test: str, max_lag: int | None, model_df: int, box_pierce: bool) -> Options:
    return analysis(
        test,
        max_lag=optional_count("max_lag", max_lag),
        model_df=count("model_df", model_df),
        box_pierce=flag("box_pierce", box_pierce),
    )


def arch_lm(max_lag: int | None) -> Options:
    return analysis("ArchLm", lags=optional_count("max_lag", max_lag))
