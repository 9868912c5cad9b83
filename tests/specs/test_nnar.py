"""Neural autoregression."""

import dataclasses

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from support.simulated import arma, noise


def bent(x):
    return 1.5 - 1.4 * np.abs(x) / (1 + 0.1 * x * x)


def nonlinear(n, shocks):
    y = np.zeros(n)
    for t in range(1, n):
        y[t] = bent(y[t - 1]) + shocks[t]
    return y


def network(params, lags, repeats, hidden):
    """The mean of the networks, from their named weights. `lags` maps each lag to its values."""
    inputs = {lag: (x - params["centre"]) / params["scale"] for lag, x in lags.items()}
    total = 0
    for net in (f"net{i + 1}" for i in range(repeats)):
        total = total + params[f"{net}.bias"]
        for unit in (f"{net}.unit{j + 1}" for j in range(hidden)):
            activation = params[f"{unit}.bias"] + sum(params[f"{unit}.lag{lag}"] * x for lag, x in inputs.items())
            total = total + params[f"{unit}.weight"] * np.tanh(activation)
    return params["centre"] + params["scale"] * total / repeats


def test_no_hidden_unit_is_the_least_squares_autoregression():
    y = 30 + arma(200, [0.5, -0.2, 0, 0.3])
    fit, theirs = tsa.fit(y, tsa.NNAR(2, 2, 4, hidden=0, bootstrap=False)), AutoReg(y, [1, 2, 4, 8]).fit()
    assert list(fit.params) == ["intercept", "ar1", "ar2", "ar4", "ar8", "sigma2"]
    assert_allclose([*fit.params.values()], [*theirs.params, theirs.sigma2], rtol=1e-9)
    assert_allclose([*fit.std_errors.values()][:-1], theirs.bse, rtol=1e-8)
    assert fit.loglik == pytest.approx(theirs.llf, abs=1e-9)
    prediction = theirs.get_prediction(200, 211)
    assert_allclose(fit.forecast(12).select("mean", "sigma"), np.c_[prediction.predicted_mean, prediction.se_mean])


def test_predictions_are_the_mean_of_the_named_networks():
    y, spec = 7 + nonlinear(150, 0.3 * noise(150)), tsa.NNAR(1, 1, 3, hidden=2, repeats=11)
    fitted = tsa.in_sample(y, spec)["fitted"]
    assert fitted[:3].null_count() == 3
    assert_allclose(fitted[3:], network(tsa.fit(y, spec).params, {1: y[2:-1], 3: y[:-3]}, 11, 2), rtol=1e-12)


def test_training_ends_where_the_penalised_squares_are_flat():
    y = nonlinear(150, 0.3 * noise(150))
    params = tsa.fit(y, tsa.NNAR(1, hidden=2, repeats=1)).params
    weights = [key for key in params if key.startswith("net")]

    def loss(key, nudge):
        moved = params | {key: params[key] + nudge}
        errors = (y[1:] - network(moved, {1: y[:-1]}, 1, 2)) / params["scale"]
        return errors @ errors + 0.1 * sum(moved[key] ** 2 for key in weights)

    assert max(abs(loss(key, 1e-5) - loss(key, -1e-5)) / 2e-5 for key in weights) < 0.05


def test_it_learns_a_bend_that_a_line_cannot():
    y = nonlinear(1500, 0.3 * noise(1500))
    errors = [
        tsa.rmse(y[500:], tsa.fit(y[:500], tsa.NNAR(1, hidden=hidden)).out_of_sample(y[500:])["fitted"])
        for hidden in (3, 0)
    ]
    assert errors[0] < 0.32 < 0.38 < errors[1]


def test_starts_are_seeded():
    y, spec = arma(100, [0.5]), tsa.NNAR(2, repeats=3)
    assert tsa.fit(y, spec).params == tsa.fit(y, spec).params != tsa.fit(y, dataclasses.replace(spec, seed=1)).params


def test_gaps_and_a_constant():
    y = np.where(np.arange(100) == 50, np.nan, arma(100, [0.5]))
    assert tsa.fit(y, tsa.NNAR(2)).message == "trained on 95 rows, as 2 more lack a lag"
    table = tsa.in_sample(y, tsa.NNAR(2))
    assert (table["fitted"].null_count(), table["sigma"].is_null().arg_true().to_list()) == (2, [0, 1, 51, 52])
    assert tsa.fit([42] * 30, tsa.NNAR()).forecast(2).select("mean", "sigma").rows() == [(42, 0)] * 2


def test_default_orders():
    assert tsa.fit(arma(600, [0.2, 0.1, 0.6]), tsa.NNAR()).model == "NNAR(3,2)"
    assert tsa.fit(arma(600, [0.5]), tsa.NNAR(1, period=7)).model == "NNAR(1,1,2)[7]"


def test_bootstrap_intervals_follow_skewed_errors():
    y = nonlinear(3000, 0.3 * (np.random.default_rng(0).exponential(size=3000) - 1))
    table = tsa.backtest(y, tsa.NNAR(1, hidden=3), 3, window=1500, refit_every=1500, level=90, paths=1000)
    for _, rows in table.group_by("step"):
        tails = (rows["actual"] < rows["lower_90"]).mean(), (rows["actual"] > rows["upper_90"]).mean()
        assert_allclose(tails, 0.05, atol=0.02)


def test_a_linear_model_of_logarithms_has_their_standard_errors():
    z = 5 + 0.1 * arma(200, [0.6])
    own, plain = tsa.fit(np.exp(z), tsa.NNAR(1, hidden=0, box_cox=0)), tsa.fit(z, tsa.NNAR(1, hidden=0))
    assert own.std_errors == pytest.approx(plain.std_errors)
