"""Fitting a model of any family, and what can be asked of the fit."""

from .._core.warning import DataWarning
from .checking import candidates, components, diagnostics, input_components, input_correlations, residual_acf, residuals
from .fitted import ConvergenceWarning, Fit
from .theory import (
    arma_acf,
    arma_acovf,
    arma_pacf,
    arma_spectrum,
    is_invertible,
    is_stationary,
    pi_weights,
    psi_weights,
    roots,
)
from .verbs import fit, forecast, forecast_volatility, in_sample, out_of_sample, simulate, update, volatility

__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "Fit",
    "arma_acf",
    "arma_acovf",
    "arma_pacf",
    "arma_spectrum",
    "candidates",
    "components",
    "diagnostics",
    "fit",
    "forecast",
    "forecast_volatility",
    "in_sample",
    "input_components",
    "input_correlations",
    "is_invertible",
    "is_stationary",
    "out_of_sample",
    "pi_weights",
    "psi_weights",
    "residual_acf",
    "residuals",
    "roots",
    "simulate",
    "update",
    "volatility",
]
