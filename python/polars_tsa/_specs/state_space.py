"""The spec of a state-space model, and its ready-made forms."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from .._core.arguments import (
    Options,
    choice,
    count,
    flag,
    number,
)
from . import matrices, preparation
from .base import Frozen, Keywords, Spec
from .matrices import MatrixLike, Varying, VectorLike
from .preparation import Scales

Start: TypeAlias = Literal["diffuse", "stationary", "known"]

_MATRICES = ("observation_covariance", "state_covariance", "transition", "loading", "observation", "initial_covariance")
_LONGEST_SEASON = 498


@dataclass(frozen=True, eq=False, repr=False)
class StateSpace(Spec):
    """``x[t+1] = transition x[t] + loading w[t]`` and ``y[t] = observation x[t] + v[t]``, each plus its inputs.

    ``w`` has the ``state_covariance`` and ``v`` the ``observation_covariance``. An entry is a number, the name of a
    parameter to estimate, or a :class:`Varying`. A flat list is a diagonal, but a row for ``observation`` and a column
    for ``loading``. The inputs map a regressor's name to its weights; any other regressor is added to the observations.

    ``start`` says, for all states or for each, whether it is "diffuse", "stationary" or "known", with ``initial_state``
    and ``initial_covariance``. It is "known" if the latter is given, and else "diffuse". Parameters are found by
    maximum likelihood, directly ("ml") or by "em", starting from any ``guess``. The other options are those of
    :class:`VAR`.

    >>> import polars_tsa as tsa
    >>> spec = tsa.StateSpace(1, 1, state_covariance="q", observation_covariance=0)
    >>> round(tsa.fit([1, 3, 1, 3, 5], spec).params["q"], 6)
    4.0
    """

    transition: MatrixLike
    observation: MatrixLike
    _: KW_ONLY
    state_covariance: MatrixLike
    observation_covariance: MatrixLike
    loading: MatrixLike | None = None
    state_intercept: VectorLike | None = None
    observation_intercept: VectorLike | None = None
    state_inputs: Mapping[str, VectorLike] | None = None
    observation_inputs: Mapping[str, VectorLike] | None = None
    start: Start | Sequence[Start] | None = None
    initial_state: VectorLike | None = None
    initial_covariance: MatrixLike | None = None
    name: str = "StateSpace"
    method: Literal["ml", "em"] = "ml"
    guess: Mapping[str, float] | None = None
    transform: Scales = None
    bias_adjust: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        transition = matrices.matrix("transition", self.transition, "diagonal", (None, None))
        m = len(transition)
        observation = matrices.matrix("observation", self.observation, "row", (None, m))
        loading = matrices.matrix("loading", np.eye(m) if self.loading is None else self.loading, "column", (m, None))
        values: Options = {"transition": transition, "observation": observation, "loading": loading}
        for side, noise, size in [("state", len(loading[0]), m), ("observation", len(observation), len(observation))]:
            name = f"{side}_covariance"
            values[name] = matrices.covariance(name, getattr(self, name), noise)
            values |= self._inputs(side, size)
        if not isinstance(self.name, str):
            raise TypeError(f"name must be a string, got {self.name!r}")
        self._validate(
            **values,
            **self._start(m),
            **preparation.transforms(self.transform, self.bias_adjust),
            method=choice("method", self.method, ("ml", "em")),
            guess=None if self.guess is None else Frozen("guess", self.guess, number),
        )

    def _inputs(self, side: str, size: int) -> Options:
        def vector(name: str, value: object) -> matrices.Vector:
            return matrices.vector(name, value, size)

        constant, inputs = (getattr(self, f"{side}_{kind}") for kind in ("intercept", "inputs"))
        return {
            f"{side}_intercept": None if constant is None else vector(f"{side}_intercept", constant),
            f"{side}_inputs": None if inputs is None else Frozen(f"{side}_inputs", inputs, vector),
        }

    def _start(self, m: int) -> Options:
        mean, covariance = self.initial_state, self.initial_covariance
        start: Any = ("diffuse" if covariance is None else "known") if self.start is None else self.start
        each = list(start) if isinstance(start, Sequence) and not isinstance(start, str) else [start] * m
        if len(each) != m:
            raise ValueError(f"start must be one choice, or one for each of the {m} states; got {len(each)}")
        kinds = tuple(choice("start", kind, get_args(Start)) for kind in each)
        if ("known" in kinds) != (covariance is not None) or (mean is not None and covariance is None):
            raise ValueError("a 'known' start needs initial_covariance, and that and initial_state need such a start")
        return {
            "start": kinds,
            "initial_state": None if mean is None else matrices.vector("initial_state", mean, m),
            "initial_covariance": None
            if covariance is None
            else matrices.covariance("initial_covariance", covariance, m),
        }

    def _states(self) -> int:
        return len(vars(self)["transition"])

    @classmethod
    def _rebuild(cls, keywords: Options) -> Keywords:
        keywords |= matrices.keywords(keywords.pop("terms"), keywords.pop("sizes"), keywords.pop("columns"))
        if "known" not in keywords["start"]:
            keywords["initial_covariance"] = None
        return super()._rebuild(keywords)

    def _family(self) -> Options:
        own = vars(self)
        parts = {name: own[name] or () for name in _MATRICES}
        parts["initial_state"] = tuple((entry,) for entry in own["initial_state"] or ())
        inputs = {
            f"{side}_inputs": {None: own[f"{side}_intercept"] or (), **(own[f"{side}_inputs"] or {})}
            for side in ("state", "observation")
        }
        names = matrices.terms(parts, inputs)
        if any("Column" in entry for part, _, _, entry in names["terms"] if part.startswith("initial")):
            raise ValueError("initial_state and initial_covariance belong to no row, so they cannot hold a Varying")
        sizes = {
            "variables": len(own["observation"]),
            "shocks": len(own["loading"][0]),
            "columns": len(names["columns"]),
        }
        layout = {"start": self.start, "terms": names.pop("terms"), **sizes}
        prepared = preparation.kernel_options(self.transform, self.bias_adjust)
        rest = {"name": str(self.name), "method": self.method, "preparation": prepared}
        held = {"guess": sorted((self.guess or {}).items()), "fixed": self._fixed_items()}
        return {"StateSpace": {"layout": layout, **names, **rest, **held}}

    @classmethod
    def _structural(cls, name: str, trend: list[list[float]], period: int | None, options: Options) -> "StateSpace":
        if period is not None and not 2 <= count("period", period) <= _LONGEST_SEASON:
            raise ValueError(f"period must be from 2 to {_LONGEST_SEASON}, got {period}; or use Fourier terms")
        first, seasons = len(trend), 0 if period is None else period - 1
        transition, variances = np.eye(first + seasons, k=-1), ["sigma2_level", "sigma2_trend"][:first]
        transition[: first + 1] = 0
        transition[:first, :first], transition[first : first + 1, first:] = trend, -1
        variances += ["sigma2_season"] * (seasons > 0)
        observation = np.isin(range(first + seasons), [0, first]).astype(float)
        keywords = {
            "name": name if period is None else f"{name}[{period}]",
            "observation_covariance": "sigma2",
            **options,
        }
        return cls(
            transition,
            observation,
            loading=np.eye(first + seasons, len(variances)),
            state_covariance=variances,
            **keywords,
        )

    @classmethod
    def local_level(cls, period: int | None = None, **options: Any) -> "StateSpace":
        """A random walk in noise, and with ``period`` a season whose effects sum to a shock over each period.

        The states are the level, then this row's seasonal effect and the earlier ones. The parameters are the variances
        ``sigma2``, ``sigma2_level`` and ``sigma2_season``. ``options`` are those of the class.

        >>> import polars_tsa as tsa
        >>> tsa.impute([1, None, 3], tsa.StateSpace.local_level(fixed={"sigma2": 0, "sigma2_level": 2})).row(1)
        (2.0, 1.0)
        """
        return cls._structural("LocalLevel", [[1]], period, options)

    @classmethod
    def local_linear_trend(cls, period: int | None = None, **options: Any) -> "StateSpace":
        """The same with a slope, the second state, whose shocks have the variance ``sigma2_trend``.

        >>> import polars_tsa as tsa
        >>> tsa.fit([5, 8, 11, 14, 17], tsa.StateSpace.local_linear_trend()).forecast(1)["mean"].round(9).to_list()
        [20.0]
        """
        return cls._structural("LocalLinearTrend", [[1, 1], [0, 1]], period, options)

    @classmethod
    def drifting_regression(
        cls, columns: str | Sequence[str], *, constant: bool = True, **options: Any
    ) -> "StateSpace":
        """A regression on these ``columns`` of ``exog``, whose coefficients are random walks.

        The states are the intercept, if ``constant``, then the slopes. The parameters are the variances ``sigma2``,
        ``sigma2_level`` and, for a column ``price``, ``sigma2_price``.

        >>> import polars_tsa as tsa
        >>> tsa.StateSpace.drifting_regression("price").observation
        ((1.0, Varying(column='price')),)
        """
        names = [columns] if isinstance(columns, str) else list(columns)
        row: list[matrices.Entry] = [*[1.0] * flag("constant", constant), *map(Varying, names)]
        variances = [f"sigma2_{name}" for name in ["level"] * bool(constant) + names]
        if len(set(variances)) < len(variances) or not names:
            raise ValueError(
                f"columns must name different regressors, other than 'level' beside an intercept; got {names}"
            )
        keywords = {"name": "DriftingRegression", "observation_covariance": "sigma2", **options}
        return cls(np.eye(len(row)), row, state_covariance=variances, **keywords)
