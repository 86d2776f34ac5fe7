"""The price of a route: its cost with a vehicle type, and a fine for each rule that it breaks."""

from typing import NamedTuple

from ....core.plumbing.compiled import inlined
from ..plain.plan import Plan
from ..plain.problem import Problem
from .ledger import FAULTS, IDLE, Ledger
from .limits import Limits
from .segments import forget, head

LEAST_FAULT = 0.02
"""In typical amounts, added to every fault. Or a tiny one would need a vast penalty."""


class Figures(NamedTuple):
    """All of a route that its price depends on."""

    size: int
    load: int
    length: int
    reach: int
    duration: int
    warp: int


@inlined
def figures_of(plan: Plan, ledger: Ledger, route: int) -> Figures:
    account = ledger.trial[route]
    size, load, length = plan.sizes[route], plan.loads[route], plan.lengths[route]
    return Figures(size, load, length, account.reach, account.duration, account.warp)


@inlined
def excesses(problem: Problem, limits: Limits, kind: int, figures: Figures) -> tuple[int, ...]:
    """Return how far a route goes beyond each limit, in the order of the faults."""
    vehicle = limits.types[kind]
    return (
        figures.load - vehicle.capacity,
        figures.warp + max(0, figures.duration - figures.warp - vehicle.max_duration),
        figures.reach - vehicle.max_length,
        figures.size - vehicle.max_stops,
        figures.length & problem.wall_bits,
    )


@inlined
def fine(ledger: Ledger, fault: int, excess: int) -> float:
    if excess <= 0:
        return 0.0
    return ledger.penalties[fault] * (excess + LEAST_FAULT * ledger.units[fault])


@inlined
def price_of(
    problem: Problem, limits: Limits, ledger: Ledger, kind: int, figures: Figures
) -> float:
    price = limits.types[kind].fixed + limits.types[kind].rate * figures.length
    beyond = excesses(problem, limits, kind, figures)
    for fault in range(FAULTS):
        price += fine(ledger, fault, beyond[fault])
    return price


@inlined
def reprice(problem: Problem, limits: Limits, plan: Plan, ledger: Ledger, route: int) -> None:
    """Work out a route's cost, faults and price from its figures."""
    account, figures = ledger.trial[route], figures_of(plan, ledger, route)
    account.price = account.cost = account.faults = 0
    if account.kind == IDLE:
        return
    vehicle = limits.types[account.kind]
    account.price = vehicle.fixed + vehicle.rate * figures.length
    account.cost = int(account.price)
    beyond = excesses(problem, limits, account.kind, figures)
    for fault in range(FAULTS):
        account.faults |= int(beyond[fault] > 0) << fault
        account.price += fine(ledger, fault, beyond[fault])


@inlined
def review(problem: Problem, limits: Limits, plan: Plan, ledger: Ledger, route: int) -> None:
    """Work out a route's account from its stops."""
    account, size = ledger.trial[route], plan.sizes[route]
    account.reach = account.duration = account.warp = 0
    forget(limits, plan, ledger, route)
    if len(limits.steps) and size:
        account.duration, account.warp, _, _ = head(limits, plan, ledger, route, size + 1)
    if len(limits.lengths):
        for leg in range(size + 1):
            account.reach += limits.lengths[plan.stops[route, leg], plan.stops[route, leg + 1]]
    reprice(problem, limits, plan, ledger, route)
