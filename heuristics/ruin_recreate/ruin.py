"""Ruin: remove strings of adjacent customers from a few routes that pass near one place."""

import math

from numpy.typing import NDArray

from ...core.plumbing.compiled import inlined
from ..random_stream import Stream, below, uniform
from .problem import SisrProblem, distance
from .settings import SisrParams
from .state import Row, SisrPlan, SisrState, add, measure

MEAN_KEPT = 50
"""A split string keeps 1 + ⌊-MEAN_KEPT ln U⌋ customers in its middle, or all that its route can."""
NEIGHBOURS = 64
"""Strings lie among so many customers around the centre. A related removal may look further."""
RELATED_STRING, MOST_RELATED = 1.5, 5
"""A related removal's L, and its most strings."""
WIDEST_SPREAD = 0.6
"""Related demands differ from the centre's by at most this share of it, times two uniform draws."""
FEW_ROUTES = 3
"""With more, exchanges between routes do what `reconnect` does within one."""
LONGEST_AT_JUNCTION = 4


@inlined
def random_customer(problem: SisrProblem, stream: Stream) -> int:
    return problem.depots + below(stream, len(problem.nodes) - problem.depots)


@inlined
def ruin(
    problem: SisrProblem, state: SisrState, params: SisrParams, centre: int, related: bool
) -> tuple[int, int]:
    """Move strings of customers from the trial plan to ``state.removed``, one from each route.

    With L = min(string, max(2, mean route size)), a string has at most ⌈L⌉ customers, and there are
    ⌊1 + U max(2, 4 removed / (1 + L) - 1)⌋ of them. A route's *gap* is the position before its
    string. Returns the first two routes' gaps, where they may exchange tails.

    A *related* removal (Shaw 1998) takes one or two customers at each of a few near ones whose
    demands are like the centre's. Those can change places even between full routes.
    """
    totals, customers = state.totals[0], len(problem.nodes) - problem.depots
    longest = min(params.string, max(2.0, customers / max(1, totals.routes)))
    most_strings = max(2.0, 4 * params.removed / (1 + longest) - 1)
    strings = int(1 + uniform(state.stream) * most_strings)
    ranks, spread = min(NEIGHBOURS, problem.neighbours.shape[1]), 0.0
    if related:
        longest, strings = RELATED_STRING, 2 + below(state.stream, MOST_RELATED - 1)
        share = WIDEST_SPREAD * uniform(state.stream) * uniform(state.stream)
        ranks, spread = problem.neighbours.shape[1], 1 + share * problem.demands[centre]
    totals.removed = first_gap = second_gap = 0
    for rank in range(-1, ranks):
        customer = centre if rank < 0 else int(problem.neighbours[centre, rank])
        if related and abs(problem.demands[customer] - problem.demands[centre]) > spread:
            continue
        route = state.route_of[customer]
        if state.touched.contains[route] or not state.trial.sizes[route]:  # Or it is skipped.
            continue
        add(state.touched, route)
        gap = _remove_around(problem, state, params, customer, longest)
        if state.touched.size[0] == 1:
            first_gap = gap
        elif state.touched.size[0] == 2:
            second_gap = gap
        if state.touched.size[0] >= strings:
            break
    return first_gap, second_gap


@inlined
def _remove_around(
    problem: SisrProblem, state: SisrState, params: SisrParams, customer: int, longest: float
) -> int:
    """Remove a string that covers the customer. Return the position of the stop before the gap."""
    route, stream = state.route_of[customer], state.stream
    size = state.trial.sizes[route]
    position = 1
    while state.trial.stops[route, position] != customer:
        position += 1
    count = min(size, int(1 + uniform(stream) * min(size, longest)))
    kept = 0
    if 1 < count < size and uniform(stream) < params.split:
        kept = min(size - count, 1 + int(-MEAN_KEPT * math.log(1 - uniform(stream))))
    span = count + kept
    earliest, latest = max(1, position - span + 1), min(position, size - span + 1)
    first = earliest + below(stream, latest - earliest + 1)
    before_kept = 1 + below(stream, count - 1) if kept else count
    for start, length in ((first + before_kept + kept, count - before_kept), (first, before_kept)):
        if length:
            remove_string(problem, state, route, start, length)
    return first - 1


@inlined
def remove_string(
    problem: SisrProblem, state: SisrState, route: Row, first: int, count: int
) -> None:
    plan, totals = state.trial, state.totals[0]
    stops, legs = plan.stops[route], plan.legs[route]
    bridge = distance(problem.distances, stops[first - 1], stops[first + count])
    change = bridge - legs[first - 1]
    for position in range(first, first + count):
        state.removed[totals.removed] = stops[position]
        totals.removed += 1
        plan.loads[route] -= problem.demands[stops[position]]
        change -= legs[position]
    plan.lengths[route] += change
    plan.sizes[route] -= count
    legs[first - 1] = bridge
    for position in range(first, plan.sizes[route] + 2):
        stops[position], legs[position] = stops[position + count], legs[position + count]


@inlined
def exchange_tails(problem: SisrProblem, state: SisrState, first_gap: int, second_gap: int) -> None:
    """Make a 2-opt* move at the gaps of the first two touched routes, if both new routes fit."""
    plan = state.trial
    first, second = state.touched.members[0], state.touched.members[1]
    first_head = head_load(problem, plan, first, first_gap)
    second_head = head_load(problem, plan, second, second_gap)
    second_tail = plan.loads[second] - second_head
    together = plan.loads[first] + plan.loads[second]
    straight = _both_fit(problem, first_head + second_tail, together)
    crosswise = problem.symmetric and _both_fit(problem, first_head + second_head, together)
    if not (straight or crosswise):
        return
    if crosswise and (not straight or below(state.stream, 2)):
        reverse(plan.stops[second], 0, plan.sizes[second])
        second_gap = plan.sizes[second] - second_gap
    swap_tails(state, first_gap, second_gap)
    for index in range(2):
        measure(problem, plan, state.touched.members[index])


@inlined
def swap_tails(state: SisrState, first_gap: int, second_gap: int) -> None:
    """Swap the stops behind the gaps of the first two touched routes, if their rows have room."""
    plan = state.trial
    first, second = state.touched.members[0], state.touched.members[1]
    first_tail_size = plan.sizes[first] - first_gap
    second_tail_size = plan.sizes[second] - second_gap
    if max(first_gap + second_tail_size, second_gap + first_tail_size) <= plan.stops.shape[1] - 2:
        first_stops, second_stops = plan.stops[first], plan.stops[second]
        _copy(first_stops, first_gap + 1, state.spare_stops, 0, first_tail_size + 1)
        _copy(second_stops, second_gap + 1, first_stops, first_gap + 1, second_tail_size + 1)
        _copy(state.spare_stops, 0, second_stops, second_gap + 1, first_tail_size + 1)
        plan.sizes[first] = first_gap + second_tail_size
        plan.sizes[second] = second_gap + first_tail_size


@inlined
def reconnect(problem: SisrProblem, state: SisrState, gap: int, reversible: bool) -> None:
    """Cut the only touched route again near its gap, and join the parts in another order.

    This is 2-opt, or the 3-opt move that reverses nothing. Each new junction loses a few stops.
    """
    plan, stream, route = state.trial, state.stream, state.touched.members[0]
    stops, turning = plan.stops[route], reversible and below(stream, 2) == 1
    if plan.sizes[route] < 3:
        return
    second = third = gap
    for _ in range(1 if turning else 2):
        second, third = third, _position_near(problem, state, route, stops[third]) - (not turning)
    low, high = min(gap, second, third), max(gap, second, third)
    middle = low if turning else gap + second + third - low - high
    reverse(stops, low, high)
    if not turning:
        middle = low + high - middle
        reverse(stops, low, middle)
        reverse(stops, middle, high)
    measure(problem, plan, route)
    for junction in (high, middle, low):
        count = min(below(stream, LONGEST_AT_JUNCTION + 1), plan.sizes[route])
        if junction != gap:
            first = max(1, min(junction + 1 - count // 2, plan.sizes[route] + 1 - count))
            remove_string(problem, state, route, first, count)


@inlined
def _position_near(problem: SisrProblem, state: SisrState, route: int, node: int) -> int:
    """Return the position of a random neighbour of a node, or if it is not on the route, of any."""
    size, ranks = state.trial.sizes[route], min(NEIGHBOURS, problem.neighbours.shape[1])
    draw = uniform(state.stream)
    neighbour = problem.neighbours[node, int(ranks * draw * draw * draw)]
    for position in range(1, size + 1):
        if state.trial.stops[route, position] == neighbour:
            return position
    return 1 + below(state.stream, size)


@inlined
def head_load(problem: SisrProblem, plan: SisrPlan, route: int, gap: int) -> int:
    load = 0
    for position in range(gap + 1):
        load += problem.demands[plan.stops[route, position]]
    return load


@inlined
def _both_fit(problem: SisrProblem, load: int, together: int) -> bool:
    return max(load, together - load) <= problem.capacity


@inlined
def reverse(stops: NDArray, before: int, last: int) -> None:
    """Reverse the stops after one position, up to another."""
    for step in range((last - before) // 2):
        early, late = before + 1 + step, last - step
        stops[early], stops[late] = stops[late], stops[early]


@inlined
def _copy(source: NDArray, start: int, target: NDArray, target_start: int, count: int) -> None:
    for step in range(count):
        target[target_start + step] = source[start + step]
