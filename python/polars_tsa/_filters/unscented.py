"""The unscented Kalman filter. Its model is Python functions, so it has no expression."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .. import _native
from .._core import model_rows, tables
from .._core.arguments import (
    number,
    one_or_more_numbers,
    pack,
)
from .._core.arrays import Floats
from .._core.model_rows import Variables

Map: TypeAlias = Callable[[Floats, int], ArrayLike]


def _covariance(name: str, given: ArrayLike, size: int) -> list[float]:
    """A matrix, row after row, from itself, its diagonal, or one variance for all."""
    array = np.asarray(given)
    entries = one_or_more_numbers(name, array.ravel())
    if array.shape not in ((), (size,), (size, size)):
        raise ValueError(f"{name} must be a number, {size} variances or a {size} by {size} matrix, got {array.shape}")
    return entries if array.ndim == 2 else [float(x) for x in np.diag(np.broadcast_to(entries, size)).ravel()]


def _checked(name: str, function: Map, size: int) -> Callable[[Floats, int], Floats]:
    if not callable(function):
        raise TypeError(f"{name} must be a function of the states and the row, got {function!r}")

    def call(points: Floats, row: int) -> Floats:
        result = np.atleast_2d(np.asarray(function(points, row), np.float64))
        if result.shape != (size, points.shape[1]):
            raise ValueError(
                f"{name} must return shape {(size, points.shape[1])}, a column per point; got {result.shape}"
            )
        return result.ravel()

    return call


def unscented_filter(
    y: Variables,
    transition: Map,
    observation: Map,
    *,
    state_covariance: ArrayLike,
    observation_covariance: ArrayLike,
    initial_state: ArrayLike,
    initial_covariance: ArrayLike,
    alpha: float = 1,
    beta: float = 2,
    kappa: float | None = None,
) -> pl.DataFrame:
    """The columns of :func:`kalman_filter` for a nonlinear model with additive noise.

    ``transition(x, t)`` takes the states of row ``t`` to the next row's, and ``observation(x, t)`` to its expected
    values. ``x`` has a row for each state and a column for each of several points, and so must the result. The initial
    state is that of the first row. ``alpha``, ``beta`` and ``kappa`` place and weight the points.

    >>> noise = {"state_covariance": 0, "observation_covariance": 0.01, "initial_covariance": 1}
    >>> table = unscented_filter([9] * 50, lambda x, t: x, lambda x, t: x**2, initial_state=2, **noise)
    >>> round(table["filtered_state"][-1][0], 2)
    3.0
    """
    values, names, *_ = model_rows.rows(y, None, None)
    state, variables = one_or_more_numbers("initial_state", np.ravel(initial_state)), len(names) or 1
    options = {
        "initial_state": state,
        "initial_covariance": _covariance("initial_covariance", initial_covariance, len(state)),
        "state_covariance": _covariance("state_covariance", state_covariance, len(state)),
        "observation_covariance": _covariance("observation_covariance", observation_covariance, variables),
        "alpha": number("alpha", alpha),
        "beta": number("beta", beta),
        "kappa": None if kappa is None else number("kappa", kappa),
    }
    functions = _checked("transition", transition, len(state)), _checked("observation", observation, variables)
    return tables.table(_native.unscented_filter(values, variables, pack(options), functions))
