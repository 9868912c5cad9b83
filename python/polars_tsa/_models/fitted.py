"""A fitted model as a Python object."""

import math
import warnings
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import polars as pl

from .. import _native
from .._core import model_rows, plugin, tables
from .._core.arguments import (
    Level,
    Options,
    pack,
)
from .._core.arrays import Floats, SeriesLike
from .._core.model_rows import Exog, Variables
from .._core.times import from_ticks, time_value
from .._core.warning import DataWarning
from .._native import DataError
from .._specs.base import Spec, rebuild
from . import notebook
from . import options as model_options
from .options import PATHS, RISK_PATHS, RiskMethod, Scaling

_SHOWN = 20


class ConvergenceWarning(UserWarning):
    """The optimiser stopped before it reached an optimum."""


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


class Fit:
    """A fitted model, as :func:`fit` returns it. It never changes, holds no data, and pickles.

    Its attributes are the fields of a model column; a number that does not exist is None. It prints as its
    :meth:`summary`, and shows as tables in a notebook.

    >>> import polars_tsa as tsa
    >>> walk = tsa.fit([3, 5, 4, 6], tsa.ARIMA(order=(0, 1, 0)))
    >>> walk.update([7]).forecast(2)["mean"].to_list()
    [7.0, 7.0]
    """

    __slots__ = ("_criteria", "_label", "_message", "_model", "_nobs", "_parameters", "_status")

    def __init__(self, model: _native.Model) -> None:
        self._model = model
        self._label, self._status, self._message, self._nobs, self._criteria, self._parameters = model.fields()

    @classmethod
    def from_value(cls, value: Mapping[str, Any] | pl.Series) -> "Fit":
        """The model in one value of a model column, such as ``models["model"][0]``, or in a Series of one row."""
        fields = value.item() if isinstance(value, pl.Series) and len(value) == 1 else value
        if fields is not None and not (isinstance(fields, Mapping) and "state" in fields):
            raise TypeError(f"value must be one value of a model column, got {type(value).__name__}")
        if fields is None or fields["state"] is None or fields.get("status") == "failed":
            raise DataError((fields or {}).get("message") or "there is no model for this series")
        fit = cls(_native.Model(bytes(fields["state"])))
        fit._message = fields.get("message", fit._message)
        return fit

    def to_series(self, name: str = "model") -> pl.Series:
        """The model as a model column of one row."""
        clock = self._model.clock()
        fields = pl.DataFrame({"state": [self.state], "message": pl.Series([self.message], dtype=pl.String)})
        if clock is not None:
            fields = fields.with_columns(last_time=from_ticks(clock[0], [clock[1]]))
        if self.variables:
            fields = fields.with_columns(variables=pl.Series([self.variables]))
        # An update with no rows fills in the other fields.
        no_rows = pl.Series([[]], dtype=pl.List(pl.Float64))
        return (
            pl.select(plugin.call("update", "per_row", model_options.update(None), model=fields.to_struct(), y=no_rows))
            .to_series()
            .alias(name)
        )

    @property
    def model(self) -> str:
        """The model's name, such as "ARIMA(0,1,1)(0,1,1)[12]"."""
        return self._label

    @property
    def status(self) -> str:
        """One of "ok", "suspect", "not_converged" and "fallback"."""
        return self._status

    @property
    def message(self) -> str | None:
        """Anything notable about the fit or the data."""
        return self._message

    @property
    def nobs(self) -> int:
        """The number of rows with an observed value that the model has seen, updates included."""
        return self._nobs

    @property
    def loglik(self) -> float | None:
        """The log-likelihood of those values."""
        return _or_none(self._criteria[0])

    @property
    def aic(self) -> float | None:
        """Akaike's information criterion."""
        return _or_none(self._criteria[1])

    @property
    def aicc(self) -> float | None:
        """The AIC with its small-sample correction."""
        return _or_none(self._criteria[2])

    @property
    def bic(self) -> float | None:
        """The Bayesian information criterion."""
        return _or_none(self._criteria[3])

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, ready to be given to a spec as ``fixed=``."""
        return {name: value for name, value, _ in self._parameters}

    @property
    def std_errors(self) -> dict[str, float | None]:
        """Their standard errors; None for a parameter that is fixed or on a bound, or whose model gives none."""
        return {name: _or_none(error) for name, _, error in self._parameters}

    @property
    def covariance(self) -> Floats:
        """Their covariance matrix, in the order of ``params``; NaN for a parameter without a standard error."""
        return tables.array(self._model.describe(pack(model_options.COVARIANCE)))

    @property
    def intercept(self) -> float | None:
        """The constant of an ARIMA equation whose mean or drift is moved to the right; None for another family."""
        return self._number(model_options.INTERCEPT)

    @property
    def persistence(self) -> float | None:
        """The share of a change in a GARCH model's variance that carries over; None for another family."""
        return self._number(model_options.PERSISTENCE)

    @property
    def half_life(self) -> float | None:
        """The steps in which ``persistence`` compounds to a half, if it ever does."""
        return self._number(model_options.HALF_LIFE)

    @property
    def unconditional_variance(self) -> float | None:
        """The long-run variance of a GARCH model's shocks, if they have one."""
        return self._number(model_options.UNCONDITIONAL_VARIANCE)

    def _number(self, description: Options) -> float | None:
        try:
            number: float | None = tables.scalar(self._model.describe(pack(description)))
        except DataError:
            return None
        return number

    @property
    def spec(self) -> Spec:
        """The spec that describes the model, with whatever was chosen automatically filled in."""
        spec: Spec = self._model.spec(rebuild)
        return spec

    @property
    def variables(self) -> list[str]:
        """The names of the model's variables; none if it was fitted to a lone series."""
        return self._model.variables()

    @property
    def last_time(self) -> int | date | timedelta | None:
        """The time of the last row, if the model was fitted with times."""
        clock = self._model.clock()
        return None if clock is None else time_value(*clock)

    @property
    def state(self) -> bytes:
        """The whole model in its stored format."""
        return self._model.state()

    def summary(self) -> str:
        """The model's equation, its parameters and its criteria, as text."""
        return self._model.summary()

    def forecast(
        self,
        horizon: int,
        level: Level = 95,
        *,
        future: Exog | None = None,
        paths: int = PATHS,
        seed: int = 0,
    ) -> pl.DataFrame:
        """Rows of ``step``, ``time`` (if the fit had one), ``mean``, ``sigma`` and the bounds at each ``level``.

        Several variables each have a row at every step, named in ``variable``.
        ``future`` holds the regressors by name, with a row for each step. If the spec had ``bootstrap=True``, or the
        model has no formula for them, the bounds are quantiles of ``paths`` simulated paths.
        """
        return self._project(model_options.forecast(horizon, level, paths, seed), future)

    def forecast_volatility(self, horizon: int, *, paths: int = PATHS, seed: int = 0) -> pl.DataFrame:
        """Rows of ``step``, ``time`` (if the fit had one), and the ``variance`` and ``volatility`` of its shock.

        A variance that has no closed form is the mean over ``paths`` simulated paths.
        """
        return self._project(model_options.forecast_volatility(horizon, paths, seed), None)

    def value_at_risk(
        self,
        level: Level = 99,
        *,
        horizon: int = 1,
        method: RiskMethod = "parametric",
        scaling: Scaling = "simulation",
        future: Exog | None = None,
        paths: int = RISK_PATHS,
        seed: int = 0,
    ) -> pl.DataFrame:
        """One row of ``var_99`` and ``es_99``, for each ``level``, of the sum of the next ``horizon`` values.

        The value at risk is the loss that is exceeded with probability ``100 - level`` percent, and the expected
        shortfall is the mean loss when it is. Losses are positive. ``method="historical"`` takes the shocks from the
        standardised residuals, which a spec with ``bootstrap=True`` keeps. Several steps are summed over ``paths``
        simulated paths, or with ``scaling="sqrt"`` scaled up from the first.
        """
        options = model_options.risk(level, horizon, method, scaling, paths, seed)
        return tables.table(self._model.risk(self._future(future), pack(options)))

    def simulate(self, horizon: int, paths: int = 1, seed: int = 0, *, future: Exog | None = None) -> pl.DataFrame:
        """Rows of ``path``, ``step``, ``time`` (if the fit had one) and ``value``, carrying on from the last row.

        The same model and ``seed`` give the same paths, and models of different series give independent ones.
        """
        return self._project(model_options.simulate(horizon, paths, seed), future)

    def _rows(self, y: Variables, time: SeriesLike | None, exog: Exog | None) -> model_rows.Rows:
        return model_rows.rows(y, time, exog, self._model.regressors(), variables=self.variables)

    def _future(self, future: Exog | None) -> model_rows.Rows:
        wanted = self._model.regressors()
        rows = model_rows.rows([], None, future, wanted, "future")
        # A model that can forecast its inputs would otherwise ignore a misnamed one.
        if future is not None and wanted and not rows[-1]:
            raise DataError(f'the model has the regressor "{wanted[0]}", so future= must hold its values by that name')
        if future is not None and wanted and (clock := self._model.clock()):
            model_rows.refuse_past(future, wanted, from_ticks(clock[0], [clock[1]]))
        return rows

    def _project(self, options: Options, future: Exog | None) -> pl.DataFrame:
        return tables.table(self._model.project(self._future(future), pack(options)))

    def update(
        self, y: Variables, *, time: SeriesLike | None = None, exog: Exog | None = None, max_gap: int | None = None
    ) -> "Fit":
        """The same parameters with the state moved past new rows. Rows that the model has seen are skipped.

        A row that is more than ``max_gap`` periods after the one before it raises :class:`DataError`. A model that the
        new rows make "suspect" warns with :class:`DataWarning`.
        """
        return self._updated(y, time, exog, max_gap)

    def _updated(self, y: Variables, time: SeriesLike | None, exog: Exog | None, max_gap: int | None) -> "Fit":
        updated = Fit(self._model.update(self._rows(y, time, exog), pack(model_options.update(max_gap))))
        updated._warn_if_suspect(stacklevel=3)
        return updated

    def _warn_if_suspect(self, stacklevel: int) -> None:
        if self.status == "suspect":
            warnings.warn(f"{self.model}: {self.message}", DataWarning, stacklevel=stacklevel + 1)

    def out_of_sample(self, y: Variables, *, time: SeriesLike | None = None, exog: Exog | None = None) -> pl.DataFrame:
        """``fitted``, ``residual`` and ``sigma`` for rows after the model's last, each from the rows before it."""
        return tables.table(self._model.out_of_sample(self._rows(y, time, exog)))

    def __repr__(self) -> str:
        shown = [f"{name}={value:.5g}" for name, value, _ in self._parameters[:_SHOWN]]
        parameters = ", ".join(shown + ["..."] * (len(self._parameters) > _SHOWN))
        return f"<Fit {self.model}: {self.status}; {parameters}>"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        criteria = {"loglik": self.loglik, "aic": self.aic, "aicc": self.aicc, "bic": self.bic}
        return notebook.html(
            notebook.heading(self.model, self.status, self.message),
            notebook.equation(self.summary()),
            notebook.parameters(self._parameters),
            notebook.facts(self.nobs, criteria, self.last_time),
        )

    def __getstate__(self) -> Options:
        return {"state": self.state, "message": self.message}

    def __setstate__(self, stored: Options) -> None:
        Fit.__init__(self, _native.Model(stored["state"]))
        self._message = stored["message"]
