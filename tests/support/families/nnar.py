from functools import partial

import polars_tsa as tsa

from support.examples import Example, Family, Stored
from support.simulated import seasonal, with_gaps

# After one step, a network's forecast is its path without errors.
example = partial(Example, has_exact_mean=False, sigma_after_gap="simulated")
Y = seasonal(80)

FAMILIES = [
    Family(
        tsa.NNAR,
        keywords={"p": 1, "seasonal_p": 1, "period": 4, "repeats": 2},
        simple=example(tsa.NNAR(2, repeats=2, bootstrap=False)),
        examples=[example(tsa.NNAR(1, 1, 4, repeats=3, bootstrap=False))],
        stored={
            "linear": Stored(tsa.NNAR(hidden=0), Y),
            "a gap among the lags": Stored(tsa.NNAR(3, hidden=1, repeats=2, decay=0.5, seed=7), with_gaps(Y, [-2])),
        },
    )
]
