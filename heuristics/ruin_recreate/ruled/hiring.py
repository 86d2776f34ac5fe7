"""Which vehicle type drives which route."""

# Indices are cast to NumPy's integers for Numba's sake, and mypy does not take those for ints.
# mypy: disable-error-code="arg-type"

import numpy as np

from ....core.plumbing.compiled import inlined
from ..plain.distances import distance
from ..plain.plan import Plan
from ..plain.problem import Problem
from ..plain.state import State
from .ledger import IDLE, Ledger
from .limits import Limits
from .pricing import Figures, figures_of, price_of, reprice


@inlined
def is_spare(limits: Limits, ledger: Ledger, kind: int) -> bool:
    return ledger.hired[kind] < limits.types[kind].vehicles


@inlined
def may_open(limits: Limits, ledger: Ledger) -> bool:
    return ledger.hired[-1] < min(limits.most_routes, len(ledger.trial))


@inlined
def idle_row(ledger: Ledger) -> int:
    route = 0
    while ledger.trial[route].kind != IDLE:
        route += 1
    return route


@inlined
def hire(ledger: Ledger, route: int, kind: int) -> None:
    """Give up a route's vehicle for one of another type. Either may be `IDLE`."""
    account = ledger.trial[route]
    if account.kind != IDLE:
        ledger.hired[account.kind] -= 1
        ledger.hired[-1] -= 1
    if kind != IDLE:
        ledger.hired[kind] += 1
        ledger.hired[-1] += 1
    account.kind = kind


@inlined
def move_to_depot(problem: Problem, plan: Plan, route: int, depot: int) -> None:
    stops, legs, size = plan.stops[route], plan.legs[route], plan.sizes[route]
    stops[0] = stops[size + 1] = depot
    for leg in (0, size):
        length = distance(problem.distances, stops[leg], stops[leg + 1])
        plan.lengths[route] += length - legs[leg]
        legs[leg] = length


@inlined
def cheapest_type(
    problem: Problem, limits: Limits, ledger: Ledger, own: int, figures: Figures
) -> tuple[float, int]:
    """Return the best price and type for a route: its own, or a spare one at the same depot."""
    least, cheapest = price_of(problem, limits, ledger, own, figures), own
    for kind in range(len(limits.types)):
        if limits.types[kind].depot == limits.types[own].depot and is_spare(limits, ledger, kind):
            price = price_of(problem, limits, ledger, kind, figures)
            if price < least:
                least, cheapest = price, kind
    return least, cheapest


@inlined
def refit(problem: Problem, limits: Limits, state: State, ledger: Ledger) -> None:
    """Send empty vehicles home, and give each touched route the type that now suits it best."""
    plan, touched = state.trial, state.touched
    for index in range(touched.size[0]):
        route = np.int64(touched.members[index])
        if plan.sizes[route] == 0:
            hire(ledger, route, IDLE)
        elif limits.mixed:
            own, figures = ledger.trial[route].kind, figures_of(plan, ledger, route)
            hire(ledger, route, cheapest_type(problem, limits, ledger, own, figures)[1])
            for earlier in range(index):
                _trade(problem, limits, plan, ledger, route, np.int64(touched.members[earlier]))
    for index in range(touched.size[0]):
        reprice(problem, limits, plan, ledger, np.int64(touched.members[index]))


@inlined
def _trade(
    problem: Problem, limits: Limits, plan: Plan, ledger: Ledger, first: int, second: int
) -> None:
    """Let two routes from one depot swap vehicles, if that is cheaper."""
    one, other = ledger.trial[first], ledger.trial[second]
    if (
        other.kind == one.kind
        or not plan.sizes[second]
        or plan.stops[first, 0] != plan.stops[second, 0]
    ):
        return
    gain = 0.0
    for route, kind in ((first, other.kind), (second, one.kind)):
        figures = figures_of(plan, ledger, route)
        gain += price_of(problem, limits, ledger, ledger.trial[route].kind, figures)
        gain -= price_of(problem, limits, ledger, kind, figures)
    if gain > 0:
        one.kind, other.kind = other.kind, one.kind
