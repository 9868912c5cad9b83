"""pandas inputs are paired by position, with a warning where their indexes say otherwise."""

import warnings

import pandas as pd
import polars_tsa as tsa
import pytest

from support.simulated import noise

DAYS = pd.date_range("2024-01-01", periods=62)
Y, X = pd.Series(noise(60), DAYS[:60]), pd.Series(noise(60, 1), DAYS[:60], name="x")
MEAN = tsa.ARIMA((0, 0, 0))
CALLS = {
    "exog": lambda x: tsa.fit(Y, MEAN, exog=x.to_frame()).params,
    "update": lambda x: tsa.fit(Y, MEAN, exog=X).update(Y, exog={"x": x}).state,
    "variables": lambda x: tsa.fit({"y": Y, "x": x}, tsa.VAR(1)).params,
    "time": lambda x: tsa.fit(Y, MEAN, time=x.rank().astype(int)).params,
    "ccf": lambda x: tsa.ccf(x, Y, 2).rows(),
    "score": lambda x: tsa.mae(Y, x),
    "value at risk": lambda x: tsa.var_backtest(Y, x.abs()),
    "ema": lambda x: tsa.ema(Y, x, tau=1).tolist(),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_indexes_that_disagree_draw_a_warning(call):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        expected = call(X)
        assert call(X.reset_index(drop=True)) == expected
    for index in (DAYS[2:], DAYS[:60][::-1]):
        with pytest.warns(tsa.DataWarning, match="different pandas indexes") as caught:
            assert call(X.set_axis(index)) == expected
        assert caught[0].filename == __file__


def test_a_future_whose_index_holds_the_past_draws_a_warning():
    fit = tsa.fit(Y[:50], MEAN, time=DAYS[:50], exog=X[:50])
    with pytest.warns(tsa.DataWarning, match="index reaches back"):
        assert fit.forecast(2, future=X).equals(fit.forecast(2, future={"x": X.to_numpy()}))


@pytest.mark.parametrize("form", [pd.array, pd.Index])
def test_a_pandas_array_or_index_is_one_regressor(form):
    x = X.to_numpy()
    assert tsa.fit(Y, MEAN, exog=form(x)).params == tsa.fit(Y, MEAN, exog=x).params
