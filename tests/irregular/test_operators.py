"""The operators that are built from the EMA, and their states."""

import zlib
from datetime import date

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from support.simulated import OPERATORS, noise

X, ROWS = pl.col("x"), 3000
# Some times are equal.
TIMES = np.random.default_rng(1).integers(0, 9, ROWS).cumsum()
PRICES = 100 + noise(ROWS).cumsum()
GAPPY = np.where(noise(ROWS, 2) > 1.8, np.nan, PRICES)
each_operator = pytest.mark.parametrize(("name", "options"), OPERATORS, ids=[name for name, _ in OPERATORS])


def run(name, *arguments, **options):
    return np.asarray(getattr(tsa, name)(*arguments, **options))


def as_array(column):
    return (column.struct.unnest() if column.dtype == pl.Struct else column).to_numpy()


def published(reference, case):
    inputs, settings, expected = reference(case)
    time, value, *levels = settings["start"]
    start = tsa.EmaState(time=time, value=value, ema=levels)
    options = {
        "tau": settings["tau"],
        "interpolation": ("next", "linear"),
        "iterations": settings["m2"],
        "start": start,
    }
    return (inputs["z"], inputs["t"]), options, settings["m1"], expected


def test_all_passes_reproduce_the_published_example(reference):
    series, options, first, expected = published(reference, "g13mf_iterated_ema_all")
    table = tsa.ema_passes(*series, **options)
    assert table.columns == [f"ema_{i}" for i in range(1, 7)]
    assert_allclose(table[:17, first - 1 :], expected["ema"], atol=5e-4)


def test_the_moving_average_reproduces_the_published_example(reference):
    series, options, first, expected = published(reference, "g13mg_moving_average")
    assert_allclose(tsa.ema_mean(*series, first_iteration=first, **options), expected["ma"], atol=5e-4)


def passes(z, tau, count, rules):
    """The recursion as it is written. With the default rule, Polars' own."""
    out = []
    for rule in [rules[0], *[rules[1]] * (count - 1)]:
        if rule == "next":
            z = (
                pl.Series(z)
                .ewm_mean_by(pl.Series(TIMES * 10**12), half_life=f"{round(tau * np.log(2) * 1e12)}i")
                .to_numpy()
            )
        else:
            average = [z[0]]
            for a, before, now in zip(np.diff(TIMES) / tau, z, z[1:], strict=False):
                nu = -np.expm1(-a) / a if rule == "linear" and a > 0 else 1
                average.append(np.exp(-a) * average[-1] + (nu - np.exp(-a)) * before + (1 - nu) * now)
            z = np.array(average)
        out.append(z)
    return out


@pytest.mark.parametrize("rules", [("next", "next"), ("previous", "linear"), ("linear", "previous")])
@pytest.mark.parametrize(("m", "p"), [(1, 1), (4, 2), (6, 0.7)])
def test_each_operator_is_its_definition(rules, m, p):
    def mean(z, tau, first=1):
        return np.mean(passes(z, 2 * tau / (first + m), m, rules)[first - 1 :], axis=0)

    def differential(z, tau):
        alpha = 1 / (1.22208 * (8 * 0.65 - 3))
        return 1.22208 * (sum(passes(z, alpha * tau, 2, rules)) - 2 * passes(z, alpha * 0.65 * tau, 4, rules)[3])

    z = PRICES - 100 - PRICES[0] % 1
    variance = mean(np.abs(z - mean(z, 40)) ** p, 40)
    for name, options, expected in [
        ("ema_passes", {"iterations": m}, np.transpose(passes(z, 40, m, rules))),
        ("ema_mean", {"iterations": m}, mean(z, 40)),
        ("ema_mean", {"iterations": m, "first_iteration": (m + 1) // 2}, mean(z, 40, (m + 1) // 2)),
        ("ema_norm", {"iterations": m, "p": p}, mean(np.abs(z) ** p, 40) ** (1 / p)),
        ("ema_var", {"iterations": m, "p": p}, variance),
        ("ema_std", {"iterations": m, "p": p}, variance ** (1 / p)),
        ("ema_diff", {}, differential(z, 40)),
        (
            "ema_volatility",
            {"iterations": m, "p": p, "diff_tau": 7},
            mean(np.abs(differential(z, 7)) ** p, 20) ** (1 / p),
        ),
    ]:
        assert_allclose(run(name, z, TIMES, tau=40, interpolation=rules, **options), expected, atol=1e-9, err_msg=name)


def test_the_volatility_of_a_random_walk_is_a_fixed_share_of_its_spread_over_diff_tau():
    steps = np.random.default_rng(0).exponential(size=400_000)
    walk = (0.3 * np.sqrt(steps) * noise(400_000, 1)).cumsum()
    volatility = tsa.ema_volatility(walk, steps.cumsum(), tau=20_000, diff_tau=100, interpolation="linear")
    # The variance of the differential is that of the walk times the integral of its squared response to a step.
    t, alpha = np.linspace(0, 20, 20_001), 1 / (1.22208 * (8 * 0.65 - 3))
    response = 1.22208 * (
        special.gammainc(1, t / alpha) + special.gammainc(2, t / alpha) - 2 * special.gammainc(4, t / alpha / 0.65)
    )
    share = np.sqrt(np.sum(response**2) * t[1])
    assert share == pytest.approx(0.84, abs=0.005)
    assert volatility[100_000:].mean() == pytest.approx(share * 0.3 * np.sqrt(100), rel=0.025)


@each_operator
def test_the_interfaces_agree(name, options, context):
    times, options = pl.Series(TIMES[:300]).cast(pl.Date), {k: f"{v}d" if "tau" in k else v for k, v in options.items()}
    expected = run(name, GAPPY[:300], times, **options)
    assert_array_equal(as_array(context.rows(getattr(X.tsa, name)("t", **options), x=GAPPY[:300], t=times)), expected)
    state = context.value(X.tsa.ema_state("t", operator=name, **options), x=GAPPY[:300], t=times)
    assert state == tsa.ema_state(GAPPY[:300], times, operator=name, **options)


@each_operator
def test_common_properties(name, options):
    whole, seen, power = run(name, GAPPY, TIMES, **options), ~np.isnan(GAPPY), options["p"] if name == "ema_var" else 1
    assert_array_equal(whole[seen], run(name, GAPPY[seen], TIMES[seen], **options))
    assert np.isnan(whole[~seen]).all()
    assert np.isfinite(whole[seen]).all()
    assert_array_equal(run(name, np.r_[GAPPY[:2500], 1e6 * noise(500)], TIMES, **options)[:2500], whole[:2500])
    assert_array_equal(run(name, GAPPY, TIMES + 1_700_000_000_000_000_001, **options), whole)
    order = np.argsort(-TIMES, kind="stable")
    assert_array_equal(run(name, GAPPY[order], TIMES[order], **options), whole[order])
    for factor in [1e-8, 1e8]:
        assert_allclose(run(name, GAPPY * factor, TIMES, **options) / factor**power, whole, rtol=1e-9, atol=1e-9)
    assert np.isfinite(run(name, [1, 2, 3], [0, 10**8, 10**8 + 1], **options)).all()
    assert_array_equal(run(name, GAPPY[:9], **options, start=3), run(name, [3, *GAPPY[:9]], **options)[1:])


@pytest.mark.parametrize(("name", "options"), OPERATORS[4:], ids=[name for name, _ in OPERATORS[4:]])
def test_a_high_level_costs_no_digits(name, options):
    steps = noise(500).cumsum().round(2).astype(np.float32).astype(float)
    assert (run(name, [1e9 + 0.1] * 50, **options) == 0).all()
    assert_allclose(run(name, steps + 1e6, **options), run(name, steps, **options), atol=1e-12)


@each_operator
@pytest.mark.parametrize("times", [None, TIMES, TIMES / 7], ids=["rows", "ticks", "floats"])
def test_any_cut_into_batches_equals_all_at_once(name, options, times):
    x, state, parts = np.r_[np.nan, np.nan, GAPPY[2:]], None, []
    x[[98, 99]] = np.nan
    for batch in np.split(np.arange(ROWS), [1, 3, 3, 100, 101, 1500]):
        series = (x[batch], None if times is None else times[batch])
        parts.append(run(name, *series, **options, start=state))
        state = tsa.ema_state(*series, operator=name, **options, start=state)
    assert_array_equal(np.concatenate(parts), run(name, x, times, **options))
    assert state == tsa.ema_state(x, times, operator=name, **options)


@each_operator
def test_a_day_at_a_time_per_key_equals_all_days_at_once(name, options, engine, tmp_path):
    ticks = pl.DataFrame({"x": GAPPY, "t": TIMES, "day": TIMES // 3000, "key": np.arange(ROWS) % 3})
    # One key starts late and another skips a day.
    ticks = ticks.filter(pl.col("key") * 10 + pl.col("day") != 10, pl.col("key") * 10 + pl.col("day") != 21)
    states, days, path = pl.LazyFrame(schema={"key": pl.Int64, "state": pl.Binary}), [], tmp_path / "states.parquet"
    for day in ticks.partition_by("day"):
        rows = day.lazy().join(states, on="key", how="left", maintain_order="left")
        days.append(rows.select(getattr(X.tsa, name)("t", **options, start="state").over("key")).collect(engine=engine))
        latest = rows.group_by("key").agg(state=X.tsa.ema_state("t", operator=name, **options, start="state"))
        states.update(latest, on="key", how="full").collect(engine=engine).write_parquet(path)
        states = pl.scan_parquet(path)
    assert pl.concat(days).equals(ticks.select(getattr(X.tsa, name)("t", **options).over("key")))


STATE = tsa.ema_state([1, 2], [date(2024, 1, 1), date(2024, 1, 3)], operator="ema_std", tau="2d")


def test_a_state_serves_another_time_unit_and_the_same_operators_other_result():
    days = pl.Series([date(2024, 1, day) for day in (1, 3, 4)])
    later = tsa.ema_var([5], days[2:].cast(pl.Datetime("ns")), tau="48h", start=STATE)
    assert later == pytest.approx(tsa.ema_var([1, 2, 5], days, tau="2d")[2:])


def test_a_state_of_other_options_is_a_wrong_call():
    rows = pl.DataFrame({"x": [1.0, 2.0], "t": [date(2024, 1, 5)] * 2, "state": [STATE] * 2, "mixed": [STATE, None]})
    for expression, cause in [
        (X.tsa.ema_std("t", tau="3d", start="state"), "another operator, or of other options"),
        (X.tsa.ema_state("t", tau="2d", start="state"), "another operator, or of other options"),
        (X.tsa.ema_std("t", tau="2d", start="mixed"), r"add \.over\(\)"),
        (X.tsa.ema_std("t", tau="2d", start="x"), "must hold the results of ema_state"),
        (X.tsa.ema_state("t", tau=2), "time is temporal"),
    ]:
        with pytest.raises(pl.exceptions.ComputeError, match=cause):
            rows.select(expression)
    with pytest.raises(ValueError, match="a state of rows without times"):
        tsa.ema([1], [4], tau=2, start=tsa.ema_state([1], tau=2))


def test_a_damaged_state_fails_its_series_alone_and_a_late_row_keeps_the_state(engine):
    states = [STATE, STATE, STATE[:-9], STATE[:20] + bytes([STATE[20] ^ 1]) + STATE[21:], b"TSA\x01"]
    rows = pl.LazyFrame(
        {"key": range(5), "x": 1.0, "t": [date(2024, 1, day) for day in (5, 2, 5, 5, 5)], "state": states}
    )
    options = {"tau": "2d", "start": "state"}
    table = rows.select(
        a=X.tsa.ema_std("t", **options).over("key"), b=X.tsa.ema_state("t", operator="ema_std", **options).over("key")
    )
    results = table.collect(engine=engine)
    assert results.select(pl.all().is_null()).rows() == [(False, False), (True, False)] + [(True, True)] * 3
    assert results["b"][1] == STATE


def test_a_forged_state_never_panics():
    served = 0
    for position in range(len(STATE) - 4):
        for byte in [0, 1, 2, 5, 0x7F, 0x80, 0xFF]:
            body = STATE[:position] + bytes([byte]) + STATE[position + 1 : -4]
            try:
                served += len(
                    tsa.ema_std([3], [date(2024, 2, 1)], tau="2d", start=body + zlib.crc32(body).to_bytes(4, "little"))
                )
            except ValueError:
                continue
    assert served > 100


def test_powers_that_overflow_are_bad_data():
    with pytest.raises(tsa.DataError, match="too large to represent"):
        tsa.ema_norm([1, 1e200, 1], tau=2)


@pytest.mark.parametrize("tau", [1, 2, 10])
def test_by_default_the_differential_of_time_is_tau(tau):
    assert tsa.ema_diff(np.arange(3000), tau=tau)[-1] == pytest.approx(tau)
    assert tsa.ema_volatility(np.arange(3000), tau=50, diff_tau=tau)[-1] == pytest.approx(tau)
