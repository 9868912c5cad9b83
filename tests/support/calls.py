"""A call that works of every public function, spec and argument class."""

import dataclasses
import inspect

import numpy as np
import polars as pl
import polars_tsa as tsa

from support.families import FAMILIES
from support.simulated import noise, seasonal

N = 40
X, OTHER, THIRD = (seasonal(N, seed) for seed in range(3))
PAIR, EXOG = pl.DataFrame({"a": X, "b": OTHER}), {"x": THIRD}
AR, PROCESS, LEVEL = tsa.ARIMA((1, 0, 0)), tsa.ArmaProcess([0.5], [0.3]), tsa.StateSpace.local_level()
TRANSFER = tsa.TransferFunction({"x": tsa.Input(1, 1, 1, model=AR)})
FIT, VAR_FIT, GARCH_FIT = tsa.fit(X, AR), tsa.fit(PAIR, tsa.VAR(1)), tsa.fit(noise(N), tsa.GARCH(bootstrap=True))
BACKTEST = {"y": X, "specs": [AR, tsa.Naive()], "horizon": 2, "origins": 3}

# Functions, with a call that works. Every array or frame in it is a series.
GROUPS = {
    "acf acovf adf arch_lm box_cox box_cox_lambda correlogram detrend diff difference_sign_test durbin_levinson "
    "change_points jarque_bera kpss ljung_box long_run_variance mcleod_li ndiffs pacf periodogram rank_test spectrum "
    "turning_point_test": {"x": X},
    "decompose nsdiffs seasonal_strength": {"x": X, "period": 4},
    "ema ema_diff ema_mean ema_norm ema_passes ema_state ema_std ema_var": {"x": X, "time": X.cumsum(), "tau": 90},
    "ema_volatility": {"x": X, "time": X.cumsum(), "tau": 90, "diff_tau": 30},
    "ccf cross_spectrum spectral_impulse_weights": {"x": X, "y": OTHER},
    "arma_acf arma_acovf arma_pacf pi_weights psi_weights": {"model": PROCESS, "max_lag": 5},
    "arma_spectrum is_invertible is_stationary roots": {"model": PROCESS},
    "arma_from_acf": {"x": 0.5 ** np.arange(N), "order": (1, 1)},
    "backtest fit_best": BACKTEST,
    "candidates": {"y": X, "spec": tsa.AutoARIMA(max_models=5)},
    "components": {"y": X, "model": tsa.ETS()},
    "coverage": {"y": X, "lower": OTHER, "upper": OTHER + 1},
    "cross_correlation_matrices hosking li_mcleod partial_autoregressions partial_lag_correlations": {"y": PAIR},
    "diagnostics residual_acf residuals": {"y": X, "model": AR, "exog": EXOG},
    "diebold_mariano": {"y": X, "forecast": OTHER, "other": THIRD},
    "fit in_sample": {"y": X, "spec": AR, "time": np.arange(N), "exog": EXOG},
    "forecast simulate": {"model": tsa.fit(X, TRANSFER, exog=EXOG), "horizon": 3, "future": EXOG},
    "forecast_volatility value_at_risk": {"model": GARCH_FIT, "horizon": 3, "paths": 200},
    "fourier": {"time": X, "period": 7.5},
    "granger": {"model": VAR_FIT},
    "impulse_response": {"model": VAR_FIT, "horizon": 3},
    "impulse_weights": {"x": X, "y": OTHER, "model": AR},
    "impute kalman_filter kalman_smooth": {"y": X, "model": LEVEL},
    "input_components input_correlations": {"y": X, "model": TRANSFER, "exog": EXOG},
    "inverse_box_cox": {"x": X, "lmbda": 0.5},
    "mae mape rmse smape": {"y": X, "forecast": OTHER},
    "mase": {"y": X, "forecast": OTHER, "history": THIRD},
    "out_of_sample update": {"y": X, "model": FIT},
    "pinball_loss": {"y": X, "forecast": OTHER, "quantile": 0.9},
    "prewhiten": {"x": X, "model": AR},
    "range_mean": {"x": X, "size": 5},
    "residual_cross_correlations": {"y": PAIR, "model": tsa.VAR(1)},
    "rolling_value_at_risk": {"y": X, "window": 38, "paths": 200},
    "transfer_filter": {"x": X, "omega": [1, 2], "delta": [0.5], "backcast": AR},
    "transfer_from_impulse": {"weights": 0.5 ** np.arange(N), "numerator": 1, "denominator": 1},
    "undiff": {"x": X, "start": [1]},
    "var_backtest": {"y": X - 50, "var": OTHER - 50},
    "vector_diff": {"y": PAIR},
    "vector_predictors": {"y": PAIR, "max_lag": 2},
    "volatility": {"y": X},
}
CALLS = {name: call for names, call in GROUPS.items() for name in names.split()}
SPECS = {name: family.keywords for name, family in FAMILIES.items()}
# Classes that are arguments, with the keywords of one that works, and a use for it.
PARTS = {
    "ArmaProcess": (
        {"ar": [0.5], "ma": [0.3], "sar": [0.2], "period": 4},
        lambda process: (tsa.roots(process), tsa.arma_acf(process, 5), tsa.simulate(process, 3)),
    ),
    "EmaState": ({"ema": 1, "value": 1, "time": -1}, lambda start: tsa.ema(X, range(N), tau=3, start=start)),
    "Input": ({"denominator": 1}, lambda given: tsa.fit(X, tsa.TransferFunction({"x": given}), exog=EXOG)),
    "Varying": ({"column": "x"}, lambda entry: tsa.fit(X, dataclasses.replace(LEVEL, observation=entry), exog=EXOG)),
}


def rows_for(name):
    """The rows to fit the family of this name to."""
    example = FAMILIES[name].simple
    return {"y": PAIR if example.is_multivariate else X} | ({"exog": EXOG} if example.regressor else {})


def series_in(call):
    return [name for name, value in call.items() if isinstance(value, np.ndarray | pl.DataFrame) or value is EXOG]


def evaluated(name, call):
    """The expression of that name, on columns that hold the call's series."""
    receiver = next(iter(inspect.signature(getattr(tsa, name)).parameters))
    columns, arguments = {}, {}
    for key, value in call.items():
        if isinstance(value, dict | pl.DataFrame):
            fields = value if isinstance(value, dict) else value.to_dict()
            columns |= {f"{key}_{field}": column for field, column in fields.items()}
            value = pl.struct(**{field: f"{key}_{field}" for field in fields})
        elif isinstance(value, pl.Series | np.ndarray):
            columns[key], value = value, pl.col(key)
        arguments[key] = value
    first, rows = arguments.pop(receiver), pl.DataFrame(columns)
    if receiver == "model":
        # A model's rows are lists beside it, and a fit stands in for a process.
        model = first if isinstance(first, tsa.Fit) else FIT
        first, rows = pl.col("model"), rows.select(pl.all().implode(), model=model.to_series())
    return rows.select(getattr(first.tsa, name)(**arguments))


def as_value(result):
    """A plain function's result as an expression gives it."""
    if isinstance(result, pl.DataFrame):
        return result.to_dicts()
    if isinstance(result, np.ndarray):
        return pl.Series(result, nan_to_null=True).to_list()
    return dataclasses.asdict(result) if dataclasses.is_dataclass(result) else result
