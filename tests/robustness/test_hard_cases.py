"""Awkward inputs that users of other tools have reported, in every context and on both engines."""

import dataclasses
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from polars.testing import assert_frame_equal

from support.examples import AS_IF_KNOWN
from support.families import FAMILIES
from support.simulated import AIRLINE, arma, estimates, garch, lag_polynomials, noise

Y = pl.col("y")
SIMPLE = {name: family.simple for name, family in FAMILIES.items() if not family.simple.is_multivariate}
AUTOMATIC = [tsa.AutoETS(12), tsa.Theta(12), tsa.Combination([tsa.AutoARIMA(12), tsa.AutoETS(12)])]


def each(specs):
    return pytest.mark.parametrize("spec", specs, ids=lambda spec: type(spec).__name__)


each_family = pytest.mark.parametrize("example", SIMPLE.values(), ids=SIMPLE)


@each_family
def test_bad_series_among_healthy_ones(example, engine):
    spec, exog = example.spec, example.exog
    bad = {"two rows": [1.0, 2.0], "all null": [None] * 50, "infinite": [*noise(49), np.inf]}
    series = {f"{i:03}": example.sample(200, i) for i in range(100)}
    series |= {key: example.sample(len(y)).with_y(pl.Series(y, dtype=pl.Float64)) for key, y in bad.items()}
    rows = pl.concat(pl.DataFrame({"id": key, **sample.columns}) for key, sample in series.items()).lazy()
    model = Y.tsa.fit(spec, exog=exog)
    for query in [rows.group_by("id").agg(model), rows.with_columns(model.over("id")).unique("id")]:
        models = query.collect(engine=engine).unnest("y")
        assert (models["status"] == "ok").sum() == 100
        failed = models.filter(status="failed").sort("id")
        causes = ["no observed values", "row 49 is infinite", "too short"]
        assert all(cause in message for cause, message in zip(causes, failed["message"], strict=True))
        assert failed.select("loglik", "params", "state").null_count().row(0) == (3, 3, 3)
    table = rows.tsa.forecast(spec, y="y", by="id", exog=exog, horizon=4).collect(engine=engine)
    assert (len(table), table["mean"].null_count(), (table["status"] == "failed").sum()) == (412, 12, 12)
    fitted = rows.select("id", Y.tsa.in_sample(spec, exog=exog).over("id").struct.field("fitted")).collect(
        engine=engine
    )
    assert set(fitted.drop_nulls()["id"]) == set(series) - set(bad)


def test_an_infinity_is_bad_data(context):
    y = [*noise(30), np.inf, 1.0]
    for expression in [Y.tsa.acf(2), Y.tsa.pacf(2), Y.tsa.acovf(2), Y.tsa.ccf("y", 2), Y.tsa.ljung_box(2)]:
        assert context.value(expression, y=y) is None
    for expression in [Y.tsa.diff(), Y.tsa.undiff(start=[0]), Y.tsa.ema(tau=2), Y.tsa.volatility()]:
        assert context.rows(expression, y=y).null_count() == 32


def test_five_monthly_values(context):
    model, forecast = context.forecast(AIRLINE, 3, y=noise(5))
    assert (model["status"], forecast["step"].to_list(), forecast["mean"].null_count()) == ("failed", [1, 2, 3], 3)
    assert "too short" in model["message"]


@each(AUTOMATIC)
def test_automatic_models_on_short_flat_and_sparse_series(context, spec):
    model, forecast = context.forecast(spec, 3, y=[12, 15, 11, 14, 13])
    assert (model["status"], forecast["mean"].is_between(11, 15).all()) == ("fallback", True)
    model, forecast = context.forecast(spec, 3, y=np.resize(50 + 10 * noise(12), 20) + 1e-6 * noise(20, 1))
    assert (model["status"], forecast["sigma"].is_finite().all()) == ("fallback", True)
    assert context.forecast(spec, 3, y=[42] * 30)[1].select("mean", "sigma").rows() == [(42, 0)] * 3
    _, forecast = context.forecast(spec, 5, y=np.where(np.arange(121) == 3, 9, 0))
    assert forecast["mean"].abs().max() < 0.3


@each([tsa.AutoETS(12), tsa.ETS(trend="additive"), tsa.Smoothing("brown"), tsa.Naive("drift"), tsa.NNAR(hidden=0)])
@pytest.mark.parametrize("step", [3, -3])
def test_smoothers_continue_a_line(context, spec, step):
    line = 95 + step * np.arange(33)
    assert_allclose(context.forecast(spec, 3, y=line[:30])[1]["mean"], line[30:], rtol=1e-10, atol=1e-10)


@each([tsa.AutoETS(), tsa.ETS(trend="additive"), tsa.Smoothing("holt"), tsa.Theta(), tsa.NNAR(hidden=0)])
def test_smoothers_on_a_noisy_line_in_any_units(spec):
    y = 3 * np.arange(100) - 9 + arma(100, [0.5]).cumsum()
    expected = tsa.fit(y, spec)
    for factor, level in [(1e-8, 0), (1e8, 0), (1, 1e9)]:
        fit = tsa.fit(y * factor + level, spec)
        assert fit.model == expected.model
        assert_allclose((fit.forecast(9)["mean"] - level) / factor, expected.forecast(9)["mean"], rtol=1e-6)


def test_twenty_nearly_repeating_values(context):
    y = np.resize(10 * noise(12), 32)
    _, forecast = context.forecast(AIRLINE, 12, y=y[:20] + 1e-6 * noise(20, 1))
    assert_allclose(forecast["mean"], y[20:], atol=1e-4)


def test_a_constant(context):
    y = [42] * 30
    assert context.value(Y.tsa.acf(5), y=y) is None
    assert context.value(Y.tsa.acovf(1), y=y) == [0, 0]
    model = context.value(Y.tsa.fit(tsa.GARCH()), y=y)
    assert model["status"] == "failed"
    assert "constant" in model["message"]
    for spec, status in [(tsa.ARIMA((1, 0, 1)), "fallback"), (tsa.ARIMA((0, 1, 0)), "ok")]:
        model, forecast = context.forecast(spec, 3, y=y)
        assert (model["status"], model["loglik"]) == (status, None)
        assert forecast.select("mean", "sigma").rows() == [(42, 0)] * 3


@pytest.mark.parametrize("gap", [[], [7]])
def test_a_line_without_noise(context, gap):
    for spec in [tsa.ARIMA((1, 1, 0), constant=True), tsa.ARIMA((0, 2, 1))]:
        model, forecast = context.forecast(spec, 3, y=pl.Series(0.5 + 0.3 * np.arange(20)).scatter(gap, None))
        assert model["status"] == "fallback"
        assert_allclose(forecast["mean"], [6.5, 6.8, 7.1], rtol=1e-12)


def test_zeros_and_one_early_nine(context):
    y = np.where(np.arange(121) == 3, 9, 0)
    for spec in [tsa.ARIMA((1, 0, 1)), tsa.ARIMA((0, 1, 1)), tsa.ARIMA((1, 0, 0), (1, 0, 0), 52), tsa.GARCH()]:
        _, forecast = context.forecast(spec, 5, y=y)
        assert forecast["mean"].abs().max() < 0.2
        assert forecast["sigma"].is_finite().all()


def test_a_noisy_line_in_any_units(context):
    y, spec = 3 * np.arange(100) + arma(100, [0.5]).cumsum(), tsa.ARIMA((1, 1, 1), constant=True)
    expected = tsa.fit(y, spec).params
    for factor, level in [(1, 0), (1e-8, 0), (1e8, 0), (1, 1e9)]:
        found = estimates(context.value(Y.tsa.fit(spec), y=y * factor + level))
        assert_allclose(np.divide(list(found.values()), [1, 1, factor, factor**2]), list(expected.values()), atol=1e-6)


def test_returns_as_fractions_and_as_percentages(context):
    y = garch(1000)
    (large, wide), (small, narrow) = (context.forecast(tsa.GARCH(), 5, y=y * factor) for factor in (1, 0.01))
    assert_allclose(
        np.divide(list(estimates(small).values()), [0.01, 1e-4, 1, 1]), list(estimates(large).values()), rtol=1e-9
    )
    assert_allclose(narrow["sigma"] * 100, wide["sigma"], rtol=1e-9)


@pytest.mark.parametrize("spec", [tsa.GARCH(), tsa.GARCH(kind="gjr", dist="t")], ids=["garch", "gjr-t"])
def test_garch_on_noise_an_outlier_and_zeros(context, spec):
    y = garch(1000)
    for returns in [
        noise(1000, 1),
        np.r_[y[:500], 30 * y.std(), y[500:]],
        np.r_[y[:500], [0] * 60, y[500:]],
        np.r_[y, [0] * 60],
    ]:
        model, forecast = context.forecast(spec, 5, y=returns)
        assert model["status"] == "ok"
        assert np.isfinite([model["loglik"], *estimates(model).values(), *forecast["sigma"]]).all()
        assert all(p["std_error"] is None for p in model["params"] if p["estimate"] == 0)


def test_a_parameter_on_its_bound_has_no_standard_error(context):
    # Large and small shocks alternate, which only a negative alpha could follow.
    model = context.value(Y.tsa.fit(tsa.GARCH(1, 0)), y=noise(500) * np.resize([1, 3], 500))
    assert model["params"][2] == {"name": "alpha1", "estimate": 0, "std_error": None}
    assert model["params"][1]["std_error"] > 0
    assert "alpha1" in model["message"]


def test_too_rich_a_model_on_sixty_trending_points(context):
    y, spec = np.arange(60) ** 1.5 + noise(60), tsa.ARIMA((2, 1, 2), (2, 1, 2), 12)
    model, forecast = context.forecast(spec, 12, y=y)
    assert model["status"] in ("ok", "not_converged")
    assert model["loglik"] >= tsa.fit(y, AIRLINE).loglik
    assert_allclose(forecast["mean"], np.arange(60, 72) ** 1.5, rtol=0.05)


def test_a_lively_ar2_at_every_length(engine):
    y, spec = arma(100, [1.6, -0.7]), tsa.ARIMA((2, 0, 0))
    rows = pl.concat(pl.DataFrame({"n": n, "y": y[:n]}) for n in range(40, 101)).lazy()
    for n, model in rows.group_by("n").agg(Y.tsa.fit(spec)).collect(engine=engine).iter_rows():
        assert model["status"] == "ok"
        assert np.abs(np.roots(lag_polynomials(spec, estimates(model))[0])).max() < 1
        assert model["loglik"] > tsa.fit(y[:n], dataclasses.replace(spec, fixed={"ar1": 1.6, "ar2": -0.7})).loglik


@pytest.mark.parametrize("gaps", [[], [100, 700]])
def test_a_seasonal_difference_at_365(context, gaps):
    season = np.resize(10 * noise(365), 1365)
    y = pl.Series(season[:1000] + 0.1 * arma(1000, [0.5], seed=1)).scatter(gaps, None)
    model, forecast = context.forecast(tsa.ARIMA((1, 0, 0), (0, 1, 0), 365), 365, y=y)
    assert len(model["state"]) < 16_000
    assert_allclose(forecast["mean"], season[1000:], atol=0.5)


@each_family
def test_save_load_and_add_rows_one_at_a_time(example, engine, tmp_path):
    sample, keys = example.sample(205), {"y": "y", "time": "t", "by": "id", "exog": example.exog}
    rows, path = pl.LazyFrame({"id": 1, "t": range(205), **sample.columns}), tmp_path / "models.parquet"
    spec = dataclasses.replace(example.spec, **(AS_IF_KNOWN if hasattr(example.spec, "small_sample") else {}))
    models = rows.head(200).tsa.fit(spec, **keys).collect(engine=engine)
    for row in range(200, 205):
        models.write_parquet(path)
        models = pl.scan_parquet(path).tsa.update(rows.slice(row, 1), **keys).collect(engine=engine)
    fit = tsa.Fit.from_value(models["model"])
    whole = tsa.fit(spec=dataclasses.replace(fit.spec, fixed=fit.params), **sample.arguments, time=range(205))
    assert_frame_equal(fit.forecast(6), whole.forecast(6), rel_tol=1e-11)


def test_causal_outputs_ignore_the_future(context):
    y = garch(600)
    past, x = garch(300, seed=1), noise(600, 2)
    models = [tsa.fit(past, e.spec, exog=e.regressor and {"x": x[:300]}) for e in SIMPLE.values()]
    causal = [
        Y.tsa.diff(2),
        Y.tsa.undiff(start=0),
        Y.tsa.ema(tau=9, interpolation="linear", iterations=3),
        *(Y.tsa.out_of_sample(model, exog="x") for model in models),
    ]
    for expression in causal:
        before, after = (context.rows(expression, y=values, x=x) for values in (y, np.r_[y[:500], 50 * noise(100)]))
        assert before[:500].equals(after[:500])
        assert not before[500:].equals(after[500:])


def test_sigma_reacts_on_the_row_after_a_shock(context):
    calm, model = 0.5 * noise(400), tsa.fit(garch(1000), tsa.GARCH())
    shocked = np.where(np.arange(400) == 300, 10, calm)
    quiet, loud = (context.rows(Y.tsa.out_of_sample(model).struct.field("sigma"), y=y) for y in (calm, shocked))
    assert (quiet != loud).arg_max() == 301
    assert context.rows(Y.tsa.volatility(tsa.GARCH(fixed=model.params)), y=shocked).arg_max() == 301


@each(
    [tsa.ARIMA((1, 0, 0), (0, 1, 1), 7), tsa.AutoARIMA(7), tsa.AutoETS(7), tsa.Smoothing("additive", 7), tsa.Theta(7)]
)
def test_nulls_and_absent_rows_give_the_same_forecast(context, spec):
    week = np.resize([5, 6, 7, 8, 9, 20, 30], 147)
    rows = pl.DataFrame(
        {
            "t": pl.Series(range(140)).cast(pl.Date),
            "y": pl.Series(week[:140] + noise(140) / 4).scatter([3, 50, 135], None),
        }
    )
    (_, with_nulls), (model, without) = (
        context.forecast(spec, 7, **table.to_dict()) for table in (rows, rows.drop_nulls())
    )
    assert with_nulls.equals(without)
    assert_allclose(without["mean"], week[140:], atol=0.5)
    assert "3 absent periods" in model["message"]


def test_trailing_nulls_change_no_statistic(context):
    y = list(arma(80, [0.3]))
    for expression in [Y.tsa.acf(), Y.tsa.pacf(), Y.tsa.ccf("y"), Y.tsa.ljung_box()]:
        assert context.value(expression, y=y + [None] * 80) == context.value(expression, y=y)


def test_month_ends_stay_month_ends(context):
    t = pl.date_range(date(2021, 1, 1), date(2023, 2, 1), "1mo", eager=True).dt.month_end()
    _, forecast = context.forecast(tsa.ARIMA((1, 0, 0)), 2, y=noise(len(t)), t=t)
    assert forecast["time"].to_list() == [date(2023, 3, 31), date(2023, 4, 30)]


def test_weekdays_with_a_holiday(context):
    days = pl.date_range(date(2024, 4, 1), date(2024, 5, 31), eager=True)
    t = days.filter((days.dt.weekday() < 6) & (days != date(2024, 5, 1)))
    model, forecast = context.forecast(tsa.ARIMA((1, 0, 0)), 1, y=noise(len(t)), t=t)
    assert (forecast["time"][0], model["message"]) == (date(2024, 6, 3), "1 absent period treated as missing")


@pytest.mark.parametrize("start", [datetime(2024, 3, 29), datetime(2024, 10, 25)])
@pytest.mark.parametrize("rows", [45, 60])
def test_hourly_data_across_a_clock_change(context, start, rows):
    t = pl.datetime_range(start, start + timedelta(days=4), "1h", time_zone="Europe/Berlin", eager=True)
    model = Y.tsa.fit(tsa.ARIMA((1, 0, 0)), time="t")
    assert context.value(model, y=noise(rows), t=t[:rows])["message"] is None
    times = context.value(model.tsa.forecast(20), y=noise(rows), t=t[:rows])
    assert [(row["time"].timestamp(), str(row["time"].tzinfo)) for row in times] == [
        (s, "Europe/Berlin") for s in t[rows : rows + 20].dt.epoch("s")
    ]


def test_the_first_residual_of_a_random_walk_is_null(context):
    residuals = context.rows(
        Y.tsa.in_sample(tsa.ARIMA((0, 1, 1))).struct.field("residual"), y=5000 + noise(100).cumsum()
    )
    assert residuals.is_null().arg_true().to_list() == [0]
    assert residuals.abs().max() < 4


def test_the_pacf_of_a_sine_stays_in_range(context):
    partial = context.value(Y.tsa.pacf(60), y=np.sin(np.arange(150) / 3) + 1e-9 * noise(150))
    assert len(partial) == 61
    assert np.abs(partial).max() <= 1


def test_the_ccf_peaks_at_the_delay(context):
    x = noise(203)
    table = context.value(pl.col("x").tsa.ccf("y", 8), x=x[3:], y=x[:-3])
    assert max(table, key=lambda row: row["value"])["lag"] == 3


@pytest.mark.parametrize("interpolation", ["previous", "linear", "next"])
def test_awkward_ticks(context, interpolation):
    ema = Y.tsa.ema("t", tau="2ns", interpolation=(interpolation, "linear"), iterations=2)

    def run(y, t, origin=0):
        return context.rows(ema, y=pl.Series(y, dtype=pl.Float64), t=(pl.Series(t) + origin).cast(pl.Datetime("ns")))

    assert run([2, np.nan, 4, 5], [0, 1, 2, 3]).drop_nulls().equals(run([2, 4, 5], [0, 2, 3]))
    y, t = [1, 5, 2, 7, 7, 3], [0, 1, 1, 2, 2_000_002, 2_000_003]
    result = run(y, t, origin=1_700_000_000_000_000_001)
    assert_array_equal(result, run(y, t))
    assert result.is_finite().sum() == 6
    assert result[2] == result[1]
    assert result[4] == pytest.approx(7, abs=1e-5)


def test_empty_frames_and_groups(engine):
    rows = pl.LazyFrame({"key": [None, None, None, "a"], "y": [1.0, 3.0, 2.0, 5.0]})
    walk = tsa.ARIMA((0, 1, 0))
    for build in [
        lambda y: y.tsa.acf(1),
        lambda y: y.tsa.ljung_box(),
        lambda y: y.tsa.fit(walk).tsa.forecast(2),
        lambda y: y.tsa.diff(),
        lambda y: y.tsa.in_sample(walk),
        lambda y: y.tsa.components(tsa.ETS()),
        lambda y: y.tsa.backtest(walk, 1),
        lambda y: y.tsa.fit_best([walk, tsa.Naive()], 1),
        lambda y: y.tsa.mae(1),
    ]:
        for query in [
            lambda f, e: f.select(e),
            lambda f, e: f.group_by("key").agg(e),
            lambda f, e: f.select(e.over("key")),
        ]:
            assert (
                query(rows.clear(), build(Y)).collect(engine=engine).schema
                == query(rows, build(Y)).collect(engine=engine).schema
            )
        assert len(rows.group_by("key").agg(build(Y.filter(Y > 4))).collect(engine=engine)) == 2
