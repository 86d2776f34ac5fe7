"""The trial, current and best plans as arrays with a row for each vehicle."""

from copy import deepcopy
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import Routes
from ...core.arrays import Bools, Ints
from ...core.plumbing.compiled import compiled, inlined
from ..random_stream import Stream
from .problem import SisrProblem, distance

Row = int | np.uint32
"""A route's place in a plan. Callers agree on uint32, or a step would be compiled for each type."""
NO_PLAN = 2**62
MOST_CELLS = 4_000_000
"""Rows get room for the longest possible route, unless that makes a plan larger than this."""

_TOTALS = np.dtype(
    [
        ("length", np.int64),  # Of the current plan. With rules, its cost.
        ("overloaded", np.int64),  # Routes of the current plan. With rules, all infeasible ones.
        ("tolerated", np.int64),  # Overloaded routes that do not yet drive the penalty up.
        ("best_length", np.int64),
        ("routes", np.int64),  # Non-empty routes of the current plan.
        ("idle", np.int64),  # An empty route of the current plan, or -1.
        ("removed", np.int64),  # Customers waiting to be put back.
        ("insertions", np.int64),
        ("penalty", np.float64),  # For one unit of overload.
    ]
)


class SisrPlan(NamedTuple):
    stops: NDArray[np.uint32]
    """Each row holds the depot, the route's customers and the depot again."""
    legs: Ints
    """``legs[route, p]`` is the distance from stop p to stop p + 1."""
    sizes: Ints
    loads: Ints
    lengths: Ints


CostedPlan = tuple[SisrPlan, Bools, Ints, Ints]
"""A plan, and for each row whether it is feasible, its cost and its vehicle type."""


class Incumbent(NamedTuple):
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


def new_plan(problem: SisrProblem, routes: Routes, vehicles: int, row_size: int) -> SisrPlan:
    """Return a plan that holds these routes, which are in the instance's own numbering."""
    shape = (vehicles, row_size + 2)
    per_route = (np.zeros(vehicles, dtype=np.int64) for _ in range(3))
    plan = SisrPlan(np.zeros(shape, dtype=np.uint32), np.zeros(shape, dtype=np.int64), *per_route)
    plan.sizes[: len(routes)] = [len(route) for route in routes]
    order = problem.nodes.argsort()
    customers = np.fromiter(chain(*routes), dtype=np.int64)
    plan.stops[cells(plan)] = order[problem.nodes.searchsorted(customers, sorter=order)]
    measure_all(problem, plan)
    return plan


def read_routes(problem: SisrProblem, plan: SisrPlan) -> Routes:
    """Return the plan's routes in the instance's own numbering."""
    customers = problem.nodes[plan.stops[cells(plan)]].tolist()
    ends = plan.sizes[plan.sizes > 0].cumsum().tolist()
    return [customers[start:end] for start, end in pairwise([0, *ends])]


def cells(plan: SisrPlan) -> tuple[Ints, Ints]:
    """Return the row and the position of each customer, route by route."""
    rows = np.arange(len(plan.sizes)).repeat(plan.sizes)
    return rows, np.arange(1, len(rows) + 1) - (plan.sizes.cumsum() - plan.sizes)[rows]


@compiled
def measure_all(problem: SisrProblem, plan: SisrPlan) -> None:
    for route in range(len(plan.sizes)):
        measure(problem, plan, np.uint32(route))


@inlined
def measure(problem: SisrProblem, plan: SisrPlan, route: Row) -> None:
    """Work out a route's legs, load and length from its stops."""
    load = length = 0
    for position in range(plan.sizes[route] + 1):
        here, following = plan.stops[route, position], plan.stops[route, position + 1]
        plan.legs[route, position] = distance(problem.distances, here, following)
        length += plan.legs[route, position]
        load += problem.demands[here]
    plan.loads[route], plan.lengths[route] = load, length


@inlined
def add(routes: RouteSet, route: Row) -> None:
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
def copy_route(source: SisrPlan, target: SisrPlan, route: int) -> None:
    for position in range(source.sizes[route] + 2):
        target.stops[route, position] = source.stops[route, position]
        target.legs[route, position] = source.legs[route, position]
    target.sizes[route] = source.sizes[route]
    target.loads[route] = source.loads[route]
    target.lengths[route] = source.lengths[route]


class SisrState(NamedTuple):
    trial: SisrPlan
    """The plan being ruined and recreated. Between iterations it equals ``current``."""
    current: SisrPlan
    best: SisrPlan
    touched: RouteSet
    """Where ``trial`` differs from ``current``."""
    unsaved: RouteSet
    """Where ``current`` differs from ``best``."""
    route_of: NDArray[np.uint32]
    """Each customer's route in ``current``. For one that has none, it is the last row."""
    last_tried: Ints
    """For each route, the insertion that last looked at it."""
    removed: Ints
    spare_stops: NDArray[np.uint32]
    stream: Stream
    totals: np.ndarray
    """A single record, since the fields of a named tuple cannot be assigned."""


def new_state(
    problem: SisrProblem, routes: Routes, most_routes: int, penalty: float, stream: Stream
) -> SisrState:
    """Return a state whose current plan is ``routes``, which must obey the fleet rule."""
    vehicles = min(most_routes, 2 * len(routes) + 20)
    state = state_at(problem, routes, vehicles, stream)
    totals = state.totals[0]
    totals["length"] = state.current.lengths.sum()
    totals["overloaded"] = (state.current.loads > problem.capacity).sum()
    infeasible = totals["overloaded"] or totals["length"] & problem.forbidden_bits
    totals["best_length"] = NO_PLAN if infeasible else totals["length"]
    totals["routes"] = len(routes)
    totals["idle"] = len(routes) if len(routes) < vehicles else -1
    totals["penalty"] = penalty
    return state


def state_at(problem: SisrProblem, routes: Routes, vehicles: int, stream: Stream) -> SisrState:
    """Return a state that holds the routes, with its totals still at zero."""
    row_size = _row_size(problem, routes, vehicles)
    plan = new_plan(problem, routes, vehicles, row_size)
    rows, positions = cells(plan)
    route_of = np.full(len(problem.nodes), vehicles - 1, dtype=np.uint32)
    route_of[plan.stops[rows, positions]] = rows
    return SisrState(
        trial=deepcopy(plan),
        current=plan,
        best=deepcopy(plan),
        touched=empty_set(vehicles),
        unsaved=empty_set(vehicles),
        route_of=route_of,
        last_tried=np.zeros(vehicles, dtype=np.int64),
        removed=np.zeros(len(problem.nodes), dtype=np.int64),
        spare_stops=np.zeros(row_size + 2, dtype=np.uint32),
        stream=stream,
        totals=np.zeros(1, dtype=_TOTALS),
    )


def _row_size(problem: SisrProblem, routes: Routes, vehicles: int) -> int:
    smallest_first = np.sort(problem.demands[problem.depots :])
    fitting = int((smallest_first.cumsum() <= problem.capacity).sum())
    longest = max(map(len, routes), default=0)
    return max(longest, min(fitting, max(2 * longest, MOST_CELLS // vehicles))) + 2


@inlined
def overload(problem: SisrProblem, load: int) -> int:
    return max(0, load - problem.capacity)


@inlined
def keep_route(state: SisrState, route: int) -> None:
    """Copy a route of the trial plan to the current one."""
    copy_route(state.trial, state.current, route)
    for position in range(state.trial.sizes[route]):
        state.route_of[state.trial.stops[route, position + 1]] = route
    add(state.unsaved, route)


@inlined
def save_best(state: SisrState) -> None:
    for index in range(state.unsaved.size[0]):
        copy_route(state.current, state.best, state.unsaved.members[index])
    clear(state.unsaved)
    state.totals[0].best_length = state.totals[0].length
