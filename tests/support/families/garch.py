import dataclasses
from functools import partial
from typing import get_args, get_type_hints

import numpy as np
import polars as pl
import polars_tsa as tsa

from support.examples import Example, Family, Stored
from support.simulated import garch, noise, with_gaps


def returns(n, seed=0):
    return garch(n, alpha=0.15, beta=0.7, gamma=0.1, nu=8, seed=seed)


def held(fit, sample):
    """The variance before the first row is taken from the data too."""
    residuals = tsa.residuals(sample.y, fit, kind="innovation")
    # After a gap, an ARMA mean's error is larger than its shock, by the sigma of a model whose shocks have size one.
    arma = {name: value for name, value in fit.params.items() if name[:2] in ("ar", "ma")}
    unit = tsa.GARCH(arma=fit.spec.arma, presample=1, fixed=arma | {"mean": 0, "omega": 1, "alpha1": 0, "beta1": 0})
    residuals = residuals / pl.DataFrame({"y": sample.y}).select(tsa.expr("y").volatility(unit))["y"].to_numpy()
    return dataclasses.replace(fit.spec, presample=fit.spec.presample or np.nanmean(residuals**2), fixed=fit.params)


def units(fit):
    if fit.spec.kind == "egarch":
        return {}
    return {"omega": fit.params.get("delta", 2), "gamma1": int(fit.spec.kind == "agarch1")}


def log_variance_shift(fit, factor):
    return {"omega": 2 * np.log(factor) * (1 - fit.params["beta1"])}


example = partial(Example, series=returns, held=held, units=units)
# These carry only the expected news across a gap, so their variance leaves out the news' own spread.
approximate = partial(example, sigma_after_gap="approximate")

Y, X = returns(300), noise(300, 1)
KINDS = {
    f"{kind}, {dist}, {mean} mean": Stored(tsa.GARCH(kind=kind, dist=dist, mean=mean), Y)
    for kind in get_args(get_type_hints(tsa.GARCH)["kind"])
    for dist, mean in [("normal", "constant"), ("t", "zero")]
}

FAMILIES = [
    Family(
        tsa.GARCH,
        keywords={"dist": "t"},
        simple=example(tsa.GARCH()),
        examples=[
            example(tsa.GARCH()),
            example(tsa.GARCH(kind="gjr", dist="t", mean="zero")),
            example(tsa.GARCH(2, 1)),
            approximate(tsa.GARCH(kind="egarch", fixed={"beta1": 0.8}), shifts=log_variance_shift),
            approximate(tsa.GARCH(kind="agarch1", dist="t", arma=(1, 1))),
            # Its default start takes more from the sample than one variance.
            approximate(tsa.GARCH(kind="aparch", mean="zero", fixed={"delta": 1.5}), update_options={"presample": 1}),
        ],
        stored={
            **KINDS,
            "opg": Stored(tsa.GARCH(1, 2, covariance="opg"), Y),
            "sandwich": Stored(tsa.GARCH(covariance="sandwich", presample=2), Y),
            "regressor": Stored(tsa.GARCH(arma=(2, 1)), with_gaps(Y + X, [50, -2, -1]), exog={"x": X}),
            "on a bound": Stored(tsa.GARCH(1, 0), noise(300) * np.resize([1, 3], 300), shows="on a bound"),
            "a long trailing gap": Stored(tsa.GARCH(kind="egarch", arma=(1, 0)), Y, update={"y": [np.nan] * 260}),
        },
    )
]
