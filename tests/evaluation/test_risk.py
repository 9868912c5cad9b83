"""Value at risk, expected shortfall and their backtests."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import stats

from support.simulated import garch, months, noise

Y, GARCH_T = pl.col("y"), tsa.GARCH(dist="t")


@pytest.mark.parametrize(
    "spec", [tsa.GARCH(), GARCH_T, tsa.GARCH(arma=(1, 0), fixed={"mean": 0.3}), tsa.ARIMA((1, 0, 0))]
)
def test_parametric_measures_are_the_quantile_and_the_tail_mean(spec):
    fit = tsa.fit(garch(800, nu=5), spec)
    mean, sigma, nu = *fit.forecast(1).select("mean", "sigma").row(0), fit.params.get("nu")
    shock = stats.norm() if nu is None else stats.t(nu, scale=np.sqrt(1 - 2 / nu))
    tails = np.array([[shock.ppf(p), shock.expect(ub=shock.ppf(p), conditional=True)] for p in (0.025, 0.001)]).ravel()
    table = tsa.value_at_risk(fit, [97.5, 99.9])
    assert table.columns == ["var_97.5", "es_97.5", "var_99.9", "es_99.9"]
    assert_allclose(table.row(0), -(mean + sigma * tails), rtol=1e-7)
    assert_allclose(
        fit.value_at_risk([97.5, 99.9], horizon=9, scaling="sqrt").row(0), -(9 * mean + 3 * sigma * tails), rtol=1e-7
    )


def test_historical_measures_are_those_of_the_standardised_residuals():
    y = garch(5000) - 3 * (noise(5000, 1) > 2)
    fit, plain = tsa.fit(y, tsa.GARCH(bootstrap=True)), tsa.fit(y, tsa.GARCH())
    z, (mean, sigma) = np.sort(tsa.residuals(y, fit)), fit.forecast(1).select("mean", "sigma").row(0)
    var, es = fit.value_at_risk(method="historical").row(0)
    assert es == pytest.approx(-(mean + sigma * z[:50].mean()), rel=1e-6)
    assert z[45] < (-var - mean) / sigma < z[55]
    for horizon in [1, 5]:
        assert fit.value_at_risk(horizon=horizon).equals(plain.value_at_risk(horizon=horizon))
        assert (
            fit.value_at_risk(horizon=horizon, method="historical")["es_99"][0]
            > plain.value_at_risk(horizon=horizon)["es_99"][0]
        )
    with pytest.raises(tsa.DataError, match="bootstrap=True"):
        plain.value_at_risk(method="historical")


def test_several_steps_sum_the_models_paths():
    fit = tsa.fit(noise(300), tsa.ARIMA((1, 0, 0), fixed={"ar1": 0.7}))
    spread = np.sqrt(fit.params["sigma2"] * np.sum(np.cumsum(0.7 ** np.arange(10)) ** 2))
    exact = stats.norm(fit.forecast(10)["mean"].sum(), spread)
    expected = [-exact.ppf(0.01), -exact.expect(ub=exact.ppf(0.01), conditional=True)]
    assert_allclose(fit.value_at_risk(horizon=10, paths=2_000_000).row(0), expected, rtol=0.005)
    fit = tsa.fit(garch(500), GARCH_T)
    worst = np.sort(fit.simulate(10, 1000, seed=4)["value"].to_numpy().reshape(-1, 10).sum(1))[:50]
    assert_allclose(fit.value_at_risk(95, horizon=10, paths=1000, seed=4).row(0), [-worst[-1], -worst.mean()])


def test_the_interfaces_agree(context):
    y, x, t = garch(260), noise(260, 1), months(260)
    spec, options = tsa.GARCH(bootstrap=True), {"horizon": 3, "method": "historical", "paths": 300}
    found = context.value(Y.tsa.fit(spec).tsa.value_at_risk([95, 99], **options), y=y)
    assert [found] == tsa.fit(y, spec).value_at_risk([95, 99], **options).to_dicts()
    assert context.value(Y.tsa.fit(spec).tsa.value_at_risk(), y=[1.0, 2.0]) is None
    expected = tsa.rolling_value_at_risk(y, window=200, time=t, exog={"x": x}, **options)
    rows = context.rows(Y.tsa.rolling_value_at_risk(window=200, time="t", exog="x", **options), y=y, t=t, x=x)
    assert_frame_equal(rows.struct.unnest(), expected, check_exact=True)
    # The last rows' horizons run past the known regressors.
    assert expected["var_99"].is_null().arg_true().to_list() == [*range(200), 258, 259]
    assert expected["status"][257:].to_list() == ["ok", "failed", "failed"]
    assert context.value(Y.tsa.var_backtest(2), y=y) == dataclasses.asdict(tsa.var_backtest(y, 2))
    found = context.value(Y.tsa.var_backtest("var", 90), y=y, var=np.abs(x))
    assert found == dataclasses.asdict(tsa.var_backtest(y, np.abs(x), 90))


def test_a_model_column_takes_its_future_regressors():
    x = noise(300, 1)
    fit = tsa.fit(garch(300) + x, tsa.GARCH(), exog={"x": x})
    models = pl.DataFrame({"model": fit.to_series()[[0, 0]], "x": [[-5.0], []]})
    found = models.select(pl.col("model").tsa.value_at_risk(future="x"))["model"].to_list()
    assert found == [*fit.value_at_risk(future={"x": [-5]}).to_dicts(), None]


@pytest.mark.parametrize("growing", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"method": "historical"}, {"horizon": 4, "scaling": "sqrt"}, {"horizon": 4, "paths": 200}], ids=str
)
def test_rolling_measures_are_those_of_each_fit_updated(growing, options):
    y, spec = np.r_[np.nan, garch(245, nu=6)], dataclasses.replace(GARCH_T, bootstrap=True)
    y[[50, 222]] = np.nan
    table = tsa.rolling_value_at_risk(y, GARCH_T, window=200, growing=growing, refit_every=20, **options)
    assert table["status"].to_list() == [None] * 201 + ["ok"] * 45
    for row in [201, 202, 220, 221, 222, 223, 245]:
        origin = row - (row - 201) % 20
        fit = tsa.fit(y[0 if growing else origin - 200 : origin], spec).update(y[origin:row])
        assert_allclose(table.row(row)[:2], fit.value_at_risk(**options).row(0), rtol=1e-12)


@pytest.mark.parametrize(
    "options", [{}, {"growing": True, "method": "historical"}, {"horizon": 3, "paths": 100}], ids=str
)
def test_rolling_measures_never_look_ahead(options):
    y = garch(600)
    before, after = (
        tsa.rolling_value_at_risk(x, window=300, refit_every=30, **options)
        for x in (y, np.r_[y[:500], 50 * noise(100)])
    )
    assert before[:501].equals(after[:501])
    assert before["var_99"][501] != after["var_99"][501]


def test_a_row_that_breaks_the_filter_costs_only_the_later_rows():
    y = garch(300)
    before, after = (
        tsa.rolling_value_at_risk(x, window=200, refit_every=100)
        for x in (y, np.where(np.arange(300) == 250, 1e200, y))
    )
    assert_frame_equal(after[:251], before[:251], rel_tol=1e-14)
    assert set(after["status"][251:]) == {"failed"}


def test_rolling_rows_may_come_in_any_order():
    y, order = garch(260), np.random.default_rng(0).permutation(260)
    for spec in [tsa.GARCH(), tsa.ARIMA((1, 0, 0))]:
        assert tsa.rolling_value_at_risk(y[order], spec, window=200, time=order).equals(
            tsa.rolling_value_at_risk(y, spec, window=200)[order]
        )


def test_a_failed_refit_says_so_and_the_earlier_model_carries_on():
    y = np.r_[np.zeros(100), garch(100), np.zeros(100), garch(50)]
    table = tsa.rolling_value_at_risk(y, window=100, refit_every=100)
    assert table["status"].to_list() == [None] * 100 + ["failed"] * 100 + ["ok"] * 100 + ["fallback"] * 50
    assert table["var_99"].is_null().sum() == 200
    with pytest.raises(tsa.DataError, match="too short"):
        tsa.rolling_value_at_risk(y, window=350)
    assert (
        pl.DataFrame({"y": y}).select(Y.tsa.rolling_value_at_risk()).unnest("y").rows()
        == [(None, None, "failed")] * 350
    )


@pytest.mark.parametrize(("spec", "method"), [(GARCH_T, "parametric"), (tsa.GARCH(), "historical")])
def test_the_hit_rate_and_the_shortfall_are_right_on_simulated_returns(spec, method):
    y = garch(60_000, nu=5, seed=3)
    table = tsa.rolling_value_at_risk(y, spec, [95, 99], window=2500, refit_every=250, method=method)
    for level in [95, 99]:
        test = tsa.var_backtest(y, table[f"var_{level}"], level)
        assert test.hit_rate == pytest.approx(1 - level / 100, rel=0.1)
        assert test.christoffersen_p_value > 0.01
        hits = y < -table[f"var_{level}"].to_numpy()
        assert np.mean(-y[hits] / table[f"es_{level}"].to_numpy()[hits]) == pytest.approx(1, abs=0.04)


def test_historical_measures_allow_for_a_mean_that_the_model_lacks():
    y = garch(12_000) - 0.3
    table = tsa.rolling_value_at_risk(y, tsa.GARCH(mean="zero"), 95, refit_every=500, method="historical")
    assert tsa.var_backtest(y, table["var_95"], 95).hit_rate == pytest.approx(0.05, abs=0.006)


def test_paths_that_overflow_are_bad_data():
    spec = tsa.GARCH(kind="agarch2", fixed={"omega": 1, "alpha1": 3, "gamma1": 0.5, "beta1": 0.9})
    with pytest.raises(tsa.DataError, match="too large to represent"):
        tsa.fit(garch(20), spec).value_at_risk(horizon=2000, paths=100)


def test_the_hit_rate_of_ten_day_losses_is_right():
    y, spec = garch(30_000, nu=6, seed=1), tsa.GARCH(dist="t", mean="zero")
    fit, hits = tsa.fit(y[:5000], spec), []
    for days in y[5000:].reshape(-1, 10):
        hits.append(days.sum() < -fit.value_at_risk(95, horizon=10, paths=1000)["var_95"][0])
        fit = fit.update(days)
    assert np.mean(hits) == pytest.approx(0.05, abs=0.01)


def test_the_backtest_rejects_a_wrong_rate_and_clustered_hits():
    y = garch(20_000, alpha=0.2, beta=0.75, nu=4)
    assert tsa.var_backtest(y, tsa.rolling_value_at_risk(y, refit_every=500)["var_99"]).kupiec_p_value < 0.001
    constant = tsa.var_backtest(y, -np.quantile(y, 0.01))
    assert (constant.kupiec_p_value > 0.9, constant.independence_p_value < 0.001) == (True, True)


def test_the_backtest_statistics_are_likelihood_ratios():
    y = garch(1000, alpha=0.3, beta=0.6)
    hits, test = (y < -1).astype(int), tsa.var_backtest([None, *y, -9], [1, *[1] * 1000, None], 95)
    counts = np.bincount(hits)
    kupiec = stats.power_divergence(counts, [950, 50], lambda_="log-likelihood")
    pairs = np.bincount(2 * hits[:-1] + hits[1:]).reshape(2, 2)
    independence = stats.chi2_contingency(pairs, correction=False, lambda_="log-likelihood")
    both = kupiec.statistic + independence.statistic
    expected = [1000, counts[1], hits.mean(), 0.05, *kupiec, *tuple(independence)[:2], both, stats.chi2(2).sf(both)]
    assert_allclose(dataclasses.astuple(test), expected, rtol=1e-9)
    none = tsa.var_backtest(noise(250), 100)
    assert (none.kupiec_statistic, none.independence_p_value) == (pytest.approx(-500 * np.log(0.99)), 1)
