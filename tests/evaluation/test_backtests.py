"""Backtests against a plain loop of fits, and the choice of a model by one."""

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from support.families import UNIVARIATE, each_example
from support.simulated import arma, months, noise, seasonal

Y, SERIES = pl.col("y"), seasonal(70)
NAMED = {"walk": tsa.Naive(), "season": tsa.Naive("seasonal", 4), "level": tsa.Naive("mean")}
FIELDS = ["origin", "target", "step", "actual", "forecast", "sigma", "lower_95", "upper_95"]


def loop(y, spec, horizon, origins, window=None, refit_every=1, x=None, *, knows_future=True):
    """`origins` are the numbers of rows seen."""
    rows = []
    for i, seen in enumerate(origins):
        if i % refit_every == 0:
            past = slice(seen - window if window else 0, seen)
            fit = tsa.fit(y[past], spec, exog=(x is not None and {"x": x[past]}) or None)
        else:
            fit = fit.update(y[origins[i - 1] : seen], exog=(x is not None and {"x": x[origins[i - 1] : seen]}) or None)
        steps = min(horizon, len(y) - seen)
        forecast = fit.forecast(steps, future={"x": x[seen : seen + steps]} if knows_future and x is not None else None)
        rows += [(seen - 1, seen - 1 + step, step, y[seen - 1 + step], *rest) for step, *rest in forecast.rows()]
    return np.array(rows)


@each_example(UNIVARIATE)
def test_every_model_equals_a_loop_and_ignores_later_rows(example):
    sample, spec = example.sample(150), example.spec
    y, options = sample.y, {"origins": 5, "stride": 7, "refit_every": 2, "exog": sample.exog}
    table = tsa.backtest(y, spec, 3, **options)
    expected = loop(y, spec, 3, range(119, 148, 7), refit_every=2, x=sample.columns.get("x"), knows_future=False)
    assert_allclose(table.select(FIELDS), expected, rtol=1e-10)
    changed = tsa.backtest(np.r_[y[:133], 3 * y[133:]], spec, 3, **options)
    assert changed.drop("actual")[:9].equals(table.drop("actual")[:9])
    assert not changed["forecast"][9:].equals(table["forecast"][9:]) or not changed["sigma"].equals(table["sigma"])


@pytest.mark.parametrize(
    ("options", "origins"),
    [
        ({}, range(57, 67)),
        ({"window": 50, "stride": 3}, range(50, 70, 3)),
        ({"window": 30, "growing": False, "refit_every": 4}, range(30, 70)),
        ({"window": 60, "origins": 99, "stride": 2, "growing": False}, range(60, 67, 2)),
    ],
    ids=str,
)
def test_windows_and_strides(options, origins):
    spec, x = tsa.ARIMA((1, 1, 0)), noise(70, 3)
    window = None if options.get("growing", True) else options["window"]
    expected = loop(SERIES + x, spec, 4, origins, window, options.get("refit_every", 1), x)
    assert_allclose(tsa.backtest(SERIES + x, spec, 4, exog={"x": x}, **options).select(FIELDS), expected, rtol=1e-10)


def test_one_fit_serves_many_origins():
    y, spec = arma(400, [0.5]), tsa.ETS()
    table = tsa.backtest(y, spec, 2, window=100, refit_every=170)
    assert_allclose(table.select(FIELDS), loop(y, spec, 2, range(100, 400), refit_every=170), rtol=1e-10)


def test_the_interfaces_agree(context):
    t, order = months(70), np.random.default_rng(0).permutation(70)
    options = {"horizon": 3, "origins": 4, "stride": 2}
    expected, best = tsa.backtest(SERIES, NAMED, **options, time=t), tsa.fit_best(SERIES, NAMED, **options, time=t)
    assert expected.columns == ["model", *FIELDS, "status", "message"]
    assert expected.row(-1)[:5] == ("level", t[66], t[69], 3, SERIES[69])
    columns = {"y": SERIES[order], "t": t[order]}
    assert context.value(Y.tsa.backtest(NAMED, **options, time="t"), **columns) == expected.to_dicts()
    assert context.value(Y.tsa.fit_best(NAMED, **options, time="t"), **columns) == best.to_series()[0]
    rows, keys = pl.LazyFrame({"shop": "a", **columns}), {"y": "y", "time": "t", "by": "shop"}
    table = rows.tsa.backtest(NAMED, **keys, **options).collect(engine=context.engine)
    assert_frame_equal(table, expected.select(pl.lit("a").alias("shop"), pl.all()), check_exact=True)
    models = rows.tsa.fit_best(NAMED, **keys, **options).collect(engine=context.engine)
    assert models.schema == rows.tsa.fit(NAMED["walk"], **keys).collect_schema()
    assert models["model"].equals(best.to_series())


def test_absent_periods_keep_their_place():
    t, kept = months(70), np.delete(np.arange(70), [20, 66])
    absent = tsa.backtest(SERIES[kept], NAMED, 3, time=t[kept])
    assert absent.equals(tsa.backtest(pl.Series(SERIES).scatter([20, 66], None), NAMED, 3, time=t))
    assert absent.filter(pl.col("actual").is_null())["target"].unique().to_list() == [t[66]]


def test_bad_series_and_failed_origins_keep_their_rows(engine):
    series = {
        "good": SERIES,
        "late": SERIES[:9],
        "one row": [1.0],
        "infinite": [*SERIES, np.inf],
        "empty": [np.nan] * 9,
    }
    rows = pl.concat(pl.LazyFrame({"id": key, "y": y}) for key, y in series.items())
    table = rows.tsa.backtest(tsa.ETS(trend="additive"), y="y", by="id", horizon=1, origins=8).collect(engine=engine)
    statuses = dict(table.group_by("id").agg(pl.col("status").unique().sort()).iter_rows())
    assert statuses == {key: ["failed"] for key in series} | {"good": ["ok"], "late": ["failed", "ok"]}
    failed = table.filter(status="failed")
    assert (failed["forecast"].null_count(), failed["message"].null_count()) == (len(failed), 0)
    with pytest.raises(pl.exceptions.ComputeError, match="one row"):
        rows.filter(id="one row").tsa.backtest(NAMED, y="y", by="id", horizon=1, strict=True).collect(engine=engine)
    with pytest.raises(tsa.DataError, match="too short"):
        tsa.backtest([1], NAMED, 1)
    assert rows.clear().tsa.backtest(NAMED, y="y", by="id", horizon=1).collect(engine=engine).schema == table.schema


@pytest.mark.parametrize("score", ["mae", "rmse", "mape", "smape"])
def test_each_series_gets_the_spec_with_the_least_score(score):
    series = {"walk": 99 + noise(70).cumsum(), "season": SERIES, "level": 99 + noise(70, 1)}
    rows = pl.concat(pl.DataFrame({"id": key, "y": y}) for key, y in series.items())
    options = {"y": "y", "by": "id", "horizon": 2, "origins": 40}
    scores = rows.tsa.backtest(NAMED, **options).group_by("id", "model")
    best = scores.agg(getattr(pl.col("actual").tsa, score)("forecast")).sort("actual").unique("id", keep="first")
    assert best["id"].equals(best["model"])
    for key, model in rows.tsa.fit_best(NAMED, **options, score=score).iter_rows():
        assert tsa.Fit.from_value(model).params == tsa.fit(series[key], NAMED[key]).params
        assert model["message"].startswith(f"chose {key}, with a backtest {score} of")


def test_specs_are_scored_on_the_targets_that_they_share():
    y, specs = 10 * np.arange(14) + noise(14), [tsa.Naive(), tsa.Smoothing("holt"), tsa.ARIMA((6, 1, 0))]
    table = tsa.backtest(y, specs[:2], 3)
    shared = table.filter(pl.col("forecast").is_not_null().all().over("origin"), model="Smoothing(Holt)")
    assert 0 < len(shared) < 30
    message = tsa.fit_best(y, specs, 3).message
    score = tsa.mae(shared["actual"], shared["forecast"])
    assert message.startswith(f"chose Smoothing(Holt), with a backtest mae of {score:.4f}; passed over ARIMA(6,1,0): ")
    assert "is 0" in tsa.fit_best(np.r_[y, 0, 1], specs, 1, score="mape").message


def test_a_missing_regressor_cuts_a_forecast_short_and_says_so():
    table = tsa.backtest(SERIES, tsa.ARIMA((1, 0, 0)), 3, origins=1, exog={"x": [*noise(68), None, 1]})
    assert table["forecast"].is_null().to_list() == [False, True, True]
    assert table["message"][0] == "no forecast from step 2, which lacks a regressor"


def test_a_series_too_short_to_test_gets_the_first_spec_that_fits():
    fit = tsa.fit_best([3, 5, 4], [tsa.ARIMA((3, 0, 0)), tsa.Naive()], 6)
    assert (fit.model, fit.status) == ("Naive(last)", "fallback")
    assert "ARIMA(3,0,0)" in fit.message


@pytest.mark.parametrize("plan", [{"window": 200, "stride": 7}, {"origins": 30, "stride": 3}])
def test_specs_that_treat_holidays_differently_share_their_origins(plan):
    times = np.delete(np.busday_offset("2021-01-04", np.arange(320)), np.arange(10, 320, 23))
    y = np.random.default_rng(0).normal(size=len(times))
    specs, options = {"rows": tsa.GARCH(), "days": tsa.Naive()}, {"refit_every": 50, **plan}
    table = tsa.backtest(y[::-1], specs, 3, time=times[::-1], **options).filter(step=1)
    alone = tsa.backtest(y, tsa.GARCH(), 3, time=times, **options).filter(step=1)["origin"]
    assert table["origin"].to_list() == alone.to_list() * 2
    assert table.filter(model="days")["forecast"].to_numpy() == pytest.approx(y[np.isin(times, alone.to_numpy())])


def test_one_spec_object_can_stand_in_several_places():
    y, spec = np.random.default_rng(0).normal(10, 1, 40), tsa.AutoETS()
    shared = {"a": spec, "b": spec, "c": tsa.Combination([spec, tsa.Theta()])}
    separate = {"a": tsa.AutoETS(), "b": tsa.AutoETS(), "c": tsa.Combination([tsa.AutoETS(), tsa.Theta()])}
    expected = tsa.backtest(y, separate, 1, origins=2)
    assert tsa.backtest(y, shared, 1, origins=2).equals(expected)
    assert pl.DataFrame({"y": y}).tsa.backtest(shared, y="y", horizon=1, origins=2).equals(expected)
