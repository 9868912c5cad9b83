"""What follows from an ARMA model's coefficients."""

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from polars.testing import assert_frame_equal
from statsmodels.tsa import arima_process

from support.simulated import arma, garch, lag_polynomials

PROCESSES = [
    tsa.ArmaProcess(),
    tsa.ArmaProcess([1.6, -0.7], sigma2=3),
    tsa.ArmaProcess(ma=[2.5, 1]),
    tsa.ArmaProcess([0.5, 0, -0.2], [0.4], sar=[0.6], sma=[-0.5, 0.2], period=4, sigma2=0.5),
]


def polynomials(process):
    def spread(coefficients, lag, sign):
        return np.r_[1, np.kron(sign * np.array(coefficients), np.eye(lag)[-1])]

    lag = process.period or 1
    ar = np.convolve(spread(process.ar, 1, -1), spread(process.sar, lag, -1))
    return ar, np.convolve(spread(process.ma, 1, 1), spread(process.sma, lag, 1))


@pytest.mark.parametrize("process", PROCESSES, ids=["noise", "ar", "not invertible", "seasonal"])
def test_the_theory_matches_statsmodels(process):
    theirs = arima_process.ArmaProcess(*polynomials(process))
    assert_allclose(tsa.arma_acovf(process, 30), process.sigma2 * theirs.acovf(31), atol=1e-10)
    for ours, method in [
        (tsa.arma_acf, "acf"),
        (tsa.arma_pacf, "pacf"),
        (tsa.psi_weights, "arma2ma"),
        (tsa.pi_weights, "arma2ar"),
    ]:
        assert_allclose(ours(process, 30), getattr(theirs, method)(31), atol=1e-11)
    assert (tsa.is_stationary(process), tsa.is_invertible(process)) == (theirs.isstationary, theirs.isinvertible)
    assert tsa.arma_acf(process, 0).tolist() == [1]


@pytest.mark.parametrize("order", [1, 2, 5, 20, 64])
def test_roots_match_numpy(order):
    for seed in range(20):
        ar = np.random.default_rng(seed).normal(size=order) * 10.0 ** (seed % 5 - 2)
        table, theirs = tsa.roots(tsa.ArmaProcess(ar)), np.roots(np.r_[-ar[::-1], 1])
        ours = table["real"].to_numpy() + 1j * table["imaginary"].to_numpy()
        assert_allclose(np.sort_complex(ours), np.sort_complex(theirs), rtol=1e-9)
        assert table["modulus"].is_sorted()
        assert tsa.is_stationary(tsa.ArmaProcess(ar)) == (np.abs(theirs).min() > 1)


def test_roots_give_the_length_of_each_cycle():
    table = tsa.roots(tsa.ArmaProcess([2 * 0.9 * np.cos(2 * np.pi / 11), -0.81], [-0.5], sma=[0.25], period=12))
    assert table["polynomial"].to_list() == ["ar", "ar", "ma", "sma"]
    assert_allclose(table.select("modulus", "period"), [[1 / 0.9, 11], [1 / 0.9, 11], [2, np.nan], [4, 24]])


@pytest.mark.parametrize("ar", [[1], [0.7, 0.3], [0.1] * 10, [0, -1], [2, -1], [1e300, 1e300]])
def test_a_process_that_is_not_stationary_has_weights_but_no_acf(ar):
    process = tsa.ArmaProcess(ar)
    assert not tsa.is_stationary(process)
    assert tsa.psi_weights(process, 1).tolist() == [1, ar[0]]
    with pytest.raises(tsa.DataError, match="not stationary"):
        tsa.arma_acf(process, 3)


def test_the_weights_of_a_fit_include_its_differences():
    spec = tsa.ARIMA((1, 1, 1), (0, 1, 1), 4)
    fit = tsa.fit(arma(400, [0.5], [0.3]).cumsum().reshape(-1, 4).cumsum(0).ravel(), spec)
    ar, ma = lag_polynomials(spec, fit.params)
    whole = arima_process.ArmaProcess(np.convolve(ar, [1, -1, 0, 0, -1, 1]), ma)
    assert_allclose(tsa.psi_weights(fit, 20), whole.arma2ma(21), atol=1e-11)
    assert_allclose(tsa.pi_weights(fit, 20), whole.arma2ar(21), atol=1e-11)
    assert_allclose(fit.forecast(21)["sigma"] ** 2, fit.params["sigma2"] * np.cumsum(tsa.psi_weights(fit, 20) ** 2))
    assert_allclose(tsa.arma_acovf(fit, 9), arima_process.arma_acovf(ar, ma, 10, fit.params["sigma2"]), atol=1e-11)


def test_the_interfaces_agree_and_other_models_give_null(engine):
    fit, other = tsa.fit(arma(200, [1.2, -0.5], [0.3]), tsa.ARIMA((2, 0, 1))), tsa.fit(garch(300), tsa.GARCH())
    models = pl.LazyFrame({"model": pl.concat([fit.to_series(), other.to_series()]).extend_constant(None, 1)})

    def column(name, *arguments):
        query = models.select(getattr(pl.col("model").tsa, name)(*arguments))
        values = query.collect(engine=engine).to_series()
        assert (values.dtype, values.is_null().to_list()) == (query.collect_schema()["model"], [False, True, True])
        return values[0]

    for name in ["arma_acovf", "arma_acf", "arma_pacf", "psi_weights", "pi_weights"]:
        assert_array_equal(column(name, 5), getattr(tsa, name)(fit, 5))
    assert_frame_equal(column("roots").struct.unnest(), tsa.roots(fit), check_exact=True)
    assert (column("is_stationary"), column("is_invertible"), column("intercept")) == (True, True, fit.intercept)
    assert other.intercept is None
    with pytest.raises(tsa.DataError, match="needs an ARIMA model, got GARCH"):
        tsa.roots(other)
