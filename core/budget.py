"""How long a method may run."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from .errors import InputError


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
