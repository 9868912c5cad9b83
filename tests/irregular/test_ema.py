"""The exponential moving average."""

from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.simulated import noise

STEPS = np.random.default_rng(1).integers(1, 9, 3000).cumsum()


@pytest.mark.parametrize(("name", "passes"), [("g13me_iterated_ema", [2]), ("g13mf_iterated_ema_all", range(2, 7))])
def test_published_examples(reference, name, passes):
    inputs, settings, expected = reference(name)
    time, value, *levels = settings["start"]
    published = np.reshape(expected["ema"], (-1, len(passes)))
    for m, column in zip(passes, published.T, strict=True):
        start = tsa.EmaState(time=time, value=value, ema=levels[:m])
        options = {"tau": settings["tau"], "interpolation": ("next", "linear"), "iterations": m, "start": start}
        ours = tsa.ema(inputs["z"], inputs["t"], **options)
        assert_allclose(ours[: len(column)], column, atol=5e-4)
        assert_array_equal(pl.DataFrame(inputs).select(pl.col("z").tsa.ema("t", **options))["z"], ours)


@pytest.mark.parametrize(
    ("dtype", "half_life"),
    [
        (pl.Date, "5d"),
        (pl.Datetime("ms"), "7ms"),
        (pl.Datetime("us", "Asia/Tokyo"), timedelta(microseconds=9)),
        (pl.Datetime("ns", "UTC"), "1us20ns"),
        (pl.Int32, "4i"),
        (pl.UInt64, "4i"),
    ],
    ids=str,
)
def test_the_default_equals_polars(dtype, half_life):
    frame = pl.DataFrame({"t": pl.Series(STEPS).cast(dtype), "x": pl.Series(noise(3000)).scatter([0, 7, 2000], None)})
    frame = frame.sample(fraction=1, shuffle=True, seed=0)
    theirs = frame.select(pl.col("x").ewm_mean_by("t", half_life=half_life))["x"]
    ours = frame.select(pl.col("x").tsa.ema("t", half_life=half_life))["x"]
    assert ours.is_null().equals(theirs.is_null())
    assert_allclose(ours, theirs, atol=1e-13)
    assert_array_equal(tsa.ema(frame["x"], frame["t"], half_life=half_life), ours)


def test_regular_rows_equal_pandas():
    x = noise(2000)
    assert_allclose(tsa.ema(x, half_life=3.5), pd.Series(x).ewm(halflife=3.5, adjust=False).mean(), atol=1e-14)


def test_every_spelling_of_time_and_tau_agrees():
    x, seconds = noise(3000), STEPS.astype("timedelta64[s]")
    expected = tsa.ema(x, STEPS, tau=90)
    for time, tau in [
        (STEPS / 60, 1.5),
        (pl.Series(STEPS).cast(pl.Decimal(20, 2)), 90),
        (seconds, "1m30s"),
        (seconds, "1.5m"),
        (np.datetime64("2024-01-01") + seconds, np.timedelta64(90, "s")),
        (pd.to_datetime(STEPS, unit="s", utc=True).tz_convert("Europe/Berlin"), pd.Timedelta(seconds=90)),
        (pl.Series(STEPS * 10**9).cast(pl.Time), timedelta(seconds=90)),
    ]:
        assert_allclose(tsa.ema(x, time, tau=tau), expected, atol=1e-12)
    assert_allclose(tsa.ema(x, STEPS, half_life=90 * np.log(2)), expected, atol=1e-14)


def test_linear_interpolation_lags_a_line_by_tau():
    start = tsa.EmaState(time=0, value=0, ema=[-5, -10])
    assert_allclose(
        tsa.ema(STEPS, STEPS, tau=5, interpolation="linear", iterations=2, start=start), STEPS - 10, atol=1e-9
    )


def test_previous_interpolation_ignores_the_current_value():
    assert_allclose(tsa.ema([0, 8, 99], half_life=1, interpolation="previous"), [0, 0, 4], atol=1e-14)


def test_linear_weights_survive_tiny_steps():
    assert tsa.ema([0, 1], [0, 1], tau=1e12, interpolation="linear")[1] == pytest.approx(0.5e-12, rel=1e-3)


def test_a_start_resumes_the_average():
    x, t = noise(100), pl.Series(STEPS[:100]).cast(pl.Date)
    whole = tsa.ema(x, t, tau="9d", interpolation="linear")
    start = tsa.EmaState(time=t[49], value=x[49], ema=whole[49])
    assert_array_equal(tsa.ema(x[50:], t[50:], tau="9d", interpolation="linear", start=start), whole[50:])
    assert_array_equal(tsa.ema(x[50:], tau=9, start=tsa.ema(x[:50], tau=9)[-1]), tsa.ema(x, tau=9)[50:])


def test_a_start_keeps_its_nanoseconds():
    t = pd.to_datetime([1_700_000_000_000_000_001, 1_700_000_000_000_000_002], utc=True)
    assert tsa.ema([4], t[1:], half_life="1ns", start=tsa.EmaState(time=t[0], ema=0)) == pytest.approx([2])


def test_rows_before_the_start_are_left_out_with_a_warning():
    times, start = [datetime(2024, 1, 3), datetime(2024, 1, 1)], tsa.EmaState(time=date(2024, 1, 2), ema=0)
    with pytest.warns(tsa.DataWarning, match="left out 1 row earlier"):
        smooth = tsa.ema([1, 2], times, half_life="1d", start=start)
    assert smooth == pytest.approx([0.5, np.nan], nan_ok=True)


def test_a_late_tick_costs_only_its_own_row(context):
    x, t, late = noise(40), np.arange(40.0), 30
    state, whole = tsa.ema_state(x[:20], t[:20], tau=3), tsa.ema_state(x, t, tau=3)
    batch = {"x": np.insert(x, late, 1e6)[20:], "t": np.insert(t, late, 18.5)[20:], "state": [state] * 21}
    smooth = context.rows(pl.col("x").tsa.ema("t", tau=3, start="state"), **batch)
    assert smooth.is_null().arg_true().to_list() == [late - 20]
    assert smooth.drop_nulls().to_numpy() == pytest.approx(tsa.ema(x, t, tau=3)[20:], rel=1e-13)
    carried = context.value(pl.col("x").tsa.ema_state("t", tau=3, start="state"), **batch)
    assert tsa.ema([1], [41.0], tau=3, start=carried) == pytest.approx(
        tsa.ema([1], [41.0], tau=3, start=whole), rel=1e-13
    )
    with pytest.warns(tsa.DataWarning, match="left out 2 rows"):
        assert tsa.ema_state([1, 2], t[:2], tau=3, start=state) == state


def test_a_row_without_a_time_is_left_out():
    assert_array_equal(tsa.ema([0, 99, 8], [0, None, 1], half_life=1), [0, np.nan, 4])
