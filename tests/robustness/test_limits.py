"""Every stated limit refuses at once, before it allocates. Run as a script, this file reports what each call does."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest

MEMORY, SECONDS = 3 * 2**29, 2
NAIVE = tsa.Naive()


def noise(*shape):
    return 10 + np.random.default_rng(0).normal(size=shape or 50)


def fit(spec=NAIVE, *shape, **keywords):
    return tsa.fit(noise(*shape), spec, **keywords)


def transfer(rows=50, **inputs):
    return fit(tsa.TransferFunction(inputs), rows, exog=dict.fromkeys(inputs, noise(rows) ** 2))


def in_a_batch(count, expression):
    return fit().to_series()[[0] * count].to_frame().select(expression)


def gappy(rows):
    return np.where(np.arange(rows) % 7, noise(rows), np.nan)


def identity(states, **keywords):
    return tsa.StateSpace(**{"transition": [1] * states, "observation": [1] * states} | keywords)


MODEL, PROCESS, LONG = pl.col("model"), tsa.ArmaProcess([0.5]), [*noise(), *[np.nan] * 1_000_001]
ONE_SHOCK = {"state_covariance": 1, "observation_covariance": 1}

# How each row of the table in docs/data-rules.md begins, with calls just past its limits, and their messages.
LIMITS = {
    "An AR, MA or GARCH order": [
        (lambda: tsa.ARIMA((0, 0, 65)), "to 64, got 65"),
        (lambda: tsa.ARIMA((0, 0, 0), (65, 0, 0), 2), "to 64, got 65"),
        (lambda: tsa.GARCH(1, 65), "to 64, got 65"),
        (lambda: tsa.GARCH(arma=(65, 0)), "to 64, got 65"),
        (lambda: tsa.VAR(65), "to 64, got 65"),
        (lambda: tsa.VARMA((0, 65)), "to 64, got 65"),
        (lambda: tsa.NNAR(65), "to 64, got 65"),
        (lambda: tsa.arma_from_acf(noise(99), (65, 0)), "to 64, got 65"),
    ],
    "An order of differencing": [
        (lambda: tsa.diff(noise(), seasonal_order=9, period=2), "to 8, got 9"),
        (lambda: tsa.ARIMA((0, 9, 0)), "to 8, got 9"),
        (lambda: tsa.AutoARIMA(d=9), "to 8, got 9"),
        (lambda: fit(tsa.VAR(1, d=9), 50, 2), "to 8, got 9"),
        (lambda: tsa.ndiffs(noise(), max_order=9), "to 8, got 9"),
    ],
    "`period`": [
        (lambda: tsa.diff(noise(), seasonal_order=1, period=100_001), "to 100000, got 100001"),
        (lambda: tsa.decompose(noise(), 100_001), "to 100000, got 100001"),
        (lambda: tsa.AutoARIMA(100_001), "to 100000, got 100001"),
        (lambda: tsa.AutoETS(20_001), "to 20000, got 20001"),
        (lambda: tsa.Smoothing("additive", 20_001), "to 20000, got 20001"),
        (lambda: tsa.Theta(20_001), "to 20000, got 20001"),
        (lambda: tsa.Naive("seasonal", 20_001), "to 20000, got 20001"),
        (lambda: tsa.NNAR(1, 1, 20_001), "to 20000, got 20001"),
    ],
    "Lags that an ARIMA": [(lambda: tsa.ARIMA((0, 1, 0), (0, 1, 0), 20_000), "20001 lags, above the limit of 20000")],
    "Those lags times the gaps": [
        (lambda: tsa.fit(gappy(45_000), tsa.ARIMA((0, 0, 0), (0, 1, 0), 20_000)), "too many missing values")
    ],
    "Absent periods": [
        (lambda: fit(time=[*range(49), 105_050]), "105001 periods are absent, above the limit of 105000"),
        (lambda: fit(time=range(50)).update([1], time=[2**62]), "above the limit of 100100"),
        (lambda: fit(NAIVE, 10**6, time=np.arange(10**6) * 102, every=1), "above the limit of 100000000"),
    ],
    "`max_lag`": [
        (lambda: tsa.acf(noise(), 10**7 + 1), "to 10000000, got"),
        (lambda: tsa.ccf(noise(), noise(), 10**7 + 1), "to 10000000, got"),
        (lambda: tsa.psi_weights(PROCESS, 10**7 + 1), "to 10000000, got"),
        (lambda: tsa.pacf(noise(), 50_001), "to 50000, got"),
        (lambda: tsa.arma_pacf(PROCESS, 50_001), "to 50000, got"),
        (lambda: tsa.diagnostics(noise(), NAIVE, 50_001), "to 50000, got"),
        (lambda: tsa.durbin_levinson(noise(), 2001), "to 2000, got"),
        (lambda: tsa.adf(noise(), max_lag=2001), "to 2000, got"),
        (lambda: tsa.arch_lm(noise(), 2001), "to 2000, got"),
        (lambda: tsa.cross_correlation_matrices(noise(50, 2), 2001), "to 2000, got"),
    ],
    "An input's `delay`": [
        (lambda: tsa.Input(20_001), "to 20000, got"),
        (lambda: tsa.transfer_filter(noise(), [1] * 20_001), "to 20000, got"),
        (lambda: tsa.transfer_filter(noise(), 1, [0] * 20_001), "to 20000, got"),
        (lambda: tsa.Input(numerator=65), "to 64, got 65"),
        (lambda: transfer(a=tsa.Input(denominator=33), b=tsa.Input(denominator=32)), "to 64, got 65"),
    ],
    "Rows times the coefficients": [(lambda: transfer(400_000, a=tsa.Input(numerator=64)), "may be 25000000")],
    "`divisions`": [
        (lambda: tsa.periodogram(noise(), divisions=200_000_001), "to 200000000, got"),
        (lambda: tsa.spectrum(noise(), window="trapezium", fft_length=200_000_001), "to 200000000, got"),
        (lambda: tsa.periodogram(np.zeros(100_000_001)), "limit of 100000000 rows"),
        (lambda: tsa.periodogram(noise(), divisions=200_000_000, level=[80, 90, 95]), "to 1000000000, got"),
        (lambda: tsa.spectrum(noise(), divisions=200_000_000, level=[80, 90, 95]), "to 1000000000, got"),
        (lambda: tsa.cross_spectrum(noise(), noise(), divisions=200_000_000), "to 1000000000, got"),
    ],
    "`long_order`": [(lambda: tsa.ARIMA((1, 0, 1), method="hannan_rissanen", long_order=2001), "to 2000, got")],
    "Regressors; variables": [
        (lambda: fit(tsa.ARIMA((0, 0, 0)), exog=noise(50, 1001)), "to 1000, got 1001"),
        (lambda: fit(tsa.VAR(1), 200, 101), "to 100, got 101"),
        (lambda: tsa.hosking(noise(200, 101)), "to 100, got 101"),
    ],
    "States of a Kalman filter": [
        (lambda: identity(501, loading=[1] * 501, **ONE_SHOCK), "states must be from 1 to 500, got 501"),
        (lambda: fit(tsa.VAR(51), 900, 10), "states must be from 1 to 500"),
        (lambda: fit(tsa.VAR(1, seasonal_d=1, period=100_000), 50, 2), "states must be from 1 to 500"),
        (lambda: tsa.impute(noise(1500), tsa.ARIMA((0, 0, 0), (0, 1, 0), 501)), "states must be from 1 to 500"),
    ],
    "Rows times the square": [
        (lambda: tsa.kalman_filter(noise(20_000), identity(100, loading=[1] * 100, **ONE_SHOCK)), "to 200000000, got"),
        (lambda: tsa.kalman_smooth(noise(20_000), tsa.StateSpace.local_level(100)), "to 200000000, got"),
        (lambda: tsa.impute(noise(20_000), tsa.StateSpace.local_level(100)), "to 200000000, got"),
    ],
    "Parameters to estimate": [
        (
            lambda: identity(201, state_covariance=[f"q{i}" for i in range(201)], observation_covariance=1),
            "to 200, got",
        ),
        (lambda: fit(tsa.VARMA((1, 1)), 500, 10), "to 200, got"),
        (lambda: fit(tsa.VAR(2), 500, 40), "to 3000, got"),
    ],
    "`harmonics`": [
        (lambda: tsa.fourier(range(50), 10**4, 501), "to 500, got 501"),
        (lambda: tsa.detrend(noise(), period=10**4, harmonics=501), "to 500, got 501"),
        (lambda: tsa.detrend(noise(), 21), "to 20, got 21"),
    ],
    "A Box-Cox power": [
        (lambda: tsa.inverse_box_cox(noise(), -10.1), "from -10 to 10"),
        (lambda: tsa.box_cox_lambda(noise(), bounds=(0, 10.1)), "from -10 to 10"),
        (lambda: tsa.ETS(box_cox=10.1), "from -10 to 10"),
    ],
    "`max_models`": [(lambda: tsa.AutoARIMA(max_models=100_001), "to 100000, got")],
    "Specs in a combination": [
        (lambda: tsa.Combination([NAIVE] * 1001), "to 1000, got 1001"),
        (lambda: tsa.backtest(noise(), {str(i): NAIVE for i in range(1001)}, 1), "to 1000, got 1001"),
    ],
    "Weights in all the networks": [
        (lambda: tsa.NNAR(1, hidden=1, repeats=25_001), "weights .* to 100000, got"),
        (lambda: fit(tsa.NNAR(hidden=50_000)), "weights .* to 100000, got"),
    ],
    "MA lags times rows": [
        (lambda: smoothed(500, 100_000), "too long to backforecast"),
        (lambda: smoothed(2000, 4000), "too long to backforecast"),
    ],
    "`horizon`, `calibrate`": [
        (lambda: fit().forecast(10**6 + 1), "to 1000000, got"),
        (lambda: fit().simulate(10**6 + 1), "to 1000000, got"),
        (lambda: fit().value_at_risk(horizon=10**6 + 1), "to 1000000, got"),
        (lambda: tsa.backtest(noise(), NAIVE, 10**6 + 1), "to 1000000, got"),
        (lambda: tsa.Naive(calibrate=10**6 + 1), "to 1000000, got"),
        (lambda: tsa.fit(LONG, tsa.ETS()), "above the limit of 1000000"),
        (lambda: tsa.fit(LONG, tsa.NNAR(1)), "above the limit of 1000000"),
        (lambda: fit(tsa.ETS()).update(LONG), "above the limit of 1000000"),
    ],
    "`paths` times `horizon`": [
        (lambda: fit().simulate(101, 10**6), "to 100000000, got"),
        (lambda: fit(tsa.Naive(bootstrap=True)).forecast(101, paths=10**6), "to 100000000, got"),
        (lambda: fit(tsa.GARCH()).value_at_risk(horizon=101, paths=10**6), "to 100000000, got"),
    ],
    "Models times `horizon`": [
        (lambda: in_a_batch(300, MODEL.tsa.forecast(10**6)), "to 1000000000, got"),
        (lambda: in_a_batch(11, MODEL.tsa.simulate(100, 10**6)), "to 1000000000, got"),
        (lambda: tsa.backtest(noise(20_000), NAIVE, 10_000, window=10), "to 1000000000, got"),
    ],
    "Levels in one forecast": [(lambda: fit().forecast(1, np.linspace(1, 99, 101)), "to 100, got 101")],
    "`iterations`": [
        (lambda: tsa.ema(noise(), tau=1, iterations=1001), "to 1000, got 1001"),
        (lambda: tsa.ema_norm(noise(), tau=1, p=16.1), "from 0.01 to 16"),
        (lambda: tsa.ema_var(noise(), tau=1, p=0.009), "from 0.01 to 16"),
    ],
}
CASES = {f"{row} {i}": case for row, cases in LIMITS.items() for i, case in enumerate(cases)}


def smoothed(period, rows):
    spec = tsa.ARIMA((0, 0, 0), (0, 0, 1), period, fixed={"sma1": 0.5, "mean": 10, "sigma2": 1})
    return tsa.residuals(noise(rows), spec, kind="smoothed")


def report(names):
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    for name in names:
        # Processor time is spent as fast on a busy machine, and running out of it ends the process.
        start, message = time.process_time(), "it was not refused"
        resource.setrlimit(resource.RLIMIT_CPU, (int(start) + SECONDS + 2, resource.getrlimit(resource.RLIMIT_CPU)[1]))
        try:
            CASES[name][0]()
        except (ValueError, pl.exceptions.ComputeError) as error:
            message = str(error)
        print(json.dumps([message, time.process_time() - start]), flush=True)


@pytest.fixture(scope="module")
def outcomes():
    """Each call's message and seconds. One process makes them all, unless a call ends it."""
    pytest.importorskip("resource")
    found, settings = [], {**os.environ, "POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    while names := list(CASES)[len(found) :]:
        run = subprocess.run(
            [sys.executable, __file__, *names], env=settings | {"RUST_BACKTRACE": "0"}, capture_output=True, text=True
        )
        found += map(json.loads, run.stdout.splitlines())
        if run.returncode:
            found.append([f"the process ended with {run.returncode}: {run.stderr[-300:]}", 0])
    return dict(zip(CASES, found, strict=True))


@pytest.mark.parametrize("name", CASES)
def test_a_limit_refuses_quickly_and_says_so(name, outcomes):
    message, seconds = outcomes[name]
    assert re.search(CASES[name][1], message), message
    assert seconds < SECONDS


def test_every_row_of_the_table_is_tried():
    page = (Path(__file__).parents[2] / "docs" / "data-rules.md").read_text()
    rows = re.findall(r"^\| (.*) \|$", page.split("## Limits")[1].split("\n## ")[0], re.MULTILINE)[1:]
    assert [row for row in rows if not row.startswith(tuple(LIMITS))] == []


if __name__ == "__main__":
    report(sys.argv[1:])
