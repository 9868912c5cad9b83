"""Sample paths, bootstrap intervals, and the coverage of every kind of interval."""

import dataclasses
import pickle

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from support.simulated import arma, garch, noise


def paths_of(model, horizon, paths, **options):
    return tsa.simulate(model, horizon, paths, **options)["value"].to_numpy().reshape(paths, horizon)


def test_paths_from_given_parameters_start_in_the_stationary_distribution():
    process = tsa.ArmaProcess([0.8], [0.5], sar=[0.4], period=3, sigma2=2)
    paths = paths_of(process, 8, 100_000)
    acovf = tsa.arma_acovf(process, 7)
    assert_allclose(np.cov(paths.T), acovf[np.abs(np.subtract.outer(range(8), range(8)))], atol=0.02 * acovf[0])
    assert stats.kstest(paths[:, 0], stats.norm(0, np.sqrt(acovf[0])).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "spec",
    [
        tsa.ARIMA((1, 1, 1), (0, 1, 1), 4, fixed={"ar1": 0.6, "ma1": 0.3, "sma1": -0.5, "sigma2": 4}),
        tsa.ARIMA((0, 1, 0), constant=True, fixed={"drift": 0.5, "x": -3, "sigma2": 0.25}),
        tsa.ARIMA((1, 0, 0), box_cox=0, fixed={"ar1": 0.5, "mean": 2, "sigma2": 0.1}),
        tsa.GARCH(
            kind="gjr", dist="t", fixed={"mean": 1, "omega": 0.1, "alpha1": 0.1, "gamma1": 0.1, "beta1": 0.7, "nu": 8}
        ),
    ],
    ids=["seasonal", "regressor", "logarithm", "gjr-t"],
)
def test_a_fit_recovers_the_parameters_of_a_long_path(spec):
    exog = {"x": noise(30_000)} if "x" in spec.fixed else None
    fit = tsa.fit(paths_of(spec, 30_000, 1, future=exog)[0], dataclasses.replace(spec, fixed=None), exog=exog)
    assert all(abs(fit.params[name] - value) < 3.5 * fit.std_errors[name] for name, value in spec.fixed.items())


def test_paths_carry_what_gaps_leave_unknown():
    y = np.r_[arma(60, [0.5], [0.7]).cumsum(), np.nan, np.nan]
    fit = tsa.fit(np.where(np.arange(62) == 58, np.nan, y), tsa.ARIMA((1, 1, 1)))
    assert_allclose(paths_of(fit, 5, 100_000).std(0), fit.forecast(5)["sigma"], rtol=0.01)
    unseen = tsa.fit(np.resize([1, 2, np.nan, 4], 40) + noise(40), tsa.ARIMA((0, 0, 0), (0, 1, 0), 4))
    assert np.isnan(paths_of(unseen, 8, 3)).tolist() == [[False, False, True, False] * 2] * 3


def test_series_have_independent_paths_whatever_else_is_in_the_query(engine):
    # These are the same counts in different orders, so their models have the same parameters and forecasts.
    counts = [np.random.default_rng(i).permutation([0, 2] * 12) for i in range(400)]
    rows = pl.LazyFrame({"id": np.repeat(range(400), 24), "y": np.concatenate(counts)})
    models = rows.tsa.fit(tsa.ARIMA((0, 0, 0)), y="y", by="id")
    table = models.tsa.simulate(horizon=1, paths=1000, seed=3).collect(engine=engine)
    assert table.group_by("path").agg(pl.col("value").sum())["value"].std() == pytest.approx(20, rel=0.1)
    alone = models.filter(id=7).tsa.simulate(horizon=1, paths=1000, seed=3).collect(engine=engine)
    assert alone.equals(table.filter(id=7))


def test_a_failed_model_keeps_its_rows():
    models = pl.DataFrame({"y": [1.0]}).tsa.fit(tsa.ARIMA((1, 0, 0)), y="y")
    assert models.tsa.simulate(horizon=2, paths=2).rows() == [(p, s, None, "failed") for p in (1, 2) for s in (1, 2)]


def skewed(n, seed):
    return np.random.default_rng(seed).exponential(size=n) - 1


def test_bootstrap_intervals_follow_the_residuals():
    y, spec = signal.lfilter([1], [1, -0.6], skewed(5000, 0)), tsa.ARIMA((1, 0, 0), bootstrap=True)
    fit, normal = tsa.fit(y, spec), tsa.fit(y, dataclasses.replace(spec, bootstrap=False))
    forecast = fit.forecast(3, level=[50, 95], paths=200_000)
    assert forecast["mean", "sigma"].equals(normal.forecast(3)["mean", "sigma"])
    bounds = np.array(forecast.drop("step", "mean", "sigma").row(0)) - forecast["mean"][0]
    assert_allclose(
        bounds, np.quantile(tsa.residuals(y, fit, kind="innovation"), [0.25, 0.75, 0.025, 0.975]), atol=0.04
    )
    assert stats.skew(paths_of(fit, 1, 50_000)[:, 0]) == pytest.approx(2, abs=0.3)


def test_bootstrap_intervals_are_seeded_and_survive_storage_and_updates():
    y = garch(300)
    fit = tsa.fit(y, tsa.GARCH(bootstrap=True))
    assert fit.forecast(3, seed=1).equals(pickle.loads(pickle.dumps(fit)).forecast(3, seed=1))
    assert not fit.forecast(3, seed=1).equals(fit.forecast(3, seed=2))
    assert (fit.update([9.0]).spec.bootstrap, len(fit.update(y).state)) == (True, len(fit.state))
    with pytest.raises(tsa.DataError, match="paths times horizon"):
        fit.forecast(100_000)


def test_too_few_residuals_are_not_resampled():
    fit, normal = (tsa.fit([1, 2, 4], tsa.ARIMA((0, 1, 0), bootstrap=flag)) for flag in (True, False))
    assert (fit.status, "too few different residuals" in fit.message) == ("fallback", True)
    assert fit.forecast(2).equals(normal.forecast(2))


def coverage(spec, simulate, exog=None, count=1500, rows=500, horizon=6):
    """The share of future values below and above the 95% interval, at each step."""
    x, n = noise(count * (rows + horizon), count), rows + horizon
    y = np.concatenate([simulate(n, i) for i in range(count)]) + (2 * x if exog else 0)
    series = pl.DataFrame({"id": np.arange(len(y)) // n, "t": np.arange(len(y)) % n, "x": x, "y": y})
    options = {"exog": exog, "future": series} if exog else {}
    table = series.filter(pl.col("t") < rows).tsa.forecast(spec, y="y", time="t", by="id", horizon=horizon, **options)
    table = table.join(series, on=["id", "t"]).group_by("step")
    return table.agg(below=(pl.col("y") < pl.col("lower_95")).mean(), above=(pl.col("y") > pl.col("upper_95")).mean())


@pytest.mark.parametrize(
    ("spec", "simulate", "exog"),
    [
        (tsa.AutoARIMA(), lambda n, seed: (0.2 + arma(n, [0.5], [0.3], seed)).cumsum(), None),
        (tsa.ARIMA((1, 0, 1)), lambda n, seed: arma(n, [0.7], [0.3], seed), "x"),
        (tsa.ARIMA((1, 0, 0), box_cox=0), lambda n, seed: np.exp(arma(n, [0.7], seed=seed)), None),
        (tsa.ARIMA((1, 0, 0), box_cox="auto"), lambda n, seed: np.exp(arma(n, [0.9], seed=seed) / 4), None),
        (tsa.ARIMA((1, 0, 1), method="conditional_ls"), lambda n, seed: arma(n, [0.7], [0.3], seed), None),
        (tsa.ARIMA((1, 1, 0), bootstrap=True), lambda n, seed: arma(n, [0.5], seed=seed).cumsum(), None),
    ],
    ids=["auto", "regressor", "logarithm", "automatic lambda", "least squares", "bootstrap"],
)
def test_intervals_cover(spec, simulate, exog):
    table = coverage(spec, simulate, exog)
    assert (1 - table["below"] - table["above"]).is_between(0.93, 0.97).all(), table


def test_only_bootstrap_intervals_balance_their_tails_under_skewed_shocks():
    def simulate(n, seed):
        return signal.lfilter([1], [1, -0.5], skewed(n, seed))

    normal, bootstrap = (coverage(tsa.ARIMA((1, 0, 0), bootstrap=flag), simulate).mean() for flag in (False, True))
    assert (normal["below"].item() < 0.005, normal["above"].item() > 0.04) == (True, True)
    assert_allclose(bootstrap.select("below", "above").row(0), 0.025, atol=0.008)


def test_bootstrap_paths_of_a_biased_model_keep_the_size_of_its_errors():
    y = (2 + np.random.default_rng(0).normal(size=300)).cumsum()
    fit = tsa.fit(y, tsa.Naive(bootstrap=True))
    assert fit.simulate(1, 20_000)["value"].std() == pytest.approx(fit.forecast(1)["sigma"][0], rel=0.02)
