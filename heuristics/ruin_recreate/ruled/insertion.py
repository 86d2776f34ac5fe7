"""Recreate under rules: each customer goes where cost and fines together rise least."""

# Indices are cast to NumPy's integers for Numba's sake, and mypy does not take those for ints.
# mypy: disable-error-code="arg-type"

import math
from typing import NamedTuple

import numpy as np

from ....core.plumbing.compiled import inlined
from ...random_stream import uniform
from ..plain.distances import computed_distance, distance
from ..plain.ejection import cheapest_full_route, force_into
from ..plain.insertion import POSITION_MASK, insert
from ..plain.plan import Plan
from ..plain.problem import Problem
from ..plain.recreate import order_removed
from ..plain.settings import Rules
from ..plain.state import State
from .hiring import cheapest_type, hire, idle_row, is_spare, may_open, move_to_depot, refit
from .ledger import IDLE, LOAD, STOPS, TIME, Ledger
from .limits import Limits
from .pricing import Figures, figures_of, fine, price_of, reprice, review
from .segments import forget, forget_across, head, join, tail, visit, warp_with

NOWHERE, NEW_ROUTE = -1, -2


class Place(NamedTuple):
    price: float
    route: int
    leg: int
    kind: int
    """The vehicle type that is then to drive the route."""


@inlined
def recreate(
    problem: Problem, limits: Limits, state: State, ledger: Ledger, rules: Rules, allowance: float
) -> bool:
    """Complete the trial plan, and say whether its price rose by less than ``allowance``."""
    order_removed(problem, state)
    plan, totals = state.trial, state.totals[0]
    routes, ejections = totals.routes, limits.ejections
    room = allowance - _rise(state, ledger)
    for index in range(state.touched.size[0]):
        route = np.int64(state.touched.members[index])
        routes += int(plan.sizes[route] > 0) - int(state.current.sizes[route] > 0)
        room += _refund(problem, limits, plan, ledger, route)
    while totals.removed:
        totals.removed -= 1
        customer = state.removed[totals.removed] & POSITION_MASK
        alone = problem.fewest_routes - routes > totals.removed
        place = _cheapest_place(
            problem, limits, state, ledger, rules, customer, room + problem.shortcut, alone
        )
        if place.route == NOWHERE:
            if not ejections or routes < problem.fewest_routes:
                return False
            ejections -= 1
            room -= _force_in(problem, limits, state, ledger, customer, room)
            if room <= 0:
                return False
            continue
        room -= place.price
        routes += place.route == NEW_ROUTE or plan.sizes[place.route] == 0
        _put(problem, limits, state, ledger, customer, place)
    refit(problem, limits, state, ledger)
    return _rise(state, ledger) < allowance


@inlined
def _force_in(
    problem: Problem, limits: Limits, state: State, ledger: Ledger, customer: int, room: float
) -> float:
    """Let a customer eject others from a full route. Return the price: infinite if none is near."""
    detour, route, leg = cheapest_full_route(problem, state, customer)
    account = ledger.trial[route]
    if detour == math.inf or limits.types[account.kind].rate * detour >= room:
        return math.inf
    before = account.price
    force_into(problem, state, customer, route, leg)
    review(problem, limits, state.trial, ledger, route)
    return account.price - before


@inlined
def _rise(state: State, ledger: Ledger) -> float:
    rise = 0.0
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        rise += ledger.trial[route].price - ledger.current[route].price
    return rise


@inlined
def _refund(problem: Problem, limits: Limits, plan: Plan, ledger: Ledger, route: int) -> float:
    """Return what `refit` would save on a route if it got no more customers."""
    account = ledger.trial[route]
    if plan.sizes[route] == 0:
        return account.price
    if not limits.mixed:
        return 0.0
    figures = figures_of(plan, ledger, route)
    return account.price - cheapest_type(problem, limits, ledger, account.kind, figures)[0]


@inlined
def _cheapest_place(
    problem: Problem,
    limits: Limits,
    state: State,
    ledger: Ledger,
    rules: Rules,
    customer: int,
    limit: float,
    alone: bool,
) -> Place:
    """Try the touched routes, the routes of the customer's neighbours, and each idle type."""
    totals, touched = state.totals[0], state.touched.size[0]
    totals.insertions += 1
    best = Place(limit, NOWHERE, 0, IDLE)
    for index in range(touched + min(rules.near, problem.neighbours.shape[1])):
        if index < touched:
            route = np.int64(state.touched.members[index])
        else:
            route = np.int64(state.route_of[problem.neighbours[customer, index - touched]])
        if state.last_tried[route] == totals.insertions:
            continue
        state.last_tried[route] = totals.insertions
        if ledger.trial[route].kind != IDLE and not (alone and state.trial.sizes[route]):
            best = _try_route(problem, limits, state, ledger, rules.blink, customer, route, best)
    if may_open(limits, ledger):
        best = _try_new_route(problem, limits, ledger, customer, best)
    return best


@inlined
def _try_route(
    problem: Problem,
    limits: Limits,
    state: State,
    ledger: Ledger,
    blink: float,
    customer: int,
    route: int,
    best: Place,
) -> Place:
    """Price in full only those legs that load, detour and lateness do not rule out."""
    plan, account = state.trial, ledger.trial[route]
    size, load = plan.sizes[route] + 1, plan.loads[route] + problem.demands[customer]
    if size + 2 > plan.stops.shape[1]:
        return best
    kind, length = account.kind, plan.lengths[route]
    if limits.mixed and (load > limits.types[kind].capacity or size > limits.types[kind].max_stops):
        fuller = Figures(size, load, length, account.reach, account.duration, account.warp)
        kind = cheapest_type(problem, limits, ledger, kind, fuller)[1]
    vehicle = limits.types[kind]
    floor = vehicle.fixed + vehicle.rate * length - account.price
    floor += fine(ledger, LOAD, load - vehicle.capacity)
    floor += fine(ledger, STOPS, size - vehicle.max_stops)
    if floor > 0 and floor >= best.price:
        return best
    if limits.has_windows:
        head(limits, plan, ledger, route, size - 1)
        tail(limits, plan, ledger, route, 1)
    rate, penalty = vehicle.rate, ledger.penalties[TIME]
    for leg in range(size):
        detour = _detour(problem, plan, customer, route, leg)
        least = floor + rate * detour
        if limits.has_windows:
            least += penalty * warp_with(limits, plan, ledger, customer, route, leg)
        if least >= best.price:
            continue
        figures = _figures_with(problem, limits, plan, ledger, customer, route, leg, detour)
        price = price_of(problem, limits, ledger, kind, figures) - account.price
        if price < best.price and (best.price == math.inf or uniform(state.stream) >= blink):
            best = Place(price, route, leg, kind)
    return best


@inlined
def _detour(problem: Problem, plan: Plan, customer: int, route: int, leg: int) -> int:
    distances = problem.distances
    before, after = plan.stops[route, np.uint64(leg)], plan.stops[route, np.uint64(leg + 1)]
    if len(distances.outward):
        through = distances.inward[customer, before] + distances.outward[customer, after]
    else:
        through = computed_distance(distances, before, customer)
        through += computed_distance(distances, customer, after)
    return through - plan.legs[route, np.uint64(leg)]


@inlined
def _figures_with(
    problem: Problem,
    limits: Limits,
    plan: Plan,
    ledger: Ledger,
    customer: int,
    route: int,
    leg: int,
    detour: int,
) -> Figures:
    """Return a route's figures with a customer on one of its legs, in constant time."""
    before, after = plan.stops[route, leg], plan.stops[route, leg + 1]
    reach = duration = warp = 0
    if len(limits.lengths):
        reach = ledger.trial[route].reach - limits.lengths[before, after]
        reach += limits.lengths[before, customer] + limits.lengths[customer, after]
    if len(limits.steps):
        front = head(limits, plan, ledger, route, leg)
        front = join(front, limits.steps[before, customer], visit(limits, customer))
        back = tail(limits, plan, ledger, route, leg + 1)
        duration, warp, _, _ = join(front, limits.steps[customer, after], back)
    load, length = plan.loads[route] + problem.demands[customer], plan.lengths[route] + detour
    return Figures(plan.sizes[route] + 1, load, length, reach, duration, warp)


@inlined
def _try_new_route(
    problem: Problem, limits: Limits, ledger: Ledger, customer: int, best: Place
) -> Place:
    for kind in range(len(limits.types)):
        vehicle = limits.types[kind]
        if vehicle.fixed >= best.price or not is_spare(limits, ledger, kind):
            continue
        depot = vehicle.depot
        length = distance(problem.distances, depot, customer)
        length += distance(problem.distances, customer, depot)
        if vehicle.fixed + vehicle.rate * length >= best.price:
            continue
        reach = duration = warp = 0
        if len(limits.lengths):
            reach = limits.lengths[depot, customer] + limits.lengths[customer, depot]
        if len(limits.steps):
            out = join(visit(limits, depot), limits.steps[depot, customer], visit(limits, customer))
            duration, warp, _, _ = join(out, limits.steps[customer, depot], visit(limits, depot))
        figures = Figures(1, problem.demands[customer], length, reach, duration, warp)
        price = price_of(problem, limits, ledger, kind, figures)
        if price < best.price:
            best = Place(price, NEW_ROUTE, 0, kind)
    return best


@inlined
def _put(
    problem: Problem, limits: Limits, state: State, ledger: Ledger, customer: int, place: Place
) -> None:
    plan, route, leg = state.trial, place.route, place.leg
    if route == NEW_ROUTE:
        route = idle_row(ledger)
        move_to_depot(problem, plan, route, limits.types[place.kind].depot)
        forget(limits, plan, ledger, route)
    hire(ledger, route, place.kind)
    account = ledger.trial[route]
    _, _, _, account.reach, account.duration, account.warp = _figures_with(
        problem, limits, plan, ledger, customer, route, leg, 0
    )
    forget_across(plan, ledger, route, leg)
    insert(problem, state, customer, route, leg)
    reprice(problem, limits, plan, ledger, route)
