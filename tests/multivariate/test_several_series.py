"""The functions of several series, and the wrong calls of them and of their models."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from statsmodels.tsa.stattools import ccf

from support.simulated import months, noise, varma

Y = pl.DataFrame(20 + varma(160)[:, :2], ["gdp", "^cpi$"])
BOTH, NAMES, T = pl.struct("gdp", pl.col(r"^\^cpi\$$")), Y.columns, months(160)


def close(found, expected, digits):
    assert_allclose(np.ravel(found), np.ravel(expected), atol=0.501 * 10.0**-digits, rtol=0)


def test_g13dm(reference):
    inputs, settings, expected = reference("g13dm_cross_correlation_matrices")
    table = tsa.cross_correlation_matrices(np.transpose(inputs["series"]), settings["max_lag"])
    close(table["correlation"][4:], expected["correlations_from_lag_1"], 3)


def test_g13dn(reference):
    inputs, settings, expected = reference("g13dn_partial_lag_correlation")
    table = tsa.partial_lag_correlations(np.transpose(inputs["series"]), settings["max_lag"])
    close(table["correlation"], expected["partial_lag_correlations"], 3)
    close(table["statistic"][::4], expected["chi_square"], 3)
    close(table["p_value"][::4], expected["p_value"], 4)


def test_g13dp(reference):
    inputs, settings, expected = reference("g13dp_partial_autoregression")
    table = tsa.partial_autoregressions(np.transpose(inputs["series"]), settings["max_lag"]).sort(
        "lag", "later", "earlier"
    )
    close(table["coefficient"], expected["matrices"], 3)
    close(table["std_error"], expected["standard_errors"], 3)
    close(table["residual_variance"][::2], expected["residual_variances"], 3)
    close(table["statistic"][::4], expected["chi_square"], 3)
    close(table["p_value"][::4], expected["p_value"], 3)


def test_g13db(reference):
    inputs, settings, expected = reference("g13db_multivariate_partial_autocorrelation")
    given = np.transpose(inputs["covariances_from_lag_0"], (0, 2, 1))
    table = tsa.vector_predictors(given, settings["max_lag"], from_acovf=True)
    close(table["partial_r2"], expected["partial_autocorrelations"], 5)
    close(table["variance_ratio"], expected["variance_ratios"], 5)
    close(table["covariance"].to_numpy(), expected["forward_error_covariances"], 5)
    close(table["backward_covariance"].to_numpy()[-1], expected["backward_error_covariance"], 5)
    close(table["coefficients"].to_numpy()[-1], expected["forward_coefficients"], 5)
    close(table["backward_coefficients"].to_numpy()[-1], expected["backward_coefficients"], 5)


def test_correlations_equal_statsmodels_and_the_predictors_follow_from_them():
    y = Y.to_numpy() * [1e8, 1e-8]
    table = tsa.cross_correlation_matrices(y, 4)
    assert_allclose(table.filter(earlier="y1", later="y2")["correlation"], ccf(y[:, 1], y[:, 0], adjusted=False)[:5])
    assert_allclose(table["covariance"][:4], np.cov(y.T, ddof=0).ravel())
    direct, given = tsa.vector_predictors(y, 4), table["covariance"].to_numpy().reshape(5, 2, 2)
    assert_frame_equal(direct, tsa.vector_predictors(given, 4, from_acovf=True, nobs=160), rel_tol=1e-9, abs_tol=0)
    assert direct["fpe"][1] == pytest.approx(np.linalg.det(direct["covariance"].to_numpy()[1]) * (165 / 155) ** 2)
    assert tsa.hosking(Y["gdp"], 6).statistic == pytest.approx(tsa.ljung_box(Y["gdp"], 6).statistic * 160 / 162)


@pytest.mark.parametrize(
    "name",
    [
        "cross_correlation_matrices",
        "partial_lag_correlations",
        "partial_autoregressions",
        "vector_predictors",
        "hosking",
        "li_mcleod",
    ],
)
def test_functions_agree_in_both_interfaces_and_ignore_missing_ends(name, context):
    expected, padded = (
        getattr(tsa, name)(Y, 3),
        pl.DataFrame(np.pad(Y, [(2, 80), (0, 0)], constant_values=np.nan), NAMES),
    )
    found = context.value(getattr(BOTH.tsa, name)(3), **padded.to_dict())
    assert found == (expected.to_dicts() if isinstance(expected, pl.DataFrame) else dataclasses.asdict(expected))
    for bad, cause in [({"a": noise(30), "b": [7] * 30}, 'in "b", the series is constant'), (Y[:3], "too short")]:
        with pytest.raises(tsa.DataError, match=cause):
            getattr(tsa, name)(bad, 3)
    assert context.value(getattr(pl.struct("a", "b").tsa, name)(3), a=noise(30), b=[np.inf] * 30) is None


def test_each_variable_has_its_own_differences(context):
    options = {"order": {"gdp": 2}, "seasonal_order": [0, 1], "period": 4, "transform": ["log", "sqrt"]}
    table, y = tsa.vector_diff(Y, **options), Y.to_numpy()
    assert_allclose(
        table,
        np.c_[tsa.diff(np.log(y[:, 0]), 2), tsa.diff(np.sqrt(y[:, 1]), 0, seasonal_order=1, period=4)],
        atol=1e-14,
    )
    assert context.rows(BOTH.tsa.vector_diff(**options), **Y.to_dict()).struct.unnest().equals(table)


def test_questions_to_a_model_column():
    fit = tsa.fit(Y, tsa.VAR(2))
    for name, arguments in [("impulse_response", [3]), ("granger", []), ("roots", [])]:
        found = pl.select(getattr(pl.lit(fit.to_series()).tsa, name)(*arguments)).item().struct.unnest()
        assert found.equals(getattr(tsa, name)(fit, *arguments))


SQUARE = {"state_covariance": [1, 1], "observation_covariance": 1}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: tsa.StateSpace([[1, 1]], [1, 0], **SQUARE),
            r"transition must have the shape of a square, got \(1, 2\)",
        ),
        (
            lambda: tsa.StateSpace([1, 1], [1, 0, 0], **SQUARE),
            r"observation must have the shape \(1, 2\), got \(1, 3\)",
        ),
        (
            lambda: tsa.StateSpace([1, 1], [1, 0], loading=[1, 0], **SQUARE),
            r"state_covariance must have the shape \(1, 1\)",
        ),
        (lambda: tsa.StateSpace(np.ones((9, 2, 2)), [1, 0], **SQUARE), "tsa.Varying"),
        (lambda: tsa.StateSpace([1, None], [1, 0], **SQUARE), "each entry of transition must be a number"),
        (
            lambda: tsa.StateSpace([1, 1], [1, 0], **SQUARE, initial_covariance=[[1, 2], [2, 1]]),
            "initial_covariance must be positive semi",
        ),
        (
            lambda: tsa.StateSpace([1, 1], [1, 0], **SQUARE, initial_covariance=[[0, 1], [1, 1]]),
            "initial_covariance must be positive semi",
        ),
        (lambda: tsa.StateSpace([1, 1], [1, 0], **SQUARE, initial_covariance=[[1, 0], [0.1, 1]]), "must be symmetric"),
        (lambda: tsa.StateSpace([1, 0.5], [1, 0], **SQUARE, start="stationary"), "eigenvalue of size one or more"),
        (lambda: tsa.StateSpace([1, 1], [1, 0], **SQUARE, start="known"), "needs initial_covariance"),
        (lambda: tsa.StateSpace([0.5, "a"], [1, 0], **SQUARE, start="stationary", method="em"), "method='em' needs"),
        (lambda: tsa.StateSpace.local_level(fixed={"sigma2": -1}), "observation_covariance must be positive semi"),
        (lambda: tsa.StateSpace.local_level(guess={"q": 1}), 'guess names "q"'),
        (lambda: tsa.fit(Y, tsa.StateSpace.local_level()), r"observation has the shape \(1, 1\)"),
        (lambda: tsa.fit(Y["gdp"], tsa.StateSpace.drifting_regression("x")), "exog= must hold"),
        (lambda: tsa.fit(Y, tsa.ARIMA((1, 0, 0))), "takes one series"),
        (lambda: tsa.fit(Y, tsa.VAR(1, d=[1, 1, 1])), "^d has 3 entries"),
        (lambda: tsa.vector_diff(Y, [1, 1, 1]), "^order has 3 entries"),
        (lambda: tsa.fit(Y, tsa.VAR(1, transform={"oil": "log"})), 'transform names "oil"'),
        (lambda: tsa.fit(Y, tsa.VAR(1, fixed={"ar2.gdp.gdp": 0})), "the model's parameters are intercept.gdp"),
        (lambda: tsa.fit(Y, tsa.VAR(1), exog={"intercept": noise(160)}), "two parameters would be called"),
        (lambda: tsa.fit(Y, tsa.VARMA((1, 0)), exog={"x": noise(160)}), "takes no regressors"),
        (lambda: tsa.fit(Y["gdp"], tsa.VARMA((1, 0), fixed={"ar1.y.y": 1})), "must be stationary"),
        (
            lambda: tsa.fit(Y, tsa.VAR(0, fixed={"sigma2.gdp": 1, "sigma2.^cpi$": 1, "covariance.gdp.^cpi$": 2})),
            "positive semi-definite",
        ),
        (lambda: tsa.fit(noise((9, 50)), tsa.VAR(9)), "the number of parameters must be from 1 to 3000"),
        (lambda: tsa.fit({"a": [1, 2], "b": [1]}, tsa.VAR(1)), "equally long"),
        (lambda: tsa.VAR(fixed={"sigma2.a": 1}), "fixed needs an order"),
        (lambda: tsa.VARMA((1, 1), transform="exp"), "transform, unless it is None, must be one of"),
    ],
)
def test_wrong_calls_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message) as raised:
        call()
    assert not isinstance(raised.value, tsa.DataError)


def test_a_wrong_shape_stops_a_query_before_any_data_is_read():
    with pytest.raises(pl.exceptions.ComputeError, match="takes one series"):
        Y.lazy().select(BOTH.tsa.fit(tsa.ETS())).collect_schema()
    with pytest.raises(pl.exceptions.ComputeError, match="numeric"):
        Y.lazy().select(pl.struct("gdp", text=pl.lit("a")).tsa.fit(tsa.VAR(1))).collect_schema()
