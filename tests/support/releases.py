"""What a release's fixtures record of a stored model or EMA state, in the plain types of JSON.

The fixture writer and the tests both ask the questions here. A question's name stands in released files, so its call
must never change; add a new one instead.
"""

import dataclasses
import gzip
import json
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl
import polars_tsa as tsa

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASES = sorted(folder for folder in FIXTURES.glob("[!_.]*") if folder.is_dir())
# This release also has the files v1.parquet, v1.pickle and ema_v1.parquet, which it wrote itself.
FIRST = FIXTURES / "0727a05"
MODEL, HORIZON, PATHS = pl.col("model"), 5, 200
TIME_TYPES = {
    "Float64": pl.Float64(),
    "Int8": pl.Int8(),
    "Int64": pl.Int64(),
    "UInt16": pl.UInt16(),
    "Int128": pl.Int128(),
    "Date": pl.Date(),
    "Time": pl.Time(),
    **{f"Datetime {unit}": pl.Datetime(unit) for unit in ("ms", "us", "ns")},
    **{f"Duration {unit}": pl.Duration(unit) for unit in ("ms", "us", "ns")},
    "Datetime in Berlin": pl.Datetime("us", "Europe/Berlin"),
}


def read_records(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def plain(value):
    """A result as lists, dicts, text and numbers. Times become their ticks."""
    if isinstance(value, pl.DataFrame):
        return {column.name: plain(column) for column in value}
    if isinstance(value, pl.Series):
        if isinstance(value.dtype, pl.Struct):
            return plain(value.struct.unnest())
        return [plain(item) for item in value.to_physical()]
    if dataclasses.is_dataclass(value):
        options = {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"class": type(value).__name__, **options}
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def differences(found, recorded, path="", *, rel=1e-10, absolute=1e-12):
    """Where a result differs from its record by more than rounding. A spec may have gained options."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        if "class" in recorded:
            found = {name: found[name] for name in recorded if name in found}
        if list(found) != list(recorded):
            return [f"{path}: has {list(found)}, not {list(recorded)}"]
        parts = [(found[name], item, f"{path}/{name}") for name, item in recorded.items()]
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        parts = [(own, item, f"{path}[{i}]") for i, (own, item) in enumerate(zip(found, recorded, strict=True))]
    elif isinstance(recorded, float) and isinstance(found, float):
        is_close = math.isclose(found, recorded, rel_tol=rel, abs_tol=absolute)
        return [] if is_close or (math.isnan(found) and math.isnan(recorded)) else [f"{path}: {found}, not {recorded}"]
    else:
        return [] if found == recorded and type(found) is type(recorded) else [f"{path}: {found!r}, not {recorded!r}"]
    return [line for part in parts for line in differences(*part, rel=rel, absolute=absolute)]


def fields(column):
    """A model column's fields, but for the state, whose bytes change with the format's version."""
    table = column.struct.unnest()
    return table.with_columns(state=pl.col("state").is_not_null())


@dataclasses.dataclass(frozen=True)
class Inputs:
    """The rows that a stored model is given. `y` is a list, or a dict of them by variable; times are ticks."""

    y: list | dict
    exog: dict | None
    future: dict | None
    time_type: str | None
    # The times of those rows after the model's last, and at the start of its history.
    later_times: list | None
    first_times: list | None

    def _times(self, ticks):
        return ticks and pl.Series("time", ticks).cast(TIME_TYPES[self.time_type])

    @property
    def later(self):
        return {"y": self.y, "time": self._times(self.later_times), "exog": self.exog}

    @property
    def first(self):
        return self.later | {"time": self._times(self.first_times)}

    @property
    def missing_row(self):
        y = {name: [math.nan] for name in self.y} if isinstance(self.y, dict) else [math.nan]
        return {"y": y, "exog": self.exog and {name: x[:1] for name, x in self.exog.items()}}


def forecast(fit, inputs):
    return fit.forecast(HORIZON, [80, 95], future=inputs.future, paths=PATHS)


def value_at_risk(**options):
    return lambda fit, inputs: fit.value_at_risk([90, 99], future=inputs.future, paths=PATHS, **options)


# These are read from the state, with next to no arithmetic.
STORED_ANSWERS = ("spec", "covariance", "params", "std_errors")
FIT_QUESTIONS = {
    **{name: lambda fit, inputs, name=name: getattr(fit, name) for name in STORED_ANSWERS},
    "fields": lambda fit, inputs: fields(fit.to_series()),
    "message in the state": lambda fit, inputs: tsa.Fit.from_value({"state": fit.state}).message,
    "summary": lambda fit, inputs: fit.summary(),
    "derived numbers": lambda fit, inputs: [fit.intercept, fit.persistence, fit.half_life, fit.unconditional_variance],
    "forecast": forecast,
    "forecast without future": lambda fit, inputs: inputs.future and fit.forecast(HORIZON, paths=PATHS),
    "forecast after a missing row": lambda fit, inputs: forecast(fit.update(**inputs.missing_row), inputs),
    "coming times": lambda fit, inputs: inputs.time_type and fit.simulate(30)["time"],
    "volatility": lambda fit, inputs: fit.forecast_volatility(3, paths=PATHS),
    "value at risk": value_at_risk(),
    "value at risk over three steps": value_at_risk(horizon=3),
    "historical value at risk": value_at_risk(method="historical"),
    "paths": lambda fit, inputs: fit.simulate(3, 2, seed=5, future=inputs.future),
    "out of sample": lambda fit, inputs: fit.out_of_sample(**inputs.later),
    "residuals from the start": lambda fit, inputs: tsa.residuals(model=fit, **inputs.first),
    "granger": lambda fit, inputs: tsa.granger(fit),
}


def beside(column, **series):
    """A table of one model, and of each series that is given as a list column; and the expressions that read them."""
    table, expressions = column.alias("model").to_frame(), {}
    for name, values in series.items():
        if values is not None:
            rows = pl.DataFrame(values).to_struct(name) if isinstance(values, dict) else pl.Series(name, values)
            table, expressions[name] = table.with_columns(rows.implode()), name
    return table, expressions


def updated_column(column, **rows):
    table, names = beside(column, **rows)
    return table.select(MODEL.tsa.update(**names)).to_series()


def column_forecast(column, inputs):
    table, names = beside(column, future=inputs.future)
    return table.select(MODEL.tsa.forecast(HORIZON, [80, 95], paths=PATHS, **names)).item()


# A model that has failed can be asked these too.
COLUMN_QUESTIONS = {
    "fields": lambda column, inputs: fields(column),
    "summary": lambda column, inputs: beside(column)[0].select(MODEL.tsa.summary()).item(),
    "forecast": column_forecast,
    "forecast table": lambda column, inputs: beside(column)[0].tsa.forecast(horizon=2, paths=PATHS),
}


def ema_answers(case, state):
    """An operator's next values from a state, and those that follow once its state has moved past them."""
    dtype, operator, options = TIME_TYPES.get(case["time_type"]), case["operator"], case["options"]
    first, second = (pl.Series(ticks).cast(dtype) if dtype else None for ticks in case["times"])
    moved = tsa.ema_state(case["x"], first, operator=operator, **options, start=state)
    function = getattr(tsa, operator)
    return plain([function(case["x"], t, **options, start=start) for t, start in [(first, state), (second, moved)]])
