"""The expressions of spectra and cross-spectra, which give a list of rows for each series."""

from collections.abc import Sequence

import polars as pl

from .._core.arguments import (
    Level,
    Options,
)
from .._core.plugin import Expressions, IntoColumn, call
from . import options as spectral_options
from .options import Detrend, Window


class SpectralExpressions(Expressions):
    def _of_pair(self, options: Options, y: IntoColumn, cross: Sequence[IntoColumn] | None) -> pl.Expr:
        co, quadrature = spectral_options.parts(cross) or (None, None)
        return call("analyse", "per_series", options, x=self._expr, y=y, co=co, quadrature=quadrature)

    def periodogram(
        self,
        *,
        detrend: Detrend = "constant",
        taper: float = 0,
        divisions: int | None = None,
        sampling_rate: float = 1,
        radians: bool = False,
        two_sided: bool = False,
        log: bool = False,
        level: Level = (),
    ) -> pl.Expr:
        """A list of frequencies per series; see :func:`polars_tsa.periodogram`."""
        method = spectral_options.estimator(detrend, taper, is_smoothed=False)
        units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
        options = spectral_options.spectrum(method, units, log, level)
        return call("analyse", "per_series", options, x=self._expr)

    def spectrum(
        self,
        *,
        window: Window = "parzen",
        truncation: int | None = None,
        flat: float = 0.5,
        fft_length: int | None = None,
        detrend: Detrend = "constant",
        taper: float = 0,
        divisions: int | None = None,
        sampling_rate: float = 1,
        radians: bool = False,
        two_sided: bool = False,
        log: bool = False,
        level: Level = 95,
        from_acovf: bool = False,
        nobs: int | None = None,
    ) -> pl.Expr:
        """A list of frequencies per series; see :func:`polars_tsa.spectrum`."""
        method = spectral_options.estimator(detrend, taper, window, truncation, flat, fft_length)
        units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
        options = spectral_options.spectrum(method, units, log, level, from_acovf, nobs)
        return call("analyse", "per_series", options, x=self._expr)

    def cross_spectrum(
        self,
        y: IntoColumn,
        *,
        window: Window = "parzen",
        truncation: int | None = None,
        flat: float = 0.5,
        fft_length: int | None = None,
        shift: int = 0,
        detrend: Detrend = "constant",
        taper: float = 0,
        divisions: int | None = None,
        sampling_rate: float = 1,
        radians: bool = False,
        two_sided: bool = False,
        level: Level = 95,
        cross: Sequence[IntoColumn] | None = None,
        df: float | None = None,
    ) -> pl.Expr:
        """A list of frequencies per series; see :func:`polars_tsa.cross_spectrum`."""
        method = spectral_options.estimator(detrend, taper, window, truncation, flat, fft_length)
        units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
        options = spectral_options.cross_spectrum(method, units, shift, level, cross, df)
        return self._of_pair(options, y, cross)

    def spectral_impulse_weights(
        self,
        y: IntoColumn,
        *,
        window: Window = "parzen",
        truncation: int | None = None,
        flat: float = 0.5,
        fft_length: int | None = None,
        shift: int = 0,
        detrend: Detrend = "constant",
        taper: float = 0,
        divisions: int | None = None,
        cross: Sequence[IntoColumn] | None = None,
        df: float | None = None,
        nobs: int | None = None,
    ) -> pl.Expr:
        """A list of lags per series; see :func:`polars_tsa.spectral_impulse_weights`."""
        method = spectral_options.estimator(detrend, taper, window, truncation, flat, fft_length)
        options = spectral_options.weights(method, divisions, shift, cross, df, nobs)
        return self._of_pair(options, y, cross)
