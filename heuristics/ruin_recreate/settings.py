"""The settings of ruin-recreate."""

from dataclasses import dataclass
from typing import NamedTuple

from ...core.settings import setting


@dataclass(frozen=True)
class Settings:
    removed: float = setting(9.0, "Mean number of customers removed", low=1, high=1000)
    string: float = setting(9.0, "Longest string removed from one route", low=1, high=1000)
    split: float = setting(0.5, "Split rate: chance that a string keeps its middle", high=1)
    cross: float = setting(0.35, "Chance of a 2-opt* move between two ruined routes", high=1)
    blink: float = setting(0.01, "Blink rate: chance of skipping the best position", high=1)
    near: int = setting(10, "Neighbours whose routes are tried for an insertion", high=64)
    hot: float = setting(0.6, "Initial temperature, in mean legs", low=1e-9, high=1000)
    warm: float = setting(0.12, "Initial temperature from a good plan", low=1e-9, high=1000)
    cold: float = setting(0.012, "Final temperature", low=1e-9, high=1000)
    feasible: float = setting(0.5, "Target share of feasible iterations", low=0.01, high=1)
    lenience: float = setting(0.15, "Share of routes that may be overloaded at first", high=1)
    population: int = setting(0, "Plans to recombine; 0 chooses by the budget", high=1000)


FASTEST_PENALTY_RATE = 1e-3


class SisrParams(NamedTuple):
    """The settings that compiled code reads."""

    removed: float
    string: float
    split: float
    cross: float
    blink: float
    near: int
    feasible: float
    penalty_rate: float = FASTEST_PENALTY_RATE
    """The most by which the logarithm of a penalty moves in one iteration."""
    related: float = 0.0
    """Without rules, the chance of a related removal in place of strings."""
    large_demand: int = 2**62
    """Without rules, the demands above this may not overload a route by themselves."""
    lowest_penalty: float = 0.0
    """Under rules, for a typical violation."""
    prize_factor: float = 1.0
    """The search weighs the prizes of optional stops by this."""


def params_of(settings: Settings) -> SisrParams:
    given = {name: x for name, x in vars(settings).items() if name in SisrParams._fields}
    return SisrParams(**{name: SisrParams.__annotations__[name](x) for name, x in given.items()})
