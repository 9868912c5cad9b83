from functools import partial

import polars_tsa as tsa

from support.examples import Example, Family, Stored
from support.simulated import noise, seasonal, with_gaps

# After one step, a combination's sigma is an upper bound.
example = partial(Example, has_exact_sigma=False)
Y, X = seasonal(60), noise(60, 1)
AR, POSITIVE = tsa.ARIMA((1, 0, 0)), tsa.ETS("multiplicative")
MIXED = [tsa.Theta(4, box_cox=0), tsa.ARIMA((0, 1, 1), bootstrap=True), tsa.Naive()]
OTHER_FAMILIES = [
    tsa.GARCH(arma=(1, 0)),
    tsa.NNAR(1, hidden=1, repeats=1),
    tsa.StateSpace.local_level(),
    tsa.TransferFunction({"x": tsa.Input(1, model=AR)}),
]

FAMILIES = [
    Family(
        tsa.Combination,
        keywords={"specs": [AR, tsa.Theta()], "weights": [1, 2]},
        simple=example(tsa.Combination([tsa.ETS(), tsa.Naive("drift")])),
        examples=[
            example(tsa.Combination([tsa.ARIMA((1, 1, 0)), tsa.ETS(), tsa.Naive("seasonal", 4)], weights=[1, 2, 1]))
        ],
        stored={
            "mean": Stored(tsa.Combination([AR, tsa.ETS()], fixed={"member2.alpha": 0.4}), Y),
            "median of members with options": Stored(tsa.Combination(MIXED, "median"), with_gaps(Y, [-1])),
            "regressors": Stored(tsa.Combination([AR, tsa.ETS()]), with_gaps(Y + X, [-1]), exog={"x": X}),
            "other families": Stored(tsa.Combination(OTHER_FAMILIES), Y + X, exog={"x": X}),
            "a failed member": Stored(
                tsa.Combination([POSITIVE, tsa.Naive(), AR], weights=[9, 1, 3]), Y - 55, shows="fallback: .*left out"
            ),
            "a member lost in an update": Stored(
                tsa.Combination([POSITIVE, tsa.Naive()]), Y, update={"y": [60.0, 0, 55]}, shows="fallback: .*left out"
            ),
        },
    )
]
