"""The Dickey-Fuller and KPSS tests."""

import numpy as np
import polars_tsa as tsa
import pytest
from arch.unitroot import KPSS
from numpy.testing import assert_allclose
from scipy import special
from statsmodels.tsa import stattools

from support.peers import SERIES, each_series, quietly
from support.simulated import noise


@each_series
@pytest.mark.parametrize(("trend", "code"), [("none", "n"), ("constant", "c"), ("linear", "ct"), ("quadratic", "ctt")])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"lags": 2}, {"maxlag": 2, "autolag": None}),
        ({"max_lag": 6, "criterion": "bic"}, {"maxlag": 6, "autolag": "BIC"}),
    ],
)
def test_adf_matches_statsmodels(x, trend, code, ours, theirs):
    test = tsa.adf(x, trend=trend, **ours)
    statistic, p_value, lags, nobs, critical, *_ = quietly(stattools.adfuller, x, regression=code, **theirs)
    assert (test.lags, test.nobs) == (lags, nobs)
    found = [test.statistic, test.p_value, test.critical_1, test.critical_5, test.critical_10]
    assert_allclose(found, [statistic, p_value, *critical.values()], rtol=1e-7)


@each_series
@pytest.mark.parametrize(("trend", "code"), [("constant", "c"), ("linear", "ct")])
@pytest.mark.parametrize("lags", [None, 4])
def test_kpss_matches_statsmodels_and_arch(x, trend, code, lags):
    test = tsa.kpss(x, lags, trend=trend)
    statistic, _, used, critical = quietly(stattools.kpss, x, code, "auto" if lags is None else lags)
    assert (test.statistic, test.lags) == (pytest.approx(statistic, rel=1e-10), used)
    # Both peers take their p-values and critical values from simulated tables.
    assert test.p_value == pytest.approx(KPSS(x, used, code).pvalue, abs=0.003)
    assert_allclose(
        [test.critical_1, test.critical_5, test.critical_10], [critical[k] for k in ("1%", "5%", "10%")], atol=0.005
    )


def test_the_kpss_p_value_is_the_cramer_von_mises_tail():
    # Anderson and Darling's (1952) series in Bessel functions.
    k = np.arange(30)
    for test in map(tsa.kpss, SERIES):
        q = (4 * k + 1) ** 2 / (16 * test.statistic)
        terms = np.abs(special.binom(-0.5, k)) * np.sqrt(4 * k + 1) * np.exp(-q) * special.kv(0.25, q)
        assert test.p_value == pytest.approx(1 - terms.sum() / (np.pi * np.sqrt(test.statistic)), abs=1e-10)


def test_the_unit_root_tests_keep_their_size_across_gaps():
    def gappy(x, seed):
        return np.where(noise(len(x), 5000 + seed) > 1.3, np.nan, x)

    assert 0.03 < np.mean([tsa.adf(gappy(noise(500, s).cumsum(), s)).p_value < 0.05 for s in range(800)]) < 0.08
    assert 0.03 < np.mean([tsa.kpss(gappy(noise(500, s), s)).p_value < 0.05 for s in range(800)]) < 0.08
