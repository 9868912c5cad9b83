"""Engle's test."""

import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import het_arch

from support.simulated import garch


@pytest.mark.parametrize("lags", [None, 1, 5])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arch_lm_matches_statsmodels(lags):
    test = tsa.arch_lm(garch(300), lags)
    assert_allclose([test.statistic, test.p_value], tuple(het_arch(garch(300), lags))[:2], rtol=1e-9)
    assert test.df == (lags or 10)
