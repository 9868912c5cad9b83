"""The frame methods, and model columns in tables."""

from datetime import date

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from polars.testing import assert_frame_equal

from support.simulated import arma, months

SPEC = tsa.ARIMA(order=(1, 1, 0), constant=True)
KEYS = {"y": "units", "time": "month", "by": "store"}
CUT = date(2003, 1, 1)


@pytest.fixture
def sales():
    stores = [
        pl.DataFrame({"store": name, "month": months(40), "units": arma(40, [0.5], seed=i).cumsum()})
        for i, name in enumerate("cab")
    ]
    return pl.concat(stores).sample(fraction=1, shuffle=True, seed=0)


def field(models, name):
    return models["model"].struct.field(name).to_list()


def test_the_forecast_table(sales, engine):
    query = sales.lazy().tsa.forecast(SPEC, **KEYS, horizon=3, level=[80, 95])
    table = query.collect(engine=engine)
    assert table.schema == query.collect_schema()
    assert table.columns == [
        "store",
        "step",
        "month",
        "mean",
        "sigma",
        "lower_80",
        "upper_80",
        "lower_95",
        "upper_95",
        "status",
    ]
    assert table.select("store", "step").rows() == [(store, step) for store in "abc" for step in (1, 2, 3)]
    one = sales.filter(store="b")
    expected = tsa.fit(one["units"], SPEC, time=one["month"]).forecast(3, [80, 95]).rename({"time": "month"})
    assert table.filter(store="b").drop("store", "status").equals(expected)
    assert table.equals(sales.tsa.forecast(SPEC, **KEYS, horizon=3, level=[80, 95]))


def test_store_update_and_forecast(sales, engine, tmp_path):
    path = tmp_path / "models.parquet"
    sales.lazy().filter(pl.col("month") < CUT).tsa.fit(SPEC, **KEYS).sink_parquet(path, engine=engine)
    stored, new = pl.scan_parquet(path), sales.filter(pl.col("month") >= CUT)
    assert stored.collect_schema().names() == ["store", "model", "month"]
    assert stored.tsa.forecast(horizon=1).collect(engine=engine)["month"].to_list() == [CUT] * 3
    table = stored.tsa.update(new, **KEYS).tsa.forecast(horizon=18).collect(engine=engine)
    for store, model in stored.collect().select("store", "model").iter_rows():
        rows = new.filter(store=store)
        expected = tsa.Fit.from_value(model).update(rows["units"], time=rows["month"]).forecast(18)
        assert table.filter(store=store).drop("store", "status").equals(expected.rename({"time": "month"}))


def test_update_passes_models_through_and_reports_new_keys(sales, engine):
    old = sales.filter(pl.col("month") < CUT, pl.col("store") != "c").vstack(
        sales.head(1).with_columns(store=pl.lit("short"))
    )
    models = old.tsa.fit(SPEC, **KEYS)
    updated = models.lazy().tsa.update(sales.filter(pl.col("store") != "a"), **KEYS).collect(engine=engine)
    assert updated["store"].to_list() == ["a", "b", "c", "short"]
    assert updated.filter(pl.col("store").is_in(["a", "short"])).equals(models.filter(pl.col("store") != "b"))
    assert field(updated, "status") == ["ok", "ok", "failed", "failed"]
    assert field(updated, "message")[1:3] == [
        "skipped 36 rows at or before last_time",
        "there is no model for this series",
    ]
    again = updated.tsa.update(sales.filter(store="b"), **KEYS)
    assert field(again, "state") == field(updated, "state")


def test_a_failed_update_loses_no_model(sales):
    models, new = sales.filter(pl.col("month") < CUT).tsa.fit(SPEC, **KEYS), sales.filter(pl.col("month") >= CUT)
    broken = models.tsa.update(new.vstack(new.filter(store="a").head(1)), **KEYS)
    assert field(broken, "status") == ["failed", "ok", "ok"]
    assert "repeated" in field(broken, "message")[0]
    assert broken.tsa.forecast(horizon=2)["mean"].is_null().to_list() == [True] * 2 + [False] * 4
    assert field(broken.tsa.update(new, **KEYS), "state") == field(models.tsa.update(new, **KEYS), "state")


def test_the_update_expression_takes_lists(sales, engine):
    models = sales.filter(pl.col("month") < CUT).tsa.fit(SPEC, **KEYS)
    joined = sales.lazy().join(models.lazy().drop("month"), on="store")
    update = pl.col("model").first().tsa.update(pl.col("units").implode(), time=pl.col("month").implode())
    updated = joined.group_by("store").agg(update).sort("store").collect(engine=engine)
    assert updated["model"].equals(models.tsa.update(sales, **KEYS)["model"])


def test_no_key_and_several_keys(sales):
    one = sales.filter(store="a").sort("month")
    models = one[:30].tsa.fit(SPEC, y="units")
    assert models.columns == ["model"]
    table = models.tsa.update(one[30:], y="units").tsa.forecast(horizon=2)
    assert table.drop("status").equals(tsa.fit(one["units"][:30], SPEC).update(one["units"][30:]).forecast(2))
    keyed = sales.with_columns(region=pl.col("store") == "a", store=pl.col("store").cast(pl.Categorical))
    models = keyed.tsa.fit(SPEC, **{**KEYS, "by": ["region", "store"]})
    table = models.tsa.update(keyed, y="units", time="month").tsa.forecast(horizon=1)
    assert table.select("region", "store").rows() == [(False, "b"), (False, "c"), (True, "a")]


def test_other_columns_of_a_model_table_are_kept(sales):
    models = sales.tsa.fit(SPEC, **KEYS).with_columns(owner=pl.lit("x"))
    assert models.tsa.update(sales, **KEYS).columns == ["store", "owner", "model", "month"]
    assert models.tsa.forecast(horizon=1, by="store").columns[:3] == ["store", "step", "month"]


def test_a_key_is_never_taken_for_the_time(engine):
    rows = pl.DataFrame({"id": [7, 7, 7, 8, 8, 8], "t": [1, 2, 3] * 2, "y": [1, 3, 2, 5, 4, 9]})
    models = rows.tsa.fit(tsa.ARIMA((0, 1, 0)), y="y", time="t", by="id").lazy().select("model", "id")
    with pytest.raises(pl.exceptions.ComputeError, match="'id' follows the models"):
        models.tsa.forecast(horizon=1).collect(engine=engine)
    for options in [{"by": "id"}, {"time": "time"}]:
        table = models.tsa.forecast(horizon=1, **options).collect(engine=engine)
        assert table.select("id", "time").rows() == [(7, 4), (8, 4)]


def test_models_from_an_expression(sales):
    models = sales.group_by("store").agg(
        acf=pl.col("units").tsa.acf(2), model=pl.col("units").tsa.fit(SPEC, time="month")
    )
    expected = sales.tsa.forecast(SPEC, **KEYS, horizon=2)
    assert models.tsa.forecast(horizon=2, time="month").equals(expected)
    assert models.tsa.forecast(horizon=2).equals(expected.rename({"month": "time"}))


def test_families_share_one_column(sales):
    both = pl.concat([sales.tsa.fit(spec, **KEYS) for spec in (SPEC, tsa.GARCH())])
    assert both.tsa.forecast(horizon=2)["mean"].is_finite().sum() == 12


def test_a_null_key_is_a_series(sales, engine):
    sales = sales.with_columns(pl.col("store").replace("a", None)).lazy()
    models = sales.filter(pl.col("month") < CUT).tsa.fit(SPEC, **KEYS).tsa.update(sales, **KEYS).collect(engine=engine)
    assert (models["store"].to_list(), field(models, "nobs")) == ([None, "b", "c"], [40] * 3)


def test_an_empty_frame_has_the_schema(sales, engine):
    def steps(rows):
        models = rows.lazy().tsa.fit(SPEC, **KEYS)
        return [models, models.tsa.update(rows, **KEYS), models.tsa.forecast(horizon=2)]

    for empty, full in zip(steps(sales.clear()), steps(sales), strict=True):
        assert_frame_equal(empty.collect(engine=engine), full.collect().clear())


@pytest.mark.parametrize(("argument", "name"), [("by", "mean"), ("by", "step"), ("by", "status"), ("time", "sigma")])
def test_a_clash_with_an_output_field_is_refused(sales, argument, name):
    with pytest.raises(ValueError, match=f"two columns named '{name}'"):
        sales.lazy().rename({KEYS[argument]: name}).tsa.forecast(SPEC, **{**KEYS, argument: name}, horizon=1)


@pytest.mark.parametrize(
    "names",
    [("^.*$", "*", "^store$"), ("model", "y", "time"), ("key0", "last_time", "{0} %s"), ("mean", "time", "")],
    ids=str,
)
def test_column_names_are_plain_text(sales, names):
    keys = dict(zip(KEYS, names, strict=True))
    renamed = sales.rename({KEYS[argument]: name for argument, name in keys.items()})
    table = renamed.tsa.fit(SPEC, **keys, strict=True).tsa.update(renamed, **keys).tsa.forecast(horizon=2)
    assert table.columns[:3] == [keys["by"], "step", keys["time"]]
    assert table.rows() == sales.tsa.forecast(SPEC, **KEYS, horizon=2).rows()
    smooth = renamed.select(tsa.expr(keys["y"]).ema(keys["time"], tau="90d"))
    assert smooth.rows() == sales.select(pl.col("units").tsa.ema("month", tau="90d")).rows()


def test_strict_names_the_series(sales):
    sales = sales.with_columns(pl.when(store="b").then(np.inf).otherwise("units").alias("units"))
    with pytest.raises(pl.exceptions.ComputeError, match=r'{"store":"b"} failed: row 0 is infinite'):
        sales.tsa.fit(SPEC, **KEYS, strict=True)
    with pytest.raises(pl.exceptions.ComputeError, match=r'{"store":"b"} failed: row 0 is infinite'):
        sales.tsa.fit(SPEC, **KEYS).tsa.forecast(horizon=1, strict=True)
    for expression in [pl.col("units").tsa.fit(SPEC, strict=True), pl.col("units").tsa.in_sample(SPEC, strict=True)]:
        with pytest.raises(pl.exceptions.ComputeError, match="is infinite"):
            sales.group_by("store").agg(expression)
