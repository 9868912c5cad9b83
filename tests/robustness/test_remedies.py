"""A call that is refused works once it is changed as its error says."""

import re
from datetime import date, time

import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest

from support.simulated import noise

MEAN, Y = tsa.ARIMA((0, 0, 0)), noise(24)
REFUSED = (TypeError, ValueError, pl.exceptions.ComputeError)
NUMERALS = pl.Series("c", [str(i) for i in range(24)])
TEXT_DTYPES = [pl.String, pl.Categorical, pl.Enum(NUMERALS), pl.Binary]


def frame(column):
    return pl.DataFrame({"y": Y}).with_columns(column.alias("c"))


def status(models):
    return models["model"][0]["status"]


def with_future(column):
    models = frame(NUMERALS.cast(pl.Float64)).tsa.fit(MEAN, y="y", exog="c")
    return models.tsa.forecast(horizon=1, future=frame(column))["status"][0]


AS_NUMBERS = {
    "plain y": lambda c: tsa.fit(c, MEAN).status,
    "plain exog": lambda c: tsa.fit(Y, MEAN, exog=c).status,
    "frame y": lambda c: status(frame(c).tsa.fit(MEAN, y="c")),
    "frame exog": lambda c: status(frame(c).tsa.fit(MEAN, y="y", exog="c")),
    "future": with_future,
}
AS_TIMES = {
    "plain": lambda c: tsa.fit(Y, MEAN, time=c).status,
    "frame": lambda c: status(frame(c).tsa.fit(MEAN, y="y", time="c")),
}


def advice(call, column):
    with pytest.raises(REFUSED) as error:
        call(column)
    return str(error.value)


def follow(call, column):
    """Calls again with the first chain of methods that the error gives."""
    methods = re.search(r"with (\.\S+\))", advice(call, column))[1]
    return call(eval(f"column{methods}", {"pl": pl, "column": column}))


@pytest.mark.parametrize("call", AS_NUMBERS.values(), ids=AS_NUMBERS)
@pytest.mark.parametrize("dtype", TEXT_DTYPES, ids=lambda dtype: str(dtype.base_type()))
def test_the_cast_to_numbers(call, dtype):
    assert follow(call, NUMERALS.cast(dtype)) == "ok"


@pytest.mark.parametrize("column", [pd.date_range("2024-01-01", periods=24), NUMERALS.cast(pl.Categorical).to_pandas()])
def test_the_cast_to_numbers_in_pandas(column):
    assert follow(AS_NUMBERS["plain y"], column) == "ok"


def test_a_model_that_cannot_keep_residuals_has_another_value_at_risk():
    fit = tsa.fit(Y, tsa.StateSpace.local_level())
    assert "method='parametric'" in advice(lambda method: fit.value_at_risk(method=method), "historical")
    assert fit.value_at_risk(method="parametric")["var_99"][0] > 0


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
def test_labels_become_a_column_each(dtype):
    labels = pl.Series("c", ["low", "mid", "high"] * 8, dtype)
    for name in ("plain exog", "frame exog"):
        assert "to_dummies(drop_first=True)" in advice(AS_NUMBERS[name], labels)
    assert "pandas.get_dummies(drop_first=True)" in advice(AS_NUMBERS["plain exog"], labels.to_pandas())
    for dummies in (labels.to_dummies(drop_first=True), pd.get_dummies(labels.to_pandas(), drop_first=True)):
        fit = tsa.fit(Y, MEAN, exog=dummies)
        assert (fit.message, len(fit.params)) == (None, 4)


@pytest.mark.parametrize("call", AS_TIMES.values(), ids=AS_TIMES)
def test_the_casts_to_times(call):
    texts = pl.Series([f"2024-01-{day:02}" for day in range(1, 25)])
    for column in (texts, NUMERALS.cast(pl.Float64), pl.Series([time(hour) for hour in range(24)])):
        assert follow(call, column) == "ok"
    labels = texts.cast(pl.Categorical)
    assert ".cast(pl.String) and then .str.to_date()" in advice(call, labels)
    assert call(labels.cast(pl.String).str.to_date()) == "ok"


@pytest.mark.parametrize("call", [*AS_TIMES.values(), *AS_NUMBERS.values()], ids=[*AS_TIMES, *AS_NUMBERS])
def test_an_extension_type_is_refused_with_a_way_out(call):
    assert follow(call, pl.Series("c", range(24)).ext.to(pl.Extension("some.units", pl.Int64))) == "ok"


@pytest.mark.skipif(pl.__version__.startswith("1."), reason="older versions load a period as its integer")
def test_pandas_periods_and_python_objects_do_not_panic(engine):
    periods = pd.Series(pd.period_range("2022-01", periods=24, freq="M"))
    column = pl.from_pandas(periods.to_frame("c"))["c"]
    for call in AS_TIMES.values():
        assert ".dt.to_timestamp()" in advice(call, column)
        assert call(pl.from_pandas(periods.dt.to_timestamp())) == "ok"
    assert tsa.fit(Y, MEAN, time=periods).forecast(1)["time"].dt.date()[0] == date(2024, 1, 1)
    smooth = pl.col("y").tsa.ema("c", tau=1)
    for rows, cause in [(frame(column), "extension type"), (frame(pl.Series([object()] * 24)), "must have a numeric")]:
        rows = rows.lazy()
        for query in (rows.select(smooth), rows.filter(smooth > 0), rows.select(smooth.over(pl.col("y") > 0))):
            with pytest.raises(pl.exceptions.ComputeError, match=cause):
                query.collect(engine=engine)
