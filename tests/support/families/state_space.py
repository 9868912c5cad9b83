import numpy as np
import polars_tsa as tsa

from support.examples import Example, Family, Stored
from support.simulated import arma, noise, pair, seasonal, with_gaps

Y, X = seasonal(60), noise(60, 1)
TWO_WALKS = tsa.StateSpace(
    [1, 1], np.eye(2), state_covariance=[["a", "b"], ["b", "c"]], observation_covariance=["r1", "r2"]
)
EVERY_PART = tsa.StateSpace(
    ["phi", 1, 0.9],
    [1, 1, tsa.Varying("x")],
    state_covariance=["q", 0.1],
    observation_covariance=0.5,
    loading=[[1, 0], [0, 1], [0, 0.5]],
    state_intercept=[0.1, 0, 0],
    observation_intercept=2,
    state_inputs={"u": [0, "push", 0]},
    observation_inputs={"v": [0.5]},
    start=["stationary", "diffuse", "known"],
    initial_state=[0, 0, 1],
    initial_covariance=[0, 0, 2],
    guess={"phi": 0.5},
    name="EveryPart",
)

FAMILIES = [
    Family(
        tsa.StateSpace,
        keywords={"transition": 1, "observation": 1, "state_covariance": "q", "observation_covariance": "r"},
        simple=Example(tsa.StateSpace.local_linear_trend()),
        examples=[Example(tsa.StateSpace.local_level(4)), Example(TWO_WALKS, pair)],
        stored={
            "em": Stored(tsa.StateSpace.local_level(method="em", transform="log", bias_adjust=True), Y),
            "trend": Stored(tsa.StateSpace.local_linear_trend(fixed={"sigma2_trend": 0.01}), Y),
            "varying": Stored(tsa.StateSpace.drifting_regression("x", transform="sqrt"), Y + X, exog={"x": X}),
            "every part": Stored(
                EVERY_PART, arma(60, [0.7]) + X, exog={"x": X, **dict(zip("uvw", noise((3, 60), 2), strict=True))}
            ),
            "still diffuse": Stored(
                tsa.StateSpace.local_level(4), with_gaps(Y, slice(1, None, 4)), shows="undetermined"
            ),
            "no noise": Stored(tsa.StateSpace.local_linear_trend(), 5.0 + 3 * np.arange(20), shows="fallback"),
        },
    )
]
