"""Transfer-function models: the published examples, the formulas, and the verbs."""

import dataclasses
import pickle

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import linalg, optimize, signal
from statsmodels.tsa.statespace.sarimax import SARIMAX

from support.simulated import TRANSFER, TRANSFER_TRUTH, arma, driven, months, noise

Y, EXOG = driven(200)
NAG_INPUT = {"x": tsa.Input(1, 0, 1)}


def head(exog, rows):
    return {name: values[rows] for name, values in exog.items()}


def nag_criteria(fit, y, x):
    """S and D of the example's noise, from the dense covariance matrix."""
    psi = signal.lfilter([1, 0, 0, 0, fit.params["sma1"]], [1, -fit.params["ar1"]], np.eye(1, 500)[0])
    v = linalg.toeplitz([psi[: 500 - k] @ psi[k:] for k in range(40)])
    u, ones = tsa.input_components(y, fit, exog={"x": x})["noise"].to_numpy() - fit.params["mean"], np.ones(40)
    s = u @ linalg.solve(v, u)
    return s, s * (linalg.det(v) * (ones @ linalg.solve(v, ones))) ** (1 / 39)


def test_the_marginal_likelihood_g13be(reference):
    inputs, _, expected = reference("g13be_transfer_fit")
    y, exog, names = inputs["y"], {"x": inputs["x"]}, ["ar1", "sma1", "x.omega0", "x.delta1", "mean"]
    spec, signs = (
        tsa.TransferFunction(NAG_INPUT, (1, 0, 0), (0, 0, 1), 4, method="marginal"),
        np.array([1, -1, 1, 1, 1]),
    )
    fit = tsa.fit(y, spec, exog=exog)
    # The published search stopped this far from the minimum.
    assert (abs([fit.params[name] for name in names] - signs * expected["parameters"]) < [6e-5] * 4 + [5e-4]).all()
    published = tsa.fit(
        y, dataclasses.replace(spec, fixed=dict(zip(names, signs * expected["parameters"], strict=True))), exog=exog
    )
    assert nag_criteria(fit, y, exog["x"])[1] <= nag_criteria(published, y, exog["x"])[1]
    assert_allclose(
        tsa.input_components(y, published, exog=exog).to_numpy().T, [expected["z"], expected["n"]], atol=7e-4, rtol=0
    )
    assert_allclose(tsa.residuals(y, published, kind="smoothed", exog=exog), expected["residuals"], atol=6e-4, rtol=0)
    # Those standard errors are Gauss-Newton ones on 34 degrees of freedom, and ours the observed information's on 39.
    assert_allclose([fit.std_errors[name] for name in names], expected["standard_errors"], rtol=0.2)

    for pre_period, key in [("estimated", "start_S_D_c"), ("zero", "start_S_D_c_zero_pre_period")]:
        start = {
            "inputs": {"x": tsa.Input(1, 0, 1, pre_period=pre_period)},
            "fixed": dict(zip(names, [0, 0, 2, 0.5], strict=False)),
        }
        fit = tsa.fit(y, dataclasses.replace(spec, **start), exog=exog)
        assert_allclose([*nag_criteria(fit, y, exog["x"]), fit.params["mean"]], expected[key], atol=5e-4, rtol=0)
        assert fit.params["sigma2"] * 39 == pytest.approx(expected[key][0], abs=5e-4)


def input_model(settings):
    """The input model of two of the examples."""
    values = np.multiply(settings["parameters"], [1, 1, -1, -1, -1])
    fixed = dict(zip(["ar1", "ar2", "ma1", "ma2", "sma1"], values, strict=True)) | {
        "sigma2": settings["innovation_variance"]
    }
    return tsa.ARIMA((2, 0, 2), (0, 1, 1), 4, fixed=fixed)


def in_state(state, settings, model=None):
    """A model in a published state. Its filter needs a long history without shocks to become as sure of it."""
    (phi, theta, omega, delta, c), rows = settings["parameters"], 100_000
    x, e, n = np.zeros((3, rows))
    x[-2:], e[-4:] = [state[1] / omega, state[0]], state[6:]
    n = np.resize(np.array(state[2:6]) - e[-4:], rows) + e + c * (np.arange(rows) // 4 + 1 - rows // 4)
    fixed = {"ar1": phi, "sma1": -theta, "drift": c / 4, "x.omega0": omega, "x.delta1": delta}
    fixed["sigma2"] = settings.get("innovation_variance", 1)
    inputs = {"x": tsa.Input(1, 0, 1, pre_period="zero", model=model)}
    spec = tsa.TransferFunction(inputs, (1, 0, 0), (0, 1, 1), 4, constant=True, fixed=fixed)
    y = n + signal.lfilter([0, omega], [1, -delta], x)
    return tsa.fit(y, spec, exog={"x": x}), y, x


def test_an_update_g13bg(reference):
    inputs, settings, expected = reference("g13bg_transfer_update")
    fit, y, x = in_state(inputs["state_set"], settings)
    assert_allclose(
        fit.out_of_sample(inputs["y"], exog={"x": inputs["x"]})["residual"], expected["residuals"], atol=5e-5, rtol=0
    )
    parts = tsa.input_components([*y, *inputs["y"]], fit, exog={"x": [*x, *inputs["x"]]})[-4:]
    assert_allclose(parts.to_numpy().T, [expected["z"], expected["n"]], atol=5e-5, rtol=0)
    models, future = (
        (fit.update(inputs["y"], exog={"x": inputs["x"]}), in_state(expected["state_set"], settings)[0]),
        {"x": [6] * 5},
    )
    assert_allclose(*(model.forecast(5, future=future)["mean"] for model in models), atol=2e-4, rtol=0)


def test_a_forecast_from_a_state_g13bh(reference):
    inputs, settings, expected = reference("g13bh_transfer_forecast_state")
    fit = in_state(inputs["state_set"], settings, input_model(settings["input_model"]))[0]
    assert_allclose(fit.forecast(4, future={"x": inputs["x_future"]})["mean"], expected["forecast"], atol=5e-5, rtol=0)
    assert_allclose(fit.forecast(4)["sigma"], expected["standard_error"], atol=5e-5, rtol=0)


def test_a_forecast_with_five_inputs_g13bj(reference):
    inputs, settings, expected = reference("g13bj_transfer_forecast")
    x = {f"x{i + 1}": np.array(values) for i, values in enumerate(inputs["x"])}
    past, future = head(x, slice(40)), head(x, slice(40, None))
    fixed = {"ar1": 0.495, "sma1": -0.238, "x5.omega0": 8.629, "x5.delta1": 0.688, "mean": -82.858}
    spec = tsa.TransferFunction(
        {"x5": tsa.Input(1, 0, 1, model=input_model(settings["input5_model"]))}, (1, 0, 0), (0, 0, 1), 4, fixed=fixed
    )
    fit = tsa.fit(inputs["y"], spec, exog=past)
    assert fit.params["sigma2"] * 40 / 30 == pytest.approx(expected["residual_mean_square"], abs=5e-5)
    assert_allclose(fit.forecast(8, future=future)["mean"], expected["forecast"], atol=5e-4, rtol=0)
    parts = tsa.input_components([*inputs["y"], *fit.forecast(8, future=future)["mean"]], fit, exog=x)
    assert_allclose(parts.to_numpy().T, [*expected["z"], expected["n"]], atol=5e-4, rtol=0)
    fit = tsa.fit(
        inputs["y"], dataclasses.replace(spec, fixed=fixed | {"sigma2": fit.params["sigma2"] * 40 / 30}), exog=past
    )
    del future["x5"]
    assert_allclose(fit.forecast(8, future=future)["sigma"], expected["standard_error"], atol=5e-5, rtol=0)


def test_sales_follow_their_leading_indicator_series_m(reference):
    inputs, _, expected = reference("series_m_sales_transfer")
    spec = tsa.TransferFunction({"x": tsa.Input(3, 0, 1)}, (0, 1, 1), constant=True)
    params = tsa.fit(inputs["y"], spec, exog={"x": inputs["x"]}).params
    assert_allclose(
        [params["drift"], params["x.omega0"], params["x.delta1"], -params["ma1"]], expected["parameters"], atol=0.05
    )


def plain_loglik(y, exog, params, order=(1, 0, 0)):
    """statsmodels' likelihood of the noise of TRANSFER, with the components from their definition."""
    a = np.full(len(y), np.nan)
    a[2] = params["a.initial1"]
    for t in range(3, len(y)):
        a[t] = (
            params["a.delta1"] * a[t - 1]
            + params["a.omega0"] * exog["a"][t - 2]
            + params["a.omega1"] * exog["a"][t - 3]
        )
    b = signal.lfilter([params["b.omega0"]], [1, -params["b.delta1"], -params["b.delta2"]], exog["b"])
    rest = (y - a - b - params["price"] * exog["price"] - params.get("mean", 0))[2:]
    model = SARIMAX(rest, order=order, use_exact_diffuse=True, tolerance=0)
    return model.loglikeobs([params["ar1"], params["sigma2"]])[order[1] :].sum()


@pytest.mark.parametrize("gaps", [[], [3, 50, 51, 120]], ids=["complete", "gaps"])
@pytest.mark.parametrize("d", [0, 1])
def test_the_likelihood_its_optimum_and_its_curvature(gaps, d):
    y, spec = Y + d * noise(200, 9).cumsum(), dataclasses.replace(TRANSFER, order=(1, d, 0))
    y[np.array(gaps, int) + d] = np.nan
    fit = tsa.fit(y, spec, exog=EXOG)
    own = {name: value for name, value in fit.params.items() if name not in ("a.ar1", "a.mean", "a.sigma2")}
    best, errors = np.array([*own.values()]), np.array([fit.std_errors[name] for name in own])

    def loglik(steps):
        return plain_loglik(y, EXOG, dict(zip(own, best + steps * errors, strict=True)), (1, d, 0))

    moved = fit.params | dict(zip(own, best + 0.3 * errors, strict=True))
    assert tsa.fit(y, dataclasses.replace(spec, fixed=moved), exog=EXOG).loglik == pytest.approx(loglik(0.3), abs=1e-8)
    assert (fit.loglik, fit.aic) == pytest.approx((loglik(0), 2 * len(own) - 2 * loglik(0)), abs=1e-8)
    axes = 1e-3 * np.eye(len(own))
    assert_allclose([(loglik(a) - loglik(-a)) / 2e-3 for a in axes], 0, atol=1e-3)
    hessian = [[(loglik(a + b) + loglik(-a - b) - loglik(a - b) - loglik(b - a)) / 4e-6 for a in axes] for b in axes]
    assert_allclose(fit.covariance[: len(own), : len(own)] / np.outer(errors, errors), -linalg.inv(hessian), atol=2e-3)


def test_least_squares_is_scipys():
    def curve(x, mean, omega, delta):
        return mean + signal.lfilter([0, 0, omega], [1, -delta], x)

    spec = tsa.TransferFunction({"a": tsa.Input(2, 0, 1, pre_period="zero")}, method="unconditional_ls")
    x, y = EXOG["a"], curve(EXOG["a"], 1, 2, 0.6) + noise(200, 5)
    fit, (values, covariance) = tsa.fit(y, spec, exog={"a": x}), optimize.curve_fit(curve, x, y, [0, 1, 0.5])
    assert_allclose([*fit.params.values()], [*values, ((y - curve(x, *values)) ** 2).sum() / 197], rtol=1e-5)
    # Its errors leave out the second derivatives.
    assert_allclose([*fit.std_errors.values()][:3], np.sqrt(np.diag(covariance)), rtol=0.02)


@pytest.mark.parametrize("method", ["exact", "marginal"])
@pytest.mark.parametrize("orders", [((1, 0, 1), (0, 0, 0)), ((0, 1, 1), (0, 1, 1))])
def test_without_denominators_it_is_a_regression_on_lags(method, orders):
    options = {"period": 4, "method": method, "constant": True}
    fit = tsa.fit(Y, tsa.TransferFunction({"a": tsa.Input(2, 1)}, *orders, **options), exog=EXOG)
    lags = {"b": EXOG["b"][3:], "price": EXOG["price"][3:], "lag2": EXOG["a"][1:-2], "lag3": EXOG["a"][:-3]}
    same = tsa.fit(Y[3:], tsa.ARIMA(*orders, **options), exog=lags)
    assert fit.loglik == pytest.approx(same.loglik, abs=1e-5)
    assert_allclose([*fit.params.values()], [*same.params.values()], rtol=1e-4, atol=1e-6)
    assert_allclose(fit.covariance, same.covariance, rtol=1e-2, atol=1e-6)


def test_two_inputs_are_recovered_and_everything_covers():
    covered, forecasts, p_values = [], [], []
    for seed in range(400):
        y, exog = driven(306, seed)
        past, future = head(exog, slice(300)), head(exog, slice(300, None))
        fit = tsa.fit(y[:300], TRANSFER, exog=past)
        # The likelihood's variance makes no allowance for the ten other parameters.
        truth = TRANSFER_TRUTH | {"sigma2": 288 / 298}
        covered.append([abs(fit.params[name] - value) < 1.96 * fit.std_errors[name] for name, value in truth.items()])
        actual = pl.Series(y[300:])
        tables = [fit.forecast(6, future=given) for given in (future, {"b": future["b"], "price": future["price"]})]
        forecasts.append([((table["lower_95"] < actual) & (table["upper_95"] > actual)).mean() for table in tables])
        p_values.append(tsa.input_correlations(y[:300], fit, 15, exog=past).filter(lag=15)["p_value"].to_list())
    assert_allclose(np.mean(covered, 0), 0.945, atol=0.035)
    assert_allclose(np.mean(forecasts, 0), 0.945, atol=0.02)
    assert_allclose(np.mean(np.array(p_values) < 0.05, 0), 0.05, atol=0.03)
    assert tables[1]["sigma"][:2].equals(tables[0]["sigma"][:2])
    assert (tables[1]["sigma"][2:] > 1.5 * tables[0]["sigma"][2:]).all()


def test_a_wrong_delay_shows_in_the_residuals():
    wrong = dataclasses.replace(TRANSFER, inputs={**TRANSFER.inputs, "a": tsa.Input(3, 0, 1)})
    table = tsa.input_correlations(Y, wrong, 10, exog=EXOG).filter(input="a")
    assert table["lag"][table["correlation"].arg_max()] == 2
    assert table["p_value"][-1] < 1e-6
    assert table["df"].to_list() == [None] * 15 + [4, 5, 6, 7, 8, 9]


@pytest.mark.parametrize("delta", [[-0.9], [0.97], [1.6, -0.9], [-1.0, -0.8]])
def test_far_denominators_are_found(delta):
    for seed in range(10):
        x = arma(150, [0.5], seed=seed)
        y = tsa.transfer_filter(x, 0.5, delta) + arma(150, [0.6], seed=100 + seed)
        spec = tsa.TransferFunction({"x": tsa.Input(0, 0, len(delta))}, (1, 0, 0))
        true = dataclasses.replace(spec, fixed={f"x.delta{i + 1}": value for i, value in enumerate(delta)})
        assert tsa.fit(y, spec, exog={"x": x}).loglik >= tsa.fit(y, true, exog={"x": x}).loglik


def test_a_series_without_noise_gives_its_coefficients():
    x = {"x": EXOG["a"]}
    fit = tsa.fit(7 + tsa.transfer_filter(x["x"], 3, 0.6, delay=1), tsa.TransferFunction(NAG_INPUT), exog=x)
    assert_allclose([fit.params[name] for name in ("mean", "x.omega0", "x.delta1")], [7, 3, 0.6], rtol=1e-6)
    constant = tsa.fit(np.full(200, 42), tsa.TransferFunction(NAG_INPUT, (1, 0, 0)), exog=x)
    assert (constant.status, constant.forecast(1)["mean"][0]) == ("fallback", pytest.approx(42))


def test_the_interfaces_agree(context):
    t, exog, y = months(200), list(EXOG), pl.col("y").tsa
    fit, columns, options = (
        tsa.fit(Y, TRANSFER, time=t, exog=EXOG),
        {"y": Y, "t": t, **EXOG},
        {"time": "t", "exog": exog},
    )
    model = y.fit(TRANSFER, **options)
    assert context.value(model, **columns) == fit.to_series()[0]
    assert context.value(model.tsa.impulse_response(3), **columns) == tsa.impulse_response(fit, 3).to_dicts()
    for name in ["input_components", "in_sample", "impute"]:
        found = context.rows(getattr(y, name)(TRANSFER, **options), **columns).struct.unnest()
        assert_frame_equal(found, getattr(tsa, name)(Y, TRANSFER, time=t, exog=EXOG), check_exact=True)
    for name in ["input_correlations", "diagnostics", "residual_acf"]:
        found = context.value(getattr(y, name)(fit, **options), **columns)
        assert found == getattr(tsa, name)(Y, fit, time=t, exog=EXOG).to_dicts()


@pytest.mark.parametrize("known", [["a", "b", "price"], ["b", "price"]])
def test_a_frame_method_forecasts_what_future_lacks(known, engine):
    rows, keys = (
        pl.LazyFrame({"id": 1, "y": Y, "t": months(200), **EXOG}),
        {"y": "y", "time": "t", "by": "id", "exog": list(EXOG)},
    )
    past, future = rows.head(195), rows.tail(5).select("t", *known)
    expected = tsa.fit(Y[:195], TRANSFER, exog=head(EXOG, slice(195))).forecast(5, future=future.collect())
    for query in [
        past.tsa.forecast(TRANSFER, horizon=5, future=future, **keys),
        past.tsa.fit(TRANSFER, **keys).tsa.forecast(horizon=5, future=future),
    ]:
        assert_frame_equal(query.collect(engine=engine)[expected.columns], expected, check_exact=True)


def test_a_leading_input_needs_no_future_within_its_delay():
    spec, exog = tsa.TransferFunction({"a": tsa.Input(2, 1, 1)}), {"a": EXOG["a"]}
    fit = tsa.fit(Y, spec, exog=exog)
    assert fit.forecast(2).equals(fit.forecast(3, future={"a": [9]})[:2])
    assert (
        pl.DataFrame({"y": Y, **exog})
        .tsa.forecast(spec, y="y", exog="a", horizon=2)["mean"]
        .equals(fit.forecast(2)["mean"])
    )
    with pytest.raises(tsa.DataError, match="future= must hold"):
        fit.forecast(3)
    rows, others = pl.DataFrame({"id": 1, "y": Y, **exog}), pl.DataFrame({"id": [2], "a": [0.0]})
    found = rows.tsa.forecast(spec, y="y", by="id", exog="a", future=others, horizon=2)
    assert found["mean"].equals(fit.forecast(2)["mean"])


@pytest.mark.parametrize("gaps", [False, True])
def test_updating_equals_refiltering_and_ignores_the_future(gaps):
    y, exog = driven(260)
    if gaps:
        y[[50, 199, 203]] = exog["a"][[20, 198, 230, 259]] = exog["b"][[90, 203]] = np.nan
    first = tsa.fit(y[:200], TRANSFER, exog=head(exog, slice(200)))
    updated, fixed = pickle.loads(pickle.dumps(first)), dataclasses.replace(first.spec, fixed=first.params)
    for rows in [slice(200, 201), slice(201, 204), slice(204, 260)]:
        updated = tsa.Fit.from_value(updated.update(y[rows], exog=head(exog, rows)).to_series())
    whole, future = tsa.fit(y, fixed, exog=exog), {"b": noise(9), "price": noise(9, 1)}
    assert (updated.nobs, updated.message, updated.status) == (whole.nobs, whole.message, "fallback" if gaps else "ok")
    assert not gaps or '4 missing values of the input "a" filled from its model' in whole.message
    assert updated.loglik == pytest.approx(whole.loglik, abs=1e-9)
    assert_frame_equal(updated.forecast(9, future=future), whole.forecast(9, future=future), rel_tol=1e-11)
    table = tsa.in_sample(y, fixed, exog=exog)
    assert_frame_equal(first.out_of_sample(y[200:], exog=head(exog, slice(200, None))), table[200:], rel_tol=1e-10)
    assert_frame_equal(tsa.in_sample(y[:200], fixed, exog=head(exog, slice(200))), table[:200], check_exact=True)


def test_missing_rows_at_the_end_pass_with_their_inputs_uncertainty():
    spec, a = tsa.TransferFunction({"a": TRANSFER.inputs["a"]}, (1, 0, 0)), EXOG["a"]
    fit, padded = (
        tsa.fit(Y, spec, exog={"a": a}),
        tsa.fit([None, *Y, None, None], spec, exog={"a": [None, *a, None, None]}),
    )
    assert padded.params == fit.params
    assert_frame_equal(padded.forecast(5).drop("step"), fit.forecast(7)[2:].drop("step"), rel_tol=1e-11)
    for model in [fit, padded]:
        paths, forecast = model.simulate(5, 40_000)["value"].to_numpy().reshape(-1, 5), model.forecast(5)
        assert_allclose(paths.mean(0), forecast["mean"], atol=0.02 * forecast["sigma"].max())
        assert_allclose(paths.std(0), forecast["sigma"], rtol=0.02)
        assert_allclose(model.simulate(4, 2)["value"], paths[:2, :4].ravel())


def test_an_inputs_earlier_history_is_used():
    y, spec = np.where(np.arange(200) < 10, np.nan, Y), tsa.TransferFunction({"a": tsa.Input(5)})
    assert tsa.in_sample(y, spec, exog=EXOG)["residual"].null_count() == 10


@pytest.mark.parametrize(("factor", "level"), [(1e-8, 0), (1e8, 0), (1, 1e9)])
def test_units_do_not_matter(factor, level):
    fit = tsa.fit(Y, TRANSFER, exog=EXOG)
    other = tsa.fit(
        Y * factor + level, TRANSFER, exog=EXOG | {"a": EXOG["a"] / factor - level, "price": EXOG["price"] + level}
    )
    for name, unit in [
        ("a.delta1", 1),
        ("b.delta2", 1),
        ("ar1", 1),
        ("a.omega1", factor**2),
        ("price", factor),
        ("sigma2", factor**2),
    ]:
        assert (other.params[name] / unit, other.std_errors[name] / unit) == pytest.approx(
            (fit.params[name], fit.std_errors[name]), rel=1e-4
        )
    assert other.loglik + 198 * np.log(factor) == pytest.approx(fit.loglik, abs=1e-3)


def test_inputs_that_say_nothing_are_dropped_and_reported():
    late = (np.arange(200) == 199).astype(float)
    inputs = {name: tsa.Input(1, 1, 1, pre_period="zero") for name in ("never", "late", "almost")}
    spec = tsa.TransferFunction({"a": tsa.Input(2, 1, 1), **inputs})
    exog = {**EXOG, "twice": 2 * EXOG["b"], "never": 0 * late, "late": late, "almost": np.roll(late, -1)}
    for fit in [tsa.fit(Y, spec, exog=exog), tsa.fit(Y, tsa.Combination([spec, tsa.Naive()]), exog=exog)]:
        for cause in [
            '"never", which is constant',
            '"late", which is collinear',
            '"twice", which is collinear',
            '"almost.omega1" is collinear',
        ]:
            assert cause in fit.message
        assert fit.forecast(3, future=head(exog, slice(3)))["mean"].is_finite().all()
    parts = tsa.input_components(Y, spec, exog=exog)
    assert parts.columns == [*exog, "noise"]
    assert_allclose(parts[2:].sum_horizontal(), Y[2:])


def test_the_other_verbs_serve_it():
    fit = tsa.fit(Y, TRANSFER, exog=EXOG)
    params, response = fit.params, tsa.impulse_response(fit, 60, cumulative=True).filter(step=60, impulse="a")
    assert response["value"].item() == pytest.approx(
        (params["a.omega0"] + params["a.omega1"]) / (1 - params["a.delta1"])
    )
    assert (fit.spec.inputs["a"].model.order, hash(pickle.loads(pickle.dumps(fit.spec)))) == ((1, 0, 0), hash(fit.spec))
    assert all(name in fit.summary() for name in params)
    holed = np.where(np.arange(200) == 100, np.nan, Y)
    value, sigma = tsa.impute(holed, fit, exog=EXOG).row(100)
    rest, phi = tsa.input_components(Y, fit, exog=EXOG)["noise"] - params["mean"], params["ar1"]
    assert (value, sigma) == pytest.approx(
        (Y[100] - rest[100] + phi * (rest[99] + rest[101]) / (1 + phi**2), np.sqrt(params["sigma2"] / (1 + phi**2)))
    )
    table = tsa.backtest(Y, TRANSFER, horizon=5, origins=1, exog=EXOG)
    earlier = tsa.fit(Y[:195], TRANSFER, exog=head(EXOG, slice(195)))
    assert_allclose(
        table["forecast"], earlier.forecast(5, future={name: EXOG[name][195:] for name in ("b", "price")})["mean"]
    )
    given = dataclasses.replace(TRANSFER, fixed=TRANSFER_TRUTH | {"a.sigma2": 1e-20, "a.mean": 0, "sigma2": 1e-20})
    assert_allclose(
        tsa.simulate(given, 2, future={"b": [1, 0], "price": [0, 0]})["value"], [10 - 1.5, 10 - 1.5 * 0.9], atol=1e-6
    )
    automatic = tsa.TransferFunction(
        {"a": tsa.Input(2, 1, 1, model=tsa.AutoARIMA())}, box_cox=1, bootstrap=True, calibrate=3
    )
    assert isinstance(tsa.fit(Y + 100, automatic, exog=EXOG).spec.inputs["a"].model, tsa.ARIMA)


def test_nothing_panics():
    random, specials = np.random.default_rng(7), [0, 1, -1, np.nan, 1e-300, 5e-324, 1e154, 1e308, -1e308, np.inf]
    frames = []
    for seed in range(600):
        y, exog = driven(int(random.choice([1, 2, 3, 6, 12, 17, 40])), seed)
        columns = {name: x * random.choice([0, 1e-149, 1, 1, 1, 1, 1, 1e139]) for name, x in {"y": y, **exog}.items()}
        spoiled = {
            name: np.where(random.random(len(x)) < random.choice([0, 0, 0, 0.1, 0.9]), random.choice(specials), x)
            for name, x in columns.items()
        }
        frames.append(pl.DataFrame({"id": seed, **spoiled}))
    rows, keys = pl.concat(frames), {"y": "y", "by": "id", "exog": list(EXOG)}
    future = pl.DataFrame({"id": np.repeat(range(600), 3), "b": 1.0, "price": 1.0})
    for spec in [
        TRANSFER,
        dataclasses.replace(TRANSFER, order=(0, 1, 1), seasonal_order=(0, 1, 0), period=2, method="marginal"),
    ]:
        models = rows.tsa.fit(spec, **keys)
        for table in [models, models.tsa.update(rows.with_columns(pl.col("id").reverse()), **keys)]:
            fields = table.unnest("model")
            assert {"ok", "failed"} <= set(fields["status"])
            assert fields.filter(pl.col("status") != "ok")["message"].null_count() == 0
            assert len(table.tsa.forecast(horizon=3, future=future)) == 1800
        checks = [
            getattr(pl.col("y").tsa, name)(spec, exog=list(EXOG)).alias(name)
            for name in ("input_components", "input_correlations", "impute")
        ]
        pairs = [
            pl.col("a").tsa.cross_spectrum("y"),
            pl.col("b").tsa.spectral_impulse_weights("y"),
            pl.col("price").tsa.impulse_weights("y", tsa.ARIMA((1, 0, 1))),
        ]
        assert len(rows.group_by("id").agg(*checks, *pairs)) == 600


def test_an_event_on_a_row_without_a_value_still_has_its_effect():
    pulse, spec = (np.arange(160) == 80) * 1.0, tsa.TransferFunction({"x": tsa.Input(1, 0, 1, pre_period="zero")})
    y = np.where(pulse, np.nan, 50 + tsa.transfer_filter(pulse, 10, 0.8, delay=1) + 0.2 * noise(160))
    params = tsa.fit(y, spec, exog={"x": pulse}).params
    assert (params["x.omega0"], params["x.delta1"]) == pytest.approx((10, 0.8), rel=0.05)


def test_an_input_that_repeats_another_is_dropped_and_a_zeroed_coefficient_is_not_counted():
    spec = tsa.TransferFunction({"a": tsa.Input(2, 0, 1), "copy": tsa.Input(2, 0, 1), "t": tsa.Input(0, 1)})
    fit = tsa.fit(Y, spec, exog={"a": EXOG["a"], "copy": EXOG["a"], "t": range(200)})
    assert '"copy", which is collinear' in fit.message
    assert (fit.spec.fixed, fit.aic) == ({"t.omega1": 0}, pytest.approx(2 * 6 - 2 * fit.loglik))


def test_a_given_future_leaves_the_doubt_about_missing_last_values():
    spec, a = tsa.TransferFunction({"a": TRANSFER.inputs["a"]}), np.where(np.arange(200) < 198, EXOG["a"], np.nan)
    fit, future = tsa.fit(Y, spec, exog={"a": a}), {"a": [5, 5, 5]}
    given = fit.forecast(5, future=future)
    assert_allclose(given["sigma"][:2], fit.forecast(2)["sigma"], rtol=1e-12)
    assert_allclose(
        fit.simulate(5, 40_000, future=future)["value"].to_numpy().reshape(-1, 5).std(0), given["sigma"], rtol=0.02
    )


def test_a_misnamed_future_is_refused():
    spec, rows = tsa.TransferFunction({"a": TRANSFER.inputs["a"]}), pl.DataFrame({"y": Y, **EXOG})
    with pytest.raises(tsa.DataError, match="by that name"):
        tsa.fit(Y, spec, exog=rows["a"]).forecast(3, future=np.ones(3))
    with pytest.raises(ValueError, match="future needs the regressor 'a'"):
        rows.tsa.forecast(spec, y="y", exog="a", horizon=3, future=rows.select("b"))
    both = tsa.fit(Y, tsa.Combination([spec, tsa.Naive()]), exog=rows["a"])
    assert (len(both.forecast(3)), len(both.simulate(3))) == (3, 3)
