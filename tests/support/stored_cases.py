"""The models and EMA operators that the fixture writer stores. Between them they reach every part of the format."""

import dataclasses
from datetime import date, datetime

import numpy as np
import polars as pl
import polars_tsa as tsa

from support.examples import Stored
from support.families import FAMILIES
from support.releases import TIME_TYPES
from support.simulated import OPERATORS, months, noise, seasonal, with_gaps

ROWS = 250
Y, X, AR = seasonal(30), noise(30, 1), tsa.ARIMA((1, 0, 0))


def stored_example(example, gaps, time=None, **options):
    sample = example.sample(ROWS)
    return Stored(dataclasses.replace(example.spec, **options), with_gaps(sample.y, gaps), exog=sample.exog, time=time)


def family_cases(family):
    """Each example with and without missing rows at the end, the shared options, and the family's own cases."""
    for number, example in enumerate(family.examples, 1):
        yield f"example {number}", stored_example(example, [0, 9], months(ROWS + 7))
        yield f"example {number}, trailing gap", stored_example(example, [-2, -1])
    options = {"calibrate": 3, "bootstrap": True, "box_cox": 0.5}
    for name in [field.name for field in dataclasses.fields(family.spec) if field.name in options]:
        example = family.examples[0]
        yield name, stored_example(example, [-1], **{name: options[name]})
    yield from family.stored.items()


def grids():
    """Times of every dtype and on every kind of grid. Clocks change, or February comes, within the forecast."""
    for name, dtype in TIME_TYPES.items():
        if name not in ("Float64", "Time"):
            yield name, pl.Series(range(3, 83, 2)).cast(dtype)
    spring = {"start": datetime(2024, 2, 20), "end": datetime(2024, 5, 1), "time_zone": "Europe/Berlin", "eager": True}
    days = pl.date_range(date(2021, 1, 1), date(2025, 1, 1), eager=True)
    weekdays = days.filter(days.dt.weekday() < 6)
    by_month = weekdays.to_frame("day").group_by(pl.col("day").dt.truncate("1mo").alias("month"), maintain_order=True)
    yield "hours", pl.datetime_range(**spring | {"start": datetime(2024, 3, 29, 12)}, interval="1h")
    yield "local midnights", pl.datetime_range(**spring, interval="1d")
    yield (
        "local half days",
        pl.datetime_range(**spring | {"start": datetime(2024, 3, 24)}, interval="1d")
        .append(pl.datetime_range(**spring | {"start": datetime(2024, 3, 24, 12)}, interval="1d"))
        .sort(),
    )
    yield "weeks", days[::7]
    yield "business days", weekdays
    yield "month ends", months(40).dt.month_end()
    yield "the 30th", months(40).dt.offset_by("29d").zip_with(months(40).dt.month() != 2, months(40).dt.month_end())
    yield "quarters", months(120)[::3].dt.offset_by("14d")
    yield "first weekdays", by_month.first()["day"]
    yield "last weekdays", by_month.last()["day"]


def shared_cases():
    """What any family may have stored with it: times, transforms, counts and statuses."""
    for name, time in grids():
        yield f"times: {name}", Stored(AR, Y, time=time)
    uneven = pl.Series((1 + np.arange(210) ** 2 % 7 * 3).cumsum()).cast(pl.Datetime("ms"))
    positive = tsa.ETS("multiplicative")
    yield from {
        "times: given step": Stored(AR, Y, time=months(90)[::2], every="1mo", shows="absent periods"),
        "times: no grid": Stored(tsa.GARCH(), noise(200), time=uneven, shows="no regular step"),
        "times: one row": Stored(tsa.Naive(), Y[:1], time=months(9), shows="no regular step"),
        "absent and incomplete rows": Stored(
            AR,
            Y,
            time=months(40).filter(np.arange(40) != 5),
            exog={"x": with_gaps(X, [7, 8])},
            shows="1 absent period.*2 rows with a missing regressor",
        ),
        "dropped regressors": Stored(
            AR, Y, exog={"x": X, "twice": 2 * X, "zero": 0 * X}, shows="is constant.*is collinear"
        ),
        "skipped rows": Stored(AR, Y, time=months(40), update={"y": Y[:3], "time": months(3)}, shows="skipped 3 rows"),
        "an automatic power": Stored(tsa.ETS(box_cox="auto", bias_adjust=True), Y),
        "all shared options": Stored(tsa.ARIMA((0, 1, 1), box_cox=0, bootstrap=True, calibrate=2), seasonal(200)),
        "not transformed": Stored(tsa.Naive(box_cox="auto"), X, shows="fallback: not transformed"),
        "not resampled": Stored(tsa.Naive(bootstrap=True), Y[:4], shows="fallback: .*resample"),
        "not calibrated": Stored(tsa.ETS(trend="additive", calibrate=2), X[:6], shows="fallback: .*calibrate"),
        "calibrated on few errors": Stored(tsa.Naive(calibrate=4), Y[:12]),
        "the best of several": Stored([tsa.Naive(), tsa.ETS(), tsa.ARIMA((29, 0, 0))], Y, shows="chose .*passed over"),
        "not converged": Stored(
            tsa.ARIMA((4, 0, 0)), np.arange(60) ** 3 / 1e3 + 1e-6 * noise(60), shows="not_converged"
        ),
        "a flat likelihood": Stored(tsa.GARCH(kind="egarch"), noise(60, 7), shows="not_converged: .*flat"),
        "a failed update": Stored(
            positive, Y, time=months(40), update={"y": [-1.0], "time": months(31)[30:]}, shows="failed"
        ),
        "a failed fit": Stored(positive, X, time=months(40), shows="failed"),
    }.items()


def model_cases():
    own = {f"{family.name}: {name}": case for family in FAMILIES.values() for name, case in family_cases(family)}
    return own | dict(shared_cases())


def ema_cases():
    """Each operator on each kind of time, as (name, operator, options, time type, the first rows, their start)."""
    x = 2 + np.cos(np.arange(20))
    for time_type, dtype in {"rows": None, **TIME_TYPES}.items():
        unit = ""
        if dtype is not None and dtype.is_temporal():
            unit = "d" if dtype == pl.Date else getattr(dtype, "time_unit", "ns")
        for operator, options in OPERATORS:
            spans = {name: f"{size}{unit}" for name, size in options.items() if unit and name.endswith("tau")}
            yield f"{operator} on {time_type}", operator, options | spans, time_type, x, None
    yield "a half-life", "ema", {"half_life": 4, "interpolation": "previous"}, "Int64", x, None
    yield "nothing observed", "ema_std", {"tau": 9}, "Int64", np.full(20, np.nan), None
    yield "a trailing gap", "ema_mean", {"tau": 9}, "rows", with_gaps(x, [-2, -1]), None
    yield "only a start", "ema", {"tau": 9}, "Int64", np.full(20, np.nan), tsa.EmaState(ema=1.5, value=2, time=-3)
