"""Operators on series whose times need not be evenly spaced."""

from .operators import ema, ema_diff, ema_mean, ema_norm, ema_passes, ema_state, ema_std, ema_var, ema_volatility
from .options import EmaState

__all__ = [
    "EmaState",
    "ema",
    "ema_diff",
    "ema_mean",
    "ema_norm",
    "ema_passes",
    "ema_state",
    "ema_std",
    "ema_var",
    "ema_volatility",
]
