from functools import partial

import numpy as np
import polars_tsa as tsa

from support.examples import AS_IF_KNOWN, Example, Family, Stored
from support.simulated import seasonal, with_gaps


def units(fit):
    """A multiplicative part is relative, so it has no unit."""
    options = {"sigma2": ["error"], "initial_trend": ["trend"], r"initial_season\d+": ["season", "method"]}
    return {
        parameter: 0
        for parameter, names in options.items()
        if any(getattr(fit.spec, name, None) == "multiplicative" for name in names)
    }


example = partial(Example, units=units)
Y = seasonal(60)

FAMILIES = [
    Family(
        tsa.ETS,
        keywords={"error": "multiplicative", "trend": "additive", "season": "multiplicative", "period": 4},
        simple=example(tsa.ETS(trend="additive")),
        examples=[
            example(tsa.ETS("additive", "additive", "additive", 4, damped=True)),
            example(tsa.ETS("multiplicative", "multiplicative", "multiplicative", 4), sigma_after_gap="simulated"),
        ],
        stored={
            "level": Stored(tsa.ETS(fixed={"alpha": 0.3}), Y),
            "updated divisor": Stored(tsa.ETS("multiplicative", None, "multiplicative", 4, divisor="updated"), Y[:-1]),
            "damped growth": Stored(tsa.ETS("additive", "multiplicative", damped=True), Y),
            "a season never observed": Stored(
                tsa.ETS(season="additive", period=4), with_gaps(Y, slice(1, None, 4)), shows="never observed"
            ),
            "a season first observed in an update": Stored(
                tsa.ETS(season="additive", period=4), with_gaps(Y[:56], slice(1, None, 4)), update={"y": Y[56:]}
            ),
            "no noise": Stored(tsa.ETS(trend="additive"), 5.0 + 3 * np.arange(20), shows="fallback: .*no noise"),
        },
    ),
    Family(
        tsa.AutoETS,
        keywords={"period": 4, "trend": None},
        simple=example(tsa.AutoETS()),
        examples=[example(tsa.AutoETS(4), update_options=AS_IF_KNOWN)],
        stored={"short": Stored(tsa.AutoETS(12), Y[:5], shows="fallback")},
    ),
    Family(
        tsa.Smoothing,
        keywords={"method": "additive", "period": 4},
        simple=example(tsa.Smoothing("brown")),
        examples=[example(tsa.Smoothing("brown")), example(tsa.Smoothing("multiplicative", 4, start_rows=12))],
        stored={
            "single": Stored(tsa.Smoothing(), Y),
            "holt": Stored(tsa.Smoothing("holt", start_rows=6), Y),
            "damped holt": Stored(tsa.Smoothing("holt", damped=True), Y),
            "additive": Stored(tsa.Smoothing("additive", 4, fixed={"phi": 1.01}), Y[:-2]),
        },
    ),
    Family(
        tsa.Theta,
        keywords={"period": 4},
        simple=example(tsa.Theta()),
        examples=[example(tsa.Theta(4))],
        stored={"no season": Stored(tsa.Theta(), Y), "additive": Stored(tsa.Theta(4, season="additive"), Y[:-1])},
    ),
]
