"""The naive benchmark methods."""

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose

from support.simulated import seasonal

SERIES = seasonal(60)


def test_the_benchmark_methods():
    y, steps, changes = SERIES, np.arange(1, 10), np.diff(SERIES)
    expected = {
        tsa.Naive(): (y[-1], steps * np.mean(changes**2)),
        tsa.Naive("seasonal", 4): (np.resize(y[-4:], 9), np.ceil(steps / 4) * np.mean((y[4:] - y[:-4]) ** 2)),
        tsa.Naive("drift"): (y[-1] + steps * changes.mean(), steps * changes.var()),
        tsa.Naive("mean"): (y.mean(), y.var()),
    }
    for spec, (mean, variance) in expected.items():
        forecast = tsa.fit(y, spec).forecast(9)
        assert_allclose(forecast["mean"], mean, rtol=1e-12)
        assert_allclose(forecast["sigma"] ** 2, variance, rtol=1e-10)


@pytest.mark.parametrize(
    ("spec", "y", "mean"), [(tsa.Naive(), [4], 4), (tsa.Naive(), [4, 6], 6), (tsa.Naive("seasonal", 3), [4, 6, 5], 4)]
)
def test_a_benchmark_method_forecasts_a_new_series(spec, y, mean):
    fit = tsa.Fit.from_value(tsa.fit(y, spec).to_series())
    assert (fit.status, fit.loglik, fit.forecast(1).row(0)) == ("fallback", None, (1, mean, None, None, None))
    assert fit.update([9, 9, 9]).forecast(1).row(0)[1:3] == (9, None)


@pytest.mark.parametrize("y", [[3.5], [None, 3.5, None]])
def test_the_mean_of_one_value_is_that_value(y):
    fit = tsa.fit(y, tsa.Naive("mean"))
    assert (fit.status, fit.params["mean"], fit.spec) == ("fallback", 3.5, tsa.Naive("mean"))
    assert fit.forecast(1).row(0) == (1, 3.5, None, None, None)
    assert tsa.fit(y, tsa.Naive("mean", fixed={"sigma2": 4})).forecast(1).row(0)[1:3] == (3.5, 2)


def test_a_benchmark_method_reaches_past_a_gap():
    y = [1, 9, 2, 8, None, 7]
    assert tsa.fit(y, tsa.Naive("seasonal", 2)).forecast(2)["mean"].to_list() == [2, 7]
    assert tsa.fit(y[:5], tsa.Naive()).forecast(1)["mean"].to_list() == [8]
