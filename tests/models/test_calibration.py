"""Calibrated intervals against their rule, and by their coverage."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from support.families import UNIVARIATE, each_example
from support.simulated import noise


def width(scores, overlap, level):
    n, rank = len(scores), -(-level * (len(scores) + overlap) // 100)
    if n >= 19 * overlap and rank <= n:
        return np.sort(scores)[rank - 1]
    m, s = min(n, 1.5 * (n + overlap - 1) / overlap), np.mean(scores) * np.sqrt(np.pi / 2)
    by_t = (s ** (m / (2 + m)) if s < 1 else (2 + m * s) / (2 + m)) * stats.t.ppf(0.5 + level / 200, 2 + m)
    return max(by_t, *scores) if n >= 19 * overlap else by_t


@pytest.mark.parametrize("rows", [14, 90, 500])
@pytest.mark.parametrize("level", [80, 95, 99])
def test_widths_follow_the_rule_from_a_backtest(rows, level):
    y, spec, stride = noise(rows).cumsum(), tsa.ARIMA((1, 1, 0)), -(-(rows // 2) // 100)
    origins = range(rows - 1, rows - rows // 2 - 1, -stride)
    trials = tsa.backtest(y, spec, 6, window=origins[-1], stride=stride, refit_every=-(-len(origins) // 4))
    scores = ((trials["actual"] - trials["forecast"]) / trials["sigma"]).abs().clip(0, 10)
    widths = [
        width(scores.filter(trials["step"] == step).to_numpy(), -(-step // stride), level) for step in range(1, 7)
    ]
    forecast = tsa.fit(y, dataclasses.replace(spec, calibrate=6)).forecast(8, level=level)
    _, mean, sigma, lower, upper = forecast.to_numpy().T
    assert_allclose([mean - lower, upper - mean], [sigma * (widths + widths[-1:] * 2)] * 2, rtol=1e-6)


@each_example(UNIVARIATE)
def test_any_model_changes_only_its_bounds_and_keeps_them(example):
    sample, calibrated = example.sample(160), dataclasses.replace(example.spec, calibrate=3)
    past, later = sample[:150], sample[150:].arguments
    fit, plain = (tsa.fit(spec=spec, **past.arguments) for spec in (calibrated, example.spec))
    assert (fit.params, fit.status, fit.spec.calibrate) == (plain.params, plain.status, 3)
    stored = tsa.Fit.from_value(fit.to_series()).update(**later).forecast(3)
    expected = plain.update(**later).forecast(3)
    assert stored.select("mean", "sigma").equals(expected.select("mean", "sigma"))
    assert (stored["upper_95"] != expected["upper_95"]).all()
    scaled = tsa.fit(1e6 * past.y, calibrated, exog=past.exog)
    assert_allclose(scaled.forecast(3)["upper_95"] / 1e6, fit.forecast(3)["upper_95"], rtol=1e-4)


@pytest.mark.parametrize(
    ("rows", "draw", "spec", "own"),
    [
        (400, lambda random, size: random.uniform(size=size), tsa.Naive("mean"), (0.99, 1)),
        (400, lambda random, size: random.standard_t(3, size).cumsum(1), tsa.Naive(), (0.93, 0.97)),
        (400, lambda random, size: random.normal(size=size) * 1.01 ** np.arange(size[1]), tsa.Naive("mean"), (0, 0.6)),
        (16, lambda random, size: random.normal(size=size).cumsum(1), tsa.Naive("drift"), (0, 0.91)),
    ],
    ids=["light tails", "heavy tails", "growing variance", "short"],
)
def test_they_cover_where_the_models_own_need_not(rows, draw, spec, own):
    values = draw(np.random.default_rng(0), (2000, rows + 3))
    history = pl.DataFrame({"id": np.repeat(range(2000), rows), "y": values[:, :rows].ravel()})
    covered = []
    for each in [spec, dataclasses.replace(spec, calibrate=3)]:
        forecasts = history.tsa.forecast(each, y="y", by="id", horizon=3)
        covered.append(tsa.coverage(values[:, rows:].ravel(), forecasts["lower_95"], forecasts["upper_95"]))
    assert own[0] <= covered[0] <= own[1]
    assert 0.93 < covered[1] < 0.98


def test_an_input_with_a_model_is_calibrated_both_as_given_and_as_forecast():
    random, rows, count = np.random.default_rng(0), 200, 400
    z = 0.5 * random.normal(size=(count, rows + 3)).cumsum(1)
    y = 2 * z + random.normal(size=z.shape)
    panel = pl.DataFrame({"id": np.repeat(range(count), rows + 3), "y": y.ravel(), "z": z.ravel()})
    is_past = pl.int_range(pl.len()).over("id") < rows
    # The input's model has too much doubt, while that of the noise is right.
    spec = tsa.TransferFunction({"z": tsa.Input(model=tsa.ARIMA((0, 1, 0), fixed={"sigma2": 9}))}, calibrate=3)
    models, later = panel.filter(is_past).tsa.fit(spec, y="y", by="id", exog="z"), panel.filter(~is_past)
    for future in [None, later]:
        forecasts = models.tsa.forecast(horizon=3, future=future)
        assert 0.93 < tsa.coverage(later["y"], forecasts["lower_95"], forecasts["upper_95"]) < 0.98


@pytest.mark.parametrize("spec", [tsa.NNAR(calibrate=3), tsa.ETS(calibrate=3)], ids=["nnar", "ets"])
def test_a_quiet_start_does_not_blow_them_up(spec):
    for quiet in (0, 1e-9):
        forecast = tsa.fit(5 + noise(60) * np.repeat([quiet, 1], 30), spec).forecast(3)
        assert (forecast["upper_95"] - forecast["mean"]).is_between(2, 15).all()


def test_with_no_backtest_error_the_intervals_are_the_models_own():
    y, spec = noise(6), tsa.ETS(trend="additive")
    fit = tsa.fit(y, dataclasses.replace(spec, calibrate=2))
    assert (fit.status, "too few backtest errors" in fit.message) == ("fallback", True)
    assert fit.forecast(2).equals(tsa.fit(y, spec).forecast(2))
