"""Change points as a plain function."""

from collections.abc import Callable

import polars as pl

from .. import _native
from .._core import tables
from .._core.arguments import (
    pack,
)
from .._core.arrays import Floats, SeriesLike, values
from . import options as series_options
from .options import Cost, Search


def change_points(
    x: SeriesLike,
    cost: Cost | Callable[[Floats], float] = "mean",
    *,
    method: Search = "pelt",
    penalty: float | None = None,
    min_size: int = 2,
    max_depth: int | None = None,
    sigma: float | None = None,
    mean: float | None = None,
    shape: float | None = None,
) -> pl.DataFrame:
    """The segments between changes: each one's rows from ``start`` to before ``end``, ``nobs``, ``mean`` and ``std``.

    ``cost`` says what changes: the "mean" of normal values with a common ``sigma``, their "variance" about a common
    ``mean``, or both; the scale of "gamma" values of a given ``shape``; or the mean of "exponential" or "poisson" ones.
    It may also be a function of a segment's values. A change must lower the cost, minus twice the log-likelihood, by
    ``penalty``, by default the BIC's. "pelt" finds the best split, and "binary" halves segments up to ``max_depth``.

    >>> change_points([1, 2, 1, 2, 9, 8, 9, 8]).select("start", "end", "mean").rows()
    [(0, 4, 1.5), (4, 8, 8.5)]
    """
    options = series_options.change_points(
        cost, method, penalty, min_size, max_depth, sigma=sigma, mean=mean, shape=shape
    )
    if callable(cost):
        return tables.table(_native.change_points(values("x", x), pack(options["ChangePoints"]), cost))
    return tables.table(_native.analyse(values("x", x), pack(options)))
