import polars_tsa as tsa

from support.examples import Example, Family, Stored
from support.simulated import seasonal, with_gaps

Y, DRIFT = seasonal(30), Example(tsa.Naive("drift"))

FAMILIES = [
    Family(
        tsa.Naive,
        keywords={"method": "seasonal", "period": 4},
        simple=DRIFT,
        examples=[DRIFT],
        stored={
            "last": Stored(tsa.Naive(), Y),
            "mean": Stored(tsa.Naive("mean"), Y),
            "seasonal": Stored(tsa.Naive("seasonal", 4), with_gaps(Y, [-3])),
            "fixed": Stored(tsa.Naive("drift", fixed={"sigma2": 2}), Y),
            "too short for a variance": Stored(tsa.Naive(), Y[:1], shows="fallback"),
            "one season": Stored(tsa.Naive("seasonal", 12), Y[:12], shows="fallback"),
        },
    )
]
