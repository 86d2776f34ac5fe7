"""The compiled main loop: ruin, recreate, and accept or undo.

With f = length + penalty × overload, the trial plan is accepted if f(trial) - f(current) is below
the threshold -T ln U, for the temperature T and U uniform on (0, 1].
"""

import math

import numpy as np

from ....core.plumbing.compiled import compiled, inlined
from ...random_stream import below, uniform
from ..insertion import (
    MOST_EJECTIONS,
    POSITION_MASK,
    cheapest_full_route,
    cheapest_position,
    insert,
    insert_with_ejection,
    is_row_full,
    order_removed,
)
from ..problem import LONGEST, SisrProblem, distance
from ..ruin import FEW_ROUTES, exchange_tails, random_customer, reconnect, ruin
from ..settings import SisrParams
from ..state import Row, SisrState, clear, copy_route, keep_route, overload, save_best

BLINKED = 8 * LONGEST
"""A blink subtracts this from a leg for one scan, so that its detour is too long to be chosen."""
REPAIR_RATE = 0.2
"""While more routes are overloaded than is tolerated, the chance that a ruin begins on one."""
DRAWS_BY_DEMAND = 6


@compiled
def iterate(
    problem: SisrProblem, state: SisrState, params: SisrParams, temperature: float, iterations: int
) -> None:
    """Run iterations at one temperature."""
    totals = state.totals[0]
    for _ in range(iterations):
        threshold = -temperature * math.log(1 - uniform(state.stream))
        related = uniform(state.stream) < params.related
        centre = _draw_centre(problem, state, DRAWS_BY_DEMAND if related else 1)
        gaps = ruin(problem, state, params, centre, related)
        if not related and uniform(state.stream) < params.cross:
            if state.touched.size[0] > 1:
                exchange_tails(problem, state, gaps[0], gaps[1])
            elif totals.routes <= FEW_ROUTES:
                reconnect(problem, state, gaps[0], problem.symmetric)
        if recreate(problem, state, params, threshold + _saved_by_ruin(problem, state)):
            _accept(problem, state)
            all_allowed = totals.length & problem.forbidden_bits == 0
            if totals.overloaded == 0 and totals.length < totals.best_length and all_allowed:
                save_best(state)
        else:
            _undo(state)
        clear(state.touched)
        _adapt_penalty(problem, state, params)


@inlined
def _draw_centre(problem: SisrProblem, state: SisrState, draws: int) -> int:
    """Draw some customers, and return one of them with a chance in proportion to its demand."""
    plan, totals, stream = state.current, state.totals[0], state.stream
    route = -1
    if totals.overloaded > totals.tolerated and uniform(stream) < REPAIR_RATE:
        for _ in range(1 + below(stream, totals.overloaded)):
            route += 1
            while plan.loads[route] <= problem.capacity:
                route += 1
    centre = demands = 0
    for draw in range(draws):
        if route < 0:
            drawn = random_customer(problem, stream)
        else:
            drawn = np.int64(plan.stops[route, 1 + below(stream, plan.sizes[route])])  # type: ignore[assignment]
        demands += problem.demands[drawn]
        if draw == 0 or uniform(stream) * demands < problem.demands[drawn]:
            centre = drawn
    return centre


@inlined
def _saved_by_ruin(problem: SisrProblem, state: SisrState) -> float:
    length = excess = 0
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        length += state.current.lengths[route] - state.trial.lengths[route]
        excess += overload(problem, state.current.loads[route])
        excess -= overload(problem, state.trial.loads[route])
    return length + state.totals[0].penalty * excess


@inlined
def _accept(problem: SisrProblem, state: SisrState) -> None:
    trial, current, totals = state.trial, state.current, state.totals[0]
    fleet_changed = False
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        totals.length += trial.lengths[route] - current.lengths[route]
        totals.overloaded += int(trial.loads[route] > problem.capacity)
        totals.overloaded -= int(current.loads[route] > problem.capacity)
        opened = int(trial.sizes[route] > 0) - int(current.sizes[route] > 0)
        totals.routes += opened
        fleet_changed |= opened != 0
        keep_route(state, route)
    if fleet_changed:
        totals.idle = -1
        for vehicle in range(len(trial.sizes)):
            if trial.sizes[vehicle] == 0:
                totals.idle = vehicle
                break


@inlined
def _undo(state: SisrState) -> None:
    for index in range(state.touched.size[0]):
        copy_route(state.current, state.trial, state.touched.members[index])


@inlined
def _adapt_penalty(problem: SisrProblem, state: SisrState, params: SisrParams) -> None:
    """Multiply the penalty by 1 - rate × (feasible - target), where feasible is 0 or 1."""
    totals = state.totals[0]
    surplus = (totals.overloaded <= totals.tolerated) - params.feasible
    penalty = totals.penalty * (1 - params.penalty_rate * surplus)
    totals.penalty = min(max(penalty, 0.01 * problem.typical_leg / problem.capacity), 2.0**44)


@inlined
def recreate(problem: SisrProblem, state: SisrState, params: SisrParams, threshold: float) -> bool:
    """Complete the trial plan. Give up once it is sure to cost more than ``threshold`` extra."""
    order_removed(problem, state, problem.demands)
    plan, totals = state.trial, state.totals[0]
    routes, ejections = totals.routes, 0
    for index in range(state.touched.size[0]):
        routes -= plan.sizes[state.touched.members[index]] == 0
    while totals.removed:
        totals.removed -= 1
        customer = state.removed[totals.removed] & POSITION_MASK
        limit = threshold + problem.shortcut if totals.removed else threshold
        if problem.fewest_routes - routes > totals.removed:
            value, route, position = _own_route(problem, state, customer)
        else:
            value, route, position = _choose_place(problem, state, params, customer, limit)
        if value >= threshold and ejections < MOST_EJECTIONS and routes >= problem.fewest_routes:
            detour, full_route, place = cheapest_full_route(problem, state, customer)
            if detour < threshold:
                ejections += 1
                threshold -= insert_with_ejection(problem, state, customer, full_route, place)
                if threshold <= 0:
                    return False
                if problem.demands[customer] > params.large_demand:
                    large_load = _large_load(problem, state, params, np.uint32(full_route))
                    if large_load > problem.capacity:
                        return False
                continue
        if value >= limit:
            return False
        threshold -= value
        routes += plan.sizes[route] == 0
        insert(problem, state, customer, route, position)
    return True


@inlined
def _choose_place(
    problem: SisrProblem, state: SisrState, params: SisrParams, customer: int, limit: float
) -> tuple[float, int, int]:
    """Return the cheapest place or, after a blink, the second cheapest."""
    blink, hidden_route, hidden_position = uniform(state.stream) < params.blink, -1, 0
    while True:
        value, route, position = _cheapest_place(problem, state, params, customer, limit)
        if hidden_route >= 0:
            state.trial.legs[hidden_route, hidden_position] += BLINKED
        if not blink or value >= limit:
            return value, route, position
        blink, hidden_route, hidden_position = False, route, position
        state.trial.legs[route, position] -= BLINKED


@inlined
def _cheapest_place(
    problem: SisrProblem, state: SisrState, params: SisrParams, customer: int, limit: float
) -> tuple[float, int, int]:
    """Try the touched routes, the routes of the customer's neighbours, and an idle vehicle."""
    totals, touched = state.totals[0], state.touched.size[0]
    totals.insertions += 1
    best, near = (min(limit, 1e300), -1, 0), min(params.near, problem.neighbours.shape[1])
    tried = rank = heaviest = 0
    while True:  # One loop for all three, so that the scan of a route is compiled once.
        if tried < touched:
            route = state.touched.members[tried]
        else:
            if tried == touched:
                affordable = int(min(best[0] / totals.penalty, 1e15))
                heaviest = problem.capacity - problem.demands[customer] + affordable
            while rank < near:
                route = state.route_of[problem.neighbours[customer, np.uint32(rank)]]
                rank += 1
                fits = state.trial.loads[route] <= heaviest
                if fits & (state.last_tried[route] != totals.insertions):
                    break
            else:
                if totals.idle < 0 or state.last_tried[totals.idle] == totals.insertions:
                    return best if best[1] >= 0 else (math.inf, 0, 0)
                route = np.uint32(totals.idle)
        best = _try_route(problem, state, params, customer, route, best)
        tried += 1


@inlined
def _try_route(
    problem: SisrProblem,
    state: SisrState,
    params: SisrParams,
    customer: int,
    route: int,
    best: tuple[float, int, int],
) -> tuple[float, int, int]:
    plan, totals = state.trial, state.totals[0]
    state.last_tried[route] = totals.insertions
    demand = problem.demands[customer]
    penalty = totals.penalty * min(demand, overload(problem, plan.loads[route] + demand))
    if (penalty > 0 and penalty >= best[0]) or is_row_full(plan, route):
        return best
    is_suspect = penalty > 0 and demand > params.large_demand
    if is_suspect and demand + _large_load(problem, state, params, route) > problem.capacity:
        return best
    detour, position = cheapest_position(problem, state, customer, route)
    return (penalty + detour, int(route), position) if penalty + detour < best[0] else best


@inlined
def _large_load(problem: SisrProblem, state: SisrState, params: SisrParams, route: Row) -> int:
    """Return the sum of a route's large demands.

    Small demands can leave an overloaded route one by one. An overload of large ones alone saves
    much and is hard to undo, so it would drive the penalty up for all routes.
    """
    load = 0
    for position in range(state.trial.sizes[route]):
        demand = problem.demands[state.trial.stops[route, position + 1]]
        load += demand * (demand > params.large_demand)
    return load


@inlined
def _own_route(problem: SisrProblem, state: SisrState, customer: int) -> tuple[float, int, int]:
    """Return the place on a route that the ruin emptied, when there would be too few routes."""
    index = 0
    while state.trial.sizes[state.touched.members[index]]:
        index += 1
    route = state.touched.members[index]
    depot = state.trial.stops[route, 0]
    value = distance(problem.distances, depot, customer)
    return float(value + distance(problem.distances, customer, depot)), int(route), 0
