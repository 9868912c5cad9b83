"""Ljung and Box's test."""

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from support.simulated import arma, noise


@pytest.mark.parametrize("model_df", [0, 3])
def test_ljung_box_matches_statsmodels(model_df):
    x = arma(200, [0.15])
    theirs = acorr_ljungbox(x, [12], boxpierce=True, model_df=model_df).iloc[0]
    for prefix, box_pierce in [("lb", False), ("bp", True)]:
        test = tsa.ljung_box(x, 12, model_df=model_df, box_pierce=box_pierce)
        assert_allclose([test.statistic, test.p_value], theirs[[f"{prefix}_stat", f"{prefix}_pvalue"]], rtol=1e-10)
        assert test.df == 12 - model_df


def test_ljung_box_keeps_its_size_across_gaps():
    kept = np.random.default_rng(0).random((1000, 300)) > 0.4
    p_values = [tsa.ljung_box(np.where(keep, noise(300, seed), np.nan), 8).p_value for seed, keep in enumerate(kept)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_lag_without_pairs_is_no_degree_of_freedom():
    assert tsa.ljung_box(np.where(np.arange(200) % 2, noise(200), np.nan), 10).df == 5
