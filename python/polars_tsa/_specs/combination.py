"""The spec of a combination of other specs."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from .._core.arguments import (
    Options,
    choice,
    one_or_more_numbers,
)
from .base import Spec


@dataclass(frozen=True, eq=False, repr=False)
class Combination(Spec):
    """Several models of each series, with their forecasts combined by their "mean", with any ``weights``, or "median".

    A member that fails is left out, and the status is then "fallback". Regressors go to the members that take any.
    The parameters are the members', named like ``member1.alpha``. The other options are those of :class:`ARIMA`.

    >>> import polars_tsa as tsa
    >>> tsa.fit([2, 4, 2, 8], tsa.Combination([tsa.Naive(), tsa.Naive("mean")])).forecast(1)["mean"][0]
    6.0
    """

    specs: Sequence[Spec]
    method: Literal["mean", "median"] = "mean"
    _: KW_ONLY
    weights: Sequence[float] | None = None
    bootstrap: bool = False
    calibrate: int | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.specs, Sequence) and all(isinstance(spec, Spec) for spec in self.specs)):
            raise TypeError(f"specs must be a list of model specs, got {self.specs!r}")
        if choice("method", self.method, ("mean", "median")) == "median" and self.weights is not None:
            raise ValueError("weights belong to a mean, but method is 'median'")
        weights = None if self.weights is None else tuple(one_or_more_numbers("weights", self.weights))
        self._validate(specs=tuple(self.specs), method=str(self.method), weights=weights)

    def _members(self) -> list[Spec]:
        """The members' specs, each with its own entries of the combination's ``fixed`` added."""
        held: dict[str, dict[str, float]] = {f"member{i + 1}": {} for i in range(len(self.specs))}
        for name, value in self._fixed_items():
            member, _, own = name.partition(".")
            if member not in held:
                raise ValueError(
                    f"fixed names {name!r}, but a combination's parameters are named like 'member1.sigma2'"
                )
            held[member][own] = value
        return [
            dataclasses.replace(spec, fixed={**(spec.fixed or {}), **own}) if own else spec  # type: ignore[type-var]
            for spec, own in zip(self.specs, held.values(), strict=True)
        ]

    def _family(self) -> Options:
        specs, weights = [spec._options() for spec in self._members()], self.weights
        return {
            "Combination": {
                "specs": specs,
                "method": self.method,
                "weights": [1.0] * len(specs) if weights is None else weights,
            }
        }
