"""What every model spec shares: a frozen description of what to fit, checked when it is made."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from typing import Any, ClassVar, Literal, TypeAlias, TypeVar

from .. import _native
from .._core.arguments import (
    Options,
    choice,
    flag,
    number,
    optional_count,
    pack,
    validated,
)

InformationCriterion: TypeAlias = Literal["aic", "aicc", "bic"]
DifferenceTest: TypeAlias = Literal["kpss", "adf"]
Value = TypeVar("Value")
# The options that the driver serves, and that only some specs have.
_SWITCHES = ("bootstrap", "small_sample")


class Frozen(Mapping[str, Value]):
    """A mapping that cannot change, so that a spec stays valid and can be hashed."""

    def __init__(self, option: str, values: object, check: Callable[[str, Any], Value]) -> None:
        if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
            raise TypeError(f"{option} must map names to values, such as {{'ar1': 0.5}}, got {values!r}")
        self._values = {str(name): check(f"{option}[{name!r}]", value) for name, value in values.items()}

    def __getitem__(self, name: str) -> Value:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


class Keywords:
    """A frozen dataclass that holds its keywords in their checked form."""

    _classes: ClassVar[dict[str, type["Keywords"]]] = {}

    def __init_subclass__(cls) -> None:
        # The package's own classes come first, so a user's subclass of the same name cannot replace one.
        Keywords._classes.setdefault(cls.__name__, cls)

    @classmethod
    def _rebuild(cls, keywords: Options) -> "Keywords":
        """The instance that a fitted model describes with these keywords."""
        return cls(**keywords)

    def _store(self, values: Mapping[str, object]) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _keywords(self) -> Options:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    # These three are written once here. Having dataclass generate them for each class adds a fifth to the import time.
    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._keywords().items())})"

    def __eq__(self, other: object) -> bool:
        return self._keywords() == other._keywords() if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self._keywords().values()))

    # A pickle holds plain keywords, so it still opens when a later release has added options.
    def __getstate__(self) -> Options:
        return {name: dict(value) if isinstance(value, Frozen) else value for name, value in self._keywords().items()}

    def __setstate__(self, keywords: Options) -> None:
        type(self).__init__(self, **keywords)


def rebuild(name: str, keywords: Options) -> Keywords:
    """The instance of the class called ``name`` that a fitted model describes."""
    return Keywords._classes[name]._rebuild(keywords)


class Spec(Keywords, ABC):
    """The base class of every model spec."""

    fixed: Mapping[str, float] | None
    calibrate: int | None

    @abstractmethod
    def _family(self) -> Options:
        """The options that belong to the family, as the kernels take them."""

    @classmethod
    def _rebuild(cls, keywords: Options) -> Keywords:
        lacking = [name for name in _SWITCHES if not hasattr(cls, name)]
        return super()._rebuild({name: value for name, value in keywords.items() if name not in lacking})

    def _box_cox(self) -> Options | None:
        return None

    def _needs_future(self, regressor: str, horizon: int) -> bool:
        """True if a forecast over ``horizon`` steps needs future values of this regressor."""
        return _native.needs_future(pack(self._options()), regressor, horizon)

    def _options(self) -> Options:
        intervals = {name: getattr(self, name, False) for name in _SWITCHES} | {"calibrate": self.calibrate}
        return {"family": self._family(), "box_cox": self._box_cox(), **intervals}

    def _validate(self, **values: object) -> None:
        """Stores the family's checked ``values`` and the shared options, then has the kernel validate the spec."""
        shared = {
            "fixed": None if self.fixed is None else Frozen("fixed", self.fixed, number),
            "calibrate": optional_count("calibrate", self.calibrate),
        }
        values |= {name: flag(name, getattr(self, name)) for name in _SWITCHES if hasattr(self, name)}
        self._store(values | shared)
        validated("Spec", self._options())

    def _fixed_items(self) -> list[tuple[str, float]]:
        return sorted((self.fixed or {}).items())


class Transformable(Spec):
    """A spec with the ``box_cox`` option."""

    box_cox: float | Literal["auto"] | None
    bias_adjust: bool

    def _box_cox(self) -> Options | None:
        power = None if self.box_cox == "auto" else self.box_cox
        return None if self.box_cox is None else {"lambda": power, "bias_adjust": self.bias_adjust}

    def _validate(self, **values: object) -> None:
        power: object = self.box_cox
        if isinstance(power, str):
            power = choice("box_cox, unless it is a number,", power, ("auto",))
        elif power is not None:
            power = number("box_cox", power)
        if flag("bias_adjust", self.bias_adjust) and power is None:
            raise ValueError("bias_adjust corrects for a transform, so box_cox is needed too")
        super()._validate(**values, box_cox=power, bias_adjust=bool(self.bias_adjust))
