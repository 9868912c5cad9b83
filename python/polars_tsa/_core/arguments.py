"""Checks of single arguments. Types are checked here; ranges and limits by the kernel that has them."""

import io
import math
import numbers
import pickle
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from .. import _native

Options: TypeAlias = dict[str, Any]
Level: TypeAlias = float | Sequence[float]


def pack(options: object) -> bytes:
    """The form in which the native module takes options."""
    packed = io.BytesIO()
    pickler = pickle.Pickler(packed, protocol=5)
    # An object that occurs twice is then written twice. The native reader cannot follow nested references.
    pickler.fast = True
    pickler.dump(options)
    return packed.getvalue()


def validated(kind: str, options: Options) -> Options:
    """Raises if the kernel would refuse these options."""
    _native.validate(pack({kind: options}))
    return options


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def integer(name: str, value: Any) -> int:
    if not (is_number(value) and isinstance(value, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if abs(int(value)) >= 2**63:
        raise ValueError(f"{name} is far too large, got {value}")
    return int(value)


def count(name: str, value: Any) -> int:
    if integer(name, value) < 0:
        raise ValueError(f"{name} must not be negative, got {value}")
    return int(value)


def optional_count(name: str, value: object) -> int | None:
    return None if value is None else count(name, value)


def period_or_one(period: object) -> int:
    """The period as the kernels take it: one stands for no season."""
    return 1 if period is None else count("period", period)


def as_float(name: str, value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} has a number too large for a float") from None


def number(name: str, value: Any) -> float:
    if not is_number(value):
        raise TypeError(f"{name} must be a number, got {value!r}")
    if not math.isfinite(as_float(name, value)):
        raise ValueError(f"{name} must be finite, got {value}")
    return float(value)


def one_or_more_numbers(name: str, value: Any) -> list[float]:
    several = isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
    return [number(name, item) for item in (value if several else [value])]


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
    return choices[choices.index(value)]


def orders(name: str, value: Any, letters: str, hint: str = "") -> tuple[int, ...]:
    """An integer for each of the comma-separated ``letters``."""
    size = letters.count(",") + 1
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != size:
        raise TypeError(f"{name} must be {'two' if size == 2 else 'three'} integers ({letters}){hint}, got {value!r}")
    return tuple(count(f"each entry of {name}", order) for order in value)


def analysis(name: str, /, **options: object) -> Options:
    """The checked options of a function that gives one result for each series."""
    return validated("Analysis", {name: options})
