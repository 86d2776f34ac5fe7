"""The settings of ruin-recreate."""

from dataclasses import dataclass
from typing import NamedTuple

from ....core.settings import setting


@dataclass(frozen=True)
class Settings:
    removed: float = setting(9.0, "Mean number of customers removed", low=1, high=1000)
    string: float = setting(9.0, "Longest string removed from one route", low=1, high=1000)
    split: float = setting(0.5, "Chance that a string keeps its middle", high=1)
    cross: float = setting(0.35, "Chance that two ruined routes exchange tails", high=1)
    blink: float = setting(0.01, "Chance of overlooking the best position", high=1)
    near: int = setting(10, "Neighbours whose routes are tried for an insertion", high=64)
    hot: float = setting(0.6, "First temperature, in typical legs", low=1e-9, high=1000)
    warm: float = setting(0.12, "First temperature for a plan that is good", low=1e-9, high=1000)
    cold: float = setting(0.012, "Last temperature", low=1e-9, high=1000)
    feasible: float = setting(0.5, "Share of iterations within capacity", low=0.01, high=1)
    lenience: float = setting(0.15, "Share of routes that may be overloaded at first", high=1)
    population: int = setting(0, "Plans to recombine; 0 chooses by the budget", high=1000)


FASTEST_PENALTY_RATE = 1e-3


class Rules(NamedTuple):
    """The settings that compiled code reads."""

    removed: float
    string: float
    split: float
    cross: float
    blink: float
    near: int
    feasible: float
    penalty_rate: float = FASTEST_PENALTY_RATE
    """The most by which the logarithm of the penalty moves in one iteration."""


def rules_of(settings: Settings) -> Rules:
    kinds = Rules.__annotations__
    names = (name for name in kinds if name not in Rules._field_defaults)
    return Rules(*(kinds[name](getattr(settings, name)) for name in names))
