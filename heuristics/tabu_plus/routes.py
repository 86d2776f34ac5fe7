"""Keeping the figures of a route, and the tabu list, in step with its stops."""

from ...core.plumbing.compiled import inlined
from ..tabu.plan import Stops, excess, measure
from ..tabu.tabu_list import mark
from .state import Search


@inlined
def refresh(search: Search, route: int, expiry: int) -> None:
    """Take in a route's new stops. Whoever has new company may not regain the old until expiry."""
    problem, plan, places, status = search.problem, search.plan, search.places, search.status
    status.cost -= plan.lengths[route]
    status.overload -= excess(plan.loads[route], problem.capacity)
    measure(problem, plan, route)
    status.cost += plan.lengths[route]
    status.overload += excess(plan.loads[route], problem.capacity)
    places.changed_in[route], places.in_focus[route] = status.iteration, True
    stops, load, reversal = plan.stops[route], 0, 0.0
    for position in range(1, plan.sizes[route] + 1):
        before, customer, after = stops[position - 1], stops[position], stops[position + 1]
        load += problem.demands[customer]
        reversal += problem.distances[customer, before] - plan.legs[route, position - 1]
        places.load_so_far[route, position] = load
        places.reversal_so_far[route, position] = reversal
        places.route[customer], places.position[customer] = route, position
        lower, higher = min(before, after), max(before, after)
        company = places.company[customer]
        if expiry > 0 and (company[0] != lower or company[1] != higher):
            mark(search.tabu, (customer, company[0], company[1]), expiry)
        company[0], company[1] = lower, higher


@inlined
def take_up(search: Search, tour: Stops) -> None:
    """Make a saved plan the current one."""
    plan, place = search.plan, 1
    for route in range(len(plan.sizes)):
        size = 0
        while place < len(tour) and tour[place] != 0:
            size += 1
            plan.stops[route, size] = tour[place]
            place += 1
        place += 1
        if size > 0 or plan.sizes[route] > 0:
            plan.stops[route, size + 1], plan.sizes[route] = 0, size
            refresh(search, route, 0)
