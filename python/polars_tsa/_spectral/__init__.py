"""Spectra and cross-spectra."""

from .spectra import cross_spectrum, periodogram, spectral_impulse_weights, spectrum

__all__ = ["cross_spectrum", "periodogram", "spectral_impulse_weights", "spectrum"]
