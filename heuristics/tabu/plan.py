"""An instance and a plan as the compiled tabu searches read them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import Instance, Routes
from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import inlined
from ..big_m import BigMInstance

SET_A_DISTANCE_PER_LOAD = 0.5
"""In Augerat's set A, two places are about 50 apart and a vehicle carries 100."""
Stops = NDArray[np.uint16]
"""Unsigned, because Numba tests every signed index for being negative."""


class TabuProblem(NamedTuple):
    """Distances, loads in whole units and the fleet rule."""

    distances: Floats
    arrivals: Floats
    """The transpose, so that the distances to one node lie side by side in memory."""
    demands: Ints
    capacity: int
    most_routes: int
    keeps_routes: bool
    """Whether the fleet rule forbids emptying a route."""
    has_forbidden: bool
    big_m: float
    """These two are the `BigMInstance`'s, whose costs the distances are."""


def problem_of(instance: Instance) -> TabuProblem:
    instance = BigMInstance(instance)
    distances = exactly_summable(instance.distances)
    return TabuProblem(
        distances,
        distances if instance.symmetric else np.ascontiguousarray(distances.T),
        instance.load_units.demands.copy(),
        instance.load_units.capacity,
        instance.route_range[1],
        instance.fleet.rule == "exact",
        instance.has_forbidden,
        instance.big_m,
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
    positive = sample[(sample > 0) & (sample <= BigMInstance(instance).ordinary)]
    return float(np.median(positive)) if len(positive) else 1.0


def unit_scale(instance: Instance) -> float:
    """Return the power of ten that brings the paper's penalty to this instance's units.

    It is 1 throughout set A, and 10,000 for the same instances in metres and tens of units.
    """
    full_load = instance.load_units.capacity * instance.load_units.unit
    ratio = typical_distance(instance) / full_load / SET_A_DISTANCE_PER_LOAD
    return 10.0 ** round(math.log10(ratio))


def prohibitive_weight(problem: TabuProblem) -> float:
    """Return a weight at which no move can save enough distance to pay for any overload."""
    return 8 * float(problem.distances.max()) or 1.0


class TabuPlan(NamedTuple):
    """One row per vehicle. A route of m customers has them at positions 1 to m."""

    stops: Stops
    """The depot stands at positions 0 and m + 1."""
    sizes: Ints
    loads: Ints
    legs: Floats
    """The distance from each position to the next."""
    lengths: Floats


def new_plan(problem: TabuProblem, routes: Routes) -> TabuPlan:
    vehicles, positions = problem.most_routes, len(problem.demands) + 2
    plan = TabuPlan(
        stops=np.zeros((vehicles, positions), dtype=np.uint16),
        sizes=np.zeros(vehicles, dtype=np.int64),
        loads=np.zeros(vehicles, dtype=np.int64),
        legs=np.zeros((vehicles, positions)),
        lengths=np.zeros(vehicles),
    )
    for row, route in enumerate(routes):
        plan.sizes[row], plan.stops[row, 1 : len(route) + 1] = len(route), route
        plan.legs[row, : len(route) + 1] = problem.distances[[0, *route], [*route, 0]]
        plan.loads[row], plan.lengths[row] = problem.demands[route].sum(), plan.legs[row].sum()
    return plan


def routes_of(plan: TabuPlan) -> Routes:
    """Return every vehicle's route, the empty ones too."""
    return [row[1 : size + 1].tolist() for row, size in zip(plan.stops, plan.sizes, strict=True)]


def tour_of(routes: Routes, nodes: int) -> Stops:
    tour = [stop for route in routes if route for stop in (0, *route)]
    return np.array(tour + [0] * (2 * nodes - len(tour)), dtype=np.uint16)


def routes_of_tour(tour: Stops) -> Routes:
    """Cut a tour written by `write_tour` at its visits to the depot."""
    pieces = np.split(tour, np.flatnonzero(tour == 0))
    return [piece[piece > 0].tolist() for piece in pieces if piece.any()]


@inlined
def write_tour(plan: TabuPlan, tour: Stops) -> None:
    """Write the routes end to end, with the depot between them."""
    length = 0
    for route in range(len(plan.sizes)):
        if plan.sizes[route] > 0:
            for position in range(plan.sizes[route] + 1):
                tour[length] = plan.stops[route, position]
                length += 1
    for rest in range(length, len(tour)):
        tour[rest] = 0


@inlined
def excess(load: int, capacity: int) -> int:
    return load - capacity if load > capacity else 0


@inlined
def remeasure(problem: TabuProblem, plan: TabuPlan, status: Any, route: int) -> None:
    """Update a route's load, legs and length from its nodes, and the plan's cost and overload."""
    load, length = 0, 0.0
    for position in range(plan.sizes[route] + 1):
        here, there = plan.stops[route, position], plan.stops[route, position + 1]
        plan.legs[route, position] = problem.distances[here, there]
        length += problem.distances[here, there]
        load += problem.demands[here]
    status.cost = status.cost - plan.lengths[route] + length
    status.overload += excess(load, problem.capacity) - excess(plan.loads[route], problem.capacity)
    plan.loads[route], plan.lengths[route] = load, length
