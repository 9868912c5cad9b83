"""Transfer filters, prewhitening, and the Kalman filters."""

from .kalman import hessenberg_basis, impute, kalman_filter, kalman_smooth
from .transfer import TransferEstimates, impulse_weights, prewhiten, transfer_filter, transfer_from_impulse
from .unscented import unscented_filter

__all__ = [
    "TransferEstimates",
    "hessenberg_basis",
    "impulse_weights",
    "impute",
    "kalman_filter",
    "kalman_smooth",
    "prewhiten",
    "transfer_filter",
    "transfer_from_impulse",
    "unscented_filter",
]
