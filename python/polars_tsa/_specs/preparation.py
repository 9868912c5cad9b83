"""The transforms and differences that a model of several variables applies to each one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from .._core.arguments import Options, choice, count, flag, optional_count, period_or_one
from .base import Frozen

Scale: TypeAlias = Literal["log", "sqrt"] | None
Scales: TypeAlias = Scale | Sequence[Scale] | Mapping[str, Scale]
Counts: TypeAlias = int | Sequence[int] | Mapping[str, int]


def _scale(name: str, value: object) -> str | None:
    return None if value is None else choice(f"{name}, unless it is None,", value, ("log", "sqrt"))


def _each(name: str, value: Any, check: Callable[[str, Any], Any]) -> Any:
    """One value for all the variables, a tuple of one for each, or a mapping by name."""
    if isinstance(value, Mapping):
        return Frozen(name, value, check)
    is_list = isinstance(value, Sequence) and not isinstance(value, str)
    return tuple(check(name, item) for item in value) if is_list else check(name, value)


def _tagged(value: Any) -> Options:
    def plain(item: object) -> object:
        return "plain" if item is None else item

    if isinstance(value, Mapping):
        return {"Named": [(name, plain(item)) for name, item in value.items()]}
    return {"Listed": list(map(plain, value))} if isinstance(value, tuple) else {"All": plain(value)}


def transforms(transform: Scales, bias_adjust: bool) -> Options:
    """The checked values of the keywords ``transform`` and ``bias_adjust``."""
    if flag("bias_adjust", bias_adjust) and transform is None:
        raise ValueError("bias_adjust corrects for a transform, so transform is needed too")
    return {"transform": _each("transform", transform, _scale), "bias_adjust": bool(bias_adjust)}


def differences(period: int | None, **counts: Counts) -> Options:
    """The checked numbers of differences and ``period``. ``counts`` is the ordinary keyword, then the seasonal one."""
    checked = {name: _each(name, value, count) for name, value in counts.items()}
    _, (name, seasonal) = checked.items()
    if seasonal != 0 and period is None:
        raise ValueError(f"{name} is {counts[name]}, so period is needed too, such as period=12")
    if seasonal == 0 and period is not None:
        raise ValueError(f"period is {period}, but {name} is 0; give {name}=1 for a seasonal difference")
    return {**checked, "period": optional_count("period", period)}


def kernel_options(
    transform: Scales, bias_adjust: bool, d: Counts = 0, seasonal_d: Counts = 0, period: int | None = None
) -> Options:
    """The kernels' form of checked keywords."""
    each = {"transform": _tagged(transform), "diff": _tagged(d), "seasonal_diff": _tagged(seasonal_d)}
    return {**each, "bias_adjust": bias_adjust, "period": period_or_one(period)}
