"""Data that is worked through in partitions."""

import sys

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from support.processes import python
from support.simulated import AIRLINE, noise

ROWS = pl.DataFrame({"id": np.repeat(np.arange(300), 40), "y": noise(12_000).cumsum()})


@pytest.mark.parametrize(
    "key", [pl.col("id"), pl.col("id").cast(str).cast(pl.Categorical), pl.when(pl.col("id") > 0).then("id")]
)
@pytest.mark.parametrize("by", ["^id$", ["^id$", "other"]])
def test_partitions_hold_whole_series_and_split_models_alike(key, by):
    rows = ROWS.select("y", key.alias("^id$"), other=pl.col("id") % 2)
    models = rows.tsa.fit(AIRLINE, y="y", by=by)
    pairs = zip(models.tsa.partitions(by, 5), rows.lazy().tsa.partitions(by, 5), strict=True)
    parts = [own.tsa.update(new, y="y", by=by).collect() for own, new in pairs]
    assert min(map(len, parts)) > 30
    found, expected = (
        table.with_columns(pl.col("model").struct.field("state")).drop("model")
        for table in (pl.concat(parts), models.tsa.update(rows, y="y", by=by))
    )
    assert_frame_equal(found, expected, check_row_order=False)


PARTITIONED = """
import re, sys, polars as pl, polars_tsa as tsa
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
start, rows = peak(), pl.scan_parquet(sys.argv[1])
parts = rows.tsa.partitions("id", int(sys.argv[2]))
fits = (part.tsa.fit(tsa.Naive(), y="y", by="id").collect(engine="streaming") for part in parts)
print(sum(map(len, fits)), peak() - start)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.skipif(pl.__version__.startswith("1."), reason="its filtered scan keeps memory for rows that it drops")
def test_memory_is_bounded_by_the_partition(tmp_path):
    def grown(rows, count):
        pl.select(y=pl.int_range(rows).sin()).with_columns(id=pl.int_range(rows) // 1000).write_parquet(
            path := tmp_path / "rows.parquet"
        )
        series, growth = map(int, python(PARTITIONED, path, count).communicate()[0].split())
        assert series == rows // 1000
        return growth

    small, large, whole = grown(2_000_000, 2), grown(12_000_000, 12), grown(12_000_000, 1)
    assert large < min(2 * small, whole / 2)
