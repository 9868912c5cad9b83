"""Properties that every model of several variables must have. The models come from `support.families`."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from support.families import MULTIVARIATE
from support.simulated import months, noise, varma

Y = pl.DataFrame(20 + varma(160)[:, :2], ["gdp", "^cpi$"])
BOTH, NAMES, T = pl.struct("gdp", pl.col(r"^\^cpi\$$")), Y.columns, months(160)
each_spec = pytest.mark.parametrize("spec", [e.spec for e in MULTIVARIATE], ids=lambda spec: type(spec).__name__)


@each_spec
def test_the_interfaces_agree(spec, context):
    fit, order = tsa.fit(Y, spec, time=T), np.random.default_rng(0).permutation(160)
    model, columns = BOTH.tsa.fit(spec, time="t"), {**Y[order].to_dict(), "t": T[order]}
    value = context.value(model, **columns)
    assert (value, value["variables"], fit.nobs) == (fit.to_series()[0], NAMES, 160)
    assert fit.forecast(3).columns == ["step", "time", "variable", "mean", "sigma", "lower_95", "upper_95"]
    for expression, expected in [
        (model.tsa.forecast(3), fit.forecast(3)),
        (model.tsa.simulate(3, 2), fit.simulate(3, 2)),
        (BOTH.tsa.diagnostics(spec, time="t"), tsa.diagnostics(Y, fit)),
        (BOTH.tsa.residual_cross_correlations(fit, time="t"), tsa.residual_cross_correlations(Y, fit)),
        (BOTH.tsa.backtest(spec, 2, origins=2, time="t"), tsa.backtest(Y, spec, 2, origins=2, time=T)),
    ]:
        assert context.value(expression, **columns) == expected.to_dicts()
    assert (
        context.rows(BOTH.tsa.in_sample(spec, time="t"), **columns)
        .struct.unnest()
        .equals(tsa.in_sample(Y, spec)[order])
    )
    assert_allclose(
        context.rows(BOTH.tsa.residuals(spec, time="t"), **columns).struct.unnest(), tsa.residuals(Y, fit)[order]
    )


@each_spec
def test_frames_store_update_and_forecast(spec, engine, tmp_path):
    rows = pl.concat([Y.with_columns(t=T, id=pl.lit("good")), Y[:1].with_columns(t=T[:1], id=pl.lit("short"))]).lazy()
    keys, path = {"y": NAMES, "time": "t", "by": "id"}, tmp_path / "models.parquet"
    rows.filter(pl.col("t") < T[150]).tsa.fit(spec, **keys).collect(engine=engine).write_parquet(path)
    models = pl.scan_parquet(path).tsa.update(rows, **keys | {"y": NAMES[::-1]})
    table = models.tsa.forecast(horizon=3).collect(engine=engine)
    expected = tsa.fit(Y[:150], spec, time=T[:150]).update(Y[150:]).forecast(3)
    assert_frame_equal(table[:6].drop("id", "status").rename({"t": "time"}), expected, check_exact=True)
    assert table[6:].select("variable", "mean", "status").rows() == [(name, None, "failed") for name in NAMES * 3]


@each_spec
@pytest.mark.parametrize("gaps", [False, True], ids=["complete", "gaps"])
def test_updating_equals_refiltering(spec, gaps):
    y = Y.to_numpy().copy()
    if gaps:
        y[[30, 119, 125]], y[[118, 140, 159], 0] = np.nan, np.nan
    first = tsa.fit(y[:120], spec)
    updated, held = first.update(y[120:124]).update(y[124:]), dataclasses.replace(first.spec, fixed=first.params)
    whole, start = tsa.fit(y, held), tsa.fit(y[:120], held)
    assert updated.loglik - first.loglik == pytest.approx(whole.loglik - start.loglik, abs=1e-8)
    assert_frame_equal(updated.forecast(5), whole.forecast(5), rel_tol=1e-9)
    assert_frame_equal(first.out_of_sample(y[120:]), tsa.in_sample(y, held)[120:], rel_tol=1e-9)
    assert len(updated.state) == len(first.state)


@each_spec
def test_variables_are_matched_by_name(spec):
    fit = tsa.fit(Y[:150], spec)
    new, expected = Y[150:].to_dict(), fit.out_of_sample(Y[150:])["fitted"].struct.unnest()
    swapped = {name: new[name] for name in NAMES[::-1]}
    for y in [
        swapped,
        pd.DataFrame({name: column.to_numpy() for name, column in swapped.items()}),
        Y[150:].to_numpy(),
        Y[150:].to_struct(),
    ]:
        assert fit.update(y).state == fit.update(new).state
    assert fit.out_of_sample(swapped)["fitted"].struct.unnest()[:, ::-1].equals(expected)
    with pytest.raises(tsa.DataError, match="the model has the variables"):
        fit.update(Y["gdp"])


@each_spec
def test_units_do_not_matter(spec):
    units = np.array([1e8, 1e-8])
    fit, scaled = tsa.fit(Y.to_numpy(), spec), tsa.fit(Y.to_numpy() * units, spec)
    assert scaled.model == fit.model
    assert_allclose(scaled.forecast(4)["upper_95"] / np.tile(units, 4), fit.forecast(4)["upper_95"], rtol=1e-6)


@each_spec
def test_paths_have_the_forecasts_distribution_and_specs_pickle(spec):
    fit = tsa.fit(Y, spec)
    paths, forecast = fit.simulate(4, 40_000)["value"].to_numpy().reshape(-1, 8), fit.forecast(4)
    assert_allclose(np.median(paths, 0), forecast["mean"], atol=0.03 * forecast["sigma"].max())
    assert_allclose(paths.std(0), forecast["sigma"], rtol=0.02)
    errors = tsa.kalman_filter(Y, fit)["innovation_covariance"].to_numpy()[-1]
    assert np.corrcoef(paths[:, :2].T)[0, 1] == pytest.approx(errors[0, 1] / np.sqrt(np.diag(errors).prod()), abs=0.02)
    copy = pickle.loads(pickle.dumps(spec))
    assert (copy, hash(copy), pickle.loads(pickle.dumps(fit)).summary()) == (spec, hash(spec), fit.summary())


@each_spec
def test_backtests_and_calibration_serve_each_variable(spec):
    table = tsa.backtest(Y, spec, 2, origins=2)
    assert table["actual"].to_list() == Y.to_numpy()[[157, 158, 158, 159]].ravel().tolist()
    assert table["forecast"][:4].equals(tsa.fit(Y[:157], spec).forecast(2)["mean"])
    y = Y.to_numpy().copy()
    y[100:, 1] += 3 * noise(60)
    plain, calibrated = (tsa.fit(y, dataclasses.replace(spec, calibrate=steps)).forecast(3) for steps in (None, 2))
    ratios = (calibrated["upper_95"] - calibrated["lower_95"]) / (plain["upper_95"] - plain["lower_95"])
    assert ratios[1] > 1.3 * ratios[0]


@each_spec
def test_nothing_panics(spec):
    random, specials, tables = np.random.default_rng(7), [0, 1, 42, np.nan, 1e-300, 1e154, 1e308, -1e308, np.inf], []
    for key in range(400):
        y = (20 + varma(int(random.choice([1, 2, 4, 9, 17, 40])), key)[:, :2]) * random.choice(
            [0, 1e-149, 1, 1, 1e139], 2
        )
        y = np.where(random.random(y.shape) < random.choice([0, 0.1, 0.9]), random.choice(specials), y)
        tables.append(pl.DataFrame(y, ["a", "b"]).with_columns(id=key))
    rows, y = pl.concat(tables), pl.struct("a", "b").tsa
    models = rows.tsa.fit(spec, y=["a", "b"], by="id")
    for table in [models, models.tsa.update(rows.with_columns(pl.col("id").reverse()), y=["a", "b"], by="id")]:
        assert {"ok", "failed"} <= set(table["model"].struct["status"])
        assert len(table.tsa.forecast(horizon=3)) == len(table.tsa.simulate(horizon=3)) == 2400
    checks = [
        y.impute("model"),
        y.diagnostics("model"),
        y.residual_cross_correlations("model"),
        pl.first("model").tsa.granger(),
    ]
    others = [
        y.partial_autoregressions(),
        y.partial_lag_correlations(),
        y.vector_predictors(2),
        y.hosking(),
        y.vector_diff(),
    ]
    assert (
        len(rows.join(models, on="id").group_by("id").agg(e.alias(str(i)) for i, e in enumerate(checks + others)))
        == 400
    )
