"""The main loop: short phases of tabu search, each begun by shaking the incumbent."""

import math

from ...core.plumbing.compiled import compiled, inlined
from ..random_stream import below, shuffle, uniform
from ..tabu.plan import excess, write_tour
from .moves import choose_edge, make_move, refresh, restore, stored_move
from .state import BEST, INCUMBENT, PHASE, TabuPlusParams, TabuPlusState

COOLING = 0.1
"""The last temperature of a cycle, as a share of its first."""
MOST_SPEEDUP = 50.0
FAST_ITERATIONS = 3000
"""The weight adapts faster at first, and until a feasible plan is met, for short budgets' sake."""
SKIP_CHANCE = 0.05
"""How often a place is overlooked, so that the same cluster can go back in another way."""


@compiled
def advance(search: TabuPlusState, params: TabuPlusParams, iterations: int) -> None:
    """Make some iterations. Return early with a new best plan, so that its time can be noted."""
    status = search.status
    for _ in range(iterations):
        status.iteration += 1
        if status.iteration == 1:
            restore(search, search.tours[INCUMBENT])
        elif status.idle >= params.patience:
            _begin_phase(search, params)
        else:
            edge = choose_edge(search)
            if edge < 0:
                status.idle = params.patience
            else:
                move = stored_move(search.edge_moves[edge])
                make_move(search, move, status.iteration + params.tenure)
        _adapt_weight(search, params)
        if _note_progress(search):
            return


@inlined
def _adapt_weight(search: TabuPlusState, params: TabuPlusParams) -> None:
    """Keep the search near the edge of feasibility, crossing it in both directions."""
    status = search.status
    speedup = MOST_SPEEDUP
    if status.best_cost < math.inf:
        speedup = min(speedup, 1 + FAST_ITERATIONS / status.iteration)
    if status.overload > 0:
        status.weight = min(status.weight * params.weight_rise**speedup, params.most_weight)
    else:
        status.weight = max(status.weight / params.weight_fall**speedup, params.least_weight)


@inlined
def _note_progress(search: TabuPlusState) -> bool:
    """Save the plan if it is the phase's best, and say whether it is the best of all."""
    status = search.status
    status.idle += 1
    value = status.cost + status.weight * status.overload
    if value < status.phase_cost + status.weight * status.phase_overload:
        status.phase_cost, status.phase_overload, status.idle = status.cost, status.overload, 0
        write_tour(search.plan, search.tours[PHASE])
    if status.overload > 0 or status.cost >= status.best_cost:
        return False
    status.best_cost = status.cost
    write_tour(search.plan, search.tours[BEST])
    return True


@inlined
def _begin_phase(search: TabuPlusState, params: TabuPlusParams) -> None:
    """Let the last phase's best plan become the incumbent if it is good enough, and shake that.

    The incumbent may be overloaded, which lets the search move on where the vehicles are full.
    """
    status, tours = search.status, search.tours
    worse_by = status.phase_cost - status.incumbent_cost
    worse_by += status.weight * (status.phase_overload - status.incumbent_overload)
    if worse_by < _tolerance(search, params):
        status.incumbent_cost, status.incumbent_overload = status.phase_cost, status.phase_overload
        for place in range(tours.shape[1]):
            tours[INCUMBENT, place] = tours[PHASE, place]
    restore(search, tours[INCUMBENT])
    # Until a feasible plan is met, every route stays active.
    for route in range(len(search.plan.sizes)):
        search.places.active[route] = status.best_cost == math.inf
    shake(search, params.shake, status.iteration + params.tenure)
    status.phase_cost, status.idle = math.inf, 0


@inlined
def _tolerance(search: TabuPlusState, params: TabuPlusParams) -> float:
    """Draw how much worse than the incumbent a phase may end, as simulated annealing does.

    The temperature falls in cycles that double in length, so that it need not know the budget.
    """
    status = search.status
    status.phases += 1
    if status.phases > status.cooling_phases:
        status.phases, status.cooling_phases = 0, status.cooling_phases * 2
    if status.best_cost == math.inf:
        return 0.0
    mean_leg = min(status.best_cost / len(search.neighbours), params.longest_mean_leg)
    temperature = params.temperature * mean_leg * COOLING ** (status.phases / status.cooling_phases)
    return -temperature * math.log(1 - uniform(search.stream))


@inlined
def shake(search: TabuPlusState, most: int, expiry: int) -> None:
    plan, places, removed = search.plan, search.places, search.scratch[0]
    centre = 1 + below(search.stream, len(search.neighbours) - 1)
    wanted = 1 + below(search.stream, min(most, search.neighbours.shape[1] + 1))
    count = 0
    for rank in range(wanted):
        customer = centre if rank == 0 else search.neighbours[centre, rank - 1]
        route = places.route[customer]
        if plan.sizes[route] > 1 or not search.problem.keeps_routes:
            for position in range(places.position[customer], plan.sizes[route] + 1):
                plan.stops[route, position] = plan.stops[route, position + 1]
            plan.sizes[route] -= 1
            refresh(search, route, expiry)
            removed[count] = customer
            count += 1
    shuffle(search.stream, removed, count)
    for customer in removed[:count]:
        route, gap = _cheapest_place(search, customer)
        for position in range(plan.sizes[route] + 1, gap, -1):
            plan.stops[route, position + 1] = plan.stops[route, position]
        plan.stops[route, gap + 1] = customer
        plan.sizes[route] += 1
        refresh(search, route, expiry)


@inlined
def _cheapest_place(search: TabuPlusState, customer: int) -> tuple[int, int]:
    """Return the route, and the position in it after which the customer costs least."""
    problem, plan = search.problem, search.plan
    towards, onwards = problem.arrivals[customer], problem.distances[customer]
    place, least, seen_empty = (0, 0), math.inf, False
    for route in range(len(plan.sizes)):
        if plan.sizes[route] == 0 and seen_empty:
            continue
        seen_empty |= plan.sizes[route] == 0
        load, stops = plan.loads[route], plan.stops[route]
        overload = excess(load + problem.demands[customer], problem.capacity)
        penalty = search.status.weight * (overload - excess(load, problem.capacity))
        for gap in range(plan.sizes[route] + 1):
            detour = towards[stops[gap]] + onwards[stops[gap + 1]] - plan.legs[route, gap]
            if detour + penalty < least and uniform(search.stream) >= SKIP_CHANCE:
                place, least = (route, gap), detour + penalty
    return place
