"""The routes that a search is working on, with the figures that moves are priced from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import Routes
from ...core.arrays import Floats, Ints
from ...core.plumbing.compiled import inlined
from .problem import Problem

Stops = NDArray[np.uint16]
"""Unsigned, because Numba tests every signed index for being negative."""


class Plan(NamedTuple):
    """One row per vehicle. A route of m customers has them at positions 1 to m."""

    stops: Stops
    """The depot stands at positions 0 and m + 1."""
    sizes: Ints
    loads: Ints
    legs: Floats
    """The distance from each position to the next."""
    lengths: Floats


def new_plan(problem: Problem, routes: Routes) -> Plan:
    vehicles, positions = problem.most_routes, len(problem.demands) + 2
    plan = Plan(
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


def routes_of(plan: Plan) -> Routes:
    """Return every vehicle's route, the empty ones too."""
    return [row[1 : size + 1].tolist() for row, size in zip(plan.stops, plan.sizes, strict=True)]


def routes_of_tour(tour: Stops) -> Routes:
    """Cut a tour written by `write_tour` at its visits to the depot."""
    pieces = np.split(tour, np.flatnonzero(tour == 0))
    return [piece[piece > 0].tolist() for piece in pieces if piece.any()]


@inlined
def write_tour(plan: Plan, tour: Stops) -> None:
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
def measure(problem: Problem, plan: Plan, route: int) -> None:
    """Bring a route's load, legs and length up to date with its stops."""
    load, length = 0, 0.0
    for position in range(plan.sizes[route] + 1):
        here, there = plan.stops[route, position], plan.stops[route, position + 1]
        plan.legs[route, position] = problem.distances[here, there]
        length += problem.distances[here, there]
        load += problem.demands[here]
    plan.loads[route], plan.lengths[route] = load, length


@inlined
def excess(load: int, capacity: int) -> int:
    return load - capacity if load > capacity else 0
