"""Distances as other solvers take them: finite, within a range, and for some whole.

A closed road, or a cost that dwarfs the rest, gets a stand-in: just more than any plan costs
without one. The peer then avoids it, and the other costs keep their digits.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Instance
from ...core.arrays import Bools, Floats
from ...core.rules import Rule

LONGEST = 2.0**40
LONGEST_STAND_IN = 2.0**44
"""The most that PyVRP takes. A plan of such legs still fits in 64 bits."""
DIGITS_OF_MEDIAN_DISTANCE = 5
DIGITS_UNDER_RULES = 7
"""Here rounding can cost a route that only just keeps its limit."""
NOISE = 2.0**-50
"""1.1 times 100 is a little over 110, and must not be rounded up to 111."""
LEAST_LEAP = 1_000
"""A huge cost is at least this many times every ordinary one."""
HUGE_RANGE, CLOSED_OVER_HUGE = 32, 4
"""Huge costs are squeezed into the first ratio, and a closed road is worse by the second."""


class Costs(NamedTuple):
    matrix: Floats
    scale: float
    """The peer's units in one of the instance's."""
    rounding: float
    """The most by which the peer may understate a plan's cost, in its units."""
    least_stand_in: float
    """A plan that costs the peer less than this has no stand-in."""


def integer_costs(instance: Instance, rate: int = 1, fixed_cost: float = 0) -> Costs:
    """Scale by a power of ten, so that the median distance has enough digits.

    The plain problem keeps its whole distances. Room is left for the dearest vehicle, which costs
    ``fixed_cost`` and ``rate`` times its distance.
    """
    distances, longest = instance.distances, longest_ordinary(instance)
    whole = instance.whole_distances and longest <= LONGEST
    wanted = DIGITS_UNDER_RULES if instance.rules else DIGITS_OF_MEDIAN_DISTANCE
    power = 0
    if longest > 0 and (instance.rules or not whole):
        median = np.median(distances[(distances > 0) & (distances <= longest)])
        power = min(300, wanted - 1 - math.floor(math.log10(median)))
    if fixed_cost:
        room = math.floor(math.log10(LONGEST_STAND_IN) - math.log10(fixed_cost))
        power = min(power if longest else wanted, room)
    scale = 10.0**power
    exact = np.minimum(distances, min(longest, LONGEST / scale)) * scale
    rounded = rounded_up(exact) if Rule.DISTANCE in instance.rules else np.rint(exact)
    # Half a unit a leg, and at most two legs a customer.
    rounding = 0 if np.all(rounded >= exact * (1 - NOISE)) else instance.customers
    matrix, least_stand_in = with_stand_ins(rounded, distances, longest)
    if longest * scale > LONGEST:
        least_stand_in = LONGEST
    ceiling = min(LONGEST_STAND_IN, 2**61 // (rate * instance.size))
    if matrix.max() > ceiling:
        least_stand_in = min(least_stand_in, ceiling)
    return Costs(np.rint(np.minimum(matrix, ceiling)), scale, rounding, least_stand_in)


def rounded_up(values: Floats) -> Floats:
    return np.ceil(values * (1 - NOISE))


def longest_ordinary(instance: Instance) -> float:
    """Return the last distance before a leap in size, if shorter roads link all the nodes."""
    distances, leap = instance.distances, max(LEAST_LEAP, 2 * instance.size)
    roads = np.isfinite(distances)
    longest = 0.0
    while (following := distances.min(where=distances > longest, initial=np.inf)) < np.inf:
        if 0 < leap * longest < following and _links_all(distances <= longest):
            break
        reach = max(float(following), leap * longest)
        longest = float(distances.max(where=roads & (distances <= reach), initial=0))
    return longest


def _links_all(roads: Bools) -> bool:
    """Say whether there is a way from the depot to every node, and a way back."""
    for arcs in (roads, roads.T):
        waiting, unseen = [0], np.arange(len(arcs)) > 0
        while waiting:
            found = np.flatnonzero(arcs[waiting.pop()] & unseen)
            unseen[found] = False
            waiting += found.tolist()
        if unseen.any():
            return False
    return True


def with_stand_ins(costs: Floats, distances: Floats, longest: float) -> tuple[Floats, float]:
    """Replace the costs of the distances above ``longest``. Return the least stand-in too."""
    ordinary, closed = distances <= longest, np.isinf(distances)
    if ordinary.all():
        return costs, math.inf
    least = 2 * len(costs) * (float(costs.max(where=ordinary, initial=0)) or 1)
    matrix = np.where(ordinary, costs, least)
    if (huge := ~ordinary & ~closed).any():
        powers = np.log(distances[huge]) - np.log(distances[huge].min())
        matrix[huge] *= np.exp(powers / max(1, powers.max() / math.log(HUGE_RANGE)))
        matrix[closed] = CLOSED_OVER_HUGE * matrix.max()
    return matrix, least
