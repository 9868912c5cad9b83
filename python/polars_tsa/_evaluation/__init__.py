"""Backtests, scores and value at risk."""

from .backtesting import backtest, fit_best
from .risk import VarBacktest, rolling_value_at_risk, value_at_risk, var_backtest
from .scores import AccuracyTest, coverage, diebold_mariano, mae, mape, mase, pinball_loss, rmse, smape

__all__ = [
    "AccuracyTest",
    "VarBacktest",
    "backtest",
    "coverage",
    "diebold_mariano",
    "fit_best",
    "mae",
    "mape",
    "mase",
    "pinball_loss",
    "rmse",
    "rolling_value_at_risk",
    "smape",
    "value_at_risk",
    "var_backtest",
]
