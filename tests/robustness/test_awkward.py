"""No family marks an absurd forecast of an awkward series as ok, after a fit or after an update."""

import functools

import numpy as np
import polars as pl
import polars.selectors as cs
import polars_tsa as tsa
import pytest

from support.awkward import awkward
from support.families import EXAMPLES, FAMILIES

SERIES, STEPS, ABSURD = 150, 12, 100
AUTOMATIC = [
    tsa.AutoETS(12),
    tsa.AutoETS(4, box_cox="auto", bias_adjust=True),
    tsa.AutoARIMA(4, box_cox=0, bias_adjust=True),
    tsa.Theta(12),
]
PRONE = [
    tsa.ARIMA((0, 1, 1), box_cox=0, bias_adjust=True),
    tsa.ARIMA((1, 1, 0), box_cox=-1),
    tsa.ETS("multiplicative", "multiplicative", "multiplicative", period=12),
    tsa.GARCH(kind="egarch", dist="t"),
    tsa.GARCH(kind="aparch", dist="t"),
]
CASES = [pytest.param(e.spec, 1 + e.is_multivariate, e.exog, id=e.label()) for e in EXAMPLES]
CASES += [pytest.param(spec, 1, None, id=f"{type(spec).__name__} {i}") for i, spec in enumerate(AUTOMATIC + PRONE)]


@functools.cache
def table(variables):
    parts = [
        pl.DataFrame(awkward(seed, variables), ["a", "b"][:variables]).with_columns(id=seed) for seed in range(SERIES)
    ]
    rows = pl.concat(parts).fill_nan(None)
    is_new = pl.int_range(pl.len()).over("id") >= 0.8 * pl.len().over("id")
    return rows.with_columns(x=np.random.default_rng(0).normal(size=rows.height), is_new=is_new)


def absurd_rows(models, rows, y, status=("ok",)):
    largest = rows.group_by("id").agg(largest=pl.max_horizontal(pl.col(y).abs().max()))
    forecasts = models.tsa.forecast(horizon=STEPS, paths=200).filter(pl.col("status").is_in(status))
    numbers = cs.by_name("mean", "lower_95", "upper_95")
    is_absurd = pl.any_horizontal(
        ~(numbers | cs.by_name("sigma")).is_finite().fill_null(False), numbers.abs() > ABSURD * pl.col("largest")
    )
    return forecasts.join(largest, on="id").filter(is_absurd)


@pytest.mark.parametrize(("spec", "variables", "exog"), CASES)
def test_no_ok_forecast_is_absurd(spec, variables, exog):
    rows = table(variables)
    keys = {"y": ["a", "b"] if variables > 1 else "a", "by": "id", "exog": exog}
    fitted = rows.tsa.fit(spec, **keys)
    updated = rows.filter(~pl.col("is_new")).tsa.fit(spec, **keys).tsa.update(rows.filter("is_new"), **keys)
    for models in (fitted, updated):
        assert (models["model"].struct["status"] == "ok").any()
        assert absurd_rows(models, rows, keys["y"]).rows() == []


@pytest.mark.parametrize("spec", AUTOMATIC, ids=lambda spec: type(spec).__name__)
def test_an_automatic_model_takes_a_sound_candidate(spec):
    models = table(1).tsa.fit(spec, y="a", by="id")
    assert "suspect" not in models["model"].struct["status"]
    assert absurd_rows(models, table(1), "a", ("ok", "fallback", "not_converged")).rows() == []


def test_every_family_is_tried():
    assert {type(case.values[0]).__name__ for case in CASES} == set(FAMILIES)
