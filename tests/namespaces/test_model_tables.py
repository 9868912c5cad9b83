"""Tables of models with unusual keys, in another order, filtered, or back from another system."""

from datetime import datetime, timedelta

import duckdb
import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest

KEYS = {"y": "y", "time": "t", "by": "k"}
K, T, MODEL = pl.col("k"), pl.col("t"), pl.col("model")
# The last value of series "a" is its last time, and that of "b" is 100 more.
ROWS = pl.DataFrame({"k": ["a"] * 10 + ["b"] * 10, "t": [*range(10)] * 2, "y": [*range(10), *range(100, 110)]})
BROKEN = pl.DataFrame({"k": "c", "t": [0], "y": pl.Series([None], dtype=pl.Int64)})
NESTED = {
    "binary": K.cast(pl.Binary),
    "struct": pl.struct("k", n=1),
    "struct of bytes": pl.struct(pl.struct(K.cast(pl.Binary))),
    "list": pl.concat_list(K.cast(pl.Binary)),
    "array": pl.concat_list(K).list.to_array(1),
}


@pytest.mark.parametrize("key", NESTED.values(), ids=NESTED)
def test_any_key_keeps_its_series_apart(key, engine):
    rows = ROWS.with_columns(k=key).lazy()
    models = rows.filter(T < 8).tsa.fit(tsa.Naive(), **KEYS, strict=True)
    moved = models.tsa.update(rows.filter(T == 8, pl.col("y") > 100), y="y", time="t", strict=True)
    table = moved.tsa.forecast(horizon=1, strict=True).collect(engine=engine)
    assert table.select("t", "mean").rows() == [(8, 7), (9, 108)]
    assert table["k"].equals(rows.collect()["k"].gather([0, 10]))


def test_a_strict_query_names_a_binary_key():
    with pytest.raises(pl.exceptions.ComputeError, match=r'{"k":"63"} failed'):
        ROWS.vstack(BROKEN).cast({"k": pl.Binary}).tsa.fit(tsa.Naive(), **KEYS, strict=True)


def test_a_struct_key_beside_another_and_beside_results():
    rows = ROWS.with_columns(region=pl.lit("north"), k=pl.struct("k"))
    fit, test = pl.col("y").tsa.fit(tsa.Naive(), time="t"), pl.col("y").tsa.ljung_box(2)
    models = rows.filter(T < 8).group_by("region", "k").agg(test=test, other=fit, model=fit)
    moved = models.tsa.update(rows.filter(T == 8), y="y", time="t")
    assert moved.columns == ["region", "k", "test", "other", "model", "t"]
    table = moved.tsa.forecast(horizon=1)
    assert table.columns[:4] == ["region", "k", "step", "t"]
    assert table["mean"].to_list() == [8, 108]


@pytest.mark.parametrize("order", [("k", "t", "model"), ("t", "model", "k"), ("model", "k", "t"), ("t", "k", "model")])
@pytest.mark.parametrize("key", [K, (K == "b").cast(pl.Int64)], ids=["text", "like the time"])
def test_the_columns_may_come_in_any_order(order, key, engine):
    models = ROWS.with_columns(k=key).tsa.fit(tsa.Naive(), **KEYS)
    expected, shuffled = models.tsa.forecast(horizon=2), models.select(order)
    assert shuffled.tsa.forecast(horizon=2).equals(expected)
    assert shuffled.tsa.simulate(horizon=2).equals(models.tsa.simulate(horizon=2))
    assert shuffled.lazy().tsa.forecast(horizon=2, time="t").collect(engine=engine).equals(expected)
    with pytest.raises(pl.exceptions.ComputeError, match="give time="):
        shuffled.lazy().tsa.forecast(horizon=2).collect(engine=engine)


def test_a_key_that_equals_the_last_times_stays_a_key(engine):
    rows = ROWS.join(pl.DataFrame({"cutoff": [5, 7]}), how="cross").filter(pl.col("cutoff") >= T)
    models = rows.group_by("k", "cutoff").agg(model=pl.col("y").tsa.fit(tsa.Naive(), time="t"))
    for table in [models.tsa.forecast(horizon=1), models.lazy().tsa.forecast(horizon=1).collect(engine=engine)]:
        assert table.select("cutoff", "time").rows() == [(5, 6), (7, 8)] * 2


def test_strict_looks_only_at_the_rows_that_are_left(engine):
    models = ROWS.vstack(BROKEN).tsa.fit(tsa.Naive(), **KEYS).lazy()
    is_large = MODEL.tsa.forecast(1, strict=True).list.first().struct.field("mean") > 50
    for kept in [models.filter(K != "c"), models.join(pl.LazyFrame({"k": ["a", "b"]}), on="k")]:
        assert kept.filter(is_large).collect(engine=engine)["k"].to_list() == ["b"]
    with pytest.raises(pl.exceptions.ComputeError, match="a series failed"):
        models.filter(is_large).collect(engine=engine)


TRIPS = {
    "pandas": lambda table: pl.from_pandas(table.to_pandas()),
    "duckdb": lambda table: duckdb.from_arrow(table.to_arrow()).pl(),
    "both": lambda table: pl.from_pandas(duckdb.from_arrow(table.to_arrow()).df()),
}
DAY = pl.duration(days=T) + datetime(2024, 1, 1)
TIMES = {
    "Int8": T.cast(pl.Int8),
    "UInt64": T.cast(pl.UInt64),
    "Date": DAY.cast(pl.Date),
    "ms": DAY.cast(pl.Datetime("ms")),
    "ns": DAY.cast(pl.Datetime("ns")),
    "zoned": DAY.cast(pl.Datetime("ms")).dt.replace_time_zone("Asia/Tokyo"),
}


@pytest.mark.parametrize("trip", TRIPS.values(), ids=TRIPS)
@pytest.mark.parametrize("time", TIMES.values(), ids=TIMES)
@pytest.mark.parametrize("extra", [BROKEN.clear(), BROKEN], ids=["all ok", "one failed"])
def test_models_come_back_from_other_systems(trip, time, extra):
    rows = ROWS.vstack(extra).with_columns(t=time)
    cut = rows["t"][8]
    back = trip(rows.filter(cut > T).tsa.fit(tsa.Naive(), **KEYS))
    moved = back.tsa.update(rows.filter(cut == T), **KEYS)
    for models, row in [(back, 8), (moved, 9)]:
        table = models.tsa.forecast(horizon=1)
        assert table.columns[:3] == ["k", "step", "t"]
        assert table["t"].cast(rows["t"].dtype)[:2].to_list() == [rows["t"][row]] * 2
        assert table["mean"][:2].to_list() == [row - 1, row + 99]
        assert models.lazy().tsa.forecast(horizon=1, time="t").collect().equals(table)


def test_times_that_were_given_a_zone_as_spark_does_still_take_updates():
    rows, utc = ROWS.with_columns(t=DAY), pl.Datetime("us", "UTC")
    cut, zoned = rows["t"][8], rows.cast({"t": utc})
    models = rows.filter(cut > T).tsa.fit(tsa.Naive(), **KEYS)
    back = models.with_columns(MODEL.struct.with_fields(pl.field("last_time").cast(utc)), T.cast(utc))
    table = back.tsa.update(rows.filter(cut == T), **KEYS).tsa.forecast(horizon=1)
    assert table.select("t", "mean").rows() == [(zoned["t"][9], 8), (zoned["t"][9], 108)]
    with pytest.raises(pl.exceptions.ComputeError, match="fitted with datetimes with a time zone"):
        zoned.tsa.fit(tsa.Naive(), **KEYS).tsa.update(rows, **KEYS)


def test_durations_come_back_from_pandas():
    models = ROWS.with_columns(t=pl.duration(hours=T, time_unit="ms")).tsa.fit(tsa.Naive(), **KEYS)
    assert TRIPS["pandas"](models).tsa.forecast(horizon=1)["t"].to_list() == [timedelta(hours=10)] * 2


@pytest.mark.parametrize("exog", [None, "other"])
def test_leaving_out_a_models_regressor_is_a_wrong_call(exog, engine):
    rows = ROWS.with_columns(x=pl.Series(np.random.default_rng(0).normal(size=20)), other=1.0).lazy()
    models = rows.filter(T < 8).tsa.fit(tsa.ARIMA((0, 0, 0)), **KEYS, exog="x")
    joined, y = rows.join(models.drop("t"), on="k"), pl.col("y").tsa
    for query in [
        models.tsa.update(rows, **KEYS, exog=exog),
        joined.select(y.out_of_sample("model", time="t", exog=exog).over("k")),
        joined.select(y.residuals("model", exog=exog).over("k")),
        joined.group_by("k").agg(y.residual_acf("model", 2, exog=exog)),
    ]:
        with pytest.raises(pl.exceptions.ComputeError, match='regressor "x", so exog= must hold'):
            query.collect(engine=engine)
