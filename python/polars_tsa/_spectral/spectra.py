"""Spectra and cross-spectra as plain functions."""

from collections.abc import Sequence

import polars as pl

from .. import _native
from .._core import tables
from .._core.arguments import (
    Level,
    Options,
    pack,
)
from .._core.arrays import SeriesLike, values
from .._core.indexes import check_indexes
from . import options as spectral_options
from .options import Detrend, Window


def _of_pair(options: Options, x: SeriesLike, y: SeriesLike, cross: Sequence[SeriesLike] | None) -> pl.DataFrame:
    check_indexes([("x", x), ("y", y)])
    parts = [values("cross", part) for part in spectral_options.parts(cross)]
    return tables.table(_native.analyse(values("x", x), pack(options), values("y", y), *parts))


def periodogram(
    x: SeriesLike,
    *,
    detrend: Detrend = "constant",
    taper: float = 0,
    divisions: int | None = None,
    sampling_rate: float = 1,
    radians: bool = False,
    two_sided: bool = False,
    log: bool = False,
    level: Level = (),
) -> pl.DataFrame:
    """Rows of ``frequency``, ``period`` and ``density``, unsmoothed, with limits at any ``level``.

    The series loses its mean, or with ``detrend="linear"`` its line, and a split cosine bell tapers the share ``taper``
    of its rows. Frequencies are ``j / divisions`` cycles per row, by default with a division for each row; they are per
    unit of time with ``sampling_rate``, and angles with ``radians``. The density integrates to the variance from zero
    to the last frequency, or with ``two_sided`` over the negative ones too. ``log`` gives natural logarithms.

    >>> periodogram([1, -1, 1, -1]).rows()
    [(0.0, None, 0.0), (0.25, 4.0, 0.0), (0.5, 2.0, 4.0)]
    """
    method = spectral_options.estimator(detrend, taper, is_smoothed=False)
    units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
    options = spectral_options.spectrum(method, units, log, level)
    return tables.table(_native.analyse(values("x", x), pack(options)))


def spectrum(
    x: SeriesLike,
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
) -> pl.DataFrame:
    """The smoothed :func:`periodogram`, with limits at each ``level``, its degrees of freedom ``df`` and ``bandwidth``.

    A lag ``window`` weights the autocovariances below the lag ``truncation``, by default ``2 sqrt(n)``. The "trapezium"
    averages over a band of ``1 / truncation`` cycles, level over the share ``flat`` of it, on a grid of at least
    ``fft_length``. ``divisions`` is by default ``4 * truncation``. With ``from_acovf``, ``x`` holds autocovariances
    from lag 0 of a series of ``nobs`` values, and ``taper`` is the one that they were computed with.

    >>> spectrum([4, 0, 0], truncation=1, from_acovf=True, nobs=50).select("frequency", "density").rows()
    [(0.0, 8.0), (0.25, 8.0), (0.5, 8.0)]
    """
    method = spectral_options.estimator(detrend, taper, window, truncation, flat, fft_length)
    units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
    options = spectral_options.spectrum(method, units, log, level, from_acovf, nobs)
    return tables.table(_native.analyse(values("x", x), pack(options)))


def cross_spectrum(
    x: SeriesLike,
    y: SeriesLike,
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
    cross: Sequence[SeriesLike] | None = None,
    df: float | None = None,
) -> pl.DataFrame:
    """How ``y`` follows the input ``x`` at each frequency, smoothed as in :func:`spectrum` around the lag ``shift``.

    The columns are ``x_density``, ``y_density``, ``co`` and ``quadrature``; ``amplitude``, ``squared_coherency``,
    ``gain``, ``phase`` and ``noise``, each with limits; and the coherency that unrelated series stay below. The phase
    is in [0, 2 pi), and rises with the frequency if ``y`` is the later. With ``cross``, a co- and a quadrature spectrum
    on ``df`` degrees of freedom, ``x`` and ``y`` hold the two densities.

    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=100)
    >>> cross_spectrum(x, 3 * x)["gain"].round(9).unique().to_list()
    [3.0]
    """
    method = spectral_options.estimator(detrend, taper, window, truncation, flat, fft_length)
    units = spectral_options.axis(divisions, sampling_rate, radians, two_sided)
    options = spectral_options.cross_spectrum(method, units, shift, level, cross, df)
    return _of_pair(options, x, y, cross)


def spectral_impulse_weights(
    x: SeriesLike,
    y: SeriesLike,
    *,
    window: Window = "parzen",
    truncation: int | None = None,
    flat: float = 0.5,
    fft_length: int | None = None,
    shift: int = 0,
    detrend: Detrend = "constant",
    taper: float = 0,
    divisions: int | None = None,
    cross: Sequence[SeriesLike] | None = None,
    df: float | None = None,
    nobs: int | None = None,
) -> pl.DataFrame:
    """Rows of ``lag``, ``value`` and ``std_error``: the impulse response of ``y`` to ``x``, from their spectra.

    There are ``divisions`` lags around ``shift``. The options are those of :func:`cross_spectrum`; given spectra need
    ``nobs``, the length of their series, for the standard error.

    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=1000)
    >>> spectral_impulse_weights(x[2:], 5 * x[:-2], shift=2).filter(lag=2)["value"].round(1).item()
    5.0
    """
    method = spectral_options.estimator(detrend, taper, window, truncation, flat, fft_length)
    options = spectral_options.weights(method, divisions, shift, cross, df, nobs)
    return _of_pair(options, x, y, cross)
