"""Progress bars."""

import io
import re
import sys

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from polars.testing import assert_frame_equal

from support.simulated import AIRLINE, noise

ROWS = pl.DataFrame({"id": np.repeat(np.arange(300), 40), "y": noise(12_000).cumsum()})
KEYS = {"y": "y", "by": "id"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize("stream", [Terminal, Notebook, io.StringIO])
def test_a_bar_counts_every_series_and_changes_nothing(stream, engine, monkeypatch):
    rows, models = ROWS.lazy(), ROWS.lazy().tsa.fit(AIRLINE, **KEYS)
    for query in [
        lambda **bar: rows.tsa.fit(AIRLINE, **KEYS, **bar),
        lambda **bar: rows.tsa.forecast(AIRLINE, **KEYS, horizon=2, **bar),
        lambda **bar: rows.tsa.backtest(AIRLINE, **KEYS, horizon=1, origins=1, **bar),
        lambda **bar: models.tsa.update(rows, **KEYS, **bar),
        lambda **bar: models.tsa.forecast(horizon=2, **bar),
        lambda **bar: rows.group_by("id").agg(pl.col("y").tsa.fit(AIRLINE, **bar)).sort("id"),
    ]:
        monkeypatch.setattr(sys, "stderr", out := stream())
        assert_frame_equal(query(progress=True).collect(engine=engine), query().collect(engine=engine))
        assert re.search(r"\[#{24}\] 300 of 300 series in \d:\d\d *\n$", out.getvalue())
        assert ("\r" in out.getvalue(), out.getvalue().count("\n")) == (stream is not io.StringIO, 1)


def test_a_bar_shows_the_time_left_and_ends_when_the_query_fails(monkeypatch):
    monkeypatch.setattr(sys, "stderr", out := Terminal())
    rows = ROWS.with_columns(y=pl.when(pl.col("id") < 299).then("y")).lazy()
    with pytest.raises(pl.exceptions.ComputeError):
        rows.tsa.fit(tsa.NNAR(3, repeats=200), **KEYS, strict=True, progress=True).collect(engine="in-memory")
    assert re.search(r"of 300 series in \d:\d\d, stopped *\n$", out.getvalue())
    monkeypatch.setattr(sys, "stderr", out := Terminal())
    rows.tsa.fit(tsa.NNAR(3, repeats=40), **KEYS, progress=True).collect()
    assert re.search(r"\r\[#*-+\] \d+ of 300 series in \d:\d\d, \d:\d\d left", out.getvalue())
