"""Lengths of time, given as numbers, timedeltas or strings such as ``"1h30m"``."""

import re
from datetime import timedelta
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from .arguments import (
    Options,
    as_float,
    count,
    is_number,
    number,
)

Duration: TypeAlias = "float | str | timedelta | np.timedelta64"
Every: TypeAlias = "int | str | timedelta | np.timedelta64"

_SECOND = 10**9
_DAY = 86_400 * _SECOND
_UNITS = {
    "ns": ("Nanoseconds", 1),
    "us": ("Nanoseconds", 10**3),
    "ms": ("Nanoseconds", 10**6),
    "s": ("Nanoseconds", _SECOND),
    "m": ("Nanoseconds", 60 * _SECOND),
    "h": ("Nanoseconds", 3600 * _SECOND),
    "d": ("Nanoseconds", _DAY),
    "w": ("Nanoseconds", 7 * _DAY),
    "mo": ("Months", 1),
    "q": ("Months", 3),
    "y": ("Months", 12),
    "bd": ("BusinessDays", 1),
    "i": ("Units", 1),
}
_NUMPY_UNITS = {"D": "d", "W": "w", "M": "mo", "Y": "y"}
_PART = r"([0-9]+(?:\.[0-9]+)?)([a-z]+)"


def _parse(name: str, value: object) -> tuple[str, Fraction]:
    """The kind of a positive duration, and its size in that kind's unit."""
    text = value
    if isinstance(value, timedelta):
        text = f"{value // timedelta(microseconds=1) * 1000 + getattr(value, 'nanoseconds', 0)}ns"
    elif isinstance(value, np.timedelta64):
        unit, multiple = np.datetime_data(value.dtype)
        text = f"{int(value.astype(np.int64)) * multiple}{_NUMPY_UNITS.get(unit, unit)}"
    if not isinstance(text, str):
        raise TypeError(f"{name} must be a number, a timedelta or a string such as '5m', got {value!r}")
    parts = re.findall(_PART, text)
    if re.sub(_PART, "", text) or not parts or any(unit not in _UNITS for _, unit in parts):
        raise ValueError(f"{name} must be a positive duration such as '1h30m', in {', '.join(_UNITS)}; got {value!r}")
    kind, *others = {_UNITS[unit][0] for _, unit in parts}
    if others:
        raise ValueError(f"{name} mixes units that have no fixed ratio, got {value!r}")
    size = sum((Fraction(amount) * _UNITS[unit][1] for amount, unit in parts), Fraction())
    if size == 0:
        raise ValueError(f"{name} must be positive, got {value!r}")
    return kind, size


def span(name: str, value: Duration, factor: float) -> Options:
    """A fixed length of time, times ``factor``."""
    kind, size = ("Units", number(name, value)) if is_number(value) else _parse(name, value)
    if kind not in ("Units", "Nanoseconds"):
        raise ValueError(f"{name} must have a fixed length, which {value!r} does not; use weeks or smaller units")
    if size <= 0:
        raise ValueError(f"{name} must be positive, got {value!r}")
    return {kind: as_float(name, size) * factor}


def label(length: Options) -> str:
    """A result of :func:`span` as text that is the same however it was given."""
    ((kind, size),) = length.items()
    if kind == "Units":
        return f"{size:.10g}"
    unit = next((unit for unit in ("d", "h", "m", "s", "ms", "us") if size >= _UNITS[unit][1]), "ns")
    return f"{size / _UNITS[unit][1]:.10g}{unit}"


def step(value: Every) -> Options:
    """The step of a time grid."""
    kind, size = ("Units", Fraction(count("every", value))) if is_number(value) else _parse("every", value)
    if kind == "Nanoseconds" and size % _DAY == 0:
        kind, size = "Days", size / _DAY
    if size.denominator != 1 or not 0 < size < 2**63:
        raise ValueError(f"every must be a positive whole number of its unit, got {value!r}")
    return {kind: int(size)}
