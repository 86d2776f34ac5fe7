"""The paper's two moves, relocation (its "1opt") and swap (its "2opt"), and the best allowed one.

A move is a tuple (kind, route, position, other route, other position). A relocation puts the
customer after the other position. Its value is Δdistance + weight × Δoverload, and ties go to the
lower tuple. The moves between two routes form a block, whose scan leaves a lower bound on their
values. So an iteration scans only the blocks that changed, or whose bound could beat its choice.
"""

import math

from ...core.arrays import Ints
from ...core.plumbing.compiled import inlined
from .plan import TabuPlan, excess
from .state import Record, TabuState
from .tabu_list import expiry_of

Move = tuple[int, int, int, int, int]
Triple = tuple[int, int, int]

NO_MOVE, RELOCATE, SWAP = range(3)
NEVER = 2**62
ROUNDING_MARGIN = 1e-9


@inlined
def triples_left(plan: TabuPlan, move: Move) -> tuple[Triple, Triple]:
    """Return where the moved customers stand now. A relocation has the same triple twice."""
    kind, route, position, other_route, other_position = move
    if kind == RELOCATE:
        other_route, other_position = route, position
    here, there = plan.stops[route], plan.stops[other_route]
    return (
        (here[position], here[position - 1], here[position + 1]),
        (there[other_position], there[other_position - 1], there[other_position + 1]),
    )


@inlined
def triples_entered(plan: TabuPlan, move: Move) -> tuple[Triple, Triple]:
    """Return where the moved customers would stand. A relocation has the same triple twice."""
    kind, route, position, other_route, other_position = move
    here, there = plan.stops[route], plan.stops[other_route]
    customer, other = here[position], there[other_position]
    before, after = here[position - 1], there[other_position + 1]
    if kind == RELOCATE:
        return (customer, other, after), (customer, other, after)
    if route == other_route and other_position == position + 1:
        return (customer, other, after), (other, before, customer)
    return (customer, there[other_position - 1], after), (other, before, here[position + 1])


@inlined
def rearrange(plan: TabuPlan, move: Move) -> None:
    """Move the stops. Loads and lengths are then out of date."""
    kind, route, position, other_route, other_position = move
    here, there = plan.stops[route], plan.stops[other_route]
    customer = here[position]
    if kind == SWAP:
        here[position], there[other_position] = there[other_position], customer
        return
    for later in range(position, plan.sizes[route] + 1):
        here[later] = here[later + 1]
    plan.sizes[route] -= 1
    if route == other_route and other_position > position:
        other_position -= 1
    for later in range(plan.sizes[other_route] + 1, other_position, -1):
        there[later + 1] = there[later]
    there[other_position + 1] = customer
    plan.sizes[other_route] += 1


@inlined
def stored_move(fields: Ints) -> Move:
    return fields[0], fields[1], fields[2], fields[3], fields[4]


@inlined
def choose_move(search: TabuState, rescan: bool) -> None:
    """Leave the best allowed move in ``search.chosen``, or `NO_MOVE` if every move is tabu."""
    status, routes = search.status, search.open_routes
    status.chosen_value = status.refused_value = math.inf
    search.chosen[0] = search.refused[0] = NO_MOVE
    count = _list_open_routes(search)
    # Changed blocks go first: the better the choice so far, the more bounds it rules out.
    for changed_only in (True, False):
        for place in range(count):
            for other_place in range(place, count):
                first, second = routes[place], routes[other_place]
                pair = search.pairs[first, second]
                if changed_only:
                    last_change = max(search.changed_in[first], search.changed_in[second])
                    due = rescan or pair.scanned_in <= last_change
                else:
                    due = pair.scanned_in < status.iteration and _may_win(search, first, second)
                if due:
                    _scan_block(search, first, second)


@inlined
def _list_open_routes(search: TabuState) -> int:
    """List the routes in use and one empty route, as all empty routes are alike."""
    count, has_empty = 0, False
    for route in range(len(search.plan.sizes)):
        empty = search.plan.sizes[route] == 0
        if not (empty and has_empty):
            search.open_routes[count] = route
            count += 1
        has_empty |= empty
    return count


@inlined
def _may_win(search: TabuState, first: int, second: int) -> bool:
    """Say whether an unchanged block could hold a move as good as the one chosen so far."""
    status, pair, loads = search.status, search.pairs[first, second], search.plan.loads
    capacity = search.problem.capacity
    penalised_cost = status.cost + status.weight * status.overload
    # The weight has risen since the scan, which favours a move by at most the overload it ends.
    overload = excess(loads[first], capacity) + excess(loads[second], capacity)
    overload *= first != second
    drift = (status.weight - pair.weight) * overload + ROUNDING_MARGIN * penalised_cost
    if pair.allowed_bound - drift <= status.chosen_value:
        return True
    # A new best plan is feasible, so no other route may be overloaded.
    may_aspire = overload >= status.overload
    may_aspire &= penalised_cost + pair.tabu_bound - drift < status.best_cost
    may_be_free = pair.first_expiry < status.iteration
    return pair.tabu_bound - drift <= status.chosen_value and (may_be_free or may_aspire)


@inlined
def _scan_block(search: TabuState, first: int, second: int) -> None:
    pair = search.pairs[first, second]
    pair.scanned_in, pair.weight = search.status.iteration, search.status.weight
    pair.allowed_bound, pair.tabu_bound, pair.first_expiry = math.inf, math.inf, NEVER
    _scan_swaps(search, pair, first, second)
    for _ in range(1 if first == second else 2):
        _scan_relocations(search, pair, first, second)
        first, second = second, first


@inlined
def _scan_relocations(search: TabuState, pair: Record, origin: int, target: int) -> None:
    """Evaluate moving each customer of one route to each place in another, or in the same."""
    problem, plan, status = search.problem, search.plan, search.status
    if plan.sizes[origin] == 1 and (problem.keeps_routes or plan.sizes[target] == 0):
        return
    here, there, legs = plan.stops[origin], plan.stops[target], plan.legs[target]
    bound = pair.allowed_bound
    for position in range(1, plan.sizes[origin] + 1):
        customer = here[position]
        removal = problem.distances[here[position - 1], here[position + 1]]
        removal -= plan.legs[origin, position - 1] + plan.legs[origin, position]
        overload = _overload_change(search, origin, target, problem.demands[customer])
        penalty = status.weight * overload
        towards, onwards = problem.arrivals[customer], problem.distances[customer]
        for gap in range(plan.sizes[target] + 1):
            # Two of these gaps are the customer's own place. The other two are swaps.
            if origin == target and position - 2 <= gap <= position + 1:
                continue
            distance = removal + towards[there[gap]] + onwards[there[gap + 1]] - legs[gap]
            value = distance + penalty
            if value <= status.chosen_value:
                move = (RELOCATE, origin, position, target, gap)
                if not _consider(search, pair, move, distance, overload):
                    continue
            bound = min(bound, value)
    pair.allowed_bound = bound


@inlined
def _scan_swaps(search: TabuState, pair: Record, first: int, second: int) -> None:
    """Evaluate swapping each customer of one route with each of another, or of the same."""
    problem, plan, status = search.problem, search.plan, search.status
    here, there, legs = plan.stops[first], plan.stops[second], plan.legs[second]
    bound = pair.allowed_bound
    for position in range(1, plan.sizes[first] + 1):
        customer = here[position]
        removal = plan.legs[first, position - 1] + plan.legs[first, position]
        towards, onwards = problem.arrivals[customer], problem.distances[customer]
        from_before = problem.distances[here[position - 1]]
        to_after = problem.arrivals[here[position + 1]]
        for place in range(position + 1 if first == second else 1, plan.sizes[second] + 1):
            other = there[place]
            distance = from_before[other] + to_after[other] - removal
            distance += towards[there[place - 1]] + onwards[there[place + 1]]
            distance -= legs[place - 1] + legs[place]
            if first == second and place == position + 1:
                distance += onwards[other] + towards[other]  # The leg they share turns round.
            shifted = problem.demands[customer] - problem.demands[other]
            overload = _overload_change(search, first, second, shifted)
            value = distance + status.weight * overload
            if value <= status.chosen_value:
                move = (SWAP, first, position, second, place)
                if not _consider(search, pair, move, distance, overload):
                    continue
            bound = min(bound, value)
    pair.allowed_bound = bound


@inlined
def _overload_change(search: TabuState, origin: int, target: int, shifted: int) -> int:
    """Return what shifting some load from one route to another does to the total overload."""
    if origin == target:
        return 0
    loads, capacity = search.plan.loads, search.problem.capacity
    before = excess(loads[origin], capacity) + excess(loads[target], capacity)
    after = excess(loads[origin] - shifted, capacity) + excess(loads[target] + shifted, capacity)
    return after - before


@inlined
def _consider(search: TabuState, pair: Record, move: Move, distance: float, overload: int) -> bool:
    """Choose a move if it is allowed and the best so far. Return whether it is allowed."""
    status = search.status
    value = distance + status.weight * overload
    expiry = tabu_until(search, move)
    aspires = status.overload + overload == 0 and status.cost + distance < status.best_cost
    if expiry >= status.iteration and not aspires:
        pair.tabu_bound = min(pair.tabu_bound, value)
        pair.first_expiry = min(pair.first_expiry, expiry)
        status.refused_value = _keep_better(search.refused, status.refused_value, move, value)
        return False
    status.chosen_value = _keep_better(search.chosen, status.chosen_value, move, value)
    return True


@inlined
def tabu_until(search: TabuState, move: Move) -> int:
    """Return the last iteration in which a move is tabu. A swap is so while both its halves are."""
    entered, also_entered = triples_entered(search.plan, move)
    return min(expiry_of(search.tabu, entered), expiry_of(search.tabu, also_entered))


@inlined
def _keep_better(kept: Ints, kept_value: float, move: Move, value: float) -> float:
    if value > kept_value or (value == kept_value and move > stored_move(kept)):
        return kept_value
    kept[0], kept[1], kept[2], kept[3], kept[4] = move
    return value
