"""Value at risk and its backtest, as plain functions."""

from dataclasses import dataclass

import polars as pl

from .. import _native
from .._core import model_rows, tables
from .._core.arguments import (
    Level,
    pack,
)
from .._core.arrays import SeriesLike, values, values_or_constant
from .._core.durations import Every
from .._core.indexes import check_indexes
from .._core.model_rows import Exog
from .._models import options as model_options
from .._models.fitted import Fit
from .._models.options import RISK_PATHS, RiskMethod, Scaling
from .._models.verbs import require_fit
from .._specs.base import Spec
from .._specs.garch import DEFAULT_GARCH
from . import options as evaluation_options


@dataclass(frozen=True)
class VarBacktest:
    """How often losses exceeded their value at risk, and three tests whose small p-values reject it.

    Kupiec's is of the rate, the independence test of whether hits cluster, and Christoffersen's of both.
    """

    nobs: int
    hits: int
    hit_rate: float
    expected_rate: float
    kupiec_statistic: float
    kupiec_p_value: float
    independence_statistic: float
    independence_p_value: float
    christoffersen_statistic: float
    christoffersen_p_value: float


def value_at_risk(
    model: Fit,
    level: Level = 99,
    *,
    horizon: int = 1,
    method: RiskMethod = "parametric",
    scaling: Scaling = "simulation",
    future: Exog | None = None,
    paths: int = RISK_PATHS,
    seed: int = 0,
) -> pl.DataFrame:
    """The same as :meth:`Fit.value_at_risk`.

    >>> import polars_tsa as tsa
    >>> fit = tsa.fit([2, -2, 2], tsa.GARCH(kind="riskmetrics", mean="zero"))
    >>> tsa.value_at_risk(fit).select(pl.all().round(2)).to_dicts()
    [{'var_99': 4.65, 'es_99': 5.33}]
    """
    return require_fit(model).value_at_risk(
        level, horizon=horizon, method=method, scaling=scaling, future=future, paths=paths, seed=seed
    )


def rolling_value_at_risk(
    y: SeriesLike,
    spec: Spec = DEFAULT_GARCH,
    level: Level = 99,
    *,
    window: int = 1000,
    growing: bool = False,
    refit_every: int = 20,
    horizon: int = 1,
    method: RiskMethod = "parametric",
    scaling: Scaling = "simulation",
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
    paths: int = RISK_PATHS,
    seed: int = 0,
) -> pl.DataFrame:
    """:func:`value_at_risk` of the ``horizon`` rows that start at each row, from the rows before it alone.

    Every ``refit_every`` rows the model is fitted to the last ``window`` rows, or if ``growing`` to all, and between
    fits it is updated. The first ``window`` rows are null. ``status`` is that of the fit behind each row: "fallback" if
    a refit failed and the earlier model carries on.

    >>> import polars_tsa as tsa
    >>> spec = tsa.GARCH(kind="riskmetrics", mean="zero")
    >>> tsa.rolling_value_at_risk([2, -2, 50], spec, window=2)["var_99"].round(2).to_list()
    [None, None, 4.65]
    """
    risk = model_options.risk(level, horizon, method, scaling, paths, seed)
    options = evaluation_options.rolling_risk(
        model_options.fit(spec, every, time is not None), risk, window, growing, refit_every
    )
    return tables.table(_native.rolling_risk(model_rows.rows(y, time, exog), pack(options)))


def var_backtest(y: SeriesLike, var: SeriesLike, level: float = 99) -> VarBacktest:
    """Tests a value at risk against the returns ``y`` of the same rows. A hit is a return below ``-var``.

    >>> var_backtest([-3, 1, -1, 2], [2, 2, 2, 2], level=75).hit_rate
    0.25
    """
    check_indexes([("y", y), ("var", var)])
    options, limits = evaluation_options.var_backtest(level), values_or_constant("var", var)
    return VarBacktest(**tables.record(_native.analyse(values("y", y), pack(options), limits)))
