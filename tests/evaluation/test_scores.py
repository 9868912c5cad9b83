"""Scores of forecasts, and the Diebold-Mariano test."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from scipy import stats
from statsmodels.tools import eval_measures
from statsmodels.tsa.stattools import diebold_mariano_test

from support.simulated import arma, noise

Y = 10 + 3 * noise(80)
F, G, HISTORY = Y + arma(80, [0.5], seed=1), Y + 1.3 * arma(80, [0.5], seed=2), noise(80, 3).cumsum()
E = Y - F
CASES = {
    "mae": (["f"], {}, eval_measures.meanabs(Y, F)),
    "rmse": (["f"], {}, eval_measures.rmse(Y, F)),
    "mape": (["f"], {}, 100 * np.mean(np.abs(E / Y))),
    "smape": (["f"], {}, 200 * np.mean(np.abs(E) / (np.abs(Y) + np.abs(F)))),
    "mase": (["f", "history"], {"period": 4}, np.abs(E).mean() / np.abs(HISTORY[4:] - HISTORY[:-4]).mean()),
    "pinball_loss": (["f"], {"quantile": 0.9}, np.maximum(0.9 * E, -0.1 * E).mean()),
    "coverage": (["f", "g"], {}, np.mean((F <= Y) & (Y <= G))),
}
COLUMNS = {"y": Y, "f": F, "g": G, "history": HISTORY}


@pytest.mark.parametrize("name", CASES)
def test_scores_in_both_interfaces(name, context):
    others, options, expected = CASES[name]
    found = getattr(tsa, name)(Y, *map(COLUMNS.get, others), **options)
    assert found == pytest.approx(expected, rel=1e-13)
    assert context.value(getattr(pl.col("y").tsa, name)(*others, **options), **COLUMNS) == found


@pytest.mark.parametrize("name", CASES)
def test_missing_rows_are_left_out_and_units_carry_over(name):
    others, options, expected = CASES[name]
    padded = {"y": [None, 1, *Y], "f": [1, np.nan, *F], "g": [1, 1, *G], "history": [None, *HISTORY]}
    assert getattr(tsa, name)(padded["y"], *map(padded.get, others), **options) == pytest.approx(expected)
    for factor in (1e-200, 1e200):
        found = getattr(tsa, name)(factor * Y, *(factor * COLUMNS[other] for other in others), **options)
        assert found / (factor if name in ("mae", "rmse", "pinball_loss") else 1) == pytest.approx(expected)


def test_scores_that_do_not_exist_say_why():
    for call, cause in [
        (lambda: tsa.mae([None, 2], [1, None]), "no row has both"),
        (lambda: tsa.rmse([1, 2], [1, np.inf]), "row 1 is infinite"),
        (lambda: tsa.mape([1, 0], [1, 2]), "row 1 is 0"),
        (lambda: tsa.mase([1], [2], [5, 5, 5]), "gives no scale"),
        (lambda: tsa.diebold_mariano(Y, F, F), "difference of the losses"),
    ]:
        with pytest.raises(tsa.DataError, match=cause):
            call()
    assert pl.DataFrame({"y": [1, 0]}).select(pl.col("y").tsa.mape(2)).item() is None


def test_mase_without_a_period_has_no_season():
    history = [1, 2, 5, 10]
    assert [tsa.mase([0], [6], history, period=period) for period in (None, 1, 2)] == [2, 2, 1]


def test_mase_takes_a_history_of_another_length(engine):
    scored = pl.LazyFrame({"id": [1, 1, 2], "y": [5, 6, 7], "f": [4, 9, 3]})
    histories = pl.LazyFrame({"id": [1, 2], "past": [[1, 2, 5], [0, 8, 0, 8]]})
    mase = pl.col("y").tsa.mase("f", pl.col("past").first().explode(empty_as_null=False))
    assert scored.join(histories, on="id").group_by("id").agg(mase).sort("id").collect(engine=engine).rows() == [
        (1, 1),
        (2, 0.5),
    ]


@pytest.mark.parametrize(("loss", "criterion"), [("squared", "mse"), ("absolute", "mad"), ("percentage", "mape")])
@pytest.mark.parametrize("correction", [False, True])
def test_diebold_mariano_equals_statsmodels(loss, criterion, correction):
    ours = tsa.diebold_mariano(Y, F, G, horizon=3, loss=loss, kernel="bartlett", max_lag=4, correction=correction)
    theirs = diebold_mariano_test(Y, F, G, horizon=3, criterion=criterion, lags=4, harvey_adj=correction)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue), rel=1e-9)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_one_step_ahead_it_is_the_paired_t_test(alternative, context):
    ours = tsa.diebold_mariano(Y, F, G, alternative=alternative)
    theirs = stats.ttest_rel(E**2, (Y - G) ** 2, alternative=alternative)
    assert dataclasses.astuple(ours) == pytest.approx((*theirs, np.mean(E**2 - (Y - G) ** 2), 80), rel=1e-9)
    found = context.value(pl.col("y").tsa.diebold_mariano("f", "g", alternative=alternative), **COLUMNS)
    assert found == dataclasses.asdict(ours)


def test_its_size_three_steps_ahead():
    errors = arma(2 * 1500 * 200, ma=[0.8, 0.5]).reshape(1500, 2, 200)
    p_values = np.array([tsa.diebold_mariano(np.zeros(200), *pair, horizon=3).p_value for pair in errors])
    assert np.mean(p_values < 0.05) == pytest.approx(0.05, abs=0.02)
