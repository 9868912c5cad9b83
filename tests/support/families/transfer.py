import dataclasses
from functools import partial

import polars_tsa as tsa
from scipy import signal

from support.examples import Example, Family, Stored
from support.simulated import TRANSFER, arma, driven, with_gaps


def regressor(n, seed=0):
    return 5 + arma(n, [0.7], seed=1000 + seed)


def response(n, seed=0):
    return 40 + signal.lfilter([0, 2, 1], [1, -0.6], regressor(n, seed) - 5) + arma(n, [0.5], seed=seed)


def units(fit):
    """Only the series is rescaled, so the parameters of its input's model keep their values."""
    return {r"x\.(mean|sigma2)": 0, r"omega\d": 1}


example = partial(Example, series=response, regressor=regressor, units=units)
INPUTS = {"x": tsa.Input(1, 1, 1, model=tsa.ARIMA((1, 0, 0)))}
Y, X = response(80), regressor(80)
DRIVEN, DRIVERS = driven(80)
UNMODELLED = tsa.TransferFunction({"x": tsa.Input(1, 1, 1)}, (1, 0, 0))

FAMILIES = [
    Family(
        tsa.TransferFunction,
        keywords={"inputs": INPUTS, "order": (1, 0, 0)},
        simple=example(tsa.TransferFunction({"x": tsa.Input(1, model=tsa.ARIMA((1, 0, 0)))})),
        examples=[example(tsa.TransferFunction(INPUTS, (1, 0, 0)))],
        stored={
            "three inputs": Stored(TRANSFER, DRIVEN, exog=DRIVERS),
            "marginal": Stored(dataclasses.replace(UNMODELLED, method="marginal"), Y, exog={"x": X}),
            "least squares": Stored(dataclasses.replace(UNMODELLED, method="unconditional_ls"), Y, exog={"x": X}),
            "seasonal noise and a chosen model": Stored(
                tsa.TransferFunction(
                    {"x": tsa.Input(1, 1, model=tsa.AutoARIMA())}, (0, 1, 1), (1, 0, 0), 4, fixed={"x.omega0": 2}
                ),
                Y,
                exog={"x": X},
            ),
            "inputs filled with the value before": Stored(
                UNMODELLED, Y, exog={"x": with_gaps(X, [30, -1])}, shows="fallback: .*with the value before"
            ),
            "inputs filled from their model": Stored(
                tsa.TransferFunction(INPUTS), Y, exog={"x": with_gaps(X, [30, -2, -1])}, shows="from its model"
            ),
        },
    )
]
