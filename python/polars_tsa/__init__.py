"""Classical time-series analysis as plain functions, Polars expressions (``.tsa``) and frame methods.

>>> import polars as pl, polars_tsa as tsa
>>> pl.DataFrame({"x": [1, 4, 9]}).select(pl.col("x").tsa.diff()).to_series().to_list()
[None, 3.0, 5.0]
"""

from . import _native
from ._expr import ExprNamespace, expr
from ._fit import ConvergenceWarning, Fit
from ._frame import FrameNamespace, frame
from ._modelling import fit, forecast, forecast_volatility, in_sample, out_of_sample, update, volatility
from ._native import DataError
from ._options import EmaState
from ._series import ChiSquareTest, acf, acovf, ccf, diff, ema, ljung_box, pacf, undiff
from ._specs import ARIMA, GARCH, Spec

__version__: str = _native.VERSION

__all__ = [
    "ARIMA",
    "GARCH",
    "ChiSquareTest",
    "ConvergenceWarning",
    "DataError",
    "EmaState",
    "ExprNamespace",
    "Fit",
    "FrameNamespace",
    "Spec",
    "acf",
    "acovf",
    "ccf",
    "diff",
    "ema",
    "expr",
    "fit",
    "forecast",
    "forecast_volatility",
    "frame",
    "in_sample",
    "ljung_box",
    "out_of_sample",
    "pacf",
    "undiff",
    "update",
    "volatility",
]

# Pickles name a class by its module. The public one stays put when files move.
for _stored in (ARIMA, GARCH, ChiSquareTest, ConvergenceWarning, EmaState, Fit):
    _stored.__module__ = __name__
