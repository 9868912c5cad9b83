import numpy as np
import polars_tsa as tsa

from support.examples import Example, Family, Stored
from support.simulated import noise, pair, varma, with_gaps

Y, X = pair(80), noise(80, 1)
BY_NAME = tsa.VAR(1, d={"y2": 1}, seasonal_d={"y1": 1}, period=4, transform={"y1": "sqrt"}, bias_adjust=True)

FAMILIES = [
    Family(
        tsa.VAR,
        keywords={"max_order": 2, "seasonal_d": 1, "period": 4},
        simple=Example(tsa.VAR(1), pair),
        examples=[Example(tsa.VAR(max_order=3), pair), Example(tsa.VAR(1, d=[1, 0], transform=["log", None]), pair)],
        stored={
            "yule_walker": Stored(tsa.VAR(2, method="yule_walker"), Y),
            "three variables": Stored(tsa.VAR(1, constant=False, fixed={"ar1.y1.y3": 0}), varma(80)),
            "a lone series": Stored(tsa.VAR(2, d=1, transform="log"), Y[:, 0]),
            "options by name": Stored(BY_NAME, Y),
            "regressor": Stored(tsa.VAR(max_order=2, criterion="bic"), Y, exog={"x": X}),
            "a missing regressor": Stored(
                tsa.VAR(1),
                Y,
                exog={"x": X},
                update={"y": Y[:1], "exog": {"x": [np.nan]}},
                shows="fallback: .*no forecast until",
            ),
            "half a last row": Stored(tsa.VAR(2), with_gaps(Y, ([20, -1], 0))),
        },
    ),
    Family(
        tsa.VARMA,
        keywords={"order": (1, 0)},
        simple=Example(tsa.VARMA((1, 0)), pair),
        examples=[Example(tsa.VARMA((1, 1)), pair)],
        stored={"conditional": Stored(tsa.VARMA((0, 1), method="conditional", d=1, constant=False), Y.cumsum(0))},
    ),
]
