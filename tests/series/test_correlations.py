"""Autocorrelations and cross-correlations."""

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa import stattools

from support.simulated import arma

NIST = ["lew", "lottery", "mavro", "michelso", "numacc1", "numacc2", "numacc3", "numacc4", "pidigits"]


@pytest.mark.parametrize("name", NIST)
def test_nist_lag_one(reference, name):
    inputs, _, expected = reference(f"nist_{name}")
    assert tsa.acf(inputs["y"], 1)[1] == pytest.approx(expected["autocorrelation"], rel=1e-9)


def test_g13ab(reference):
    inputs, settings, expected = reference("g13ab_autocorrelation")
    x, lag = inputs["x"], settings["max_lag"]
    assert_allclose(tsa.acf(x, lag)[1:], expected["autocorrelations"], atol=5e-5)
    assert tsa.acovf(x, 0)[0] * len(x) / (len(x) - 1) == pytest.approx(expected["variance"], abs=5e-5)
    assert tsa.ljung_box(x, lag, box_pierce=True).statistic == pytest.approx(expected["statistic"], abs=5e-5)


def test_g13ac(reference):
    inputs, settings, expected = reference("g13ac_partial_autocorrelation")
    partial = tsa.pacf([1, *inputs["autocorrelations_from_lag_1"]], settings["max_lag"], from_acf=True)[1:]
    assert_allclose(partial, expected["partial"], atol=5e-4)
    assert_allclose(np.cumprod(1 - partial**2), expected["variance_ratio"], atol=5e-4)


def test_g13bc(reference):
    inputs, settings, expected = reference("g13bc_cross_correlation")
    x, y, lag = inputs["x"], inputs["y"], settings["max_lag"]
    table = tsa.ccf(x, y, lag)
    assert table["lag"].to_list() == list(range(-lag, lag + 1))
    ahead, behind = table["value"].to_numpy()[lag:], table["value"].to_numpy()[lag::-1]
    assert_allclose([ahead, behind], [expected["r_xy"], expected["r_yx"]], atol=5e-5)
    assert_allclose([len(x) * (r[1:] ** 2).sum() for r in (ahead, behind)], expected["statistic_xy_yx"], atol=5e-5)
    assert np.sqrt(tsa.acovf(y, 0)[0] / tsa.acovf(x, 0)[0]) == pytest.approx(expected["sd_ratio_y_over_x"], abs=5e-5)


# The long lags go through the FFT.
@pytest.mark.parametrize(("n", "lag"), [(2, 1), (50, 49), (1000, 40), (5000, 100), (5000, 4999), (30_000, 1500)])
def test_matches_statsmodels(n, lag):
    x, y = arma(n, [0.7]) + 5, arma(n, ma=[0.5], seed=1)
    assert_allclose(tsa.acovf(x, lag), stattools.acovf(x, nlag=lag), atol=1e-12)
    assert_allclose(tsa.acf(x, lag), stattools.acf(x, nlags=lag), atol=1e-13)
    table = tsa.ccf(x, y, lag)["value"].to_numpy()
    assert_allclose(table[lag:], stattools.ccf(y, x, adjusted=False)[: lag + 1], atol=1e-13)
    assert_allclose(table[lag::-1], stattools.ccf(x, y, adjusted=False)[: lag + 1], atol=1e-13)


def test_pacf_and_default_lags_match_statsmodels():
    x = arma(300, [0.5, -0.3])
    assert_allclose(tsa.acf(x), stattools.acf(x), atol=1e-13)
    assert_allclose(tsa.pacf(x), stattools.pacf(x, method="ldb"), atol=1e-13)


def test_gaps_keep_their_place():
    x = arma(400, [0.7])
    x[[5, 6, 100, 250]] = np.nan
    assert_allclose(tsa.acovf(x, 20), stattools.acovf(x, nlag=20, missing="conservative"), atol=1e-13)


@pytest.mark.parametrize("factor", [1e-160, 1e-8, 1e8, 1e160])
def test_units_do_not_matter(factor):
    x = arma(100, [0.5])
    assert_allclose(tsa.acf(x * factor), tsa.acf(x), atol=1e-14)
    assert_allclose(tsa.ccf(x * factor, x[::-1])["value"], tsa.ccf(x, x[::-1])["value"], atol=1e-14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tsa.acf([1, 2, 3], 3), "spans only 3 rows"),
        (lambda: tsa.acf([None, None]), "no observed values"),
        (lambda: tsa.acf([]), "no observed values"),
        (lambda: tsa.pacf([1, np.inf, 3]), "row 1 is infinite"),
        (lambda: tsa.pacf([1, 0.9, -0.9], from_acf=True), "not positive definite at lag 2"),
        (lambda: tsa.pacf([0.5, 0.25], from_acf=True), "start with 1"),
        (lambda: tsa.ljung_box([0.1] * 30), "constant"),
    ],
)
def test_a_series_that_cannot_be_served_says_why(call, cause):
    with pytest.raises(tsa.DataError, match=cause):
        call()
