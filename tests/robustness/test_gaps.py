"""Standard errors, intervals, criteria and test sizes allow for missing values."""

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose

from support.simulated import arma, garch, noise

NAN = np.nan
WALK = (np.random.default_rng(0).exponential(size=300) - 1).cumsum()
RETURNS = garch(400, alpha=0.2, beta=0.7)


def without(y, *rows):
    y = np.array(y, dtype=float)
    y[rows] = NAN
    return y


@pytest.mark.parametrize(
    ("spec", "y"),
    [
        (tsa.Naive(calibrate=12), WALK),
        (tsa.Naive(bootstrap=True), WALK),
        (tsa.ARIMA((1, 1, 1), bootstrap=True), WALK),
        (tsa.ETS(bootstrap=True), WALK),
        (tsa.NNAR(1, repeats=2), WALK),
        (tsa.Combination([tsa.Naive(), tsa.ETS()], bootstrap=True), WALK),
        (tsa.GARCH(arma=(1, 0), fixed={"ar1": 0.9}), RETURNS),
        (tsa.GARCH(kind="egarch"), RETURNS),
        (tsa.GARCH(kind="aparch", fixed={"delta": 1.5}), RETURNS),
    ],
    ids=repr,
)
def test_missing_rows_at_the_end_are_steps_of_the_forecast(spec, y):
    fit = tsa.fit(y, spec)
    expected = fit.forecast(10, paths=200).drop("step")[8:].to_numpy()
    for later in [fit.update([NAN] * 8), fit.update([NAN] * 3).update([NAN] * 5), tsa.fit([*y, *[NAN] * 8], spec)]:
        stored = tsa.Fit.from_value(later.to_series())
        assert_allclose(stored.forecast(2, paths=200).drop("step").to_numpy(), expected, rtol=1e-9)


def test_a_long_trailing_gap_keeps_an_arma_mean_at_its_long_run_variance():
    fixed = {"mean": 0, "ar1": 0.9, "omega": 1, "alpha1": 0, "beta1": 0}
    fit = tsa.fit([1, -1, 1], tsa.GARCH(arma=(1, 0), fixed=fixed))
    assert fit.update([NAN]).forecast(1)["sigma"][0] == pytest.approx(1.81**0.5)
    assert fit.update([NAN] * 200).update([NAN] * 2000).forecast(1)["sigma"][0] == pytest.approx(0.19**-0.5)
    assert fit.update([NAN] * 5).update([2]).forecast(1)["sigma"][0] == pytest.approx(1)


def test_a_combinations_members_meet_the_same_shocks_in_missing_rows():
    fit = tsa.fit([*WALK, *[NAN] * 12], tsa.Combination([tsa.Naive(), tsa.ETS()]))
    assert fit.simulate(1, 4000)["value"].std() == pytest.approx(fit.forecast(1)["sigma"][0], rel=0.04)


@pytest.mark.parametrize(("season", "neutral"), [("additive", 0), ("multiplicative", 1)])
def test_a_season_that_is_never_observed_is_no_parameter(season, neutral):
    steps, errors = noise((2, 140), 10)
    y = without(100 + 15 * np.sin(np.arange(140) % 7) + 2 * errors + 2 * steps.cumsum(), slice(6, None, 7))
    fit = tsa.fit(y, tsa.ETS("multiplicative", None, season, 7))
    held = tsa.fit(y, tsa.ETS("multiplicative", None, season, 7, fixed={"initial_season7": neutral}))
    assert fit.params["initial_season7"] == neutral
    assert fit.loglik >= held.loglik - 1e-6
    assert fit.aic == pytest.approx(2 * 9 - 2 * fit.loglik)
    assert fit.std_errors["initial_level"] < 10
    assert fit.forecast(1)["sigma"][0] < 5
    # Its first value sets it, in a replay as in an update.
    later = 100 + noise(14)
    replayed = tsa.residuals([*y, *later], fit.update(later), kind="innovation")[140:]
    assert_allclose(replayed, fit.out_of_sample(later)["residual"].to_numpy(), rtol=1e-9)


@pytest.mark.parametrize("method", ["additive", "multiplicative"])
def test_starting_rows_give_the_level_of_the_observed_seasons(method):
    y = 100 + np.tile([10, NAN, NAN, NAN, 80, 90, 100], 8)[:54] + 0.1 * noise(54)
    fit = tsa.fit(y, tsa.Smoothing(method, 7, start_rows=14))
    assert fit.params["initial_level"] == pytest.approx(170, abs=0.5)
    assert fit.params["sigma2"] < 0.03


def test_a_trailing_gap_that_makes_too_many_draws_is_named():
    with pytest.raises(tsa.DataError, match="missing rows at the end"):
        tsa.fit([*RETURNS, *[NAN] * 250], tsa.GARCH()).simulate(1, 500_000)


def test_auto_ets_finds_a_season_within_opening_hours():
    hours = np.arange(240) % 24
    fits = [
        tsa.fit(without(20 + np.sin(hours) + noise(240, seed), hours >= 8), tsa.AutoETS(24, trend=None))
        for seed in range(10)
    ]
    assert sum("[24]" in fit.model for fit in fits) >= 8


def test_nnar_chooses_its_lags_across_gaps():
    assert tsa.fit(without(arma(200, [0.5, -0.6]), slice(9, None, 10)), tsa.NNAR(hidden=0)).spec.p >= 2


def test_theta_sees_a_season_across_gaps():
    def is_seasonal(seed):
        y = 20 + 2**0.5 * np.sin(np.arange(96) * np.pi / 6) + noise(96, seed)
        return "[12]" in tsa.fit(without(y, np.random.default_rng(999 - seed).random(96) < 0.3), tsa.Theta(12)).model

    assert np.mean([is_seasonal(seed) for seed in range(200)]) > 0.62


def test_naive_counts_observed_values_before_it_falls_back():
    fit = tsa.fit([1, NAN, 2], tsa.Naive())
    assert (fit.status, fit.forecast(1)["mean"][0]) == ("fallback", 2)


def test_input_correlations_weigh_each_lag_by_its_pairs():
    x, y = noise((2, 150))
    table = tsa.input_correlations(without(y, slice(30, 120)), tsa.ARIMA((0, 0, 0)), 24, exog={"x": x})[24:]
    # A squared correlation over its variance, times Ljung and Box's (n + 2) / n and span / (span - lag).
    terms = (table["correlation"] / table["std_error"]).to_numpy() ** 2 / (1 - np.arange(25) / 150)
    assert_allclose(table["statistic"], terms.cumsum() * 62 / 60, rtol=0.01)


def test_partial_autoregressions_compare_orders_on_the_same_rows():
    y = without(noise((500, 2)), slice(10, None, 25), 0)
    for lag, found in tsa.partial_autoregressions(y, 3).select("lag", "statistic").unique().rows():
        rows = np.hstack([np.ones((500 - lag, 1)), *(y[lag - k : 500 - k] for k in [*range(1, lag + 1), 0])])
        rows = rows[~np.isnan(rows).any(axis=1)]
        errors = [
            rows[:, -2:] - x @ np.linalg.lstsq(x, rows[:, -2:], rcond=None)[0] for x in (rows[:, :-4], rows[:, :-2])
        ]
        lower, higher = (np.linalg.slogdet(e.T @ e)[1] for e in errors)
        assert found == pytest.approx((len(rows) - 1.5 - 2 * lag) * (lower - higher))


@pytest.mark.parametrize("missing", [(slice(None, None, 5),), (slice(400), 1)], ids=["rows", "a late start"])
@pytest.mark.parametrize("test", [tsa.hosking, tsa.li_mcleod])
def test_vector_portmanteau_tests_keep_their_size(test, missing):
    p_values = [test(without(noise((500, 2), seed), *missing), 5).p_value for seed in range(500)]
    assert np.mean(np.less(p_values, 0.05)) == pytest.approx(0.05, abs=0.03)


def test_a_cross_correlation_has_the_error_of_its_own_pairs():
    table = tsa.cross_correlation_matrices(without(noise((500, 2)), slice(400), 1), 1).filter(lag=1)
    assert_allclose(table["std_error"], np.array([500, 500, 500, 100]) ** -0.5, rtol=0.01)


@pytest.mark.parametrize("order", [1, 4])
def test_a_var_with_gaps_has_the_likelihood_of_all_its_values(order):
    y = without(noise((500, 2)), slice(10, None, 10), 0)
    fit = tsa.fit(y, tsa.VAR(order))
    assert fit.loglik == pytest.approx(tsa.fit(y, tsa.VAR(order, fixed=fit.params)).loglik)
    assert fit.aic == pytest.approx(tsa.fit(y, tsa.VARMA((1, 0))).aic, abs=15)


def test_yule_walker_gives_way_to_least_squares_across_gaps():
    y = without(np.column_stack([arma(500, [0.8], seed=seed) for seed in (0, 1)]), slice(None, None, 5))
    fit = tsa.fit(y, tsa.VAR(1, method="yule_walker"))
    assert (fit.status, fit.params) == ("fallback", tsa.fit(y, tsa.VAR(1)).params)


def test_a_var_says_why_a_missing_regressor_leaves_it_no_forecast():
    fit = tsa.fit(noise((60, 2)), tsa.VAR(1), exog={"x": noise(60, 1)}).update([[0, 0]], exog={"x": [NAN]})
    assert fit.status == "fallback"
    assert "no forecast until" in fit.message


def test_inputs_drive_a_stationary_state_before_the_first_value():
    spec = tsa.StateSpace(
        0.5, 1, state_covariance=1, observation_covariance=1, state_inputs={"u": [1]}, start="stationary"
    )
    y, exog = [NAN, NAN, 15, 17], {"u": [10] * 4}
    assert tsa.in_sample(y, spec, exog=exog)["fitted"][2] == pytest.approx(15)
    assert tsa.fit(y, spec, exog=exog).loglik == pytest.approx(tsa.kalman_filter(y, spec, exog=exog)["loglik"].sum())


def test_a_member_keeps_the_inputs_before_the_first_value():
    x, errors = noise((2, 80))
    y, spec = without(np.roll(x, 5) + errors, slice(5)), tsa.TransferFunction({"x": tsa.Input(delay=5)})
    alone, member = (tsa.fit(y, own, exog={"x": x}) for own in (spec, tsa.Combination([spec])))
    assert member.loglik == pytest.approx(alone.loglik)
