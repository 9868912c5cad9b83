"""Properties that every model of one series must have. The models come from `support.families`."""

import dataclasses
import pickle

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from support.families import UNIVARIATE, each_example
from support.simulated import months, with_gaps

pytestmark = each_example(UNIVARIATE)
Y = pl.col("y")


def test_the_interfaces_agree(example, context):
    spec, sample, t = example.spec, example.sample(150), months(150)
    fit, columns, options = example.fit(150, time=t), sample.columns | {"t": t}, {"time": "t", "exog": example.exog}
    model = Y.tsa.fit(spec, **options)
    assert context.value(model, **columns) == fit.to_series()[0]
    for expression, expected in [
        (model.tsa.forecast(5), fit.forecast(5)),
        (model.tsa.forecast_volatility(3), tsa.forecast_volatility(fit, 3)),
        (model.tsa.simulate(3, 2, 5), tsa.simulate(fit, 3, 2, 5)),
    ]:
        assert_frame_equal(pl.DataFrame(context.value(expression, **columns)), expected, check_exact=True)
    rows = context.rows(Y.tsa.in_sample(spec, **options), **columns).struct.unnest()
    assert_frame_equal(rows, tsa.in_sample(spec=spec, **sample.arguments, time=t), check_exact=True)
    assert context.value(model.tsa.summary(), **columns) == fit.summary()
    diagnostics = tsa.diagnostics(model=fit, **sample.arguments, time=t)
    assert context.value(Y.tsa.diagnostics(spec, **options), **columns) == diagnostics.to_dicts()


def test_paths_are_seeded_and_have_the_forecasts_distribution(example):
    fit = example.fit(300)
    table, forecast = fit.simulate(4, 50_000, seed=1), fit.forecast(4)
    assert fit.simulate(2, 3, seed=1).equals(table.filter(pl.col("path") <= 3, pl.col("step") <= 2))
    assert not fit.simulate(4, seed=2).equals(table[:4])
    paths = table["value"].to_numpy().reshape(-1, 4)
    means, sigmas = (4 if is_exact else 1 for is_exact in (example.has_exact_mean, example.has_exact_sigma))
    assert_allclose(paths.mean(0)[:means], forecast["mean"][:means], atol=0.02 * forecast["sigma"].max())
    assert_allclose(paths.std(0)[:sigmas], forecast["sigma"][:sigmas], rtol=0.02)
    assert (paths.std(0) < 1.02 * forecast["sigma"].to_numpy()).all()
    assert np.mean(paths[:, 0] > forecast["upper_95"][0]) == pytest.approx(0.025, abs=0.003)


def test_a_fit_describes_itself_with_a_spec_and_repeats_its_residuals(example):
    rows, fit = example.sample(150).arguments, example.fit(150)
    assert tsa.fit(spec=dataclasses.replace(fit.spec, fixed=fit.params), **rows).loglik == pytest.approx(fit.loglik)
    if not getattr(example.spec, "box_cox", None):
        table = tsa.in_sample(spec=example.spec, **rows)
        assert_allclose(tsa.residuals(model=fit, **rows), table["residual"] / table["sigma"], atol=1e-12)


def test_out_of_sample_agrees_in_both_interfaces(example, context):
    sample, t = example.sample(150), months(150)
    fit = tsa.fit(spec=example.spec, **sample[:100].arguments, time=t[:100])
    expected = tsa.out_of_sample(model=fit, **sample.arguments, time=t)
    assert expected["fitted"].is_null().to_list() == [True] * 100 + [False] * 50
    for model in [fit, "model"]:
        expression = Y.tsa.out_of_sample(model, time="t", exog=example.exog)
        rows = context.rows(expression, **sample.columns, t=t, model=fit.to_series()[[0] * 150])
        assert_frame_equal(rows.struct.unnest(), expected, check_exact=True)


def test_the_frame_methods_agree(example):
    rows, fit = pl.DataFrame(example.sample(150).columns | {"time": months(150)}), example.fit(150, time=months(150))
    keys = {"y": "y", "time": "time", "exog": example.exog}
    assert rows.tsa.fit(example.spec, **keys)["model"].equals(fit.to_series())
    found = rows.tsa.forecast(example.spec, **keys, horizon=4).drop("status")
    assert_frame_equal(found, tsa.forecast(fit, 4), check_exact=True)


def test_a_fit_has_the_fields_of_its_column_value(example):
    fit = example.fit(150, time=months(150))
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
def test_updating_equals_refiltering(example, gaps):
    sample = example.sample(260)
    sample = sample.with_y(with_gaps(sample.y, gaps))
    first = tsa.fit(spec=dataclasses.replace(example.spec, **example.update_options), **sample[:200].arguments)
    updated = tsa.update(first.update(**sample[200:204].arguments), **sample[204:].arguments)
    fixed = example.held(first, sample[:200])
    whole = tsa.fit(spec=fixed, **sample.arguments)
    assert (updated.params, updated.std_errors, updated.nobs) == (first.params, first.std_errors, whole.nobs)
    assert updated.loglik == pytest.approx(whole.loglik, abs=1e-9)
    assert_frame_equal(updated.forecast(9), whole.forecast(9), rel_tol=1e-11, abs_tol=1e-12)
    assert_frame_equal(updated.simulate(3), whole.simulate(3), rel_tol=1e-10)
    expected = tsa.in_sample(spec=fixed, **sample.arguments)[200:]
    assert_frame_equal(first.out_of_sample(**sample[200:].arguments), expected, rel_tol=1e-11, abs_tol=1e-12)


@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_units_do_not_matter(example, factor):
    sample = example.sample(300)
    fit, scaled = example.fit(300), tsa.fit(sample.y * factor, example.spec, exog=sample.exog)
    shifts = example.shifts(fit, factor)
    for name, value in () if getattr(example.spec, "box_cox", None) else fit.params.items():
        if name in shifts:
            assert scaled.params[name] == pytest.approx(value + shifts[name], rel=1e-6)
            continue
        unit = factor ** example.unit_power(fit, name)
        assert scaled.params[name] / unit == pytest.approx(value, rel=1e-6, abs=1e-8)
        assert (scaled.std_errors[name] or 0) / unit == pytest.approx(fit.std_errors[name] or 0, rel=1e-4)
    assert_allclose(scaled.forecast(5)["upper_95"] / factor, fit.forecast(5)["upper_95"], rtol=1e-6)


def test_missing_ends_are_trimmed_but_still_pass(example):
    rows = example.sample(150).padded(4, 3).arguments
    # None and NaN both stand for a missing value.
    fit, padded = example.fit(150), tsa.fit(spec=example.spec, **rows | {"y": [None] * 4 + list(rows["y"][4:])})
    assert (padded.params, padded.nobs, padded.loglik) == (fit.params, 150, fit.loglik)
    if example.sigma_after_gap == "simulated":
        assert_allclose(padded.forecast(5, paths=10**5)["sigma"], fit.forecast(8, paths=10**5)["sigma"][3:], rtol=0.01)
    columns = ["mean", "sigma", "lower_95", "upper_95"] if example.sigma_after_gap == "exact" else ["mean"]
    assert_frame_equal(padded.forecast(5)[columns], fit.forecast(8)[3:][columns], rel_tol=1e-11)


def test_rows_may_come_in_any_order(example):
    sample, t, order = example.sample(150), months(150), np.random.default_rng(0).permutation(150)
    shuffled = {"spec": example.spec, **sample[order].arguments, "time": t[order]}
    assert tsa.fit(**shuffled).state == example.fit(150, time=t).state
    assert tsa.in_sample(**shuffled).equals(tsa.in_sample(spec=example.spec, **sample.arguments, time=t)[order])


def test_the_state_does_not_grow_with_the_history(example):
    spec = example.held(example.fit(200), example.sample(200))
    assert len({len(tsa.fit(spec=spec, **example.sample(n).arguments).state) for n in (60, 20_000)}) == 1


def test_a_spec_is_frozen_and_pickles(example):
    spec = example.held(example.fit(150), example.sample(150))
    copy = pickle.loads(pickle.dumps(spec))
    assert (copy, hash(copy)) == (spec, hash(spec))
    with pytest.raises(dataclasses.FrozenInstanceError):
        spec.fixed = None
    with pytest.raises(TypeError):
        spec.fixed["mean"] = 1


def test_nothing_panics(example):
    random, specials = np.random.default_rng(7), [0, 1, -1, 42, np.nan, 1e-300, 5e-324, 1e154, 1e308, -1e308, np.inf]
    tables = []
    for key in range(600):
        sample = example.sample(int(random.choice([1, 2, 3, 6, 10, 17, 40])), key)
        y = sample.y * random.choice([0, 1e-149, 1, 1, 1e139])
        y = np.where(random.random(len(y)) < random.choice([0, 0.1, 0.9]), random.choice(specials), y)
        tables.append(pl.DataFrame(sample.with_y(y).columns | {"id": np.full(len(y), key)}))
    rows, keys = pl.concat(tables), {"y": "y", "by": "id", "exog": example.exog}
    models = rows.tsa.fit(example.spec, **keys)
    for table in [models, models.tsa.update(rows.with_columns(pl.col("id").reverse()), **keys)]:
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
    assert (
        len(
            rows.group_by("id").agg(
                e.alias(str(i)) for i, e in enumerate([*others, Y.tsa.in_sample(example.spec, exog=example.exog)])
            )
        )
        == 600
    )
