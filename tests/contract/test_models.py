"""Properties that every model must have."""

import dataclasses
import pickle

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from support.simulated import SPECS, label, months, series_for

pytestmark = pytest.mark.parametrize("spec", SPECS, ids=label)
Y = pl.col("y")


def held(spec, fit, y):
    """The spec with everything that the fit took from the data held fixed."""
    if isinstance(spec, tsa.GARCH):
        residuals = tsa.residuals(y, fit, kind="innovation")
        spec = dataclasses.replace(spec, presample=spec.presample or np.nanmean(residuals**2))
    return dataclasses.replace(spec if isinstance(spec, tsa.ARIMA | tsa.GARCH) else fit.spec, fixed=fit.params)


def unit_of(fit, name, factor):
    """What a parameter of the families other than ARIMA and GARCH is multiplied by when the series is."""
    spec, name = fit.spec, name.split(".")[-1].rstrip("1234")
    if isinstance(spec, tsa.ARIMA | tsa.GARCH):
        return None
    name = "sigma" if name.startswith("sigma") else name
    form = {"sigma": "error", "initial_trend": "trend", "initial_season": "season"}.get(name, "")
    if "multiplicative" in (getattr(spec, form, None), form == "season" and getattr(spec, "method", None)):
        return 1
    return factor**2 if name == "sigma" else factor if name.startswith(("initial", "drift", "centre", "scale")) else 1


def test_the_interfaces_agree(spec, context):
    y, t = series_for(spec, 150), months(150)
    fit = tsa.fit(y, spec, time=t)
    model, forecast = context.forecast(spec, 5, y=y, t=t)
    assert model == fit.to_series()[0]
    assert_frame_equal(forecast, fit.forecast(5), check_exact=True)
    rows = context.rows(Y.tsa.in_sample(spec, time="t"), y=y, t=t).struct.unnest()
    assert_frame_equal(rows, tsa.in_sample(y, spec, time=t), check_exact=True)
    volatility = context.value(Y.tsa.fit(spec, time="t").tsa.forecast_volatility(3), y=y, t=t)
    assert_frame_equal(pl.DataFrame(volatility), tsa.forecast_volatility(fit, 3), check_exact=True)
    assert context.value(Y.tsa.fit(spec, time="t").tsa.summary(), y=y, t=t) == fit.summary()
    paths = context.value(Y.tsa.fit(spec, time="t").tsa.simulate(3, 2, 5), y=y, t=t)
    assert_frame_equal(pl.DataFrame(paths), tsa.simulate(fit, 3, 2, 5), check_exact=True)
    assert context.value(Y.tsa.diagnostics(spec, time="t"), y=y, t=t) == tsa.diagnostics(y, fit, time=t).to_dicts()


def test_paths_are_seeded_and_have_the_forecasts_distribution(spec):
    fit = tsa.fit(series_for(spec, 300), spec)
    table, forecast = fit.simulate(4, 50_000, seed=1), fit.forecast(4)
    assert fit.simulate(2, 3, seed=1).equals(table.filter(pl.col("path") <= 3, pl.col("step") <= 2))
    assert not fit.simulate(4, seed=2).equals(table[:4])
    paths = table["value"].to_numpy().reshape(-1, 4)
    # After one step, a network's forecast is its path without errors, and a combination's sigma is an upper bound.
    means, sigmas = (1 if isinstance(spec, family) else 4 for family in (tsa.NNAR, tsa.Combination))
    assert_allclose(paths.mean(0)[:means], forecast["mean"][:means], atol=0.02 * forecast["sigma"].max())
    assert_allclose(paths.std(0)[:sigmas], forecast["sigma"][:sigmas], rtol=0.02)
    assert (paths.std(0) < 1.02 * forecast["sigma"].to_numpy()).all()
    assert np.mean(paths[:, 0] > forecast["upper_95"][0]) == pytest.approx(0.025, abs=0.003)


def test_a_fit_describes_itself_with_a_spec_and_repeats_its_residuals(spec):
    y = series_for(spec, 150)
    fit = tsa.fit(y, spec)
    assert tsa.fit(y, dataclasses.replace(fit.spec, fixed=fit.params)).loglik == pytest.approx(fit.loglik)
    if not getattr(spec, "box_cox", None):
        table = tsa.in_sample(y, spec)
        assert_allclose(tsa.residuals(y, fit), table["residual"] / table["sigma"], atol=1e-12)


def test_out_of_sample_agrees_in_both_interfaces(spec, context):
    y, t = series_for(spec, 150), months(150)
    fit = tsa.fit(y[:100], spec, time=t[:100])
    expected = tsa.out_of_sample(y, fit, time=t)
    assert expected["fitted"].is_null().to_list() == [True] * 100 + [False] * 50
    for model in [fit, "model"]:
        rows = context.rows(Y.tsa.out_of_sample(model, time="t"), y=y, t=t, model=fit.to_series()[[0] * 150])
        assert_frame_equal(rows.struct.unnest(), expected, check_exact=True)


def test_the_frame_methods_agree(spec):
    y, t = series_for(spec, 150), months(150)
    rows, fit = pl.DataFrame({"y": y, "time": t}), tsa.fit(y, spec, time=t)
    assert rows.tsa.fit(spec, y="y", time="time")["model"].equals(fit.to_series())
    assert_frame_equal(
        rows.tsa.forecast(spec, y="y", time="time", horizon=4).drop("status"), tsa.forecast(fit, 4), check_exact=True
    )


def test_a_fit_has_the_fields_of_its_column_value(spec):
    fit = tsa.fit(series_for(spec, 150), spec, time=months(150))
    value = fit.to_series()[0]
    assert list(value) == [
        "model",
        "status",
        "message",
        "nobs",
        "loglik",
        "aic",
        "aicc",
        "bic",
        "params",
        "last_time",
        "state",
    ]
    assert all(getattr(fit, field) == value[field] for field in value if field != "params")
    assert value["params"] == [
        {"name": k, "estimate": v, "std_error": fit.std_errors[k]} for k, v in fit.params.items()
    ]
    for copy in [tsa.Fit.from_value(value), tsa.Fit.from_value(fit.to_series()), pickle.loads(pickle.dumps(fit))]:
        assert copy.to_series()[0] == value
    assert all(name in fit.summary() for name in [fit.model, *fit.params][:40])


@pytest.mark.parametrize("gaps", [[], [50, 198, 199, 203, 230]], ids=["complete", "gaps"])
def test_updating_equals_refiltering(spec, gaps):
    y = series_for(spec, 260)
    y[gaps] = np.nan
    if getattr(spec, "kind", None) == "aparch":
        # Its default start takes more from the sample than one variance.
        spec = dataclasses.replace(spec, presample=1)
    first = tsa.fit(y[:200], spec)
    updated, fixed = tsa.update(first.update(y[200:204]), y[204:]), held(spec, first, y[:200])
    whole = tsa.fit(y, fixed)
    assert (updated.params, updated.std_errors, updated.nobs) == (first.params, first.std_errors, whole.nobs)
    assert updated.loglik == pytest.approx(whole.loglik, abs=1e-9)
    assert_frame_equal(updated.forecast(9), whole.forecast(9), rel_tol=1e-11, abs_tol=1e-12)
    assert_frame_equal(updated.simulate(3), whole.simulate(3), rel_tol=1e-10)
    assert_frame_equal(first.out_of_sample(y[200:]), tsa.in_sample(y, fixed)[200:], rel_tol=1e-11, abs_tol=1e-12)


@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_units_do_not_matter(spec, factor):
    y = series_for(spec, 300)
    fit, scaled = tsa.fit(y, spec), tsa.fit(y * factor, spec)
    for name, value in () if getattr(spec, "box_cox", None) else fit.params.items():
        unit = factor ** {"mean": 1, "drift": 1, "sigma2": 2, "omega": fit.params.get("delta", 2)}.get(name, 0)
        unit = unit_of(fit, name, factor) or unit
        unit *= factor if (getattr(spec, "kind", None), name) == ("agarch1", "gamma1") else 1
        if (getattr(spec, "kind", None), name) == ("egarch", "omega"):
            assert scaled.params[name] == pytest.approx(
                value + 2 * np.log(factor) * (1 - fit.params["beta1"]), rel=1e-6
            )
            continue
        assert scaled.params[name] / unit == pytest.approx(value, rel=1e-6, abs=1e-8)
        assert (scaled.std_errors[name] or 0) / unit == pytest.approx(fit.std_errors[name] or 0, rel=1e-4)
    assert_allclose(scaled.forecast(5)["upper_95"] / factor, fit.forecast(5)["upper_95"], rtol=1e-6)


def test_missing_ends_are_trimmed_but_still_pass(spec):
    y = series_for(spec, 150)
    fit, padded = tsa.fit(y, spec), tsa.fit([None] * 4 + list(y) + [np.nan] * 3, spec)
    assert (padded.params, padded.nobs, padded.loglik) == (fit.params, 150, fit.loglik)
    # These carry only the expected news across a gap, so their variance leaves out the news' own spread.
    is_approximate = isinstance(spec, tsa.GARCH) and (spec.kind in ("egarch", "aparch") or any(spec.arma))
    is_simulated = isinstance(spec, tsa.NNAR) or getattr(spec, "trend", None) == "multiplicative"
    if is_simulated:
        assert_allclose(padded.forecast(5, paths=10**5)["sigma"], fit.forecast(8, paths=10**5)["sigma"][3:], rtol=0.01)
    columns = ["mean"] if is_approximate or is_simulated else ["mean", "sigma", "lower_95", "upper_95"]
    assert_frame_equal(padded.forecast(5)[columns], fit.forecast(8)[3:][columns], rel_tol=1e-11)


def test_rows_may_come_in_any_order(spec):
    y, t, order = series_for(spec, 150), months(150), np.random.default_rng(0).permutation(150)
    assert tsa.fit(y[order], spec, time=t[order]).state == tsa.fit(y, spec, time=t).state
    assert tsa.in_sample(y[order], spec, time=t[order]).equals(tsa.in_sample(y, spec, time=t)[order])


def test_the_state_does_not_grow_with_the_history(spec):
    sizes = {
        len(tsa.fit(series_for(spec, n), held(spec, tsa.fit(series_for(spec, 200), spec), np.ones(1))).state)
        for n in (60, 20_000)
    }
    assert len(sizes) == 1


def test_a_spec_is_frozen_and_pickles(spec):
    spec = held(spec, tsa.fit(series_for(spec, 150), spec), np.ones(1))
    copy = pickle.loads(pickle.dumps(spec))
    assert (copy, hash(copy)) == (spec, hash(spec))
    with pytest.raises(dataclasses.FrozenInstanceError):
        spec.fixed = None
    with pytest.raises(TypeError):
        spec.fixed["mean"] = 1


def test_nothing_panics(spec):
    random, specials = np.random.default_rng(7), [0, 1, -1, 42, np.nan, 1e-300, 5e-324, 1e154, 1e308, -1e308, np.inf]
    series = []
    for _ in range(600):
        y = series_for(spec, int(random.choice([1, 2, 3, 6, 10, 17, 40])), len(series)) * random.choice(
            [0, 1e-149, 1, 1, 1e139]
        )
        series.append(np.where(random.random(len(y)) < random.choice([0, 0.1, 0.9]), random.choice(specials), y))
    rows = pl.DataFrame({"y": [pl.Series(y) for y in series]}).with_row_index("id").explode("y", empty_as_null=False)
    models = rows.tsa.fit(spec, y="y", by="id")
    for table in [models, models.tsa.update(rows.with_columns(pl.col("id").reverse()), y="y", by="id")]:
        fields = table.unnest("model")
        assert {"ok", "failed"} <= set(fields["status"])
        assert fields.filter(pl.col("status") != "ok")["message"].null_count() == 0
        forecasts = table.tsa.forecast(horizon=3).filter(pl.col("status") != "failed")
        assert forecasts.select(pl.col("mean", "sigma").is_finite().all()).row(0) == (True, True)
    others = [
        Y.tsa.acf(),
        Y.tsa.pacf(),
        Y.tsa.acovf(),
        Y.tsa.ljung_box(),
        Y.tsa.ccf(Y.reverse()),
        Y.tsa.diff(2),
        Y.tsa.ema(tau=3),
    ]
    assert len(rows.group_by("id").agg(e.alias(str(i)) for i, e in enumerate([*others, Y.tsa.in_sample(spec)]))) == 600
