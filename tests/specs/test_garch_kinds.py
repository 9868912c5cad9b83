"""The kinds of GARCH beyond the quadratic ones, the mean's regressors and ARMA terms, and what follows from a fit."""

import dataclasses

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from arch import univariate
from arch.data import nasdaq, sp500
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import signal, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from support.simulated import garch, noise

INDICES = [100 * np.diff(np.log(index.load()["Adj Close"].to_numpy())) for index in (sp500, nasdaq)]
TRUTHS = {
    "agarch1": {"omega": 0.05, "alpha1": 0.1, "gamma1": -0.5, "beta1": 0.8},
    "agarch2": {"omega": 0.05, "alpha1": 0.1, "gamma1": -0.4, "beta1": 0.8},
    "egarch": {"omega": 0.02, "alpha1": 0.2, "gamma1": -0.1, "beta1": 0.9},
    "aparch": {"omega": 0.05, "alpha1": 0.1, "gamma1": 0.4, "beta1": 0.85, "delta": 1.4},
    "igarch": {"omega": 0.05, "alpha1": 0.1, "beta1": 0.9},
}
each_kind = pytest.mark.parametrize("kind", TRUTHS)
each_dist = pytest.mark.parametrize("dist", ["normal", "t"])


def law(params):
    nu = params.get("nu")
    return stats.norm() if nu is None else stats.t(nu, scale=np.sqrt(1 - 2 / nu))


def next_variance(kind, params, e, h, mean_size):
    """The first-order equations as they are written."""
    omega, alpha, gamma, beta, delta = (params.get(name, 0) for name in ["omega", "alpha1", "gamma1", "beta1", "delta"])
    if kind == "egarch":
        return np.exp(omega + alpha * (abs(e) / h**0.5 - mean_size) + gamma * e / h**0.5 + beta * np.log(h))
    if kind == "aparch":
        return (omega + alpha * (abs(e) - gamma * e) ** delta + beta * h ** (delta / 2)) ** (2 / delta)
    return omega + alpha * (abs(e) + gamma * e if kind == "agarch2" else e + gamma) ** 2 + beta * h


def plain_path(kind, params, n, seed=0, h=1.0, paths=None):
    """Shocks and their variances."""
    draws = law(params).rvs((n, paths) if paths else n, random_state=seed)
    mean_size, out = 2 * law(params).expect(lb=0), []
    for z in draws:
        out.append((z * h**0.5, h + 0 * z))
        h = next_variance(kind, params, out[-1][0], h, mean_size)
    return np.moveaxis(out, 1, 0)


def truth(kind, dist):
    return TRUTHS[kind] | ({"nu": 8} if dist == "t" else {})


def values(fit):
    return np.array(list(fit.params.values()))


def errors(fit):
    return np.array(list(fit.std_errors.values()), dtype=float)


def test_laurents_aparch_benchmark(reference):
    inputs, _, expected = reference("aparch_laurent_nikkei")
    fit = tsa.fit(inputs["y"], tsa.GARCH(kind="aparch"))
    published = tsa.fit(
        inputs["y"], tsa.GARCH(kind="aparch", fixed=dict(zip(fit.params, expected["parameters"], strict=True)))
    )
    assert 0 <= fit.loglik - published.loglik < 1e-5
    assert_allclose(values(fit), expected["parameters"], atol=3.3e-5)
    assert_allclose(errors(fit)[1:], expected["se_hessian"][1:], atol=1.5e-5)
    # One return lies 8e-6 from the mean, where abs(e)^1.33 bends so sharply that the mean's sixth decimal shows.
    assert errors(fit)[0] == pytest.approx(expected["se_hessian"][0], rel=0.01)


@each_kind
@each_dist
def test_variances_and_likelihood_follow_the_equations(kind, dist):
    params = truth(kind, dist)
    e, h = plain_path(kind, params, 600)
    spec = tsa.GARCH(kind=kind, dist=dist, presample=1, fixed=params | {"mean": 3})
    # The start has been forgotten by then.
    later = tsa.fit(3 + e[:400], spec)
    assert_allclose(later.out_of_sample(3 + e[400:])["sigma"] ** 2, h[400:], rtol=1e-9)
    expected = np.sum(law(params).logpdf(e / h**0.5)[400:] - np.log(h[400:]) / 2)
    assert later.update(3 + e[400:]).loglik - later.loglik == pytest.approx(expected, abs=1e-7)


def in_arch(y, spec):
    volatility = {"egarch": univariate.EGARCH, "aparch": univariate.APARCH}[spec.kind](spec.p, spec.p, spec.q)
    distribution = univariate.StudentsT() if spec.dist == "t" else univariate.Normal()
    return univariate.ConstantMean(y, volatility=volatility, distribution=distribution, rescale=False)


def arch_terms(y, spec, params):
    """Each row's log-density and variance from arch's own recursion, given the same start."""
    model, at = in_arch(y, spec), np.array(list(params.values()))
    own, shape = np.split(at[1:], [model.volatility.num_params])
    start = spec.presample
    if spec.kind == "egarch":
        # Whatever the distribution, arch centres the size of a shock on the normal's mean.
        shift = own[1 : 1 + spec.p].sum() * (np.sqrt(2 / np.pi) - 2 * law(params).expect(lb=0, epsabs=1e-13))
        own, start = np.r_[own[0] + shift, own[1:]], np.log(start) - (shift / own[-1] if spec.dist == "t" else 0)
    variances = np.empty(len(y))
    model.volatility.compute_variance(own, y - at[0], variances, start, np.tile([0, np.inf], (len(y), 1)))
    return model.distribution.loglikelihood(shape, y - at[0], variances, individual=True), variances


ARCH_FORMS = [
    tsa.GARCH(p, q, kind, dist, presample=1.5)
    for kind in ["egarch", "aparch"]
    for p, q, dist in [(1, 1, "normal"), (1, 1, "t"), (2, 2, "normal"), (3, 0, "normal")]
]
arch_forms = pytest.mark.parametrize("spec", ARCH_FORMS, ids=lambda spec: f"{spec.kind}{spec.p}{spec.q}-{spec.dist}")


@arch_forms
def test_likelihood_and_variances_match_arch_at_fixed_parameters(spec):
    y, typical = (
        INDICES[0][:900],
        {"mean": 0.05, "omega": 0.1, "alpha": 0.06, "gamma": -0.04, "beta": 0.35, "delta": 1.3, "nu": 6.5},
    )
    fixed = {name: typical[name.rstrip("123")] + 0.005 * i for i, name in enumerate(tsa.fit(y, spec).params)}
    spec, (densities, variances) = dataclasses.replace(spec, fixed=fixed), arch_terms(y, spec, fixed)
    assert tsa.fit(y, spec).loglik == pytest.approx(densities.sum(), abs=1e-8)
    assert_allclose(tsa.volatility(y, spec) ** 2, variances, rtol=1e-11)


@arch_forms
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_optimum_is_no_worse_than_archs(spec):
    for y in [*INDICES, garch(1000, gamma=0.1, alpha=0.05, nu=7)]:
        fit, theirs = tsa.fit(y, spec), in_arch(y, spec).fit(disp="off", show_warning=False).params
        assert fit.status == "ok"
        params = dict(zip(fit.params, theirs, strict=True))
        if spec.kind == "egarch":
            params["omega"] += params["alpha1"] * (2 * law(params).expect(lb=0) - np.sqrt(2 / np.pi))
        assert fit.loglik >= arch_terms(y, spec, params)[0].sum() - 1e-4


def test_a_negative_alpha_of_egarch_is_kept_where_it_has_a_smooth_maximum():
    fits = [tsa.fit(noise(400, seed), tsa.GARCH(kind="egarch", mean="zero")) for seed in range(30)]
    assert {fit.status for fit in fits} == {"ok"}
    assert any(fit.params["alpha1"] < -0.05 and fit.std_errors["alpha1"] and "negative" in fit.message for fit in fits)


def test_a_gap_does_not_break_aparch_whose_expected_news_is_infinite():
    spec = tsa.GARCH(kind="aparch", dist="t", fixed={"alpha1": 0.01, "delta": 3.5, "nu": 3})
    fit = tsa.fit([*garch(200, nu=3), None, *garch(200, nu=3, seed=1), None], spec)
    assert (fit.persistence, fit.half_life, fit.unconditional_variance) == (np.inf, None, None)
    assert np.isfinite(fit.update([None, 1]).forecast(1)["sigma"][0])


def test_a_persistence_below_minus_one_has_no_half_life():
    fit = tsa.fit(noise(50), tsa.GARCH(1, 2, "egarch", fixed={"alpha1": 0.1, "gamma1": 0, "beta1": -1, "beta2": -0.5}))
    assert (fit.persistence, fit.half_life) == (-1.5, None)


def test_aparch_warns_of_the_spikes_of_a_small_power():
    assert "many peaks" in tsa.fit(INDICES[0][:500], tsa.GARCH(kind="aparch", fixed={"delta": 0.8})).message


def test_riskmetrics_matches_arch():
    y, variances = INDICES[0], np.empty(len(INDICES[0]))
    for decay, fixed in [(0.94, None), (0.97, {"beta1": 0.97}), (0.97, {"alpha1": 0.03})]:
        spec = tsa.GARCH(kind="riskmetrics", mean="zero", fixed=fixed)
        univariate.EWMAVariance(decay).compute_variance(
            np.empty(0), y, variances, np.mean(y**2), np.tile([0, np.inf], (len(y), 1))
        )
        fit = tsa.fit(y, spec)
        assert_allclose(tsa.volatility(y, spec) ** 2, variances, rtol=1e-12)
        assert_allclose(np.diff(fit.forecast_volatility(5)["variance"]), 0, atol=1e-12)
        assert (fit.aic, fit.persistence, fit.half_life, fit.unconditional_variance) == (-2 * fit.loglik, 1, None, None)


@pytest.mark.parametrize(("p", "q", "fixed"), [(1, 1, None), (2, 2, None), (2, 1, {"beta1": 0.9}), (1, 0, None)])
def test_an_integrated_model_has_one_parameter_fewer(p, q, fixed):
    spec = tsa.GARCH(p, q, "igarch", fixed=fixed)
    fit = tsa.fit(INDICES[0], spec)
    lags = np.array([name[:4] in ("alph", "beta") for name in fit.params])
    assert values(fit)[lags].sum() == pytest.approx(1, abs=1e-14)
    assert fit.aic == pytest.approx(2 * (1 + p + q - len(fixed or {}) - fit.loglik))
    assert np.nansum(fit.covariance[np.ix_(lags, lags)]) == pytest.approx(0, abs=1e-14)
    assert tsa.fit(INDICES[0], dataclasses.replace(spec, fixed=fit.params)).loglik == pytest.approx(fit.loglik)
    assert fit.loglik <= tsa.fit(INDICES[0], tsa.GARCH(p, q)).loglik + 1e-4


def test_kinds_that_are_the_same_model_agree():
    gjr = tsa.fit(garch(2000, gamma=0.08, alpha=0.06), tsa.GARCH(kind="gjr"))
    other = tsa.fit(garch(2000, gamma=0.08, alpha=0.06), tsa.GARCH(kind="agarch2"))
    alpha, gamma = other.params["alpha1"], other.params["gamma1"]
    assert_allclose([alpha * (1 + gamma) ** 2, -4 * alpha * gamma], values(gjr)[2:4], rtol=1e-5)
    assert (other.loglik, other.persistence) == (pytest.approx(gjr.loglik), pytest.approx(gjr.persistence))


@each_kind
@each_dist
def test_simulated_parameters_are_recovered(kind, dist):
    params, x = truth(kind, dist), 5 + noise(20_000, 1)
    y = 1 - 2 * x + signal.lfilter([1, 0.3], [1, -0.6], plain_path(kind, params, 20_000)[0])
    fit = tsa.fit(y, tsa.GARCH(kind=kind, dist=dist, arma=(1, 1)), exog={"x": x})
    expected = {"mean": 1, "x": -2, "ar1": 0.6, "ma1": 0.3} | params
    assert (list(fit.params), fit.status) == (list(expected), "ok")
    assert np.abs((values(fit) - list(expected.values())) / errors(fit)).max() < 3.5


@each_kind
@pytest.mark.parametrize(
    # The search weighs the rows after a gap by a first estimate of ar1, so it is exact there only if that is fixed.
    ("fixed", "gaps"),
    [(None, []), ({"omega": 0.3, "ar1": 0.4}, [70, 71])],
    ids=["free", "gaps"],
)
def test_the_optimum_and_its_errors_match_differences_of_the_likelihood(kind, fixed, gaps):
    x = 5 + noise(1500, 1)
    y = 2 * x + 3 * signal.lfilter([1], [1, -0.4], plain_path(kind, truth(kind, "t"), 1500)[0])
    y[gaps] = np.nan
    spec = tsa.GARCH(kind=kind, dist="t", arma=(1, 0), presample=9, fixed=fixed)
    fit = tsa.fit(y, spec, exog=x)
    # The corner of abs(e) would spoil differences by the mean's parameters, so those kinds keep theirs.
    names = [name for name in fit.params if name not in (fixed or {}) and not (kind == "igarch" and name == "beta1")]
    if kind in ("egarch", "aparch"):
        spec = dataclasses.replace(
            spec, fixed=(fixed or {}) | {name: fit.params[name] for name in list(fit.params)[:3]}
        )
        names = [name for name in names if name not in spec.fixed]

    def densities(point):
        at = dataclasses.replace(spec, fixed=dict(spec.fixed or {}) | dict(zip(names, point, strict=True)))
        table = tsa.in_sample(y, at, exog=x).drop_nulls().to_numpy()
        return law(at.fixed).logpdf(table[:, 1] / table[:, 2]) - np.log(table[:, 2])

    point, scale = (np.array([source[name] for name in names]) for source in (fit.params, fit.std_errors))
    hessian = np.linalg.inv(-approx_hess(point, lambda at: densities(at).sum(), epsilon=scale / 1000))
    scores = approx_fprime(point, densities, centered=True)
    assert np.abs(hessian @ scores.sum(0) / scale).max() < 1e-3
    outer = scores.T @ scores
    for name, covariance in {
        "hessian": hessian,
        "opg": np.linalg.inv(outer),
        "sandwich": hessian @ outer @ hessian,
    }.items():
        found = tsa.fit(y, dataclasses.replace(spec, covariance=name), exog=x).std_errors
        assert_allclose([found[name] for name in names], np.sqrt(np.diag(covariance)), rtol=2e-3)


@pytest.mark.parametrize("kind", ["egarch", "aparch"])
def test_the_error_of_the_mean_covers_although_the_likelihood_has_corners(kind):
    params = TRUTHS[kind] | ({"delta": 1} if kind == "aparch" else {})
    spec = tsa.GARCH(kind=kind, fixed={"delta": 1} if kind == "aparch" else None)
    rows = (
        pl.DataFrame({"y": plain_path(kind, params, 800, paths=500)[0].T})
        .with_row_index("id")
        .explode("y", empty_as_null=False)
    )
    models = rows.tsa.fit(spec, y="y", by="id")["model"].struct.unnest()
    mean = models["params"].list.first().struct.unnest()
    assert set(models["status"]) == {"ok"}
    assert 0.93 < (mean["estimate"].abs() < 1.96 * mean["std_error"]).mean() < 0.97
    assert mean["std_error"].min() > 0.6 * mean["std_error"].median()


def test_an_autoregressive_mean_with_regressors_matches_arch():
    x = np.column_stack([noise(1500, 1), noise(1500, 2) > 1])
    y = 0.5 + x @ [1, -2] + garch(1500)
    theirs = univariate.LS(y, x, volatility=univariate.GARCH(), rescale=False).fit(
        disp="off", backcast=1.0, tol=1e-12, cov_type="classic"
    )
    fit = tsa.fit(y, tsa.GARCH(presample=1), exog=x)
    assert fit.loglik >= theirs.loglikelihood - 1e-7
    assert_allclose([values(fit), errors(fit)], [theirs.params, theirs.std_err], rtol=2e-3)

    fit = tsa.fit(signal.lfilter([1], [1, -0.6, 0.2], y), tsa.GARCH(arma=(2, 0)))
    mean, *rest = values(fit)
    model = univariate.ARX(signal.lfilter([1], [1, -0.6, 0.2], y), lags=2, volatility=univariate.GARCH(), rescale=False)
    theirs, ours = model.fix([mean * (1 - rest[0] - rest[1]), *rest]).forecast(horizon=9), fit.forecast(9)
    assert_allclose([ours["mean"], ours["sigma"] ** 2], [theirs.mean.iloc[-1], theirs.variance.iloc[-1]], rtol=1e-9)
    assert_allclose(fit.forecast_volatility(9)["variance"], theirs.residual_variance.iloc[-1], rtol=1e-9)


def test_an_arma_mean_with_a_constant_variance_forecasts_as_arima_does():
    fixed, y = {"mean": 1, "ar1": 0.5, "ar2": -0.3, "ma1": 0.4, "ma2": 0.2, "ma3": 0.1}, noise(300)
    fit = tsa.fit(y, tsa.GARCH(1, 0, arma=(2, 3), fixed=fixed | {"omega": 2, "alpha1": 0}))
    assert_frame_equal(
        fit.forecast(12), tsa.fit(y, tsa.ARIMA((2, 0, 3), fixed=fixed | {"sigma2": 2})).forecast(12), rel_tol=1e-10
    )


def test_the_means_regressors_follow_the_common_rules(context):
    y, x, spec = garch(400), noise(400, 1), tsa.GARCH(arma=(1, 0))
    fit = tsa.fit(y + x, spec, exog={"x": x, "zero": 0 * x, "twice": 2 * x})
    assert (
        fit.message
        == 'dropped the regressor "zero", which is constant; dropped the regressor "twice", which is collinear'
    )
    assert tsa.fit(y + x, spec, exog={"x": x * 1e8 + 1e12}).params["x"] == pytest.approx(
        fit.params["x"] / 1e8, rel=1e-6
    )
    assert (
        context.rows(pl.col("y").tsa.volatility(spec, exog="x"), y=y + x, x=x).to_list()
        == tsa.volatility(y + x, spec, exog={"x": x}).tolist()
    )
    low, high = (fit.forecast(1, future={"x": [value]})["mean"][0] for value in (0, 1))
    assert high - low == pytest.approx(fit.params["x"])
    assert tsa.diagnostics(y + x, fit, exog={"x": x})["df"][0] == 9
    with pytest.raises(tsa.DataError, match="constant once its regressors are taken off"):
        tsa.fit(3 * x, spec, exog=x)


@each_kind
@each_dist
def test_variance_forecasts_and_paths_are_those_of_the_equations(kind, dist):
    params = truth(kind, dist)
    fit = tsa.fit([*garch(50), -4], tsa.GARCH(kind=kind, dist=dist, mean="zero", fixed=params))
    forecast = fit.forecast_volatility(15, paths=100_000)["variance"]
    e, h = plain_path(kind, params, 15, h=forecast[0], paths=200_000)
    assert_allclose(forecast, h.mean(1), rtol=0.008)
    paths = fit.simulate(15, 100_000)["value"].to_numpy().reshape(-1, 15)
    assert stats.ks_2samp(paths.sum(1), e.sum(0)).pvalue > 0.001
    is_simulated = kind == "aparch"
    assert fit.forecast_volatility(3, seed=1).equals(fit.forecast_volatility(3, seed=2)) != is_simulated
    assert fit.forecast_volatility(3, seed=1).equals(fit.forecast_volatility(3, seed=1))


def test_the_closed_form_of_egarch_holds_for_higher_orders():
    fixed = {"omega": 0.1, "alpha1": 0.3, "alpha2": -0.1, "gamma1": -0.2, "gamma2": 0.1, "beta1": 1.1, "beta2": -0.3}
    fit = tsa.fit(INDICES[0][:500], tsa.GARCH(2, 2, "egarch", mean="zero", fixed=fixed))
    model = univariate.ZeroMean(
        INDICES[0][:500], volatility=univariate.EGARCH(2, 2, 2), distribution=univariate.Normal(seed=0)
    )
    theirs = model.fix(list(fixed.values())).forecast(horizon=10, method="simulation", simulations=200_000)
    assert_allclose(fit.forecast_volatility(10)["variance"], theirs.variance.iloc[-1], rtol=0.005)
    assert fit.forecast_volatility(500)["variance"][-1] == pytest.approx(fit.unconditional_variance, rel=1e-10)


@pytest.mark.parametrize("kind", [kind for kind in TRUTHS if kind != "igarch"])
@each_dist
def test_persistence_half_life_and_the_long_run_variance(kind, dist):
    params = truth(kind, dist)
    fit = tsa.fit(garch(50), tsa.GARCH(kind=kind, dist=dist, mean="zero", fixed=params))
    power = params.get("delta", 2) / 2
    if kind == "egarch":
        assert fit.persistence == params["beta1"]
    else:
        # The slope of the next expected power of the variance in this one.
        def expected(h):
            return law(params).expect(lambda z: next_variance(kind, params, z * h**0.5, h, 0) ** power)

        assert fit.persistence == pytest.approx((expected(2) - expected(1)) / (2**power - 1), rel=1e-6)
    assert fit.persistence**fit.half_life == pytest.approx(0.5)
    assert fit.unconditional_variance == pytest.approx(
        plain_path(kind, params, 400, paths=10_000)[1][150:].mean(), rel=0.02
    )
    models = pl.concat([fit.to_series(), tsa.fit(garch(50), tsa.ARIMA((0, 0, 0))).to_series()]).to_frame()
    for name in ["persistence", "half_life", "unconditional_variance"]:
        assert models.select(getattr(pl.col("model").tsa, name)())["model"].to_list() == [getattr(fit, name), None]


@each_kind
def test_paths_from_given_parameters_start_at_the_long_run_level(kind):
    spec = tsa.GARCH(kind=kind, mean="zero", presample=4 if kind == "igarch" else None, fixed=TRUTHS[kind])
    sizes = np.abs(tsa.simulate(spec, 3, 50_000)["value"].to_numpy().reshape(-1, 3)).mean(0)
    assert_allclose(sizes, np.sqrt(4 * 2 / np.pi) if kind == "igarch" else sizes[0], rtol=0.025)


@pytest.mark.parametrize("kind", [*TRUTHS, "riskmetrics"])
def test_hard_cases(kind):
    y, spec = garch(600), tsa.GARCH(kind=kind)
    for returns in [noise(600, 1), np.r_[y[:300], 30 * y.std(), y[300:]], np.r_[y[:300], [0] * 60, y[300:]]]:
        fit = tsa.fit(returns, spec)
        assert np.isfinite([fit.loglik, *values(fit), *fit.forecast(5)["sigma"]]).all()
        assert all(fit.std_errors[name] is None for name, value in fit.params.items() if value == 0)
    with pytest.raises(tsa.DataError, match="constant"):
        tsa.fit([42] * 30, spec)
    large, small = tsa.fit(y, spec), tsa.fit(y / 100, spec)
    assert_allclose(
        [small.params["alpha1"], small.params["beta1"]], [large.params["alpha1"], large.params["beta1"]], rtol=1e-6
    )
    assert_allclose(100 * small.forecast(5)["sigma"], large.forecast(5)["sigma"], rtol=1e-6)
    calm = noise(400) / 2
    quiet, loud = (
        large.out_of_sample(series)["sigma"] for series in (calm, np.where(np.arange(400) == 300, -10, calm))
    )
    assert (quiet != loud).arg_max() == 301
