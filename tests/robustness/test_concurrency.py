"""Ctrl-C, threads and forks."""

import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest

from support.processes import python
from support.simulated import AIRLINE, noise

ROWS = pl.DataFrame({"id": np.repeat(np.arange(300), 40), "y": noise(12_000).cumsum()})
KEYS = {"y": "y", "by": "id"}
unix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals and fork")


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
    lambda: tsa.spectrum(np.tile(y, 10), window="trapezium", truncation=20, divisions=100_000),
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
import os, signal, warnings, numpy as np, pandas as pd, polars as pl, polars_tsa as tsa
warnings.simplefilter("ignore")
y = np.random.default_rng(0).normal(size=80).cumsum()
zoned = pd.date_range("2024-03-01", periods=80, tz="Europe/Berlin")
def with_times(time):
    fit = tsa.fit(y, tsa.ARIMA((0, 1, 0)), time=time, exog={"x": y[::-1]})
    ahead = fit.forecast(2, future=pl.DataFrame({"x": [0, 1], "t": fit.forecast_volatility(2)["time"]}))
    return ahead.rows(), fit.last_time, tsa.backtest(y, tsa.Naive(), 2, time=time).rows()
def work():
    kinds = [range(80), np.arange(80).astype("datetime64[D]"), zoned, zoned.to_pydatetime(), pl.Series(range(80))]
    gaps = tsa.ema(y[:3], [1, None, 3], tau=2)[2]
    best = tsa.fit_best(y, [tsa.AutoARIMA(), tsa.AutoETS()], 2)
    return best.state, tsa.acf(y).tolist(), [*map(with_times, kinds)], gaps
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
