"""Backtests, and the choice of a model by one, as plain functions."""

import polars as pl

from .. import _native
from .._core import model_rows, tables
from .._core.arguments import (
    Level,
    pack,
)
from .._core.arrays import SeriesLike
from .._core.durations import Every
from .._core.model_rows import Exog, Variables
from .._models.fitted import Fit
from .._models.options import PATHS
from .._models.verbs import as_fit
from . import options as evaluation_options
from .options import Criterion, Specs


def backtest(
    y: Variables,
    specs: Specs,
    horizon: int,
    *,
    origins: int | None = None,
    window: int | None = None,
    growing: bool = True,
    stride: int = 1,
    refit_every: int = 1,
    level: Level = 95,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
    paths: int = PATHS,
    seed: int = 0,
) -> pl.DataFrame:
    """Forecasts from origins ``stride`` rows apart, each made from the rows up to it alone, beside what happened.

    ``specs`` is a spec, a list of them, or a dict that names them. The rows have ``model``, ``origin``, ``target``,
    ``step``, ``actual``, ``forecast``, ``sigma``, the bounds, ``status`` and ``message``. ``origin`` is the time of the
    last row seen, or without ``time`` its number.

    ``origins`` counts back from the last that has a whole ``horizon`` after it. With ``window`` alone they run from
    that many rows to the end; with neither there are ten. Unless ``growing``, a fit sees only the last ``window`` rows.
    The model is fitted at every ``refit_every``-th origin, and updated between.

    >>> import polars_tsa as tsa
    >>> tsa.backtest([3, 5, 4, 6, 9], tsa.Naive(), 1, origins=2).select("origin", "actual", "forecast").rows()
    [(2, 6.0, 4.0), (3, 9.0, 6.0)]
    """
    plan = evaluation_options.plan(specs, every, time is not None, origins, window, growing, stride, refit_every)
    options = evaluation_options.backtest(plan, horizon, level, paths, seed)
    return tables.table(_native.backtest(model_rows.rows(y, time, exog), pack(options)))


def fit_best(
    y: Variables,
    specs: Specs,
    horizon: int,
    *,
    score: Criterion = "mae",
    origins: int | None = None,
    window: int | None = None,
    growing: bool = True,
    stride: int = 1,
    refit_every: int = 1,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> Fit:
    """Fits the spec with the least ``score`` in a :func:`backtest` to the whole series; ``message`` names it.

    >>> import polars_tsa as tsa
    >>> tsa.fit_best([1, 3, 4, 6, 9, 10, 12, 15], [tsa.Naive(), tsa.Naive("drift")], 1, origins=3).model
    'Naive(drift)'
    """
    plan = evaluation_options.plan(specs, every, time is not None, origins, window, growing, stride, refit_every)
    options = evaluation_options.selection(plan, horizon, score)
    return as_fit(_native.fit_best(model_rows.rows(y, time, exog), pack(options)), stacklevel=2)
