"""The settings of ``tabu-plus``. None of them depends on the instance's units."""

from dataclasses import dataclass
from typing import NamedTuple

from ...core.settings import setting


@dataclass(frozen=True)
class Settings:
    """The settings of ``tabu-plus``."""

    neighbours: int = setting(8, "Near customers that a move may put one next to", low=1, high=50)
    tenure: int = setting(10, "Iterations for which a mark lasts", high=100_000)
    patience: int = setting(6, "Iterations without progress that end a phase", low=1)
    shake: int = setting(30, "The most customers that a shake moves", low=1, high=100)
    temperature: float = setting(0.6, "Tolerance for a worse phase, in mean legs", high=1000)
    penalty_step: float = setting(0.001, "The weight's growth after an overloaded move", high=1)
    feasible_share: float = setting(0.25, "Feasible iterations to aim for", low=0.05, high=0.95)


class Rules(NamedTuple):
    """The settings as compiled code reads them."""

    tenure: int
    patience: int
    shake: int
    temperature: float
    weight_rise: float
    weight_fall: float
    least_weight: float
    most_weight: float
    longest_mean_leg: float
    """Keeps a vast cost in the best plan from raising the temperature."""
