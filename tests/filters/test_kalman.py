"""The Kalman filter and smoother against published examples, statsmodels and the dense covariance matrix."""

import dataclasses
from fractions import Fraction

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import linalg
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.statespace.sarimax import SARIMAX

from support.simulated import arma, dense_arima, noise, seasonal

pytestmark = pytest.mark.filterwarnings("ignore:The univariate filtering approach")
N = 120
MATRICES = {
    "transition": np.array([[1, 0.3, 0], [0, 0.5, 0.2], [0, -0.3, 0.4]]),
    "observation": np.array([[1, 0.5, 0], [0.7, 0, 1]]),
    "loading": np.array([[1, 0], [0.4, 1], [0, 0.5]]),
    "state_covariance": np.array([[0.5, 0.1], [0.1, 1]]),
    "observation_covariance": np.array([[1, 0.4], [0.4, 2]]),
}
STARTS = {
    "known": {"initial_state": [1, 2, 3], "initial_covariance": np.eye(3) + 1},
    "diffuse": {},
    "mixed": {"start": ["diffuse", "stationary", "stationary"]},
}


def rows(gaps):
    y = noise((N, 2)).cumsum(axis=0)
    if gaps:
        y[[0, 50, 51]], y[[1, 2, 70], 0], y[90::2, 1] = np.nan, np.nan, np.nan
    return y


def their_smoother(y, start, matrices, **inputs):
    model = KalmanSmoother(2, 3, 2, tolerance=0)
    model.bind(np.ascontiguousarray(y))
    names = ["transition", "design", "selection", "state_cov", "obs_cov"]
    for name, value in (dict(zip(names, matrices.values(), strict=True)) | inputs).items():
        model[name] = value
    model.initialization = Initialization(3)
    if start == "known":
        model.initialize_known(np.array([1.0, 2, 3]), np.eye(3) + 1)
    elif start == "diffuse":
        model.initialize_diffuse()
    else:
        model.initialization.set(0, "diffuse")
        model.initialization.set((1, 3), "stationary")
    return model.smooth()


def assert_agrees(y, spec, theirs, exog=None, skipped=0):
    ours = tsa.kalman_filter(y, spec, exog=exog).hstack(tsa.kalman_smooth(y, spec, exog=exog))
    first = theirs.nobs_diffuse
    assert tsa.fit(y, spec, exog=exog).loglik == pytest.approx(theirs.llf_obs.sum(), abs=1e-8)
    assert_allclose(ours["loglik"], theirs.llf_obs, atol=1e-9)
    for kind in ("predicted", "filtered", "smoothed"):
        since = skipped if kind == "smoothed" else first
        assert_allclose(
            ours[f"{kind}_state"].to_numpy()[skipped:], getattr(theirs, f"{kind}_state").T[skipped : len(y)], atol=1e-8
        )
        expected = getattr(theirs, f"{kind}_state_cov").T[since : len(y)]
        assert_allclose(ours[f"{kind}_covariance"].to_numpy()[since:], expected, atol=1e-8)
    return ours


@pytest.mark.parametrize("gaps", [False, True], ids=["complete", "gaps"])
@pytest.mark.parametrize("start", STARTS)
def test_constant_matrices_equal_statsmodels(start, gaps):
    y = rows(gaps)
    if start != "known" and gaps:
        y[0] = [1, np.nan]
    ours = assert_agrees(y, tsa.StateSpace(**MATRICES, **STARTS[start]), their_smoother(y, start, MATRICES))
    p, c = ours["predicted_covariance"].to_numpy()[60], MATRICES["observation"]
    errors = c @ p @ c.T + MATRICES["observation_covariance"]
    assert_allclose(ours["innovation_covariance"].to_numpy()[60], errors)
    assert_allclose(ours["gain"].to_numpy()[60], p @ c.T @ np.linalg.inv(errors))
    assert_allclose(ours["innovation"].to_numpy(), y - ours["predicted_state"].to_numpy() @ c.T, atol=1e-12)
    assert np.isinf(ours["predicted_covariance"].to_numpy()[0, 0, 0]) == (start != "known")


@pytest.mark.parametrize("start", ["known", "diffuse"])
def test_varying_matrices_and_inputs_equal_statsmodels(start):
    y, exog, ours, theirs = rows(start == "known"), {"u": noise(N, 9)}, {}, {}
    for seed, (name, matrix) in enumerate(MATRICES.items()):
        exog[name] = np.random.default_rng(seed).uniform(0.5, 0.9, N)
        ours[name], theirs[name] = matrix.astype(object), np.repeat(matrix[..., None], N, 2)
        ours[name][1, 1], theirs[name][1, 1] = tsa.Varying(name), exog[name]
    inputs = {"state_inputs": {"u": [1, 0, 2]}, "observation_inputs": {"u": [0, 3]}, "observation_intercept": [5, 0]}
    shifts = {
        "state_intercept": np.outer([1, 0, 2], exog["u"]),
        "obs_intercept": np.array([[5], [0]]) + np.outer([0, 3], exog["u"]),
    }
    spec = tsa.StateSpace(**ours, **inputs, **STARTS[start])
    # Their smoother is off at the first row when a diffuse start meets a varying transition; a vague start checks that.
    found = assert_agrees(y, spec, their_smoother(y, start, theirs, **shifts), exog, skipped=int(start == "diffuse"))
    if start == "diffuse":
        vague = tsa.kalman_smooth(y, dataclasses.replace(spec, start="known", initial_covariance=[1e7] * 3), exog=exog)
        assert_allclose(found["smoothed_state"].to_numpy()[0], vague["smoothed_state"].to_numpy()[0], rtol=1e-3)
    assert tsa.fit(y, spec, exog=exog).spec == spec


def test_two_sensors_one_reporting_every_second_row():
    y = 10 + noise((40, 2))
    y[1::2, 1] = np.nan
    spec = tsa.StateSpace(1, [[1], [1]], state_covariance=0, observation_covariance=[1, 0.25])
    last, weights = tsa.kalman_filter(y, spec).row(-1, named=True), np.where(np.isnan(y), 0, [1, 4])
    assert last["filtered_state"] == pytest.approx([np.nansum(weights * y) / weights.sum()])
    assert last["filtered_covariance"][0] == pytest.approx([1 / weights.sum()])
    assert (last["innovation"][1], last["gain"][0][1]) == (None, 0)


@pytest.mark.parametrize("case", ["g13ea_kalman", "g13eb_kalman_time_invariant"])
def test_the_published_filters(reference, case):
    inputs, given, expected = reference(case)
    for name in ("Q", "P_1_given_0"):
        if root := given.get(f"{name}_lower_factor"):
            given[name] = np.array(root) @ np.transpose(root)
    noises = {"loading": given["B"], "state_covariance": given["Q"], "observation_covariance": given["R"]}
    start = {"initial_state": given["x_1_given_0"], "initial_covariance": given["P_1_given_0"]}
    spec = tsa.StateSpace(given["A"], given["C"], **noises, **start, observation_intercept=given.get("subtract_from_y"))
    table = tsa.kalman_filter([*inputs["y"], [None, None]], spec)
    assert_allclose(table["innovation"].to_numpy()[:-1], expected["residuals"], atol=5.01e-5, rtol=0)
    for name in ("predicted_state", "predicted_covariance"):
        assert_allclose(table[name].to_numpy()[-1], expected[f"final_{name}"], atol=5.01e-5, rtol=0)
    assert -2 * table["loglik"].sum() - 96 * np.log(2 * np.pi) == pytest.approx(expected["deviance"], abs=0.05)


def test_a_case_where_the_textbook_update_loses_definiteness():
    delta = 2.0**-30
    c, p = np.array([[1, 1, 1], [1, 1, 1 + delta]]), np.eye(3)
    exact = np.array([[Fraction(int(entry)) for entry in row] for row in p])
    for z in c:
        p = p - np.outer(p @ z, p @ z) / (z @ p @ z + delta**2)
        pulled = exact @ (own := np.array([*map(Fraction, z)]))
        exact = exact - np.outer(pulled, pulled) / (own @ pulled + Fraction(delta) ** 2)
    spec = tsa.StateSpace(
        np.eye(3), c, state_covariance=[0] * 3, observation_covariance=[delta**2] * 2, initial_covariance=[1] * 3
    )
    assert_allclose(
        tsa.kalman_filter([[0, 0]], spec)["filtered_covariance"].to_numpy()[0], exact.astype(float), atol=1e-6
    )
    assert np.abs(p - exact.astype(float)).max() > 0.01


def test_the_textbook_variance_goes_negative_and_ours_does_not():
    a, c, r, p, variances = np.array([[1.0, 1], [0, 1]]), np.array([1, 0.1]), 1e-9, 1e9 * np.eye(2), []
    for _ in range(6):
        p = p - np.outer(p @ c, p @ c) / (c @ p @ c + r)
        variances.append(np.linalg.eigvalsh(p).min())
        p = a @ p @ a.T
    assert min(variances) < -r
    spec = tsa.StateSpace(a, c, state_covariance=[0, 0], observation_covariance=r, initial_covariance=[1e9, 1e9])
    ours = tsa.kalman_filter(np.zeros(6), spec)["filtered_covariance"].to_numpy()
    design = np.array([c @ np.linalg.matrix_power(a, t - 5) for t in range(6)])
    assert_allclose(ours[-1], r * np.linalg.inv(design.T @ design), rtol=1e-5)
    assert (np.linalg.eigvalsh(ours[1:]) > 0).all()


def test_imputed_values_follow_the_dense_covariance():
    y, count = rows(True)[:60], 60
    a, c, b, q, r = MATRICES.values()
    powers = [np.linalg.matrix_power(a, t) for t in range(count)]
    reach = np.block([[c @ powers[t - s] * (s <= t) for s in range(count)] for t in range(count)])
    covariance = reach @ linalg.block_diag(np.eye(3) + 1, *[b @ q @ b.T] * (count - 1)) @ reach.T + np.kron(
        np.eye(count), r
    )
    mean, missing = reach[:, :3] @ [1, 2, 3], np.isnan(y.ravel())
    weights = np.linalg.solve(covariance[~missing][:, ~missing], covariance[~missing])
    ours = tsa.impute(y, tsa.StateSpace(**MATRICES, **STARTS["known"]))
    value, sigma = (ours[name].struct.unnest().to_numpy().ravel() for name in ("value", "sigma"))
    assert_allclose(value, mean + (y.ravel() - mean)[~missing] @ weights, atol=1e-9)
    assert_allclose(sigma**2, np.diag(covariance - covariance[:, ~missing] @ weights), atol=1e-9)


@pytest.mark.parametrize(("order", "season"), [((1, 0, 1), (0, 0, 0)), ((1, 1, 0), (0, 0, 1)), ((0, 1, 1), (1, 1, 0))])
def test_imputing_from_arima_equals_statsmodels(order, season):
    x = noise(80, 4)
    y = seasonal(80) + 2 * x
    y[[0, 3, 30, 31, 79]] = np.nan
    fit = tsa.fit(y, tsa.ARIMA(order, season, 4 if any(season) else None, constant=False), exog={"x": x})
    slope, *rest = fit.params["x"], *(value for key, value in fit.params.items() if key != "x")
    model = SARIMAX(y - slope * x, order=order, seasonal_order=(*season, 4), use_exact_diffuse=True)
    theirs, ours = model.smooth(rest).smoother_results, tsa.impute(y, fit, exog={"x": x})
    z = theirs.design[0, :, 0]
    assert_allclose(ours["value"], z @ theirs.smoothed_state + slope * x, rtol=1e-8)
    assert_allclose(ours["sigma"] ** 2, z @ theirs.smoothed_state_cov.T @ z, atol=1e-6)


def test_imputing_the_last_rows_is_forecasting_them():
    y = np.r_[seasonal(60), [np.nan] * 3]
    for spec in [tsa.ARIMA((1, 1, 0), constant=True), tsa.ARIMA((1, 0, 0), box_cox=0), tsa.VAR(2, transform="log")]:
        fit = tsa.fit(y[:60], spec)
        assert_allclose(tsa.impute(np.r_[np.nan, y], fit)[61:], fit.forecast(3).select("mean", "sigma"), rtol=1e-8)


def test_varma_of_one_variable_is_arima_with_gaps_and_differences():
    y, params = arma(90, [0.5]).cumsum() + np.resize([3, 0, 1, -4], 90), {"ar1": 0.5, "ma1": 0.3, "sigma2": 2}
    y[[20, 21, 60]] = np.nan
    loglik, mean, sigma = dense_arima(y, tsa.ARIMA((1, 1, 1), (0, 1, 0), 4), params, 6)
    fixed = {"ar1.y.y": 0.5, "ma1.y.y": 0.3, "sigma2.y": 2}
    fit = tsa.fit(y, tsa.VARMA((1, 1), constant=False, d=1, seasonal_d=1, period=4, fixed=fixed))
    assert fit.loglik == pytest.approx(loglik, abs=1e-8)
    assert_allclose(fit.forecast(6).select("mean", "sigma"), np.c_[mean, sigma], rtol=1e-8)


@pytest.mark.parametrize("name", ["kalman_filter", "kalman_smooth", "impute"])
def test_the_interfaces_agree(name, context):
    y, order = rows(True), np.random.default_rng(0).permutation(N)
    spec = tsa.StateSpace(**MATRICES | {"observation_covariance": ["r1", "r2"]})
    expected = getattr(tsa, name)({"a": y[:, 0], "b": y[:, 1]}, spec)[order]
    found = context.rows(getattr(pl.struct("a", "b").tsa, name)(spec, time="t"), a=y[order, 0], b=y[order, 1], t=order)
    assert_frame_equal(found.struct.unnest(), expected, check_exact=True)


def test_the_filter_ignores_the_future_and_a_bad_series_keeps_its_rows(engine):
    y, spec = (
        noise(600).cumsum(),
        tsa.StateSpace.local_linear_trend(fixed={"sigma2": 1, "sigma2_level": 1, "sigma2_trend": 1}),
    )
    assert tsa.kalman_filter(y, spec)[:500].equals(tsa.kalman_filter(np.r_[y[:500], noise(100)], spec)[:500])
    table = pl.LazyFrame({"id": [0, 0, 0, 1, 1], "y": [1, 2, 3, np.inf, 1]}, strict=False)
    found = table.select(pl.col("y").tsa.kalman_smooth(spec).over("id").struct.field("smoothed_state").arr.first())
    assert found.collect(engine=engine).to_series().is_null().to_list() == [False] * 3 + [True] * 2


def test_a_state_that_the_rows_never_show_stays_diffuse():
    spec = tsa.StateSpace.drifting_regression("promotion")
    y, exog = noise(50).cumsum() + noise(50, 1), {"promotion": np.zeros(50)}
    fit = tsa.fit(y, dataclasses.replace(spec, fixed={"sigma2_promotion": 1}), exog=exog)
    assert "undetermined" in fit.message
    assert fit.loglik == pytest.approx(tsa.fit(y, tsa.StateSpace.local_level()).loglik, abs=1e-6)
    assert fit.forecast(2, future={"promotion": [0, 1]})["mean"].is_null().to_list() == [False, True]
    assert np.isinf(tsa.kalman_smooth(y, fit, exog=exog)["smoothed_covariance"].to_numpy()).sum(0).tolist() == [
        [0, 0],
        [0, 50],
    ]


@pytest.mark.parametrize(("states", "variables"), [(1, 1), (6, 1), (6, 2), (3, 5)])
def test_the_hessenberg_forms(states, variables):
    a, c = np.split(np.random.default_rng(0).normal(size=(states + variables, states)), [states])
    u = tsa.hessenberg_basis(a * 1e200, c * 1e-200)
    assert_allclose(u.T @ u, np.eye(states), atol=1e-13)
    assert_allclose(np.triu(np.r_[c @ u, u.T @ a @ u], 1), 0, atol=1e-13)
    u = tsa.hessenberg_basis(a.T, c)
    assert_allclose(np.tril(np.c_[u.T @ c.T, u.T @ a @ u], -1), 0, atol=1e-13)
