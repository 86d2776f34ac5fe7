"""What a method is told: how long it may run, and its settings, a frozen dataclass."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeVar

from .errors import InputError

Chosen = TypeVar("Chosen")

_SWITCHES = {"true": True, "yes": True, "on": True, "1": True}
_SWITCHES |= {"false": False, "no": False, "off": False, "0": False}


@dataclasses.dataclass(frozen=True)
class NoSettings:
    """The settings of a method that has none."""


def setting(default: Any, about: str, *, low: float = 0, high: float = 1e12) -> Any:
    """Declare a setting. Its type is its default's, and a number must lie in [low, high]."""
    return dataclasses.field(default=default, metadata={"about": about, "range": (low, high)})


def choose_settings(kind: type[Chosen], values: Mapping[str, Any], method: str) -> Chosen:
    """Build settings from a user's values, which may be text from the command line."""
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    chosen = {}
    for key, value in values.items():
        field = fields.get(key.replace("-", "_"))
        if field is None:
            known = f"It has: {', '.join(fields)}." if fields else "It has no settings."
            raise InputError(f"The method {method} has no setting {key!r}. {known}")
        chosen[field.name] = _convert(field, value)
    return kind(**chosen)


def _convert(field: dataclasses.Field, value: Any) -> Any:
    if isinstance(field.default, str):
        return str(value)
    if isinstance(field.default, bool):
        if str(value).lower() not in _SWITCHES:
            raise InputError(f"The setting {field.name} must be true or false, not {value!r}.")
        return _SWITCHES[str(value).lower()]
    whole = isinstance(field.default, int)
    low, high = field.metadata["range"]
    try:
        amount = float(value)
    except (TypeError, ValueError):
        amount = math.nan
    if not low <= amount <= high or (whole and not amount.is_integer()):
        raise InputError(
            f"The setting {field.name} must be a {'whole ' * whole}number "
            f"from {low:g} to {high:g}, not {value!r}."
        )
    return int(amount) if whole else amount


@dataclass(frozen=True)
class Budget:
    """Limits on a run, which ends at the first that it reaches. None means no limit."""

    seconds: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        seconds, iterations = self.seconds, self.iterations
        if seconds is not None:
            if not isinstance(seconds, Real) or not 0 < float(seconds) < math.inf:
                raise InputError(f"The time limit must be seconds above zero, not {seconds!r}.")
            object.__setattr__(self, "seconds", float(seconds))
        if iterations is not None:
            if not isinstance(iterations, Integral) or not 0 <= int(iterations) < 2**62:
                raise InputError(f"Iterations must be a whole number from 0, not {iterations!r}.")
            object.__setattr__(self, "iterations", int(iterations))

    @property
    def unlimited(self) -> bool:
        return self.seconds is None and self.iterations is None

    def __str__(self) -> str:
        limits = [] if self.seconds is None else [f"{self.seconds:g} s"]
        limits += [] if self.iterations is None else [f"{self.iterations:,} iterations"]
        return " or ".join(limits) or "no limit"


def overran(seconds: float, limit: float | None) -> bool:
    """Say whether a run passed its time limit by more than a last step and a clock's noise."""
    return limit is not None and seconds > 1.1 * limit + 0.2
