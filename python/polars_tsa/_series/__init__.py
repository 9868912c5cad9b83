"""Differences, correlations, transforms, identification and change points of a series."""

from .correlations import acf, acovf, ccf, pacf
from .differences import diff, undiff
from .identification import arma_from_acf, correlogram, durbin_levinson, ndiffs, nsdiffs
from .segmentation import change_points
from .transforms import (
    box_cox,
    box_cox_lambda,
    decompose,
    detrend,
    fourier,
    inverse_box_cox,
    range_mean,
    seasonal_strength,
)

__all__ = [
    "acf",
    "acovf",
    "arma_from_acf",
    "box_cox",
    "box_cox_lambda",
    "ccf",
    "change_points",
    "correlogram",
    "decompose",
    "detrend",
    "diff",
    "durbin_levinson",
    "fourier",
    "inverse_box_cox",
    "ndiffs",
    "nsdiffs",
    "pacf",
    "range_mean",
    "seasonal_strength",
    "undiff",
]
