"""Regression with ARIMA errors, in every interface."""

import dataclasses
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.statespace.sarimax import SARIMAX

from support.simulated import arma, estimates, months, noise

Y, MODEL, NAMES = pl.col("y"), pl.col("model"), ["price", "promo", "step"]
AR1 = tsa.ARIMA((1, 0, 0))
SPECS = [tsa.ARIMA((1, 0, 1)), tsa.ARIMA((1, 1, 0), constant=True), tsa.ARIMA((0, 1, 1), (1, 1, 0), 4)]
each_spec = pytest.mark.parametrize("spec", SPECS, ids=["mean", "drift", "seasonal"])


def shop(n=130, seed=0):
    rows = pl.DataFrame({"t": months(n), "price": 10 + noise(n, 50 + seed), "promo": noise(n, 99 + seed) > 1})
    rows = rows.with_columns(step=(pl.int_range(n) > 60).cast(pl.Int8))
    return rows.with_columns(
        y=50 - 2 * pl.col("price") + 5 * pl.col("promo") + 3 * pl.col("step") + arma(n, [0.7], [0.3], seed)
    )


ROWS = shop()
PAST, FUTURE = ROWS[:120], ROWS[120:]


def in_statsmodels(spec, y, **options):
    x = ROWS[: len(y)].select(NAMES).to_numpy().astype(float)
    if spec.constant or not spec.order[1]:
        x = np.column_stack([np.arange(len(y)) ** spec.order[1], x])
    return SARIMAX(y, x, spec.order, (*spec.seasonal_order, spec.period or 0), tolerance=0, **options)


def their_order(by_name):
    """statsmodels puts the regression first."""
    return np.array([by_name[name] for name in sorted(by_name, key=lambda name: name not in ("mean", "drift", *NAMES))])


@each_spec
def test_the_likelihood_the_optimum_and_its_errors_match_statsmodels(spec):
    fit, model = (
        tsa.fit(PAST["y"], spec, exog=PAST[NAMES]),
        in_statsmodels(spec, PAST["y"].to_numpy(), simple_differencing=True),
    )
    elsewhere = {name: 0.8 * value for name, value in fit.params.items()}
    given = tsa.fit(PAST["y"], dataclasses.replace(spec, fixed=elsewhere), exog=PAST[NAMES])
    assert given.loglik == pytest.approx(model.loglike(their_order(elsewhere)), abs=1e-8)
    theirs = model.fit(their_order(fit.params), method="nm", disp=False, maxiter=2000, cov_type="approx")
    assert fit.loglik > theirs.llf - 1e-7
    assert (fit.aic, fit.bic) == (pytest.approx(theirs.aic), pytest.approx(theirs.bic))
    assert_allclose(their_order(fit.std_errors), theirs.bse, rtol=1e-3)


@each_spec
def test_predictions_across_gaps_match_statsmodels(spec):
    y = PAST["y"].to_numpy().copy()
    y[[2, 30, 31, 118]] = np.nan
    fit = tsa.fit(y, spec, exog=PAST[NAMES])
    model = in_statsmodels(spec, np.r_[y, [np.nan] * 10], use_exact_diffuse=True)
    theirs = model.filter(their_order(fit.params)).get_prediction()
    ours = pl.concat(
        [
            tsa.in_sample(y, spec, exog=PAST[NAMES])[10:].select(mean="fitted", sigma="sigma"),
            fit.forecast(10, future=FUTURE)["mean", "sigma"],
        ]
    )
    assert_allclose(ours.to_numpy().T, [theirs.predicted_mean[10:], theirs.se_mean[10:]], rtol=1e-8)
    assert np.abs(model.score(their_order(fit.params), transformed=True) * their_order(fit.std_errors)).max() < 1e-3


def test_white_noise_errors_give_least_squares():
    fit, theirs = (
        tsa.fit(ROWS["y"], tsa.ARIMA((0, 0, 0)), exog=ROWS[NAMES]),
        OLS(ROWS["y"].to_numpy(), np.c_[np.ones(130), ROWS[NAMES]]).fit(),
    )
    assert_allclose(list(fit.params.values()), [*theirs.params, theirs.ssr / 130], rtol=1e-11)
    assert_allclose(fit.covariance[:4, :4], theirs.cov_params() * 126 / 130, rtol=1e-9)


def test_a_pulse_estimates_an_outlier_as_if_the_row_were_missing():
    y, pulse = arma(200, [0.7]), np.arange(200) == 90
    with_pulse, without = tsa.fit(y + 20 * pulse, AR1, exog=pulse), tsa.fit(np.where(pulse, np.nan, y), AR1)
    assert with_pulse.params["x1"] == pytest.approx(20, abs=2)
    assert with_pulse.params["ar1"] == pytest.approx(without.params["ar1"], abs=0.005)


@each_spec
@pytest.mark.parametrize(("factor", "level"), [(1e-8, 0), (1e8, 0), (1, 1e9)])
def test_a_regressors_units_and_level_do_not_matter(spec, factor, level):
    moved = ROWS.with_columns(pl.col("price") * factor + level)
    plain, fit = (tsa.fit(PAST["y"], spec, exog=rows[:120][NAMES]) for rows in (ROWS, moved))
    assert_allclose(
        [fit.params["price"] * factor, fit.std_errors["price"] * factor],
        [plain.params["price"], plain.std_errors["price"]],
        rtol=1e-5,
    )
    assert_frame_equal(fit.forecast(10, future=moved[120:]), plain.forecast(10, future=FUTURE), rel_tol=1e-6)


@each_spec
def test_updating_equals_refiltering(spec):
    first = tsa.fit(ROWS["y"][:100], spec, time=ROWS["t"][:100], exog=ROWS[:100][NAMES])
    fixed, shuffled = dataclasses.replace(spec, fixed=first.params), PAST.sample(fraction=1, shuffle=True, seed=0)
    updated, whole = (
        first.update(shuffled["y"], time=shuffled["t"], exog=shuffled),
        tsa.fit(PAST["y"], fixed, time=PAST["t"], exog=PAST[NAMES]),
    )
    assert updated.loglik == pytest.approx(whole.loglik, abs=1e-9)
    assert_frame_equal(updated.forecast(10, future=FUTURE), whole.forecast(10, future=FUTURE), rel_tol=1e-11)
    expected = tsa.in_sample(PAST["y"], fixed, exog=PAST[NAMES])[100:]
    assert_frame_equal(first.out_of_sample(PAST["y"][100:], exog=PAST[100:]), expected, rel_tol=1e-10)


def test_every_kind_of_input_gives_the_same_fit():
    table = PAST.select(x1="price", x2="promo")
    state, frame = tsa.fit(PAST["y"], AR1, exog=table).state, pd.DataFrame(table.to_dict(as_series=False))
    for exog in [
        table.to_dict(as_series=False),
        frame,
        frame.convert_dtypes(),
        table.to_numpy(),
        table.rows(),
        table.to_struct(),
    ]:
        assert tsa.fit(PAST["y"], AR1, exog=exog).state == state
    for exog, name in [(PAST["price"], "price"), (frame["x2"], "x2"), (PAST["price"].to_list(), "x1")]:
        assert list(tsa.fit(PAST["y"], AR1, exog=exog).params) == ["ar1", "mean", name, "sigma2"]


def test_the_interfaces_agree(context):
    fit, columns = tsa.fit(PAST["y"], AR1, time=PAST["t"], exog=PAST[NAMES]), PAST.to_dict()
    for exog in [NAMES, [pl.struct("price", "promo"), pl.col("step").cast(pl.Decimal(9, 2))]]:
        assert context.value(Y.tsa.fit(AR1, time="t", exog=exog), **columns) == fit.to_series()[0]
    rows = context.rows(Y.tsa.in_sample(AR1, exog=NAMES), **columns).struct.unnest()
    assert_frame_equal(rows, tsa.in_sample(PAST["y"], AR1, exog=PAST[NAMES]), check_exact=True)
    rows = context.rows(Y.tsa.out_of_sample(fit, exog=NAMES[::-1]), **FUTURE.to_dict()).struct.unnest()
    assert_frame_equal(rows, fit.out_of_sample(FUTURE["y"], exog=FUTURE), check_exact=True)


def test_a_model_column_takes_lists_of_rows(engine):
    fit = tsa.fit(PAST["y"], AR1, exog=PAST[NAMES])
    lists = FUTURE.select(pl.all().implode(), together=pl.struct(NAMES).implode()).with_columns(fit.to_series()).lazy()
    for exog in [NAMES[::-1], "together"]:
        table = lists.select(
            forecast=MODEL.tsa.forecast(4, future=exog),
            paths=MODEL.tsa.simulate(4, 2, future=exog),
            moved=MODEL.tsa.update("y", exog=exog),
        ).collect(engine=engine)
        assert_frame_equal(table["forecast"][0].struct.unnest(), fit.forecast(4, future=FUTURE), check_exact=True)
        assert_frame_equal(table["paths"][0].struct.unnest(), fit.simulate(4, 2, future=FUTURE), check_exact=True)
        assert table["moved"][0]["state"] == fit.update(FUTURE["y"], exog=FUTURE).state


def test_future_values_are_matched_by_name_and_too_few_are_a_clear_failure():
    fit = tsa.fit(PAST["y"], AR1, exog=PAST[NAMES])
    assert fit.forecast(5, future=FUTURE[NAMES[::-1]]).equals(fit.forecast(5, future=FUTURE[:5][NAMES]))
    for future, cause in [
        (None, 'regressor "price", so future= must'),
        (FUTURE.drop("promo"), 'regressor "promo"'),
        (FUTURE[:4], "too few rows: 4 for a horizon of 5"),
        (FUTURE.with_columns(pl.col("price").shift(-7)), '"price" is missing or infinite at step 4'),
    ]:
        with pytest.raises(tsa.DataError, match=cause):
            fit.forecast(5, future=future)
    with pytest.raises(tsa.DataError, match='regressor "price", so exog= must'):
        fit.update([1.0])
    assert len(fit.forecast_volatility(3)) == 3


def test_a_fit_refuses_a_future_that_starts_in_the_past():
    fit = tsa.fit(PAST["y"], AR1, time=PAST["t"], exog=PAST[NAMES])
    for calendar in [ROWS, ROWS[119:], {name: ROWS[name].to_numpy() for name in ROWS.columns}]:
        with pytest.raises(ValueError, match="'t' reaches back to the model's last time"):
            fit.forecast(5, future=calendar)
    dated = FUTURE.with_columns(made=PAST["t"][-1], note=pl.lit("text"))
    assert fit.forecast(5, future=dated).equals(fit.forecast(5, future=FUTURE[NAMES]))


PANEL = pl.concat(
    shop(seed=seed).with_columns(shop=pl.lit(name, pl.String)) for seed, name in enumerate(["a", "b", None])
)
KEYS = {"y": "y", "time": "t", "by": "shop"}
IS_PAST = pl.col("t") < ROWS["t"][120]


def test_a_frame_method_matches_future_rows_by_key_and_time(engine):
    past, future = PANEL.filter(IS_PAST).lazy(), PANEL.drop("y").sample(fraction=1, shuffle=True, seed=0)
    direct = past.tsa.forecast(AR1, **KEYS, exog=NAMES, future=future.lazy(), horizon=10).collect(engine=engine)
    for (key,), rows in PANEL.group_by("shop"):
        fit = tsa.fit(rows["y"][:120], AR1, time=rows["t"][:120], exog=rows[:120][NAMES])
        ours = direct.filter(pl.col("shop").eq_missing(key)).drop("shop", "status").rename({"t": "time"})
        assert_frame_equal(ours, fit.forecast(10, future=rows[120:]), check_exact=True)
    models = past.tsa.fit(AR1, **KEYS, exog=NAMES)
    later = future.with_columns(pl.col("t").cast(pl.Datetime), note=pl.lit("text"))
    assert models.tsa.forecast(horizon=10, future=later).collect(engine=engine).equals(direct)
    moved = models.tsa.update(PANEL.filter(pl.col("t") < ROWS["t"][125]), **KEYS, exog=NAMES)
    paths = moved.tsa.simulate(horizon=5, paths=2, future=future).collect(engine=engine)
    assert paths.columns == ["shop", "path", "step", "t", "value", "status"]
    assert (len(paths), paths["value"].null_count(), paths["t"].max()) == (30, 0, ROWS["t"][129])


@pytest.mark.parametrize(
    "spec", [AR1, tsa.TransferFunction({"price": tsa.Input(model=AR1)})], ids=["needed", "modelled"]
)
def test_a_future_regressor_left_as_text_names_the_cast(spec, engine):
    models = PANEL.filter(IS_PAST).lazy().tsa.fit(spec, **KEYS, exog="price")
    future = PANEL.with_columns(pl.col("price").cast(str))
    with pytest.raises(pl.exceptions.ComputeError, match=r"'price' in future .*\.cast\(pl.Float64\)"):
        models.tsa.forecast(horizon=3, future=future).collect(engine=engine)


def test_a_future_without_the_keys_serves_every_series():
    models = (
        PANEL.filter(IS_PAST).with_columns(region=1).tsa.fit(AR1, y="y", time="t", by=["region", "shop"], exog="step")
    )
    expected = models.tsa.forecast(horizon=3, future=PANEL.with_columns(region=1))
    assert expected["mean"].null_count() == 0
    for future in [FUTURE["t", "step"], PANEL]:
        assert models.tsa.forecast(horizon=3, future=future).equals(expected)


def test_the_time_may_be_a_regressor_and_unused_future_rows_may_hold_anything(engine):
    calendar = pl.LazyFrame({"t": range(100)}).with_columns(x=pl.col("t").sin())
    rows = calendar.head(10).with_columns(y=3 + pl.col("x") + pl.col("t"))
    models = rows.tsa.fit(tsa.ARIMA((0, 0, 0)), y="y", time="t", exog=["x", "t"])
    future = calendar.with_columns(x=pl.when(pl.col("t").is_in([9, 12])).then(np.inf).otherwise("x"))
    table = models.tsa.forecast(horizon=2, future=future).collect(engine=engine)
    assert_allclose(table["mean"], 3 + table["t"] + table["t"].sin())


SHARED_CALENDAR = """
import resource, sys, polars as pl, polars_tsa as tsa
calendar = pl.DataFrame({"t": range(200_000)}).with_columns(x=pl.col("t").sin())
rows = calendar.head(10).join(pl.DataFrame({"id": range(500)}), how="cross").with_columns(y=pl.col("t").cos())
models = rows.tsa.fit(tsa.ARIMA((0, 0, 0)), y="y", time="t", by="id", exog="x").lazy()
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
table = models.tsa.forecast(horizon=2, future=calendar).collect(engine=sys.argv[1])
print(table["mean"].count(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory in Linux's unit")
def test_a_shared_calendar_is_not_copied_for_every_model(engine):
    forecasts, kilobytes = map(int, subprocess.check_output([sys.executable, "-c", SHARED_CALENDAR, engine]).split())
    # Copied, it would take 2.4 GB.
    assert (forecasts, kilobytes < 200_000) == (1000, True)


def test_without_times_future_rows_are_taken_in_order_within_each_key():
    past, future = PANEL.filter(IS_PAST), PANEL.filter(~IS_PAST).sort("t")
    timed, untimed = (
        past.tsa.forecast(AR1, y="y", by="shop", time=t, exog=NAMES, future=future, horizon=4) for t in ("t", None)
    )
    assert untimed.equals(timed.drop("t"))
    with pytest.raises(ValueError, match="future needs the column 'shop'"):
        past.tsa.forecast(AR1, y="y", by="shop", exog=NAMES, future=FUTURE, horizon=4)


IS_A = pl.col("shop").eq_missing("a")


@pytest.mark.parametrize(
    ("future", "cause"),
    [
        (PANEL.filter(~IS_A), "none for this series"),
        (PANEL.filter(~IS_A | (pl.col("t") != date(2010, 3, 1))), "none for the time 2010-03-01"),
        (pl.concat([PANEL, PANEL.filter(IS_A)]), "2010-01-01 more than once"),
    ],
)
def test_a_series_without_its_future_fails_alone(future, cause, engine):
    models = PANEL.filter(IS_PAST).lazy().tsa.fit(AR1, **KEYS, exog=NAMES)
    table = models.tsa.forecast(horizon=3, future=future).collect(engine=engine)
    assert table["status"].to_list() == ["ok"] * 3 + ["failed"] * 3 + ["ok"] * 3
    assert (table["mean"].null_count(), table["t"].null_count()) == (3, 0)
    with pytest.raises(pl.exceptions.ComputeError, match=f'"shop":"a".*{cause}'):
        models.tsa.forecast(horizon=3, future=future, strict=True).collect(engine=engine)


@pytest.mark.parametrize("spec", [AR1, tsa.ARIMA((1, 1, 0)), tsa.AutoARIMA()], ids=["mean", "differenced", "auto"])
def test_a_flag_that_is_always_zero_in_one_shop_is_dropped_there(spec, engine):
    past = PANEL.filter(IS_PAST).with_columns(pl.col("promo") & ~IS_A).lazy()
    models = past.tsa.fit(spec, **KEYS, exog=NAMES).collect(engine=engine)
    _, a, b = models["model"]
    assert (a["status"], a["message"], b["message"]) == ("ok", 'dropped the regressor "promo", which is constant', None)
    assert estimates(a) == tsa.fit(PAST["y"], spec, exog=PAST["price", "step"]).params
    assert estimates(b)["promo"] == pytest.approx(5, abs=0.5)
    assert models.tsa.forecast(horizon=2, future=PANEL)["mean"].null_count() == 0


@pytest.mark.parametrize("gaps", [[], [5, 70]])
@pytest.mark.parametrize(
    ("spec", "extra", "cause"),
    [
        (AR1, 0.3 * pl.col("price") - pl.col("step") + 7, "collinear"),
        (AR1, ~pl.col("promo"), "collinear"),
        (AR1, pl.lit(None), "never observed"),
        (tsa.ARIMA((1, 1, 0), constant=True), pl.int_range(120) * 0.1 + 2000, "collinear"),
        (tsa.ARIMA((1, 2, 0)), pl.int_range(120) * 0.1 + 2000, "collinear"),
        (tsa.ARIMA((1, 0, 0), (0, 1, 0), 4), pl.int_range(120) % 4 == 1, "collinear"),
    ],
)
def test_a_regressor_that_adds_nothing_is_dropped_and_reported(spec, extra, cause, gaps):
    y = PAST["y"].clone().scatter(gaps, None)
    fit, without = tsa.fit(y, spec, exog=PAST.select(*NAMES, extra=extra)), tsa.fit(y, spec, exog=PAST[NAMES])
    assert fit.message == f'dropped the regressor "extra", which is {cause}'
    assert fit.params == pytest.approx(without.params, rel=1e-6)
    assert fit.aic == pytest.approx(without.aic)


def test_a_dropped_regressor_costs_no_rows():
    exog = PAST.select("price", twice=(2 * pl.col("price")).shift(-30).shift(30))
    fit = tsa.fit(PAST["y"], AR1, exog=exog)
    assert (fit.nobs, fit.message) == (120, 'dropped the regressor "twice", which is collinear')


def test_a_fixed_regressor_is_kept_even_if_it_is_constant():
    fit = tsa.fit(PAST["y"], tsa.ARIMA((1, 0, 0), fixed={"promo": 5}), exog={"promo": [0] * 120})
    with_promo, without = (fit.forecast(1, future={"promo": [flag]})["mean"][0] for flag in (1, 0))
    assert (with_promo - without, fit.message) == (pytest.approx(5), None)


def test_a_row_with_a_missing_regressor_counts_as_missing():
    price = PAST["price"].shift(1).scatter([50, 119], None)
    fit = tsa.fit(PAST["y"], AR1, exog=price)
    assert fit.message == "3 rows with a missing regressor treated as missing"
    assert fit.params == tsa.fit(PAST["y"].clone().scatter([0, 50, 119], None), AR1, exog=price.fill_null(0)).params
    assert tsa.in_sample(PAST["y"], AR1, exog=price)["sigma"].is_null().arg_true().to_list() == [0, 50, 119]
    assert fit.update([1.0], exog={"price": [None]}).message.startswith("4 rows")


def test_bad_regressors_fail_their_series_with_the_cause():
    for exog, cause in [
        ({"price": [*range(119), np.inf]}, 'in the regressor "price", row 119 is infinite'),
        ({"price": range(100)}, '120 rows and "price" has 100'),
        (np.random.default_rng(0).normal(size=(120, 150)), "too short"),
        ({"a": [1, 2, *[None] * 118], "b": [*[None] * 118, 1, 2]}, "every observed row has a missing regressor"),
    ]:
        with pytest.raises(tsa.DataError, match=cause):
            tsa.fit(PAST["y"], AR1, exog=exog)


def test_a_series_that_its_regressors_explain_exactly():
    y = 0.1 + 0.3 * ROWS["price"] - 0.7 * ROWS["step"]
    for spec in [AR1, tsa.AutoARIMA()]:
        fit = tsa.fit(y[:120], spec, exog=PAST[NAMES])
        assert fit.status == "fallback"
        assert_allclose(fit.forecast(10, future=FUTURE)["upper_95"], y[120:], rtol=1e-12)


def test_fourier_terms_carry_a_long_season_into_the_future(engine):
    days = pl.date_range(date(2020, 1, 1), date(2023, 12, 31), eager=True)
    season = 10 * np.sin(2 * np.pi * np.arange(len(days)) / 365.25 + 1)
    rows = pl.LazyFrame({"day": days, "y": season + arma(len(days), [0.5])}).with_columns(
        year=pl.col("day").tsa.fourier("365.25d", 2)
    )
    table = rows.head(1100).tsa.forecast(AR1, y="y", time="day", exog="year", future=rows.drop("y"), horizon=361)
    assert_allclose(table.collect(engine=engine)["mean"][10:], season[1110:], atol=0.5)


@pytest.mark.parametrize("name", ["^.*$", "*", "{0} %s", "y", "time", "exog", "model", "key0", "é\n"])
def test_a_regressors_name_is_plain_text(name):
    rows = pl.DataFrame({"v": ROWS["y"], "t": ROWS["t"], name: ROWS["price"]})
    fit = tsa.fit(PAST["y"], AR1, time=PAST["t"], exog={name: PAST["price"]})
    assert name in fit.summary()
    assert rows[:120].select(pl.col("v").tsa.fit(AR1, time="t", exog=name)).item() == fit.to_series()[0]
    table = rows[:120].tsa.forecast(AR1, y="v", time="t", exog=name, future=rows, horizon=2)
    assert table["mean"].equals(fit.forecast(2, future=rows[120:])["mean"])
