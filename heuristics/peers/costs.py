"""Costs as other solvers take them, finite and for some whole, and their improvements as ours.

A closed road or a huge cost becomes a big M: just more than any plan costs without one. The peer
then avoids it, and the other costs keep their digits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...core import Instance, Routes, Run
from ...core.arrays import Floats
from ...core.rules import Rule

LONGEST = 2.0**40
LARGEST_BIG_M = 2.0**44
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
SECONDS_BETWEEN_PLANS = 0.5


class PeerCosts(NamedTuple):
    matrix: Floats
    scale: float
    """The peer's units in one of the instance's."""
    rounding: float
    """The most by which the peer may understate a plan's cost, in its units."""
    least_big_m: float
    """A plan that costs the peer less than this has no big-M arc."""


def integer_costs(instance: Instance, rate: int = 1, fixed_cost: float = 0) -> PeerCosts:
    """Scale by a power of ten, so that the median distance has enough digits.

    The plain problem keeps its whole distances. Room is left for the vehicle that costs most:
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
        room = math.floor(math.log10(LARGEST_BIG_M) - math.log10(fixed_cost))
        power = min(power if longest else wanted, room)
    scale = 10.0**power
    exact = np.minimum(distances, min(longest, LONGEST / scale)) * scale
    rounded = rounded_up(exact) if Rule.DISTANCE in instance.rules else np.rint(exact)
    # Half a unit a leg, and at most two legs a customer.
    rounding = 0 if np.all(rounded >= exact * (1 - NOISE)) else instance.customers
    matrix, least_big_m = with_big_m(rounded, distances, longest)
    if longest * scale > LONGEST:
        least_big_m = LONGEST
    ceiling = longest_arc(instance, rate)
    if matrix.max() > ceiling:
        least_big_m = min(least_big_m, ceiling)
    return PeerCosts(np.rint(np.minimum(matrix, ceiling)), scale, rounding, least_big_m)


def longest_arc(instance: Instance, rate: int) -> float:
    return min(LARGEST_BIG_M, 2**61 // (rate * instance.size))


def rounded_up(values: Floats) -> Floats:
    return np.ceil(values * (1 - NOISE))


def longest_ordinary(instance: Instance) -> float:
    """Return the last distance before a leap in size, if shorter roads link all the nodes."""
    distances, leap = instance.distances, max(LEAST_LEAP, 2 * instance.size)
    roads = np.isfinite(distances)
    longest = 0.0
    while (following := distances.min(where=distances > longest, initial=np.inf)) < np.inf:
        is_leap = 0 < leap * longest < following
        if is_leap and connected_components(distances <= longest, connection="strong")[0] == 1:
            break
        reach = max(float(following), leap * longest)
        longest = float(distances.max(where=roads & (distances <= reach), initial=0))
    return longest


def with_big_m(costs: Floats, distances: Floats, longest: float) -> tuple[Floats, float]:
    """Replace the costs of the distances above ``longest``. Return the least big M too."""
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


class Improvements:
    """Notes the time of every new best, and hands in the plan itself now and then.

    Costs come in the peer's units. Until its plan is handed in, an improvement stands in the
    history at the most that it could truly cost.
    """

    def __init__(self, run: Run, costs: PeerCosts) -> None:
        self._run, self._costs = run, costs
        self._best, self._found_at, self._next_plan = math.inf, 0.0, 0.0

    def found(self, cost: float, routes: Callable[[], Routes] | None = None) -> None:
        if cost >= self._best:
            return
        self._best, self._found_at = cost, self._run.elapsed
        has_big_m = cost >= self._costs.least_big_m  # Then only the routes tell its cost.
        if not has_big_m:
            self._run.note_improvement((cost + self._costs.rounding) / self._costs.scale)
        if routes and (has_big_m or self._found_at >= self._next_plan):
            self.hand_in(cost, routes())
            self._next_plan = self._run.elapsed + SECONDS_BETWEEN_PLANS

    def hand_in(self, cost: float, routes: Routes) -> None:
        """Offer the peer's best plan, and date it from when the peer found it."""
        run = self._run
        self.found(cost)
        if cost >= self._costs.least_big_m and _has_closed_road(run, routes):
            return
        if run.offer(routes) and run.best is not None:
            earlier = [p for p in run.history if p[0] < self._found_at and p[1] > run.best.cost]
            run.history = [*earlier, (self._found_at, run.best.cost)]

    def skip_everything(self) -> None:
        """Hand in the only plan that there can be without a vehicle."""
        if not self._run.instance.required.any():
            self._run.offer([])

    def explain_if_none(self, peer: str) -> None:
        if self._run.best is None:
            closed = " and off the closed roads" * self._run.instance.has_closed_roads
            limits = "rules" if self._run.instance.rules else "capacity"
            self._run.message = f"{peer} found no plan within the {limits}{closed}."


def _has_closed_road(run: Run, routes: Routes) -> bool:
    if run.instance.rules:  # Then a limit bars them.
        return False
    legs = (run.instance.distances[[0, *route], [*route, 0]] for route in routes)
    return any(math.inf in lengths for lengths in legs)
