from typing import get_args, get_type_hints

import numpy as np
import polars_tsa as tsa

from support.examples import AS_IF_KNOWN, Example, Family, Stored
from support.simulated import arma, noise, seasonal, with_gaps


def stationary(n, seed=0):
    return 20 + (arma(n, [0.6], [0.3], seed) + 0.2)


def integrated(n, seed=0):
    return (arma(n, [0.6], [0.3], seed) + 0.2).cumsum()


def with_season(*pattern):
    return lambda n, seed=0: stationary(n, seed) + np.resize(pattern, n)


Y, X = stationary(80), noise(80, 1)
SEASONAL = tsa.ARIMA((0, 1, 1), (0, 1, 1), 4)
METHODS = {
    method: Stored(tsa.ARIMA((2, 0, 0) if method == "yule_walker" else (1, 0, 1), method=method), Y)
    for method in get_args(get_type_hints(tsa.ARIMA)["method"])
}

FAMILIES = [
    Family(
        tsa.ARIMA,
        keywords={"order": (1, 1, 1), "seasonal_order": (0, 1, 1), "period": 4},
        simple=Example(tsa.ARIMA((1, 1, 1), constant=True), integrated),
        examples=[
            Example(tsa.ARIMA((1, 0, 1)), stationary),
            Example(tsa.ARIMA((1, 1, 0), constant=True), integrated),
            Example(tsa.ARIMA((1, 0, 0), (0, 1, 1), 4, constant=True), with_season(3, -1, 0, -2)),
            Example(tsa.ARIMA((1, 0, 0), box_cox=0.5, bias_adjust=True), stationary),
        ],
        stored={
            **METHODS,
            "long order": Stored(tsa.ARIMA((1, 0, 1), method="innovations", long_order=9), Y),
            "fixed": Stored(tsa.ARIMA((2, 0, 0), (1, 0, 0), 4, constant=False, fixed={"ar2": 0.1}), Y - 20),
            "regressors": Stored(tsa.ARIMA((1, 1, 1), constant=True), Y + 2 * X, exog={"x": X, "z": noise(80, 2)}),
            "recent gaps": Stored(SEASONAL, with_gaps(seasonal(80), [74, 77, 78])),
            "a season never observed": Stored(SEASONAL, with_gaps(seasonal(80), slice(1, None, 4))),
            "constant series": Stored(tsa.ARIMA((1, 0, 1)), [42.0] * 30, shows="fallback: .*constant"),
        },
    ),
    Family(
        tsa.AutoARIMA,
        keywords={"period": 4, "max_models": 5},
        simple=Example(tsa.AutoARIMA(), with_season(1, -1, 0, 0)),
        examples=[Example(tsa.AutoARIMA(4, max_order=(2, 1, 2)), with_season(1, -1, 0, 0), update_options=AS_IF_KNOWN)],
        stored={
            "capped": Stored(tsa.AutoARIMA(max_models=3), Y + X, exog={"x": X}, shows="cap of 3 models"),
            "short": Stored(tsa.AutoARIMA(12), [12.0, 15, 11, 14, 13], shows="fallback"),
        },
    ),
]
