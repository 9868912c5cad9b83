"""Step inference, future times, gaps and repeats."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest

from support.simulated import garch, months, noise

WALK = tsa.ARIMA(order=(0, 1, 0))


def fit(time, spec=WALK, **options):
    return tsa.fit(noise(len(time)), spec, time=time, **options)


def future(time, horizon, **options):
    return fit(time, **options).forecast(horizon)["time"].to_list()


FREQUENCIES = [
    "250ms",
    "15min",
    "h",
    "D",
    "3D",
    "B",
    "W",
    "2W-WED",
    "28D",
    "MS",
    "ME",
    "BMS",
    "BME",
    "2MS",
    "QS",
    "QE",
    "6ME",
    "YS",
    "YE",
]


@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York", "Australia/Lord_Howe"])
@pytest.mark.parametrize("frequency", FREQUENCIES)
@pytest.mark.parametrize("absent", [[], [1, 17, 18]], ids=["complete", "absent"])
def test_future_times_match_pandas(frequency, zone, absent):
    times = pd.date_range("1968-10-15" if frequency[0] == "Y" else "2023-10-15", periods=60, freq=frequency, tz=zone)
    result = fit(times[:40].delete(absent))
    assert result.forecast(20)["time"].to_list() == list(times[40:].to_pydatetime())
    assert result.message == ("3 absent periods treated as missing" if absent else None)
    assert result.update(noise(5), time=times[42:47]).last_time == times[46]


@pytest.mark.parametrize(
    "dtype",
    [pl.Int8, pl.UInt16, pl.Int32, pl.UInt64, pl.Int128, pl.Date, pl.Duration("ms"), pl.Datetime("ns", "Asia/Kolkata")],
    ids=str,
)
def test_the_dtype_of_time_is_kept(dtype):
    times = pl.Series([10, 15, 20, 30, 35, 40]).cast(dtype)
    rows = pl.DataFrame({"t": times[:4], "y": noise(4)})
    assert (
        rows.select(pl.col("y").tsa.fit(WALK, time="t").struct.field("last_time"))
        .to_series()
        .equals(times[3:4], check_dtypes=True)
    )
    assert rows.tsa.forecast(WALK, y="y", time="t", horizon=2)["t"].equals(times[4:], check_dtypes=True)
    assert fit(times[:4]).forecast(2)["time"].equals(times[4:], check_dtypes=True)


def test_times_beyond_the_dtype_are_null():
    assert future(pl.Series([124, 125, 126], dtype=pl.Int8), 2) == [127, None]


def test_a_day_that_some_months_lack():
    times = [date(2022, 11, 30), date(2022, 12, 30), date(2023, 1, 30), date(2023, 2, 28)]
    assert future(times, 2) == [date(2023, 3, 30), date(2023, 4, 30)]
    assert future([date(2023, month, 28) for month in (1, 2, 3)], 1) == [date(2023, 4, 28)]


def test_wall_clock_steps_survive_clock_changes():
    berlin, sao_paulo = ZoneInfo("Europe/Berlin"), ZoneInfo("America/Sao_Paulo")
    times = [datetime(2024, 3, day, hour, tzinfo=berlin) for day in (30, 31) for hour in (0, 6, 12, 18)]
    assert future(times, 1) == [datetime(2024, 4, 1, tzinfo=berlin)]
    # The clocks skipped midnight on the 15th.
    days = [datetime(2017, 10, day, int(day == 15), tzinfo=sao_paulo) for day in range(11, 19)]
    assert future(days[:4], 4) == days[4:]
    assert future(days[:6], 2) == days[6:]


def test_every_24_hours_is_not_every_day():
    times = pl.datetime_range(datetime(2024, 3, 25), datetime(2024, 4, 5), "24h", time_zone="Europe/Berlin", eager=True)
    assert future(times[:-1], 1) == [times[-1]]


@pytest.mark.parametrize(
    ("times", "every", "following", "absent"),
    [
        ([0, 10, 20], 5, 25, 2),
        ([0, 10, 20], "5i", 25, 2),
        ([date(2024, 1, 1), date(2024, 1, 3), date(2024, 1, 5)], timedelta(days=1), date(2024, 1, 6), 2),
        ([date(2024, 1, 1), date(2024, 1, 3), date(2024, 1, 5)], "1bd", date(2024, 1, 8), 2),
        ([date(2023, 3, 31), date(2023, 9, 30), date(2024, 6, 30)], "1q", date(2024, 9, 30), 3),
        ([datetime(2024, 1, 1, hour) for hour in (0, 3, 6)], "1h30m", datetime(2024, 1, 1, 7, 30), 2),
    ],
)
def test_every_gives_the_step(times, every, following, absent):
    assert future(times, 1, every=every) == [following]
    assert fit(times, every=every).message == f"{absent} absent periods treated as missing"


def test_sparse_rows_take_the_smallest_common_gap():
    assert future([0, 2, 4, 5, 7, 8, 10], 1) == [11]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([3, 1, 2, 3, 2], "the time 2 is repeated"),
        ([1, 2, None, 4], "the time in row 2 is missing"),
        ([*months(20), date(2000, 6, 15)], "the time 2000-06-15 is not on the series' grid of step 1mo"),
        ([date(1999, 12, 20), *months(20)], "the time 1999-12-20 is not on"),
        (
            [*(datetime(2024, 1, day) for day in range(1, 29)), datetime(2024, 1, 9, 12)],
            "2024-01-09 12:00:00 is not on .* 1d",
        ),
        ([1, 2, 3, 10**15], "periods are absent, above the limit"),
    ],
)
def test_bad_times_fail_the_series(times, cause):
    with pytest.raises(tsa.DataError, match=cause):
        fit(times)


def test_garch_takes_rows_as_consecutive():
    y, days = garch(300), pd.bdate_range("2024-01-01", periods=303).delete([20, 90, 91])
    result = tsa.fit(y, tsa.GARCH(), time=days)
    assert (result.params, result.message) == (tsa.fit(y, tsa.GARCH()).params, None)
    assert result.forecast_volatility(7)["time"].to_list() == list(pd.bdate_range(days[-1], periods=8)[1:])
    with pytest.raises(tsa.DataError, match="repeated"):
        tsa.fit(y, tsa.GARCH(), time=[*days[:-1], days[0]])


def test_garch_needs_no_grid_unless_one_is_given():
    y, ticks = garch(300), np.random.default_rng(0).integers(1, 10**6, 300).cumsum()
    result = tsa.fit(y, tsa.GARCH(), time=ticks)
    assert result.forecast(2)["time"].to_list() == [None, None]
    assert "no regular step" in result.message
    assert result.update([0.1], time=[ticks[-1] + 1]).nobs == 301
    with pytest.raises(tsa.DataError, match="not on the series' grid"):
        tsa.fit(y, tsa.GARCH(), time=ticks, every=1000)


def test_an_update_that_is_repeated_changes_nothing():
    y, t = noise(30), months(30)
    once = tsa.fit(y[:20], WALK, time=t[:20]).update(y[18:], time=t[18:])
    twice = once.update(y[18:], time=t[18:])
    assert once.state == twice.state
    assert (once.message, twice.message) == (
        "skipped 2 rows at or before last_time",
        "skipped 12 rows at or before last_time",
    )


def test_an_update_keeps_to_the_models_grid():
    model = fit(months(20))
    with pytest.raises(tsa.DataError, match="2001-09-02 is not on the model's grid of step 1mo"):
        model.update([1], time=[date(2001, 9, 2)])
    assert model.update([1, 2]).last_time == months(22)[-1]
    assert model.update([1], time=[datetime(2001, 9, 1)]).last_time == date(2001, 9, 1)
    with pytest.raises(tsa.DataError, match="too fine"):
        model.update([1], time=[datetime(2001, 9, 1, 12)])


def test_a_model_column_may_change_its_time_unit():
    times = months(20).cast(pl.Datetime("ns"))
    fields = fit(times).to_series().struct.unnest().with_columns(pl.col("last_time").dt.cast_time_unit("us"))
    assert pl.DataFrame(fields.to_struct("model")).tsa.forecast(horizon=1)["time"].to_list() == [datetime(2001, 9, 1)]
