"""Turns the keywords of the spectra into their kernels' options, for every interface."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, TypeVar, get_args

from .._core.arguments import (
    Level,
    Options,
    choice,
    count,
    flag,
    integer,
    number,
    one_or_more_numbers,
    optional_count,
    validated,
)

Detrend: TypeAlias = Literal["none", "constant", "linear"]
Window: TypeAlias = Literal["parzen", "tukey", "bartlett", "rectangular", "trapezium"]
Part = TypeVar("Part")


def axis(divisions: int | None, sampling_rate: float = 1, radians: bool = False, two_sided: bool = False) -> Options:
    return {
        "divisions": optional_count("divisions", divisions),
        "sampling_rate": number("sampling_rate", sampling_rate),
        "radians": flag("radians", radians),
        "two_sided": flag("two_sided", two_sided),
    }


def estimator(
    detrend: Detrend,
    taper: float,
    window: Window | None = None,
    truncation: int | None = None,
    flat: float = 0.5,
    fft_length: int | None = None,
    *,
    is_smoothed: bool = True,
) -> Options:
    preparation = {"detrend": choice("detrend", detrend, get_args(Detrend)), "taper": number("taper", taper)}
    if not is_smoothed:
        return {"preparation": preparation, "smoothing": None}
    smoothing = {
        "window": choice("window", window, get_args(Window)),
        "truncation": optional_count("truncation", truncation),
        "flat": number("flat", flat),
        "fft_length": optional_count("fft_length", fft_length),
    }
    if window != "trapezium" and (flat, fft_length) != (0.5, None):
        raise ValueError("flat and fft_length belong with window='trapezium'")
    return {"preparation": preparation, "smoothing": smoothing}


def spectrum(
    method: Options, units: Options, log: bool, level: Level, from_acovf: bool = False, nobs: int | None = None
) -> Options:
    if flag("from_acovf", from_acovf) != (nobs is not None):
        raise ValueError("from_acovf and nobs go together: nobs is the length of the series behind the autocovariances")
    if from_acovf and method["preparation"]["detrend"] != "constant":
        raise ValueError("detrend needs the series itself, so it does not go with from_acovf")
    shown = {"axis": units, "log": flag("log", log), "levels": one_or_more_numbers("level", level)}
    return validated("Analysis", {"Spectrum": {**method, **shown, "from_acovf": optional_count("nobs", nobs)}})


def parts(cross: Sequence[Part] | None) -> Sequence[Part]:
    if cross is not None and not (isinstance(cross, list | tuple) and len(cross) == 2):
        raise TypeError(f"cross must be a pair of series, the co- and the quadrature spectrum; got {cross!r:.80}")
    return () if cross is None else cross


def _cross(method: Options, units: Options, shift: int, cross: object, df: float | None, nobs: int | None) -> Options:
    if (cross is None) != (df is None) or (cross is None and nobs is not None):
        raise ValueError("cross and df go together, and nobs with them: they describe spectra that are given")
    if cross is not None and (method, shift) != (estimator("constant", 0, "parzen"), 0):
        raise ValueError("with cross the spectra are given, so the options that estimate them do not apply")
    given = None if df is None else {"df": number("df", df), "nobs": None if nobs is None else count("nobs", nobs)}
    return {**method, "axis": units, "shift": integer("shift", shift), "given": given}


def cross_spectrum(
    method: Options, units: Options, shift: int, level: Level, cross: object, df: float | None
) -> Options:
    options = {**_cross(method, units, shift, cross, df, None), "levels": one_or_more_numbers("level", level)}
    return validated("Analysis", {"CrossSpectrum": options})


def weights(
    method: Options, divisions: int | None, shift: int, cross: object, df: float | None, nobs: int | None
) -> Options:
    options = {**_cross(method, axis(divisions), shift, cross, df, nobs), "levels": []}
    return validated("Analysis", {"SpectralWeights": options})
