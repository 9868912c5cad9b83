"""Prewhitening, transfer filters, and the identification of a transfer function."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from support.simulated import arma, noise

X = 10 + arma(300, [0.7], [0.3])
Y = signal.lfilter([0, 0, 2, 1], [1, -0.5], X - 10) + noise(300, 1)
SPEC = tsa.ARIMA((1, 0, 1))


def test_prewhitening_with_backforecasts_g13ba(reference):
    inputs, settings, expected = reference("g13ba_arima_filter")
    own = tsa.ArmaProcess(settings["series_phi"], -np.array(settings["series_theta"]))
    found = tsa.prewhiten(inputs["y"], tsa.ArmaProcess(settings["filter_phi"]), backcast=own)
    assert_allclose(found, expected["filtered"], atol=5e-5, rtol=0)
    assert_allclose(
        tsa.transfer_filter(inputs["y"], 1, delay=2, backcast=own)[:2], expected["backforecasts"], atol=5e-5, rtol=0
    )


def test_a_transfer_filter_with_backforecasts_g13bb(reference):
    inputs, settings, expected = reference("g13bb_transfer_filter")
    own = tsa.ARIMA((1, 1, 0), (0, 1, 1), 12, fixed={"ar1": 0.62, "sma1": -0.82})
    omega = [settings["omega"][0], *-np.array(settings["omega"][1:])]
    found = tsa.transfer_filter(inputs["y"], omega, settings["delta"], backcast=own)
    assert_allclose(found, expected["filtered"], atol=0.051, rtol=0)
    earlier = tsa.transfer_filter(inputs["y"], omega, settings["delta"], delay=12, backcast=own)[:12]
    assert_allclose(earlier, expected["filtered_backforecasts"], atol=0.051, rtol=0)


def test_preliminary_estimates_g13bd(reference):
    inputs, _, expected = reference("g13bd_transfer_preliminary")
    found = tsa.transfer_from_impulse(np.multiply(*inputs.values()), 3, 2, 1)
    assert_allclose(
        [*np.multiply(found.omega, [1, -1, -1]), *found.delta], expected["omega"] + expected["delta"], atol=5e-5, rtol=0
    )


@pytest.mark.parametrize(
    ("omega", "delta"), [([2], []), ([2, -1, 0.5], [0.6]), ([1], [1.2, -0.5]), ([1, 3], [0.2, 0.1, 0.4])]
)
def test_a_filter_is_scipys_and_its_impulse_response_gives_it_back(omega, delta):
    expected = signal.lfilter([0, 0, *omega], [1, *-np.array(delta)], X)
    assert_allclose(
        tsa.transfer_filter([None, *X, None], omega, delta, delay=2), [np.nan, *expected, np.nan], atol=1e-11
    )
    found = tsa.transfer_from_impulse(
        tsa.transfer_filter(np.eye(20)[0], omega, delta, delay=2), 2, len(omega) - 1, len(delta)
    )
    assert_allclose(
        [*found.omega, *found.delta, found.gain], [*omega, *delta, sum(omega) / (1 - sum(delta))], atol=1e-10
    )


def test_prewhitening_is_scipys_filter_from_the_first_row_with_all_its_lags():
    fit = tsa.fit(X, tsa.ARIMA((1, 1, 1), (0, 0, 1), 4, fixed={"ar1": 0.5, "ma1": 0.3, "sma1": -0.4}))
    differenced = np.convolve(Y, np.convolve([1, -0.5], [1, -1]), "valid")
    expected = signal.lfilter([1], np.convolve([1, 0.3], [1, 0, 0, 0, -0.4]), differenced)
    assert_allclose(tsa.prewhiten(Y, fit), [np.nan, np.nan, *expected], atol=1e-12)


def test_backforecasts_carry_a_level_and_a_drift_backwards():
    line = 100 + 2.0 * np.arange(50)
    steady = 10 * (line - 2 * 9)
    assert_allclose(tsa.transfer_filter(line, 1, 0.9, backcast=tsa.ARIMA((0, 1, 0), constant=True)), steady, atol=1e-9)
    fit = tsa.fit(X, SPEC)
    shocks = tsa.prewhiten(X, fit, backcast=fit) - fit.intercept / (1 + fit.params["ma1"])
    assert_allclose(shocks, tsa.residuals(X, fit, kind="smoothed"), atol=1e-9)


def test_impulse_weights_find_the_response_and_their_band_has_its_size():
    x = 50 + arma(40_000, [0.7], [0.3])
    y = signal.lfilter([0, 0, 2, 1], [1, -0.5], x - 50) + noise(40_000, 1)
    y[[7, 500]] = np.nan
    table = tsa.impulse_weights(x, y, SPEC, 6)
    assert_allclose(table["value"], [0, 0, 2, 2, 1, 0.5, 0.25], atol=4 * table["std_error"][0])
    unrelated = tsa.impulse_weights(x, arma(40_000, [0.9], seed=2), SPEC, 2000)
    assert (unrelated["value"] / unrelated["std_error"]).std() == pytest.approx(1, abs=0.06)


def test_the_interfaces_agree(context):
    x, y, fit = pl.col("x").tsa, pl.col("y").tsa, tsa.fit(X, SPEC)
    columns = {"x": X, "y": Y, "model": fit.to_series()[[0] * 300]}
    for model in [fit, "model", x.fit(SPEC)]:
        assert_allclose(context.rows(y.prewhiten(model), **columns), tsa.prewhiten(Y, fit), rtol=0)
        assert (
            context.value(x.impulse_weights("y", model, 5), **columns) == tsa.impulse_weights(X, Y, SPEC, 5).to_dicts()
        )
        found = context.rows(x.transfer_filter([1, 2], 0.5, backcast=model), **columns)
        assert_allclose(found, tsa.transfer_filter(X, [1, 2], 0.5, backcast=SPEC), rtol=0)
    assert_allclose(context.rows(x.prewhiten(SPEC, backcast=SPEC), x=X), tsa.prewhiten(X, fit, backcast=fit), rtol=0)
    weights = [0.0, 4.0, 3.0, 1.0]
    assert context.value(x.transfer_from_impulse(1, 1, 1), x=weights) == dataclasses.asdict(
        tsa.transfer_from_impulse(weights, 1, 1, 1)
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tsa.transfer_filter([1, None, 3], 1, 0.5), "cannot work across gaps"),
        (lambda: tsa.transfer_filter(X, 1, 1, backcast=SPEC), "never forgets its start"),
        (lambda: tsa.transfer_filter(X, 1, 1e3), "overflowed"),
        (lambda: tsa.prewhiten(X, tsa.fit(X, tsa.Naive())), "needs an ARIMA model"),
        (lambda: tsa.prewhiten(X, SPEC, backcast=tsa.ARIMA((1, 0, 0), box_cox=0)), "without regressors or box_cox"),
        (lambda: tsa.transfer_from_impulse([1, 2], 1, 1), "each lag from 1 to 2"),
        (lambda: tsa.transfer_from_impulse([0, 0, 1], 0, 1, 1), "do not determine"),
        (lambda: tsa.impulse_weights(X, np.ones(300), SPEC), "constant"),
    ],
)
def test_what_cannot_be_served_says_why(call, cause):
    with pytest.raises(tsa.DataError, match=cause):
        call()


def test_a_gap_reaches_only_the_rows_that_read_it():
    assert_allclose(tsa.transfer_filter([1, None, 3, 4, 5], [1, 0, 1]), [1, np.nan, 4, np.nan, 8])
