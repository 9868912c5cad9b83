"""Every public function, with a call that works. The contract and robustness tests try all that are here.

A function gets each property that applies to its arguments and its result, unless its entry is exempt and says why.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import polars_tsa as tsa

from support.calls import AR, EXOG, FIT, LEVEL, OTHER, PAIR, PROCESS, THIRD, N, X
from support.simulated import noise


@dataclass(frozen=True)
class Entry:
    """One or more functions that take the same call. Every array or frame in the call is a series."""

    names: str
    call: Mapping
    # The power of the series' unit that the result's fields have, by a pattern for their names. Others have none.
    units: Mapping[str, float] = field(default_factory=dict)
    _: KW_ONLY
    # The options with which it is tried on a lone series, if not those of the call.
    variants: Sequence[Mapping] = ()
    # The reason why a property does not apply, by the property's name in PROPERTIES.
    exempt: Mapping[str, str] = field(default_factory=dict)


# "lone series" stands for all the tests on one series alone, and "leading gap" for the first half of "missing ends".
PROPERTIES = ("units", "causality", "lone series", "missing ends", "leading gap", "bad series")

LOOKS_AHEAD = {"causality": "it estimates from the whole series"}
OF_A_MODEL = {"units": "the properties of every family cover it", "lone series": "likewise"}
OF_COEFFICIENTS = {"units": "its input is coefficients", "lone series": "likewise"}
PASSES_GAPS = {"bad series": "a series that is all missing is no error to it"}
COUNTS_ROWS = {"leading gap": "its result holds row numbers"}

SAME_UNIT = {".*": 1}
AUTO, TRANSFER = tsa.AutoARIMA(4, max_models=8), tsa.TransferFunction({"x": tsa.Input(1, 1, 1, model=AR)})
VAR_FIT, GARCH_FIT = tsa.fit(PAIR, tsa.VAR(1)), tsa.fit(noise(N), tsa.GARCH(bootstrap=True))
BACKTEST = {"y": X, "specs": [AR, tsa.Naive()], "horizon": 2, "origins": 3}
TICKS = {"x": X, "time": X.cumsum(), "tau": 90}

SERIES = [
    Entry("acf pacf", {"x": X}),
    Entry("acovf", {"x": X}, {".*": 2}),
    Entry("arma_from_acf", {"x": 0.5 ** np.arange(N), "order": (1, 1)}, exempt=OF_COEFFICIENTS),
    Entry("box_cox", {"x": X}, variants=[{"period": 4}], exempt={"units": "it is not linear", **LOOKS_AHEAD}),
    Entry("box_cox_lambda", {"x": X}, variants=[{"period": 4}, {"method": "loglik"}]),
    Entry("ccf", {"x": X, "y": OTHER}),
    Entry(
        "change_points",
        {"x": X},
        {"mean": 1, "std": 1},
        variants=[{"penalty": 2}, {"cost": "mean_variance", "method": "binary"}],
        exempt=COUNTS_ROWS,
    ),
    Entry("correlogram", {"x": X}, variants=[{"model_df": 1}]),
    Entry("decompose", {"x": X, "period": 4}, SAME_UNIT, exempt=LOOKS_AHEAD),
    Entry("detrend", {"x": X}, SAME_UNIT, variants=[{"degree": 2, "period": 4}], exempt=LOOKS_AHEAD),
    Entry("diff", {"x": X}, SAME_UNIT, exempt=PASSES_GAPS),
    Entry("durbin_levinson", {"x": X}, {"variance": 2, "fpe": 2}),
    Entry("fourier", {"time": X, "period": 7.5}, exempt=dict.fromkeys(["units", "bad series"], "its input is times")),
    Entry(
        "inverse_box_cox",
        {"x": X, "lmbda": 0.5},
        exempt={"units": "it is not linear", "bad series": "each row stands alone"},
    ),
    Entry("ndiffs", {"x": X}, variants=[{}, {"test": "adf"}]),
    Entry("nsdiffs", {"x": X, "period": 4}),
    Entry(
        "range_mean", {"x": X, "size": 5}, {"mean": 1, "range": 1, "std": 1}, variants=[{"size": 8}], exempt=COUNTS_ROWS
    ),
    Entry("seasonal_strength", {"x": X, "period": 4}, variants=[{"period": 4, "robust": True}]),
    Entry(
        "undiff",
        {"x": X, "start": [1]},
        SAME_UNIT,
        variants=[{"start": [0]}],
        exempt={"units": "start has the unit too", **PASSES_GAPS},
    ),
]
STATTESTS = [
    Entry("adf", {"x": X}, variants=[{}, {"trend": "none"}]),
    Entry("arch_lm difference_sign_test jarque_bera ljung_box mcleod_li rank_test turning_point_test", {"x": X}),
    Entry("kpss", {"x": X}, variants=[{"trend": "linear"}]),
    Entry("long_run_variance", {"x": X}, {"variance": 2, "mean": 1, "std_error": 1}),
]
SPECTRAL = [
    Entry("cross_spectrum", {"x": X, "y": OTHER}, {"x_density|y_density|co|quadrature|(amplitude|noise).*": 2}),
    Entry("periodogram", {"x": X}, {"density": 2}, variants=[{"taper": 0.2}]),
    Entry("spectral_impulse_weights", {"x": X, "y": OTHER}),
    Entry(
        "spectrum",
        {"x": X},
        {"density|lower_95|upper_95": 2},
        variants=[{"detrend": "linear"}, {"window": "tukey", "level": ()}],
    ),
]
IRREGULAR = [
    Entry("ema ema_diff ema_mean ema_norm ema_passes ema_std", TICKS, SAME_UNIT),
    Entry("ema_state", TICKS, exempt={"units": "its result is bytes"}),
    Entry("ema_var", TICKS, {".*": 2}),
    Entry("ema_volatility", TICKS | {"diff_tau": 30}, SAME_UNIT),
]
MODELS = [
    Entry("arma_acf arma_acovf arma_pacf pi_weights psi_weights", {"model": PROCESS, "max_lag": 5}),
    Entry("arma_spectrum is_invertible is_stationary roots", {"model": PROCESS}),
    Entry(
        "candidates",
        {"y": X, "spec": tsa.AutoARIMA(max_models=5)},
        variants=[{"spec": AUTO}],
        exempt={"units": "the criteria shift with the unit"},
    ),
    Entry("components", {"y": X, "model": tsa.ETS()}, SAME_UNIT, exempt=LOOKS_AHEAD),
    Entry("diagnostics", {"y": X, "model": AR, "exog": EXOG}, variants=[{"model": AUTO}]),
    Entry("fit", {"y": X, "spec": AR, "time": np.arange(N), "exog": EXOG}, exempt=OF_A_MODEL),
    Entry(
        "forecast simulate", {"model": tsa.fit(X, TRANSFER, exog=EXOG), "horizon": 3, "future": EXOG}, exempt=OF_A_MODEL
    ),
    Entry("forecast_volatility", {"model": GARCH_FIT, "horizon": 3, "paths": 200}),
    Entry("in_sample", {"y": X, "spec": AR, "time": np.arange(N), "exog": EXOG}, SAME_UNIT, exempt=LOOKS_AHEAD),
    Entry("input_components", {"y": X, "model": TRANSFER, "exog": EXOG}, SAME_UNIT, exempt=LOOKS_AHEAD),
    Entry("input_correlations", {"y": X, "model": TRANSFER, "exog": EXOG}),
    Entry("out_of_sample update", {"y": X, "model": FIT}, exempt=OF_A_MODEL),
    Entry(
        "residual_acf",
        {"y": X, "model": AR, "exog": EXOG},
        variants=[{"model": tsa.ARIMA((1, 0, 1))}, {"model": tsa.ArmaProcess([0.5])}],
    ),
    Entry(
        "residuals", {"y": X, "model": AR, "exog": EXOG}, variants=[{"model": tsa.ARIMA((2, 1, 0))}], exempt=LOOKS_AHEAD
    ),
    Entry("volatility", {"y": X}, SAME_UNIT, exempt=LOOKS_AHEAD),
]
FILTERS = [
    Entry("impulse_weights", {"x": X, "y": OTHER, "model": AR}),
    Entry("impute", {"y": X, "model": LEVEL}, SAME_UNIT, exempt=LOOKS_AHEAD),
    Entry("kalman_filter", {"y": X, "model": LEVEL}, exempt={"units": "loglik shifts with the unit", **LOOKS_AHEAD}),
    Entry(
        "kalman_smooth", {"y": X, "model": LEVEL}, {"smoothed_state": 1, "smoothed_covariance": 2}, exempt=LOOKS_AHEAD
    ),
    Entry(
        "prewhiten", {"x": X, "model": AR}, SAME_UNIT, variants=[{"model": tsa.ARIMA((2, 1, 0))}], exempt=LOOKS_AHEAD
    ),
    Entry(
        "transfer_filter",
        {"x": X, "omega": [1, 2], "delta": [0.5], "backcast": AR},
        SAME_UNIT,
        variants=[{"omega": [1, 2], "delay": 1, "backcast": tsa.ARIMA((1, 0, 1))}],
        exempt=LOOKS_AHEAD,
    ),
    Entry(
        "transfer_from_impulse",
        {"weights": 0.5 ** np.arange(N), "numerator": 1, "denominator": 1},
        {"omega|gain": 1},
        exempt={"lone series": "its input is coefficients"},
    ),
]
MULTIVARIATE = [
    Entry("cross_correlation_matrices", {"y": PAIR}, {"covariance": 2}),
    Entry("granger", {"model": VAR_FIT}),
    Entry("hosking li_mcleod partial_lag_correlations", {"y": PAIR}),
    Entry("impulse_response", {"model": VAR_FIT, "horizon": 3}),
    Entry("partial_autoregressions", {"y": PAIR}, {"residual_variance": 2}),
    Entry("residual_cross_correlations", {"y": PAIR, "model": tsa.VAR(1)}, {"covariance": 2}),
    Entry("vector_diff", {"y": PAIR}, SAME_UNIT),
    Entry("vector_predictors", {"y": PAIR, "max_lag": 2}, {".*covariance": 2, "fpe": 4}),
]
EVALUATION = [
    Entry("backtest", BACKTEST, {"actual|forecast|sigma|lower_95|upper_95": 1}, exempt=COUNTS_ROWS),
    Entry("coverage", {"y": X, "lower": OTHER, "upper": OTHER + 1}),
    Entry("diebold_mariano", {"y": X, "forecast": OTHER, "other": THIRD}, {"mean_difference": 2}),
    Entry("fit_best", BACKTEST, exempt=OF_A_MODEL),
    Entry("mae rmse", {"y": X, "forecast": OTHER}, SAME_UNIT),
    Entry("mape smape", {"y": X, "forecast": OTHER}),
    Entry("mase", {"y": X, "forecast": OTHER, "history": THIRD}),
    Entry("pinball_loss", {"y": X, "forecast": OTHER, "quantile": 0.9}, SAME_UNIT),
    Entry(
        "rolling_value_at_risk",
        {"y": X, "window": 38, "paths": 200},
        SAME_UNIT,
        variants=[{"spec": AR, "window": 8, "refit_every": 9}],
    ),
    Entry("value_at_risk", {"model": GARCH_FIT, "horizon": 3, "paths": 200}),
    Entry("var_backtest", {"y": X - 50, "var": OTHER - 50}),
]

ENTRIES = [*SERIES, *STATTESTS, *SPECTRAL, *IRREGULAR, *MODELS, *FILTERS, *MULTIVARIATE, *EVALUATION]
FUNCTIONS = {name: entry for entry in ENTRIES for name in entry.names.split()}
CALLS = {name: entry.call for name, entry in FUNCTIONS.items()}

# These take no series or run Python, so they have no expression. Their topic's tests try them on bad input.
NOISE = {"state_covariance": 1, "observation_covariance": 1, "initial_state": 0, "initial_covariance": 1}
PLAIN_ONLY = {
    "hessenberg_basis": {"transition": np.eye(2), "observation": [3, 4]},
    "unscented_filter": {"y": X, "transition": lambda x, t: x, "observation": lambda x, t: x, **NOISE},
}
