"""Times that were read as something they are not are suspect, and ordinary ones never are."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest

from support.simulated import noise


def model(time, spec=None):
    rows = pl.DataFrame({"t": time, "y": noise(len(time))})
    return rows.tsa.fit(spec or tsa.Naive(), y="y", time="t")["model"][0]


def spelt(frequency, form, count=60):
    times = pd.date_range("2022-11-01", periods=count, freq=frequency)
    return times, pl.Series(times.strftime(form).to_list())


@pytest.mark.parametrize(
    ("frequency", "form"),
    [
        ("MS", "%Y%m"),
        ("QS", "%Y%m"),
        ("D", "%Y%m%d"),
        ("ME", "%Y%m%d"),
        ("h", "%Y%m%d%H"),
        ("15min", "%Y%m%d%H%M"),
        ("30s", "%Y%m%d%H%M%S"),
        ("W-MON", "%G%V"),
        ("2D", "%Y%j"),
    ],
)
def test_dates_spelt_as_integers_come_with_a_remedy_that_works(frequency, form):
    times, texts = spelt(frequency, form)
    numbers = texts.cast(pl.Int64)
    found = model(numbers)
    assert found["status"] in ("suspect", "failed")
    remedy = found["message"].partition("convert them with ")[2].partition(";")[0].removesuffix(" for ISO weeks")
    mended = pl.select(eval(f"pl.lit(numbers){remedy}", {"pl": pl, "numbers": numbers})).to_series()
    assert mended.cast(pl.Datetime).to_list() == times.to_list()
    assert (model(mended)["status"], model(mended)["message"]) == ("ok", None)


def test_quarters_spelt_as_integers():
    found = model([10 * year + quarter for year in (2022, 2023) for quarter in (1, 2, 3, 4)])
    assert (found["status"], "YYYYQ" in found["message"]) == ("suspect", True)


def test_every_interface_says_so():
    months, y = spelt("MS", "%Y%m")[1].cast(pl.Int64), noise(60)
    with pytest.warns(tsa.DataWarning, match="months written as YYYYMM, such as 202211"):
        assert tsa.fit(y, tsa.Naive(), time=months).status == "suspect"
    with pytest.warns(tsa.DataWarning, match="YYYYMM"):
        assert tsa.fit_best(y, [tsa.Naive()], 1, time=months).status == "suspect"
    assert set(tsa.backtest(y, tsa.Naive(), 1, time=months)["status"]) == {"suspect"}
    table = pl.DataFrame({"t": months, "y": y}).tsa.forecast(tsa.Naive(), y="y", time="t", horizon=1, strict=True)
    assert table["status"][0] == "suspect"


@pytest.mark.parametrize(("frequency", "count"), [("MS", 15), ("MS", 60), ("QS", 12)])
@pytest.mark.parametrize("dtype", [pl.Date, pl.Datetime("ns")])
def test_month_first_dates_parsed_day_first(frequency, count, dtype):
    texts = spelt(frequency, "%m/%d/%Y", count)[1]
    found = model(texts.str.to_date("%d/%m/%Y").cast(dtype).shuffle(0))
    assert found["status"] in ("suspect", "failed")
    assert "day and month were swapped" in found["message"]
    assert model(texts.str.to_date("%m/%d/%Y").cast(dtype))["status"] == "ok"


def test_dates_whose_format_was_guessed_row_by_row():
    texts = pd.date_range("2023-01-01", "2023-12-31").strftime("%d/%m/%Y")
    found = model(pd.to_datetime(texts, format="mixed").to_numpy())
    assert (found["status"], "day and month were swapped" in found["message"]) == ("suspect", True)


ORDINARY = {
    "counts": range(500),
    "years": range(1950, 2025),
    "one row a year": range(199012, 202412, 100),
    "days since 1970": range(19_990, 20_300),
    "ids": range(200_001, 200_100),
    "epoch seconds": range(1_700_000_000, 1_700_360_000, 3600),
    "epoch milliseconds": range(1_700_000_000_000, 1_700_000_100_000, 1000),
    "the first days of a month": [date(2024, 1, day) for day in range(1, 13)],
    "the first days of a year's months": [date(2024, month, 1) for month in range(1, 13)],
    "first weekdays": pd.date_range("2020-01-01", periods=40, freq="BMS").to_numpy(),
    "hours of a few days": pl.datetime_range(datetime(2024, 3, 1), datetime(2024, 3, 9), "1h", eager=True),
    "a week from Sunday to Thursday": pl.Series(
        np.busday_offset("2024-01-07", np.arange(40), weekmask="1111001").astype("M8[ms]")
    ).dt.replace_time_zone("Asia/Jerusalem"),
}


@pytest.mark.parametrize("time", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_times_are_not_flagged(time):
    assert [model(times)["status"] for times in (pl.Series(time), pl.Series(time).reverse())] == ["ok"] * 2
