"""The model specs: `base`, and a module for each family."""

from .arima import ARIMA, AutoARIMA
from .base import Spec
from .combination import Combination
from .garch import GARCH
from .matrices import Varying
from .naive import Naive
from .nnar import NNAR
from .process import ArmaProcess
from .smoothing import ETS, AutoETS, Smoothing, Theta
from .state_space import StateSpace
from .transfer import Input, TransferFunction
from .varma import VAR, VARMA

__all__ = [
    "ARIMA",
    "ETS",
    "GARCH",
    "NNAR",
    "VAR",
    "VARMA",
    "ArmaProcess",
    "AutoARIMA",
    "AutoETS",
    "Combination",
    "Input",
    "Naive",
    "Smoothing",
    "Spec",
    "StateSpace",
    "Theta",
    "TransferFunction",
    "Varying",
]
