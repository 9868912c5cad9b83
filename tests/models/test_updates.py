"""An update loses no row without saying so."""

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from polars.testing import assert_frame_equal

from support.families import UNIVARIATE, each_example
from support.simulated import noise, seasonal

KEYS = {"y": "y", "time": "t"}
ROWS = pl.DataFrame({"t": range(60), "y": 50 + noise(60)})
MODELS = ROWS[:50].tsa.fit(tsa.ETS(), **KEYS)


def after(*batches, **options):
    models = MODELS
    for batch in batches:
        models = models.tsa.update(batch, **KEYS, **options)
    return models["model"][0]


def spoilt(rows):
    return rows.with_columns(y=pl.when(pl.col("t") == rows["t"][-1]).then(np.inf).otherwise("y"))


def test_corrected_rows_leave_no_trace_of_a_failure():
    assert after(spoilt(ROWS[50:55]))["status"] == "failed"
    assert after(spoilt(ROWS[50:55]), ROWS[50:]) == after(ROWS[50:])


def test_a_replay_of_old_rows_does_not_hide_a_failure():
    model = after(spoilt(ROWS[50:55]), ROWS[:50])
    assert (model["status"], "still missing" in model["message"]) == ("suspect", True)
    assert after(spoilt(ROWS[50:55]), ROWS[:50], ROWS[50:55])["status"] == "ok"


def test_rows_that_never_come_are_remembered():
    for later in ([ROWS[55:57]], [ROWS[:50], ROWS[55:57]], [ROWS[55:57], ROWS[55:57], ROWS[57:]]):
        model = after(spoilt(ROWS[50:55]), *later)
        assert (model["status"], "from 50 on, were never used" in model["message"]) == ("suspect", True)


def test_a_failed_model_still_scores_new_rows():
    def scores(models):
        rows = ROWS[50:].join(models.select("model"), how="cross")
        return rows.select(pl.col("y").tsa.out_of_sample("model", time="t"))

    assert_frame_equal(scores(MODELS.tsa.update(spoilt(ROWS[50:55]), **KEYS)), scores(MODELS))


def test_a_late_row_differs_from_a_replay():
    assert after(ROWS[51:55], ROWS[51:55], ROWS[:50])["status"] == "ok"
    model = after(ROWS[51:55], ROWS[50:55])
    assert (model["status"], "the value for 50 came after later rows" in model["message"]) == ("suspect", True)


def test_max_gap_refuses_a_mistyped_time():
    typo = ROWS[50:51].with_columns(t=pl.lit(5000, pl.Int64))
    assert after(typo)["status"] == after(typo, ROWS[50:])["status"] == "suspect"
    refused = after(typo, max_gap=10)
    assert (refused["status"], refused["last_time"], "max_gap=10" in refused["message"]) == ("failed", 49, True)
    assert after(typo, ROWS[50:], max_gap=10) | {"state": None} == after(ROWS[50:]) | {"state": None}
    assert after(ROWS[59:], max_gap=10)["status"] == "ok"
    with pytest.raises(tsa.DataError, match="max_gap=9"):
        tsa.Fit.from_value(MODELS["model"]).update([50.0], time=[59], max_gap=9)


def test_the_function_and_the_expression_take_max_gap_too(engine):
    with pytest.raises(tsa.DataError, match="10 periods after the row before it, above max_gap=9"):
        tsa.update(tsa.Fit.from_value(MODELS["model"]), [50.0], time=[59], max_gap=9)
    lists = MODELS.lazy().select("model", y=[50.0], t=[59])
    for max_gap, status in [(9, "failed"), (10, "ok")]:
        updated = lists.select(pl.col("model").tsa.update("y", time="t", max_gap=max_gap)).collect(engine=engine)
        assert updated["model"][0]["status"] == status


@each_example(UNIVARIATE)
@pytest.mark.parametrize("in_fit", [False, True])
def test_values_replace_placeholders(example, in_fit):
    sample, t = example.sample(160), np.arange(160)
    blank = sample.with_y(np.where(t < 150, sample.y, np.nan))
    fit = tsa.fit(spec=example.spec, **sample[:150].arguments, time=t[:150])
    if in_fit:
        waiting = tsa.fit(spec=example.spec, **blank[:155].arguments, time=t[:155])
    else:
        waiting = fit.update(**blank[150:155].arguments, time=t[150:155])
    found, expected = (model.update(**sample[150:].arguments, time=t[150:]) for model in (waiting, fit))
    assert (found.nobs, found.status) == (expected.nobs, expected.status)
    assert_frame_equal(
        found.forecast(1, paths=200).select("time", "mean"), expected.forecast(1, paths=200).select("time", "mean")
    )


def test_placeholders_can_be_filled_one_at_a_time():
    blank = ROWS[50:55].with_columns(y=pl.lit(None, pl.Float64))
    partly = after(blank, ROWS[50:51])
    assert (partly["nobs"], partly["last_time"]) == (51, 54)
    found, expected = after(blank, *(ROWS[t : t + 1] for t in range(50, 55))), after(ROWS[50:55])
    assert (found["status"], found["nobs"], found["loglik"]) == ("ok", 55, pytest.approx(expected["loglik"]))


@pytest.mark.parametrize(
    "spec", [tsa.AutoETS(12, error="multiplicative"), tsa.AutoARIMA(12, box_cox=0), tsa.Theta(12)], ids=repr
)
@pytest.mark.parametrize("value", [0.0, -5.0])
def test_an_automatic_model_carries_on_past_a_value_that_is_not_positive(spec, value):
    y = seasonal(132, season=0.3)
    fit, later = tsa.fit(y[:120], spec), y[120:].copy()
    later[3] = value
    updated = fit.update(later)
    assert (updated.status, updated.nobs) == ("ok", 132)
    assert "1 zero or negative value" in updated.message
    assert updated.forecast(12)["mean"].to_numpy() == pytest.approx(fit.update(y[120:]).forecast(12)["mean"], rel=0.1)
    scores = fit.out_of_sample(later)
    assert scores["residual"][3] == pytest.approx(value - scores["fitted"][3])


def test_an_explicit_model_refuses_a_zero():
    with pytest.raises(tsa.DataError, match="row 1"):
        tsa.fit(seasonal(60), tsa.ETS("multiplicative")).update([100.0, 0.0])
