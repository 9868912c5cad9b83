"""Functions of several series at once, and of their models."""

from .functions import (
    cross_correlation_matrices,
    granger,
    hosking,
    impulse_response,
    li_mcleod,
    partial_autoregressions,
    partial_lag_correlations,
    residual_cross_correlations,
    vector_diff,
    vector_predictors,
)

__all__ = [
    "cross_correlation_matrices",
    "granger",
    "hosking",
    "impulse_response",
    "li_mcleod",
    "partial_autoregressions",
    "partial_lag_correlations",
    "residual_cross_correlations",
    "vector_diff",
    "vector_predictors",
]
