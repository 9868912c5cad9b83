"""VAR and VARMA against the published examples and statsmodels."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.api import VAR, VARMAX

from support.simulated import VARMA_TRUTH, matrices, noise, varma

Y = varma(300)
PUBLISHED = tsa.VARMA((1, 0), fixed={"ar1.y2.y1": 0})


def close(found, expected, digits):
    assert_allclose(found, expected, atol=0.501 * 10.0**-digits, rtol=0)


def by_variable(table, column):
    return table[column].to_numpy().reshape(-1, table["variable"].n_unique())


def constants(values, kind):
    return [value for key, value in values.items() if key.startswith(f"{kind}.")]


def covariance(params, k):
    names = [
        [f"covariance.y{min(i, j)}.y{max(i, j)}" if i != j else f"sigma2.y{i}" for j in range(1, k + 1)]
        for i in range(1, k + 1)
    ]
    return np.array([[params[name] for name in row] for row in names])


def test_g13dd(reference):
    inputs, _, expected = reference("g13dd_varma_fit")
    y = np.transpose(inputs["series"])
    fit = tsa.fit(y, PUBLISHED)
    close(fit.loglik, expected["log_likelihood"], 2)
    close(matrices(fit.params, "ar")[0], expected["phi"], 3)
    close(
        matrices({key: error or 0 for key, error in fit.std_errors.items()}, "ar")[0],
        expected["phi_standard_errors"],
        3,
    )
    close(constants(fit.params, "mean"), expected["mean"], 3)
    assert_allclose(constants(fit.std_errors, "mean"), expected["mean_standard_errors"], atol=0.002)
    close(covariance(fit.params, 2), expected["sigma"], 3)
    close(tsa.residuals(y, fit, kind="rescaled").T, expected["residuals"], 2)


def test_g13dj_and_g13dk(reference):
    (inputs, _, first), (more, _, later) = reference("g13dj_varma_forecast"), reference("g13dk_varma_forecast_update")
    fit = tsa.fit(np.transpose(inputs["series"]), PUBLISHED)
    for count, suffix in enumerate(["", "_origin_49", "_origin_50"]):
        table = fit.update(np.array(more["new_observations"])[:count]).forecast(5 - count)
        close(by_variable(table, "mean").T, (first | later)[f"forecast{suffix}"], 2)
        close(by_variable(table, "sigma").T, (first | later)[f"standard_error{suffix}"], 2)


def test_g13ds(reference):
    inputs, settings, expected = reference("g13ds_varma_residual_check")
    y = np.transpose(inputs["series"])
    table = tsa.residual_cross_correlations(y, PUBLISHED, settings["m"])
    close(table["correlation"], np.ravel(expected["correlations"]), 3)
    # At the first lags the published errors differ from these, which the next test confirms by simulation.
    assert_allclose(table["std_error"][16:], np.ravel(expected["standard_errors"])[16:], atol=0.001)
    found = tsa.diagnostics(y, PUBLISHED, settings["m"]).row(by_predicate=pl.col("test") == "li_mcleod")
    close(found[1:], [expected[key] for key in ("li_mcleod", "p_value", "degrees_of_freedom")], 3)


def test_the_standard_errors_of_g13ds_are_the_spread_of_its_models_correlations(reference):
    y = np.transpose(reference("g13ds_varma_residual_check")[0]["series"])
    fit = tsa.fit(y, PUBLISHED)
    rows = tsa.simulate(dataclasses.replace(PUBLISHED, fixed=fit.params), 1000, 1500).pivot("variable", values="value")
    found = rows.group_by("path").agg(all=pl.struct("y1", "y2").tsa.residual_cross_correlations(PUBLISHED, 2))["all"]
    spread = found.explode(empty_as_null=False).struct["correlation"].to_numpy().reshape(-1, 8).std(0)
    assert_allclose(
        spread * np.sqrt(1000 / 48), tsa.residual_cross_correlations(y, fit, 10)["std_error"][:8], rtol=0.06
    )


def test_the_gas_furnace(reference):
    inputs, settings, expected = reference("series_j_gas_furnace")
    fit = tsa.fit(inputs, tsa.VAR(settings["var_order"], method="yule_walker"))
    close(matrices(fit.params, "ar"), expected["var4_coefficients"], 5)
    far = by_variable(fit.forecast(500), "mean")[-1]
    close(far, expected["mean"], 5)


@pytest.mark.parametrize("constant", [True, False])
@pytest.mark.parametrize("with_exog", [False, True], ids=["plain", "exog"])
def test_var_equals_statsmodels(constant, with_exog):
    x = 5 + noise((306, 2), 7) if with_exog else None
    exog, future = (x[:300], x[300:]) if with_exog else (None, None)
    fit = tsa.fit(Y, tsa.VAR(3, constant=constant), exog=exog)
    theirs = VAR(Y, exog=exog).fit(3, trend="c" if constant else "n")
    for values, table in [(fit.params, theirs.params), (fit.std_errors, theirs.stderr)]:
        others = [constants(values, kind) for kind in ("intercept", "x1", "x2") if constants(values, kind)]
        assert_allclose(np.vstack([*others, *matrices(values, "ar").transpose(0, 2, 1)]), table, rtol=1e-8)
    assert_allclose(covariance(fit.params, 3), theirs.sigma_u, rtol=1e-10)
    assert fit.loglik == pytest.approx(theirs.llf, abs=1e-8)
    forecast = fit.forecast(6, future=future)
    for column, expected in zip(
        ["mean", "lower_95", "upper_95"], theirs.forecast_interval(Y, 6, exog_future=future), strict=True
    ):
        assert_allclose(by_variable(forecast, column), expected, rtol=1e-9)
    residuals = tsa.residuals(Y, fit, kind="innovation", exog=exog)
    assert_allclose(residuals, np.r_[np.full((3, 3), np.nan), theirs.resid], atol=1e-9)
    assert_allclose(tsa.roots(fit)["modulus"], np.sort(np.abs(theirs.roots)), rtol=1e-8)
    assert tsa.is_stationary(fit)


def test_responses_and_tests_equal_statsmodels():
    fit, theirs = tsa.fit(Y, tsa.VAR(2)), VAR(Y).fit(2)
    responses = theirs.irf(7)
    for options, expected in [
        ({}, responses.orth_irfs),
        ({"orthogonal": False, "cumulative": True}, responses.cum_effects),
    ]:
        assert_allclose(
            tsa.impulse_response(fit, 7, **options)["value"], expected.transpose(0, 2, 1).ravel(), atol=1e-12
        )
    table = pl.concat([tsa.granger(fit), tsa.granger(fit, ["y1", "y2"], "y3")])
    assert len(table) == 7
    for cause, effect, *found in table.rows():
        test = theirs.test_causality(effect, cause.split(", "))
        assert found == pytest.approx([test.test_statistic, test.pvalue, *test.df], rel=1e-8)
    test = theirs.test_whiteness(9, adjusted=True)
    assert tsa.diagnostics(Y, fit, 9).row(0) == (
        "hosking",
        pytest.approx(test.test_statistic),
        pytest.approx(test.pvalue),
        test.df,
    )


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_the_order_is_that_of_statsmodels(criterion):
    spec, theirs = tsa.VAR(max_order=6, criterion=criterion), VAR(Y).select_order(6)
    assert tsa.fit(Y, spec).params == tsa.fit(Y, tsa.VAR(int(getattr(theirs, criterion)))).params
    assert_allclose(np.diff(tsa.candidates(Y, spec)[criterion]) / 294, np.diff(theirs.ics[criterion]), atol=1e-10)


def test_the_order_is_capped_and_the_cap_reported():
    fit = tsa.fit(noise((20, 4)), tsa.VAR(max_order=8))
    assert "capped at 1 rather than 8" in fit.message
    assert fit.forecast(3)["sigma"].is_finite().all()


def test_fixed_coefficients_leave_a_regression_on_the_rest():
    fit = tsa.fit(Y, tsa.VAR(1, fixed={"ar1.y1.y2": 0.1, "intercept.y1": 2}))
    theirs, keys = OLS(Y[1:, 0] - 2 - 0.1 * Y[:-1, 1], Y[:-1, [0, 2]]).fit(), ["ar1.y1.y1", "ar1.y1.y3"]
    assert_allclose(
        [[fit.params[key], fit.std_errors[key]] for key in keys], np.c_[theirs.params, theirs.bse], rtol=1e-8
    )
    assert fit.params["ar1.y2.y1"] == pytest.approx(tsa.fit(Y, tsa.VAR(1)).params["ar1.y2.y1"])


def test_a_var_uses_the_whole_rows_around_gaps():
    y, x = Y.copy(), noise(301, 3)
    y[[50, 299], 1], x[100] = np.nan, np.nan
    fit = tsa.fit(y, tsa.VAR(1), exog={"x": x[:300], "twice": 2 * x[:300], "flat": np.ones(300)})
    design = np.c_[np.ones(299), y[:-1], x[1:300], y[1:]]
    design = design[~np.isnan(design).any(axis=1) & (np.arange(1, 300) != 101)]
    assert_allclose(matrices(fit.params, "ar")[0], np.linalg.lstsq(design[:, :5], design[:, 5:])[0][1:4].T, rtol=1e-9)
    assert all(
        note in fit.message
        for note in ['"twice", which is collinear', '"flat", which is constant', "1 row with", "gaps spoil"]
    )
    assert fit.forecast(1, future={"x": x[300:]})["mean"].is_finite().all()


def test_a_constant_variable_is_forecast_as_it_is():
    fit = tsa.fit(np.c_[Y[:, 0], np.full(300, 42)], tsa.VAR())
    assert fit.model == tsa.fit(Y[:, 0], tsa.VAR()).model != "VAR(0)"
    assert (fit.status, fit.forecast(2).row(-1)[2:4]) == ("fallback", (42, 0))


def test_a_var_fills_its_first_rows_from_its_long_run_distribution():
    table = tsa.impute(np.r_[[np.nan] * 3, 100 + noise(100)], tsa.VAR(1))
    assert_allclose(table[:3], [[100, 1]] * 3, atol=0.2)


def test_awkward_fixed_values_and_gaps_still_have_a_start():
    assert tsa.fit(Y[:, 0], tsa.VARMA((2, 0), fixed={"ar1.y.y": 1.2})).loglik == pytest.approx(
        tsa.fit(Y[:, 0], tsa.ARIMA((2, 0, 0), fixed={"ar1": 1.2})).loglik, abs=1e-6
    )
    assert tsa.fit(Y, tsa.VARMA((1, 0), fixed={"covariance.y1.y2": 4})).status == "ok"
    assert tsa.fit(Y, tsa.VAR(1, fixed={"sigma2.y1": 0.01})).status == "ok"
    y = Y[:, :2].cumsum(0)
    y[::2, 1] = np.nan
    assert tsa.fit(y, tsa.VARMA((1, 0), d=1)).params["mean.y2"] == pytest.approx(2, abs=0.5)


def their_params(params, k):
    ar, ma = (np.hstack(matrices(params, kind)) if len(matrices(params, kind)) else [] for kind in ("ar", "ma"))
    intercept = (np.eye(k) - matrices(params, "ar").reshape(-1, k, k).sum(0)) @ constants(params, "mean")
    return np.r_[intercept, np.ravel(ar), np.ravel(ma), np.linalg.cholesky(covariance(params, k))[np.tril_indices(k)]]


@pytest.mark.filterwarnings("ignore:Estimation of VARMA", "ignore:Maximum Likelihood optimization failed")
@pytest.mark.parametrize(("order", "gaps"), [((1, 1), False), ((2, 0), True), ((0, 2), False), ((2, 1), True)])
def test_varma_equals_statsmodels(order, gaps):
    y = Y[:150, :2].copy()
    if gaps:
        y[[9, 10]], y[[0, 40, 149], 1] = np.nan, np.nan
    fit, model = tsa.fit(y, tsa.VARMA(order)), VARMAX(y, order=order, tolerance=0)
    theirs = model.filter(their_params(fit.params, 2))
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(theirs.llf, abs=1e-8))
    assert fit.loglik > model.fit(disp=False).llf - 1e-5
    assert_allclose(by_variable(fit.forecast(5), "mean"), theirs.forecast(5), rtol=1e-8)
    assert_allclose(by_variable(fit.forecast(5), "sigma"), theirs.get_forecast(5).se_mean, rtol=1e-8)
    assert_allclose(
        tsa.impulse_response(fit, 4).filter(impulse="y1")["value"],
        theirs.impulse_responses(4, orthogonalized=True).ravel(),
        atol=1e-12,
    )


def test_the_conditional_likelihood_starts_from_the_mean():
    fit = tsa.fit(Y, tsa.VARMA((1, 1), method="conditional"))
    (ar,), (ma,), sigma = matrices(fit.params, "ar"), matrices(fit.params, "ma"), covariance(fit.params, 3)
    before, error, total = np.zeros(3), np.zeros(3), 0
    for w in Y - constants(fit.params, "mean"):
        before, error = w, w - ar @ before - ma @ error
        total -= 0.5 * (error @ np.linalg.solve(sigma, error) + np.linalg.slogdet(2 * np.pi * sigma)[1])
    assert fit.loglik == pytest.approx(total, abs=1e-8)
    assert (
        total > tsa.fit(Y, tsa.VARMA((1, 1), method="conditional", fixed=tsa.fit(Y, tsa.VARMA((1, 1))).params)).loglik
    )


def test_parameters_are_recovered_and_intervals_and_tests_keep_their_level():
    rows = tsa.simulate(tsa.VARMA((1, 1), fixed=VARMA_TRUTH), 604, 150, seed=1)
    wide, keys = rows.pivot("variable", values="value"), {"y": ["y1", "y2", "y3"], "by": "path"}
    history = wide.filter(pl.col("step") <= 600)
    models = history.tsa.fit(tsa.VARMA((1, 1)), **keys)
    assert (models["model"].struct["status"] == "ok").all()
    params = models.select(pl.col("model").struct["params"].explode(empty_as_null=False).struct.unnest())
    z = (params["estimate"] - params["name"].replace_strict(VARMA_TRUTH, return_dtype=pl.Float64)) / params["std_error"]
    assert 0.93 < (z.abs() < 1.96).mean() < 0.97
    later = (
        models.tsa.forecast(horizon=4).with_columns(pl.col("step") + 600).join(rows, on=["path", "step", "variable"])
    )
    assert 0.93 < tsa.coverage(later["value"], later["lower_95"], later["upper_95"]) < 0.97
    y, groups = pl.struct(keys["y"]).tsa, history.join(models, on="path").group_by("path")
    found = groups.agg(tests=y.diagnostics("model", 15), lags=y.residual_cross_correlations("model", 15))
    tests, lags = (found[name].explode(empty_as_null=False).struct.unnest() for name in ("tests", "lags"))
    assert 0.01 < (tests["p_value"] < 0.05).mean() < 0.1
    first = lags.filter(pl.col("lag") <= 2)
    assert first["std_error"].mean() < 0.7 / np.sqrt(600)
    assert (first["correlation"] / first["std_error"]).std() == pytest.approx(1, abs=0.15)


def test_estimates_stay_stationary_and_invertible():
    for y, order in [((1 + noise((200, 2))).cumsum(0), (1, 0)), (np.diff(noise((100, 2)), axis=0), (0, 1))]:
        fit = tsa.fit(y, tsa.VARMA(order))
        assert fit.status == "ok"
        assert 1 <= tsa.roots(fit)["modulus"].min() < 1.02


@pytest.mark.parametrize("spec", [tsa.VAR(2), tsa.VARMA((1, 1))], ids=["var", "varma"])
def test_forecasts_undo_each_variables_transform_and_differences(spec):
    y = np.c_[np.exp(Y[:, 0].cumsum() / 100), (50 + Y[:, 1]) ** 2]
    prepared = dataclasses.replace(spec, d=[1, 0], transform=["log", "sqrt"])
    fit, plain = tsa.fit(y, prepared), tsa.fit(tsa.vector_diff(y, [1, 0], transform=["log", "sqrt"]), spec)
    assert (fit.params, fit.loglik, fit.spec) == (pytest.approx(plain.params), pytest.approx(plain.loglik), prepared)
    steps, table = by_variable(plain.forecast(5), "mean"), fit.forecast(5)
    assert_allclose(
        by_variable(table, "mean"), np.c_[y[-1, 0] * np.exp(steps[:, 0].cumsum()), steps[:, 1] ** 2], rtol=1e-8
    )
    paths = by_variable(plain.simulate(5, 50_000), "value").reshape(-1, 5, 2)
    paths = np.stack([y[-1, 0] * np.exp(paths[..., 0].cumsum(1)), paths[..., 1] ** 2], -1)
    assert_allclose(by_variable(table, "sigma"), paths.std(0), rtol=0.02)
    assert_allclose(by_variable(table, "upper_95"), np.quantile(paths, 0.975, axis=0), rtol=0.005)
    adjusted = tsa.fit(y, dataclasses.replace(prepared, bias_adjust=True)).forecast(5)
    assert_allclose(by_variable(adjusted, "mean"), paths.mean(0), rtol=1e-3)
    assert (adjusted["mean"] > table["mean"]).all()
    with pytest.raises(tsa.DataError, match='in "y1", row 1 is 0, but a logarithm'):
        fit.update([[1, 1], [0, 1]])


def test_differences_across_a_gap_are_fitted_as_arima_fits_them():
    y = 1e6 + (Y[:, 0] + 3).cumsum()
    y[[100, 200, 201]] = np.nan
    ours, theirs = tsa.fit(y, tsa.VARMA((1, 1), d=1)), tsa.fit(y, tsa.ARIMA((1, 1, 1), constant=True))
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-6)
    assert ours.params["mean.y"] == pytest.approx(theirs.params["drift"], rel=1e-5)


def test_a_covariance_beside_a_fixed_variance_has_no_standard_error():
    errors = tsa.fit(varma(200), tsa.VAR(1, fixed={"sigma2.y1": 1})).std_errors
    assert errors["covariance.y1.y2"] is None
    assert errors["covariance.y2.y3"] > 0
