"""The Kalman filter and smoother as plain functions. ``model`` is a fit, or a spec to fit first."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .. import _native
from .._core import tables
from .._core.arguments import (
    one_or_more_numbers,
)
from .._core.arrays import Floats, SeriesLike
from .._core.durations import Every
from .._core.model_rows import Exog, Variables
from .._models.checking import run_check
from .._models.fitted import Fit
from .._specs.base import Spec
from .._specs.state_space import StateSpace
from . import options as filter_options


def kalman_filter(
    y: Variables,
    model: StateSpace | Fit,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """What the filter knows at each row, as columns of arrays, and the row's term of the ``loglik``.

    They are ``predicted_state``, ``filtered_state`` and ``innovation``, the covariance of each, and the ``gain`` that
    takes the innovation to the state's correction. A covariance is infinite while a diffuse start still affects it.

    >>> import polars_tsa as tsa
    >>> spec = tsa.StateSpace.local_level(fixed={"sigma2": 1, "sigma2_level": 0})
    >>> tsa.kalman_filter([2, 4, 9], spec)["filtered_state"].to_numpy().round(9).ravel()
    array([2., 3., 5.])
    """
    return tables.table(run_check(filter_options.kalman("KalmanFilter", model), y, model, time, every, exog))


def kalman_smooth(
    y: Variables,
    model: StateSpace | Fit,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """Each row's ``smoothed_state``, given every row, and its ``smoothed_covariance``, as columns of arrays.

    >>> import polars_tsa as tsa
    >>> spec = tsa.StateSpace.local_level(fixed={"sigma2": 1, "sigma2_level": 0})
    >>> tsa.kalman_smooth([2, 4, 9], spec)["smoothed_state"].to_numpy().round(9).ravel()
    array([5., 5., 5.])
    """
    return tables.table(run_check(filter_options.kalman("KalmanSmooth", model), y, model, time, every, exog))


def impute(
    y: Variables,
    model: Spec | Fit,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """Each row's ``value``, with a missing one filled from all the others, and its ``sigma``, zero where observed.

    The model is a StateSpace, ARIMA, VAR or VARMA one. With several variables, both columns are structs of them.

    >>> import polars_tsa as tsa
    >>> tsa.impute([1, None, 3], tsa.ARIMA((0, 1, 0), fixed={"sigma2": 2})).select(pl.all().round(9)).rows()
    [(1.0, 0.0), (2.0, 1.0), (3.0, 0.0)]
    """
    return tables.table(run_check(filter_options.IMPUTE, y, model, time, every, exog))


def hessenberg_basis(transition: ArrayLike, observation: ArrayLike) -> Floats:
    """The orthogonal ``U`` of a model's observer Hessenberg form: ``C U`` stacked on ``U' A U`` is lower trapezoidal.

    For the controller form of ``A`` and a loading ``B``, give both transposed.

    >>> (np.array([3, 4]) @ hessenberg_basis(np.eye(2), [3, 4])).round(9) ** 2
    array([25.,  0.])
    """
    a, c = np.atleast_2d(transition), np.atleast_2d(observation)
    if not (a.ndim == c.ndim == 2 and a.shape == (c.shape[1],) * 2):
        raise ValueError(f"transition must be square, with the columns of observation; got {a.shape} and {c.shape}")
    entries = (np.array(one_or_more_numbers(name, x.ravel())) for name, x in [("transition", a), ("observation", c)])
    return _native.hessenberg_basis(next(entries), next(entries), len(a)).reshape(a.shape)
