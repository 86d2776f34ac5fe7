"""Everything that changes while the search runs."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core import Routes
from ....core.arrays import Ints
from ....core.plumbing.compiled import inlined
from ...random_stream import Stream
from .plan import Plan, RouteSet, cells, empty_set, new_plan
from .problem import Problem

NO_PLAN = 2**62
MOST_CELLS = 4_000_000
"""Rows get room for the longest possible route, unless that makes a plan larger than this."""

_TOTALS = np.dtype(
    [
        ("length", np.int64),  # Of the current plan. With rules, its cost.
        ("overloaded", np.int64),  # Routes of the current plan. With rules, all faulty ones.
        ("tolerated", np.int64),  # Overloaded routes that do not yet drive the penalty up.
        ("best_length", np.int64),
        ("routes", np.int64),  # Non-empty routes of the current plan.
        ("idle", np.int64),  # An empty route of the current plan, or -1.
        ("removed", np.int64),  # Customers waiting to be put back.
        ("insertions", np.int64),
        ("penalty", np.float64),  # The price of one unit of overload.
    ]
)


class State(NamedTuple):
    trial: Plan
    """The plan being ruined and recreated. Between iterations it equals ``current``."""
    current: Plan
    best: Plan
    touched: RouteSet
    """Where ``trial`` differs from ``current``."""
    unsaved: RouteSet
    """Where ``current`` differs from ``best``."""
    route_of: NDArray[np.uint32]
    """Each customer's route in ``current``."""
    last_tried: Ints
    """For each route, the insertion that last looked at it."""
    removed: Ints
    spare_stops: NDArray[np.uint32]
    stream: Stream
    totals: np.ndarray
    """A single record, since the fields of a named tuple cannot be assigned."""


def new_state(
    problem: Problem, routes: Routes, most_routes: int, penalty: float, stream: Stream
) -> State:
    """Return a search that stands at ``routes``, which must obey the fleet rule."""
    vehicles = min(most_routes, 2 * len(routes) + 20)
    state = state_at(problem, routes, vehicles, stream)
    totals = state.totals[0]
    totals["length"] = state.current.lengths.sum()
    totals["overloaded"] = (state.current.loads > problem.capacity).sum()
    faulty = totals["overloaded"] or totals["length"] & problem.wall_bits
    totals["best_length"] = NO_PLAN if faulty else totals["length"]
    totals["routes"] = len(routes)
    totals["idle"] = len(routes) if len(routes) < vehicles else -1
    totals["penalty"] = penalty
    return state


def state_at(problem: Problem, routes: Routes, vehicles: int, stream: Stream) -> State:
    """Return a state that holds the routes, with its totals still at zero."""
    most_stops = _most_stops(problem, routes, vehicles)
    plan = new_plan(problem, routes, vehicles, most_stops)
    rows, positions = cells(plan)
    route_of = np.zeros(len(problem.nodes), dtype=np.uint32)
    route_of[plan.stops[rows, positions]] = rows
    return State(
        trial=deepcopy(plan),
        current=plan,
        best=deepcopy(plan),
        touched=empty_set(vehicles),
        unsaved=empty_set(vehicles),
        route_of=route_of,
        last_tried=np.zeros(vehicles, dtype=np.int64),
        removed=np.zeros(len(problem.nodes), dtype=np.int64),
        spare_stops=np.zeros(most_stops + 2, dtype=np.uint32),
        stream=stream,
        totals=np.zeros(1, dtype=_TOTALS),
    )


def _most_stops(problem: Problem, routes: Routes, vehicles: int) -> int:
    smallest_first = np.sort(problem.demands[problem.depots :])
    fitting = int((smallest_first.cumsum() <= problem.capacity).sum())
    longest = max(map(len, routes), default=0)
    return max(longest, min(fitting, max(2 * longest, MOST_CELLS // vehicles))) + 2


@inlined
def overload(problem: Problem, load: int) -> int:
    return max(0, load - problem.capacity)
