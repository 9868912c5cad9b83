"""A fitted model as a Python object."""

import math
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from . import _arrays, _native, _options, _plugin
from ._arrays import SeriesLike, ticks, values
from ._checks import Options, pack
from ._native import DataError
from ._options import Level


class ConvergenceWarning(UserWarning):
    """The optimiser stopped before it reached an optimum."""


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


class Fit:
    """A fitted model, as :func:`fit` returns it. It never changes, holds no data, and pickles.

    Its attributes are the fields of a model column; a number that does not exist is None.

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
            fields = fields.with_columns(last_time=_arrays.from_ticks(clock[0], [clock[1]]))
        # An update with no rows fills in the other fields.
        no_rows = pl.Series([[]], dtype=pl.List(pl.Float64))
        return (
            pl.select(_plugin.call("update", "per_row", None, model=fields.to_struct(), y=no_rows))
            .to_series()
            .alias(name)
        )

    @property
    def model(self) -> str:
        """The model's name, such as "ARIMA(0,1,1)(0,1,1)[12]"."""
        return self._label

    @property
    def status(self) -> str:
        """One of "ok", "not_converged" and "fallback"."""
        return self._status

    @property
    def message(self) -> str | None:
        """Anything notable about the fit or the data."""
        return self._message

    @property
    def nobs(self) -> int:
        """The number of observed values that the model has seen, updates included."""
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
        """Their standard errors; None for a parameter that is fixed or on a bound."""
        return {name: _or_none(error) for name, _, error in self._parameters}

    @property
    def last_time(self) -> int | date | timedelta | None:
        """The time of the last row, if the model was fitted with times."""
        clock = self._model.clock()
        return None if clock is None else _arrays.from_ticks(clock[0], [clock[1]]).item()

    @property
    def state(self) -> bytes:
        """The whole model in its stored format."""
        return self._model.state()

    def summary(self) -> str:
        """The model's equation, its parameters and its criteria, as text."""
        return self._model.summary()

    def forecast(self, horizon: int, level: Level = 95) -> pl.DataFrame:
        """Rows of ``step``, ``time`` (if the fit had one), ``mean``, ``sigma`` and the bounds at each ``level``."""
        return self._forecast(_options.forecast(horizon, level))

    def forecast_volatility(self, horizon: int) -> pl.DataFrame:
        """Rows of ``step``, ``time`` (if the fit had one), and the ``variance`` and ``volatility`` of its shock."""
        return self._forecast(_options.forecast_volatility(horizon))

    def _forecast(self, options: Options) -> pl.DataFrame:
        (times, columns), clock = self._model.forecast(pack(options)), self._model.clock()
        index = [pl.Series("step", np.arange(1, options["horizon"] + 1, dtype=np.int64))]
        if clock is not None and times is not None:
            index.append(_arrays.from_ticks(clock[0], times))
        return pl.DataFrame(index).hstack(_arrays.table(columns))

    def update(self, y: SeriesLike, *, time: SeriesLike | None = None) -> "Fit":
        """The same parameters with the state moved past new rows. Rows at or before ``last_time`` are skipped."""
        return Fit(self._model.update(values("y", y), ticks(time)))

    def out_of_sample(self, y: SeriesLike, *, time: SeriesLike | None = None) -> pl.DataFrame:
        """``fitted``, ``residual`` and ``sigma`` for rows after the model's last, each from the rows before it."""
        return _arrays.table(self._model.out_of_sample(values("y", y), ticks(time)))

    def __repr__(self) -> str:
        parameters = ", ".join(f"{name}={value:.5g}" for name, value in self.params.items())
        return f"<Fit {self.model}: {self.status}; {parameters}>"

    def __getstate__(self) -> Options:
        return {"state": self.state, "message": self.message}

    def __setstate__(self, stored: Options) -> None:
        Fit.__init__(self, _native.Model(stored["state"]))
        self._message = stored["message"]
