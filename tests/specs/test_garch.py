"""GARCH and GJR-GARCH."""

import dataclasses

import numpy as np
import polars_tsa as tsa
import pytest
from arch import arch_model
from arch.data import nasdaq, sp500
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from support.simulated import garch, noise

FORMS = [
    tsa.GARCH(p, q, kind, dist, mean)
    for p, q in [(1, 1), (2, 2), (3, 0)]
    for kind, dist, mean in [
        ("garch", "normal", "zero"),
        ("gjr", "normal", "constant"),
        ("gjr", "t", "constant"),
        ("garch", "t", "zero"),
    ]
]


def name(spec):
    return f"{spec.kind}{spec.p}{spec.q}-{spec.dist}-{spec.mean}"


def in_arch(y, spec):
    mean = "Zero" if spec.mean == "zero" else "Constant"
    return arch_model(y, mean=mean, p=spec.p, o=spec.p * (spec.kind == "gjr"), q=spec.q, dist=spec.dist, rescale=False)


def arch_terms(y, spec, values):
    """Each observation's log-density and variance from arch's own recursion, given our start-up."""
    model = in_arch(y, spec)
    mean, volatility, shape = np.split(values, np.cumsum([spec.mean != "zero", model.volatility.num_params]))
    e, variances = y - mean.sum(), np.empty(len(y))
    model.volatility.compute_variance(volatility, e, variances, np.mean(e**2), np.tile([0, np.inf], (len(y), 1)))
    return model.distribution.loglikelihood(shape, e, variances, individual=True), variances


def index_returns(index):
    return 100 * np.diff(np.log(index.load()["Adj Close"].to_numpy()))


@pytest.mark.parametrize(
    ("covariance", "field"), [("hessian", "se_hessian"), ("opg", "se_opg"), ("sandwich", "se_qmle")]
)
def test_dem_gbp_benchmark(reference, covariance, field):
    inputs, _, expected = reference("garch_fcp_dem_gbp")
    fit = tsa.fit(inputs["y"], tsa.GARCH(covariance=covariance))
    assert list(fit.params) == ["mean", "omega", "alpha1", "beta1"]
    assert_allclose(list(fit.params.values()), expected["parameters"], rtol=1e-5)
    assert_allclose(list(fit.std_errors.values()), expected[field], rtol=1e-5)


@pytest.mark.parametrize("spec", FORMS, ids=name)
def test_likelihood_and_variances_match_arch_at_fixed_parameters(spec):
    y = garch(700, gamma=0.05, nu=7) + 0.1
    typical = {"mean": 0.05, "omega": 0.1, "alpha": 0.06, "gamma": 0.04, "beta": 0.35, "nu": 6.5}
    fixed = {key: typical[key.rstrip("123")] + 0.005 * i for i, key in enumerate(tsa.fit(y, spec).params)}
    spec, values = dataclasses.replace(spec, fixed=fixed), np.array(list(fixed.values()))
    densities, variances = arch_terms(y, spec, values)
    fit = tsa.fit(y, spec)
    assert fit.loglik == pytest.approx(densities.sum(), abs=1e-9)
    assert_allclose(tsa.volatility(y, spec) ** 2, variances, rtol=1e-12)
    theirs = in_arch(y, spec).fix(values).forecast(horizon=12).variance.iloc[-1]
    assert_allclose(fit.forecast_volatility(12)["variance"], theirs, rtol=1e-10)
    assert_allclose(fit.forecast_volatility(12)["volatility"], np.sqrt(theirs), rtol=1e-10)


@pytest.mark.parametrize("spec", FORMS, ids=name)
def test_optimum_is_no_worse_than_arch(spec):
    awkward = [
        garch(150, seed=3),
        noise(400),
        np.r_[garch(300), 25, garch(300, seed=1)],
        garch(800, 0.01, 0.2, 0.8, nu=4),
    ]
    for y in [index_returns(sp500), index_returns(nasdaq), *awkward]:
        fit, theirs = tsa.fit(y, spec), in_arch(y, spec).fit(disp="off", show_warning=False).params.to_numpy()
        assert fit.status == "ok"
        assert fit.loglik >= arch_terms(y, spec, theirs)[0].sum() - 1e-4


@pytest.mark.parametrize("spec", [tsa.GARCH(kind="gjr", dist="t"), tsa.GARCH(2, 0, dist="t")], ids=name)
def test_standard_errors_match_differences_of_archs_likelihood(spec):
    y = garch(3000, 0.1, 0.1, 0.7, gamma=0.15, nu=6)
    values = np.array(list(tsa.fit(y, spec).params.values()))
    hessian = np.linalg.inv(-approx_hess(values, lambda at: arch_terms(y, spec, at)[0].sum()))
    scores = approx_fprime(values, lambda at: arch_terms(y, spec, at)[0], centered=True)
    outer = scores.T @ scores
    for kind, covariance in {
        "hessian": hessian,
        "opg": np.linalg.inv(outer),
        "sandwich": hessian @ outer @ hessian,
    }.items():
        errors = tsa.fit(y, dataclasses.replace(spec, covariance=kind)).std_errors
        assert_allclose(list(errors.values()), np.sqrt(np.diag(covariance)), rtol=2e-4)


def test_simulated_parameters_are_recovered():
    fit = tsa.fit(garch(20_000, 0.05, 0.05, 0.85, gamma=0.1, nu=6) + 0.3, tsa.GARCH(kind="gjr", dist="t"))
    for key, truth in {"mean": 0.3, "omega": 0.05, "alpha1": 0.05, "gamma1": 0.1, "beta1": 0.85, "nu": 6}.items():
        assert abs(fit.params[key] - truth) < 3 * fit.std_errors[key]


def test_one_step_intervals_cover():
    y = garch(30_000, nu=5, seed=2)
    fit = tsa.fit(y[:10_000], tsa.GARCH(dist="t"))
    step, nu = fit.forecast(1, level=99).row(0, named=True), fit.params["nu"]
    width = (step["upper_99"] - step["mean"]) / step["sigma"]
    assert width == pytest.approx(stats.t(nu).ppf(0.995) * np.sqrt(1 - 2 / nu), rel=1e-9)
    later = fit.out_of_sample(y[10_000:])
    assert (later["residual"].abs() < width * later["sigma"]).mean() == pytest.approx(0.99, abs=0.003)


@pytest.mark.parametrize(
    "fixed", [{"beta1": 0.97}, {"alpha1": 0.3}, {"gamma1": -0.05}, {"mean": 0.2, "omega": 0.2}, {"nu": 4}], ids=str
)
def test_the_other_parameters_are_optimal_given_the_fixed_ones(fixed):
    y, spec = garch(1500, gamma=0.05, nu=7), tsa.GARCH(kind="gjr", dist="t", fixed=fixed)
    fit = tsa.fit(y, spec)
    assert fit.status == "ok"
    assert all(fit.params[key] == value and fit.std_errors[key] is None for key, value in fixed.items())
    free = [key for key in fit.params if key not in fixed]

    def loss(values):
        try:
            return -tsa.fit(
                y, dataclasses.replace(spec, fixed={**fixed, **dict(zip(free, values, strict=True))})
            ).loglik
        except ValueError:
            return np.inf

    polished = optimize.minimize(loss, [fit.params[key] for key in free], method="Nelder-Mead")
    assert -polished.fun < fit.loglik + 1e-5
    assert fit.aic == pytest.approx(2 * len(free) - 2 * fit.loglik)


@pytest.mark.parametrize("nu", [2.0001, 2.05, 3, 7.5, 60, 500, 999, 1001, 1e6])
def test_intervals_use_the_t_quantile(nu):
    levels = [1, 50, 95, 99.9999]
    row = tsa.fit(garch(200), tsa.GARCH(dist="t", mean="zero", fixed={"nu": nu})).forecast(1, levels)
    expected = stats.t(nu).isf((100 - np.array(levels)) / 200) * np.sqrt(1 - 2 / nu)
    assert_allclose([(row[f"upper_{level}"] / row["sigma"]).item() for level in levels], expected, rtol=1e-9)


def test_the_search_moves_along_a_corner_of_the_constraints():
    # So heavy a tail needs a variance far above the sample's, and the way there has alpha = 0 and persistence 1.
    assert tsa.fit(garch(200), tsa.GARCH(dist="t", mean="zero", fixed={"nu": 2.0001})).status == "ok"


def test_a_missing_return_counts_as_its_expected_size():
    y, spec = garch(300), tsa.GARCH(kind="gjr")
    y[200:203] = np.nan
    fit = tsa.fit(y, spec)
    fixed = dataclasses.replace(spec, fixed=fit.params, presample=np.nanmean((y - fit.params["mean"]) ** 2))
    table = tsa.in_sample(y, spec)
    assert_allclose(table["sigma"][200:204], tsa.fit(y[:200], fixed).forecast_volatility(4)["volatility"], rtol=1e-12)
    assert fit.nobs == 297
    assert fit.loglik == pytest.approx(np.nansum(stats.norm.logpdf(table["residual"], scale=table["sigma"])), abs=1e-9)


def test_persistence_stops_at_one_and_says_so():
    fit = tsa.fit(noise(600) * np.exp(np.arange(600) / 60), tsa.GARCH())
    assert 1 - 1e-7 < fit.params["alpha1"] + fit.params["beta1"] < 1
    assert fit.status == "ok"
    assert "persistence is at its limit" in fit.message


def test_riskmetrics_is_a_fixed_garch():
    y, spec = garch(200), tsa.GARCH(mean="zero", presample=1, fixed={"omega": 0, "alpha1": 0.06, "beta1": 0.94})
    assert_allclose(tsa.volatility(y, spec)[1:] ** 2, tsa.ema(y**2, tau=-1 / np.log(0.94), start=1)[:-1], rtol=1e-12)
