"""Intervals keep their word on short series, after gaps, and where errors are skewed."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from support.simulated import arma, noise, seasonal


def long_table(series):
    count, rows = series.shape
    table = pl.DataFrame({"id": np.repeat(np.arange(count), rows), "y": series.ravel()})
    return table.fill_nan(None)


def coverage(series, spec, steps=1):
    """The share of the series' last values that lie within the 95% interval from `steps` rows earlier."""
    table = long_table(series[:, :-steps]).tsa.forecast(spec, y="y", by="id", horizon=steps).filter(step=steps)
    return np.mean((table["lower_95"].to_numpy() <= series[:, -1]) & (series[:, -1] <= table["upper_95"].to_numpy()))


@pytest.mark.parametrize(("spec", "estimated"), [(tsa.ARIMA((2, 0, 0)), 3), (tsa.ETS(trend="additive"), 4)])
def test_small_sample_widens_only_forecasts_and_paths(spec, estimated):
    y = arma(30, ar=[0.5])
    plain, wide = (tsa.fit(y, dataclasses.replace(spec, small_sample=option)) for option in (False, True))
    factor = np.sqrt((30 + estimated) / (30 - estimated))
    assert (wide.params, wide.aicc, wide.spec.small_sample) == (plain.params, plain.aicc, True)
    mean = plain.forecast(3)["mean"]
    assert wide.forecast(3)["mean"].equals(mean)
    assert_allclose(wide.forecast(3)["sigma"], factor * plain.forecast(3)["sigma"])
    assert_allclose(wide.forecast(3)["upper_95"] - mean, factor * (plain.forecast(3)["upper_95"] - mean))
    assert_allclose(wide.simulate(3)["value"] - mean, factor * (plain.simulate(3)["value"] - mean))
    assert_allclose(wide.update([0.0]).forecast(1)["sigma"], factor * plain.update([0.0]).forecast(1)["sigma"])


def test_small_sample_brings_the_coverage_of_a_short_seasonal_series_near_its_level():
    series = 100 + 10 * np.sin(np.arange(37) * np.pi / 6) + 2 * np.random.default_rng(3).normal(size=(600, 37))
    assert coverage(series, tsa.AutoETS(12, small_sample=False)) < 0.88
    assert 0.92 < coverage(series, tsa.AutoETS(12)) < 0.97


@pytest.mark.parametrize("rows_since", [1, 2, 4])
@pytest.mark.parametrize("beta", [None, 0.05])
def test_ets_intervals_cover_after_a_long_gap(rows_since, beta):
    errors = np.random.default_rng(0).normal(size=(4000, 41 + rows_since))
    trend = (beta or 0) * (errors.cumsum(axis=1) - errors)
    change = 0.3 * errors + trend
    series = change.cumsum(axis=1) - change + trend + errors
    series[:, 10:40] = np.nan
    fixed = {"alpha": 0.3, "initial_level": 0, "sigma2": 1} | ({"beta": beta, "initial_trend": 0} if beta else {})
    assert coverage(series, tsa.ETS(trend=beta and "additive", fixed=fixed)) == pytest.approx(0.95, abs=0.012)


def test_the_sigma_of_an_arma_garch_after_a_gap_is_that_of_the_exact_filter():
    y = arma(60, ar=[0.9])
    y[[20, 40, 41, 42]] = np.nan
    fixed = {"mean": 0, "ar1": 0.9}
    spec = tsa.GARCH(arma=(1, 0), presample=1, fixed=fixed | {"omega": 1, "alpha1": 0, "beta1": 0})
    exact = tsa.in_sample(y, tsa.ARIMA((1, 0, 0), fixed=fixed | {"sigma2": 1}))
    assert_allclose(tsa.in_sample(y, spec)["sigma"][1:], exact["sigma"][1:], rtol=1e-9)


@pytest.mark.parametrize("steps", [2, 6, 40])
def test_skewed_ets_bounds_are_those_of_the_paths(steps):
    fixed = {"alpha": 0.9, "initial_level": 100, "sigma2": 0.04}
    fit = tsa.fit(seasonal(30), tsa.ETS("multiplicative", fixed=fixed))
    errors = 0.2 * np.random.default_rng(0).normal(size=(100_000, steps))
    last = fit.forecast(steps, paths=50_000).row(-1, named=True)
    values = last["mean"] * (1 + 0.9 * errors[:, :-1]).prod(axis=1) * (1 + errors[:, -1])
    assert_allclose([last["lower_95"], last["upper_95"]], np.quantile(values, [0.025, 0.975]), atol=0.06 * values.std())


@pytest.mark.parametrize(("power", "sigma"), [(0.05, 3), (0.1, 8), (0.5, 4), (2, 3), (-0.5, 0.3), (-1, 0.4)])
def test_moments_under_an_extreme_power_match_an_integral(power, sigma):
    spec = tsa.ARIMA((0, 0, 0), box_cox=power, bias_adjust=True, fixed={"mean": 0, "sigma2": sigma**2})
    found = pl.DataFrame({"y": [1.0, 1.2, 0.8]}).tsa.forecast(spec, y="y", horizon=1)
    cap = min(4, 0.8 / (-power * sigma)) if power < 0 else 40

    def moment(order):
        def weighted(z):
            return max(1 + power * sigma * np.clip(z, -cap, cap), 0) ** (order / power) * stats.norm.pdf(z)

        return integrate.quad(weighted, -12, 16, points=[-1 / (power * sigma), -min(cap, 4), min(cap, 4)])[0]

    assert_allclose(found["mean", "sigma"].row(0), [moment(1), np.sqrt(moment(2) - moment(1) ** 2)], rtol=2e-3)


def test_calibration_narrows_the_intervals_of_a_model_that_is_too_unsure():
    series, walk = np.random.default_rng(0).normal(size=(500, 324)), tsa.ARIMA((0, 1, 0), calibrate=24)
    assert tsa.fit(series[0], walk).forecast(24)["upper_95"][-1] - series[0, -1] < 5  # The model's own is 13.6.
    assert coverage(series, walk, 24) >= 0.95


def test_calibration_looks_past_a_calm_spell():
    y = noise(4800) * np.where(np.arange(4800) < 4680, 1, 0.2)
    assert tsa.fit(y, tsa.ARIMA((0, 0, 0), calibrate=24)).forecast(1)["upper_95"][0] == pytest.approx(1.96, abs=0.4)
