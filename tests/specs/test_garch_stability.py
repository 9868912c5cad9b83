"""A GARCH variance neither collapses nor explodes on stale prices, under updates or with t errors."""

import dataclasses

import numpy as np
import polars_tsa as tsa
import pytest
from arch.data import sp500
from numpy.testing import assert_allclose
from scipy import signal, stats

from support.simulated import garch, noise

RETURNS = 100 * sp500.load()["Adj Close"].pct_change().dropna().to_numpy()


@pytest.mark.parametrize("kind", ["garch", "gjr", "egarch"])
@pytest.mark.parametrize("dist", ["normal", "t"])
def test_a_long_run_of_zeros_is_missing(kind, dist):
    y, spec = garch(800), tsa.GARCH(kind=kind, dist=dist)
    zeros, nulls = (np.concatenate([y, np.zeros(4), np.full(96, fill), [0.5]]) for fill in (0, np.nan))
    assert tsa.fit(zeros, spec).forecast(3).equals(tsa.fit(nulls, spec).forecast(3))
    updated = tsa.fit(y, spec).update(zeros[800:])
    assert updated.forecast(3).equals(tsa.fit(y, spec).update(nulls[800:]).forecast(3))
    assert "96 of the returns" in updated.message


@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
def test_scattered_zeros_do_not_hide_the_risk(share):
    y = noise(2000) * (np.random.default_rng(1).random(2000) > share)
    risk = tsa.fit(y, tsa.GARCH(dist="t")).value_at_risk(99)["var_99"][0]
    assert risk == pytest.approx(-np.quantile(y, 0.01), rel=0.3)


@pytest.mark.filterwarnings("ignore::polars_tsa.ConvergenceWarning")
def test_egarch_stays_near_the_data_through_a_year_of_updates():
    for start in range(0, len(RETURNS) - 750, 125):
        fit, later = tsa.fit(RETURNS[start : start + 500], tsa.GARCH(kind="egarch")), RETURNS[start + 500 : start + 750]
        ratio = fit.out_of_sample(later)["sigma"].to_numpy() / later.std()
        assert 0.1 < ratio.min() < ratio.max() < 10, start


def test_egarch_with_t_errors_forecasts_the_variance_of_capped_shocks():
    omega, alpha, gamma, beta, nu = 0.01, 0.2, -0.1, 0.9, 4.0
    fixed = {"mean": 0, "omega": omega, "alpha1": alpha, "gamma1": gamma, "beta1": beta, "nu": nu}
    fit = tsa.fit(garch(100), tsa.GARCH(kind="egarch", dist="t", fixed=fixed))
    found = fit.forecast_volatility(6)["variance"]
    assert found.equals(fit.forecast_volatility(6, seed=1, paths=10)["variance"])

    shock = stats.t(nu, scale=np.sqrt(1 - 2 / nu))
    cap, size = shock.isf(0.0005), shock.expect(abs)
    logs, expected = np.full(400_000, np.log(found[0])), []
    for z in shock.rvs((6, len(logs)), random_state=0).clip(-cap, cap):
        expected.append(np.exp(logs).mean())
        logs = omega + beta * logs + alpha * (abs(z) - size) + gamma * z
    assert_allclose(found, expected, rtol=0.005)


def test_the_search_ends_beside_the_optimum_when_an_arma_mean_has_gaps():
    y = signal.lfilter([1], [1, -0.8], garch(1000))
    y[50::25] = np.nan
    spec = tsa.GARCH(arma=(1, 0))
    fit = tsa.fit(y, spec)
    moves = [fit.params["ar1"] + fit.std_errors["ar1"] * step for step in np.linspace(-1, 1, 21)]
    others = [tsa.fit(y, dataclasses.replace(spec, fixed=fit.params | {"ar1": ar})).loglik for ar in moves]
    assert max(others) - fit.loglik < 0.1
