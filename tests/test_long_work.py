"""Progress bars, Ctrl-C, threads, forks, and data in partitions."""

import io
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from polars.testing import assert_frame_equal

from support.simulated import AIRLINE, noise

ROWS = pl.DataFrame({"id": np.repeat(np.arange(300), 40), "y": noise(12_000).cumsum()})
KEYS = {"y": "y", "by": "id"}
unix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals and fork")


def python(script, *arguments):
    return subprocess.Popen([sys.executable, "-c", script, *map(str, arguments)], stdout=subprocess.PIPE, text=True)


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


INTERRUPTED = """
import signal, time, numpy as np, polars as pl, polars_tsa as tsa
y = np.random.default_rng(0).normal(size=400_000).cumsum()
rows, Y = pl.DataFrame({"y": y, "id": np.arange(len(y)) // 200_000, "many": np.arange(len(y)) // 100}), pl.col("y").tsa
auto = tsa.AutoARIMA(48, search="exhaustive")
calls = [
    lambda: tsa.fit(y, auto),
    lambda: tsa.fit(y, tsa.AutoETS(48)),
    lambda: tsa.fit(np.diff(y), tsa.GARCH(9, 9, kind="aparch", arma=(3, 3))),
    lambda: tsa.fit(y, tsa.NNAR(20)),
    lambda: tsa.fit(y[:9000], tsa.StateSpace.local_linear_trend(100)),
    lambda: tsa.fit(y.reshape(-1, 4), tsa.VARMA((2, 2))),
    lambda: tsa.backtest(y, auto, 1),
    lambda: tsa.change_points(np.diff(y)),
    lambda: tsa.transfer_filter(np.tile(y, 10), np.ones(20_000), np.full(20_000, 1e-5)),
    lambda: tsa.spectrum(np.tile(y, 10), window="trapezium", truncation=20, divisions=200_000),
    lambda: rows.select(Y.fit(auto)),
    lambda: rows.with_columns(Y.in_sample(auto).over("id")),
    lambda: rows.lazy().tsa.fit(auto, y="y", by="id").collect(engine="streaming"),
    lambda: rows.tsa.forecast(tsa.AutoARIMA(12), y="y", by="many", horizon=1),
    # A notebook puts Python's own handler back before every cell.
    lambda: (signal.signal(signal.SIGINT, signal.default_int_handler), rows.tsa.fit(auto, y="y", by="id")),
]
for call in calls:
    try:
        print("started", flush=True)
        try:
            call()
        finally:
            time.sleep(0.01)
        print("finished", flush=True)
    except KeyboardInterrupt:
        print("stopped", flush=True)
print(rows.head(50).tsa.fit(tsa.Naive(), y="y")["model"][0]["status"])
"""


@unix
def test_ctrl_c_stops_work_that_would_take_minutes_in_every_interface():
    setup = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); signal.alarm(100)\n"
    with python(setup + INTERRUPTED) as child:
        outcomes = []
        while (line := child.stdout.readline().strip()) == "started":
            time.sleep(0.4)
            child.send_signal(signal.SIGINT)
            outcomes.append(child.stdout.readline().strip())
    assert (outcomes, line) == (["stopped"] * 15, "ok")


CAUGHT = """
import os, signal, threading, numpy as np, polars as pl, polars_tsa as tsa
signal.signal(signal.SIGINT, signal.default_int_handler)
rows = pl.DataFrame({"id": np.arange(2_000_000) // 200, "y": np.random.default_rng(0).normal(size=2_000_000)})
try:
    threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)).start()
    rows.tsa.fit(tsa.AutoARIMA(12, search="exhaustive"), y="y", by="id")
except KeyboardInterrupt:
    print("caught")
"""


@unix
def test_the_handler_around_a_frame_verb_catches_ctrl_c():
    assert python(CAUGHT).communicate()[0].split() == ["caught"]


def test_several_threads_get_the_results_of_one():
    def work(seed):
        y = noise(80, seed).cumsum()
        return (
            tsa.fit(y, tsa.AutoARIMA()).state,
            tsa.backtest(y, AIRLINE, 2).rows(),
            ROWS.tsa.fit(tsa.ARIMA((seed % 3, 1, 0)), **KEYS).rows(),
        )

    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(work, range(12))) == list(map(work, range(12)))


FORKED = """
import os, signal, warnings, numpy as np, polars_tsa as tsa
warnings.simplefilter("ignore")
y = np.random.default_rng(0).normal(size=80).cumsum()
def work():
    return tsa.fit_best(y, [tsa.AutoARIMA(), tsa.AutoETS()], 2).state, tsa.acf(y).tolist()
before = work()
if os.fork() == 0:
    signal.alarm(60)
    print(work() == before, flush=True)
    os._exit(0)
os.wait()
"""


@unix
def test_a_forked_child_starts_threads_of_its_own():
    assert python(FORKED).communicate()[0].split() == ["True"]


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
