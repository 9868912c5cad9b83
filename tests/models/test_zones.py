"""Times with offsets, zones of any library, newer zone rules, skipped readings and unusual units."""

import pickle
from datetime import date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import dateutil.tz
import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest

from support.simulated import noise


def fit(time, **options):
    return tsa.fit(noise(len(time)), tsa.Naive(), time=time, **options)


def instants(times):
    return [time.timestamp() for time in times]


def check_continues(times, seen):
    """A model of the first times has no gaps, forecasts the others, and takes them as an update."""
    model = pickle.loads(pickle.dumps(fit(times[:seen])))
    assert (model.status, model.message) == ("ok", None)
    assert instants(model.forecast(len(times) - seen)["time"]) == instants(times[seen:])
    moved = model.update(noise(len(times) - seen), time=times[seen:])
    assert (moved.message, moved.nobs) == (None, len(times))
    return model


ZONES = {
    "whole hours": timezone(timedelta(hours=9)),
    "behind": timezone(timedelta(hours=-5)),
    "half hours": timezone(timedelta(hours=5, minutes=30)),
    "no zone like it": timezone(timedelta(hours=10, minutes=30)),
    "dateutil offset": dateutil.tz.tzoffset(None, 7200),
    "dateutil name": dateutil.tz.gettz("Europe/Berlin"),
    "zoneinfo": ZoneInfo("Australia/Sydney"),
}


@pytest.mark.parametrize("zone", ZONES.values(), ids=ZONES)
@pytest.mark.parametrize("frequency", ["B", "MS"])
@pytest.mark.parametrize("form", [pd.DatetimeIndex, list], ids=["index", "list"])
def test_every_kind_of_zone_keeps_its_calendar(zone, frequency, form):
    check_continues(form(pd.date_range("2024-02-01", periods=60, freq=frequency, tz=zone)), 30)


@pytest.mark.parametrize(("offset", "shown"), [("+09:00", "Etc/GMT-9"), ("+05:30", "Asia/Kolkata")])
def test_an_offset_comes_back_at_its_local_time(offset, shown):
    model = fit(pd.bdate_range("2024-01-01", "2024-01-12", tz=offset))
    ahead = model.forecast(1)["time"]
    assert (ahead.dtype.time_zone, ahead.dt.replace_time_zone(None)[0]) == (shown, datetime(2024, 1, 15))
    assert model.to_series().to_frame().tsa.forecast(horizon=1)["time"].equals(ahead)


def test_offsets_that_vary_are_read_as_instants():
    hours = pd.date_range("2024-03-30 20:00", periods=12, freq="h", tz="Europe/Berlin")
    check_continues([datetime.fromisoformat(hour.isoformat()) for hour in hours], 10)


@pytest.mark.parametrize("zones", [(None, timezone.utc), (timezone.utc, None)])
def test_times_with_and_without_a_zone_are_refused(zones):
    with pytest.raises(TypeError, match="give all of them one, or none"):
        fit([datetime(2024, 1, day, tzinfo=zone) for day, zone in enumerate(zones, 1)])


class SummerForGood(tzinfo):
    """Berlin under rules in which its clocks stay forward after March 2030."""

    key = "Europe/Berlin"

    def utcoffset(self, time):
        wall = time.replace(tzinfo=None)
        return timedelta(hours=2) if wall >= datetime(2030, 6, 1) else ZoneInfo(self.key).utcoffset(wall)

    def fromutc(self, time):
        return time + self.utcoffset(time + timedelta(hours=1))

    def dst(self, time):
        return None


def weekdays(start, end):
    return [day.to_pydatetime().replace(tzinfo=ZONE) for day in pd.bdate_range(start, end)]


ZONE = SummerForGood()


@pytest.mark.parametrize(("start", "seen"), [("2030-01-01", 100), ("2030-01-01", 240), ("2030-11-04", 20)])
def test_rules_newer_than_ours_are_followed(start, seen):
    model = check_continues(weekdays(start, "2031-05-01"), seen)
    assert model.forecast(1)["time"].dtype.time_zone == "Europe/Berlin"


def test_a_column_made_under_newer_rules_is_suspect():
    utc = pl.Series([time.astimezone(timezone.utc) for time in weekdays("2030-11-04", "2030-12-20")])
    rows = pl.DataFrame({"t": utc.dt.convert_time_zone("Europe/Berlin"), "y": noise(len(utc))})
    model = rows.tsa.fit(tsa.Naive(), y="y", time="t")["model"][0]
    assert model["status"] == "suspect"
    assert "outdated zone rules" in model["message"]
    assert rows.tsa.fit(tsa.Naive(), y="y", time="t", every="1d")["model"][0]["status"] == "ok"


ranges_skip = pytest.mark.skipif(pl.__version__.startswith("1."), reason="older ranges refuse a skipped reading")
SKIPS = [
    ("America/Santiago", datetime(2024, 9, 1), "1d", 7),
    ("America/Santiago", datetime(2024, 9, 7), "1d", 1),
    ("America/Santiago", datetime(2024, 8, 4), "1w", 5),
    ("America/Asuncion", datetime(2023, 9, 1), "1mo", 1),
    ("Europe/Berlin", datetime(2024, 3, 25, 2, 30), "1d", 6),
]


@ranges_skip
@pytest.mark.parametrize(("zone", "start", "step", "skipped"), SKIPS)
def test_a_skipped_reading_may_be_moved_either_way(zone, start, step, skipped):
    walls = pl.datetime_range(start, start + timedelta(400), step, eager=True)[:12]
    by_polars = pl.datetime_range(start, walls[-1], step, time_zone=zone, eager=True)
    assert by_polars.dt.replace_time_zone(None)[skipped] < walls[skipped]
    by_pandas = [
        pd.DatetimeIndex(walls.to_list()).tz_localize(zone, nonexistent=way)
        for way in ("shift_forward", "shift_backward", timedelta(hours=1))
    ]
    for times in [by_polars, *by_pandas]:
        model = fit(times[:10])
        assert model.message is None
        assert model.forecast(2)["time"].dt.replace_time_zone(None).to_list() == walls[10:].to_list()
        if skipped > 2:
            ending = fit(times[:skipped]).update([1], time=times[skipped : skipped + 1])
            assert ending.forecast(1)["time"].dt.replace_time_zone(None)[0] == walls[skipped + 1]


@ranges_skip
@pytest.mark.parametrize("seen", [15, 19])
def test_future_regressors_are_found_at_a_skipped_midnight(seen):
    days = pl.datetime_range(date(2024, 8, 20), date(2024, 9, 15), "1d", time_zone="America/Santiago", eager=True)
    rows = pl.DataFrame({"t": days, "x": noise(len(days))}).with_columns(y=2 * pl.col("x"))
    table = rows[:seen].tsa.forecast(tsa.ARIMA((0, 0, 0)), y="y", time="t", exog="x", future=rows, horizon=6)
    assert table["mean"].to_numpy() == pytest.approx(rows["y"][seen : seen + 6].to_numpy())


@pytest.mark.parametrize(
    ("dtype", "step"),
    [("M8[10ms]", "10ms"), ("M8[5us]", "5us"), ("m8[100ns]", "100ns"), ("M8[15m]", "15m"), ("m8[1000ps]", "1ns")],
)
def test_numpy_units_keep_their_multiple(dtype, step):
    times = np.arange(4).astype(dtype)
    assert tsa.ema([0, 1], times[:2], half_life=step)[1] == pytest.approx(0.5)
    assert fit(times[:3], every=step).forecast(1)["time"].to_numpy()[0] == times[3]
