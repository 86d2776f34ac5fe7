"""From a solution of the master to a plan."""

import numpy as np

from ...core import Routes
from ..arc_flows import tours_of
from ..proofs import ScaledProblem
from .master.program import Optimum
from .master.tours import along, to_routes, to_tours, visit_counts


def rounded(optimum: Optimum, rng: np.random.Generator) -> Routes:
    """Draw about as many routes as the solution has, favouring those that it uses most.

    No customer is on two of them, but some are on none.
    """
    visits = visit_counts(optimum.tours, 1 + int(optimum.tours[:, 1:].max(initial=0))) > 0
    routes, free = list[list[int]](), np.asarray(visits.any(axis=0))
    favour = optimum.amounts * rng.uniform(0.3, 1, len(visits))
    while free.any() and len(routes) < optimum.amounts.sum() - 0.3:
        best = int((favour * ((visits & free).sum(axis=1) / visits.sum(axis=1)) ** 6).argmax())
        routes.append(
            [stop for stop in dict.fromkeys(optimum.tours[best, 1:].tolist()) if free[stop]]
        )
        free &= ~visits[best]
    return routes


def offer_plan(problem: ScaledProblem, optimum: Optimum, *, listed: bool) -> bool:
    """Offer a solution that gives nothing to branch on. Return whether it was a better plan."""
    if listed or problem.run.instance.rules:  # It may use several orders of one set of customers.
        costs, routes = (
            along(problem.type_costs, optimum.tours).sum(axis=1),
            to_routes(optimum.tours),
        )
        shortest = {frozenset(routes[index]): routes[index] for index in np.argsort(-costs)}
        return problem.offer_if_feasible(list(shortest.values()))
    tails, heads, amounts = optimum.support
    flow = np.zeros((problem.size, problem.size))
    np.add.at(flow, (tails, heads), amounts)
    if np.abs(flow + flow.T - np.rint(flow + flow.T)).max() > 0.01:
        return False
    costs = np.where(problem.arcs, problem.costs, problem.ceiling) * (1 - np.eye(problem.size))
    routes = [
        min(route, route[::-1], key=lambda stops: along(costs, to_tours([stops])).sum())
        for route in tours_of(flow, directed=False)[0]
    ]
    return problem.offer_if_feasible(routes)
