"""Residuals and diagnostics."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.statespace.sarimax import SARIMAX

from support.simulated import AIRLINE, arma, garch, months, noise

Y = pl.col("y")


def test_residual_checks_reproduce_the_published_example(reference):
    inputs, settings, expected = reference("g13as_residual_check")
    process = tsa.ArmaProcess(settings["phi"], -np.array(settings["theta"]))
    table = tsa.residual_acf(inputs["residuals"], process, settings["m"], box_pierce=True)
    assert_allclose(table["acf"], expected["autocorrelations"], atol=5e-4)
    assert_allclose(table["std_error"], expected["standard_errors"], atol=5e-4)
    test = tsa.ljung_box(inputs["residuals"], settings["m"], model_df=3)
    assert_allclose(
        dataclasses.astuple(test), [expected[k] for k in ("ljung_box", "p_value", "degrees_of_freedom")], atol=5e-4
    )


def test_diagnostics_match_statsmodels():
    y = arma(200, [0.5], [0.3]).cumsum()
    fit = tsa.fit(y, tsa.ARIMA((1, 1, 1)))
    theirs = SARIMAX(np.diff(y), order=(1, 0, 1), tolerance=0).filter(list(fit.params.values()))
    standardised = theirs.standardized_forecasts_error[0]
    assert_allclose(tsa.residuals(y, fit)[1:], standardised, atol=1e-9)
    assert_allclose(tsa.residuals(y, fit, kind="innovation")[1:], theirs.resid, atol=1e-9)
    table = tsa.diagnostics(y, fit).select("statistic", "p_value", "df")
    assert_allclose(
        table.row(0),
        [
            *theirs.test_serial_correlation("ljungbox", df_adjust=False, lags=10)[0, :1, -1],
            acorr_ljungbox(standardised, [10], model_df=2).iloc[0, 1],
            8,
        ],
    )
    assert_allclose(table.row(1), [*acorr_ljungbox(standardised**2, [10]).iloc[0], 10])
    assert_allclose(table.row(2), [*theirs.test_normality("jarquebera")[0, :2], 2])


def test_each_row_of_the_diagnostics_is_also_a_function():
    y, spec = arma(150, [0.5]), tsa.ARIMA((2, 0, 0))
    for name, statistic, p_value, _ in tsa.diagnostics(y, spec, 12).rows():
        options = {"ljung_box": {"max_lag": 12, "model_df": 2}, "mcleod_li": {"max_lag": 12}}.get(name, {})
        test = getattr(tsa, name)(tsa.residuals(y, spec), **options)
        assert (test.statistic, test.p_value) == (statistic, p_value)


@pytest.mark.parametrize(
    ("spec", "degrees"),
    [
        (AIRLINE, [22, 24]),
        (tsa.ARIMA((3, 0, 0), fixed={"ar2": 0}), [8, 10]),
        (tsa.ARIMA((9, 0, 0)), [3, 12]),
        (tsa.GARCH(), [10, 10]),
    ],
)
def test_the_degrees_of_freedom_count_estimated_coefficients(spec, degrees):
    assert tsa.diagnostics(garch(300), spec)["df"].to_list() == [*degrees, 2, None, None, None]


def test_a_test_without_enough_residuals_is_null():
    table = tsa.diagnostics(noise(40), tsa.ARIMA((3, 0, 0)), 3)
    assert table["p_value"].is_null().to_list() == [True] + [False] * 5


@pytest.mark.parametrize(
    ("spec", "simulate", "conservative"),
    [
        (tsa.ARIMA((1, 1, 1)), lambda seed: arma(500, [0.7], [0.4], seed).cumsum(), "turning_point_test"),
        (tsa.GARCH(), lambda seed: garch(1000, seed=seed), "mcleod_li"),
    ],
    ids=["arima", "garch"],
)
def test_every_test_keeps_its_size_under_the_right_model(spec, simulate, conservative):
    rows = pl.concat(pl.DataFrame({"id": seed, "y": simulate(seed)}) for seed in range(1000))
    table = rows.group_by("id").agg(Y.tsa.diagnostics(spec)).explode("y", empty_as_null=False).unnest("y")
    sizes = dict(table.group_by("test").agg((pl.col("p_value") < 0.05).mean()).rows())
    # Estimation removes part of what one test looks for, which leaves it conservative.
    assert 0 < sizes.pop(conservative) < 0.05
    assert all(0.03 < size < 0.075 for size in sizes.values()), sizes


def test_the_tests_find_what_they_are_for():
    def rejected(y):
        return set(tsa.diagnostics(y, tsa.ARIMA((0, 0, 0))).filter(pl.col("p_value") < 0.001)["test"])

    assert rejected(arma(500, [0.6])) >= {"ljung_box", "turning_point_test"}
    assert rejected(garch(1000, alpha=0.3, beta=0.6)) >= {"mcleod_li", "jarque_bera"}
    assert rejected(noise(500) + np.arange(500) / 3) >= {"difference_sign_test", "rank_test"}


def test_the_standard_errors_of_residual_autocorrelations_are_their_spread():
    spec = tsa.ARIMA((1, 0, 0), (0, 0, 1), 4)
    tables = [tsa.residual_acf(arma(800, [0.6], [0, 0, 0, 0.5], seed), spec, 20) for seed in range(600)]
    spread, stated = np.std([table["acf"] for table in tables], 0), np.mean([table["std_error"] for table in tables], 0)
    assert stated[0] < 0.7 / np.sqrt(800)
    assert_allclose(spread, stated, rtol=0.12)


@pytest.mark.parametrize(
    "spec", [tsa.ARIMA((3, 1, 1), constant=True), tsa.ARIMA((1, 0, 2), (1, 1, 1), 4), tsa.ARIMA((2, 0, 0))]
)
def test_smoothed_residuals_match_statsmodels(spec):
    y = arma(80, [0.5], [0.3]).cumsum()
    fit = tsa.fit(y, spec)
    params = {name: value for name, value in fit.params.items() if name not in ("mean", "drift")}
    w = tsa.diff(y, spec.order[1], seasonal_order=spec.seasonal_order[1], period=spec.period)
    w = w[~np.isnan(w)] - fit.params.get("mean", fit.params.get("drift", 0))
    (p, _, q), (big_p, _, big_q) = spec.order, spec.seasonal_order
    # Their disturbance of one row is the shock of the next.
    model = SARIMAX(np.r_[np.nan, w], order=(p, 0, q), seasonal_order=(big_p, 0, big_q, spec.period or 0), tolerance=0)
    theirs = model.smooth(list(params.values())).smoothed_state_disturbance[0, :-1]
    assert_allclose(
        tsa.residuals([*y, None], fit, kind="smoothed"), [*[np.nan] * (80 - len(w)), *theirs, np.nan], atol=1e-8
    )
    with pytest.raises(tsa.DataError, match="across gaps"):
        tsa.residuals([*y, None, 1], fit, kind="smoothed")


def test_those_errors_do_not_depend_on_the_last_lag():
    y = noise(120).cumsum()
    fit = tsa.fit(y, tsa.ARIMA((0, 1, 0), (0, 0, 1), 12))
    short, long = (tsa.residual_acf(y, fit, max_lag) for max_lag in (12, 60))
    assert short.equals(long[:12])
    assert short["std_error"][11] == pytest.approx(abs(fit.params["sma1"]) / np.sqrt(119))


def test_a_model_may_be_a_spec_a_fit_or_a_column(context):
    y, t, x = arma(100, [0.5]), months(100).shuffle(1), noise(100, 2)
    spec, options = tsa.ARIMA((1, 0, 0)), {"time": "t", "exog": "x"}
    fit = tsa.fit(y, spec, time=t, exog={"x": x})
    columns = {"y": y, "t": t, "x": x, "model": fit.to_series()[[0] * 100]}
    for model in [spec, fit, "model"]:
        found = context.value(Y.tsa.diagnostics(model, **options), **columns)
        assert found == tsa.diagnostics(y, fit, time=t, exog={"x": x}).to_dicts()
        rows = context.rows(Y.tsa.residuals(model, kind="innovation", **options), **columns)
        assert_array_equal(rows, tsa.residuals(y, fit, kind="innovation", time=t, exog={"x": x}))
        assert_allclose(rows, tsa.in_sample(y, spec, time=t, exog={"x": x})["residual"], atol=1e-12)


def test_the_model_may_be_fitted_in_the_same_expression(context):
    y, spec = arma(100, [0.5]), tsa.ARIMA((1, 0, 0))
    assert context.value(Y.tsa.diagnostics(Y.tsa.fit(spec)), y=y) == tsa.diagnostics(y, spec).to_dicts()
    assert_array_equal(context.rows(Y.tsa.residuals(Y.tsa.fit(spec)), y=y), tsa.residuals(y, spec))


def test_a_mix_of_models_is_refused_and_a_missing_one_gives_null():
    models = pl.concat(tsa.fit(noise(30, seed), tsa.ARIMA((0, 0, 0))).to_series() for seed in range(2))
    rows = pl.DataFrame({"y": noise(30), "model": models[[0, 1] * 15]})
    for expression in [Y.tsa.diagnostics("model"), Y.tsa.residuals("model")]:
        with pytest.raises(pl.exceptions.ComputeError, match="model differs"):
            rows.select(expression)
        assert rows.with_columns(models.clear(30)).select(expression)["y"].is_null().all()
