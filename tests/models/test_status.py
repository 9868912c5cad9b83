"""Each check makes a model suspect, says so through every door, and leaves ordinary series alone."""

import pickle
import warnings
from datetime import date, timedelta

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest

from support.awkward import awkward
from support.families import EXAMPLES, each_example
from support.simulated import garch, months, noise

MEAN = tsa.ARIMA((0, 0, 0))
EXPLOSIVE = 1.2 ** np.arange(40)[:, None] * (1 + 0.01 * np.column_stack([noise(40), noise(40, 1)]))
WILD = np.exp(3 * noise(40))
WILD_SPEC = tsa.ARIMA((0, 1, 0), box_cox=0, bias_adjust=True)
COLLAPSING = tsa.GARCH(fixed={"mean": 0, "omega": 1e-8, "alpha1": 1e-6, "beta1": 0.5})
CAUSES = {
    "times the largest value": lambda: tsa.fit(WILD, WILD_SPEC),
    "explosive": lambda: tsa.fit(EXPLOSIVE, tsa.VAR(1)),
    "collapsed": lambda: tsa.fit(noise(200), COLLAPSING),
    "give every=": lambda: tsa.fit(noise(20), MEAN, time=[*range(15), 100, 200, 300, 400, 500]),
    "far above": lambda: tsa.fit(noise(200), MEAN).update(3 + noise(50)),
    "far below": lambda: tsa.fit(noise(200), MEAN).update(noise(50) - 3),
    "far larger than sigma": lambda: tsa.fit(noise(200), MEAN).update(np.tile([5.0, -5.0], 25)),
    "sigma is zero": lambda: tsa.fit([7.0] * 30, tsa.AutoETS()).update([8.0]),
    "longer gap": lambda: tsa.fit(noise(50), MEAN, time=range(50)).update([0.0], time=[500]),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_check_warns_and_its_finding_is_stored(cause):
    with pytest.warns(tsa.DataWarning, match=cause) as caught:
        fit = CAUSES[cause]()
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for copy in (fit, pickle.loads(pickle.dumps(fit)), tsa.Fit.from_value({"state": fit.state})):
            assert (copy.status, cause in copy.message) == ("suspect", True)


def test_a_model_that_catches_up_is_ok_again():
    with pytest.warns(tsa.DataWarning):
        fit = tsa.fit(noise(200), MEAN).update(3 + noise(50))
    later = fit.update(noise(50, 1))
    assert (later.status, later.message) == ("ok", None)


def test_one_outlier_does_not_leave_a_model_behind():
    assert tsa.fit(noise(200), MEAN).update([500.0]).status == "ok"


@each_example(EXAMPLES)
def test_an_ordinary_series_is_not_suspect(example):
    sample, t = example.sample(200), months(200)
    fit = tsa.fit(spec=example.spec, **sample[:160].arguments, time=t[:160])
    assert "suspect" not in (fit.status, fit.update(**sample[160:].arguments, time=t[160:]).status)


def test_random_walks_are_not_explosive():
    walks = pl.DataFrame(np.random.default_rng(0).normal(size=(6000, 2)), ["a", "b"]).with_columns(
        id=pl.int_range(6000) // 60
    )
    models = walks.with_columns(pl.col("a", "b").cum_sum().over("id")).tsa.fit(tsa.VAR(1), y=["a", "b"], by="id")
    assert set(models["model"].struct["status"]) == {"ok"}


def test_strict_passes_a_suspect_model_and_message_explains_it(engine):
    rows = pl.LazyFrame({"y": WILD})
    table = rows.tsa.forecast(WILD_SPEC, y="y", horizon=2, strict=True, message=True).collect(engine=engine)
    assert table.columns[-2:] == ["status", "message"]
    assert table["status"].to_list() == ["suspect"] * 2
    assert table["message"].str.contains("largest value").all()
    models = rows.tsa.fit(WILD_SPEC, y="y")
    assert models.tsa.simulate(horizon=2, message=True).collect(engine=engine)["message"].equals(table["message"])
    assert "message" not in models.tsa.forecast(horizon=2).collect_schema()


def test_a_failed_update_keeps_the_times_of_its_forecast():
    days = [date(2024, 1, 1) + timedelta(day) for day in range(31)]
    rows = pl.DataFrame({"day": days, "y": [*noise(30), np.inf]})
    models = rows[:30].tsa.fit(MEAN, y="y", time="day").tsa.update(rows[30:], y="y", time="day")
    day, mean, status, message = models.tsa.forecast(horizon=1, message=True)["day", "mean", "status", "message"].row(0)
    assert (day, mean, status, "infinite" in message) == (days[30], None, "failed", True)


def test_an_automatic_model_gives_up_a_transform_that_runs_away():
    fit = tsa.fit(np.exp(3 * noise(40).cumsum()), tsa.AutoARIMA(d=1, box_cox=0, bias_adjust=True))
    assert (fit.status, fit.spec.box_cox) == ("fallback", None)
    assert "run away" in fit.message


def test_auto_ets_passes_over_candidates_that_run_away():
    rejected = 0
    for y in (awkward(seed)[:, 0] for seed in range(0, 300, 3)):
        if np.isfinite(y).all() and np.ptp(y) > 0:
            table = tsa.candidates(y, tsa.AutoETS(4))
            rejected += table["message"].str.contains("run away").any()
            assert tsa.fit(y, tsa.AutoETS(4)).forecast(12)["mean"].abs().max() <= 8 * y.max()
    assert rejected > 0


def test_garch_notices_missed_weeks_but_not_a_weekend():
    days = pl.date_range(date(2020, 1, 1), date(2022, 1, 1), eager=True)
    days, y = days.filter(days.dt.weekday() < 6), garch(450)
    fit = tsa.fit(y[:400], tsa.GARCH(), time=days[:400])
    assert fit.update(y[400:], time=days[400:450]).status == "ok"
    with pytest.warns(tsa.DataWarning, match="longer gap"):
        fit.update(y[421:422], time=days[421:422])
