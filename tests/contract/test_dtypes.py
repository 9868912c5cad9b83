"""Columns as users really have them give the result of clean floats, and text is refused with its remedy."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_equal

from support.calls import EXOG, SPECS, N, as_value, evaluated, rows_for, series_in
from support.functions import CALLS
from support.simulated import months

pytestmark = pytest.mark.filterwarnings("ignore::polars_tsa.ConvergenceWarning")

DAYS = pd.date_range("2024-03-20", periods=N, tz="Europe/Berlin")


def nullable(x):
    return pl.Series(x, nan_to_null=True)


POLARS = {
    "Float32": lambda x: nullable(x).cast(pl.Float32),
    "Decimal": lambda x: nullable(x).cast(pl.Decimal(18, 4)),
    "sliced": lambda x: nullable(np.r_[np.nan, 1e9, np.nan, x, 1e9])[3:-1],
    "chunked": lambda x: pl.concat([nullable(x)[a:b] for a, b in [(0, 1), (1, 1), (1, 13), (13, N)]], rechunk=False),
}
FORMS = POLARS | {
    "pandas Float64": lambda x: pd.Series(x, dtype="Float64"),
    "pandas Float32": lambda x: pd.Series(x, dtype="Float32"),
    "pandas by date": lambda x: pd.Series(x, index=DAYS[::-1]),
    "pandas Decimal": lambda x: pd.Series([None if np.isnan(value) else Decimal(value) for value in x]),
}


def exact(x):
    """Values that every dtype holds exactly."""
    return np.round(np.asarray(x) * 16) / 16


def converted(call, form):
    """The call with each of its series in this form, and a gap in the one that is analysed, if it may have one."""

    def convert(name, value):
        if isinstance(value, pl.DataFrame) or value is EXOG:
            return {key: form(exact(column)) for key, column in dict(value.to_dict() if name == "y" else value).items()}
        if isinstance(value, np.ndarray) and value.dtype == float:
            return form(
                np.where((np.arange(N) == 30) & (name in ("x", "y") and "delta" not in call), np.nan, exact(value))
            )
        return value

    return {name: convert(name, value) for name, value in call.items()}


def comparable(result):
    return result.state if isinstance(result, tsa.Fit) else as_value(result)


WITH_SERIES = [name for name, call in CALLS.items() if series_in(call)]


@pytest.mark.parametrize("name", WITH_SERIES)
def test_plain_functions(name):
    function = getattr(tsa, name)
    clean = comparable(function(**converted(CALLS[name], np.asarray)))
    for label, form in FORMS.items():
        assert_equal(comparable(function(**converted(CALLS[name], form))), clean, label)


@pytest.mark.parametrize("name", [name for name in WITH_SERIES if name not in ("forecast", "simulate", "update")])
def test_expressions(name):
    clean = evaluated(name, converted(CALLS[name], pl.Series))
    assert clean.null_count().item() < len(clean)
    for label, form in POLARS.items():
        assert evaluated(name, converted(CALLS[name], form)).equals(clean), label


@pytest.mark.parametrize("name", SPECS)
def test_families(name):
    call = {**rows_for(name), "spec": getattr(tsa, name)(**SPECS[name])}
    clean = tsa.fit(**converted(call, np.asarray))
    for label, form in FORMS.items():
        assert tsa.fit(**converted(call, form)).state == clean.state, label
    for label, form in POLARS.items():
        assert evaluated("fit", converted(call, form)).item()["state"] == clean.state, label


@pytest.mark.parametrize("form", POLARS.values(), ids=POLARS)
def test_list_columns_of_new_and_coming_rows(form):
    y, x = exact(CALLS["acf"]["x"]), exact(EXOG["x"])
    fit = tsa.fit(y, tsa.ARIMA((1, 0, 0)), exog={"x": x})
    rows = pl.DataFrame({"y": form(y), "x": form(x)}).select(pl.all().implode(), model=fit.to_series())
    found = rows.select(pl.col("model").tsa.update("y", exog="x").tsa.forecast(N, future="x")).item().struct.unnest()
    assert found.equals(fit.update(y, exog={"x": x}).forecast(N, future={"x": x}))


BERLIN = pl.datetime_range(DAYS[0].to_pydatetime(), DAYS[-1].to_pydatetime(), "1d", eager=True)
TIMES = {
    "zoned index": (DAYS, BERLIN),
    "zoned column": (pd.Series(DAYS, index=range(N, 0, -1)), BERLIN),
    "index in seconds": (DAYS.tz_localize(None).as_unit("s"), BERLIN.dt.replace_time_zone(None)),
    "periods": (pd.period_range("2000-01", periods=N, freq="M"), months(N).cast(pl.Datetime)),
    "dates as objects": (pd.Series(months(N).to_list()), months(N)),
    "timedeltas": (pd.to_timedelta(range(N), unit="h"), pl.Series(np.arange(N) * 3_600_000).cast(pl.Duration("ms"))),
    "nullable integers": (pd.Series(range(N), dtype="Int32"), pl.Series(range(N))),
    "extension array": (DAYS.array, BERLIN),
    "sliced and chunked": (pl.concat([months(3), months(9), months(N)[9:]], rechunk=False)[3:], months(N)),
}


@pytest.mark.parametrize(("time", "clean"), TIMES.values(), ids=TIMES)
def test_times(time, clean):
    y, spec, tau = np.arange(N) ** 2 % 11, tsa.ETS(), "9d" if clean.dtype.is_temporal() else 9
    found, expected = (tsa.fit(pd.Series(y, dtype="Int64"), spec, time=t).forecast(3) for t in (time, clean))
    assert found.rows() == expected.rows()
    assert tsa.ema(y, time, tau=tau) == pytest.approx(tsa.ema(y, clean, tau=tau), rel=1e-13)


TEXT = {
    "Polars": pl.Series,
    "list": list,
    "NumPy": np.array,
    "pandas": lambda text: pd.Series(text, dtype="string"),
    "pandas object": lambda text: pd.Series(text, dtype=object),
}
NUMBERS, DATES, NAIVE = ["1.5", "2", "4"], ["2024-01-01", "2024-01-02", "2024-01-03"], tsa.Naive()
TO_NUMBERS, TO_DATES = re.escape(".cast(pl.Float64)"), r"\.str\.to_date(time)?\(\)"


@pytest.mark.parametrize("form", TEXT.values(), ids=TEXT)
def test_text_given_to_a_plain_function_is_refused_with_the_cast(form):
    for call, hint in [
        (lambda: tsa.acf(form(NUMBERS)), TO_NUMBERS),
        (lambda: tsa.fit(form(NUMBERS), NAIVE), TO_NUMBERS),
        (lambda: tsa.fit([1, 2, 4], tsa.ARIMA((0, 0, 0)), exog={"x": form(NUMBERS)}), TO_NUMBERS),
        (lambda: tsa.fit([1, 2, 4], NAIVE, time=form(DATES)), TO_DATES),
        (lambda: tsa.ema([1, 2, 4], form(DATES), tau="1d"), TO_DATES),
        (lambda: tsa.fourier(form(DATES), "7d"), TO_DATES),
    ]:
        with pytest.raises(TypeError, match=hint):
            call()


def test_a_text_column_is_refused_with_the_cast():
    rows, y, text = pl.LazyFrame({"y": [1, 2, 4], "text": NUMBERS, "day": DATES}), pl.col("y"), pl.col("text")
    for query, hint in [
        (lambda: rows.select(text.tsa.acf()), TO_NUMBERS),
        (lambda: rows.select(y.tsa.fit(tsa.ARIMA((0, 0, 0)), exog="text")), TO_NUMBERS),
        (lambda: rows.tsa.fit(NAIVE, y="text"), TO_NUMBERS),
        (lambda: rows.select(y.tsa.ema("day", tau="1d")), TO_DATES),
        (lambda: rows.select(pl.col("day").tsa.fourier("7d")), TO_DATES),
        (lambda: rows.tsa.fit(NAIVE, y="y", time="day"), TO_DATES),
    ]:
        with pytest.raises(pl.exceptions.ComputeError, match=hint):
            query().collect_schema()
