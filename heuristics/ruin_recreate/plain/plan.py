"""A plan as arrays with one row per vehicle, and the steps that edit it."""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core import Routes
from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled, inlined
from .distances import distance
from .problem import Problem


class Plan(NamedTuple):
    stops: NDArray[np.uint32]
    """Each row holds the depot, the route's customers and the depot again."""
    legs: Ints
    """``legs[route, p]`` is the distance from stop p to stop p + 1."""
    sizes: Ints
    loads: Ints
    lengths: Ints


class Outcome(NamedTuple):
    """The best feasible plan of an annealing, except that it may still use a closed road."""

    length: int
    routes: Routes


class RouteSet(NamedTuple):
    """A set of routes that can be listed and emptied in time proportional to its size."""

    members: NDArray[np.uint32]
    contains: NDArray[np.bool_]
    size: Ints


def empty_set(vehicles: int) -> RouteSet:
    members, contains = np.zeros(vehicles, dtype=np.uint32), np.zeros(vehicles, dtype=np.bool_)
    return RouteSet(members, contains, np.zeros(1, dtype=np.int64))


def new_plan(problem: Problem, routes: Routes, vehicles: int, most_stops: int) -> Plan:
    """Return a plan that holds these routes, which are in the instance's own numbering."""
    shape = (vehicles, most_stops + 2)
    per_route = (np.zeros(vehicles, dtype=np.int64) for _ in range(3))
    plan = Plan(np.zeros(shape, dtype=np.uint32), np.zeros(shape, dtype=np.int64), *per_route)
    plan.sizes[: len(routes)] = [len(route) for route in routes]
    order = problem.nodes.argsort()
    customers = np.fromiter(chain(*routes), dtype=np.int64)
    plan.stops[cells(plan)] = order[problem.nodes.searchsorted(customers, sorter=order)]
    measure_all(problem, plan)
    return plan


def read_routes(problem: Problem, plan: Plan) -> Routes:
    """Return the plan's routes in the instance's own numbering."""
    customers = problem.nodes[plan.stops[cells(plan)]].tolist()
    ends = plan.sizes[plan.sizes > 0].cumsum().tolist()
    return [customers[start:end] for start, end in pairwise([0, *ends])]


def cells(plan: Plan) -> tuple[Ints, Ints]:
    """Return the row and the position of each customer, route by route."""
    rows = np.arange(len(plan.sizes)).repeat(plan.sizes)
    return rows, np.arange(1, len(rows) + 1) - (plan.sizes.cumsum() - plan.sizes)[rows]


@compiled
def measure_all(problem: Problem, plan: Plan) -> None:
    for route in range(len(plan.sizes)):
        measure(problem, plan, route)


@inlined
def measure(problem: Problem, plan: Plan, route: int) -> None:
    """Work out a route's legs, load and length from its stops."""
    load = length = 0
    for position in range(plan.sizes[route] + 1):
        here, following = plan.stops[route, position], plan.stops[route, position + 1]
        plan.legs[route, position] = distance(problem.distances, here, following)
        length += plan.legs[route, position]
        load += problem.demands[here]
    plan.loads[route], plan.lengths[route] = load, length


@inlined
def add(routes: RouteSet, route: int) -> None:
    if not routes.contains[route]:
        routes.contains[route] = True
        routes.members[routes.size[0]] = route
        routes.size[0] += 1


@inlined
def clear(routes: RouteSet) -> None:
    for index in range(routes.size[0]):
        routes.contains[routes.members[index]] = False
    routes.size[0] = 0


@inlined
def copy_route(source: Plan, target: Plan, route: int) -> None:
    for position in range(source.sizes[route] + 2):
        target.stops[route, position] = source.stops[route, position]
        target.legs[route, position] = source.legs[route, position]
    target.sizes[route] = source.sizes[route]
    target.loads[route] = source.loads[route]
    target.lengths[route] = source.lengths[route]
