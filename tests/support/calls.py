"""The data that the example calls share, and the means to make a call as a plain function or as an expression."""

import dataclasses
import inspect

import numpy as np
import polars as pl
import polars_tsa as tsa

from support.families import FAMILIES
from support.simulated import seasonal

N = 40
X, OTHER, THIRD = (seasonal(N, seed) for seed in range(3))
PAIR, EXOG = pl.DataFrame({"a": X, "b": OTHER}), {"x": THIRD}
AR, PROCESS, LEVEL = tsa.ARIMA((1, 0, 0)), tsa.ArmaProcess([0.5], [0.3]), tsa.StateSpace.local_level()
FIT = tsa.fit(X, AR)

SPECS = {name: family.keywords for name, family in FAMILIES.items()}
# Classes that are arguments, with the keywords of one that works, and a use for it.
PARTS = {
    "ArmaProcess": (
        {"ar": [0.5], "ma": [0.3], "sar": [0.2], "period": 4},
        lambda process: (tsa.roots(process), tsa.arma_acf(process, 5), tsa.simulate(process, 3)),
    ),
    "EmaState": ({"ema": 1, "value": 1, "time": -1}, lambda start: tsa.ema(X, range(N), tau=3, start=start)),
    "Input": ({"denominator": 1}, lambda given: tsa.fit(X, tsa.TransferFunction({"x": given}), exog=EXOG)),
    "Varying": ({"column": "x"}, lambda entry: tsa.fit(X, dataclasses.replace(LEVEL, observation=entry), exog=EXOG)),
}


def rows_for(name):
    """The rows to fit the family of this name to."""
    example = FAMILIES[name].simple
    return {"y": PAIR if example.is_multivariate else X} | ({"exog": EXOG} if example.regressor else {})


def series_in(call):
    return [name for name, value in call.items() if isinstance(value, np.ndarray | pl.DataFrame) or value is EXOG]


def evaluated(name, call):
    """The expression of that name, on columns that hold the call's series."""
    receiver = next(iter(inspect.signature(getattr(tsa, name)).parameters))
    columns, arguments = {}, {}
    for key, value in call.items():
        if isinstance(value, dict | pl.DataFrame):
            fields = value if isinstance(value, dict) else value.to_dict()
            columns |= {f"{key}_{field}": column for field, column in fields.items()}
            value = pl.struct(**{field: f"{key}_{field}" for field in fields})
        elif isinstance(value, pl.Series | np.ndarray):
            columns[key], value = value, pl.col(key)
        arguments[key] = value
    first, rows = arguments.pop(receiver), pl.DataFrame(columns)
    if receiver == "model":
        # A model's rows are lists beside it, and a fit stands in for a process.
        model = first if isinstance(first, tsa.Fit) else FIT
        first, rows = pl.col("model"), rows.select(pl.all().implode(), model=model.to_series())
    return rows.select(getattr(first.tsa, name)(**arguments))


def as_value(result):
    """A plain function's result as an expression gives it."""
    if isinstance(result, pl.DataFrame):
        return result.to_dicts()
    if isinstance(result, np.ndarray):
        return pl.Series(result, nan_to_null=True).to_list()
    return dataclasses.asdict(result) if dataclasses.is_dataclass(result) else result
