"""The long-run variance, and the test of a mean that uses it."""

import numpy as np
import polars_tsa as tsa
import pytest
from arch.covariance import kernel
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

from support.peers import each_series
from support.simulated import arma


@each_series
def test_the_long_run_variance_matches_arch_and_statsmodels(x):
    for name, theirs in [("bartlett", kernel.Bartlett), ("parzen", kernel.Parzen)]:
        expected = theirs(x, bandwidth=5).cov.long_run[0, 0]
        assert tsa.long_run_variance(x, 5, kernel=name).variance == pytest.approx(expected, rel=1e-11)
    for name, weights in [("bartlett", "bartlett"), ("truncated", "uniform")]:
        options = {"maxlags": 3, "kernel": weights, "use_correction": False}
        theirs = OLS(x - 0.5, np.ones(len(x))).fit(cov_type="HAC", cov_kwds=options)
        ours = tsa.long_run_variance(x, 3, kernel=name, null_mean=0.5)
        assert_allclose(
            [ours.std_error, ours.statistic, ours.p_value], np.r_[theirs.bse, theirs.tvalues, theirs.pvalues], rtol=1e-9
        )


@pytest.mark.parametrize("name", ["truncated", "bartlett", "parzen"])
def test_the_test_of_a_mean_keeps_its_size_with_automatic_lags(name):
    tests = [tsa.long_run_variance(arma(2000, [0.5], seed=seed), kernel=name) for seed in range(800)]
    assert 0.03 < np.mean([test.p_value < 0.05 for test in tests]) < 0.08
    assert np.mean([test.variance for test in tests]) == pytest.approx(4, rel=0.1)


def test_a_negative_truncated_sum_gives_no_test():
    found = tsa.long_run_variance([1, -1] * 10, 1, kernel="truncated")
    assert (found.variance, found.std_error, found.p_value) == (pytest.approx(-0.9), None, None)
