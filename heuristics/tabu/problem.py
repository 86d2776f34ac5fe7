"""An instance as the compiled searches read it."""

import math
from typing import NamedTuple

import numpy as np

from ...core import Instance
from ...core.arrays import Floats, Ints
from ..stand_in import StandIn

SET_A_DISTANCE_PER_LOAD = 0.5
"""In Augerat's set A, two places are about 50 apart and a vehicle carries 100."""


class Problem(NamedTuple):
    """Distances, loads in whole units and the fleet rule."""

    distances: Floats
    arrivals: Floats
    """The transpose, so that the distances to one node lie side by side in memory."""
    demands: Ints
    capacity: int
    most_routes: int
    keeps_routes: bool
    """Whether the fleet rule forbids emptying a route."""
    has_walls: bool
    open_below: float
    """These two are the `StandIn`'s, whose costs the distances are."""


def problem_of(instance: Instance) -> Problem:
    instance = StandIn(instance)
    distances = exactly_summable(instance.distances)
    return Problem(
        distances,
        distances if instance.symmetric else np.ascontiguousarray(distances.T),
        instance.load_units.demands.copy(),
        instance.load_units.capacity,
        instance.route_range[1],
        instance.fleet.rule == "exact",
        instance.has_walls,
        instance.open_below,
    )


def exactly_summable(distances: Floats) -> Floats:
    """Drop the last few bits of decimal distances, so that adding them never rounds.

    A cost updated by a million moves then still equals the cost recomputed, and no comparison of
    distances needs a tolerance.
    """
    longest_plan = 4 * len(distances) * float(distances.max())
    step = math.ldexp(1.0, max(math.frexp(longest_plan)[1] - 53, -1000))
    steps = distances / step
    np.rint(steps, out=steps)
    steps *= step
    return steps


def typical_distance(instance: Instance) -> float:
    """Return the median cost of an ordinary road."""
    sample = instance.distances[:: 1 + instance.size // 100]
    positive = sample[(sample > 0) & (sample <= StandIn(instance).ordinary)]
    return float(np.median(positive)) if len(positive) else 1.0


def unit_scale(instance: Instance) -> float:
    """Return the power of ten that brings the paper's penalty to this instance's units.

    It is 1 throughout set A, and 10,000 for the same instances in metres and tens of units.
    """
    full_load = instance.load_units.capacity * instance.load_units.unit
    ratio = typical_distance(instance) / full_load / SET_A_DISTANCE_PER_LOAD
    return 10.0 ** round(math.log10(ratio))


def prohibitive_weight(problem: Problem) -> float:
    """Return a weight at which no move can save enough distance to pay for any overload."""
    return 8 * float(problem.distances.max()) or 1.0
