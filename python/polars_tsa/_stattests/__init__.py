"""Hypothesis tests of one series."""

from .hypotheses import (
    ChiSquareTest,
    CountTest,
    LongRunVariance,
    UnitRootTest,
    adf,
    arch_lm,
    difference_sign_test,
    jarque_bera,
    kpss,
    ljung_box,
    long_run_variance,
    mcleod_li,
    rank_test,
    turning_point_test,
)

__all__ = [
    "ChiSquareTest",
    "CountTest",
    "LongRunVariance",
    "UnitRootTest",
    "adf",
    "arch_lm",
    "difference_sign_test",
    "jarque_bera",
    "kpss",
    "ljung_box",
    "long_run_variance",
    "mcleod_li",
    "rank_test",
    "turning_point_test",
]
