"""Any container, dtype, chunking, context and thread count gives the same numbers."""

import os
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.simulated import arma, garch

X = pl.col("x")
VALUES = [3, 1, 4, None, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7]
FLOATS = np.array(VALUES, dtype=float)
DTYPES = [pl.Int8, pl.Int16, pl.Int32, pl.Int64, pl.Int128, pl.UInt8, pl.UInt16, pl.UInt32, pl.UInt64, pl.UInt128]
DTYPES += [pl.Float16, pl.Float32, pl.Float64, pl.Decimal(12, 3)]


@pytest.mark.parametrize(
    "x",
    [
        VALUES,
        tuple(VALUES),
        [None if value is None else Decimal(value) for value in VALUES],
        FLOATS.astype(np.float32),
        FLOATS.astype(">f8"),
        np.repeat(FLOATS, 3)[::3],
        FLOATS[::-1].copy()[::-1],
        np.frombuffer(b"\0" + FLOATS.tobytes(), offset=1),
        np.ma.masked_equal([value or 0 for value in VALUES], 0),
        pd.Series(FLOATS, index=range(14, 0, -1)),
        pd.Series(VALUES, dtype="Int16"),
        pd.Series([pd.NA if value is None else value for value in VALUES], dtype=object),
        *(pl.Series(VALUES).cast(dtype) for dtype in DTYPES),
    ],
    ids=lambda x: f"{type(x).__name__}-{getattr(x, 'dtype', '')}",
)
def test_plain_functions_take_any_container(x):
    assert_array_equal(tsa.acf(x, 3), tsa.acf(FLOATS, 3))
    assert_array_equal(tsa.diff(x), np.r_[np.nan, np.diff(FLOATS)])


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_expressions_take_any_numeric_dtype(dtype):
    frame = pl.DataFrame({"x": pl.Series([0, *VALUES]).cast(dtype)})[1:]
    assert_array_equal(frame.select(X.tsa.acovf(3)).item(), tsa.acovf(FLOATS, 3))
    assert_array_equal(frame.select(X.tsa.ema(tau=2))["x"], tsa.ema(FLOATS, tau=2))


def test_a_column_of_dtype_null_is_all_missing():
    frame = pl.DataFrame({"x": [None, None]})
    assert frame.select(X.tsa.diff())["x"].to_list() == [None, None]
    assert frame.select(X.tsa.fit(tsa.GARCH())).item()["status"] == "failed"


def test_the_interfaces_agree(context):
    x, y, t = garch(300), arma(300, [0.5]), np.random.default_rng(0).random(300)
    x[[0, 17]] = np.nan
    for name, options in [("acf", {}), ("acovf", {"max_lag": 200}), ("pacf", {"max_lag": 7})]:
        assert context.value(getattr(X.tsa, name)(**options), x=x) == list(getattr(tsa, name)(x, **options))
    assert context.value(X.tsa.ccf("y", 4), x=x, y=y) == tsa.ccf(x, y, 4).to_dicts()
    assert context.value(X.tsa.ljung_box(9, model_df=2), x=x) == vars(tsa.ljung_box(x, 9, model_df=2))
    assert_array_equal(
        context.rows(X.tsa.diff(2, seasonal_order=1, period=5), x=x), tsa.diff(x, 2, seasonal_order=1, period=5)
    )
    assert_array_equal(context.rows(X.tsa.ema("t", tau=0.1), x=x, t=t), tsa.ema(x, t, tau=0.1))
    assert_array_equal(context.rows(X.tsa.volatility(), x=x), tsa.volatility(x))


def test_chunks_do_not_matter(engine):
    x = pl.Series(arma(9000, [0.5])).scatter([5, 4000], None)
    whole = pl.DataFrame({"x": x, "t": np.arange(9000) * 3, "key": np.arange(9000) // 700})
    cuts = [0, 1, 1, 13, 1024, 1500, 6001, 9000]
    pieces = pl.concat([whole[a:b] for a, b in pairwise(cuts)], rechunk=False)
    assert pieces.n_chunks() > 4
    model = X.tsa.fit(tsa.ARIMA((1, 0, 0)), time="t")
    for expression in [X.tsa.diff(seasonal_order=1, period=12), X.tsa.ema("t", tau=20), X.tsa.acf(30), model]:
        assert pieces.lazy().select(expression).collect(engine=engine).equals(whole.select(expression))
    models = whole.group_by("key", maintain_order=True).agg(model)
    sliced = pl.concat([models[:1], models[1:4], models[4:]], rechunk=False)[2:]
    assert sliced.lazy().select(X.tsa.forecast(2)).collect(engine=engine).equals(models.select(X.tsa.forecast(2))[2:])


def test_more_series_than_one_batch(engine):
    values = np.random.default_rng(0).normal(size=(40_000, 4))
    rows = pl.LazyFrame({"key": np.repeat(np.arange(40_000), 4), "x": values.ravel()})
    table = rows.tsa.forecast(tsa.ARIMA((0, 1, 0)), y="x", by="key", horizon=1).collect(engine=engine)
    assert_allclose(table["mean"], values[:, -1], atol=1e-14)


def test_rolling_windows_and_lists():
    x = arma(30, [0.5])
    frame = pl.DataFrame({"x": x}).with_row_index()
    assert frame.rolling("index", period="10i").agg(X.tsa.acf(2))["x"][-1].to_list() == list(tsa.acf(x[-10:], 2))
    assert frame.select(X.implode().list.eval(pl.element().tsa.acf(2))).item()[0].to_list() == list(tsa.acf(x, 2))


PANEL = """
import sys, numpy as np, polars as pl, polars_tsa as tsa
from support.simulated import AIRLINE, garch
rows = pl.DataFrame({"key": np.repeat(np.arange(40), 200), "y": garch(8000, alpha=0.25, beta=0.7)})
y = pl.col("y")
models = {"a": y.cum_sum().tsa.fit(AIRLINE), "g": y.tsa.fit(tsa.GARCH(dist="t"))}
out = rows.group_by("key").agg(**models, r=y.tsa.acf(9), e=y.tsa.ema(tau=5))
out.sort("key").write_parquet(sys.argv[1])
"""


def panel(path, **settings):
    subprocess.run(
        [sys.executable, "-c", PANEL, path], env={**os.environ, **settings}, cwd=Path(__file__).parents[1], check=True
    )
    return pl.read_parquet(path)


def test_threads_do_not_matter(tmp_path):
    assert panel(tmp_path / "one", POLARS_MAX_THREADS="1").equals(panel(tmp_path / "five", POLARS_MAX_THREADS="5"))


@pytest.mark.parametrize("level", ["avx2", "portable"])
def test_instruction_sets_agree(tmp_path, level):
    best, other = panel(tmp_path / "best"), panel(tmp_path / "other", POLARS_TSA_SIMD=level)
    for name in "ag":
        assert_allclose(other[name].struct.field("loglik"), best[name].struct.field("loglik"), atol=1e-6)
    for name in "re":
        assert_allclose(other[name].to_list(), best[name].to_list(), atol=1e-14)
