"""The spec that a fitted model describes itself with."""

import pickle
from typing import Any

from .._core.arguments import (
    Options,
)
from . import matrices
from .arima import ARIMA
from .base import Spec
from .combination import Combination
from .garch import GARCH
from .naive import Naive
from .nnar import NNAR
from .preparation import untagged
from .smoothing import ETS, Smoothing, Theta
from .state_space import StateSpace
from .transfer import Input, TransferFunction
from .varma import VAR, VARMA

_CLASSES: dict[str, Any] = {"Arima": ARIMA, "Garch": GARCH, "Naive": Naive, "Nnar": NNAR}


def described(description: bytes | list[int]) -> Spec:
    # Written by the native module a moment ago, never by the user.
    family, options, (transform, bootstrap, calibrate) = pickle.loads(bytes(description))
    shared = {"bootstrap": bootstrap, "calibrate": calibrate}
    if transform is not None:
        shared |= {"box_cox": transform["lambda"], "bias_adjust": transform["bias_adjust"]}
    if family == "Combination":
        method, members = options
        specs, weights = zip(*members, strict=True)
        return Combination(
            list(map(described, specs)), method, weights=None if set(weights) == {1} else weights, **shared
        )
    if family in ("StateSpace", "Varma"):
        return _filtered(calibrate=calibrate, **{**options, "fixed": dict(options["fixed"]) or None})
    if family == "Transfer":
        noise = _keywords({**options["noise"], "fixed": options["fixed"]}, shared)
        del noise["long_order"]
        return TransferFunction({given["name"]: _input(**given) for given in options["inputs"]}, **noise)
    keywords = _keywords(options, shared)
    if family == "Nnar":
        keywords["seasonal_p"] = keywords.pop("P")
    return _smoothing(**keywords) if family == "Smoothing" else _CLASSES[family](**keywords)


def _input(name: str, orders: Any, pre_period: Any, model: Any) -> Input:
    return Input(**orders, pre_period=pre_period, model=model and ARIMA(**_keywords(model["Arima"], {})))


def _keywords(options: Options, shared: Options) -> Options:
    keywords = {**options.pop("shape", {}), **options, **shared, "fixed": dict(options["fixed"]) or None}
    keywords.pop("regressors", None)
    if keywords.get("period") == 1 and keywords.get("method") != "seasonal":
        keywords["period"] = None
    return keywords


def _filtered(preparation: Any, **keywords: Any) -> Spec:
    keywords |= {"transform": untagged(preparation["transform"]), "bias_adjust": preparation["bias_adjust"]}
    if layout := keywords.pop("layout", None):
        keywords |= matrices.keywords(layout, keywords.pop("parameters"), keywords.pop("columns"))
        return StateSpace(**{**keywords, "guess": dict(keywords["guess"]) or None}, start=layout["start"])
    keywords |= {"d": untagged(preparation["diff"]), "seasonal_d": untagged(preparation["seasonal_diff"])}
    keywords["period"] = None if keywords["seasonal_d"] == 0 else preparation["period"]
    order, _ = keywords.pop("order"), keywords.pop("criterion")
    return VAR(order[0], **keywords) if keywords["method"] in ("ls", "yule_walker") else VARMA(order, **keywords)


def _smoothing(
    method: str, error: Any, trend: Any, season: Any, damped: bool, divisor: Any, start_rows: int | None, **shared: Any
) -> Spec:
    if method == "Ets":
        return ETS(error, trend, season, damped=damped, divisor=divisor, **shared)
    if method == "Theta":
        return Theta(season=season or "auto", **shared)
    classical: Any = season or ("single" if trend is None else "brown" if method == "Brown" else "holt")
    return Smoothing(classical, damped=damped, start_rows=start_rows, **shared)
